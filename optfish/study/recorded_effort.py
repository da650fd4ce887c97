"""Effort as it was recorded, beside the effort that a fit implies."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from optfish.dynamics.grid import Array
from optfish.estimation.history import History

_SAME_UNITS = 2.0  # the factor within which the two are taken to be in the same units


def ratio(recorded: Array, modelled: Array) -> float | None:
    """The geometric mean of one over the other, in the years in which both are above zero."""
    both = (recorded > 0) & (modelled[: len(recorded)] > 0)
    gaps = np.log(recorded[both] / modelled[: len(recorded)][both])
    return float(np.exp(gaps.mean())) if both.any() else None


def in_other_units(efforts: Mapping[str, Array], history: History) -> dict[str, float]:
    """The fleets whose recorded effort cannot be read as the model's, each with its `ratio`."""
    modelled = history.path().yearly("effort")[..., 0]
    ratios = {
        name: ratio(efforts[name], modelled[:, place])
        for place, name in enumerate(history.fishery.fished_names)
        if name in efforts
    }
    return {name: size for name, size in ratios.items() if size and not 1 / _SAME_UNITS < size < _SAME_UNITS}
