"""Shares, sums of money and users' text, as people read them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from optfish.rounding import NONE, number

INTERVAL_ENDS = {"data": "", "bound": " (bound)", "other bound": "*", "failed": " (or beyond)"}
QUOTA_INTERVALS = (
    "An optimal policy's interval is of what other fits would advise. Any other's is only of what its plan "
    "would land, so a narrow one does not show that the plan is right."
)
OTHER_BOUND = (
    "* Here another estimate is on its bound, so a wider range for that one would widen this interval."
)


def percent(share: float | None, signed: bool = False) -> str:
    """A whole percentage, with a decimal where it would otherwise read as none or all."""
    if share is None or not math.isfinite(share):
        return NONE
    decimals = 1 if 1e-6 < abs(share) < 0.0095 or 0.995 <= share < 1 - 1e-6 else 0
    return f"{100 * share:{'+' * signed}z,.{decimals}f}%"


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


@dataclass(frozen=True)
class MoneyScale:
    """One unit for a set of sums, such as millions, so that they can be compared at a glance."""

    size: float
    unit: str

    @classmethod
    def of(cls, sums: Iterable[float | None], currency: str) -> MoneyScale:
        largest = max(
            (abs(value) for value in sums if value is not None and math.isfinite(value)), default=0.0
        )
        size, word = next(
            (pair for pair in ((1e9, "billion "), (1e6, "million ")) if largest >= 10 * pair[0]), (1, "")
        )
        return cls(size, f"{word}{currency}")

    def __call__(self, value: float | None) -> str:
        return NONE if value is None else number(value / self.size)
