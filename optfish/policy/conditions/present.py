"""Where the fishing stands when policies begin: its record, its past rates and its mix of fleets."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.process import Chosen
from optfish.estimation.observations import Observations

RECENT_YEARS = 3


@dataclass(frozen=True)
class RecordedRates:
    """The history's `rates` [year, fleet, member], the fishery that they steer, and its last efforts.
    `factors` are each year's, as in `Mix`."""

    fishery: Fishery
    rates: Array
    last_effort: Array
    factors: Array | None = None

    def select(self, members: list[int]) -> RecordedRates:
        factors = None if self.factors is None else self.factors[..., members]
        return RecordedRates(self.fishery, self.rates[..., members], self.last_effort[:, members], factors)


@dataclass(frozen=True)
class Past:
    """What a rule may know of the years before the advice.

    `landings` [year, fished stock] run up to its start, through any interim. `biomass` [year, stock] is the
    best fit's at the start of each year of the `observations`, and at their end.
    """

    observations: Observations
    landings: Array
    biomass: Array


@dataclass(frozen=True)
class Mix:
    """How the fleets now share the fishing. An array with one member stands for all.

    `factors` [year, catch, member] are the control for each unit of rate, and the last year's hold.
    `portions` [fleet, member] are each present rate over the control of the fleet's main stock. `shares`
    [catch, 1] are those of each stock's landings.
    """

    factors: Array = field(default_factory=lambda: np.ones((1, 1, 1)))
    portions: Array = field(default_factory=lambda: np.ones((1, 1)))
    shares: Array = field(default_factory=lambda: np.ones((1, 1)))

    def select(self, members: Chosen) -> Mix:
        def of_members(array: Array) -> Array:
            return array.take(members, axis=-1) if array.shape[-1] > 1 else array

        return Mix(of_members(self.factors), of_members(self.portions), of_members(self.shares))


@dataclass(frozen=True)
class Present:
    """The fishing as it stands. Without data there is only its `mix` of fleets."""

    recorded: RecordedRates | None = None
    latest: RecordedRates | None = None
    """The fishing just before the first year, where that is not the last of the `recorded` years."""
    recent_years: int = RECENT_YEARS
    """To carry on is to keep the mean rates of so many of the last recorded years."""
    last_landings: Array | None = None
    """What `"last"` stands for, by fished stock."""
    mix: Mix = field(default_factory=Mix)
    past: Past | None = None
    """In advice, the record before it."""

    def select(self, members: list[int]) -> Present:
        return replace(
            self,
            recorded=self.recorded and self.recorded.select(members),
            latest=self.latest and self.latest.select(members),
            mix=self.mix.select(members),
        )

    def with_record_of(self, best: Present) -> Present:
        """For the members of an ensemble, which all have the same landings and indices behind them."""
        return replace(self, last_landings=best.last_landings, past=best.past)
