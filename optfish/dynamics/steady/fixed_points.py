"""Steady states of a structured model: the states that a whole year leads back to.

Such a model changes in steps, or has stocks of many states, so its steady states are fixed points of the
traced `Year`. They are found by pseudo-transient continuation (Kelley and Keyes, 1998): the first steps
follow the years as they would come, and later ones grow into Newton's. The work is set by which stocks are
present, and not by which states.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import casadi
import numpy as np
from casadi import SX
from numpy.typing import ArrayLike, NDArray

from optfish.dynamics.equations import column, symbols
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.kernel import Kernel
from optfish.dynamics.year import Year
from optfish.fingerprint import Cache

Mask = NDArray[np.bool_]

_PARTS = 3  # of each of the year's steps
_MOST_STEPS = 200
_MOST_WHOLE_STEPS = 30
_LONGEST_MOVE = 2.0  # in the logarithm of a state
_SETTLED = 1e-10
_LOST = 25.0  # how far the logarithms of a stock's states fall before it counts as gone
_RARE = 100.0  # how far below its usual size the logarithm of an absent state is put

_traced = Cache(8)


@dataclass(frozen=True)
class YearAhead:
    """A year from some states, with the members first in every array.

    `growth` is the change in the coordinates. `by_states` [member, row, column] and `by_controls` [member,
    row, fished stock] are the slopes of the next year's. `landings` and `effort` are by fished stock, and so
    are the rows of `landings_by_states` and `landings_by_controls`. `biomass` is by stock: the year's mean
    or, if the model has a step at the year's end, that at its start.
    """

    growth: Array
    by_states: Array
    by_controls: Array
    landings: Array
    landings_by_states: Array
    landings_by_controls: Array
    effort: Array
    biomass: Array
    overshoot: Array


class _TracedYear:
    """The kernel behind a `YearAhead`. It gives only the slopes that can be other than zero."""

    def __init__(self, fishery: Fishery) -> None:
        self.year = year = Year(fishery, _PARTS)
        model = fishery.model
        start, controls = SX.sym("start", len(year.states)), SX.sym("control", len(fishery.fished))
        parameters = symbols(model.parameters)
        outcome = year.trace(start, parameters, controls)
        landings = column(outcome.tallies["landings", stock.symbol] for stock in fishery.fished)
        if model.year_end is None:
            biomass = column(outcome.tallies["biomass", stock] for stock in model.stocks)
        else:
            biomass = casadi.exp(column(year.log_biomass(stock, start, parameters) for stock in model.stocks))
        self._parts = {
            "growth": outcome.end - start,
            "by_states": casadi.jacobian(outcome.end, start),
            "by_controls": casadi.jacobian(outcome.end, controls),
            "landings": landings,
            "landings_by_states": casadi.jacobian(landings, start),
            "landings_by_controls": casadi.jacobian(landings, controls),
            "effort": column(outcome.tallies["effort", stock.symbol] for stock in fishery.fished),
            "biomass": biomass,
            "overshoot": SX(outcome.overshoot),
        }
        self._places = {name: part.sparsity().get_triplet() for name, part in self._parts.items()}
        outputs = column(entry for part in self._parts.values() for entry in part.nonzeros())
        self._kernel = Kernel(column([start, controls, *parameters.values()]), outputs, simplify=False)

    def __call__(self, inputs: Array) -> YearAhead:
        """`inputs` are [member, row]: the coordinates, the controls and then the parameters."""
        given, outputs, run = self._kernel.borrow(len(inputs))
        given[:] = inputs.T
        run()
        arrays, first = {}, 0
        for name, (rows, columns) in self._places.items():
            matrix = np.zeros((len(inputs), *self._parts[name].shape))
            matrix[:, rows, columns] = outputs[first : first + len(rows)].T
            arrays[name] = matrix if "by_" in name else matrix[..., 0]
            first += len(rows)
        return YearAhead(**arrays)


@dataclass(frozen=True)
class FixedPoints:
    """By member: the `coordinates` that are steady, the `year` from them, and which stocks are `present`. A
    member that has not `settled` has none."""

    coordinates: Array
    year: YearAhead
    present: Mask
    settled: Mask
    moving: Mask
    """The coordinates of the stocks that are present, and of the states that are in no stock."""

    @cached_property
    def multipliers(self) -> NDArray[np.complex128]:
        """The factors by which small disturbances grow in a year, [member, state]. An absent state's is 0."""
        among_present = np.where(self.moving[:, :, None] & self.moving[:, None], self.year.by_states, 0.0)
        return np.linalg.eigvals(np.nan_to_num(among_present, posinf=0, neginf=0)).astype(complex)

    def response(self, fleet: int) -> Array:
        """How the steady coordinates change with one control, [member, state]."""
        return _solved(self.year.by_states, self.year.by_controls[..., fleet], self.moving, 0.0)

    def marginal_yield(self, fleet: int) -> Array:
        """How a fished stock's steady landings change with its control, by member."""
        through_stocks = (self.year.landings_by_states[:, fleet] * self.response(fleet)).sum(axis=1)
        return np.asarray(self.year.landings_by_controls[:, fleet, fleet] + through_stocks)


