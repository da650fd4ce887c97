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
    """It fishes the state at `place`. `profile` and `rates` are by month, and `prices` by year."""

    place: int
    profile: list[float]
    rates: list[float]
    prices: list[float]
    cost_linear: float = 0.0
    cost_quadratic: float = 0.0


@dataclass(frozen=True)
class Replay:
    """`biomass` is [month, state], with a last row for the end. The rest are totals by [month, fleet]."""

    biomass: np.ndarray
    landings: np.ndarray
    revenue: np.ndarray
    cost: np.ndarray
    discounted_revenue: np.ndarray
    discounted_cost: np.ndarray
    lowest: np.ndarray
    """Each state's, at any step."""

    @property
    def npv(self):
        return (self.discounted_revenue - self.discounted_cost).sum(axis=0)


def by_year(by_month):
    return by_month.reshape(len(by_month) // 12, 12, -1).sum(axis=1)


def replay(model: Equations, values, start, fleets, *, annual, predation, discount_rate=0.0):
    """`values` is the parameters, or a function that gives those of a month."""
    count = len(start)

    def slopes(time, x, month):
        """The states' changes, and then each fleet's five flows."""
        p = values(month) if callable(values) else values
        change, flows, discount = model.growth(p, x, predation.profile(month)), [], exp(-discount_rate * time)
        for fleet in fleets:
            effort, open_now = fleet.rates[month], fleet.profile[month]
            if model.feedback:
                change.append(model.feedback(p, x, effort))
                effort = x[-1]
            landed = open_now * model.catch(p, x[fleet.place], effort)
            change[fleet.place] -= landed
            revenue = fleet.prices[month // 12] * landed
            cost = open_now * (fleet.cost_linear + fleet.cost_quadratic * effort) * effort
            flows += [landed, revenue, cost, discount * revenue, discount * cost]
        return np.array(change + flows)

    biomass, totals, lowest, step = [np.array(start, float)], [], np.array(start, float), 1 / 12 / STEPS
    for month in range(len(fleets[0].rates)):
        held = biomass[month - month % 12].tolist() if annual else None
        y = np.concatenate([biomass[-1], np.zeros(5 * len(fleets))])
        for part in range(STEPS):
            time = month / 12 + part * step
            k1 = slopes(time, held or y[:count].tolist(), month)
            k2 = slopes(time + step / 2, held or (y + step / 2 * k1)[:count].tolist(), month)
            k3 = slopes(time + step / 2, held or (y + step / 2 * k2)[:count].tolist(), month)
            k4 = slopes(time + step, held or (y + step * k3)[:count].tolist(), month)
            y = y + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
            lowest = np.minimum(lowest, y[:count])
        biomass.append(y[:count])
        totals.append(y[count:].reshape(len(fleets), 5))
    return Replay(np.array(biomass), *np.moveaxis(np.array(totals), 2, 0), lowest)
