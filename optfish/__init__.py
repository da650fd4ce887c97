"""Fit predator-prey fishery models to landings, and find and compare harvest policies.

`__all__` is the whole public surface. Each name is imported when it is first used, to keep start-up short.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from optfish.version import __version__ as __version__

if TYPE_CHECKING:
    from optfish.analysis.analyse import Analysis
    from optfish.api import analyse, compare, explore, load, plots, read, sweep, write
    from optfish.errors import InputError, NoSolutionError
    from optfish.estimation.fit import Fit
    from optfish.estimation.posterior import Posterior
    from optfish.models.declaration import (
        Condition,
        Control,
        Diet,
        Flow,
        Harvest,
        Model,
        Parameter,
        Requirement,
        Size,
        State,
        Stock,
    )
    from optfish.models.functions import exp, log, sqrt, where
    from optfish.nlp.factory import pyomo_solver
    from optfish.outputs.files.reading import Results
    from optfish.policy.advice.options import CatchOption
    from optfish.policy.kinds.base import Policy
    from optfish.policy.kinds.catalogue import (
        CarryOn,
        Closure,
        Constant,
        Historical,
        HockeyStick,
        Ices,
        IndexRule,
        OpenAccess,
        Optimal,
        Quota,
        Robust,
        Table,
    )
    from optfish.policy.plan import FleetOutcome, Plan, StockOutcome
    from optfish.policy.risk import Risk
    from optfish.study.comparison import Comparison
    from optfish.study.planning import Problem
    from optfish.study.quota_advice import Advice, FleetQuota, SeasonQuota
    from optfish.study.study import Study
    from optfish.study.warnings.warning import StudyWarning

_HOMES = {
    "analysis.analyse": ("Analysis",),
    "api": ("analyse", "compare", "explore", "load", "plots", "read", "sweep", "write"),
    "errors": ("InputError", "NoSolutionError"),
    "estimation.fit": ("Fit",),
    "estimation.posterior": ("Posterior",),
    "models.declaration": (
        "Condition",
        "Control",
        "Diet",
        "Flow",
        "Harvest",
        "Model",
        "Parameter",
        "State",
        "Requirement",
        "Size",
        "Stock",
    ),
    "models.functions": ("exp", "log", "sqrt", "where"),
    "nlp.factory": ("pyomo_solver",),
    "outputs.files.reading": ("Results",),
    "policy.advice.options": ("CatchOption",),
    "policy.kinds.base": ("Policy",),
    "policy.kinds.catalogue": (
        "CarryOn",
        "Closure",
        "Constant",
        "Historical",
        "HockeyStick",
        "Ices",
        "IndexRule",
        "OpenAccess",
        "Optimal",
        "Quota",
        "Robust",
        "Table",
    ),
    "policy.plan": ("FleetOutcome", "Plan", "StockOutcome"),
    "policy.risk": ("Risk",),
    "study.comparison": ("Comparison",),
    "study.planning": ("Problem",),
    "study.quota_advice": ("Advice", "FleetQuota", "SeasonQuota"),
    "study.study": ("Study",),
    "study.warnings.warning": ("StudyWarning",),
}

__all__ = [
    "Advice",
    "Analysis",
    "CarryOn",
    "CatchOption",
    "Closure",
    "Comparison",
    "Condition",
    "Constant",
    "Control",
    "Diet",
    "Fit",
    "FleetOutcome",
    "FleetQuota",
    "Flow",
    "Harvest",
    "Historical",
    "HockeyStick",
    "Ices",
    "IndexRule",
    "InputError",
    "Model",
    "NoSolutionError",
    "OpenAccess",
    "Optimal",
    "Parameter",
    "Plan",
    "Policy",
    "Posterior",
    "Problem",
    "Quota",
    "Requirement",
    "Results",
    "Risk",
    "Robust",
    "SeasonQuota",
    "Size",
    "State",
    "Stock",
    "StockOutcome",
    "Study",
    "StudyWarning",
    "Table",
    "analyse",
    "compare",
    "exp",
    "explore",
    "load",
    "log",
    "plots",
    "pyomo_solver",
    "read",
    "sqrt",
    "sweep",
    "where",
    "write",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"optfish.{home}"), name)
    raise AttributeError(f"module 'optfish' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
