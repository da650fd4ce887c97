"""A stage's result as NumPy's .npz file: plain arrays, and a JSON outline of how they fit together.

Such files pass between people, so reading one runs no code. The outline can name only optfish's own records
(its dataclasses and settings), whose fields are filled in directly. A model is never stored, but is named by
its place among those of the study.
"""

from __future__ import annotations

import dataclasses
import io
import json
import sys
import zipfile
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel

from optfish.fingerprint import fingerprint
from optfish.models.declaration import Model

MOST_BYTES = 2**30
_OUTLINE = "outline"
_ARRAY_KINDS = "biufcU"  # those that hold no pointers


class NotPlainError(TypeError):
    """A result holds something that cannot be stored, such as an analyst's function."""


def packed(key: str, result: object, models: Sequence[Model]) -> bytes:
    """`key` identifies the inputs that gave the result."""
    packer = _Packer(models)
    outline = json.dumps({"key": key, "result": packer.outline(result)})
    file = io.BytesIO()
    arrays = packer.arrays()
    arrays[_OUTLINE] = np.frombuffer(outline.encode(), np.uint8)
    np.savez(file, **arrays)
    return file.getvalue()


def unpacked(key: str, content: bytes, models: Sequence[Model]) -> Any:
    """A ValueError unless `content` is whole, and was packed under this key."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
                raise ValueError("it is too large")
        with np.load(io.BytesIO(content), allow_pickle=False) as file:
            arrays = {name: file[name] for name in file.files}
        outline = json.loads(arrays[_OUTLINE].tobytes())
        if outline["key"] != key:
            raise ValueError("it is of other inputs")
        return _Unpacker(arrays, models).value(outline["result"])
    except Exception as error:  # A damaged file can fail in any way.
        raise ValueError(f"not a kept result: {error}") from error


class _Packer:
    """All the arrays of one type are stored end to end, since a result may have thousands of small ones."""

    def __init__(self, models: Sequence[Model]) -> None:
        self._models = [fingerprint(model) for model in models]
        self._flat: dict[str, list[np.ndarray]] = {}
        self._lengths: dict[str, int] = {}

    def arrays(self) -> dict[str, Any]:
        return {kind: np.concatenate(parts) for kind, parts in self._flat.items()}

    def outline(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in _ARRAY_KINDS:
            return ["array" if kind is np.ndarray else "scalar", *self._stored(np.asarray(value))]
        if kind in (list, tuple):
            return [kind.__name__, [self.outline(item) for item in value]]
        if kind is complex:
            return ["complex", value.real, value.imag]
        if kind is range:
            return ["range", value.start, value.stop, value.step]
        if isinstance(value, Mapping):
            return ["dict", [[self.outline(name), self.outline(item)] for name, item in value.items()]]
        if isinstance(value, Model) and fingerprint(value) in self._models:
            return ["model", self._models.index(fingerprint(value))]
        if not _is_record(kind):
            raise NotPlainError(f"a {kind.__name__} cannot be kept")
        fields = {name: self.outline(getattr(value, name)) for name in _field_names(kind)}
        given = sorted(value.model_fields_set) if isinstance(value, BaseModel) else []
        return ["record", kind.__module__, kind.__name__, fields, given]

    def _stored(self, array: np.ndarray) -> tuple[str, int, tuple[int, ...]]:
        kind = array.dtype.name
        first = self._lengths.get(kind, 0)
        self._flat.setdefault(kind, []).append(array.ravel())
        self._lengths[kind] = first + array.size
        return kind, first, array.shape


class _Unpacker:
    def __init__(self, arrays: Mapping[str, np.ndarray], models: Sequence[Model]) -> None:
        self._arrays, self._models = arrays, models

    def value(self, outline: Any) -> Any:
        match outline:
            case None | bool() | int() | float() | str():
                return outline
            case ["array" | "scalar" as form, kind, first, shape]:
                array = self._arrays[kind][first : first + int(np.prod(shape))].reshape(shape).copy()
                return array if form == "array" else array[()]
            case ["list", items]:
                return [self.value(item) for item in items]
            case ["tuple", items]:
                return tuple(self.value(item) for item in items)
            case ["complex", real, imaginary]:
                return complex(real, imaginary)
            case ["range", start, stop, step]:
                return range(start, stop, step)
            case ["dict", items]:
                return {self.value(name): self.value(item) for name, item in items}
            case ["model", place]:
                return self._models[place]
            case ["record", module, name, fields, given]:
                return self._record(vars(sys.modules[module])[name], fields, given)
        raise ValueError("its outline is not understood")

    def _record(self, kind: Any, fields: Mapping[str, Any], given: Sequence[str]) -> object:
        if not _is_record(kind) or list(fields) != _field_names(kind):
            raise ValueError("it names something that is no record of optfish")
        values = {name: self.value(outline) for name, outline in fields.items()}
        if issubclass(kind, BaseModel):
            return kind.model_construct(set(given), **values)
        record = object.__new__(kind)
        vars(record).update(values)
        return record


def _is_record(kind: object) -> bool:
    if not isinstance(kind, type) or kind is Model or not kind.__module__.startswith("optfish."):
        return False
    return dataclasses.is_dataclass(kind) or issubclass(kind, BaseModel)


def _field_names(kind: Any) -> list[str]:
    if issubclass(kind, BaseModel):
        return list(kind.model_fields)
    return [field.name for field in dataclasses.fields(kind)]
