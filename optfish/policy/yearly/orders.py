"""What passes between the stocks and a harvest control rule each year.

The rule is given an `Assessment` and answers with an `Order`. It learns nothing else of the true stocks.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from optfish.dynamics.grid import Array


@dataclass(frozen=True)
class Order:
    """The fishing that a rule decides on for one year or season."""

    rates: Array
    """In the best fit's terms, [fleet, run or 1]. For a fleet with a quota, the most that it may fish."""
    quotas: Array | None = None
    """[catch, run or 1], NaN where there is none. A fleet fishes until the first of its quotas is filled."""
    unsolved: Array | None = None
    """1 in the runs in which the rule found no plan, and had to fall back."""
    plans: Array | None = None
    """Rates that the rule wants to remember next year, [year, fleet, run]: the rest of its plan, or the rates
    that its quotas stand for."""
    refit: Refit | None = None
    """The last assessment, where the rule makes its own."""


@dataclass(frozen=True)
class Refit:
    """An assessment that was made in some `year`. `clouds` are what the next one starts from."""

    year: int
    clouds: Any
    biomass_ratio: Array
    """Its estimate of B/Bmsy at that year's start, [fished stock, run]."""
    failed: Array
    """1 in the runs in which it gave no answer."""


@dataclass(frozen=True)
class Records:
    """The data that have come in since the advice began, with a row for every year so far."""

    landings: Array
    """[year, fished stock, run]. A year whose figures are late is taken to have landed its quota."""
    indices: Mapping[str, Array]
    """By name, [year, run]. A year with no survey, or whose figures are late, has NaN."""


@dataclass(frozen=True)
class Assessment:
    """What a rule knows at the start of a year. Every array ends in the runs."""

    year: int
    """Counted from 0."""
    biomass: Array
    """The estimate for each stock. It is NaN in a run that has failed."""
    states: Array
    """The model's states, in step with that biomass."""
    last: Order | None = None
    """The rule's order of the year before."""
    landings: Array | None = None
    """What each season so far landed or, if it is still open, is to land, [year, fished stock]."""
    returns: Array | None = None
    """Each fleet's revenue after tax over its cost, in the year before."""
    earlier: tuple[Array, ...] = ()
    """The biomass that was observed in each year before this one."""
    records: Records | None = None
    """Where the loop draws surveys or makes assessments."""

    @property
    def landed(self) -> Array | None:
        """The last of the `landings`."""
        return None if self.landings is None else self.landings[-1]


Decide = Callable[[Assessment], Order]
"""A harvest control rule, ready to run: from what is known in a year to that year's fishing."""


@dataclass(frozen=True)
class Schedule:
    """A rule that ignores the stocks. Its `rates` and `quotas` are fixed by year, and the last year's hold
    from then on."""

    rates: Array
    quotas: Array | None = None

    def __call__(self, assessment: Assessment) -> Order:
        year = min(assessment.year, len(self.rates) - 1)
        quotas = None if self.quotas is None else self.quotas[year]
        return Order(self.rates[year], quotas)


@dataclass(frozen=True)
class InTurn:
    """A rule for each year. The last holds from then on."""

    rules: tuple[Decide, ...]

    def __call__(self, assessment: Assessment) -> Order:
        return self.rules[min(assessment.year, len(self.rules) - 1)](assessment)