class YearMap:
    """A fishery's year, for the members of `values`. Arrays here have the members first.

    `start` holds the coordinates of the starting values, with 1 for any that is zero or not given, and
    `controls` those in `values`.
    """

    def __init__(self, fishery: Fishery, values: Mapping[str, ArrayLike]) -> None:
        self.fishery = fishery
        model = fishery.model
        self._traced = _traced.get(fishery, lambda: _TracedYear(fishery))
        self.year: Year = self._traced.year
        given = [values.get(name, 1.0) for name in model.starts]
        given += [values.get(name, 0.0) for name in fishery.controls]
        given += [values[name] for name in model.parameters]
        table = np.array(np.broadcast_arrays(*map(np.atleast_1d, given)), dtype=float)
        starts, controls, parameters = np.split(table, np.cumsum([len(model.states), len(fishery.fished)]))
        self.start = self.year.coordinates(np.where(starts > 0, starts, 1.0)).T
        self.controls, self._parameters = controls.T, parameters.T
        self.in_stock = np.array(
            [[name in stock.states for name in model.states] for stock in fishery.stocks]
        )
        """[stock, state]."""

    def without(self, absent: Mask) -> Array:
        """The `start`, with the `absent` stocks too rare to matter."""
        return np.asarray(self.start - _RARE * (absent @ self.in_stock))

    def settle(
        self, guess: Array, controls: Array, members: NDArray[np.intp], near: bool = False
    ) -> FixedPoints:
        """What some `members` settle to from a `guess`. From one that is `near`, the steps are Newton's."""
        coordinates = guess.copy()
        usual = self.start[members]
        logged = np.array(self.year.logged)
        constants = np.hstack([controls, self._parameters[members]])
        step_in_years = np.full(len(guess), 1e3 if near else 1.0)
        settled = np.zeros(len(guess), bool)
        going = np.arange(len(guess))
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                ahead = self._traced(np.hstack([coordinates[going], constants[going]]))
                moving = self._moving(coordinates[going], usual[going])[1]
                step = _solved(ahead.by_states, ahead.growth, moving, 1 / step_in_years[going, None, None])
                relative = np.where(logged, step, step / (np.abs(coordinates[going]) + np.abs(usual[going])))
                longest = np.abs(relative).max(axis=1)
                coordinates[going] += step / np.maximum(1, longest / _LONGEST_MOVE)[:, None]
                coordinates[:, ~logged] = coordinates[:, ~logged].clip(0)
                # A step that had to be shortened may have leapt past the fixed point.
                step_in_years[going] *= np.where(longest > _LONGEST_MOVE, 0.5, 3.0)
                step_in_years = step_in_years.clip(1, 1e12)
                settled[going] = longest < _SETTLED
                going = going[longest >= _SETTLED]
                if not len(going):
                    break
            ahead = self._traced(np.hstack([coordinates, constants]))
        present, moving = self._moving(coordinates, usual)
        return FixedPoints(coordinates, ahead, present, settled & (ahead.overshoot[:, 0] == 0), moving)

    def holding(self, row: int) -> FixedPoints:
        """What every member settles to while the state in one `row` is held at its start.

        With its recruits held, a stock's year is near to linear in the coordinates, so Newton's steps are
        taken whole.
        """
        coordinates = self.start.copy()
        constants = np.hstack([self.controls, self._parameters])
        moving = np.tile(np.arange(coordinates.shape[1]) != row, (len(coordinates), 1))
        with np.errstate(all="ignore"):
            for _ in range(_MOST_WHOLE_STEPS):
                ahead = self._traced(np.hstack([coordinates, constants]))
                step = _solved(ahead.by_states, ahead.growth, moving, 0.0)
                longest = np.abs(step / (1 + np.abs(coordinates))).max(axis=1)
                if not (longest >= _SETTLED).any():
                    break
                coordinates += step
        settled = (longest < _SETTLED) & (ahead.overshoot[:, 0] == 0)
        return FixedPoints(coordinates, ahead, moving @ self.in_stock.T, settled, moving)

    def _moving(self, coordinates: Array, usual: Array) -> tuple[Mask, Mask]:
        """The stocks that are present, and the coordinates that are not those of an absent stock."""
        present = (coordinates > usual - _LOST) @ self.in_stock.T
        return present, ~(~present @ self.in_stock)


def _solved(slopes: Array, sides: Array, moving: Mask, damping: Array | float) -> Array:
    """The x with (1 + damping - slopes) x = sides among the `moving` rows, and 0 in the rest."""
    unit = np.eye(slopes.shape[-1])
    matrices = (1 + 1e-13 + damping) * unit - np.where(moving[:, :, None] & moving[:, None], slopes, 0.0)
    sound = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    matrices[~sound] = unit
    solutions = np.linalg.solve(matrices, np.where(moving, sides, 0.0)[..., None])[..., 0]
    return np.where(sound[:, None], solutions, np.nan)
