"""A digest of a computation's inputs, the same in every process, under which its result is kept."""

from __future__ import annotations

import dataclasses
import hashlib
import secrets
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping
from functools import singledispatch
from pickle import PicklingError
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

T = TypeVar("T")


def fingerprint(*inputs: object) -> str:
    """Equal inputs give equal digests. A kind of object that is not understood is a TypeError."""
    digest = hashlib.sha256()
    for part in parts(inputs):
        digest.update(len(part).to_bytes(8, "little") + part)
    return digest.hexdigest()


@singledispatch
def parts(value: Any) -> Iterator[bytes]:
    """The bytes that identify a value. Layers above register their own kinds."""
    yield type(value).__name__.encode()
    if value is None or isinstance(value, str | int | bytes | range):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, Mapping):
        yield from parts(list(value.items()))
    elif isinstance(value, list | tuple):
        yield str(len(value)).encode()
        for item in value:
            yield from parts(item)
    elif isinstance(value, BaseModel):
        yield from parts(list(value))
    elif dataclasses.is_dataclass(value):
        yield from parts([getattr(value, field.name) for field in dataclasses.fields(value)])
    elif callable(value):
        import cloudpickle

        try:
            yield cloudpickle.dumps(value)
        except (TypeError, PicklingError):
            yield secrets.token_bytes()  # Code that cannot be told from other code is never taken for it.
    else:
        raise TypeError(f"no fingerprint for {type(value).__name__}")


@parts.register
def _(value: float) -> Iterator[bytes]:
    yield float(value).hex().encode()


class Cache:
    """Results kept under the fingerprint of their inputs; the least recently used go first."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._results: OrderedDict[str, Any] = OrderedDict()

    def get(self, inputs: object, compute: Callable[[], T]) -> T:
        key = fingerprint(inputs)
        if key not in self._results:
            self._results[key] = compute()
        self._results.move_to_end(key)
        result: T = self._results[key]
        while len(self._results) > self._most:
            self._results.popitem(last=False)
        return result

    def clear(self) -> None:
        self._results.clear()
