"""Drawn histories in the simulator's terms.

The posterior multiplies a stock by its noise at the end of the year, whereas the simulator adds a deviation
to the growth per head all through it. So each year gets the deviations, and the rates, under which the
simulator ends on the drawn stocks and lands the drawn landings. With annual stepping the rates stay as drawn.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import casadi
import numpy as np
from casadi import SX

from optfish.dynamics.equations import column
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import continued, simulate
from optfish.estimation.posterior.density import Course, Density, stacked
from optfish.estimation.posterior.formulas import Formula
from optfish.estimation.posterior.year import Stepper
from optfish.models.outline import outline

_ROUNDS = 6
_SETTLED = 1e-7
_CLEAR_OF_FLOOR = 100.0
"""A yearly step is linear in its deviation, except on the floor under a stock that would overshoot to less
than nothing. So one step finds it, from a deviation that no overshoot outweighs."""


@dataclass(frozen=True)
class Replay:
    """By member, last. `states` is at each year's start and the last one's end. `gap` is the simulator's
    greatest miss of a drawn stock, in the logarithm."""

    rates: Array
    deviations: Array
    states: Array
    gap: Array


class _Years:
    """The logarithms of the stocks at a year's end and of its landings, with their slopes against the
    deviations and the logarithms of the rates."""

    def __init__(self, model: Density, parts: int, values: Mapping[str, Array], members: int) -> None:
        stepper, names = Stepper(model.task, parts), model.smoother.varied
        sizes = {"start": len(stepper.states), "values": len(names), "deviations": len(stepper.stocks)}
        given = {name: SX.sym(name, size) for name, size in (sizes | {"rates": model.open.shape[1]}).items()}
        named = {**model.task.fixed, **{name: given["values"][place] for place, name in enumerate(names)}}
        outcomes = []
        for rough in (False, True):
            year = stepper.year(given["start"], named, given["rates"], given["deviations"], rough)
            landed = (casadi.log(year.tallies["landings", s.state] + 1e-100) for s in stepper.fishery.fished)
            outcomes.append(column([year.end[stepper.rows, 0], *landed]))
        slopes = casadi.jacobian(outcomes[1], column([given["deviations"], given["rates"]]))
        slopes = slopes @ casadi.diag(column([SX.ones(len(stepper.stocks)), given["rates"]]))
        self._bound = Formula(given, {"outcome": outcomes[0], "slopes": casadi.vec(slopes.T)}).bind(members)
        self._bound.fill(values=stacked([values[name] for name in names], members))

    def __call__(self, start: Array, rates: Array, deviations: Array | float) -> tuple[Array, Array]:
        """[row, member] and [member, row, column]."""
        self._bound.fill(start=start, rates=rates, deviations=deviations)
        self._bound.run()
        outcome = self._bound.found["outcome"].copy()
        return outcome, self._bound.found["slopes"].T.reshape(-1, len(outcome), len(outcome))


def step_errors(model: Density, parts: int, values: Mapping[str, Array], course: Course) -> Array:
    """By member: the most that halving the steps changes a year's log stocks or landings."""
    members, own = course.rates.shape[-1], len(model.stepper.states)
    coarse, fine = (_Years(model, each, values, members) for each in (parts, 2 * parts))
    years = zip(course.states[:-1, :own], model.open[..., None] * np.exp(course.rates), strict=True)
    errors = np.array([coarse(*year, 0.0)[0] - fine(*year, 0.0)[0] for year in years])
    return np.asarray(np.nan_to_num(np.abs(errors), nan=np.inf).max(axis=(0, 1)))


def replayed(model: Density, parts: int, values: Mapping[str, Array], course: Course, years: int) -> Replay:
    """Year by year from where the simulator has got to, so that its small misses do not add up."""
    fishery, stepper, members = model.task.fishery, model.stepper, course.rates.shape[-1]
    formula, caps, stocks = (
        _Years(model, 2 * parts, values, members),
        model.caps(values, members),
        len(stepper.rows),
    )
    present = [list(fishery.model.states).index(name) for name in stepper.states]
    places = [fishery.stocks.index(stock) for stock in stepper.stocks]
    direct = np.array(
        [stock.state not in outline(fishery.model).effort_states for stock in fishery.fished], bool
    )
    rates, drawn = (model.open[..., None] * np.exp(course.rates))[:years], model.sizes(course)[: years + 1]
    deviations, states = np.zeros((years, len(fishery.stocks), members)), drawn.copy()
    states[0] = [values[name] for name in fishery.model.starts]
    now, grid = dict(values), Grid.seasonal(fishery, 1)
    with np.errstate(all="ignore"):
        for year in range(years):
            start = states[year, present]
            start[stepper.logged] = np.log(start[stepper.logged])
            aim = formula(course.states[year, : len(present)], rates[year], 0.0)[0]
            aim[:stocks] = course.states[year + 1, stepper.rows]
            free, shifts = direct[:, None] & (rates[year] > 0), np.zeros((stocks, members))
            if fishery.stepping == "annual":
                shifts += _CLEAR_OF_FLOOR
            for _ in range(_ROUNDS):
                outcome, slopes = formula(start, rates[year], shifts)
                if fishery.stepping == "annual":
                    step = np.zeros_like(aim)
                    step[:stocks] = (np.exp(aim[:stocks]) - np.exp(outcome[:stocks])) / np.exp(
                        start[stepper.rows]
                    )
                else:
                    step = _newton(aim - outcome, slopes, np.vstack([np.ones_like(shifts, bool), free]))
                shifts += step[:stocks]
                rates[year] = np.minimum(rates[year] * np.exp(step[stocks:]), caps)
                free &= rates[year] < caps
                if fishery.stepping == "annual" or np.abs(step).max() < _SETTLED:
                    break
            deviations[year, places] = shifts
            path = simulate(fishery, now, grid, rates[[year]], deviations=deviations[[year]], tallies=())
            states[year + 1], now = path.states[-1], continued(now, path)  # type: ignore[assignment]
        misses = np.abs(np.log(states / drawn))[:, [present[row] for row in stepper.rows]]
    return Replay(rates, deviations, states, np.nan_to_num(misses, nan=np.inf).max(axis=(0, 1)))


def _newton(misses: Array, slopes: Array, free: np.ndarray) -> Array:
    """The step [row, member] of the variables that are free."""
    unit = np.eye(len(misses))
    slopes = np.where(free.T[:, :, None] & free.T[:, None, :], np.nan_to_num(slopes), unit) + 1e-12 * unit
    step = np.linalg.solve(slopes, np.nan_to_num(np.where(free, misses, 0.0)).T[..., None])[..., 0].T
    return np.asarray(step.clip(-1, 1), dtype=float)
