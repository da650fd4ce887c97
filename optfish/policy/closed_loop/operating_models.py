"""The truths that rules are tried on: the scenario's own fit, and any of its alternatives."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optfish.dynamics.grid import Array
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.yearly.monitoring import Survey


@dataclass(frozen=True)
class OperatingModel:
    """The truth of its i-th run is member i of the `horizon`, modulo their number.

    Its `name` is empty in a scenario with no alternatives. `number` is its place among the scenario's
    alternatives. `process_sd` is its fit's, or None where each member has its own.
    """

    name: str
    number: int
    weight: float
    horizon: Horizon
    process_sd: float | None
    surveys: tuple[Survey, ...] = ()

    def msy_of_runs(self, years: int, runs: int) -> Array:
        """The true biomass and effort at MSY, [biomass or effort, year, fished stock, run]."""
        if years not in self._msy:
            horizon = self.horizon.without_feedback().modelled_for(years)
            tables = [horizon.in_year(era).msy for era in horizon.msy_eras()]
            unknown = np.full((2, len(horizon.fishery.fished), horizon.members), np.nan)
            self._msy[years] = np.stack(
                [levels.table[1:] if levels else unknown for levels in tables], axis=1
            )
        return self._msy[years].take(np.arange(runs) % self.horizon.members, axis=-1)

    @cached_property
    def _msy(self) -> dict[int, Array]:
        return {}
