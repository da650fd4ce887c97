"""The biomass at MSY in one month of the year, where a stock changes in a step at the year's end."""

from __future__ import annotations

import numpy as np

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.msy.levels import MsyLevels
from optfish.dynamics.simulator import simulate


def msy_biomass_in_month(levels: MsyLevels, place: int, month: int) -> Array:
    """By member, for the fished stock in that `place`, so many months after the start of a year.

    Such a stock falls all through the year, so a month's biomass is to be set against the same month's in
    the cycle at MSY. Any other stock has one level for the whole year.
    """
    fishery = levels.fishery
    _, biomass, effort = levels.table[:, place]
    if fishery.model.year_end is None or month % 12 == 0:
        return np.asarray(biomass)
    from optfish.dynamics.steady.fixed_points import YearMap  # only here, so that checks need no CasADi

    values = {**levels.values, fishery.controls[place]: np.nan_to_num(effort)}
    years = YearMap(fishery, values)
    steady = years.settle(years.start, years.controls, np.arange(len(years.start)))
    values |= fishery.model.starting_at(years.year.states_at(steady.coordinates.T))
    path = simulate(fishery, values, Grid(1), tallies=())
    return np.where(np.isfinite(biomass), path.biomass[month % 12, fishery.fished_places[place]], np.nan)
