"""What the sampler is asked to do, and how far a run has got.

A run is one population of chains, independent of any other. It advances in legs, each of which is a piece of
work for a `Runner`. Between legs it is plain data, so that it can go to a worker or be stored and resumed.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array
from optfish.estimation.posterior.histories.density import ImportanceDensity, importance_density
from optfish.estimation.task import FitTask

CHAINS = 500
"""In each run."""


@dataclass(frozen=True)
class SamplerTask:
    """What every leg needs: the fit, any cap on the yearly rates, and the number of `substeps` into which
    each step of the equations is cut."""

    fit: FitTask
    max_rate: float | None
    substeps: int = 1

    @property
    def density(self) -> ImportanceDensity:
        return importance_density(self.fit, self.max_rate, self.substeps)


class RunState(TypedDict):
    """A run between two legs."""

    number: int
    """Which run it is. With the seed and the count of `legs`, this sets a leg's random numbers."""
    legs: int
    stages: int
    """How many times the heat has been raised."""
    heat: float
    """The power to which the weights are raised: 0 gives the prior, and 1 the posterior."""
    coordinates: Array
    """[unknown, chain]."""
    noise: NDArray[np.float32]
    """The standard normal numbers from which the histories are drawn, [row, chain]."""
    guide: Array | None
    """The regression that predicts a first reference history, once there is one."""
    passes: int
    """How many passes of the smoother each draw takes."""
    mixtures: list[tuple[Array, Array, Array]]
    """The fields of the `Mixture` by which each half of the chains moves."""
    acceptance: Array
    """The recent acceptance rate of each kind of move."""
