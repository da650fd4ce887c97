"""One fleet along its control in a structured model, from the states that a whole year leads back to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from optfish.analysis.along_control import FleetAnalysis
from optfish.analysis.past_years.accounts import accounts
from optfish.analysis.past_years.catch_series import Records, regressions
from optfish.analysis.past_years.status import status
from optfish.analysis.taxes_and_licences import taxes
from optfish.analysis.thresholds import Threshold
from optfish.analysis.yields import LevelRange, YieldPoint
from optfish.dynamics.fishery import Fishery, NamedStock
from optfish.dynamics.harvest import mortality_per_control
from optfish.dynamics.msy.levels import MsyLevels
from optfish.dynamics.steady.fixed_points import YearMap
from optfish.dynamics.steady.reference_points import Money, ReferencePoint
from optfish.dynamics.steady.yearly_cycle import yearly_cycle
from optfish.errors import listed

_LEVELS = 45
_MORTALITIES = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0)  # at which a stock's loss is looked for
_FINE = 1e-7
_FADED = 1e-5  # growth when rare, at the level at which a stock fades away
_ZOOMS = 6
_OVERSHOOT = "above this, an annual step takes more from a state than it holds"


def along_yearly_cycles(
    fishery: Fishery, name: str, values: Mapping[str, float], money: Money | None, records: Records | None
) -> FleetAnalysis:
    """For the stock of that `name`. Any effort that follows a feedback rule is held at its start."""
    levels = MsyLevels.of(fishery, {symbol: np.array([value]) for symbol, value in values.items()})
    held = {symbol: float(value[0]) for symbol, value in levels.values.items()}
    cycles = _Cycles(levels.fishery, levels.fishery.stock(name), held, money)
    msy_effort = float(levels.table[2, cycles.fleet, 0])
    given = held.get(cycles.control, 0.0)
    loss = cycles.first_loss()
    highest = 1.1 * loss.value if loss else np.fmax(4 * msy_effort, 2 * cycles.unit)
    shown = {*np.linspace(0, max(highest, given), _LEVELS).tolist(), given}
    curve = cycles.at(sorted(shown | {loss.value} if loss else shown))

    points = {"msy": None if np.isnan(msy_effort) else cycles.reference_point(msy_effort)}
    if money:
        points |= {"mey": cycles.most_rent(curve), "open_access": cycles.no_rent(curve)}
    current = next(point for point in curve if point.level == given)
    safe_levels = LevelRange(0.0, loss.value if loss else None)
    return FleetAnalysis(
        stock=cycles.stock,
        control=cycles.control,
        thresholds=(loss,) if loss else (),
        branches=(),
        persistence=(safe_levels,) if curve[0].all_persist else (),
        effort=cycles.control,
        curve=tuple(curve),
        reference_points=points,
        on_cycles=(),
        taxes=taxes(points["msy"]),
        status=status(name, cycles.stock.symbol, points["msy"], current, records, None, by_effort=True),
        regressions=regressions(records) if records else (),
        accounts=accounts(records, 0, (), curve, money) if records else None,
    )


class _Cycles:
    """The yearly cycles at any levels of one stock's control. At the level `unit`, its fishing mortality is
    1."""

    def __init__(
        self, fishery: Fishery, stock: NamedStock, values: Mapping[str, float], money: Money | None
    ) -> None:
        self._fishery = fishery
        self._values = values
        self._money = money
        self.stock = stock
        self.control = str(stock.control)
        self.fleet = fishery.fished.index(stock)
        years = YearMap(fishery, values)
        start = years.year.states_at(years.start.T)
        self.unit = float(1 / mortality_per_control(fishery, values, start)[self.fleet, 0])

    def at(self, levels: Sequence[float]) -> list[YieldPoint]:
        """Where nothing settles, there is no yield and no stock."""
        years = YearMap(self._fishery, {**self._values, self.control: np.array(levels)})
        steady = years.settle(years.start, years.controls, np.arange(len(levels)))
        lasting = steady.present & steady.settled[:, None]
        points = []
        for level, landings, sizes, lasts in zip(
            levels, steady.year.landings, steady.year.biomass, lasting, strict=True
        ):
            biomass = dict(zip(self._fishery.model.stocks, np.where(lasts, sizes, 0.0).tolist(), strict=True))
            landed = float(landings[self.fleet]) if biomass[self.stock.symbol] else 0.0
            rent = self._money.rent(landed, level) if self._money else None
            points.append(YieldPoint(level, level, landed, rent, biomass, cycling=False))
        return points

    def reference_point(self, level: float) -> ReferencePoint:
        [point] = self.at([level])
        return ReferencePoint(point.biomass[self.stock.symbol], level, point.yield_, point.rent, level)

    def first_loss(self) -> Threshold | None:
        """The lowest level at which not every stock persists, if they all do without this fleet."""
        from scipy.optimize import brentq  # which is slow to import

        def margin(level: float) -> float:
            """Above zero if all persist. Its size is the slowest growth of any stock when it is rare."""
            cycle = yearly_cycle(self._fishery, {**self._values, self.control: level})
            size = abs(min(cycle.invasion.values()))
            # Where nothing settles the growth is given as 0, which must not be taken for the threshold.
            return size if cycle.persists else -(size or 1.0)

        levels = (mortality * self.unit for mortality in _MORTALITIES)
        too_high = next((level for level in levels if margin(level) <= 0), None)
        if too_high is None or margin(0.0) <= 0:
            return None
        high = float(brentq(margin, 0.0, too_high, rtol=_FINE, xtol=1e-300))
        if self._overshoots(high * (1 + 10 * _FINE)):
            [last] = self.at([high * (1 - 10 * _FINE)])
            return Threshold("fold", high, last.biomass, _OVERSHOOT)
        invasion = yearly_cycle(self._fishery, {**self._values, self.control: high}).invasion
        lost = [stock.name for stock in self._fishery.stocks if invasion[stock.symbol] < _FADED]
        fades = any(abs(rate) < _FADED for rate in invasion.values())
        meaning = f"{listed(lost)} cannot last above this"
        return Threshold("transcritical" if fades else "fold", high, self.at([high])[0].biomass, meaning)

    def _overshoots(self, level: float) -> bool:
        """Whether an annual step at this level takes a state below zero."""
        years = YearMap(self._fishery, {**self._values, self.control: level})
        steady = years.settle(years.start, years.controls, np.arange(1))
        return bool(steady.year.overshoot.any())

    def most_rent(self, curve: Sequence[YieldPoint]) -> ReferencePoint:
        """MEY, on ever finer levels round the best so far."""
        for _ in range(_ZOOMS):
            best = int(np.argmax([point.rent or 0.0 for point in curve]))
            curve = self._between(curve[max(best - 1, 0)], curve[min(best + 1, len(curve) - 1)])
        return self.reference_point(max(curve, key=lambda point: point.rent or 0.0).level)

    def no_rent(self, curve: Sequence[YieldPoint]) -> ReferencePoint | None:
        """Open access. None if fishing still pays as the stock is lost, or at the highest level shown."""
        for _ in range(_ZOOMS):
            losing = [place for place, point in enumerate(curve) if point.level and (point.rent or 0.0) <= 0]
            if not losing:
                return None
            curve = self._between(curve[losing[0] - 1], curve[losing[0]])
        point = self.reference_point(curve[0].level)
        return replace(point, rent=0.0) if curve[-1].biomass[self.stock.symbol] else None

    def _between(self, low: YieldPoint, high: YieldPoint) -> list[YieldPoint]:
        return self.at(np.linspace(low.level, high.level, 11).tolist())
