"""A harvest problem in numbers, and how well any simulated plan does in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array
from optfish.policy.calendar import RUNNING, Calendar
from optfish.policy.horizon import Horizon
from optfish.policy.run import Run


@dataclass(frozen=True)
class Limit:
    """One limit on one stock. `references` has an entry for each of the horizon's `ends`: the factor on
    `value` for a final biomass, and the baseline's NPV for a least profit."""

    key: str
    stock: str
    value: float
    references: tuple[float, ...] = ()

    @property
    def index(self) -> tuple[str, str]:
        return self.key, self.stock

    def margins(self, run: Run, size: float) -> Array:
        """By how much a simulated plan meets it, [place where it applies, member]. Margins of biomass are
        relative, and others are over `size`."""
        ends, fishery = run.horizon.ends, run.horizon.fishery
        floors = self.value * np.array(self.references)[:, None]
        if "biomass" in self.key:
            biomass = run.path.biomass[:, fishery.stock_names.index(self.stock)]
            at_ends = biomass[[12 * end for end in ends]]
            return (biomass / self.value if self.key == "min_biomass" else at_ends / floors) - 1
        place = fishery.fished_names.index(self.stock)
        if self.key == "min_profit":
            return (np.array([run.present_value(end)[place] for end in ends]) - floors) / size
        landings = run.quotas[: run.calendar.complete(place), place]
        if self.key == "min_landings":
            return (landings - self.value) / size
        allowed, change = self.value * landings[:-1], np.diff(landings, axis=0)
        return np.vstack([allowed - change, allowed + change]) / size


@dataclass(frozen=True)
class HarvestTask:
    """What is to be solved for. `key` names the policy in errors. Each fleet's rate lies from `low` to
    `high`, and `stated` has the keys and fleets of the bounds that the policy itself sets."""

    name: str
    key: str
    horizon: Horizon
    calendar: Calendar
    step: str
    low: Array
    high: Array
    stated: tuple[tuple[str, str], ...]
    objective: str = "profit"
    limits: tuple[Limit, ...] = ()
    baseline: Run | None = None
    starts: int = 1

    @property
    def stage(self) -> str:
        return f'policy "{self.name}"'

    def run(self, levels: Array) -> Run:
        return Run(self.horizon, self.calendar, levels)

    def worth(self, run: Run) -> Array:
        """The objective, by member."""
        if self.objective == "landings":
            return np.asarray(run.quotas.sum(axis=(0, 1)))
        if self.objective == "profit" or self.baseline is None:
            return np.asarray(run.present_value(self.horizon.years).sum(axis=0))
        ratios = [run.present_value(end) / self.baseline.present_value(end) for end in self.horizon.ends]
        return np.asarray(np.min(ratios, axis=(0, 1)) * self.baseline.npv.sum())

    def nearest(self, other: Run) -> Array:
        """The rates within its bounds, [period, fleet, 1], that fish most like another plan."""
        calendar, months = self.calendar, np.arange(12 * self.horizon.years)
        months -= 12 * np.maximum(months // 12 - other.horizon.years + 1, 0)
        theirs = other.rates[months, :, 0] * other.calendar.weights[months]
        totals = np.zeros((2, calendar.periods.max() + 1, len(self.low)))
        for total, by_month in zip(totals, (theirs, calendar.weights), strict=True):
            np.add.at(
                total, (calendar.periods, np.arange(len(self.low))), by_month * (calendar.periods != RUNNING)
            )
        return np.clip(totals[0] / np.maximum(totals[1], 1e-300), self.low, self.high)[..., None]
