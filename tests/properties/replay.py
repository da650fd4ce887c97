"""A plain replay of a fishery, from docs/methods.md, by fixed Runge-Kutta steps. Nothing comes from optfish.

Months are counted from 0 at the start of the first year replayed.
"""

from dataclasses import dataclass
from math import exp

import numpy as np

from tests.properties.equations import Equations

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
STEPS = 6  # in a month


@dataclass(frozen=True)
class Season:
    """Its open months, in the order in which they come, each counted from the start of the study's year."""

    months: tuple[int, ...]

    @classmethod
    def read(cls, text, start_month):
        if text == "all year":
            return cls(tuple(range(12)))
        months = []
        for part in text.split(","):
            first, last = (MONTHS.index(name) for name in (part.strip()[:3], part[-3:]))
            months += range(first, first + (last - first) % 12 + 1)
        return cls(tuple((month - MONTHS.index(start_month)) % 12 for month in months))

    def profile(self, month):
        return 12 / len(self.months) if month % 12 in self.months else 0.0

    def opened(self, month):
        """The year, from 0, in which the latest season opened: -1 before the first."""
        return (month - self.months[0]) // 12


@dataclass(frozen=True)
class Fleet:
    """`profile` and `rates` are by month. `catches` and `prices` are [year, fished stock], and `costs`
    [year, linear and quadratic]."""

    profile: list[float]
    rates: list[float]
    catches: np.ndarray
    prices: np.ndarray
    costs: np.ndarray
    tax: float = 0.0


@dataclass(frozen=True)
class Money:
    """`revenue` is [month, fleet, fished stock], `cost` [month, fleet], and `taxes` by fleet."""

    revenue: np.ndarray
    cost: np.ndarray
    taxes: np.ndarray

    @property
    def tax(self):
        return self.revenue * self.taxes[:, None]

    @property
    def profit(self):
        """[month, fleet]"""
        return (self.revenue - self.tax).sum(axis=2) - self.cost

    def summed(self, total):
        return Money(total(self.revenue), total(self.cost), self.taxes)

    def stock_cost(self, main):
        """Each fleet's cost, shared out by its revenue or else left on its `main` stock."""
        whole = self.revenue.sum(axis=2, keepdims=True)
        alone = np.eye(self.revenue.shape[2])[main]
        shares = np.where(whole > 0, self.revenue / np.where(whole > 0, whole, 1), alone)
        return (self.cost[..., None] * shares).sum(axis=1)

    def stock_profit(self, main):
        return (self.revenue - self.tax).sum(axis=1) - self.stock_cost(main)


@dataclass(frozen=True)
class Replay:
    """`biomass` is [month, state], with a last row for the end, and `catches` [month, fleet, stock]."""

    biomass: np.ndarray
    catches: np.ndarray
    money: Money
    discounted: Money
    surplus: float

    @property
    def landings(self):
        return self.catches.sum(axis=1)

    @property
    def npv(self):
        """By fleet."""
        return self.discounted.profit.sum(axis=0)

    @property
    def welfare(self):
        return self.npv.sum() + self.discounted.tax.sum() + self.surplus


def by_year(by_month):
    return by_month.reshape(len(by_month) // 12, 12, *by_month.shape[1:]).sum(axis=1)


def replay(
    model: Equations, values, start, fleets, *, annual, predation, discount_rate=0.0, demand=(), shocks=None
):
    """`values` are the parameters of each year. `demand` is a place, a flexibility and the usual landings,
    for each stock that has them. `shocks` are the process errors at each year's end, [year, state]."""
    count, fished = len(start), len(model.controls)

    def slopes(time, x, month, fishing):
        """The states' changes; then each open fleet's catches and its cost; then the same, discounted."""
        p, discount = values[month // 12], exp(-discount_rate * time)
        change, flows = model.growth(p, x, predation.profile(month)), []
        for open_now, effort, factors, (linear, quadratic) in fishing:
            if model.feedback:
                change.append(model.feedback(p, x, effort))
                effort = x[-1]
            for place, factor in enumerate(factors):
                flows.append(open_now * model.catch(p, x[place], factor * effort))
                change[place] -= flows[-1]
            flows.append(open_now * (linear + quadratic * effort) * effort)
        return np.array(change + flows + [discount * flow for flow in flows])

    months, step = len(fleets[0].rates), 1 / 12 / STEPS
    biomass, totals = [np.array(start, float)], np.zeros((2, months, len(fleets), fished + 1))
    for month in range(months):
        held, year = biomass[month - month % 12].tolist() if annual else None, month // 12
        at_sea = {at: each for at, each in enumerate(fleets) if each.profile[month] or model.feedback}
        fishing = [
            (each.profile[month], each.rates[month], each.catches[year].tolist(), each.costs[year].tolist())
            for each in at_sea.values()
        ]
        y = np.concatenate([biomass[-1], np.zeros(2 * len(fishing) * (fished + 1))])
        for part in range(STEPS):
            time = month / 12 + part * step
            k1 = slopes(time, held or y[:count].tolist(), month, fishing)
            k2 = slopes(time + step / 2, held or (y + step / 2 * k1)[:count].tolist(), month, fishing)
            k3 = slopes(time + step / 2, held or (y + step / 2 * k2)[:count].tolist(), month, fishing)
            k4 = slopes(time + step, held or (y + step * k3)[:count].tolist(), month, fishing)
            y = y + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        is_shocked = shocks is not None and month % 12 == 11
        biomass.append(y[:count] * np.exp(shocks[year]) if is_shocked else y[:count])
        totals[:, month, list(at_sea)] = y[count:].reshape(2, len(at_sea), fished + 1)

    prices, surplus = np.stack([each.prices for each in fleets], axis=1), np.zeros(fished)
    for place, flexibility, usual in demand:
        landed = by_year(totals[0, :, :, place]).sum(axis=1)
        prices[..., place] *= np.where(landed > 0, landed / usual, 1)[:, None] ** -flexibility
        surplus[place] = flexibility / (1 - flexibility)
    taxes = np.array([each.tax for each in fleets])
    money, discounted = (
        Money(prices.repeat(12, 0) * each[..., :-1], each[..., -1], taxes) for each in totals
    )
    gained = float((discounted.revenue * surplus).sum())
    return Replay(np.array(biomass), totals[0, ..., :-1], money, discounted, gained)
