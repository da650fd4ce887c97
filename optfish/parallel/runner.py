"""One function over many pieces: in order, wherever they run, and resumed after an interruption."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from functools import partial
from pickle import PicklingError
from typing import Any, Protocol, Self, TypeVar

from optfish import progress
from optfish.errors import InputError, NoSolutionError
from optfish.parallel import plain, worker
from optfish.parallel.pool import InProcess, Pool
from optfish.version import __version__

Shared = TypeVar("Shared")
Piece = TypeVar("Piece")
Result = TypeVar("Result")

MOST_TRIES = 4
# An endless wait could not be interrupted on Windows, and would not notice a cluster's workers leave.
_WAKE_SECONDS = 0.25


class Store(Protocol):
    """Where finished pieces are kept, as bytes under a fingerprint of their inputs."""

    def get(self, key: str) -> bytes | None:
        """Exactly what was put under `key`, or None."""

    def put(self, key: str, data: bytes) -> None:
        """Keep `data`, even if the process is killed straight afterwards."""


class Runner:
    """Runs pieces in this process, in `workers` local processes, or on the Dask cluster at `scheduler`.

    Workers start when first needed and stay until `close`, so that they compile a problem only once.
    With a scheduler, `workers` is not used.
    """

    def __init__(self, workers: int = 1, scheduler: str | None = None, store: Store | None = None) -> None:
        if workers < 1:
            raise InputError(f"workers: {workers} is too few. Give 1 or more.")
        if scheduler is not None:
            from optfish.parallel.cluster import check_address

            check_address(scheduler)
        self.workers = workers
        self.scheduler = scheduler
        self.store = store
        self._pool: Pool | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop local workers, or leave the cluster. A later `map` starts afresh."""
        pool, self._pool = self._pool, None
        if pool is not None:
            pool.shutdown()

    def count_workers(self) -> int:
        """How many there are just now."""
        return self.workers if self.scheduler is None else self._ensure_pool().room() // 2

    def map(
        self, task: str, function: Callable[[Shared, Piece], Result], shared: Shared, pieces: Sequence[Piece]
    ) -> list[Result]:
        """The results of `function(shared, piece)`, in the order of `pieces`.

        Results must be plain data (see `plain.encode`). `task` names the work in progress and errors.
        If pieces fail, the error raised is that of the first in order, however many workers there are.
        """
        store = self.store
        keys = [] if store is None else _keys(function, shared, pieces)
        results = {} if store is None else _read_stored(store, keys)

        def finish(index: int, data: bytes) -> None:
            if store is not None:
                store.put(keys[index], data)
            results[index] = plain.decode(data)
            progress.report(task, len(results), len(pieces))

        progress.report(task, len(results), len(pieces))
        missing = {index: piece for index, piece in enumerate(pieces) if index not in results}
        if missing:
            if self.workers == 1 and self.scheduler is None:
                calls = {i: partial(worker.compute, function, shared, piece) for i, piece in missing.items()}
            else:
                calls = _pickled_calls(task, function, shared, missing)
            self._run(task, calls, finish)
        return [results[index] for index in range(len(pieces))]

    def _run(
        self, task: str, calls: Mapping[int, Callable[[], bytes]], finish: Callable[[int, bytes], None]
    ) -> None:
        waiting = sorted(calls)
        running: dict[Future[bytes], int] = {}
        tries: Counter[int] = Counter()
        failures: dict[int, BaseException] = {}
        try:
            while waiting or running:
                pool = self._ensure_pool()
                room = pool.room()
                while waiting and len(running) < room:
                    index = heapq.heappop(waiting)
                    tries[index] += 1
                    running[_submit(pool, calls[index])] = index
                done = wait(running, _WAKE_SECONDS, FIRST_COMPLETED).done
                if any(isinstance(future.exception(), BrokenExecutor) for future in done):
                    # One lost process breaks the whole pool, and with it every unfinished piece.
                    self.close()
                    done = set(running)
                for future in sorted(done, key=running.__getitem__):
                    index = running.pop(future)
                    error = future.exception() if future.done() else BrokenExecutor()
                    if error is None:
                        finish(index, future.result())
                    elif not isinstance(error, BrokenExecutor):
                        failures[index] = error
                    elif tries[index] < MOST_TRIES:
                        heapq.heappush(waiting, index)
                    else:
                        failures[index] = _workers_lost(task)
                if failures:
                    first = min(failures)
                    waiting = sorted(index for index in waiting if index < first)
                    if not waiting and all(index > first for index in running.values()):
                        raise failures[first]
        except BaseException:
            self.close()
            raise

    def _ensure_pool(self) -> Pool:
        if self._pool is None:
            if self.scheduler is not None:
                from optfish.parallel.cluster import ClusterPool

                self._pool = ClusterPool(self.scheduler)
            elif self.workers > 1:
                from optfish.parallel.local import LocalPool

                self._pool = LocalPool(self.workers)
            else:
                self._pool = InProcess()
        return self._pool


def _submit(pool: Pool, call: Callable[[], bytes]) -> Future[bytes]:
    """A future even from a pool that broke while it was idle, so that every loss is handled alike."""
    try:
        return pool.submit(call)
    except BrokenExecutor as error:
        future: Future[bytes] = Future()
        future.set_exception(error)
        return future


def _workers_lost(task: str) -> NoSolutionError:
    return NoSolutionError(
        task,
        f"a worker process died each of the {MOST_TRIES} times that a piece was tried. "
        "The machine may be short of memory: try fewer workers.",
    )


def _read_stored(store: Store, keys: Sequence[str]) -> dict[int, Any]:
    results = {}
    for index, key in enumerate(keys):
        data = store.get(key)
        if data is not None:
            with suppress(ValueError):
                results[index] = plain.decode(data)
    return results


def _keys(function: Callable[..., object], shared: object, pieces: Sequence[object]) -> list[str]:
    """Each piece's key. optfish's own functions count by name and version, an analyst's by their code."""
    from optfish.fingerprint import fingerprint
    from optfish.parallel.by_value import analysts_code_by_value

    with analysts_code_by_value():
        job = fingerprint(__version__, function, shared)
        return [fingerprint(job, piece) for piece in pieces]


def _pickled_calls(
    task: str, function: Callable[..., object], shared: object, pieces: Mapping[int, object]
) -> dict[int, partial[bytes]]:
    import cloudpickle

    from optfish.parallel.by_value import analysts_code_by_value

    try:
        with analysts_code_by_value():
            job = cloudpickle.dumps((function, shared))
            return {
                index: partial(worker.compute_pickled, __version__, job, cloudpickle.dumps(piece))
                for index, piece in pieces.items()
            }
    except (TypeError, PicklingError) as error:
        raise InputError(
            f"{task}: the work cannot be sent to other processes ({error}). "
            "Keep open files, locks and the like out of the model's functions, or use one worker."
        ) from error
