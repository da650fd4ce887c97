"""Worker processes on this machine."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import loky  # type: ignore[import-untyped]

from optfish.parallel.pool import Pool

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # loky replaces a worker that has grown by 300 MB, which compiled problems can do without a leak.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "2e9",
}


class LocalPool(Pool):
    """Freshly started interpreters. Unlike multiprocessing's, loky's do not run the main script again."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._submitted: list[Future[Any]] = []
        # Nothing is ever sent. The system closes our end however we die, and the workers see that.
        self._their_end, self._our_end = multiprocessing.Pipe(duplex=False)
        self._executor = loky.ProcessPoolExecutor(
            workers, initializer=_follow_parent, initargs=(self._their_end,), env=_ENVIRONMENT
        )

    def room(self) -> int:
        return 2 * self._workers

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(fn, *args, **kwargs)
        self._submitted = [future, *(earlier for earlier in self._submitted if not earlier.done())]
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        # An idle worker is let go in peace: a killed one cannot release the lock that Pyomo makes on import.
        self._executor.shutdown(wait=wait, kill_workers=not all(future.done() for future in self._submitted))
        self._our_end.close()
        self._their_end.close()


def _follow_parent(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, which stops its workers, and exit if the parent is killed."""

    def exit_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()
