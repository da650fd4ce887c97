"""An ensemble of plausible fits, from a bootstrap or from a posterior."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.members import Members
from optfish.estimation.history import History
from optfish.estimation.observations import Observations


@dataclass(frozen=True, repr=False)
class FittedMembers(Members):
    """Members with the `observations` that they were fitted to. `quantities` holds, by name and member, all
    that is reported with an interval."""

    observations: Observations
    quantities: Mapping[str, Array]

    def history(self, member: int) -> History:
        """One member's."""
        values = {name: float(by_member[member]) for name, by_member in self.values.items()}
        deviations = None if self.deviations is None else self.deviations[..., member]
        own = self.process.select([member])
        rates = self.rates[..., member]
        return History(
            self.fishery,
            self.observations,
            values,
            rates,
            deviations,
            own.at_year_end,
            own.factors,
            own.memory,
        )


@dataclass(frozen=True)
class Member:
    """One member by itself: its parameters and derived quantities, and its history."""

    quantities: dict[str, float]
    history: History


@dataclass(frozen=True)
class Ensemble:
    """Equally plausible fits. `arrays` holds them all side by side, and `members` one by one. `failed` counts
    the refits of a bootstrap that found no solution."""

    arrays: FittedMembers
    failed: int = 0

    @cached_property
    def members(self) -> tuple[Member, ...]:
        quantities = self.arrays.quantities
        return tuple(
            Member(
                {name: float(quantities[name][number]) for name in quantities}, self.arrays.history(number)
            )
            for number in range(len(self.arrays))
        )

    def intervals(self, names: list[str], level: float) -> dict[str, tuple[float, float]]:
        """Percentile intervals."""
        intervals = {}
        for name in names:
            low, high = np.quantile(self.arrays.quantities[name], [(1 - level) / 2, (1 + level) / 2]).tolist()
            intervals[name] = low, high
        return intervals
