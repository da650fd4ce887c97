"""The rates of an optimised policy, as Pyomo variables."""

from __future__ import annotations

import numpy as np
import pyomo.core as pyo

from optfish.dynamics.grid import Array
from optfish.models.declaration import Quantity
from optfish.policy.conditions.calendar import RUNNING
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.optimal.task import HarvestTask

_SNAP = 1e-6  # an interior-point solver only ever nears a bound


class Rates:
    """The decisions: `rate[fleet, year]`, `rate[fleet, year, month]` or, if constant, `rate[fleet]`."""

    def __init__(self, model: pyo.ConcreteModel, task: HarvestTask) -> None:
        horizon, calendar, step = task.horizon, task.calendar, task.step
        self._model, self._calendar = model, calendar
        fishery, labels = calendar.fishery, {}
        for month, place in np.argwhere(calendar.steered & (calendar.periods != RUNNING)).tolist():
            name, period = fishery.fleets[place].name, int(calendar.periods[month, place])
            when = {
                "year": (horizon.first_year + period,),
                "month": (horizon.first_year + month // 12, fishery.calendar_month(month)),
                "constant": (),
            }[step]
            labels[period, place] = (name, *when) if when else name
        model.rate = pyo.Var(list(labels.values()), doc="each fleet's control")
        self.variables = {cell: model.rate[label] for cell, label in labels.items()}
        self.shape = int(calendar.periods.max()) + 1, len(fishery.fleets)

    def at(self, month: int, place: int) -> Quantity:
        """The variable for a month, or 0 where there is none."""
        if not self._calendar.steered[month, place]:
            return 0.0
        return self.variables[int(self._calendar.periods[month, place]), place]

    def bound(self, task: HarvestTask) -> None:
        horizon, low, high = task.horizon, task.low, task.high
        given = GivenValues(horizon).rates("fitted")[:, 0]
        most = high.max(axis=0)
        self.low, self.high, self.usual = low, high, np.where(given > 0, np.minimum(4 * given, most), most)
        for (period, place), variable in self.variables.items():
            variable.bounds = float(low[period, place]), float(high[period, place])
            self._model.scaling_factor[variable] = 1 / (self.usual[place] or 1.0)

    def set(self, levels: Array) -> None:
        """From [period, fleet], within the bounds, and leaving fixed variables alone."""
        for cell, variable in self.variables.items():
            if not variable.fixed:
                low, high = variable.bounds
                variable.set_value(float(np.clip(levels[cell], low, high)), skip_validation=True)

    def levels(self) -> Array:
        """[period, fleet, 1]."""
        levels = np.zeros(self.shape)
        for cell, variable in self.variables.items():
            reach = _SNAP * self.usual[cell[1]]
            near = [end for end in variable.bounds if end is not None and abs(variable.value - end) < reach]
            levels[cell] = near[0] if near and not variable.fixed else variable.value
        return levels[..., None]
