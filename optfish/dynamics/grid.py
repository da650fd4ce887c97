"""The time grid: years cut into segments within which every season and rate is constant."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.fishery import Fishery

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Grid:
    """Some years, each cut into the same segments.

    `cuts` are the starts of a year's segments, in months from 0. Only the segments that start within the
    `window` of months belong to the grid.
    """

    years: int
    cuts: tuple[float, ...] = tuple(float(month) for month in range(12))
    window: tuple[int, int | None] = (0, None)

    @classmethod
    def seasonal(cls, fishery: Fishery, years: int, also: Iterable[float] = ()) -> Grid:
        """Cut only where a season starts or ends, and at the months in `also`."""
        profiles = [fishery.profile(season) for season in fishery.season_names]
        if fishery.named_fleets:
            profiles += fishery.fleet_profiles(1).T.tolist()
        changes = [
            month
            for month in range(1, 12)
            if any(profile[month] != profile[month - 1] for profile in profiles)
        ]
        return cls(years, (0.0,)).with_cuts([*changes, *also])

    def with_cuts(self, months: Iterable[float]) -> Grid:
        return Grid(
            self.years, tuple(sorted({*self.cuts, *(round(float(month), 6) % 12 for month in months)}))
        )

    def split(self, longest: Sequence[float], parts: int = 1) -> Grid:
        """Each of a year's segments cut evenly to at most its `longest` months, and those into `parts`."""
        cuts = []
        for (start, end), most in zip(pairwise((*self.cuts, 12.0)), longest, strict=True):
            count = math.ceil((end - start) / most - 1e-9) * parts
            cuts += [start + (end - start) * piece / count for piece in range(count)]
        return Grid(self.years, tuple(cuts))

    def between(self, first: int, last: int | None = None) -> Grid:
        """Only the segments from the start of one month to the start of another, counted from 0."""
        return replace(self, window=(first, last))

    @property
    def per_year(self) -> int:
        return len(self.cuts)

    def __len__(self) -> int:
        return len(self.months)

    @cached_property
    def edges(self) -> Array:
        """The segments' starts and the last one's end, in years."""
        starts = np.arange(self.years)[:, None] + np.array(self.cuts) / 12
        first = bisect_left(self._all_months, self.window[0])
        return np.append(starts.ravel(), self.years)[first : first + len(self) + 1]

    @cached_property
    def months(self) -> list[int]:
        """The month in which each segment starts, counted from 0."""
        first, last = self.window
        return [month for month in self._all_months if first <= month < (math.inf if last is None else last)]

    @cached_property
    def _all_months(self) -> list[int]:
        return [12 * year + int(cut + 1e-9) for year in range(self.years) for cut in self.cuts]

    def edge_at(self, year: int, fraction: float = 0.0) -> int:
        """The place among `edges` of the cut that lies a fraction of the way through a year."""
        return year * self.per_year + int(np.abs(np.array((*self.cuts, 12.0)) - 12 * fraction).argmin())

    def yearly(self, by_segment: Array) -> Array:
        """Totals by year of an array whose first axis is the segments."""
        return by_segment.reshape(self.years, self.per_year, *by_segment.shape[1:]).sum(axis=1)
