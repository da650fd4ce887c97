"""Plain data to bytes and back, bit for bit, in a form whose reading cannot run code."""

from __future__ import annotations

import base64
import json
import struct
from typing import Any

import numpy as np

# Booleans, numbers and fixed-width text: the kinds of array that hold no pointers.
_ARRAY_KINDS = "biufcU"


def encode(value: object) -> bytes:
    """The bytes of a result. Anything that would not come back with its own type is a TypeError.

    Plain data are None, bool, int, float, str, NumPy arrays and scalars, and lists, tuples and
    dicts with str keys that hold them.
    """
    return json.dumps(_tag(value), separators=(",", ":")).encode()


def decode(data: bytes) -> Any:
    """The value that was encoded. Bytes that `encode` could not have made are a ValueError."""
    try:
        return _untag(json.loads(data))
    except (TypeError, OverflowError, RecursionError, SyntaxError, struct.error) as error:
        raise ValueError(f"not plain data: {error}") from error


def _tag(value: Any) -> Any:
    kind = type(value)
    if value is None or kind in (bool, int, str):
        return value
    if kind is float:
        # JSON's own numbers have no infinity, and would lose the sign of a NaN.
        return ["float", struct.pack(">d", value).hex()]
    if kind in (list, tuple):
        return [kind.__name__, [_tag(item) for item in value]]
    if kind is dict and all(type(key) is str for key in value):
        return {key: _tag(item) for key, item in value.items()}
    if (kind is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind in _ARRAY_KINDS:
        array = np.asarray(value)
        tag = "array" if kind is np.ndarray else "scalar"
        return [tag, array.dtype.str, array.shape, base64.b64encode(array.tobytes()).decode()]
    raise TypeError(
        f"a piece's result holds a {kind.__name__} that is not plain data. Return None, bool, int, float, "
        "str or NumPy arrays of numbers or text, alone or in lists, tuples and dicts with str keys."
    )


def _untag(node: Any) -> Any:
    match node:
        case None | bool() | int() | str():
            return node
        case dict():
            return {key: _untag(item) for key, item in node.items()}
        case ["float", str(bits)]:
            return struct.unpack(">d", bytes.fromhex(bits))[0]
        case ["list", list(items)]:
            return [_untag(item) for item in items]
        case ["tuple", list(items)]:
            return tuple(_untag(item) for item in items)
        case ["array" | "scalar" as tag, str(dtype), list(shape), str(text)]:
            if np.dtype(dtype).kind in _ARRAY_KINDS:
                array = np.frombuffer(base64.b64decode(text), dtype).reshape(shape).copy()
                return array if tag == "array" else array[()]
    raise ValueError("not plain data")
