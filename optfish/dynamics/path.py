"""What a simulation gives: the states through time, and what was added up along the way."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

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

    Every array is [time, state or stock, member]. A member that could not be followed holds NaN.
    """

    fishery: Fishery
    grid: Grid
    states: Array
    tallies: Mapping[str, Array]

    @property
    def biomass(self) -> Array:
        """The stocks at the grid's edges."""
        return self.states[:, [state.biomass for state in self.fishery.model.states.values()]]

    @property
    def yearly_biomass(self) -> Array:
        """The stocks at the start of each year and at the end of the last."""
        return self.biomass[:: self.grid.per_year]

    def yearly(self, tally: str) -> Array:
        return self.grid.yearly(self.tallies[tally])

    def then(self, rest: Path) -> Path:
        """Joined with the path that goes on from its end, on the same grid."""
        tallies = {name: np.concatenate([each, rest.tallies[name]]) for name, each in self.tallies.items()}
        grid = self.grid.between(self.grid.window[0], rest.grid.window[1])
        return Path(self.fishery, grid, np.concatenate([self.states, rest.states[1:]]), tallies)

    def member(self, place: int) -> Path:
        """One member, as a batch of one."""
        tallies = {name: tally[..., [place]] for name, tally in self.tallies.items()}
        return Path(self.fishery, self.grid, self.states[..., [place]], tallies)
