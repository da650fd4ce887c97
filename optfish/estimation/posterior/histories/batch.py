"""A batch of values of the unknowns, and what follows from them before any history is drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from casadi import SX

from optfish.dynamics.grid import Array
from optfish.dynamics.process import Process, multiplied
from optfish.dynamics.varying import drift_sd_of
from optfish.estimation.posterior.unknowns import correlation_of
from optfish.estimation.task import FitTask
from optfish.models.declaration import Quantity

GAP_SD = 0.3
"""In an index fit, the spread of the log rate of a year with no record, about its neighbours'."""


@dataclass(frozen=True)
class ParameterBatch:
    """So many `members`, each with its own value of every unknown. `unknowns` holds those by name."""

    task: FitTask
    unknowns: Mapping[str, Array]
    members: int

    def model_values(self, totals: Array | None = None) -> dict[str, Array]:
        """Every symbol of the model, by member.

        In an index fit the controls are the mean rates of a history, and so need its `totals`.
        """
        task = self.task
        values = {**task.fixed, **self.unknowns}
        if task.catch_known and totals is not None:
            values |= dict(zip(task.fishery.controls, mean_efforts(task, totals), strict=True))
        values = task.fishery.model.completed(values)
        return {
            name: np.broadcast_to(np.asarray(value, float), self.members) for name, value in values.items()
        }

    def process_sd(self, stocks: Sequence[str]) -> Array:
        """The process error, [stock, member]. A stock that is absent has none."""
        fishery = self.task.fishery
        is_present = [fishery.stock(name).states[0] not in self.task.absent for name in stocks]
        spreads = self._spreads("process_sd", stocks, self.task.settings.process_sd)
        return np.asarray(spreads * np.array(is_present)[:, None])

    def correlation(self, stocks: Sequence[str]) -> Array:
        """That of one year's process error with the next, [stock, member]."""
        return stack_rows([self.unknowns.get(correlation_of(name), 0.0) for name in stocks], self.members)

    def drift_sd(self) -> Array:
        """[drifting parameter, member]."""
        return stack_rows([self.unknowns[drift_sd_of(name)] for name in self.task.drifting], self.members)

    def observation_sd(self) -> Array:
        """The error of each index, beyond any that the data state, [index, member]."""
        names = [index.name for index in self.task.observations.indices]
        return self._spreads("observation_sd", names, self.task.settings.observation_sd)

    def rate_sd(self) -> Array:
        """The spread of the yearly log rates about their centres, [fleet, member]."""
        return self._spreads("rate_sd", self.task.fishery.fished_names, GAP_SD)

    def _spreads(self, kind: str, owners: Sequence[str], fixed: float | None) -> Array:
        rows = [self.unknowns.get(f"{kind}.{owner}", fixed or 0.0) for owner in owners]
        return stack_rows(rows, self.members)


def mean_efforts(task: FitTask, totals: Array) -> Array:
    """Each fleet's mean yearly effort, [fleet, member]. The efforts are the last of a year's tallies."""
    return totals[len(totals) - len(task.fishery.fished) :] / task.observations.years


def varied_symbols(task: FitTask) -> list[str]:
    """The model's symbols that differ between members or years. The others are compiled in as numbers."""
    fishery = task.fishery
    names = [name for name in fishery.model.symbols if name not in fishery.controls]
    if not task.catch_known:
        names += fishery.controls
    in_time = [variation.symbol for variation in task.varying]
    return [name for name in names if name not in task.fixed or name in in_time]


def by_name(task: FitTask, varied: SX) -> dict[str, Quantity]:
    """Every symbol of the model, given a column of the `varied_symbols`."""
    return {**task.fixed, **{name: varied[place] for place, name in enumerate(varied_symbols(task))}}


def stacked_values(
    task: FitTask, values: Mapping[str, Array], factors: Mapping[str, Array], year: int, members: int
) -> Array:
    """The `varied_symbols` in one year, under `factors` by year, as [symbol, member]."""
    in_year = multiplied(values, Process(factors=factors).factors_in(year))
    return stack_rows([in_year[name] for name in varied_symbols(task)], members)


def stack_rows(rows: Sequence[Array | float], members: int) -> Array:
    """Numbers or arrays by member, as [row, member]."""
    stacked = np.empty((len(rows), members))
    for place, row in enumerate(rows):
        stacked[place] = row
    return stacked
