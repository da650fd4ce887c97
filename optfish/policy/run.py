"""A schedule of rates put through the simulator, for one fit or a whole ensemble."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import Path, simulate
from optfish.dynamics.steps import TALLIES
from optfish.policy.calendar import Calendar
from optfish.policy.horizon import Horizon


@dataclass(frozen=True)
class Run:
    """`levels` are the rates by [period, fishery, member]. Every array here ends in the members.

    `wanted` holds any quotas [year, fishery], NaN for a stock that has none.
    """

    horizon: Horizon
    calendar: Calendar
    levels: Array
    wanted: Array | None = None

    @cached_property
    def rates(self) -> Array:
        """The controls, [month, fishery, member]."""
        return self.calendar.spread(self.levels, self.horizon.running())

    @cached_property
    def path(self) -> Path:
        """Month by month, over the whole horizon."""
        return self.on(Grid(self.horizon.years))

    def on(self, grid: Grid, tallies: tuple[str, ...] = TALLIES) -> Path:
        horizon = self.horizon
        return simulate(
            self.calendar.fishery,
            horizon.values,
            grid,
            self.rates,
            fishing=self.calendar.fishing,
            deviations=horizon.deviations,
            discount_rate=horizon.economics.discount_rate if horizon.economics else 0.0,
            tallies=tallies,
        )

    def shortened(self, years: int) -> Run:
        """The same rates, followed over the first years only."""
        calendar, months = self.calendar, slice(12 * years)
        cut = Calendar(
            calendar.fishery, calendar.fishing[months], calendar.years[months], calendar.periods[months]
        )
        return replace(
            self, horizon=replace(self.horizon, years=min(years, self.horizon.years)), calendar=cut
        )

    def yearly(self, tally: str) -> Array:
        """A tally by the years reported."""
        return self.path.yearly(tally)[: self.horizon.reported]

    @property
    def biomass(self) -> Array:
        """[month, stock, member], from the start to the end of the years reported."""
        return self.path.biomass[: 12 * self.horizon.reported + 1]

    @property
    def quotas(self) -> Array:
        """Landings by year or, in advice, by season, over the whole horizon."""
        return self.calendar.totals(self.path.tallies["landings"])

    def present_value(self, years: int) -> Array:
        """Each fishery's NPV over the first years, NaN where there are no prices."""
        if self.horizon.economics is None:
            return np.full(self.horizon.scale.shape, np.nan)
        return np.asarray(self.horizon.economics.present_values(self.path)[:years].sum(axis=0))

    @property
    def npv(self) -> Array:
        """Over the years reported, [fishery, member]."""
        return self.present_value(self.horizon.reported)

    @property
    def shortfall(self) -> Array:
        """What the stocks could not supply of their quotas, by year reported."""
        reported = self.horizon.reported
        if self.wanted is None:
            return np.zeros_like(self.quotas[:reported])
        wanted = np.nan_to_num(self.wanted[:reported, :, None])
        short = wanted - self.quotas[:reported]
        return np.where(short > 1e-6 * wanted, short, 0.0)
