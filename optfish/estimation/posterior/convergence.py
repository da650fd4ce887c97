"""How many independent draws the chains are worth, and whether independent runs agree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array

LEAST_EFFECTIVE_DRAWS = 400
_TAIL = 0.05
_BEYOND_CHANCE = 4.5  # standard errors
_NEGLIGIBLE = 0.1  # standard deviations


@dataclass(frozen=True)
class Convergence:
    effective_draws: float
    runs_agree: bool

    @property
    def enough(self) -> bool:
        return self.effective_draws >= LEAST_EFFECTIVE_DRAWS and self.runs_agree


def convergence(draws: Mapping[str, Array]) -> Convergence:
    """From each quantity's draws [snapshot, run, chain], by their ranks and by both their tails.

    The variance of the chains' means says how many independent draws one chain is worth. Two of those are
    not counted, since chains start as copies of each other and must forget that first: chains that hardly
    move are worth nothing, however many they are. Runs disagree if their means, or those of the earlier and
    the later snapshots, differ beyond chance.
    """
    shape = next(iter(draws.values())).shape
    least, agree = float(np.prod(shape)), True
    for scores in (scores for each in draws.values() for scores in _scores(each)):
        means, variance = scores.mean(axis=0), scores.var()
        worth = min(variance / max(means.var(), 1e-300), len(scores))
        least = min(least, means.size * max(worth - 2, (worth - 1) / 10))
        half = len(scores) // 2
        drifts = scores[:half].mean(axis=0) - scores[-half:].mean(axis=0)
        gaps = [(np.ptp(means.mean(axis=1)), 2 * means.var(axis=1).mean() / shape[2])]
        gaps.append((abs(drifts.mean()), drifts.var() / drifts.size))
        agree &= not any(
            gap**2 > max(_BEYOND_CHANCE**2 * own, _NEGLIGIBLE**2 * variance) for gap, own in gaps
        )
    return Convergence(max(float(least), 1.0), agree)


def _scores(draws: Array) -> Iterator[Array]:
    """None of a quantity that never varies. A draw that lacks the quantity ranks last."""
    draws = np.where(np.isnan(draws), np.inf, draws)
    ordered = np.sort(draws, axis=None)
    low, high = ordered[int(_TAIL * draws.size)], ordered[int((1 - _TAIL) * draws.size)]
    if not np.isclose(low, high, rtol=1e-7, atol=0):
        yield np.searchsorted(ordered, draws) / draws.size
        yield from (1.0 * tail for tail in (draws < low, draws > high) if tail.mean() > _TAIL / 2)
