"""Which code must travel with a piece of work, because a worker cannot be expected to have it."""

from __future__ import annotations

import copy
import pickle
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import TypeVar

import cloudpickle

T = TypeVar("T")

# A worker that has optfish has these too, even where they are not kept in site-packages.
_ON_EVERY_WORKER = frozenset(
    {"optfish", "casadi", "cloudpickle", "numpy", "pandas", "pydantic", "pyomo", "scipy"}
    | sys.stdlib_module_names
)
_INSTALLED = re.compile(r"[\\/](site|dist)-packages[\\/]")

# cloudpickle's registry belongs to the whole process.
_registry_lock = threading.RLock()


@contextmanager
def analysts_code_by_value() -> Iterator[None]:
    """Within the block, cloudpickle writes out the code of modules that are not installed.

    Left alone it does so for scripts and notebooks, but only names a function that can be imported.
    A remote worker may lack that module, and a fingerprint of the name would miss an edit to the code.
    """
    with _registry_lock:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [
            module
            for name, module in sys.modules.copy().items()
            if name not in registered and _is_analysts(name, module)
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def snapshot(value: T) -> T:
    """A copy that keeps an analyst's code, and the variables that it reads, as they are now.

    What has been compiled or computed for an object is kept, and a notebook may change a global meanwhile.
    """
    try:
        with analysts_code_by_value():
            copied: T = pickle.loads(cloudpickle.dumps(value))
    except (TypeError, pickle.PicklingError):
        return copy.copy(value)
    return copied


def _is_analysts(name: str, module: object) -> bool:
    if type(module) is not ModuleType or name.partition(".")[0] in _ON_EVERY_WORKER:
        return False
    # Through vars(), since asking a lazy module for an attribute would import it.
    file = vars(module).get("__file__") or ""
    return vars(module).get("__name__") == name and file.endswith(".py") and not _INSTALLED.search(file)
