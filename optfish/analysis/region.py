"""The pairs of two controls at which all stocks have an equilibrium, and a stable one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optfish.analysis.thresholds import Branch
from optfish.dynamics.grid import Array
from optfish.dynamics.steady.linearised import Growth, Mask
from optfish.dynamics.steady.roots import solved
from optfish.models.declaration import Model


@dataclass(frozen=True)
class Region:
    """`feasible` and `stable` are [level of the second control, level of the first]."""

    controls: tuple[str, str]
    levels: tuple[Array, Array]
    feasible: Mask
    stable: Mask


def stable_region(
    model: Model, values: Mapping[str, float], branches: Mapping[str, Sequence[Branch]]
) -> Region | None:
    """For the first two controls in `branches`, with any others held. None if there is only one."""
    all_branches = [branch for along_control in branches.values() for branch in along_control]
    if len(branches) < 2 or not all_branches:
        return None
    first, second, *_ = branches
    midpoints = [branch.states[len(branch.states) // 2] for branch in all_branches]
    seeds = [state for state in midpoints if state.all()]
    sizes = np.max([branch.states.max(axis=0) for branch in all_branches], axis=0)
    seeds = seeds[:3] or [np.where(sizes > 0, sizes, sizes.max() or 1.0) / 2]

    def survey(tops: Array, cells: int, seeds: Sequence[Array]) -> Region:
        levels = [(np.arange(cells) + 0.5) * top / cells for top in tops]
        across, up = (axis.ravel() for axis in np.meshgrid(*levels))
        feasible, stable = _judged(model, {**values, first: across, second: up}, seeds, cells**2)
        return Region(
            (first, second), (levels[0], levels[1]), feasible.reshape(cells, -1), stable.reshape(cells, -1)
        )

    given = np.array([values[first], values[second]])
    tops = np.array(
        [
            max((branch.levels[-1] for branch in branches[name] if branch.stable), default=0)
            for name in (first, second)
        ]
    )
    tops = np.where(np.maximum(tops, given) > 0, 1.2 * np.maximum(tops, given), 1.0)
    # Each control's thresholds hold only at the other's given level, so the region may reach further.
    for _ in range(5):
        rough = survey(tops, 24, seeds)
        at_edge = np.array([rough.feasible[:, -1].any(), rough.feasible[-1].any()])
        if not at_edge.any():
            break
        tops = tops * np.where(at_edge, 2, 1)
    # The fine survey is the dear one, and one seed is usually enough for it.
    alone = survey(tops, 24, seeds[:1])
    if np.array_equal((alone.feasible, alone.stable), (rough.feasible, rough.stable)):
        seeds = seeds[:1]
    if rough.feasible.any():
        used = [levels[rough.feasible.any(axis=axis)].max() for axis, levels in enumerate(rough.levels)]
        tops = np.maximum(used + tops / 8, 1.1 * given)
    return survey(tops, 90, seeds)


def _judged(
    model: Model, values: Mapping[str, float | Array], seeds: Sequence[Array], cells: int
) -> tuple[Mask, Mask]:
    """For each cell, whether Newton's method leads from any seed to an equilibrium, and to a stable one."""
    feasible, stable = np.zeros(cells, dtype=bool), np.zeros(cells, dtype=bool)
    growth, size = Growth(model, values, cells), len(model.states)
    for seed in seeds:
        growth.states[:] = solved(model, values, np.tile(seed, (cells, 1)))
        growth.run()
        # At an equilibrium these slopes have the eigenvalues of the Jacobian.
        slopes = growth.slopes[:, :, :size]
        has_root = np.isfinite(slopes).all(axis=(1, 2)) & np.isfinite(growth.states).all(axis=1)
        feasible |= has_root
        stable[has_root] |= np.linalg.eigvals(slopes[has_root]).real.max(axis=1) < 0
    return feasible, stable
