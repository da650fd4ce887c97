"""A policy's outcome under the best fit, with its tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from optfish.display import Shown, study_of
from optfish.dynamics.grid import Array
from optfish.policy.conditions.calendar import RUNNING
from optfish.policy.conditions.projection import Projection
from optfish.policy.kinds.base import Policy
from optfish.policy.run import LimitCost, Optimum, Run
from optfish.policy.stops import FleetStop, fleet_stops

if TYPE_CHECKING:
    import pandas as pd

ANNUAL = (
    "policy",
    "year",
    "stock",
    "biomass",
    "harvest_rate",
    "landings",
    "eaten",
    "revenue",
    "cost",
    "profit",
)
ANNUAL_EXTRA = ("gained", "shortfall", "shadow_price")
MONTHLY = ("policy", "year", "month", "stock", "biomass", "harvest_rate", "landings")

FLEETS = ("policy", "year", "fleet", "stock", "rate", "landings", "revenue")
FLEETS_MONTHLY = ("policy", "year", "month", "fleet", "stock", "rate", "landings")

Row = tuple[str | int | float, ...]


@dataclass(frozen=True)
class StockOutcome:
    """One stock under a plan, over the years reported. `npv` is None without prices or a fleet, and
    bears a share of each fleet's costs, by revenue."""

    npv: float | None
    mean_landings: float
    mean_eaten: float
    mean_gained: float
    mean_rate: float
    final_biomass: float
    lowest_biomass: float
    highest_biomass: float
    years_closed: int
    shortfall: float


@dataclass(frozen=True)
class FleetOutcome:
    """One fleet under a plan, over the years reported. `npv` is after `tax`, and both are None without
    prices.

    `mean_landings` is by stock. For a fleet that catches several, `stopped_by` gives the years in which each
    stock's quota was the first to be filled, and `left_unfished` what that left of the others in all.
    """

    npv: float | None
    tax: float | None
    mean_rate: float
    mean_landings: dict[str, float]
    stopped_by: dict[str, list[int]]
    left_unfished: dict[str, float]


