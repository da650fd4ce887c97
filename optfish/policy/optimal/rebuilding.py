"""Whether a floor on biomass by year can be reached at all."""

from __future__ import annotations

import numpy as np

from optfish.dynamics.grid import Grid
from optfish.errors import NoSolutionError
from optfish.policy.conditions.calendar import Calendar
from optfish.policy.optimal.task import HarvestTask
from optfish.policy.run import Run

_SEARCHED = 100  # years past the horizon
_ROUNDING = 1e-6


def require_reachable(task: HarvestTask) -> None:
    """Refuse a floor that starts after the first year, and that the stock misses even under a closure."""
    for limit in task.limits:
        if limit.key != "min_biomass" or len(set(limit.shares)) == 1:
            continue
        horizon = task.horizon.without_feedback().modelled_for(task.horizon.years + _SEARCHED)
        closed = Run(horizon, Calendar.of(horizon), np.zeros((1, *horizon.scale.shape)))
        biomass = closed.on(Grid(horizon.years), ()).biomass[
            :-1, horizon.fishery.stock_names.index(limit.stock), 0
        ]
        years = horizon.period.span
        lowest = biomass.reshape(-1, 12).min(axis=1) * (1 + _ROUNDING)
        floors = limit.value * np.array(limit.shares)
        missed = np.flatnonzero(lowest[: len(floors)] < floors)
        if not len(missed):
            continue
        year = missed[0]
        reached = year + np.flatnonzero(lowest[year:] >= floors[year])
        cause = f"min_biomass for {limit.stock} ({floors[year]:g}) cannot be met in {years[year]}."
        if len(reached):
            outlook = f"Even a closure would first reach it in {years[reached[0]]}."
            way_out = f"Start the floor then or later, in [{task.key}]."
        else:
            outlook = "Even a closure would not reach it either."
            way_out = f"Lower the floor, in [{task.key}]."
        raise NoSolutionError(task.stage, f"{cause} {outlook} {way_out}")
