"""What a rule expects a season's rate to land, from the biomass that it has seen."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optfish.dynamics.grid import Array
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.yearly.orders import Assessment
from optfish.policy.yearly.quotas import QuotaFishing
from optfish.policy.yearly.world import World

_NEXT_TO_NOTHING = 1e-6  # of a fleet's ceiling


@dataclass(frozen=True)
class Forecast:
    """By the `horizon`'s model, with no good or bad years, in a policy's own `seasons`."""

    horizon: Horizon
    seasons: Mapping[str, str]

    @cached_property
    def _world(self) -> World:
        return World.for_plan(self.horizon, self.seasons)

    def first_yields(self, rates: Array) -> Array:
        """`yields` in the first season."""
        return self.yields(
            Assessment(0, self.horizon.start, self.horizon.fishery.start(self.horizon.values)), rates
        )

    def yields(self, assessment: Assessment, rates: Array) -> Array:
        """The season's landings for each unit of rate and of biomass, [catch, run]."""
        horizon, year, fishery = self.horizon, assessment.year, self.horizon.fishery
        rates = np.maximum(rates, _NEXT_TO_NOTHING * GivenValues(horizon).ceilings())
        levels = np.tile(rates, (year + 2, 1, 1))
        if assessment.last is not None and assessment.last.plans is not None:
            levels[year - 1] = assessment.last.plans[0]
        values = {**horizon.values, **fishery.model.starting_at(assessment.states)}
        landed = QuotaFishing(self._world).landed(year, values, levels)
        effort = (
            rates[fishery.catches.fleet] * assessment.biomass[fishery.fished_places][fishery.catches.stock]
        )
        return np.asarray(landed / np.where(effort > 0, effort, np.inf))
