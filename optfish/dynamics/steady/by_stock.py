"""A structured model's steady states, one for each set of stocks that can last together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.steady.fixed_points import FixedPoints, YearMap

MOST_MULTIPLIERS = 4
"""How many are reported, the largest first. The others only say how fast the ages or stages even out."""


@dataclass(frozen=True)
class SteadyYear:
    """`state` has the states at the year's start, and each stock's biomass under its symbol. `multipliers`
    are those among the stocks that are present. `invasion` is each absent stock's yearly log growth when
    rare."""

    state: dict[str, float]
    multipliers: tuple[complex, ...]
    invasion: dict[str, float]

    @property
    def stable_among_present(self) -> bool:
        return all(abs(multiplier) < 1 for multiplier in self.multipliers)


def steady_years(fishery: Fishery, values: Mapping[str, float]) -> list[SteadyYear]:
    """Those that the stocks of each set lead to from their starting values."""
    years = YearMap(fishery, values)
    absent = np.array(list(product((True, False), repeat=len(fishery.stocks))))
    only_member = np.zeros(len(absent), int)
    steady = years.settle(years.without(absent), years.controls[only_member], only_member)
    kept_all = steady.settled & (steady.present == ~absent).all(axis=1)
    return [_described(years, steady, trial) for trial in np.flatnonzero(kept_all).tolist()]


def _described(years: YearMap, steady: FixedPoints, trial: int) -> SteadyYear:
    model = years.fishery.model
    moving = steady.moving[trial]
    present = steady.present[trial]
    sizes = years.year.states_at(steady.coordinates[trial, :, None])[:, 0] * moving
    state = dict(zip(model.states, sizes.tolist(), strict=True))
    state |= dict(zip(model.stocks, (steady.year.biomass[trial] * present).tolist(), strict=True))
    largest_first = sorted(
        map(complex, steady.multipliers[trial]), key=lambda value: (-abs(value), value.imag)
    )
    # The slopes are of logarithms. Times the growth, they have the eigenvalues of the states' own.
    when_rare = steady.year.by_states[trial] * np.exp(steady.year.growth[trial].clip(max=700))[:, None]
    invasion = {}
    for stock, is_present, rows in zip(model.stocks, present, years.in_stock, strict=True):
        if not is_present:
            fastest = np.abs(np.linalg.eigvals(np.nan_to_num(when_rare[rows][:, rows]))).max()
            invasion[stock] = float(np.log(max(fastest, 1e-300)))
    return SteadyYear(state, tuple(largest_first[: min(moving.sum(), MOST_MULTIPLIERS)]), invasion)
