"""How an operating model is watched: its surveys, and the landings that are reported."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.path import Path
from optfish.models.balance import tally_of


@dataclass(frozen=True)
class Survey:
    """An index as it is in the truth. `name` is that of the base's index which it goes on from, and
    `catchability` and `sd` are by member."""

    name: str
    stock: str
    timing: float | Literal["mean"]
    of: str | None
    catchability: Array
    sd: Array

    def select(self, members: list[int]) -> Survey:
        return replace(self, catchability=self.catchability[members], sd=self.sd[members])

    def expected(self, year: Path) -> Array:
        """What it reads with no error, by run, along one year's monthly path."""
        place = year.fishery.stock_names.index(self.stock)
        if self.timing == "mean":
            return np.asarray(self.catchability * year.yearly(tally_of(self.of))[0, place])
        by_month = (year.biomass if self.of is None else year.measured[self.of])[:, place]
        month, part = divmod(12 * self.timing, 1)
        before, after = by_month[int(month)], by_month[min(int(month) + 1, 12)]
        return np.asarray(self.catchability * before ** (1 - part) * after**part)


@dataclass(frozen=True)
class Monitoring:
    """The default is that of a loop whose rules are shown the biomass, and so need no data."""

    surveys: tuple[Survey, ...] = ()
    every: int = 1
    cost: float = 0.0
    creep: float = 0.0
    lag: int = 0
    unreported: float = 0.0
    hides_biomass: bool = False

    def select(self, members: list[int]) -> Monitoring:
        return replace(self, surveys=tuple(survey.select(members) for survey in self.surveys))

    @property
    def tallies(self) -> tuple[str, ...]:
        """Those that a path needs for the surveys to be read off it."""
        return tuple(tally_of(survey.of) for survey in self.surveys if survey.of or survey.timing == "mean")

    def is_survey_year(self, year: int) -> bool:
        return bool(self.surveys) and year % self.every == 0

    def readings(self, year: int, path: Path, normal: Array) -> Array:
        """[survey, run], given standard `normal` errors of that shape."""
        errors = np.exp(np.array([survey.sd for survey in self.surveys]) * normal)
        return (
            np.array([survey.expected(path) for survey in self.surveys])
            * errors
            * (1 + self.creep) ** (year + 1)
        )
