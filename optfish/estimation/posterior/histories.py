"""Drawn histories as the simulator runs them, and the check that the two agree.

The posterior follows a year in a fixed number of steps, whereas the simulator controls its error. So each
drawn history is simulated, and is kept only if the two lead to the same stocks.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import casadi
import numpy as np
from casadi import SX

from optfish.dynamics.equations import column
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import simulate
from optfish.estimation.posterior.density import Course, Density, stacked
from optfish.estimation.posterior.formulas import Formula
from optfish.estimation.posterior.smoother import shocked_rows, year_of

_NO_LANDINGS = 1e-100


@dataclass(frozen=True)
class SimulatedHistories:
    """The last axis of each array is the members. `rates` are by [year, fished stock], and `shocks` by [year,
    stock]. `states` are at each year's start and the last one's end. `gap` is the most that the simulator and
    the posterior's own year differ in the logarithm of any stock's state."""

    rates: Array
    shocks: Array
    states: Array
    gap: Array


class _FixedSteps:
    """The posterior's year for a batch of members, with each of its steps cut into `parts`."""

    def __init__(self, density: Density, parts: int, values: Mapping[str, Array], members: int) -> None:
        task, varied = density.task, density.smoother.varied
        year = year_of(task, parts)
        sizes = {"start": len(year.states), "values": len(varied), "rates": len(task.fishery.fished)}
        inputs = {name: SX.sym(name, size) for name, size in sizes.items()}
        symbols = {**task.fixed, **{name: inputs["values"][place] for place, name in enumerate(varied)}}
        outcome = year.trace(inputs["start"], symbols, inputs["rates"])
        landings = column(outcome.tallies["landings", stock.symbol] for stock in task.fishery.fished)
        stock_rows = [row for row, state in enumerate(year.states) if state in task.fishery.model.stock_of]
        outputs = {"stocks": outcome.end[stock_rows, 0], "landings": casadi.log(landings + _NO_LANDINGS)}
        self.stock_rows = stock_rows
        self._formula = Formula(inputs, outputs).bind(members)
        self._formula.fill(values=stacked([values[name] for name in varied], members))

    def __call__(self, start: Array, rates: Array) -> tuple[Array, Array]:
        """The logarithms of the stocks' states a year on, before any shock, and those of the landings."""
        self._formula.fill(start=start, rates=rates)
        self._formula.run()
        return self._formula.found["stocks"].copy(), self._formula.found["landings"].copy()


def step_errors(density: Density, parts: int, values: Mapping[str, Array], course: Course) -> Array:
    """By member: the most that halving the steps changes a year's log stocks or landings."""
    members = course.rates.shape[-1]
    coarse = _FixedSteps(density, parts, values, members)
    fine = _FixedSteps(density, 2 * parts, values, members)
    starts = course.states[:-1, : len(density.year.states)]
    errors = [
        np.vstack(coarse(start, rates)) - np.vstack(fine(start, rates))
        for start, rates in zip(starts, _rates(density, course), strict=True)
    ]
    return np.asarray(np.nan_to_num(np.abs(errors), nan=np.inf).max(axis=(0, 1)))


def simulated_histories(
    density: Density, parts: int, values: Mapping[str, Array], course: Course, years: int
) -> SimulatedHistories:
    """Each year's shock is what leads from the simulator's stock to the drawn one, so that the small
    differences between the two do not add up."""
    fishery, year, members = density.task.fishery, density.year, course.rates.shape[-1]
    fixed_steps = _FixedSteps(density, 2 * parts, values, members)
    grid, rates = Grid.seasonal(fishery, 1), _rates(density, course)[:years]
    shocks, gap = np.zeros((years, len(fishery.stocks), members)), np.zeros(members)
    states = [fishery.start(values)]
    with np.errstate(all="ignore"):
        for number in range(years):
            from_here = {**values, **fishery.model.starting_at(states[-1])}
            reached = year.coordinates(
                simulate(fishery, from_here, grid, rates[[number]], tallies=()).states[-1]
            )
            expected, _ = fixed_steps(year.coordinates(states[-1]), rates[number])
            gap = np.maximum(gap, np.abs(reached[fixed_steps.stock_rows] - expected).max(axis=0))
            for stock, rows in zip(year.stocks, shocked_rows(year), strict=True):
                shock = (course.states[number + 1, rows] - reached[rows]).mean(axis=0)
                shocks[number, fishery.stocks.index(stock)] = shock
                reached[rows] += shock
            states.append(year.states_at(reached))
    return SimulatedHistories(rates, shocks, np.array(states), np.nan_to_num(gap, nan=np.inf))


def _rates(density: Density, course: Course) -> Array:
    """[year, fished stock, member], and zero in a closed year."""
    return np.asarray(density.open[..., None] * np.exp(course.rates))
