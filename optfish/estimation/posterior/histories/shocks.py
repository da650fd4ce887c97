"""The shocks of a year, as the smoother has them, and what they leave behind for the next.

Each stock has a standard normal shock at the year's end, and so has each drifting parameter. A smoother needs
every year to depend on one state alone. So its state carries the logarithm of each drift so far and, where
good and bad years come in runs, each stock's last process error in standard deviations.
"""

from __future__ import annotations

import casadi
import numpy as np
from casadi import SX

from optfish.dynamics.equations import column
from optfish.dynamics.grid import Array
from optfish.dynamics.process import deviating_states, mean_deviations, multiplied
from optfish.dynamics.year import Year
from optfish.estimation.posterior.histories.batch import ParameterBatch
from optfish.estimation.task import FitTask
from optfish.models.balance import ByName


def shocked_rows(year: Year) -> list[list[int]]:
    """For each stock that is present, the coordinates on which its shock falls."""
    by_stock = (deviating_states(year.fishery.model, stock.symbol) for stock in year.stocks)
    return [[year.states.index(state) for state in states] for states in by_stock]


class Shocks:
    """There are `count` in a year. What they leave behind is in `rows` of the state, which follow the model's
    own: first the drifts, and then the last errors."""

    def __init__(self, task: FitTask, year: Year) -> None:
        self._task, self._year = task, year
        stocks, drifts = len(year.stocks), len(task.drifting)
        remembered = stocks if task.settings.process_correlation else 0
        first = len(year.states)
        self.count = stocks + drifts
        self.rows = slice(first, first + drifts + remembered)
        self._drift_rows = dict(zip(task.drifting, range(first, first + drifts), strict=True))
        self._error_rows = range(first + drifts, self.rows.stop)
        sizes = {
            "process_sd": stocks,
            "drift_sd": drifts,
            "correlation": remembered,
            "fresh_share": remembered,
        }
        self.inputs = {name: SX.sym(name, size) for name, size in sizes.items()}

    def yearly_inputs(self, batch: ParameterBatch, years: int) -> dict[str, Array]:
        """The `inputs` that only some tasks have, as [year, row, member]."""
        inputs = {}
        if self._drift_rows:
            inputs["drift_sd"] = np.tile(batch.drift_sd(), (years, 1, 1))
        if self._error_rows:
            correlation = np.tile(
                batch.correlation([stock.name for stock in self._year.stocks]), (years, 1, 1)
            )
            # The first year's error has none before it, and so is all fresh.
            correlation[0] = 0.0
            inputs |= {"correlation": correlation, "fresh_share": np.sqrt(1 - correlation**2)}
        return inputs

    def drift(self, states: Array, years: int) -> dict[str, Array]:
        """The logarithm of each drifting parameter's factor in the first `years`, [year, member]."""
        return {name: states[:years, row] for name, row in self._drift_rows.items()}

    def drifted(self, values: ByName, state: SX) -> ByName:
        return multiplied(values, {name: casadi.exp(state[row]) for name, row in self._drift_rows.items()})

    def expected(self, end: SX, state: SX) -> SX:
        """The model's rows and its own, were all the shocks zero. The year began at `state`, and the model's
        equations led to `end`."""
        year, spreads = self._year, self.inputs["process_sd"]
        errors = [
            self.inputs["correlation"][place] * state[row] for place, row in enumerate(self._error_rows)
        ]
        # The mean deviation of recruits is below zero, in proportion to its variance.
        means_at_unit_spread = mean_deviations(year.fishery.model, np.ones((1, 1)))[:, 0]
        moves = SX.zeros(len(year.states))
        for place, (stock, rows) in enumerate(zip(year.stocks, shocked_rows(year), strict=True)):
            mean = means_at_unit_spread[year.fishery.stocks.index(stock)] * spreads[place] ** 2
            moves[rows] = mean + spreads[place] * errors[place] if errors else mean
        return column([end + moves, *(state[row] for row in self._drift_rows.values()), *errors])

    def effects(self, size: int) -> SX:
        """What each standard normal shock does to a state of that `size`, [row, shock]."""
        effects = SX(size, self.count)
        for place, rows in enumerate(shocked_rows(self._year)):
            fresh_share = self.inputs["fresh_share"][place] if self._error_rows else 1.0
            effects[rows, place] = self.inputs["process_sd"][place] * fresh_share
            if self._error_rows:
                effects[self._error_rows[place], place] = fresh_share
        for place, row in enumerate(self._drift_rows.values()):
            effects[row, len(self._year.stocks) + place] = self.inputs["drift_sd"][place]
        return effects
