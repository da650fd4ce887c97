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
        for year in np.flatnonzero(lowest[: len(floors)] < floors)[:1]:
            reached = year + np.flatnonzero(lowest[year:] >= floors[year])
            outlook = "would not reach it either. Lower the floor"
            if len(reached):
                outlook = f"would first reach it in {years[reached[0]]}. Start the floor then or later"
            raise NoSolutionError(
                task.stage,
                f"min_biomass for {limit.stock} ({floors[year]:g}) cannot be met in {years[year]}. "
                f"Even a closure {outlook}, in [{task.key}].",
            )
