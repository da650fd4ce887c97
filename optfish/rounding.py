"""A number as people read it, for messages from any layer."""

from __future__ import annotations

import math

NONE = "-"


def number(value: float | None, digits: int = 4) -> str:
    """To some significant digits, with thousands marked, and with an exponent only at the extremes."""
    if value is None or not math.isfinite(value):
        return NONE
    if value == 0 or not 1e-3 <= abs(value) < 1e12:
        return f"{value + 0.0:.{digits}g}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
