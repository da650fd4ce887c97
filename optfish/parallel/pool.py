"""The seam between a runner and the place where its pieces run, and the simplest such place."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any


class Pool(Executor):
    """An executor that says how much work it wants.

    A lost worker shows as `BrokenExecutor`, after which the pool is of no more use. `shutdown`
    abandons whatever is still running.
    """

    def room(self) -> int:
        """How many unfinished pieces keep every worker busy. Asked again and again during a run."""
        return 1


class InProcess(Pool):
    """Runs each piece as it is submitted."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future
