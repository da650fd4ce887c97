"""A policy's outcome under the best fit, with its tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from optfish.display import Shown
from optfish.dynamics.grid import Array
from optfish.dynamics.simulator import fishing_profiles
from optfish.policy.calendar import RUNNING
from optfish.policy.kinds.base import Policy, Situation
from optfish.policy.run import LimitCost, Optimum, Run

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

Row = tuple[str | int | float, ...]


@dataclass(frozen=True)
class StockOutcome:
    """One stock under a plan, over the years reported. `npv` is None without prices or a fleet."""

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


@dataclass(frozen=True, repr=False)
class Plan(Shown):
    """What a policy does to the stocks, the landings and the money."""

    name: str
    policy: Policy
    run: Run

    def __repr__(self) -> str:
        return f"Plan({self.name!r}, npv={self.npv})"

    @property
    def optimum(self) -> Optimum | None:
        return self.run.optimum

    @property
    def npv(self) -> float | None:
        """The net present value of all fleets over the years reported, or None without prices."""
        return None if self.run.horizon.economics is None else float(self.run.npv.sum())

    @cached_property
    def stocks(self) -> dict[str, StockOutcome]:
        """Each stock's totals and means, by name."""
        run, fishery = self.run, self.run.calendar.fishery
        landings, rates, short = map(
            self.by_stock, (run.yearly("landings"), self.yearly_rates, run.shortfall)
        )
        npv, biomass = self.by_stock(run.npv[None], np.nan)[0], run.biomass[..., 0]
        closed = rates == 0
        if run.horizon.advice:
            by_season = run.calendar.totals(run.path.tallies["effort"])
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
                shortfall=float(short[:, place].sum()),
            )
            for place, stock in enumerate(fishery.stocks)
        }

    def gain(self, baseline: Plan, stock: str | None = None) -> float | None:
        """The relative gain in NPV over a baseline whose own is positive, for one stock or for all."""
        ours, theirs = (plan.npv if stock is None else plan.stocks[stock].npv for plan in (self, baseline))
        return ours / theirs - 1 if ours is not None and theirs is not None and theirs > 0 else None

    def gain_over_horizon(self, baseline: Plan) -> float | None:
        """The total gain over all the years of this plan's horizon, which in advice pass those reported."""
        years, usual = self.run.horizon.years, baseline.run
        if usual.horizon.years < years:
            usual = baseline.policy.run(Situation(baseline.name, "", usual.horizon.lasting(years)))
        ours, theirs = (float(run.present_value(years).sum()) for run in (self.run, usual))
        return ours / theirs - 1 if theirs > 0 else None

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

    def by_stock(self, by_fleet: Array, unfished: float = 0.0) -> Array:
        """[time, fleet, member] as [time, stock]."""
        fishery = self.run.calendar.fishery
        found = np.full((len(by_fleet), len(fishery.stocks)), unfished)
        found[:, fishery.fished_places] = by_fleet[..., 0]
        return found

    @property
    def monthly_rates(self) -> Array:
        """The rate that costs are charged on, [month, fleet, member]: 0 in a closed month."""
        run = self.run
        profile, feedback = run.calendar.fishing[..., None], run.calendar.feedback
        effort = 12 * run.path.tallies["effort"] / np.where(profile > 0, profile, np.inf)
        return np.where(feedback[:, None], effort, run.rates * (profile > 0))[: 12 * run.horizon.reported]

    @property
    def yearly_rates(self) -> Array:
        """Each year's mean over its season, [year, fleet, member]."""
        by_month, calendar = self.monthly_rates, self.run.calendar
        rates = by_month.reshape(len(by_month) // 12, 12, *by_month.shape[1:])
        # A closure's months count, at a rate of 0. The first year of advice may hold two unlike seasons.
        seasons = fishing_profiles(calendar.fishery, self.run.horizon.years)
        seasons = np.where(calendar.years == RUNNING, calendar.fishing, seasons)
        weights = seasons[: len(by_month)].reshape(rates.shape)
        weights = weights / weights.sum(axis=1, keepdims=True)
        mean, highest = (rates * weights).sum(axis=1), rates.max(axis=1)
        # Rounding must not take a rate that never changed past its bound.
        return np.where(np.isclose(mean, highest, rtol=1e-12, atol=0), highest, mean)

    def annual_rows(self) -> Iterator[Row]:
        run, horizon = self.run, self.run.horizon
        money = horizon.economics
        unknown = np.full_like(run.yearly("landings"), np.nan)
        revenue, cost = (
            (unknown, unknown) if money is None else (money.revenue(run.path), money.cost(run.path))
        )
        shadow = np.full_like(run.biomass[::12, :, 0], np.nan)
        if self.optimum and self.optimum.shadow_prices is not None:
            shadow = self.optimum.shadow_prices[self.optimum.times % 1 == 0]
            if money and getattr(self.policy, "objective", None) != "landings":
                shadow = shadow * np.exp(money.discount_rate * np.arange(len(shadow)))[:, None]
        columns = [
            run.biomass[::12, :, 0],
            self.by_stock(self.yearly_rates),
            self.by_stock(run.yearly("landings")),
            run.yearly("eaten")[..., 0],
            *(self.by_stock(amount) for amount in (revenue, cost, revenue - cost)),
            run.yearly("gained")[..., 0],
            self.by_stock(run.shortfall),
            shadow,
        ]
        table = np.stack([column[: horizon.reported] for column in columns], axis=-1).tolist()
        for year, stocks in enumerate(table, start=horizon.first_year):
            for stock, figures in zip(run.calendar.fishery.stock_names, stocks, strict=True):
                yield self.name, year, stock, *figures

    def monthly_rows(self) -> Iterator[Row]:
        """`year` is the study's year, as in the annual table, and `month` the calendar's number."""
        run, fishery, months = self.run, self.run.calendar.fishery, 12 * self.run.horizon.reported
        landings = self.by_stock(run.path.tallies["landings"][:months])
        table = np.stack(
            [run.biomass[:-1, :, 0], self.by_stock(self.monthly_rates), landings], axis=-1
        ).tolist()
        for month, stocks in enumerate(table):
            when = run.horizon.first_year + month // 12, fishery.calendar_month(month)
            for stock, figures in zip(fishery.stock_names, stocks, strict=True):
                yield self.name, *when, stock, *figures
