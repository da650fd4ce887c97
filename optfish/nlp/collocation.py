"""Any declaration as a pyomo.dae model, by Radau collocation with three points to an element."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.dae.plugins.colloc import Collocation_Discretization_Transformation

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.process import Process, deviating_states
from optfish.dynamics.simulator import Path, fishing_profiles
from optfish.models.balance import Balance, after_year_end, balance, biomass_of, fishing_season
from optfish.models.declaration import Quantity
from optfish.models.outline import outline
from optfish.nlp.refinement import relative_gap

Duals = Callable[[Iterable[ConstraintData]], Array]

_ROOT = 6**0.5
_POINTS = ((4 - _ROOT) / 10, (4 + _ROOT) / 10, 1.0)
_WEIGHTS = ((16 - _ROOT) / 36, (16 + _ROOT) / 36, 1 / 9)


@dataclass(frozen=True)
class Node:
    """A collocation point: its share of an integral, its time in years, and the flows there."""

    weight: float
    time: float
    states: Mapping[str, Quantity]
    values: Mapping[str, Quantity]
    flows: Balance


@dataclass(frozen=True)
class Conditions:
    """What differs from year to year, as Pyomo parameters or variables. Years count from 0.

    `deviation(year, stock)` is a stock's process error, by its symbol. It is a shock `at_year_end`, or else
    takes the form that `Process` describes. `factors(year)` are on the parameters named.
    """

    deviation: Callable[[int, str], Quantity] | None = None
    at_year_end: bool = False
    factors: Callable[[int], Mapping[str, Quantity]] = lambda year: {}


_STEADY = Conditions()


class Dynamics:
    """Puts a fishery's equations on a Pyomo block, as `level` and `equation` over `time`.

    A level is a state's logarithm or, for a state that can reach zero, its ratio to `scale`. `rate(month,
    place)` gives a fished stock's control. `fishing` [month, fished stock] replaces the seasons' profiles.
    States in `absent` start at zero and stay there.

    pyomo.dae cannot follow a jump, such as ageing or a shock at a year's end. So the level of a state that
    jumps runs on smoothly, and each year has an `offset` that is added to it. The constraint `turn` sets each
    offset by what the state becomes at the turn of the year.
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
        conditions: Conditions = _STEADY,
        absent: Iterable[str] = (),
    ) -> None:
        self.block, self.fishery, self.grid = block, fishery, grid
        model = fishery.model
        self._annual, self._conditions = fishery.stepping == "annual", conditions
        self.present = [name for name in model.states if name not in absent]
        self.logged = {name for name in self.present if not model.states[name].reaches_zero}
        self.fishing = fishing_profiles(fishery, grid.years) if fishing is None else fishing
        self._values = [self._values_in(year, values) for year in range(grid.years)]
        self._shocked, self._deviating = self._states_with_process_error()
        self._jumping = [name for name in self.present if name in (*outline(model).renewed, *self._shocked)]

        self._add_levels()
        self._states = [self._states_at(point, self._year_at(point)) for point in range(len(self.times))]
        self.nodes: list[list[Node]] = []
        equations: dict[tuple[str, float], Quantity] = {}
        for element in range(len(grid)):
            self.nodes.append(self._nodes_of(element, rate))
            equations |= self._equations_of(element)
        block.equation = pyo.Constraint(list(equations), rule=lambda _, *index: equations[index])
        self._add_turns()
        starts = dict(zip(model.states, model.starts, strict=True))
        block.start = pyo.Constraint(
            self.present,
            rule=lambda _, name: self._levels[name][0] - self._level_of(name, values[starts[name]]) == 0,
        )

    def _values_in(self, year: int, values: Mapping[str, Quantity]) -> dict[str, Quantity]:
        factors = self._conditions.factors(year)
        return {**values, **{name: values[name] * factor for name, factor in factors.items()}}

    def _states_with_process_error(self) -> tuple[dict[str, str], dict[str, str]]:
        """Those that get a shock and those that get a deviation in growth, each with its stock."""
        model, shocked, deviating = self.fishery.model, dict[str, str](), dict[str, str]()
        if self._conditions.deviation is not None:
            for stock in model.stocks:
                is_shock = Process(at_year_end=self._conditions.at_year_end).is_shock(model, stock)
                (shocked if is_shock else deviating).update(
                    dict.fromkeys(deviating_states(model, stock), stock)
                )
        return shocked, deviating

    def _add_levels(self) -> None:
        block, unlogged = self.block, [name for name in self.present if name not in self.logged]
        block.time = ContinuousSet(initialize=self.grid.edges.tolist())
        # Each start has its own. As a fixed variable it is saved and restored with the levels that it scales.
        block.scale = pyo.Var(unlogged, initialize=1.0)
        block.scale.fix()
        block.level = pyo.Var(self.present, block.time, dense=self._annual)
        block.offset = pyo.Var(self._jumping, range(1, self.grid.years + 1), initialize=0.0)
        self.defining = []
        if not self._annual:
            block.slope = DerivativeVar(block.level, wrt=block.time)
            Collocation_Discretization_Transformation().apply_to(
                block, wrt=block.time, nfe=len(self.grid), ncp=len(_POINTS), scheme="LAGRANGE-RADAU"
            )
            self.defining.append(block.slope_disc_eq)
        self.times = list(block.time)
        self._stride = 1 if self._annual else len(_POINTS)
        self._levels = {name: [block.level[name, time] for time in self.times] for name in self.present}
        block.not_negative = pyo.ConstraintList()
        for name in unlogged:
            for point, level in enumerate(self._levels[name]):
                if name in self._jumping:
                    block.not_negative.add(self._coordinate(name, point, self._year_at(point - 1)) >= 0)
                else:
                    level.setlb(0.0)

    def _nodes_of(self, element: int, rate: Callable[[int, int], Quantity]) -> list[Node]:
        fishery, month = self.fishery, self.grid.months[element]
        start, end = self.grid.edges[element : element + 2].tolist()
        values = dict(self._values[month // 12])
        profiles = {name: profile[month % 12] for name, profile in self._season_profiles.items()}
        for place, stock in enumerate(fishery.fished):
            profiles[fishing_season(stock.symbol)] = float(self.fishing[month, place])
            values[str(stock.control)] = rate(month, place)
        nodes: list[Node] = []
        for step, (tau, weight) in enumerate(zip(_POINTS, _WEIGHTS, strict=True), start=1):
            # With annual stepping, every flow is worked out from the states at the year's start.
            point = element - element % self.grid.per_year if self._annual else element * self._stride + step
            states = self._states_within(point, month // 12)
            flows = balance(fishery.model, states, values, profiles.__getitem__)
            nodes.append(Node(weight * (end - start), start + tau * (end - start), states, values, flows))
        return nodes

    @cached_property
    def _season_profiles(self) -> dict[str, list[float]]:
        """Of the model's own seasons."""
        fishery = self.fishery
        return {name: fishery.profile(name) for name in fishery.season_names[len(fishery.fished) :]}

    def _equations_of(self, element: int) -> dict[tuple[str, float], Quantity]:
        year, nodes = self.grid.months[element] // 12, self.nodes[element]
        length, equations = float(self.grid.edges[element + 1] - self.grid.edges[element]), {}
        for step, node in enumerate(nodes[:1] if self._annual else nodes, start=1):
            point = element * self._stride + step
            time = self.times[point]
            for name in self.present:
                change = node.flows.change[name]
                if name in self._deviating:
                    change = change + self._deviation(year, self._deviating[name]) * node.states[name]
                size = node.states[name] if name in self.logged else self.block.scale[name]
                if self._annual:
                    gain = self._states_within(point, year)[name] - self._states[element][name]
                    equations[name, time] = (gain - length * change) / size == 0
                else:
                    equations[name, time] = length * (self.block.slope[name, time] - change / size) == 0
        return equations

    def _deviation(self, year: int, stock: str) -> Quantity:
        assert self._conditions.deviation is not None
        return self._conditions.deviation(year, stock)

    def _add_turns(self) -> None:
        turns = {}
        for year in range(self.grid.years if self._jumping else 0):
            point = (year + 1) * self.grid.per_year * self._stride
            before = self._states_at(point, year)
            after = after_year_end(self.fishery.model, before, self._values[year])
            for name in self._jumping:
                if after[name] is before[name]:
                    level = self._coordinate(name, point, year)
                else:
                    level = self._level_of(name, after[name])
                if name in self._shocked:
                    shock = self._deviation(year, self._shocked[name])
                    level = level + shock if name in self.logged else level * pyo.exp(shock)
                turns[name, year + 1] = self._coordinate(name, point, year + 1) - level == 0
        self.block.turn = pyo.Constraint(list(turns), rule=lambda _, *index: turns[index])

    def _level_of(self, name: str, value: Quantity) -> Quantity:
        return pyo.log(value) if name in self.logged else value / self.block.scale[name]

    def _year_at(self, point: int) -> int:
        """The year, from 0, that a point lies in or starts."""
        return int(self.times[max(point, 0)] + 1e-9)

    def _coordinate(self, name: str, point: int, year: int) -> Quantity:
        """A level with its year's offset."""
        level = self._levels[name][point]
        return level + self.block.offset[name, year] if year and name in self._jumping else level

    def _states_at(self, point: int, year: int) -> dict[str, Quantity]:
        states: dict[str, Quantity] = dict.fromkeys(self.fishery.model.states, 0.0)
        for name in self.present:
            coordinate = self._coordinate(name, point, year)
            states[name] = pyo.exp(coordinate) if name in self.logged else self.block.scale[name] * coordinate
        return states

    def _states_within(self, point: int, year: int) -> dict[str, Quantity]:
        """The states at a point of a year. At its end, that is before the turn."""
        if not self._jumping or self._year_at(point) == year:
            return self._states[point]
        return self._states_at(point, year)

    def biomass(self, stock: str, edge: int, measure: str | None = None) -> Quantity:
        """A stock's, by its symbol, or that `measure` of it, at one of the grid's edges."""
        return self._biomass_at(stock, edge * self._stride, measure)

    def _biomass_at(self, stock: str, point: int, measure: str | None = None) -> Quantity:
        year = min(self._year_at(point), self.grid.years - 1)
        return biomass_of(self.fishery.model, stock, self._states[point], self._values[year], measure)

    def excess(self, stock: str, floor: Quantity, edge: int) -> Quantity:
        """As `excess_at`, at one of the grid's edges."""
        return self.excess_at(stock, floor, edge * self._stride)

    @property
    def point_years(self) -> list[int]:
        """The year, from 0, that each point lies in or starts. The last belongs to the last year."""
        return [min(self._year_at(point), self.grid.years - 1) for point in range(len(self.times))]

    def excess_at(self, stock: str, floor: Quantity, point: int) -> Quantity:
        """How far a stock's biomass is above a floor at one point, in relative terms."""
        if stock in self.logged:
            return self._coordinate(stock, point, self._year_at(point)) - pyo.log(floor)
        return self._biomass_at(stock, point) / floor - 1

    def year(self, year: int) -> range:
        """The elements of a year."""
        return range(year * self.grid.per_year, (year + 1) * self.grid.per_year)

    def integral(self, amount: Callable[[Node], Quantity], over: Iterable[int]) -> Quantity:
        """The integral of an amount over some elements."""
        return sum(node.weight * amount(node) for element in over for node in self.nodes[element])

    def start_from(self, path: Path) -> None:
        """Set the levels from a simulation of one member: on any grid or, if states jump, on this one."""
        for name, series in zip(self.fishery.model.states, path.states[..., 0].T, strict=True):
            if name not in self._levels:
                continue
            series = np.nan_to_num(series, nan=series[0], posinf=series[0])
            if name in self.logged:
                levels = np.log(np.maximum(series, 1e-12 * series[0]))
            else:
                self.block.scale[name].value = scale = float(series.max()) or 1.0
                levels = series / scale
            if name in self._jumping:
                levels = self._without_jumps(name, levels)
            at_points = np.interp(self.times, path.grid.edges, levels).tolist()
            for level, value in zip(self._levels[name], at_points, strict=True):
                level.set_value(value, skip_validation=True)

    def _without_jumps(self, name: str, levels: Array) -> Array:
        """Levels at the edges, less offsets that it sets. A path shows only the far side of a jump, so each
        year's last step is guessed to be like the one before it."""
        per_year, steps = self.grid.per_year, np.diff(levels)
        last, lengths = np.arange(per_year - 1, len(steps), per_year), np.diff(self.grid.edges)
        smooth = steps.copy()
        smooth[last] = steps[last - 1] * lengths[last] / lengths[last - 1] if per_year > 1 else 0.0
        for year, offset in enumerate(np.cumsum((steps - smooth)[last]).tolist(), start=1):
            self.block.offset[name, year].value = offset
        return levels[0] + np.append(0.0, smooth.cumsum())

    def solved_states(self) -> Array:
        """The states at the grid's edges, as [edge, state]."""
        states = np.zeros((len(self.grid) + 1, len(self.fishery.model.states)))
        years = np.arange(len(states)) // self.grid.per_year
        for place, name in enumerate(self.fishery.model.states):
            if name not in self._levels:
                continue
            levels = np.array([level.value for level in self._levels[name][:: self._stride]])
            if name in self._jumping:
                levels += np.array([0.0, *(offset.value for offset in self.block.offset[name, :])])[years]
            states[:, place] = (
                np.exp(levels) if name in self.logged else levels * self.block.scale[name].value
            )
        return states

    def gap(self, path: Path) -> float:
        """How far the solved states are from a simulation on the same grid."""
        # A state that passes through zero has no size of its own there.
        floors = np.array([1e-4 if name in self.logged else 1.0 for name in self.fishery.model.states])
        return relative_gap(self.solved_states(), path.states[..., 0], floors)

    def shadow_prices(self, duals: Duals) -> Array:
        """What one more unit of each stock's biomass at each edge would add to the objective, as [edge,
        stock]. The states of a stock are taken to grow in proportion."""
        model, by_state = self.fishery.model, self._state_prices(duals)
        worth, prices = by_state * self.solved_states(), np.zeros((len(by_state), len(model.stocks)))
        for place, (symbol, stock) in enumerate(model.stocks.items()):
            rows = [list(model.states).index(name) for name in stock.states]
            if model.is_one_state(symbol):
                prices[:, place] = by_state[:, rows[0]]
            elif set(stock.states) & set(self.present):
                biomass = [pyo.value(self.biomass(symbol, edge)) for edge in range(len(prices))]
                prices[:, place] = worth[:, rows].sum(axis=1) / biomass
        return prices

    def _state_prices(self, duals: Duals) -> Array:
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
                if name in self._jumping:
                    turns = slice(self.grid.per_year, None, self.grid.per_year)
                    after = states[turns, place] if name in self.logged else size
                    prices[turns, place] = duals(self.block.turn[name, :]) / after
                prices[0, place] = duals([self.block.start[name]])[0] / np.atleast_1d(size)[0]
            else:
                prices[:-1, place] = found.reshape(-1, len(_POINTS)) @ _ENTRY / size
        return prices


def _entry_weights() -> Array:
    """Minus the weight of an element's first level in the slope at each of its points."""
    first = np.polynomial.Polynomial.fromroots(_POINTS)
    return np.asarray(-first.deriv()(np.array(_POINTS)) / first(0.0))


_ENTRY = _entry_weights()
