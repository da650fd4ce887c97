"""A batch of values of the unknowns, and what follows from them before any history is drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.msy.points import MsyPoints
from optfish.dynamics.year import Year
from optfish.estimation.status_priors import fleet_msy
from optfish.estimation.task import FitTask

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

    def process_sd(self, year: Year) -> Array:
        """The process error, [stock that is present in the `year`, member]."""
        return self._spreads(
            "process_sd", [stock.name for stock in year.stocks], self.task.settings.process_sd
        )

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


def msy_of_fleet(task: FitTask, values: Mapping[str, Array], efforts: Array, fleet: int) -> MsyPoints:
    """A fleet's MSY, with the other fleets at their constants, or else at their mean `efforts`."""
    fishery = task.fishery
    return fleet_msy(fishery, values, list(efforts), fishery.fished_names[fleet], rough=True)


def stack_rows(rows: Sequence[Array | float], members: int) -> Array:
    """Numbers or arrays by member, as [row, member]."""
    stacked = np.empty((len(rows), members))
    for place, row in enumerate(rows):
        stacked[place] = row
    return stacked
