"""Fit predator-prey fishery models to landings, and find and compare harvest policies.

`__all__` is the whole public surface. Each name is imported when it is first used, to keep start-up short.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from optfish.version import __version__ as __version__

if TYPE_CHECKING:
    from optfish.api import analyse, compare, load, plots, sweep, write
    from optfish.errors import InputError, NoSolutionError
    from optfish.models.declaration import Condition, Control, Diet, Flow, Harvest, Model, Parameter, State
    from optfish.models.functions import exp, log, sqrt, where
    from optfish.nlp.factory import pyomo_solver
    from optfish.policy.kinds.catalogue import (
        CarryOn,
        Closure,
        Constant,
        Historical,
        Optimal,
        Quota,
        Robust,
        Table,
    )

__all__ = [
    "CarryOn",
    "Closure",
    "Condition",
    "Constant",
    "Control",
    "Diet",
    "Flow",
    "Harvest",
    "Historical",
    "InputError",
    "Model",
    "NoSolutionError",
    "Optimal",
    "Parameter",
    "Quota",
    "Robust",
    "State",
    "Table",
    "analyse",
    "compare",
    "exp",
    "load",
    "log",
    "plots",
    "pyomo_solver",
    "sqrt",
    "sweep",
    "where",
    "write",
]

_HOMES = ("errors", "models.declaration", "models.functions", "policy.kinds.catalogue", "api", "nlp.factory")


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := importlib.import_module(f"optfish.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module 'optfish' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
