"""An analyst's own models and harvest rules, from a Python file that they name themselves."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from optfish.errors import InputError
from optfish.inputs.text import read_text
from optfish.models.declaration import Model
from optfish.models.outline import blame, outline


@dataclass(frozen=True)
class OwnCode:
    """Models and functions by name. `source` says where they came from."""

    models: Mapping[str, Model] = field(default_factory=dict)
    functions: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    source: str = ""


def read_model_file(path: Path) -> OwnCode:
    """Runs the file. It is never reached from a scenario."""
    text = read_text(path, what="model file", limit=1_000_000)
    # Not a module that could be imported, so its functions travel to workers by value.
    names: dict[str, Any] = {"__name__": "builtins", "__file__": str(path)}
    folder = str(path.resolve().parent)
    sys.path.append(folder)  # so that it can import the modules beside it
    try:
        exec(compile(text, str(path), "exec", dont_inherit=True), names)
    except (Exception, SystemExit) as error:
        raise InputError(blame(error, str(path))) from error
    finally:
        sys.path.remove(folder)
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
