"""What an ensemble's members say together: intervals, bands and chances."""

from __future__ import annotations

import numpy as np

from optfish.dynamics.grid import Array


def quantiles(by_member: Array, level: float) -> Array:
    """The low end, the median and the high end, in the place of the last axis, which is the members."""
    return np.asarray(np.nanquantile(by_member, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=-1))
