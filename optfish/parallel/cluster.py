"""Workers on a Dask cluster, reached by its scheduler's address."""

from __future__ import annotations

import asyncio
import math
import pickle
import re
import time
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from optfish import progress
from optfish.errors import InputError, NoSolutionError, OptfishError
from optfish.parallel.pool import Pool

CONNECT_SECONDS = 5.0
# Long enough for a worker to be restarted, or for an adaptive cluster to start its first.
SECONDS_WITHOUT_WORKERS = 120.0

_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9A-Fa-f:]+\]):(?P<port>[0-9]{1,5})/?", re.ASCII)


def check_address(address: str) -> None:
    """Refuse anything but a host and a port, since Dask would fill in what is missing with a guess."""
    match = _ADDRESS.fullmatch(address)
    if match is None or not 0 < int(match["port"]) < 65536:
        raise InputError(
            f'scheduler: "{address}" is not the address of a Dask scheduler. '
            "Give it as tcp://HOST:PORT, which `dask scheduler` prints when it starts."
        )


async def _greet(address: str) -> None:
    """Time out where Dask's client would wait for ever: at a port that accepts and then says nothing."""
    from distributed import Security
    from distributed.comm import connect

    try:
        arguments = Security().get_connection_args("client")
        connection = await asyncio.wait_for(
            connect(address, 2 * CONNECT_SECONDS, **arguments), CONNECT_SECONDS
        )
    except TimeoutError:
        raise TimeoutError(f"nothing within {CONNECT_SECONDS:g} s") from None
    except Exception:  # The client may know better credentials, and otherwise fails in the same way.
        return
    await connection.close()


class ClusterPool(Pool):
    """A connection to a cluster that someone else starts and stops.

    The scheduler itself redoes a lost worker's pieces, as often as its `allowed-failures` setting says.
    """

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise InputError(
                'scheduler: a cluster needs Dask, which is not installed. Run: pip install "optfish[dask]"'
            ) from error
        try:
            # In a thread, because a notebook already has an event loop running in this one.
            with ThreadPoolExecutor(1) as thread:
                thread.submit(asyncio.run, _greet(address)).result()
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Dask has no one type for a refusal, a stranger's reply or bad TLS.
            raise InputError(
                f"scheduler: no Dask scheduler answered at {address} ({error}). "
                "Check the address, and that `dask scheduler` is running there."
            ) from error
        self._address = address
        self._workers = 0
        self._counted_at = -math.inf
        self._empty_since: float | None = None
        # Dask forgets a task as soon as nobody holds its future.
        self._unfinished: set[Any] = set()

    def room(self) -> int:
        if time.monotonic() - self._counted_at > 1:
            self._count_workers()
        return 2 * max(self._workers, 2)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        # The scheduler unpickles every task. A nested function travels by value and the call as
        # bytes, so that only the workers need optfish.
        def optfish_piece(call: bytes) -> Any:
            return pickle.loads(call)()

        try:
            task = self._client.submit(optfish_piece, pickle.dumps(partial(fn, *args, **kwargs)), pure=False)
        except Exception as error:
            raise self._lost_scheduler() from error
        future: Future[Any] = Future()
        self._unfinished.add(task)
        task.add_done_callback(partial(self._pass_on, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        # The scheduler drops the tasks of a client that has left.
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    def _pass_on(self, future: Future[Any], task: Any) -> None:
        """Settle `future` as Dask's `task` ended, with the cluster's own failures put into words."""
        with suppress(InvalidStateError):
            try:
                result = task.result()
            except BaseException as error:
                future.set_exception(self._explain(error, task))
            else:
                future.set_result(result)
        self._unfinished.discard(task)

    def _explain(self, error: BaseException, task: Any) -> BaseException:
        from distributed import KilledWorker

        if isinstance(error, KilledWorker):
            return NoSolutionError(
                "cluster",
                "one piece lost its worker every time it was tried. The workers may be short of memory: "
                "see their logs.",
            )
        if isinstance(error, ModuleNotFoundError) and (error.name or "").partition(".")[0] == "optfish":
            return InputError(
                f"scheduler: a worker at {self._address} does not have optfish. "
                "Install the same version on every worker."
            )
        return error if task.status == "error" else self._lost_scheduler()

    def _count_workers(self) -> None:
        try:
            self._workers = len(self._client.nthreads(callback_timeout=6 * CONNECT_SECONDS))
        except Exception as error:
            raise self._lost_scheduler() from error
        self._counted_at = now = time.monotonic()
        if self._workers:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
            progress.report(f"waiting for a worker to join {self._address}")
        elif now - self._empty_since > SECONDS_WITHOUT_WORKERS:
            raise NoSolutionError(
                "cluster",
                f"the scheduler has had no workers for {SECONDS_WITHOUT_WORKERS:g} s. "
                f"Start some with `dask worker {self._address} --nthreads 1`, and run again.",
            )

    def _lost_scheduler(self) -> OptfishError:
        return NoSolutionError(
            "cluster", f"the scheduler at {self._address} stopped answering. Restart it, and run again."
        )
