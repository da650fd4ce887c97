"""A horizon's stocks run forward under the fleets' rates, and the money that this makes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.fleets import Efforts
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.path import Path
from optfish.dynamics.simulator import EXACT, Precision, Values, simulate
from optfish.kernels.hot import MANY_MEMBERS, hot, is_hot
from optfish.policy.conditions.changes import multipliers
from optfish.policy.conditions.economics import Economics, Ledger
from optfish.policy.conditions.horizon import Horizon


@dataclass(frozen=True)
class Projection:
    """A `horizon` run forward from the start of a `year`, counted from 0, to which money is discounted.

    The stocks start from the starting values among `values`, which by default are the horizon's own.
    """

    horizon: Horizon
    year: int = 0
    values: Values | None = None
    precision: Precision = EXACT

    def path(
        self, fishery: Fishery, grid: Grid, rates: Array, fishing: Array, tallies: tuple[str, ...]
    ) -> Path:
        """The stocks, and the fleets' `tallies`, under `rates` [month, fleet, member] in seasons whose
        profiles are `fishing`."""
        horizon = self.horizon
        mix_by_year = horizon.present.mix.factors
        mix_from_now = mix_by_year[min(self.year, len(mix_by_year) - 1) :]
        efforts = Efforts.of(fishery, rates, fishing, mix_from_now)
        factors = horizon.parameter_factors(range(self.year, self.year + grid.years))
        process = replace(horizon.process.from_year(self.year), factors=factors, drifts={})
        discount_rate = horizon.economics.discount_rate if horizon.economics else 0.0
        with hot(is_hot() or horizon.members >= MANY_MEMBERS):
            by_stock = simulate(
                fishery,
                horizon.values if self.values is None else self.values,
                grid,
                efforts.controls,
                fishing=efforts.profiles,
                process=process,
                discount_rate=discount_rate,
                tallies=efforts.needed(tallies),
                precision=self.precision,
            )
        return efforts.by_fleet(by_stock, tallies, discount_rate)

    def accounts(
        self, path: Path, discounted: bool = False, total: Callable[[Array], Array] | None = None
    ) -> Ledger:
        """The money of one of its paths, at the prices and costs of those years. It is NaN without prices."""
        horizon = self.horizon
        fishery = horizon.fishery
        years = self._years(path.grid)
        unknown = np.full((1, 1), np.nan)
        usual = horizon.economics or Economics(unknown, unknown, unknown, discount_rate=0.0)
        price_factors = multipliers(horizon.changes, "price", fishery.fished_names, years)
        changed = replace(
            usual,
            prices=usual.prices_for(len(years), self.year) * price_factors[:, fishery.catches.stock],
            cost_factors=multipliers(horizon.changes, "cost", fishery.fleet_names, years),
        )
        return changed.accounts(path, discounted, total)

    def _years(self, grid: Grid) -> range:
        first = self.horizon.first_year + self.year
        return range(first, first + grid.years)
