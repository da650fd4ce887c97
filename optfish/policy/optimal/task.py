"""A harvest problem in numbers, and how well any simulated plan does in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array
from optfish.errors import InputError, listed
from optfish.policy.conditions.calendar import RUNNING, Calendar
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.run import Run


@dataclass(frozen=True)
class Limit:
    """One limit on one stock or fleet. `references` has an entry for each of the horizon's `ends`: the factor
    on `value` for a final biomass, and the baseline's NPV for a least profit. `shares` are each year's factor
    on `value`, 0 where the limit does not hold. A change in landings may count from those `before`."""

    key: str
    stock: str
    value: float
    references: tuple[float, ...]
    shares: tuple[float, ...]
    before: float | None = None

    @property
    def structure(self) -> tuple[object, ...]:
        """What its constraints depend on, other than numbers."""
        return self.index, [share > 0 for share in self.shares], self.before is None

    @property
    def index(self) -> tuple[str, str]:
        return self.key, self.stock

    def broken_by(self, run: Run, slack: float) -> NDArray[np.bool_]:
        """By member."""
        size = abs(self.references[0]) if self.key == "min_profit" else np.nanmax(run.quotas)
        return np.asarray((self.margins(run, size or 1.0) < -slack).any(axis=0))

    def margins(self, run: Run, size: float) -> Array:
        """By how much a simulated plan meets it, [place where it applies, member]. Margins of biomass are
        relative, and others are over `size`."""
        ends, fishery = run.horizon.period.ends, run.horizon.fishery
        floors = self.value * np.array(self.references)[:, None]
        yearly = self.value * np.array(self.shares)
        if "biomass" in self.key:
            biomass = run.path.biomass[:, fishery.stock_names.index(self.stock)]
            if self.key == "final_biomass":
                return biomass[[12 * end for end in ends]] / floors - 1
            monthly = yearly[np.minimum(np.arange(len(biomass)) // 12, len(yearly) - 1)]
            return np.asarray(biomass[monthly > 0] / monthly[monthly > 0, None] - 1)
        if self.key == "min_profit":
            place = fishery.fleet_names.index(self.stock)
            return (np.array([run.present_value(end)[place] for end in ends]) - floors) / size
        place = fishery.fished_names.index(self.stock)
        landings = run.quotas[: run.calendar.complete(place), place]
        if self.key == "min_landings":
            least = yearly[: len(landings)]
            return (landings - least[:, None])[least > 0] / size
        if self.before is not None:
            landings = np.vstack([np.full_like(landings[:1], self.before), landings])
        allowed, change = self.value * landings[:-1], np.diff(landings, axis=0)
        return np.vstack([allowed - change, allowed + change]) / size


@dataclass(frozen=True)
class HarvestTask:
    """What is to be solved for. `key` names the policy in errors. Rates lie from `low` to `high`, by
    [period, fleet], and `stated` marks under each key the bounds that the policy itself sets."""

    name: str
    key: str
    horizon: Horizon
    calendar: Calendar
    step: str
    low: Array
    high: Array
    stated: Mapping[str, NDArray[np.bool_]]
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
        if self.objective == "welfare":
            money = run.present_values
            return np.asarray(money.profit.sum(axis=(0, 1)) + (money.tax + money.surplus).sum(axis=(0, 1)))
        if self.objective == "profit" or self.baseline is None:
            return np.asarray(run.present_value(self.horizon.years).sum(axis=0))
        usual, units = self.fair_terms
        gains = (np.array([run.present_value(end) for end in self.horizon.period.ends]) - usual) / units
        return np.asarray((1 + gains.min(axis=(0, 1))) * units[0].sum())

    @cached_property
    def fair_terms(self) -> tuple[Array, Array]:
        """The baseline's NPVs, and what each gain is a share of, [end, fleet, 1]. That is the same NPV or, if
        any is not positive, the baseline's discounted revenue."""
        baseline, ends, catches = self.baseline, self.horizon.period.ends, self.horizon.fishery.catches
        assert baseline is not None
        usual = units = np.array([baseline.present_value(end) for end in ends])
        if not (usual > 0).all():
            revenue = catches.by_fleet(baseline.present_values.revenue)
            units = np.array([revenue[:end].sum(axis=0) for end in ends])
        fleets = self.horizon.fishery.fleet_names
        idle = [name for name, unit in zip(fleets, units[0], strict=True) if not unit > 0]
        if idle:
            raise InputError(
                f'{self.key}.objective: "fair" measures gains against the baseline, in which {listed(idle)} '
                "earns nothing. Choose another baseline, or use min_profit."
            )
        return usual, units

    def nearest(self, other: Run) -> Array:
        """The rates within its bounds, [period, fleet, 1], that fish most like another plan."""
        calendar, months = self.calendar, np.arange(12 * self.horizon.years)
        months -= 12 * np.maximum(months // 12 - other.horizon.years + 1, 0)
        theirs = other.rates[months, :, 0] * other.calendar.weights[months]
        totals = np.zeros((2, calendar.periods.max() + 1, self.low.shape[1]))
        for total, by_month in zip(totals, (theirs, calendar.weights), strict=True):
            np.add.at(
                total,
                (calendar.periods, np.arange(self.low.shape[1])),
                by_month * (calendar.periods != RUNNING),
            )
        return np.clip(totals[0] / np.maximum(totals[1], 1e-300), self.low, self.high)[..., None]
