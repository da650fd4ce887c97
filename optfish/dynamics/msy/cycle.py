"""MSY of a structured model: the constant control whose yearly cycle lands most, for a batch of members.

The search keeps a bracket round the peak, and narrows it by secants of the yield's slope. A control at which
a stock is lost, or at which nothing settles, counts as too high.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.harvest import mortality_per_control
from optfish.dynamics.steady.fixed_points import YearMap

_FIRST_MORTALITY = 0.2
_HIGHEST_MORTALITY = 20.0  # past which the yield is taken to rise for ever
_MOST_ROUNDS = 60
_SETTLED = 1e-9  # of the control


def cycle_msy(fishery: Fishery, values: Mapping[str, ArrayLike], control: str) -> Array:
    """[yield, biomass or effort; member], and NaN in a member that has no stable peak."""
    years = YearMap(fishery, values)
    fleet = fishery.controls.index(control)
    row = fishery.fished_places[fleet]
    members = len(years.start)
    controls = years.controls.copy()
    controls[:, fleet] = 0.0
    unfished = years.settle(years.start, controls, np.arange(members))
    with np.errstate(all="ignore"):
        unit = 1 / mortality_per_control(fishery, values, years.year.states_at(unfished.coordinates.T))[fleet]
        last_slope = unfished.marginal_yield(fleet)
    last_level = np.zeros(members)
    low = np.zeros(members)
    high = np.full(members, np.inf)
    level = _FIRST_MORTALITY * unit
    guesses = unfished.coordinates.copy()
    peaks = np.full((3, members), np.nan)
    going = np.flatnonzero(unfished.settled & unfished.present[:, row] & np.isfinite(level))
    for _ in range(_MOST_ROUNDS):
        if not len(going):
            break
        controls[going, fleet] = tried = level[going]
        steady = years.settle(guesses[going], controls[going], going, near=True)
        lasts = steady.settled & (steady.present >= unfished.present[going]).all(axis=1)
        with np.errstate(all="ignore"):
            slope = np.where(lasts, steady.marginal_yield(fleet), np.nan)
            secant = tried - slope * (tried - last_level[going]) / (slope - last_slope[going])
        year = steady.year
        kept = going[lasts]
        peaks[:, kept] = year.landings[lasts, fleet], year.biomass[lasts, row], year.effort[lasts, fleet]
        guesses[kept] = steady.coordinates[lasts]
        last_level[kept] = tried[lasts]
        last_slope[kept] = slope[lasts]

        low[going] = np.where(slope > 0, tried, low[going])
        high[going] = np.where(slope > 0, high[going], tried)
        halfway = np.minimum((low[going] + high[going]) / 2, 2 * tried)
        is_inside = (low[going] <= secant) & (secant <= np.minimum(high[going], 3 * tried))
        level[going] = np.where(is_inside, secant, halfway)
        rises_for_ever = low[going] > _HIGHEST_MORTALITY * unit[going]
        peaks[:, going[rises_for_ever]] = np.nan
        going = going[(np.abs(level[going] - tried) > _SETTLED * tried) & ~rises_for_ever]

    peaked = np.flatnonzero(peaks[0] > 0)
    is_stable = np.zeros(members, bool)
    if len(peaked):
        controls[:, fleet] = last_level
        at_peak = years.settle(guesses[peaked], controls[peaked], peaked, near=True)
        is_stable[peaked] = np.abs(at_peak.multipliers).max(axis=1) < 1 + 1e-6
    return np.where(is_stable, peaks, np.nan)
