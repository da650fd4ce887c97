"""Long work says how far it is; whoever listens decides how to show it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("listener")
_by_default: Listener | None = None


def report(task: str, done: int = 0, total: int = 0) -> None:
    """Say that `done` of `total` pieces of a task are finished. A total of 0 only names the task."""
    listener = current()
    if listener is not None:
        listener(task, done, total)


def current() -> Listener | None:
    return _listener.get(_by_default)


def listen_by_default(listener: Listener) -> None:
    """Send progress to `listener` wherever no block says otherwise."""
    global _by_default
    _by_default = listener


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send progress to `listener`, or to nobody, within a block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
