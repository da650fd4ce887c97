"""Any declaration as a pyomo.dae model, by Radau collocation with three points to an element."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.dae.plugins.colloc import Collocation_Discretization_Transformation

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import Path, fishing_profiles
from optfish.errors import NoSolutionError
from optfish.models.balance import Balance, balance, fishing_season
from optfish.models.declaration import Quantity

T = TypeVar("T")

LARGEST_GAP = 1e-5
FINEST = 32
_LONGEST_ELEMENT, _LONGEST_UNFISHED = 4.0, 7.0  # months

_ROOT = 6**0.5
_POINTS = ((4 - _ROOT) / 10, (4 + _ROOT) / 10, 1.0)
_WEIGHTS = ((16 - _ROOT) / 36, (16 + _ROOT) / 36, 1 / 9)


def elements(fishery: Fishery, years: int, parts: int = 1, also: Iterable[float] = ()) -> Grid:
    """The collocation grid, with each element cut into `parts`."""
    grid = Grid.seasonal(fishery, years, also)
    if fishery.stepping == "annual":
        return grid
    closed = [bool(fishery.fished) and not month.any() for month in fishery.fleet_profiles(1)]
    return grid.split(
        [_LONGEST_UNFISHED if closed[int(cut)] else _LONGEST_ELEMENT for cut in grid.cuts], parts
    )


def refined(stage: str, attempt: Callable[[int], tuple[T, float]], parts: int = 1) -> T:
    """The result of `attempt(parts)` on the first grid where its gap from the simulator is small."""
    while True:
        result, gap = attempt(parts)
        if gap <= LARGEST_GAP:
            return result
        if parts >= FINEST:
            raise NoSolutionError(
                stage,
                f"the solution differs from an independent simulation by {gap:.2g} (relative), even on a "
                f"grid "
                f"{parts} times finer. The model may change too fast at these values: narrow the ranges.",
            )
        # The error falls with the fifth power of an element's length.
        parts = min(FINEST, parts * (4 if gap > 32 * LARGEST_GAP else 2))


def relative_gap(found: Array, simulated: Array, floor: Array | float = 1e-4) -> float:
    """The largest relative difference. A value under `floor` times its series' largest counts as that."""
    size = np.maximum(np.abs(simulated), floor * np.abs(simulated).max(axis=0, initial=0.0))
    gap = np.abs(found - simulated) / np.where(size > 0, size, 1.0)
    return float(np.nan_to_num(gap, nan=np.inf).max(initial=0.0))


@dataclass(frozen=True)
class Node:
    """A collocation point: its share of an integral, its time in years, and the flows there."""

    weight: float
    time: float
    states: Mapping[str, Quantity]
    values: Mapping[str, Quantity]
    flows: Balance


