"""Where the fishing stands when policies begin: its past rates, its mix of fleets, and its MSY."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.estimation.observations import Observations
from optfish.models.variants import open_loop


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

    def select(self, members: list[int]) -> Mix:
        return Mix(*(each[..., members] if each.shape[-1] > 1 else each for each in vars(self).values()))


@dataclass(frozen=True)
class MsyLevels:
    """Each fished stock's MSY as `status` finds it, from `values` by member, worked out on first use."""

    fishery: Fishery
    values: Mapping[str, Array]

    @classmethod
    def of(cls, fishery: Fishery, values: Mapping[str, Array], efforts: Array | None = None) -> MsyLevels:
        """Effort that follows a feedback rule is held at its mean in `efforts`, or else at its start."""
        opened = replace(fishery, model=open_loop(fishery.model))
        held = [values.get(f"{name}_0") for name in opened.controls] if efforts is None else list(efforts)
        given = {name: level for name, level in zip(opened.controls, held, strict=True) if level is not None}
        return cls(opened, given | dict(values))

    @cached_property
    def table(self) -> Array:
        """[yield, biomass or effort; fished stock; member], NaN where there is no MSY."""
        from optfish.dynamics.msy import msy_points

        points = [msy_points(self.fishery.model, self.values, control) for control in self.fishery.controls]
        return np.stack([[point.yield_, point.biomass, point.effort] for point in points], axis=1)

    def select(self, members: list[int]) -> MsyLevels:
        found = MsyLevels(self.fishery, {name: value[members] for name, value in self.values.items()})
        if "table" in vars(self):
            vars(found)["table"] = self.table[..., members]
        return found
