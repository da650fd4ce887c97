"""Which work is long enough to repay compiling.

Machine code and NumPy differ in their last digits. So this is settled by the size of the work, before it
starts, and never by a clock, a count of calls so far or what is in the cache. The figures are then the same
on every run, and on any number of workers.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

MANY_MEMBERS = 200
"""From so many, simulating the members of an ensemble or the runs of a closed loop is hot."""

_is_hot = ContextVar("is_hot", default=False)


def is_hot() -> bool:
    return _is_hot.get()


@contextmanager
def hot(worth_it: bool = True) -> Iterator[None]:
    """Within the block, or the function that it decorates, kernels run as machine code if that is
    `worth_it`."""
    token = _is_hot.set(worth_it)
    try:
        yield
    finally:
        _is_hot.reset(token)
