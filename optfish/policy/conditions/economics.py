"""Prices, costs, taxes and discounting, and what they make of a simulated path."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from optfish.dynamics.fishery import Catches
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import Path
from optfish.models.declaration import Quantity

_NEXT_TO_NOTHING = 1e-6  # of the usual landings, below which a price stops rising


def price_level(landings: Quantity, usual: Quantity, flexibility: Quantity) -> Quantity:
    """The factor on a stock's prices in a year with these landings: an inverse demand curve of constant
    `flexibility`, which is the percentage by which prices fall when landings rise by 1%."""
    return ((landings / usual) ** 2 + _NEXT_TO_NOTHING**2) ** (-flexibility / 2)


@dataclass(frozen=True)
class Ledger:
    """The accounts of a simulated path.

    `revenue`, `tax` and the buyers' `surplus` are [time, catch, member], and `cost` is [time, fleet, member].
    """

    catches: Catches
    revenue: Array
    tax: Array
    surplus: Array
    cost: Array

    @property
    def income(self) -> Array:
        """Each fleet's revenue after tax."""
        return self.catches.by_fleet(self.revenue - self.tax)

    @property
    def profit(self) -> Array:
        """By fleet, after tax."""
        return self.income - self.cost

    @property
    def stock_cost(self) -> Array:
        """Each fleet's cost shared out by its revenue. With none, it falls on the main stock."""
        catches = self.catches
        fleet_revenue = catches.by_fleet(self.revenue)[:, catches.fleet]
        is_main = np.isin(np.arange(len(catches)), catches.main)[:, None]
        shares = np.where(
            fleet_revenue == 0, is_main, self.revenue / np.where(fleet_revenue == 0, 1.0, fleet_revenue)
        )
        return catches.by_stock(self.cost[:, catches.fleet] * shares)

    @property
    def stock_profit(self) -> Array:
        """By fished stock, after tax."""
        return self.catches.by_stock(self.revenue - self.tax) - self.stock_cost


@dataclass(frozen=True)
class Economics:
    """What fish sell for and fishing costs, and how later money is discounted.

    `prices` are [year, catch], and the last year's hold from then on. Costs are [fleet, member].

    Fishing at the rate u costs (linear + quadratic*u)*u over a season, times that year's `cost_factors`
    [year, fleet]. `tax` is each fleet's, as a share of revenue. `flexibility` is by fished stock, whose
    prices are as given when a year lands its `usual_landings`.
    """

    prices: Array
    linear: Array
    quadratic: Array
    discount_rate: float
    flexibility: Array | float = 0.0
    usual_landings: Array | float = 1.0
    tax: Array | float = 0.0
    cost_factors: Array = field(default_factory=lambda: np.ones((1, 1)))

    def select(self, members: list[int]) -> Economics:
        return replace(self, linear=self.linear[:, members], quadratic=self.quadratic[:, members])

    def left_after(self, years: int) -> Economics:
        return replace(self, prices=self.prices[min(years, len(self.prices) - 1) :])

    def prices_for(self, years: int, first: int = 0) -> Array:
        """The prices of so many years from the `first`, [year, catch]."""
        return self.prices[np.minimum(np.arange(first, first + years), len(self.prices) - 1)]

    def accounts(
        self, path: Path, discounted: bool = False, total: Callable[[Array], Array] | None = None
    ) -> Ledger:
        """The accounts of a path by fleet. They are by year, unless `total` adds up its segments in another
        way, such as by season."""
        catches, grid = path.fishery.catches, path.grid
        prices, surplus_share = self._market(path)
        cost_factors = self.cost_factors[..., None]
        prefix = "discounted_" if discounted else ""
        amounts = [path.tallies[prefix + name] for name in ("catches", "effort", "effort_squared")]
        if total is None:
            amounts = [grid.yearly(amount) for amount in amounts]
        else:
            prices = _by_segment(prices, grid)
            cost_factors = _by_segment(cost_factors, grid)

        landings, effort, effort_squared = amounts
        revenue = prices * landings
        cost = cost_factors * (self.linear * effort + self.quadratic * effort_squared)
        if total is not None:
            revenue = total(revenue)
            # `total` takes arrays by catch, so each fleet's cost is read back from its main catch.
            cost = total(cost[:, catches.fleet])[:, catches.main]
        tax_rates = np.reshape(self.tax, (-1, 1))
        tax = revenue * (tax_rates[catches.fleet] if tax_rates.any() else 0.0)
        return Ledger(catches, revenue, tax, revenue * surplus_share, cost)

    def _market(self, path: Path) -> tuple[Array, Array | float]:
        """The prices that a path's landings fetch, [year, catch, member], and the buyers' surplus for each
        unit of revenue."""
        prices = self.prices_for(path.grid.years)[..., None]
        flexibility = np.reshape(self.flexibility, (-1, 1))
        if not flexibility.any():
            return prices, 0.0
        stocks = path.fishery.catches.stock
        levels = price_level(path.yearly("landings"), np.reshape(self.usual_landings, (-1, 1)), flexibility)
        return prices * levels[:, stocks], (flexibility / (1 - flexibility))[stocks]


def _by_segment(by_year: Array, grid: Grid) -> Array:
    """Each year's entry, repeated for each of the grid's segments in that year."""
    return np.broadcast_to(by_year, (grid.years, *by_year.shape[1:])).repeat(grid.per_year, axis=0)


def calibrated(economics: Economics, history: Path, margin: float, quadratic_share: float) -> Economics:
    """Costs that are NaN set so that, along the history, discounted cost is revenue/(1 + margin)."""
    cost = economics.accounts(history, discounted=True).income.sum(axis=0) / (1 + margin)

    def matching(given: Array, share: float, tally: str) -> Array:
        effort = history.tallies[tally].sum(axis=0)
        return np.where(np.isnan(given), share * cost / np.where(effort > 0, effort, np.inf), given)

    return replace(
        economics,
        linear=matching(economics.linear, 1 - quadratic_share, "discounted_effort"),
        quadratic=matching(economics.quadratic, quadratic_share, "discounted_effort_squared"),
    )
