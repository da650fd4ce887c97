"""Process error: the good and bad years of each stock, in the past and in the future.

A deviation takes one of two forms. A best fit adds it to a stock's growth per head all through its year. A
posterior multiplies the stock by its exponential at the year's end, as a shock. Where a stock declares its
recruits, the deviation is always a shock to those alone.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array
from optfish.models.declaration import Model, Quantity

Chosen = Sequence[int] | NDArray[np.intp]
"""Some members, by their numbers."""


@dataclass(frozen=True)
class Memory:
    """How good and bad years run on: each deviation keeps a share of the last, as in an AR(1) process.

    All are [stock, member]. `last` is the year before the first, as its departure from the deviations'
    `mean`. It is None where nothing went before.
    """

    correlation: Array
    mean: Array
    last: Array | None = None

    def select(self, members: Chosen) -> Memory:
        last = None if self.last is None else self.last[:, members]
        return Memory(self.correlation[:, members], self.mean[:, members], last)

    def expected(self, years: int) -> Array | None:
        """The deviations that give the expected growth, as the last one fades."""
        if self.last is None:
            return None
        kept = self.correlation ** np.arange(1, years + 1)[:, None, None]
        return np.asarray(kept * self.last + kept**2 * self.mean)

    def run_on(self, independent: Array) -> Array:
        """Correlated departures with the same spread, from `independent` ones [year, stock, member]."""
        departures = np.empty(np.broadcast_shapes(independent.shape, self.correlation.shape))
        last = self.last
        for year, fresh in enumerate(independent):
            if last is None:
                departures[year] = fresh
            else:
                departures[year] = self.correlation * last + np.sqrt(1 - self.correlation**2) * fresh
            last = departures[year]
        return departures


@dataclass(frozen=True)
class Process:
    """What makes one year differ from another, for the members of an ensemble."""

    deviations: Array | None = None
    """By [year, stock, member], or None where every year is an average one."""
    at_year_end: bool = False
    spread: Array | None = None
    """The standard deviation of the deviations to come, [stock, member], where each member has its own."""
    factors: Mapping[str, Array] = field(default_factory=dict)
    """Those that are known or expected on the parameters named, [year, member]. The last year's hold."""
    memory: Memory | None = None
    is_expected: bool = False
    """Whether the deviations are only what the `memory` leads one to expect."""
    drift_sd: Mapping[str, Array] = field(default_factory=dict)
    """By parameter and member, the spread of the yearly steps by which its logarithm will drift."""
    drifts: Mapping[str, Array] = field(default_factory=dict)
    """Further factors, by which those parameters do drift in a future that has been drawn."""

    def select(self, members: Chosen) -> Process:
        chosen = np.asarray(members, np.intp)
        return replace(
            self,
            deviations=None if self.deviations is None else self.deviations.take(chosen, axis=-1),
            spread=None if self.spread is None else self.spread[:, chosen],
            factors=_of_members(self.factors, chosen),
            memory=self.memory and self.memory.select(chosen),
            drift_sd=_of_members(self.drift_sd, chosen),
            drifts=_of_members(self.drifts, chosen),
        )

    def factors_in(self, year: int) -> dict[str, Array]:
        """By parameter and member, with any drift that has been drawn."""
        return {name: by_year[0] for name, by_year in self.factors_over(range(year, year + 1)).items()}

    def factors_over(self, years: range) -> dict[str, Array]:
        """The same for several years, as [year, member]."""
        return multiplied(in_years(self.factors, years), in_years(self.drifts, years))

    def from_year(self, year: int) -> Process:
        """What is left of it after so many years. The last year's deviations are always left."""
        if year == 0:
            return self
        # The drift so far is known from now on.
        so_far = in_years(self.drifts, range(year - 1, year))
        later = replace(
            self,
            factors=multiplied(_from_year(self.factors, year), so_far),
            drifts={name: drift / so_far[name] for name, drift in _from_year(self.drifts, year).items()},
            memory=self._memory_after(year),
        )
        if self.deviations is None:
            return later
        if self.is_expected:
            return later.in_average_years(len(self.deviations))
        return replace(later, deviations=self.deviations[min(year, len(self.deviations) - 1) :])

    def _memory_after(self, years: int) -> Memory | None:
        memory = self.memory
        if memory is None or self.deviations is None:
            return memory
        if self.is_expected and memory.last is not None:
            return replace(memory, last=memory.correlation**years * memory.last)
        return replace(memory, last=self.deviations[min(years, len(self.deviations)) - 1] - memory.mean)

    def repeated_for(self, years: int) -> Process:
        """Over another number of years. Past their own, deviations that have been drawn repeat."""
        if self.deviations is None:
            return self
        if self.is_expected:
            return self.in_average_years(years)
        return replace(self, deviations=self.deviations[np.arange(years) % len(self.deviations)])

    def in_average_years(self, years: int) -> Process:
        """With no surprises: nothing drifts, and a run of good or bad years fades."""
        expected = self.memory.expected(years) if self.memory else None
        return replace(self, deviations=expected, is_expected=expected is not None, drifts={})

    def drawn(self, model: Model, normal: Array, spread: float | None = None) -> Process:
        """A future of the same form, from standard `normal` draws [year, stock, member]. Their size is each
        member's own, unless a `spread` is given."""
        size = self.spread if spread is None else np.full((1, 1), spread)
        assert size is not None
        departures = self.memory.run_on(size * normal) if self.memory else size * normal
        return replace(self, deviations=departures + mean_deviations(model, size), is_expected=False)

    def drifting(self, normal: Array) -> Process:
        """With the drift walking on, from standard `normal` draws [year, drifting parameter, member]."""
        walks = zip(self.drift_sd.items(), normal.cumsum(axis=0).swapaxes(0, 1), strict=True)
        return replace(self, drifts={name: np.exp(sd * walk) for (name, sd), walk in walks})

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


def multiplied(values: Mapping[str, Quantity], factors: Mapping[str, Quantity]) -> dict[str, Quantity]:
    """By name, the product of the two where both have that name, and otherwise the one that there is."""
    products = {name: values[name] * factor for name, factor in factors.items() if name in values}
    return {**values, **factors, **products}


def in_years(factors: Mapping[str, Array], years: range) -> dict[str, Array]:
    """Some years of each array by year, whose last year holds from then on."""
    return {name: by_year.take(years, axis=0, mode="clip") for name, by_year in factors.items()}


def _from_year(factors: Mapping[str, Array], year: int) -> dict[str, Array]:
    return {name: by_year[min(year, len(by_year) - 1) :] for name, by_year in factors.items()}


def _of_members(arrays: Mapping[str, Array], members: Chosen) -> dict[str, Array]:
    """An array with one member stands for all."""
    return {name: array[..., members] if array.shape[-1] > 1 else array for name, array in arrays.items()}
