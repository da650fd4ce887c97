"""Each year's landings against what could be sustained, and the value of the difference."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optfish.analysis.past_years.catch_series import Records
from optfish.analysis.yields import YieldPoint
from optfish.dynamics.grid import Array
from optfish.dynamics.steady.branches import Arc
from optfish.dynamics.steady.reference_points import Money


@dataclass(frozen=True)
class Accounts:
    """Arrays by year, with NaN where a record is missing. Money needs a price and an effort.

    `sustainable` is the lasting yield at the year's effort, recorded or fitted. Only where neither is known
    is it that at the year's biomass. Among several fitted stocks it is the year's own production.
    """

    years: Array
    landings: Array
    sustainable: Array
    rent: Array
    mean_unit_rent: float | None
    cpue_trend: float | None
    """The yearly change in the logarithm of catch per unit of effort, by least squares."""

    @property
    def depletion(self) -> Array:
        """Negative where the landings were below the sustainable production."""
        return self.landings - self.sustainable

    @property
    def depreciation(self) -> Array:
        return self.depletion * (np.nan if self.mean_unit_rent is None else self.mean_unit_rent)

    @property
    def years_above(self) -> int:
        return int((self.depletion > 1e-9 * self.landings).sum())

    @property
    def total_depletion(self) -> float:
        """Over the years of loss only."""
        return float(self.depletion[self.depletion > 0].sum())

    @property
    def total_depreciation(self) -> float | None:
        return None if self.mean_unit_rent is None else self.mean_unit_rent * self.total_depletion


def accounts(
    records: Records, row: int, arcs: Sequence[Arc], curve: Sequence[YieldPoint], money: Money | None
) -> Accounts | None:
    """For the stock in a `row` of the states. None if no year has landings with effort or biomass."""
    years, landings, biomass = map(records.series, ("years", "landings", "biomass"))
    effort = records.model_effort
    sustainable = records.series("production").copy()
    for year in np.flatnonzero(np.isnan(sustainable)):
        spent, size = effort[year], biomass[year]
        if np.isfinite(spent):
            sustainable[year] = _at_effort(spent, row, arcs, curve)
        elif np.isfinite(size):
            sustainable[year] = _steady_yield("state", size, row, arcs) or 0.0
    if not np.isfinite(landings - sustainable).any():
        return None
    rent = np.array([money.rent(*year) if money else np.nan for year in zip(landings, effort, strict=True)])
    valued = np.isfinite(rent) & (landings > 0)
    unit_rent = float(np.mean(rent[valued] / landings[valued])) if valued.any() else None
    nominal = records.nominal_effort
    known = (landings > 0) & (nominal > 0)
    trend = None
    if known.sum() >= 3:
        trend = float(np.polyfit(years[known] - years[0], np.log(landings[known] / nominal[known]), 1)[0])
    return Accounts(years, landings, sustainable, rent, unit_rent, trend)


def _at_effort(effort: float, row: int, arcs: Sequence[Arc], curve: Sequence[YieldPoint]) -> float:
    """The lasting yield at an effort: that of a stable equilibrium, or else read from the yield curve."""
    steady = _steady_yield("effort", effort, row, [arc for arc in arcs if arc.stable])
    if steady is not None:
        return steady
    if arcs and not any(point.cycling for point in curve):
        return 0.0
    return float(np.interp(effort, [p.level for p in curve], [p.yield_ for p in curve], right=0.0))


def _steady_yield(quantity: str, value: float, row: int, arcs: Sequence[Arc]) -> float | None:
    """The yield of the equilibrium, with most stocks, at which a quantity has a value."""
    points = [point for arc in arcs for point in arc.roots(lambda p: getattr(p.local, quantity)[row] - value)]
    best = max(points, key=lambda point: (point.local.present.sum(), point.state[row]), default=None)
    return float(best.local.landings[row]) if best else None
