"""Whether a stock is overfished, in plain words."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optfish.analysis.past_years.catch_series import Records
from optfish.analysis.yields import YieldPoint
from optfish.dynamics.steady.reference_points import ROUNDING, ReferencePoint


@dataclass(frozen=True)
class Status:
    """Biomass and effort as shares of those at MSY. `basis` says where the biomass comes from."""

    biomass_ratio: float
    effort_ratio: float
    overfished: bool
    overfishing: bool
    basis: str
    statement: str


def status(
    name: str,
    state: str,
    msy: ReferencePoint | None,
    long_run: YieldPoint,
    records: Records | None,
    catchability: float | None,
    by_effort: bool = False,
) -> Status | None:
    """From the latest records where they tell, else from the long run at the given level of the control.

    Fishing pressure is the landings over the biomass, unless it is `by_effort`.
    """
    if msy is None or not (msy.biomass > 0 and msy.effort > 0):
        return None
    biomass, effort = long_run.biomass[state], long_run.effort
    basis = "In the long run at the given rate"
    if records is not None:
        years, spent, sizes = records.series("years"), records.model_effort, records.series("biomass")
        source = ""
        if not np.isfinite(sizes).any() and catchability:
            sizes = records.series("landings") / (catchability * np.where(spent > 0, spent, np.nan))
            source = ", judged by its catch per unit of effort"
        if np.isfinite(sizes).any():
            last = np.flatnonzero(np.isfinite(sizes))[-1]
            biomass, basis = float(sizes[last]), f"In {years[last]:.0f}{source}"
            # As the fishing mortality that it stands for, since a fit's rates may be in other units.
            landed = float(records.series("landings")[last])
            if by_effort:
                effort = float(spent[last])
            elif np.isfinite(landed) and biomass > 0:
                effort = msy.effort * (landed / biomass) / (msy.yield_ / msy.biomass)
    biomass_ratio, effort_ratio = biomass / msy.biomass, effort / msy.effort
    overfished, overfishing = biomass_ratio < 1 - ROUNDING, effort_ratio > 1 + ROUNDING
    statement = (
        f"{basis}, {name} is {'' if overfished else 'not '}overfished: its biomass is {biomass_ratio:.0%} "
        f"of that at MSY. Fishing pressure is {effort_ratio:.0%} of that at MSY"
        f"{', which is overfishing' if overfishing else ''}."
    )
    return Status(biomass_ratio, effort_ratio, overfished, overfishing, basis, statement)
