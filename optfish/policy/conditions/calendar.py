"""Which months each of a policy's rates holds for."""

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
        fishery = horizon.fishery.with_fishing(
            {name: Season.parse(text) for name, text in (seasons or {}).items()}
        )
        fishing, usual = (each.fleet_profiles(horizon.years) for each in (fishery, horizon.fishery))
        months = np.arange(len(fishing))[:, None]
        opening = np.array(
            [_opening(fishery, place) * horizon.period.advice for place in range(len(fishery.fleets))], int
        )
        years = (months - opening) // 12
        for place in range(len(fishery.fleets) * horizon.period.advice):
            # What is left of the running season is the usual season's, whatever the policy makes of the next.
            left = _opening(horizon.fishery, place) + horizon.fishery.fleets[place].season.span - 12
            before = years[:, place] == RUNNING
            fishing[before, place] = (usual[:, place] * (months[:, 0] < left))[before]
        periods = {"year": years, "month": months, "constant": 0}[step]
        return cls(fishery, fishing, years, np.where(years == RUNNING, RUNNING, periods))

    def first(self, years: int) -> Calendar:
        months = slice(12 * years)
        return Calendar(self.fishery, self.fishing[months], self.years[months], self.periods[months])

    @property
    def steered(self) -> NDArray[np.bool_]:
        """The months in which a control matters: the open ones, and all under a feedback rule."""
        return np.asarray(self.weights > 0)

    @property
    def weights(self) -> Array:
        """How much each month's control counts."""
        return np.where(self.fishery.feedback, 1.0, self.fishing)

    def spread(self, levels: Array, running: Array) -> Array:
        """Rates by [period, fleet, member] as [month, fleet, member], zero where they do not matter."""
        places = np.arange(self.periods.shape[1])
        by_month = levels[np.minimum(self.periods, len(levels) - 1), places]
        return np.where((self.periods == RUNNING)[..., None], running, by_month) * self.steered[..., None]

    def by_period(self, by_year: Array, strictest: np.ufunc) -> Array:
        """Bounds [year, fleet], NaN where there is none, as [period, fleet]."""
        found = np.full((self.periods.max() + 1, self.periods.shape[1]), np.nan)
        months, places = np.nonzero(self.periods != RUNNING)
        strictest.at(
            found, (self.periods[months, places], places), by_year[self.years[months, places], places]
        )
        return found

    def totals(self, by_month: Array) -> Array:
        """An array [month, catch, member] summed by its fleets' years or seasons."""
        years = self.years[:, self.fishery.catches.fleet]
        found = np.zeros((len(by_month) // 12 + 1, *by_month.shape[1:]))
        np.add.at(found, (years, np.arange(years.shape[1])), by_month)
        return found[:-1]

    def complete(self, stock: int) -> int:
        """How many years or seasons all the fleets on a fished stock end within the horizon, closed or
        not."""
        catches, found = self.fishery.catches, []
        in_season = self.fishery.fleet_profiles(len(self.years) // 12) > 0
        for fleet in catches.fleet[catches.stock == stock]:
            open_months = np.bincount(self.years[in_season[:, fleet] & (self.years[:, fleet] >= 0), fleet])
            found.append(int((open_months == open_months.max()).sum()))
        return min(found)

    def cuts(self) -> list[int]:
        """The months of the year at which anything changes."""
        rows = np.hstack([self.fishing, np.where(self.steered, self.periods, -2), self.years])
        return sorted({int(month + 1) % 12 for month in np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1))})


def _opening(fishery: Fishery, place: int) -> int:
    """The month of the fishery's year, from 0, in which a fishing season opens."""
    return fishery.fleets[place].season.opening(fishery.start_month)