@dataclass(frozen=True, repr=False)
class Plan(Shown):
    """What a policy does to the stocks, the landings and the money."""

    name: str
    policy: Policy
    run: Run

    def __repr__(self) -> str:
        return f"Plan({self.name!r}, npv={self.npv})"

    @property
    def risk(self) -> Any:
        """Its `Risk` over the ensemble of the study that it came from, or None if that has none."""
        study: Any = study_of(self)
        if study is None:
            return None
        if study.has("plans") and study.plans.get(self.name) is self:
            return study.risks.get(self.name)
        return study.risk_of(self)

    @property
    def optimum(self) -> Optimum | None:
        return self.run.optimum

    @property
    def npv(self) -> float | None:
        """The net present value of all fleets over the years reported, or None without prices."""
        return None if self.run.horizon.economics is None else float(self.run.npv.sum())

    @property
    def tax(self) -> float | None:
        """The present value of what the treasury takes. A subsidy is negative."""
        return self._total(self.run.present_values.tax)

    @property
    def consumer_surplus(self) -> float | None:
        """The present value of what buyers gain, on the stocks that have a `demand`."""
        return self._total(self.run.present_values.surplus)

    def _total(self, by_year: Array) -> float | None:
        horizon = self.run.horizon
        return None if horizon.economics is None else float(by_year[: horizon.reported].sum()) + 0.0

    @cached_property
    def fleets(self) -> dict[str, FleetOutcome]:
        """Each fleet's totals and means, by name."""
        run = self.run
        fishery = run.calendar.fishery
        catches = fishery.catches
        money = run.present_values
        rates = self.yearly_rates
        landed = run.yearly("catches")
        stops = fleet_stops(run)
        outcomes = {}
        for place, name in enumerate(fishery.fleet_names):
            caught = {catches.names[catch][1]: catch for catch in np.flatnonzero(catches.fleet == place)}
            stop = stops.get(name, FleetStop({}, {}))
            outcomes[name] = FleetOutcome(
                npv=self._total(money.profit[:, place]),
                tax=self._total(money.tax[:, list(caught.values())]),
                mean_rate=float(rates[:, place].mean()),
                mean_landings={stock: float(landed[:, catch].mean()) for stock, catch in caught.items()},
                stopped_by=stop.stopped_by,
                left_unfished=stop.left_unfished,
            )
        return outcomes

    @cached_property
    def stocks(self) -> dict[str, StockOutcome]:
        """Each stock's totals and means, by name."""
        run, fishery = self.run, self.run.calendar.fishery
        landings = self.by_stock(run.yearly("landings"))
        rates = self.by_stock(run.on_stocks(self.yearly_rates))
        shortfall = self.by_stock(run.shortfall)
        npv = self.by_stock(run.stock_npv[None], np.nan)[0]
        biomass = run.biomass[..., 0]
        closed = rates == 0
        if run.horizon.period.advice:
            by_season = run.on_stocks(run.season_efforts())
            closed = self.by_stock(by_season[: run.horizon.reported]) == 0
        return {
            stock.name: StockOutcome(
                npv=None if math.isnan(npv[place]) else float(npv[place]),
                mean_landings=float(landings[:, place].mean()),
                mean_eaten=float(run.yearly("eaten")[:, place].mean()),
                mean_gained=float(run.yearly("gained")[:, place].mean()),
                mean_rate=float(rates[:, place].mean()),
                final_biomass=float(biomass[-1, place]),
                lowest_biomass=float(biomass[:, place].min()),
                highest_biomass=float(biomass[:, place].max()),
                years_closed=int(closed[:, place].sum()) if stock.control else 0,
                shortfall=float(shortfall[:, place].sum()),
            )
            for place, stock in enumerate(fishery.stocks)
        }

    def gain(self, baseline: Plan, stock: str | None = None) -> float | None:
        """The relative gain in NPV over a baseline whose own is positive, for one stock or for all."""
        ours, theirs = (plan.npv if stock is None else plan.stocks[stock].npv for plan in (self, baseline))
        return _gain(ours, theirs)

    def fleet_gain(self, baseline: Plan, fleet: str) -> float | None:
        """As `gain`, for one fleet."""
        ours, theirs = (plan.fleets[fleet].npv for plan in (self, baseline))
        return _gain(ours, theirs)

    def gain_over_horizon(self, baseline: Plan) -> float | None:
        """The total gain over all the years of this plan's horizon, which in advice pass those reported."""
        years, usual = self.run.horizon.years, baseline.run
        if usual.horizon.years < years:
            usual = baseline.policy.run(
                baseline.policy.situation(baseline.name, "", usual.horizon.modelled_for(years))
            )
        ours, theirs = (float(run.present_value(years).sum()) for run in (self.run, usual))
        return _gain(ours, theirs)

    @property
    def limits(self) -> tuple[LimitCost, ...]:
        """The limits that bind, with their costs."""
        return self.optimum.limits if self.optimum else ()

    @property
    def annual(self) -> pd.DataFrame:
        """A row for each year and stock. Biomass is at the year's start, and money is undiscounted."""
        import pandas as pd

        return pd.DataFrame(self.annual_rows(), columns=[*ANNUAL, *ANNUAL_EXTRA])

    @property
    def monthly(self) -> pd.DataFrame:
        """A row for each month and stock."""
        import pandas as pd

        return pd.DataFrame(self.monthly_rows(), columns=list(MONTHLY))

    @property
    def by_fleet(self) -> pd.DataFrame:
        """A row for each year, fleet and stock that it catches. Revenue is undiscounted and before tax."""
        import pandas as pd

        return pd.DataFrame(self.fleet_rows(), columns=list(FLEETS))

    @property
    def monthly_by_fleet(self) -> pd.DataFrame:
        """A row for each month, fleet and stock that it catches. The rate is 0 out of season."""
        import pandas as pd

        return pd.DataFrame(self.monthly_fleet_rows(), columns=list(FLEETS_MONTHLY))

    def by_stock(self, by_fished: Array, unfished: float = 0.0) -> Array:
        """[time, fished stock, member] as [time, stock]."""
        fishery = self.run.calendar.fishery
        table = np.full((len(by_fished), len(fishery.stocks)), unfished)
        table[:, fishery.fished_places] = by_fished[..., 0]
        return table

    @property
    def monthly_rates(self) -> Array:
        """The rate that costs are charged on, [month, fleet, member]: 0 in a closed month."""
        run = self.run
        profile, feedback = run.calendar.fishing[..., None], run.calendar.fishery.feedback
        effort = 12 * run.path.tallies["effort"] / np.where(profile > 0, profile, np.inf)
        return np.where(feedback[:, None], effort, run.rates * (profile > 0))[: 12 * run.horizon.reported]

    @property
    def yearly_rates(self) -> Array:
        """Each year's mean over its season, [year, fleet, member]."""
        by_month, calendar = self.monthly_rates, self.run.calendar
        rates = by_month.reshape(len(by_month) // 12, 12, *by_month.shape[1:])
        # A closure's months count, at a rate of 0. The first year of advice may hold two unlike seasons.
        seasons = calendar.fishery.fleet_profiles(self.run.horizon.years)
        seasons = np.where(calendar.years == RUNNING, calendar.fishing, seasons)
        weights = seasons[: len(by_month)].reshape(rates.shape)
        weights = weights / weights.sum(axis=1, keepdims=True)
        mean, highest = (rates * weights).sum(axis=1), rates.max(axis=1)
        # Rounding must not take a rate that never changed past its bound.
        return np.where(np.isclose(mean, highest, rtol=1e-12, atol=0), highest, mean)

    def _yearly_shadow_prices(self) -> Array:
        """At each year's start and in that year's money, [year, stock]. They are NaN unless it is optimal."""
        if self.optimum is None or self.optimum.shadow_prices is None:
            return np.full_like(self.run.biomass[::12, :, 0], np.nan)
        present_values: Array = self.optimum.shadow_prices[self.optimum.times % 1 == 0]
        economics = self.run.horizon.economics
        if economics is None or getattr(self.policy, "objective", None) == "landings":
            return present_values
        return present_values * np.exp(economics.discount_rate * np.arange(len(present_values)))[:, None]

    def annual_rows(self) -> Iterator[Row]:
        """The rows of `annual`."""
        run, horizon = self.run, self.run.horizon
        accounts = Projection(horizon).accounts(run.path)
        amounts = accounts.catches.by_stock(accounts.revenue), accounts.stock_cost, accounts.stock_profit
        columns = [
            run.biomass[::12, :, 0],
            self.by_stock(run.on_stocks(self.yearly_rates)),
            self.by_stock(run.yearly("landings")),
            run.yearly("eaten")[..., 0],
            *(self.by_stock(amount) for amount in amounts),
            run.yearly("gained")[..., 0],
            self.by_stock(run.shortfall),
            self._yearly_shadow_prices(),
        ]
        table = np.stack([column[: horizon.reported] for column in columns], axis=-1).tolist()
        for year, stocks in enumerate(table, start=horizon.first_year):
            for stock, figures in zip(run.calendar.fishery.stock_names, stocks, strict=True):
                yield self.name, year, stock, *figures

    def fleet_rows(self) -> Iterator[Row]:
        run, catches = self.run, self.run.calendar.fishery.catches
        revenue = Projection(run.horizon).accounts(run.path).revenue[: run.horizon.reported]
        columns = [self.yearly_rates[:, catches.fleet], run.yearly("catches"), revenue]
        for year, rows in enumerate(np.concatenate(columns, axis=-1).tolist(), start=run.horizon.first_year):
            for catch in np.argsort(catches.fleet, kind="stable"):
                yield self.name, year, *catches.names[catch], *rows[catch]

    def monthly_fleet_rows(self) -> Iterator[Row]:
        run, fishery, rates = self.run, self.run.calendar.fishery, self.monthly_rates
        columns = [rates[:, fishery.catches.fleet], run.path.tallies["catches"][: len(rates)]]
        for month, rows in enumerate(np.concatenate(columns, axis=-1).tolist()):
            when = run.horizon.first_year + month // 12, fishery.calendar_month(month)
            for catch in np.argsort(fishery.catches.fleet, kind="stable"):
                yield self.name, *when, *fishery.catches.names[catch], *rows[catch]

    def monthly_rows(self) -> Iterator[Row]:
        """`year` is the study's year, as in the annual table, and `month` the calendar's number."""
        run, fishery, months = self.run, self.run.calendar.fishery, 12 * self.run.horizon.reported
        landings = self.by_stock(run.path.tallies["landings"][:months])
        table = np.stack(
            [run.biomass[:-1, :, 0], self.by_stock(run.on_stocks(self.monthly_rates, 12)), landings], axis=-1
        ).tolist()
        for month, stocks in enumerate(table):
            when = run.horizon.first_year + month // 12, fishery.calendar_month(month)
            for stock, figures in zip(fishery.stock_names, stocks, strict=True):
                yield self.name, *when, stock, *figures


def _gain(ours: float | None, theirs: float | None) -> float | None:
    return ours / theirs - 1 if ours is not None and theirs is not None and theirs > 0 else None
