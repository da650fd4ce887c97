"""The members of an ensemble: sets of values of one model, each with its own history.

One fit is an ensemble of one member. A bootstrap and a posterior give many.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.msy.levels import MsyLevels
from optfish.dynamics.path import Path
from optfish.dynamics.process import Process
from optfish.dynamics.simulator import simulate
from optfish.kernels.hot import MANY_MEMBERS, hot


@dataclass(frozen=True, repr=False)
class Members:
    """The last axis of every array is the members.

    `values` holds every parameter, control and starting value. `rates` are each year's controls, by [year,
    fished stock], and `process` holds each year's deviations.
    """

    fishery: Fishery
    values: Mapping[str, Array]
    rates: Array
    process: Process

    def __len__(self) -> int:
        return int(self.rates.shape[-1])

    def __repr__(self) -> str:
        return f"Members({len(self)})"

    @property
    def deviations(self) -> Array | None:
        """[year, stock, member]."""
        return self.process.deviations

    def path(self, discount_rate: float = 0.0) -> Path:
        """Every member's history, month by month. Money is discounted to its start."""
        if discount_rate not in self._paths:
            grid = Grid(len(self.rates))
            with hot(len(self) >= MANY_MEMBERS):
                self._paths[discount_rate] = simulate(
                    self.fishery,
                    self.values,
                    grid,
                    self.rates,
                    process=self.process,
                    discount_rate=discount_rate,
                )
        return self._paths[discount_rate]

    @cached_property
    def _paths(self) -> dict[float, Path]:
        return {}

    @property
    def last_factors(self) -> dict[str, Array]:
        """Those on the parameters that vary, in the history's last year."""
        return self.process.factors_in(len(self.rates) - 1)

    @cached_property
    def usual_msy(self) -> MsyLevels:
        """Before any factors. Effort that follows a feedback rule is held at its mean in the history."""
        return MsyLevels.of(self.fishery, self.values, self.path().yearly("effort").mean(axis=0))

    @property
    def msy(self) -> MsyLevels:
        """That of the history's last year."""
        return self.usual_msy.times(self.last_factors)

    @cached_property
    def msy_by_year(self) -> Array:
        """[yield, biomass or effort; fished stock; year; member]. One year stands for all, if all are
        alike."""
        return self.usual_msy.by_year(self.process.factors_over(range(len(self.rates))))
