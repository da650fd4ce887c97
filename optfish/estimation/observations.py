"""What was observed, and what an index of abundance should read in the model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array
from optfish.dynamics.path import Path
from optfish.models.balance import tally_of
from optfish.models.declaration import Quantity
from optfish.models.functions import log


@dataclass(frozen=True)
class Index:
    """A series in proportion to a stock, NaN where missing. It has one more year than the landings.

    `timing` is the part of the year gone by when it is taken, or "mean" for the year's mean biomass.
    `errors` are standard errors of its logarithm.
    The `catchability`, its ratio to the biomass, is estimated unless it is given.
    It is `of` one of the measures that its stock declares, or else of the stock's biomass.
    """

    name: str
    stock: str
    values: Array
    errors: Array | None = None
    timing: float | Literal["mean"] = 0.0
    catchability: float | None = None
    of: str | None = None

    @property
    def seen(self) -> NDArray[np.intp]:
        """The years that have a value, counted from 0."""
        return np.flatnonzero(~np.isnan(self.values))


class Abundance(Protocol):
    """The logarithm of a stock's biomass, or of another `measure` of it, as the simulator, the Pyomo model or
    the posterior has it."""

    def log_mean(self, stock: str, measure: str | None) -> Quantity:
        """Over the year."""

    def log_at(self, stock: str, measure: str | None, part_of_year: float) -> Quantity:
        """When so much of the year has gone by."""


def expected_log_index(index: Index, abundance: Abundance, log_catchability: Quantity = 0.0) -> Quantity:
    """The observation equation, for any kind of number: an index is its catchability times the biomass."""
    if index.timing == "mean":
        return log_catchability + abundance.log_mean(index.stock, index.of)
    return log_catchability + abundance.log_at(index.stock, index.of, index.timing)


def index_loss(log_error: Quantity, variance: Quantity) -> Quantity:
    """Minus the log likelihood of one value of an index, whose errors are lognormal."""
    return 0.5 * (log(2 * np.pi * variance) + log_error**2 / variance)


@dataclass(frozen=True)
class SimulatedAbundance:
    """The `Abundance` along a simulated path, by [year, member], for as many years as it reaches."""

    path: Path

    def log_mean(self, stock: str, measure: str | None) -> Array:
        return np.log(self.path.yearly(tally_of(measure))[:, self.path.fishery.stock_names.index(stock)])

    def log_at(self, stock: str, measure: str | None, part_of_year: float) -> Array:
        grid, place = self.path.grid, self.path.fishery.stock_names.index(stock)
        biomass = self.path.biomass if measure is None else self.path.measured[measure]
        return np.log(biomass[grid.edge_at(0, part_of_year) :: grid.per_year, place])


def indexed_biomass(index: Index, path: Path) -> Array:
    """The biomass that an index stands for, [year, member], for as many years as the path reaches."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.exp(expected_log_index(index, SimulatedAbundance(path))))


@dataclass(frozen=True)
class Observations:
    """`landings` is [year, fished stock], NaN where there is no record. A zero is a closed year."""

    first_year: int
    landings: Array
    indices: tuple[Index, ...] = ()

    @property
    def years(self) -> int:
        return len(self.landings)

    @property
    def span(self) -> int:
        """The years to model: one more where an index is taken within the year after the last landings."""
        later = any(index.timing != 0 and self.years in index.seen for index in self.indices)
        return self.years + later

    @property
    def closed(self) -> NDArray[np.bool_]:
        return np.asarray(self.landings == 0)

    @property
    def fitted(self) -> NDArray[np.bool_]:
        """Which landings a misfit counts: those recorded, of the fleets that ever landed anything."""
        return np.asarray(~np.isnan(self.landings) & (np.nansum(self.landings, axis=0) > 0))

    @property
    def weights(self) -> Array:
        """For each fleet, one over the root of its summed squared landings."""
        size = np.sqrt(np.nansum(self.landings**2, axis=0))
        return np.asarray(1 / np.where(size > 0, size, np.inf))

    def misses(self, landings: Array) -> Array:
        """The terms whose squares add up to the misfit, for landings [year, fished stock, member]."""
        found = (self.landings[..., None] - landings[: self.years]) * self.weights[:, None]
        return np.asarray(found[self.fitted])

    def first(self, years: int) -> Observations:
        """What was known at the end of the first `years` years. An index with nothing left is dropped."""

        def cut(series: Array) -> Array:
            return np.append(series[:years], np.nan)

        indices = [
            replace(
                index, values=cut(index.values), errors=None if index.errors is None else cut(index.errors)
            )
            for index in self.indices
        ]
        return Observations(self.first_year, self.landings[:years], tuple(i for i in indices if len(i.seen)))

    def smoothed(self, window: int) -> Observations:
        """Landings as centred moving means of the open years on record. Gaps and closures stay."""
        if window == 1:
            return self
        usable, reach = self.landings > 0, window // 2
        landings = self.landings.copy()
        for year, place in zip(*np.nonzero(usable), strict=True):
            near = slice(max(0, year - reach), year + reach + 1)
            landings[year, place] = self.landings[near, place][usable[near, place]].mean()
        return replace(self, landings=landings)
