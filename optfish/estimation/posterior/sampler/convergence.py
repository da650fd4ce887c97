"""How many independent draws the chains are worth, and whether independent runs agree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array

LEAST_EFFECTIVE_DRAWS = 400
_TAIL = 0.05  # the share of the draws in each tail
_BEYOND_CHANCE = 4.5  # standard errors
_NEGLIGIBLE = 0.1  # standard deviations


@dataclass(frozen=True)
class Convergence:
    """The least effective sample size of any quantity, and whether the runs agree on all of them."""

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
    effective_draws = float(next(iter(draws.values())).size)
    runs_agree = True
    for quantity in draws.values():
        for scores in _scores(quantity):
            effective_draws = min(effective_draws, _effective_draws(scores))
            if _runs_differ(scores) or _drifts(scores):
                runs_agree = False
    return Convergence(max(float(effective_draws), 1.0), runs_agree)


def _effective_draws(scores: Array) -> float:
    chain_means = scores.mean(axis=0)
    per_chain = min(scores.var() / max(chain_means.var(), 1e-300), len(scores))
    return float(chain_means.size * max(per_chain - 2, (per_chain - 1) / 10))


def _runs_differ(scores: Array) -> bool:
    chain_means = scores.mean(axis=0)
    difference = np.ptp(chain_means.mean(axis=1))
    chance_variance = 2 * chain_means.var(axis=1).mean() / scores.shape[2]
    return _is_real(difference, chance_variance, scores.var())


def _drifts(scores: Array) -> bool:
    half = len(scores) // 2
    drifts = scores[:half].mean(axis=0) - scores[-half:].mean(axis=0)
    return _is_real(abs(drifts.mean()), drifts.var() / drifts.size, scores.var())


def _is_real(difference: float, chance_variance: float, variance: float) -> bool:
    """Whether a difference of means is beyond chance, and also large beside the scores' own spread."""
    return bool(difference**2 > max(_BEYOND_CHANCE**2 * chance_variance, _NEGLIGIBLE**2 * variance))


def _scores(draws: Array) -> Iterator[Array]:
    """The draws' ranks, and then 1 or 0 for whether they lie in each tail.

    A quantity that never varies has no scores. A draw that lacks the quantity ranks last.
    """
    draws = np.where(np.isnan(draws), np.inf, draws)
    ordered = np.sort(draws, axis=None)
    low, high = ordered[int(_TAIL * draws.size)], ordered[int((1 - _TAIL) * draws.size)]
    if not np.isclose(low, high, rtol=1e-7, atol=0):
        _, places, counts = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
        smaller = np.cumsum(counts) - counts
        yield smaller[places].reshape(draws.shape) / draws.size
        for in_tail in (draws < low, draws > high):
            if in_tail.mean() > _TAIL / 2:
                yield in_tail.astype(float)
