"""Pieces of work run in this process, in local workers or on a cluster."""
