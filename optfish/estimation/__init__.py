"""Fits, the history, regressions, uncertainty and diagnostics."""
