"""The random errors of each run, which depend on nothing but the seed and the run's number.

So every rule meets the same futures (common random numbers), and the difference between two rules is measured
far more closely than either is alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.yearly.world import Draws

BLOCK = 2000
"""Runs are drawn in blocks of this many, so a run's errors are the same however many are asked for."""

_OWN_STREAM = 6  # keeps these draws apart from others that start from the scenario's seed
_PROCESS, _OBSERVATION, _IMPLEMENTATION, _DRIFT, _SURVEYS, _ASSESSMENT = range(
    6
)  # each error has a stream of its own within that


@dataclass(frozen=True)
class Noise:
    """The standard deviations of process, observation and implementation error.

    With no `process_sd`, each run has that of its member. The draws for `tuning` are others than those that
    are reported, so that a rule is not judged on the futures that it was tuned to.
    """

    seed: int
    process_sd: float | None
    observation_sd: float
    implementation_sd: float
    tuning: bool = False
    truth: int = 0
    """The number of the alternative whose runs these are. Each has draws of its own."""

    def draws(self, runs: range, years: int, truth: Horizon, surveys: int = 0) -> Draws:
        """The errors of some runs, which must all lie in one block."""
        stocks = len(truth.limits)
        fleets = len(truth.scale)
        block, first = divmod(runs.start, BLOCK)
        assert first + len(runs) <= BLOCK

        def standard_normal(stream: int, rows: int) -> Array:
            random = self._random(block, stream)
            return random.standard_normal((years, rows, BLOCK))[..., first : first + len(runs)]

        process = truth.process.drawn(truth.fishery.model, standard_normal(_PROCESS, stocks), self.process_sd)
        return Draws(
            process=process.drifting(standard_normal(_DRIFT, len(process.drift_sd))),
            observation=_lognormal(self.observation_sd, standard_normal(_OBSERVATION, stocks)),
            implementation=_lognormal(self.implementation_sd, standard_normal(_IMPLEMENTATION, fleets)),
            surveys=standard_normal(_SURVEYS, surveys),
        )

    def of_assessment(self, run: int, year: int) -> np.random.Generator:
        """The random numbers with which one run's assessment samples its posterior."""
        return self._random(run, _ASSESSMENT, year)

    def _random(self, number: int, stream: int, year: int = 0) -> np.random.Generator:
        key = [self.seed, _OWN_STREAM, int(self.tuning), number, stream]
        return np.random.default_rng([*key, self.truth, year] if self.truth or year else key)


def _lognormal(sd: float, standard_normal: Array) -> Array:
    """Factors with a mean of 1, whose logarithms have the standard deviation `sd`."""
    return np.exp(sd * standard_normal - sd**2 / 2)
