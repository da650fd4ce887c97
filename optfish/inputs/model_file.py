"""An analyst's own models and harvest rules, from a Python file that they name themselves."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from optfish.errors import InputError
from optfish.inputs.decoding import read_text
from optfish.models.declaration import Model
from optfish.models.outline import blame, outline

_beside_last_file: list[str] = []


@dataclass(frozen=True)
class OwnCode:
    """Models and functions by name. `source` says where they came from."""

    models: Mapping[str, Model] = field(default_factory=dict)
    functions: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    source: str = ""


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """A folder's modules can be imported. Those that the last model file imported are read anew."""
    while _beside_last_file:
        sys.modules.pop(_beside_last_file.pop(), None)
    before = set(sys.modules)
    sys.path.append(str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        sys.path_importer_cache.pop(str(folder), None)
        for name in set(sys.modules) - before:
            top = name.partition(".")[0]
            file = Path(getattr(sys.modules[name], "__file__", None) or "")
            if top not in before and (file == folder / f"{top}.py" or file.is_relative_to(folder / top)):
                _beside_last_file.append(name)


def read_model_file(path: Path) -> OwnCode:
    """Runs the file. It is never reached from a scenario."""
    text = read_text(path, what="model file", limit=1_000_000)
    # Not a module that could be imported, so its functions travel to workers by value.
    names: dict[str, Any] = {"__name__": "builtins", "__file__": str(path)}
    try:
        with _importing_from(path.resolve().parent):
            exec(compile(text, str(path), "exec", dont_inherit=True), names)
    except (Exception, SystemExit) as error:
        raise InputError(blame(error, str(path))) from error
    models = {value.name: value for value in names.values() if isinstance(value, Model)}
    functions = {
        name: value
        for name, value in names.items()
        if inspect.isfunction(value) and value.__globals__ is names
    }
    if not models and not functions:
        raise InputError(
            f"{path}: it defines no model and no rule. Assign one, as in MODEL = optfish.Model(...)."
        )
    for model in models.values():
        outline(model)
    return OwnCode(models, functions, str(path))
