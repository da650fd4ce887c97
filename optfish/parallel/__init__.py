"""Pieces of work run in this process, in local workers or on a cluster."""

from optfish.parallel.runner import Runner, Store

__all__ = ["Runner", "Store"]
