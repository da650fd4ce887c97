"""Priors that the data contradict."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from optfish.estimation.settings import Prior

_CENTRAL_95 = 1.96  # standard deviations


@dataclass(frozen=True)
class PriorConflict:
    """The `estimate` of a quantity lies outside the central 95% of its prior, from `low` to `high`."""

    name: str
    estimate: float
    low: float
    high: float


def prior_conflicts(priors: Mapping[str, Prior], estimates: Mapping[str, float]) -> list[PriorConflict]:
    conflicts = []
    for name, prior in priors.items():
        reach = math.exp(_CENTRAL_95 * prior.log_sd)
        low, high, estimate = prior.median / reach, prior.median * reach, estimates.get(name, math.nan)
        if estimate < low or estimate > high:
            conflicts.append(PriorConflict(name, estimate, low, high))
    return conflicts
