"""Yield and spawning biomass per recruit (Beverton and Holt, 1957), and the rates that refer to them.

They are the steady landings and biomass when the number of recruits is held, over that number. So they
allow for seasons, and do not depend on the curve of recruitment.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.harvest import mortality_per_control
from optfish.dynamics.steady.fixed_points import YearMap

SPAWNING_SHARE = 0.4
_SLOPE_SHARE = 0.1
_MORTALITIES = np.append(0.0, np.geomspace(0.01, 10, 31))  # among which each reference rate is bracketed
_CURVE_STEPS = 60
_MAP_STEPS = 20


@dataclass(frozen=True)
class RecruitCurves:
    """What a recruit gives at some `rates`, in the model's unit of biomass for each unit of its recruits.

    `spawning_share` is the spawning biomass over that with no fishing, and `slope` is that of the yield.
    """

    rates: Array
    yields: Array
    spawning: Array
    spawning_share: Array
    slope: Array


@dataclass(frozen=True)
class SelectionMap:
    """Yield per recruit and the spawning share, [selection, rate], for some values of a `parameter`."""

    parameter: str
    selections: Array
    rates: Array
    yields: Array
    spawning_share: Array


@dataclass(frozen=True)
class PerRecruit:
    """One stock's figures along its `control`.

    `rates` holds `f_max`, at which the yield peaks; `f_0.1`, at which its slope is a tenth of that at the
    origin; and `f_40`, which leaves 40% of the unfished spawning biomass. Each is None if no rate does so.
    `marked` has the figures at those that exist, in order, and last at the given rate.
    """

    control: str
    rates: dict[str, float | None]
    marked: RecruitCurves
    curves: RecruitCurves
    by_selection: SelectionMap | None


def per_recruit(fishery: Fishery, values: Mapping[str, float]) -> dict[str, PerRecruit]:
    """By the stock's name. It is empty unless the model has one stock, which is fished and whose recruits
    come at the year's end."""
    model = fishery.model
    if len(model.stocks) > 1 or not fishery.fished or model.year_end is None:
        return {}
    [stock] = fishery.fished
    declared = model.stocks[stock.symbol]
    if declared.recruits is None:
        return {}
    recruit = _Recruit(fishery, values, list(model.states).index(declared.recruits))
    searched = recruit.at(recruit.unit_rate * _MORTALITIES)
    if not (searched.spawning[0] > 0 and searched.slope[0] > 0):
        return {}
    excesses: dict[str, Callable[[RecruitCurves], Array]] = {
        "f_max": lambda curves: curves.slope,
        "f_0.1": lambda curves: curves.slope - _SLOPE_SHARE * searched.slope[0],
        "f_40": lambda curves: curves.spawning_share - SPAWNING_SHARE,
    }
    rates = {name: _first_zero(recruit, excess, searched) for name, excess in excesses.items()}
    marked = [*(rate for rate in rates.values() if rate is not None), values[recruit.control]]
    shown = _round_steps(1.5 * max(marked) or recruit.unit_rate)
    by_selection = _selection_map(recruit, declared.selection, shown) if declared.selection else None
    curves = recruit.at(np.linspace(0, shown[-1], _CURVE_STEPS + 1))
    return {stock.name: PerRecruit(recruit.control, rates, recruit.at(marked), curves, by_selection)}


class _Recruit:
    """The steady years of a stock whose state in one `row` is held. At the `unit_rate`, its fishing
    mortality is 1."""

    def __init__(self, fishery: Fishery, values: Mapping[str, float], row: int) -> None:
        self.fishery, self.values, self._row = fishery, values, row
        [self.control] = fishery.controls
        years = YearMap(fishery, values)
        start = years.year.states_at(years.start.T)
        self._recruits = float(start[row, 0])
        self.unit_rate = float(1 / mortality_per_control(fishery, values, start)[0, 0])
        self._unfished = self._steady(np.zeros(1), {})[1]

    def at(self, rates: ArrayLike, changed: Mapping[str, Array] | None = None) -> RecruitCurves:
        """Any `changed` parameters of the gear have a value for each rate."""
        rates = np.asarray(rates, float)
        yields, spawning, slope = self._steady(rates, changed or {})
        return RecruitCurves(rates, yields, spawning, spawning / self._unfished, slope)

    def _steady(self, rates: Array, changed: Mapping[str, Array]) -> Array:
        """[yield, spawning biomass or slope of the yield; rate], and NaN where nothing settles."""
        steady = YearMap(self.fishery, {**self.values, **changed, self.control: rates}).holding(self._row)
        with np.errstate(all="ignore"):
            totals = [steady.year.landings[:, 0], steady.year.biomass[:, 0], steady.marginal_yield(0)]
        return np.where(steady.settled, totals, np.nan) / self._recruits


def _first_zero(
    recruit: _Recruit, excess: Callable[[RecruitCurves], Array], searched: RecruitCurves
) -> float | None:
    """The lowest rate at which an excess, which is above zero with no fishing, is used up."""
    from scipy.optimize import brentq  # which is slow to import

    beyond = np.flatnonzero(excess(searched) < 0)
    if not len(beyond) or np.isnan(searched.yields[: beyond[0]]).any():
        return None
    low, high = searched.rates[beyond[0] - 1 : beyond[0] + 1]
    return float(brentq(lambda rate: excess(recruit.at([rate]))[0], low, high, xtol=1e-9 * high))


def _selection_map(recruit: _Recruit, parameter: str, rates: Array) -> SelectionMap:
    """From 0 to well beyond the given selection, or to the parameter's own limit."""
    given = recruit.values[parameter]
    selections = _round_steps(max(2 * given, given + 5))
    limit = recruit.fishery.model.parameters[parameter].most
    if limit is not None:
        selections = selections[selections <= (recruit.values[limit] if isinstance(limit, str) else limit)]
    across, up = np.meshgrid(rates, selections)
    curves = recruit.at(across.ravel(), {parameter: up.ravel()})
    yields, shares = curves.yields.reshape(up.shape), curves.spawning_share.reshape(up.shape)
    return SelectionMap(parameter, selections, rates, yields, shares)


def _round_steps(highest: float) -> Array:
    """From 0 to at least `highest`, in equal steps of a round size."""
    power = 10.0 ** math.floor(math.log10(highest / _MAP_STEPS))
    step = next(size * power for size in (1, 2, 2.5, 5, 10) if size * power * _MAP_STEPS >= highest)
    return np.asarray(step * np.arange(math.ceil(highest / step - 1e-9) + 1))