class Dynamics:
    """Puts a fishery's equations on a Pyomo block, as `level` and `equation` over `time`.

    A level is a state's logarithm or, for a state that can reach zero, its ratio to `scale`. `rate(month,
    place)` gives a fished stock's control. `fishing` [month, fished stock] replaces the seasons' profiles,
    and `changes(year)` gives factors on parameters. States in `absent` start at zero and stay there.

    Good and bad years come in two forms. `deviation(year, state)` adds to a stock's growth per head all
    through a year. A shock multiplies the stock at a year's end, and `shocks_before(year, state)` is the sum
    of the logarithms of those that come before a year. A level leaves the shocks out, so that it has no
    jumps, which pyomo.dae could not follow.
    """

    def __init__(
        self,
        block: BlockData,
        fishery: Fishery,
        grid: Grid,
        values: Mapping[str, Quantity],
        rate: Callable[[int, int], Quantity],
        *,
        fishing: Array | None = None,
        deviation: Callable[[int, str], Quantity] | None = None,
        shocks_before: Callable[[int, str], Quantity] | None = None,
        changes: Callable[[int], Mapping[str, Quantity]] = lambda year: {},
        absent: Iterable[str] = (),
    ) -> None:
        self.block, self.fishery, self.grid = block, fishery, grid
        model, annual = fishery.model, fishery.stepping == "annual"
        self.present = [name for name in model.states if name not in absent]
        self.logged = {name for name in self.present if not model.states[name].reaches_zero}
        self.fishing = fishing_profiles(fishery, grid.years) if fishing is None else fishing
        edges = grid.edges.tolist()
        block.time = ContinuousSet(initialize=edges)
        # Each start has its own. As a fixed variable it is saved and restored with the levels that it scales.
        block.scale = pyo.Var([name for name in self.present if name not in self.logged], initialize=1.0)
        block.scale.fix()
        block.level = pyo.Var(self.present, block.time, dense=annual)
        if not annual:
            block.slope = DerivativeVar(block.level, wrt=block.time)
            Collocation_Discretization_Transformation().apply_to(
                block, wrt=block.time, nfe=len(grid), ncp=len(_POINTS), scheme="LAGRANGE-RADAU"
            )
        self.defining = [] if annual else [block.slope_disc_eq]
        self.times = list(block.time)
        self._stride = 1 if annual else len(_POINTS)
        self._levels = {name: [block.level[name, time] for time in self.times] for name in self.present}
        self._shocks_before = shocks_before
        self._states = [self._states_at(point, self._year_at(point)) for point in range(len(self.times))]
        for name in set(self.present) - self.logged:
            for level in self._levels[name]:
                level.setlb(0.0)

        self.nodes: list[list[Node]] = []
        equations = {}
        own = {name: fishery.profile(name) for name in fishery.season_names[len(fishery.fished) :]}
        fished, stocks = fishery.fished, [stock.state for stock in fishery.stocks]
        for element, month in enumerate(grid.months):
            start, length = edges[element], edges[element + 1] - edges[element]
            profiles = {name: profile[month % 12] for name, profile in own.items()}
            now = {**values, **{name: values[name] * factor for name, factor in changes(month // 12).items()}}
            for place, stock in enumerate(fished):
                profiles[fishing_season(stock.state)] = float(self.fishing[month, place])
                now[str(stock.control)] = rate(month, place)
            self.nodes.append([])
            for step, (tau, weight) in enumerate(zip(_POINTS, _WEIGHTS, strict=True), start=1):
                point = element - element % grid.per_year if annual else element * self._stride + step
                states = self._states_within(point, month // 12)
                flows = balance(model, states, now, profiles.__getitem__)
                self.nodes[-1].append(Node(weight * length, start + tau * length, states, now, flows))
                for name in self.present if not annual or step == 1 else ():
                    change = flows.change[name]
                    if deviation and name in stocks:
                        change = change + deviation(month // 12, name) * states[name]
                    size = states[name] if name in self.logged else self._scale_in(month // 12, name)
                    if annual:
                        before = self._states[element][name]
                        after = self._states_within(element + 1, month // 12)[name]
                        equations[name, self.times[element + 1]] = (
                            after - before - length * change
                        ) / size == 0
                    else:
                        time = self.times[point]
                        equations[name, time] = length * (block.slope[name, time] - change / size) == 0
        block.equation = pyo.Constraint(list(equations), rule=lambda _, *index: equations[index])
        starts = dict(zip(model.states, model.starts, strict=True))
        block.start = pyo.Constraint(
            self.present,
            rule=lambda _, name: self._levels[name][0] - self._level_of(name, values[starts[name]]) == 0,
        )

    def _level_of(self, name: str, value: Quantity) -> Quantity:
        return pyo.log(value) if name in self.logged else value / self.block.scale[name]

    def _year_at(self, point: int) -> int:
        """The year, from 0, that a point lies in or starts."""
        return int(self.times[point] + 1e-9)

    def _shocks(self, year: int, name: str) -> Quantity | None:
        """The logarithm of what the shocks before a year have multiplied a state by, if it has any."""
        if self._shocks_before is None or not self.fishery.model.states[name].biomass:
            return None
        return self._shocks_before(year, name)

    def _scale_in(self, year: int, name: str) -> Quantity:
        """What a level of 1 stands for, in a state that can reach zero."""
        shocks = self._shocks(year, name)
        return self.block.scale[name] if shocks is None else self.block.scale[name] * pyo.exp(shocks)

    def _logarithm(self, point: int, year: int, name: str) -> Quantity:
        level, shocks = self._levels[name][point], self._shocks(year, name)
        return level if shocks is None else level + shocks

    def _states_at(self, point: int, year: int) -> dict[str, Quantity]:
        states: dict[str, Quantity] = dict.fromkeys(self.fishery.model.states, 0.0)
        for name, levels in self._levels.items():
            if name in self.logged:
                states[name] = pyo.exp(self._logarithm(point, year, name))
            else:
                states[name] = self._scale_in(year, name) * levels[point]
        return states

    def _states_within(self, point: int, year: int) -> dict[str, Quantity]:
        """The states at a point of a year. At its end, that is before the year's shock."""
        if self._shocks_before is None or self._year_at(point) == year:
            return self._states[point]
        return self._states_at(point, year)

    def _shock_factors(self, name: str) -> Array:
        """At each of the grid's edges, what the shocks so far have multiplied a state by."""
        years = range(self.grid.years + 1)
        sums = [0.0 if (shocks := self._shocks(year, name)) is None else pyo.value(shocks) for year in years]
        return np.exp(sums)[np.arange(len(self.grid) + 1) // self.grid.per_year]

    def state(self, name: str, edge: int) -> Quantity:
        """A state at one of the grid's edges."""
        return self._states[edge * self._stride][name]

    def excess(self, name: str, floor: Quantity, edge: int) -> Quantity:
        """As `excess_at`, at one of the grid's edges."""
        return self.excess_at(name, floor, edge * self._stride)

    @property
    def point_years(self) -> list[int]:
        """The year, from 0, that each point lies in or starts. The last belongs to the last year."""
        return [min(self._year_at(point), self.grid.years - 1) for point in range(len(self.times))]

    def excess_at(self, name: str, floor: Quantity, point: int) -> Quantity:
        """How far a state is above a floor at one point, in relative terms."""
        if name in self.logged:
            return self._logarithm(point, self._year_at(point), name) - pyo.log(floor)
        return self._states[point][name] / floor - 1

    def year(self, year: int) -> range:
        """The elements of a year."""
        return range(year * self.grid.per_year, (year + 1) * self.grid.per_year)

    def integral(self, amount: Callable[[Node], Quantity], over: Iterable[int]) -> Quantity:
        """The integral of an amount over some elements."""
        return sum(node.weight * amount(node) for element in over for node in self.nodes[element])

    def start_from(self, path: Path) -> None:
        """Set the levels from a simulation of one member: on any grid or, with shocks, on this one."""
        for name, series in zip(self.fishery.model.states, path.states[..., 0].T, strict=True):
            if name not in self._levels:
                continue
            series = np.nan_to_num(series, nan=series[0], posinf=series[0])
            if self._shocks_before:
                series = series / self._shock_factors(name)
            if name in self.logged:
                levels = np.log(np.maximum(series, 1e-12 * series[0]))
            else:
                self.block.scale[name].value = scale = float(series.max()) or 1.0
                levels = series / scale
            found = np.interp(self.times, path.grid.edges, levels).tolist()
            for level, value in zip(self._levels[name], found, strict=True):
                level.set_value(value, skip_validation=True)

    def solved_states(self) -> Array:
        """The states at the grid's edges, as [edge, state]."""
        found = np.zeros((len(self.grid) + 1, len(self.fishery.model.states)))
        for place, name in enumerate(self.fishery.model.states):
            if name in self._levels:
                levels = np.array([level.value for level in self._levels[name][:: self._stride]])
                sizes = np.exp(levels) if name in self.logged else levels * self.block.scale[name].value
                found[:, place] = sizes * self._shock_factors(name)
        return found

    def gap(self, path: Path) -> float:
        """How far the solved states are from a simulation on the same grid."""
        # A state that passes through zero has no size of its own there.
        floors = np.array([1e-4 if name in self.logged else 1.0 for name in self.fishery.model.states])
        return relative_gap(self.solved_states(), path.states[..., 0], floors)

    def shadow_prices(self, duals: Callable[[Iterable[ConstraintData]], Array]) -> Array:
        """What one more unit of each state at each edge would add to the objective, as [edge, state]."""
        states, prices = self.solved_states(), np.zeros((len(self.grid) + 1, len(self.fishery.model.states)))
        for place, name in enumerate(self.fishery.model.states):
            if name not in self._levels:
                continue
            found = duals(self.block.equation[name, time] for time in self.times[1:])
            size = states[:-1, place] if name in self.logged else self.block.scale[name].value
            if self.fishery.stepping == "annual":
                # An equation's dual prices the state at its end; the start's own dual prices the first.
                held = (
                    np.repeat(size[:: self.grid.per_year], self.grid.per_year)
                    if name in self.logged
                    else size
                )
                prices[1:, place] = found / held
                prices[0, place] = duals([self.block.start[name]])[0] / np.atleast_1d(size)[0]
            else:
                prices[:-1, place] = found.reshape(-1, len(_POINTS)) @ _ENTRY / size
        return prices


def _entry_weights() -> Array:
    """Minus the weight of an element's first level in the slope at each of its points."""
    first = np.polynomial.Polynomial.fromroots(_POINTS)
    return np.asarray(-first.deriv()(np.array(_POINTS)) / first(0.0))


_ENTRY = _entry_weights()
