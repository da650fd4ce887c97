"""The grid of a collocation, and making it finer until the solution agrees with the simulator."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array, Grid
from optfish.errors import NoSolutionError

T = TypeVar("T")

LARGEST_GAP = 1e-5
FINEST = 32
_LONGEST_ELEMENT, _LONGEST_UNFISHED = 4.0, 7.0  # months


def elements(fishery: Fishery, years: int, parts: int = 1, also: Iterable[float] = ()) -> Grid:
    """The collocation grid, with each element cut into `parts`."""
    grid = Grid.seasonal(fishery, years, also)
    if fishery.stepping == "annual":
        return grid
    closed = [bool(fishery.fished) and not month.any() for month in fishery.fleet_profiles(1)]
    return grid.split(
        [_LONGEST_UNFISHED if closed[int(cut)] else _LONGEST_ELEMENT for cut in grid.cuts], parts
    )


def refined(stage: str, attempt: Callable[[int], tuple[T, float]], parts: int = 1) -> T:
    """The result of `attempt(parts)` on the first grid where its gap from the simulator is small."""
    while True:
        result, gap = attempt(parts)
        if gap <= LARGEST_GAP:
            return result
        if parts >= FINEST:
            raise NoSolutionError(
                stage,
                f"the solution differs from an independent simulation by {gap:.2g} (relative), even on a "
                f"grid {parts} times finer. The model may change too fast at these values: narrow the "
                "ranges.",
            )
        # The error falls with the fifth power of an element's length.
        parts = min(FINEST, parts * (4 if gap > 32 * LARGEST_GAP else 2))


def relative_gap(found: Array, simulated: Array, floor: Array | float = 1e-4) -> float:
    """The largest relative difference. A value under `floor` times its series' largest counts as that."""
    size = np.maximum(np.abs(simulated), floor * np.abs(simulated).max(axis=0, initial=0.0))
    gap = np.abs(found - simulated) / np.where(size > 0, size, 1.0)
    return float(np.nan_to_num(gap, nan=np.inf).max(initial=0.0))
