"""What happens to one piece in the process that computes it."""

from __future__ import annotations

import pickle
import threading
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from optfish import progress
from optfish.errors import InputError
from optfish.parallel import plain
from optfish.version import __version__

# A Dask worker may have several threads, and compiled problems cannot be used by two at once.
_one_at_a_time = threading.Lock()


def compute(function: Callable[[Any, Any], object], shared: object, piece: object) -> bytes:
    """A piece's result, encoded even in the caller's process so that it is the same from everywhere."""
    with progress.listening(None), warnings.catch_warnings():
        # A search passes through overflows on its way, and what it finds is checked.
        warnings.simplefilter("ignore", RuntimeWarning)
        return plain.encode(function(shared, piece))


def compute_pickled(version: str, job: bytes, piece: bytes) -> bytes:
    """`compute` for a piece from another process, which runs optfish `version`."""
    if version != __version__:
        raise InputError(
            f"scheduler: a worker has optfish {__version__} and this run has {version}, so their figures "
            "could differ. Install the same version on every worker."
        )
    with _one_at_a_time:
        try:
            function, shared = _unpickled(job)
            unpickled_piece = pickle.loads(piece)
        except ImportError as error:
            raise InputError(
                f"scheduler: a worker cannot import what the model needs ({error}). "
                "Install it on every worker."
            ) from error
        return compute(function, shared, unpickled_piece)


@lru_cache(maxsize=4)
def _unpickled(job: bytes) -> tuple[Callable[[Any, Any], object], object]:
    """The same objects for every piece of a job, so that what was compiled for them is found again."""
    function, shared = pickle.loads(job)
    return function, shared
