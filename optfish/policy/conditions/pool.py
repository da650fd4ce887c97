"""The members that a policy is judged over, which may come from several models of the same fishery."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array
from optfish.policy.conditions.horizon import Horizon


def in_turn_by_weight(weights: Sequence[float], count: int) -> NDArray[np.intp]:
    """So many places among the `weights`, in an order whose every beginning is in proportion to them."""
    if len(weights) == 1:
        return np.zeros(count, np.intp)
    shares = np.array(weights) / sum(weights)
    taken = np.zeros(len(shares))
    order = np.empty(count, np.intp)
    for turn in range(count):
        order[turn] = np.argmax(shares * (turn + 1) - taken)
        taken[order[turn]] += 1
    return order


def interleaved(by_source: Sequence[Array], sources: NDArray[np.intp]) -> Array:
    """Arrays that end in the members of each source, as one in the order of `sources`. An array with one
    member stands for all of its source."""
    leading = np.broadcast_shapes(*(array.shape[:-1] for array in by_source))
    joined = np.empty((*leading, len(sources)), np.result_type(*by_source))
    for source, array in enumerate(by_source):
        joined[..., sources == source] = array
    return joined


@dataclass(frozen=True)
class Pool:
    """A horizon holds the members of one model, so a pool has several `parts`. All have the same stocks,
    fleets and years. `sources` gives the part that each member of the pool is in.

    An ordinary ensemble is a pool of one part.
    """

    parts: tuple[Horizon, ...]
    sources: NDArray[np.intp]

    @classmethod
    def of(cls, horizon: Horizon) -> Pool:
        return cls((horizon,), np.zeros(horizon.members, np.intp))

    @classmethod
    def drawn(cls, horizons: Sequence[Horizon], sources: NDArray[np.intp]) -> Pool:
        """Each horizon gives its members in turn, and begins again if it runs out."""
        used, sources = np.unique(sources, return_inverse=True)
        parts = (
            horizons[source].select([turn % horizons[source].members for turn in range(count)])
            for source, count in zip(used, np.bincount(sources), strict=True)
        )
        return cls(tuple(parts), sources)

    @property
    def members(self) -> int:
        return len(self.sources)

    @property
    def first(self) -> Horizon:
        """For what all the parts have in common."""
        return self.parts[0]

    @property
    def has_medians(self) -> bool:
        """Whether its medians are reported. A bootstrap of one model only surrounds a best fit."""
        return len(self.parts) > 1 or self.first.is_posterior

    def each(self, change: Callable[[Horizon], Horizon]) -> Pool:
        return Pool(tuple(map(change, self.parts)), self.sources)

    def read(self, figures: Callable[[Horizon], Array]) -> Array:
        """Some figures that end in a horizon's members, for the whole pool."""
        return self.joined([figures(part) for part in self.parts])

    def joined(self, by_part: Sequence[Array]) -> Array:
        return interleaved(by_part, self.sources)

    def split(self, figures: Array) -> list[Array]:
        """The reverse of `joined`."""
        return [figures[..., self.sources == source] for source in range(len(self.parts))]

    def select(self, members: range) -> Pool:
        before = np.bincount(self.sources[: members.start], minlength=len(self.parts))
        used, sources = np.unique(self.sources[members.start : members.stop], return_inverse=True)
        parts = (
            self.parts[source].select(range(before[source], before[source] + count))
            for source, count in zip(used, np.bincount(sources), strict=True)
        )
        return Pool(tuple(parts), sources)
