"""Fits, the history, uncertainty and diagnostics."""
