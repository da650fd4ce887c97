"""The search for a rule's settings that earn most within a limit on risk."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from optfish.dynamics.grid import Array
from optfish.policy.closed_loop.performance import RuleOutcome
from optfish.policy.kinds.base import Rule

_ROUNDS = 4
_DIGITS = 4  # a tuned value can then be copied into a scenario exactly


def settled(rule: Rule, numbers: Mapping[str, float]) -> Rule:
    """The rule with numbers in the place of its ranges."""
    update = {
        key: {name: numbers.get(f"{key}.{name}", value) for name, value in setting.items()}
        if isinstance(setting, dict)
        else numbers.get(key, setting)
        for key, setting in rule
    }
    return rule.model_copy(update=update)


def tuned(
    rule: Rule, tried: Callable[[Sequence[Rule]], list[RuleOutcome]], risk_limit: float
) -> tuple[dict[str, float], float]:
    """The best settings and their risk. Where none meets the limit, they are the least risky.

    Risk is a step function of the settings, so the search is by ever smaller boxes round the best so far.
    """
    ranges = rule.ranges()
    low, high = np.array([(span.min, span.max) for span in ranges.values()]).T
    design, shrink = _design(len(ranges))
    scores: dict[tuple[float, ...], tuple[float, float, float]] = {}
    start, width = low, high - low
    for _ in range(_ROUNDS):
        rounded = [[float(f"{value:.{_DIGITS}g}") for value in point] for point in start + design * width]
        points = dict.fromkeys(map(tuple, np.clip(rounded, low, high).tolist()))
        fresh = [point for point in points if point not in scores]
        outcomes = tried([settled(rule, dict(zip(ranges, point, strict=True))) for point in fresh])
        for point, outcome in zip(fresh, outcomes, strict=True):
            scores[point] = max(outcome.risk_any, risk_limit), -_worth(outcome), outcome.risk_any
        best = min(scores, key=scores.__getitem__)
        width = width * shrink
        start = np.clip(np.array(best) - width / 2, low, high - width)
    return dict(zip(ranges, best, strict=True)), scores[best][2]


def _worth(outcome: RuleOutcome) -> float:
    return float(np.nanmean(outcome.worth)) if outcome.failed < outcome.runs else -math.inf


def _design(settings: int) -> tuple[Array, float]:
    """Points in the unit box, and the factor by which a box shrinks from one round to the next."""
    if settings == 1:
        return np.linspace(0, 1, 9)[:, None], 0.25
    if settings == 2:
        return np.array([(x, y) for x in np.linspace(0, 1, 5) for y in np.linspace(0, 1, 5)]), 0.5
    from scipy.stats import qmc

    return np.vstack([qmc.Sobol(settings, scramble=False).random(32), np.ones(settings)]), 0.5
