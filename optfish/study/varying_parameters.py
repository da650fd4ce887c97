"""The course of each parameter that varies in time, and how sure each cause of that is."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.members import Members
from optfish.dynamics.process import in_years
from optfish.dynamics.varying import Variation, effect_of, yearly_factors
from optfish.estimation.diagnostics.profile import Interval
from optfish.estimation.history import History


@dataclass(frozen=True)
class Cause:
    """A shift, a covariate or drift, and the `factor` that it puts on the parameter.

    That of a covariate is for one standard deviation more of it, and that of drift is between its highest
    year and its lowest, taken forwards in time.
    """

    cause: str
    factor: float
    interval: tuple[float, float] | None

    @property
    def is_supported(self) -> bool | None:
        """Whether the interval leaves out 1, which is no variation. None without an interval."""
        return None if self.interval is None else not self.interval[0] <= 1 <= self.interval[1]


@dataclass(frozen=True)
class VaryingParameter:
    """Its `value` in each of the data's years is the best fit's, or a posterior's median. `low` and `high`
    need an ensemble."""

    years: list[int]
    value: Array
    low: Array | None
    high: Array | None
    causes: list[Cause]


@dataclass(frozen=True)
class Evidence:
    """What is known of the fit: its history, and any ensemble or profile intervals, which hold `level`."""

    history: History
    members: Members | None
    profiles: Mapping[str, Interval]
    level: float

    def course_of(self, variation: Variation) -> VaryingParameter:
        years = range(len(self.history.rates))
        symbol = variation.symbol

        def by_year(members: Members) -> Array:
            return np.asarray(members.values[symbol] * members.process.factors_over(years)[symbol])

        first_year = self.history.observations.first_year
        causes = [
            self._estimated(f"shift in {first_year + year}", name, np.asarray)
            for name, year in variation.shifts.items()
        ]
        if variation.covariate is not None:
            causes.append(self._estimated("covariate", effect_of(symbol), np.exp))
        if variation.drifts:
            causes.append(self._drift(variation))
        low, high = self._ends(by_year(self.members)) if self.members else (None, None)
        value = np.median(by_year(self._typical), axis=-1)
        return VaryingParameter([first_year + year for year in years], value, low, high, causes)

    @property
    def _typical(self) -> Members:
        """Those whose median is reported: a posterior's members, or else the best fit alone."""
        if self.members and self.members.process.spread is not None:
            return self.members
        return self.history.as_members

    def _ends(self, by_member: Array) -> Array:
        return np.asarray(np.quantile(by_member, [(1 - self.level) / 2, (1 + self.level) / 2], axis=-1))

    def _estimated(self, cause: str, name: str, as_factor: Callable[[Array], Array]) -> Cause:
        """A cause whose size is the parameter of that `name`. One that is given has no interval."""
        ends = None
        if name in self.profiles:
            ends = np.array([self.profiles[name].low, self.profiles[name].high])
        elif self.members and np.ptp(self.members.values[name]) > 0:
            ends = self._ends(self.members.values[name])
        interval = None if ends is None else (float(as_factor(ends)[0]), float(as_factor(ends)[1]))
        return Cause(cause, float(np.median(as_factor(self._typical.values[name]))), interval)

    def _drift(self, variation: Variation) -> Cause:
        members, symbol, years = self._typical, variation.symbol, range(len(self.history.rates))
        other_causes = in_years(yearly_factors([variation], members.values), years)[symbol]
        drift = members.process.factors_over(years)[symbol] / other_causes
        medians = np.median(drift, axis=-1)
        first, last = sorted((int(medians.argmin()), int(medians.argmax())))
        factors = drift[last] / drift[first]
        low, high = self._ends(factors).tolist()
        start = self.history.observations.first_year
        return Cause(f"drift from {start + first} to {start + last}", float(np.median(factors)), (low, high))
