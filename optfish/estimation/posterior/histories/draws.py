"""Batches of drawn histories. The last axis of every array is the members of the batch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array


@dataclass(frozen=True)
class Trajectory:
    """A history in the smoother's terms."""

    states: Array
    """The smoother's state at the start of each year and the end of the last, [year, row, member]."""
    log_rates: Array
    """The logarithms of the fishing rates, [year, fleet, member]. Those of closed years mean nothing."""


@dataclass(frozen=True)
class WeightedHistories:
    """Histories that have been drawn from the importance density, with what the sampler judges them by."""

    trajectory: Trajectory
    totals: Array
    """Each of the year's tallies, such as landings and effort, summed over the years of the data."""
    log_weight: Array
    """The posterior's density over that of the unknowns' prior and of the noise, as a logarithm."""
    breach: Array
    """How badly the stability condition fails, and 0 where it holds."""

    def __len__(self) -> int:
        return len(self.breach)

    @classmethod
    def concatenate(cls, batches: Sequence[WeightedHistories]) -> WeightedHistories:
        """One batch with the members of several."""
        by_field = zip(*(batch._arrays() for batch in batches), strict=True)
        return cls._from_arrays(*(np.concatenate(arrays, axis=-1) for arrays in by_field))

    def select(self, members: NDArray[np.intp]) -> WeightedHistories:
        return self._from_arrays(*(array[..., members] for array in self._arrays()))

    def replace_where(self, chosen: NDArray[np.bool_], others: WeightedHistories) -> WeightedHistories:
        """These histories, with the `chosen` members taken from `others`."""
        pairs = zip(others._arrays(), self._arrays(), strict=True)
        return self._from_arrays(*(np.where(chosen, new, old) for new, old in pairs))

    def _arrays(self) -> tuple[Array, ...]:
        return self.trajectory.states, self.trajectory.log_rates, self.totals, self.log_weight, self.breach

    @classmethod
    def _from_arrays(
        cls, states: Array, log_rates: Array, totals: Array, log_weight: Array, breach: Array
    ) -> WeightedHistories:
        return cls(Trajectory(states, log_rates), totals, log_weight, breach)
