"""The random errors of each run, which depend on nothing but the seed and the run's number."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.yearly.world import Draws

BLOCK = 2000
"""Runs are drawn in blocks of this many, so a run's errors are the same however many are asked for."""

_OWN_STREAM = 6  # keeps these draws apart from others that start from the scenario's seed


@dataclass(frozen=True)
class Noise:
    """The spreads of the three errors. With `tuning`, the draws are others than those reported."""

    seed: int
    process_sd: float | None
    observation_sd: float
    implementation_sd: float
    tuning: bool = False

    def draws(self, runs: range, years: int, truth: Horizon) -> Draws:
        """The errors of some runs of one block. With no `process_sd`, each run has its own spread."""
        stocks, fleets = len(truth.limits), len(truth.scale)
        block, first = divmod(runs.start, BLOCK)
        assert first + len(runs) <= BLOCK

        def normal(error: int, rows: int) -> Array:
            random = np.random.default_rng([self.seed, _OWN_STREAM, int(self.tuning), block, error])
            return random.standard_normal((years, rows, BLOCK))[..., first : first + len(runs)]

        def unbiased(spread: float, standard: Array) -> Array:
            return np.exp(spread * standard - spread**2 / 2)

        return Draws(
            truth.process.drawn(truth.fishery.model, normal(0, stocks), self.process_sd),
            unbiased(self.observation_sd, normal(1, stocks)),
            unbiased(self.implementation_sd, normal(2, fleets)),
        )
