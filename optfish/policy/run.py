"""A schedule of rates put through the simulator, for one fit or a whole ensemble."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.landing import NEAR_ENOUGH
from optfish.dynamics.path import TALLIES
from optfish.dynamics.simulator import Path
from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.changes import Change
from optfish.policy.conditions.economics import Ledger
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.projection import Projection


@dataclass(frozen=True)
class LimitCost:
    """A limit that binds. `marginal` is what the objective gains for each unit that `value` is loosened."""

    key: str
    stock: str
    value: float
    marginal: float

    @property
    def per_percent(self) -> float:
        """The gain from loosening the limit by 1% of its value."""
        return self.marginal * self.value / 100


@dataclass(frozen=True)
class Optimum:
    """How a plan was solved for. `shadow_prices` [time, stock] are present values, at `times` in years.

    They and the limits' costs are in money, or in landings where that is the objective. Under the fair
    objective they are the rise in the smallest relative gain, times the baseline's total NPV.
    """

    starts: int
    agreed: int
    gap: float
    parts: int
    times: Array = field(default_factory=lambda: np.zeros(0))
    shadow_prices: Array | None = None
    limits: tuple[LimitCost, ...] = ()
    npv: Array | None = None
    """Each fleet's, over the whole horizon, as the replay found it."""
    drift: float | None = None
    """In advice: how far ten more years of horizon move the first five quotas."""
    gain_unit: float | None = None
    """Under the fair objective: the total that gains are shares of."""
    over_revenue: bool = False
    """Whether that is the baseline's discounted revenue, since some fleet makes no profit in it."""


@dataclass(frozen=True)
class Run:
    """Rates on a horizon, and what follows from them: biomass, landings and money.

    `levels` are the rates by [period, fleet, member]. Every array here ends in the members.

    `wanted` holds any quotas [year, catch, member], NaN where there is none. `optimum` says how the
    rates were solved for, if they were.
    """

    horizon: Horizon
    calendar: Calendar
    levels: Array
    wanted: Array | None = None
    optimum: Optimum | None = None

    @cached_property
    def rates(self) -> Array:
        """The controls, [month, fleet, member]."""
        return self.calendar.spread(self.levels, GivenValues(self.horizon).rates_under_way())

    @cached_property
    def path(self) -> Path:
        """Month by month, over the whole horizon."""
        return self.on(Grid(self.horizon.years))

    def on(self, grid: Grid, tallies: tuple[str, ...] = TALLIES) -> Path:
        """The path on another grid than the months."""
        calendar = self.calendar
        return Projection(self.horizon).path(calendar.fishery, grid, self.rates, calendar.fishing, tallies)

    def first_years(self, years: int) -> Run:
        """Its beginning, which is quicker to simulate."""
        years = min(years, self.horizon.years)
        horizon = self.horizon.modelled_for(years, reported=min(years, self.horizon.reported))
        return Run(horizon, self.calendar.first(years), self.levels)

    def meeting(self, changes: tuple[Change, ...]) -> Run:
        """The same rates under all the changes that come, foreseen or not."""
        if changes == self.horizon.changes:
            return self
        return replace(self, horizon=replace(self.horizon, changes=changes))

    def noting(self, **changes: float | None) -> Run:
        """The same run, with more to say of its optimum."""
        assert self.optimum is not None
        noted = replace(self, optimum=replace(self.optimum, **changes))  # type: ignore[arg-type]
        # The rates are the same, so what has been simulated need not be again.
        vars(noted).update({name: vars(self)[name] for name in ("rates", "path") if name in vars(self)})
        return noted

    @property
    def season_rates(self) -> Array:
        """The highest rate of each year or season in the first member, [season, fleet]."""
        seasons = self.calendar.years
        highest = np.zeros((self.horizon.years + 1, seasons.shape[1]))
        np.maximum.at(highest, (seasons, np.arange(seasons.shape[1])), self.rates[..., 0])
        return highest[:-1]

    def margins_over(self, floors: Array) -> Array:
        """For each member, the logarithm of the least ratio of a stock to its floor in the years reported.
        `floors` are [year, stock, member]."""
        floors = floors[np.minimum(np.arange(1, len(self.biomass)) // 12, len(floors) - 1)]
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.where(floors > 0, self.biomass[1:] / floors, np.inf).min(axis=0)
            return np.asarray(np.log(np.nan_to_num(ratios, nan=0.0, posinf=np.inf).min(axis=0)))

    def yearly(self, tally: str) -> Array:
        """A tally by the years reported."""
        return self.path.yearly(tally)[: self.horizon.reported]

    @property
    def biomass(self) -> Array:
        """[month, stock, member], from the start to the end of the years reported."""
        return self.path.biomass[: 12 * self.horizon.reported + 1]

    @property
    def catches(self) -> Array:
        """Landings by year or, in advice, by season, over the whole horizon, [season, catch, member]."""
        return self.calendar.totals(self.path.tallies["catches"])

    @property
    def quotas(self) -> Array:
        """The same, by fished stock."""
        return self.calendar.fishery.catches.by_stock(self.catches)

    def season_efforts(self) -> Array:
        """The fleets' efforts by year or season, [season, fleet, member]."""
        catches = self.calendar.fishery.catches
        return self.calendar.totals(self.path.tallies["effort"][:, catches.fleet])[:, catches.main]

    def on_stocks(self, by_fleet: Array, per_year: int = 1) -> Array:
        """Rates or efforts [time, fleet, member] as the controls that they come to, by fished stock."""
        catches, factors = self.calendar.fishery.catches, self.horizon.present.mix.factors
        factors = factors[np.minimum(np.arange(len(by_fleet)) // per_year, len(factors) - 1)]
        return catches.by_stock(by_fleet[:, catches.fleet] * factors)

    @cached_property
    def present_values(self) -> Ledger:
        """Each year's discounted money, NaN where there are no prices."""
        return Projection(self.horizon).accounts(self.path, discounted=True)

    def present_value(self, years: int) -> Array:
        """Each fleet's NPV over the first years."""
        return np.asarray(self.present_values.profit[:years].sum(axis=0))

    @property
    def npv(self) -> Array:
        """Over the years reported, [fleet, member]."""
        return self.present_value(self.horizon.reported)

    @property
    def stock_npv(self) -> Array:
        """The same, by fished stock."""
        return np.asarray(self.present_values.stock_profit[: self.horizon.reported].sum(axis=0))

    def left_of_quotas(self) -> tuple[Array, NDArray[np.bool_]]:
        """What was not landed of each quota, and which were filled, [season reported, catch, member]."""
        landed = self.catches[: self.horizon.reported]
        wanted = np.nan * landed if self.wanted is None else self.wanted[: len(landed)]
        left = wanted - landed
        return np.where(left > NEAR_ENOUGH * wanted, left, 0.0), left <= NEAR_ENOUGH * wanted

    def left_by_stopping(self) -> Array:
        """What fleets leave of their quotas because another stock's has stopped them."""
        catches = self.calendar.fishery.catches
        left, filled = self.left_of_quotas()
        return left * catches.by_fleet(filled, np.logical_or)[:, catches.fleet]

    @property
    def allowed(self) -> Array:
        """The quotas of the seasons reported, by catch: what is landed, and what a stopped fleet leaves."""
        return self.catches[: self.horizon.reported] + self.left_by_stopping()

    @property
    def shortfall(self) -> Array:
        """What the stocks could not supply of their quotas, by year reported."""
        return self.calendar.fishery.catches.by_stock(self.left_of_quotas()[0] - self.left_by_stopping())
