"""Which months each of a policy's rates holds for.

A fishing season may run across the turn of the year, and advice is given by season. So a month's rate need
not be that of its own year, and the first months may belong to a season that opened before the advice.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.seasons import Season
from optfish.policy.conditions.horizon import Horizon

RUNNING = -1
"""The period of the months that come before a fleet's first season of advice."""

_NOT_STEERED = -2  # unlike any period


@dataclass(frozen=True)
class Calendar:
    """By [month, fleet]: the `fishing` profile, and the period of the plan that the month belongs to.

    `years` are the calendar's years or, in advice, the seasons by the year in which they open. `periods`
    are what the rates are set by: those years, or months, or one period for the whole horizon.
    """

    fishery: Fishery
    fishing: Array
    years: NDArray[np.int64]
    periods: NDArray[np.int64]

    @classmethod
    def of(cls, horizon: Horizon, seasons: Mapping[str, str] | None = None, step: str = "year") -> Calendar:
        """The calendar of a policy with these `seasons` of its own, whose rates change at each `step`."""
        policy_seasons = {name: Season.parse(text) for name, text in (seasons or {}).items()}
        fishery = horizon.fishery.with_fishing(policy_seasons)
        fishing = fishery.fleet_profiles(horizon.years)
        months = np.arange(len(fishing))[:, None]
        if horizon.period.advice:
            openings = np.array([_opening(fishery, fleet) for fleet in range(len(fishery.fleets))], int)
            years = (months - openings) // 12
            _finish_seasons_under_way(fishing, years, horizon)
        else:
            years = (months // 12).repeat(len(fishery.fleets), axis=1)
        periods = {"year": years, "month": months, "constant": 0}[step]
        return cls(fishery, fishing, years, np.where(years == RUNNING, RUNNING, periods))

    def first(self, years: int) -> Calendar:
        """The calendar of the first years alone."""
        months = slice(12 * years)
        return Calendar(self.fishery, self.fishing[months], self.years[months], self.periods[months])

    def carried_to(self, fishery: Fishery) -> Calendar:
        """The same seasons and periods, for another model of the same fishery."""
        seasons = {fleet.name: fleet.season for fleet in self.fishery.fleets}
        return Calendar(fishery.with_fishing(seasons), self.fishing, self.years, self.periods)

    @property
    def steered(self) -> NDArray[np.bool_]:
        """The months in which a control matters: the open ones, and all under a feedback rule."""
        return np.asarray(self.weights > 0)

    @property
    def weights(self) -> Array:
        """How much each month's control counts."""
        return np.where(self.fishery.feedback, 1.0, self.fishing)

    def spread(self, levels: Array, under_way: Array) -> Array:
        """Rates by [period, fleet, member] as [month, fleet, member], zero where they do not matter. A season
        that opened before the start goes on at the rates `under_way`."""
        fleets = np.arange(self.periods.shape[1])
        by_month = levels[np.minimum(self.periods, len(levels) - 1), fleets]
        return np.where((self.periods == RUNNING)[..., None], under_way, by_month) * self.steered[..., None]

    def by_period(self, by_year: Array, strictest: np.ufunc) -> Array:
        """Bounds [year, fleet], NaN where there is none, as [period, fleet]. A period of several years gets
        the `strictest` of theirs."""
        bounds = np.full((self.periods.max() + 1, self.periods.shape[1]), np.nan)
        months, fleets = np.nonzero(self.periods != RUNNING)
        yearly_bounds = by_year[self.years[months, fleets], fleets]
        strictest.at(bounds, (self.periods[months, fleets], fleets), yearly_bounds)
        return bounds

    def totals(self, by_month: Array) -> Array:
        """An array [month, catch, member] summed by its fleets' years or seasons."""
        years = self.years[:, self.fishery.catches.fleet]
        # The months of a season under way, whose year is -1, fall in a spare last row.
        totals = np.zeros((len(by_month) // 12 + 1, *by_month.shape[1:]))
        np.add.at(totals, (years, np.arange(years.shape[1])), by_month)
        return totals[:-1]

    def complete(self, stock: int) -> int:
        """How many years or seasons all the fleets on a fished stock end within the horizon, closed or
        not."""
        catches = self.fishery.catches
        in_season = self.fishery.fleet_profiles(len(self.years) // 12) > 0
        whole_seasons = []
        for fleet in catches.fleet[catches.stock == stock]:
            counted = in_season[:, fleet] & (self.years[:, fleet] >= 0)
            open_months = np.bincount(self.years[counted, fleet])
            whole_seasons.append(int((open_months == open_months.max()).sum()))
        return min(whole_seasons)

    def cuts(self) -> list[int]:
        """The months of the year at which anything changes."""
        rows = np.hstack([self.fishing, np.where(self.steered, self.periods, _NOT_STEERED), self.years])
        before_a_change = np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1))
        return sorted({int(month + 1) % 12 for month in before_a_change})


def _opening(fishery: Fishery, fleet: int) -> int:
    """The month of the fishery's year, from 0, in which a fleet's season opens."""
    return fishery.fleets[fleet].season.opening(fishery.start_month)


def _finish_seasons_under_way(fishing: Array, years: NDArray[np.int64], horizon: Horizon) -> None:
    """Give the months before each fleet's first season of advice what is left of its usual season, whatever
    the policy makes of the next. `fishing` is changed in place."""
    fishery = horizon.fishery
    usual = fishery.fleet_profiles(horizon.years)
    months = np.arange(len(fishing))
    for fleet in range(years.shape[1]):
        months_left = _opening(fishery, fleet) + fishery.fleets[fleet].season.span - 12
        rest_of_season = np.where(months < months_left, usual[:, fleet], 0.0)
        before_advice = years[:, fleet] == RUNNING
        fishing[before_advice, fleet] = rest_of_season[before_advice]
