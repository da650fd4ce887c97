"""Process error: the good and bad years of each stock, in the past and in the future.

A deviation takes one of two forms. A best fit adds it to a stock's growth per head all through its year. A
posterior multiplies the stock by its exponential at the year's end, as a shock. Where a stock declares its
recruits, the deviation is always a shock to those alone.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.models.declaration import Model


@dataclass(frozen=True)
class Process:
    """What makes one year differ from another, for the members of an ensemble.

    `deviations` are by [year, stock, member], or None where every year is an average one. `spread` is the
    standard deviation of those to come, [stock, member], where each member has its own. `factors` are each
    year's on the parameters named.
    """

    deviations: Array | None = None
    at_year_end: bool = False
    spread: Array | None = None
    factors: Mapping[str, Array] = field(default_factory=dict)

    def select(self, members: Sequence[int]) -> Process:
        chosen = list(members)
        return replace(
            self,
            deviations=None if self.deviations is None else self.deviations.take(chosen, axis=-1),
            spread=None if self.spread is None else self.spread[:, chosen],
        )

    def from_year(self, year: int) -> Process:
        """What is left of it after so many years. The last year's deviations are always left."""
        if self.deviations is None:
            return self
        return replace(self, deviations=self.deviations[min(year, len(self.deviations) - 1) :])

    def repeated_for(self, years: int) -> Process:
        """Over another number of years. Past their own, the deviations repeat."""
        if self.deviations is None:
            return self
        return replace(self, deviations=self.deviations[np.arange(years) % len(self.deviations)])

    def in_average_years(self) -> Process:
        return replace(self, deviations=None)

    def drawn(self, model: Model, normal: Array, spread: float | None = None) -> Process:
        """A future of the same form, from standard `normal` draws [year, stock, member]. Their size is each
        member's own, unless a `spread` is given."""
        size = self.spread if spread is None else np.full((1, 1), spread)
        assert size is not None
        return replace(self, deviations=size * normal + mean_deviations(model, size))

    def is_shock(self, model: Model, stock: str) -> bool:
        """Whether a stock's deviation comes at the year's end."""
        return self.at_year_end or model.stocks[stock].recruits is not None


def mean_deviations(model: Model, spread: Array) -> Array:
    """[stock, member]. That of recruits is below zero, by as much as keeps their mean number as declared."""
    on_recruits = np.array([[stock.recruits is not None] for stock in model.stocks.values()])
    return np.where(on_recruits, -(spread**2) / 2, 0.0)


def deviating_states(model: Model, stock: str) -> tuple[str, ...]:
    """The states on which a stock's deviation falls."""
    declared = model.stocks[stock]
    return tuple(declared.states) if declared.recruits is None else (declared.recruits,)


def stocks_without_recruits(model: Model) -> list[str]:
    """Those whose deviations can take either form."""
    return [symbol for symbol, stock in model.stocks.items() if stock.recruits is None]
