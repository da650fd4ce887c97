"""The histories of one fit or of a whole ensemble, as arrays that end in the members."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.path import Path
from optfish.dynamics.simulator import simulate
from optfish.estimation.effort import rescaled
from optfish.estimation.history import History
from optfish.estimation.posterior import Members
from optfish.policy.present import MsyLevels


@dataclass(frozen=True)
class Histories:
    """`rates` are by year and fished stock, and `deviations` by year and stock. Money is discounted at
    `discount_rate`. `process_sd` is each stock's spread of good and bad years, where a posterior has one."""

    fishery: Fishery
    values: Mapping[str, Array]
    rates: Array
    deviations: Array | None
    discount_rate: float
    process_sd: Array | None = None

    @classmethod
    def of(cls, histories: Sequence[History], discount_rate: float) -> Histories:
        first = histories[0]
        values = {name: np.array([each.values[name] for each in histories], float) for name in first.values}
        rates = np.stack([each.rates for each in histories], axis=-1)
        drawn = [each.deviations for each in histories if each.deviations is not None]
        return cls(first.fishery, values, rates, np.stack(drawn, axis=-1) if drawn else None, discount_rate)

    @classmethod
    def drawn(cls, members: Members, discount_rate: float) -> Histories:
        given = members.fishery, members.values, members.rates, members.deviations
        return cls(*given, discount_rate, members.process_sd)

    @cached_property
    def path(self) -> Path:
        """Month by month."""
        grid, rate = Grid(len(self.rates)), self.discount_rate
        return simulate(
            self.fishery, self.values, grid, self.rates, deviations=self.deviations, discount_rate=rate
        )

    @cached_property
    def msy(self) -> MsyLevels:
        return MsyLevels.of(self.fishery, self.values, self.path.yearly("effort").mean(axis=0))


def in_effort_units(members: Members, efforts: Mapping[str, Array]) -> Members:
    """The same members, each with the catchabilities that put its rates into the recorded efforts' units."""
    values, rates = rescaled(members.fishery, members.values, members.rates, efforts)
    return replace(members, values=values, rates=rates)
