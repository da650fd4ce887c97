"""What passes between the stocks and a rule each year."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from optfish.dynamics.grid import Array


@dataclass(frozen=True)
class Order:
    """A year's or season's fishing. `rates` [fleet, run or 1] are in the best fit's terms.

    `quotas` are by catch, NaN where there is none. A fleet that has any fishes until the first is filled, up
    to its rate. `unsolved` marks the runs in which the rule had to fall back, and `plans` are the rates that
    it means to use in later years, [year, fleet, run].
    """

    rates: Array
    quotas: Array | None = None
    unsolved: Array | None = None
    plans: Array | None = None


@dataclass(frozen=True)
class Assessment:
    """What a rule knows at the start of a `year`, counted from 0. Every array ends in the runs.

    `biomass` is by stock, and NaN in a run that has failed. `states` are the model's own, in step with that
    biomass. `last` is the order of the year before. `landings` [year, fished stock] are what each season so
    far landed or, if it is still open, is to land. `returns` are each fleet's revenue after tax over its
    cost, in the year before. `earlier` holds the biomass that was observed in each year before this one.
    """

    year: int
    biomass: Array
    states: Array
    last: Order | None = None
    landings: Array | None = None
    returns: Array | None = None
    earlier: tuple[Array, ...] = ()

    @property
    def landed(self) -> Array | None:
        """The last of the `landings`."""
        return None if self.landings is None else self.landings[-1]


Decide = Callable[[Assessment], Order]


@dataclass(frozen=True)
class Schedule:
    """Orders by year, of which the last holds from then on."""

    rates: Array
    quotas: Array | None = None

    def __call__(self, assessment: Assessment) -> Order:
        year = min(assessment.year, len(self.rates) - 1)
        return Order(self.rates[year], None if self.quotas is None else self.quotas[year])
