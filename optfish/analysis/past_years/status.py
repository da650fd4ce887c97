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
    biomass = long_run.biomass[state]
    effort = long_run.effort
    basis = "In the long run at the given rate"
    if records is not None:
        spent = records.model_effort
        sizes = records.series("biomass")
        from_cpue = False
        if not np.isfinite(sizes).any() and catchability:
            sizes = records.series("landings") / (catchability * np.where(spent > 0, spent, np.nan))
            from_cpue = True
        if np.isfinite(sizes).any():
            last = np.flatnonzero(np.isfinite(sizes))[-1]
            biomass = float(sizes[last])
            year = records.series("years")[last]
            if from_cpue:
                basis = f"In {year:.0f}, judged by its catch per unit of effort"
            else:
                basis = f"In {year:.0f}"
            # As the fishing mortality that it stands for, since a fit's rates may be in other units.
            landed = float(records.series("landings")[last])
            if by_effort:
                effort = float(spent[last])
            elif np.isfinite(landed) and biomass > 0:
                effort = msy.effort * (landed / biomass) / (msy.yield_ / msy.biomass)
    return _judge(name, biomass / msy.biomass, effort / msy.effort, basis)


def _judge(name: str, biomass_ratio: float, effort_ratio: float, basis: str) -> Status:
    """The status that B/Bmsy and F/Fmsy imply, with a sentence on each."""
    overfished = biomass_ratio < 1 - ROUNDING
    overfishing = effort_ratio > 1 + ROUNDING
    if overfished:
        on_biomass = f"{basis}, {name} is overfished: its biomass is {biomass_ratio:.0%} of that at MSY."
    else:
        on_biomass = f"{basis}, {name} is not overfished: its biomass is {biomass_ratio:.0%} of that at MSY."
    if overfishing:
        on_fishing = f"Fishing pressure is {effort_ratio:.0%} of that at MSY, which is overfishing."
    else:
        on_fishing = f"Fishing pressure is {effort_ratio:.0%} of that at MSY."
    return Status(biomass_ratio, effort_ratio, overfished, overfishing, basis, f"{on_biomass} {on_fishing}")
