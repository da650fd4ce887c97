"""Tuning: the search for the settings of a rule that earn most within a limit on risk.

Rules are compared fairly only once each has been tuned to the same risk. The share of runs that fall below a
limit is a step function of the settings, and has no useful derivative. So the search tries a fixed pattern of
points in a box, and then again in ever smaller boxes round the best so far.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from optfish.dynamics.grid import Array
from optfish.policy.closed_loop.performance import RuleOutcome
from optfish.policy.kinds.base import Rule

_ROUNDS = 4
_DIGITS = 4  # a tuned value can then be copied into a scenario exactly


class _Score(NamedTuple):
    """How well some settings did. Scores are compared field by field, and the least is the best."""

    risk_or_limit: float
    """The greater of the two, so that all the settings within the limit tie."""
    negative_worth: float
    risk: float


def with_numbers(rule: Rule, numbers: Mapping[str, float]) -> Rule:
    """The rule with `numbers`, by dotted key, in the place of its ranges."""
    update: dict[str, object] = {}
    for key, setting in rule:
        if isinstance(setting, dict):
            update[key] = {name: numbers.get(f"{key}.{name}", value) for name, value in setting.items()}
        else:
            update[key] = numbers.get(key, setting)
    return rule.model_copy(update=update)


def tune(
    rule: Rule, try_rules: Callable[[Sequence[Rule]], list[RuleOutcome]], risk_limit: float
) -> tuple[dict[str, float], float]:
    """The best settings, by dotted key, and their risk. If none meets the limit, they are the least risky."""
    ranges = rule.ranges()
    low, high = np.array([(span.min, span.max) for span in ranges.values()]).T
    unit_points, shrinkage = _design(len(ranges))
    scores: dict[tuple[float, ...], _Score] = {}
    corner = low
    width = high - low
    for _ in range(_ROUNDS):
        points = _rounded_points(corner + unit_points * width, low, high)
        untried = [point for point in points if point not in scores]
        candidates = [with_numbers(rule, dict(zip(ranges, point, strict=True))) for point in untried]
        for point, outcome in zip(untried, try_rules(candidates), strict=True):
            scores[point] = _Score(max(outcome.risk_any, risk_limit), -_mean_worth(outcome), outcome.risk_any)
        best = min(scores, key=scores.__getitem__)
        width = width * shrinkage
        corner = np.clip(np.array(best) - width / 2, low, high - width)
    return dict(zip(ranges, best, strict=True)), scores[best].risk


def _rounded_points(points: Array, low: Array, high: Array) -> list[tuple[float, ...]]:
    """The points to a few digits and within the ranges, each once."""
    rounded = [[float(f"{value:.{_DIGITS}g}") for value in point] for point in points]
    within_ranges = np.clip(rounded, low, high).tolist()
    return list(dict.fromkeys(tuple(point) for point in within_ranges))


def _mean_worth(outcome: RuleOutcome) -> float:
    """The mean profit or, without prices, landings. A rule whose runs all failed is the worst of all."""
    return float(np.nanmean(outcome.worth)) if outcome.failed < outcome.runs else -math.inf


def _design(settings: int) -> tuple[Array, float]:
    """Points in the unit box, and the factor by which a box shrinks from one round to the next.

    One or two settings get a lattice. More get a Sobol sequence, since a lattice would be too large.
    """
    if settings == 1:
        return np.linspace(0, 1, 9)[:, None], 0.25
    if settings == 2:
        return np.array([(x, y) for x in np.linspace(0, 1, 5) for y in np.linspace(0, 1, 5)]), 0.5
    from scipy.stats import qmc

    return np.vstack([qmc.Sobol(settings, scramble=False).random(32), np.ones(settings)]), 0.5
