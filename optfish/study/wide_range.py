"""The range of status that a full assessment might give.

A posterior's interval assumes that the model is right. This one adds a normal error to the logarithm of each
member's status. Its size is such that the range holds the figures of nine full assessments in ten, among the
stocks of the `assessed` benchmark, which estimates it.
"""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from optfish.dynamics.grid import Array
from optfish.policy.risk import Spread
from optfish.study.state_of_stocks import MemberStatus

BIOMASS_SD, PRESSURE_SD = 0.6, 0.65
_ERRORS = 200


@dataclass(frozen=True)
class WideRange:
    """The last year's biomass and fishing, over their MSY levels."""

    biomass_ratio: Spread
    pressure_ratio: Spread


def wide_range(members: MemberStatus, level: float) -> WideRange:
    return WideRange(
        widened(members.biomass_ratio[-1], BIOMASS_SD, level),
        widened(members.pressure_ratio[-1], PRESSURE_SD, level),
    )


def widened(by_member: Array, log_sd: float, level: float) -> Spread:
    """Each member is paired with evenly spaced quantiles of the error, so that no chance enters. The middle
    figure stays the members' median."""
    errors = [NormalDist(0, log_sd).inv_cdf((place + 0.5) / _ERRORS) for place in range(_ERRORS)]
    low, high = np.nanquantile(np.outer(by_member, np.exp(errors)), [(1 - level) / 2, (1 + level) / 2])
    return float(low), float(np.nanmedian(by_member)), float(high)
