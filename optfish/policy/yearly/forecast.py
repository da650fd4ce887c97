"""The short-term forecast: what a rule expects a season's rate to land, from the stocks as assessed.

A harvest control rule gives a rate, but managers set a quota. The forecast turns the one into the other, by
running the rule's own model through the coming season.
"""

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
    """Forecasts by the `horizon`'s model, with no good or bad years, in a policy's own `seasons`."""

    horizon: Horizon
    seasons: Mapping[str, str]

    @cached_property
    def _world(self) -> World:
        return World.for_plan(self.horizon, self.seasons)

    def first_yields(self, rates: Array) -> Array:
        """`yields` in the first season, from the stocks as the horizon has them."""
        horizon = self.horizon
        at_start = Assessment(year=0, biomass=horizon.start, states=horizon.fishery.start(horizon.values))
        return self.yields(at_start, rates)

    def yields(self, assessment: Assessment, rates: Array) -> Array:
        """The season's landings for each unit of rate and of assessed biomass, [catch, run]."""
        horizon = self.horizon
        fishery = horizon.fishery
        year = assessment.year
        # A closed fleet still needs a yield for each unit of rate, which a rate of 0 would not give.
        rates = np.maximum(rates, _NEXT_TO_NOTHING * GivenValues(horizon).ceilings())
        levels = np.tile(rates, (year + 2, 1, 1))
        if assessment.last is not None and assessment.last.plans is not None:
            # Last year's season may still be open, at the rate that the rule then meant it to have.
            levels[year - 1] = assessment.last.plans[0]
        values = {**horizon.values, **fishery.model.starting_at(assessment.states)}
        landings = QuotaFishing(self._world).landed(year, values, levels)

        biomass = assessment.biomass[fishery.fished_places][fishery.catches.stock]
        rate_times_biomass = rates[fishery.catches.fleet] * biomass
        return np.asarray(landings / np.where(rate_times_biomass > 0, rate_times_biomass, np.inf))
