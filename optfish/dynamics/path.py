"""What a simulation gives: the states through time, and what was added up along the way."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array, Grid

TALLIES = (
    "landings",
    "eaten",
    "gained",
    "biomass",
    "effort",
    "effort_squared",
    "discounted_landings",
    "discounted_effort",
    "discounted_effort_squared",
)
"""What can be integrated on the way. The three after landings are by stock, the rest by fished stock.
A policy's path has its efforts by fleet instead, and `catches` and `discounted_catches` by catch."""
MONEY_TALLIES = (
    "effort",
    "effort_squared",
    "discounted_landings",
    "discounted_effort",
    "discounted_effort_squared",
)
"""What revenue and costs are worked out from, beside the landings."""


@dataclass(frozen=True)
class Path:
    """A run's states at the grid's edges, and its tallies within each segment.

    Every array is [time, state or stock, member]. A member that could not be followed holds NaN. At the turn
    of a year the states are those of the new year. `by_formula` holds the biomass of a structured model.
    `measured` holds each other measure of the stocks whose tally was asked for.
    """

    fishery: Fishery
    grid: Grid
    states: Array
    tallies: Mapping[str, Array]
    by_formula: Array | None = None
    measured: Mapping[str, Array] = field(default_factory=dict)

    @property
    def biomass(self) -> Array:
        """The stocks at the grid's edges."""
        if self.by_formula is not None:
            return self.by_formula
        model = self.fishery.model
        return self.states[:, [name in model.stocks for name in model.states]]

    @property
    def yearly_biomass(self) -> Array:
        """The stocks at the start of each year and at the end of the last."""
        return self.biomass[:: self.grid.per_year]

    @property
    def typical_biomass(self) -> Array:
        """What stands for each year's biomass beside that at MSY: its mean or, where the stocks change in a
        step at the year's end, that at its start."""
        return self.yearly("biomass") if self.fishery.model.year_end is None else self.yearly_biomass[:-1]

    def series(self, symbol: str) -> Array:
        """A stock's biomass or another state, [edge, member]."""
        model = self.fishery.model
        if symbol in model.stocks:
            return self.biomass[:, list(model.stocks).index(symbol)]
        return self.states[:, list(model.states).index(symbol)]

    def yearly(self, tally: str) -> Array:
        return self.grid.yearly(self.tallies[tally])

    def then(self, rest: Path) -> Path:
        """Joined with the path that goes on from its end, on the same grid."""
        tallies = {name: np.concatenate([each, rest.tallies[name]]) for name, each in self.tallies.items()}
        grid = self.grid.between(self.grid.window[0], rest.grid.window[1])
        states = np.concatenate([self.states, rest.states[1:]])
        biomass = None if self.by_formula is None else np.concatenate([self.biomass, rest.biomass[1:]])
        measured = {
            name: np.concatenate([each, rest.measured[name][1:]]) for name, each in self.measured.items()
        }
        return Path(self.fishery, grid, states, tallies, biomass, measured)

    def member(self, place: int) -> Path:
        """One member, as a batch of one."""
        tallies = {name: tally[..., [place]] for name, tally in self.tallies.items()}
        biomass = None if self.by_formula is None else self.biomass[..., [place]]
        measured = {name: each[..., [place]] for name, each in self.measured.items()}
        return Path(self.fishery, self.grid, self.states[..., [place]], tallies, biomass, measured)
