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
from optfish.dynamics.process import Process
from optfish.dynamics.simulator import simulate
from optfish.errors import NoSolutionError
from optfish.estimation.posterior.histories.batch import by_name, stacked_values, varied_symbols
from optfish.estimation.posterior.histories.density import ImportanceDensity
from optfish.estimation.posterior.histories.draws import Trajectory
from optfish.estimation.posterior.histories.kernels import NamedKernel
from optfish.estimation.posterior.histories.shocks import shocked_rows
from optfish.estimation.posterior.histories.smoother import year_of
from optfish.estimation.posterior.sampler.state import SamplerTask

MOST_GAP = 0.01
"""The largest `gap` at which the simulator still agrees with a history."""

_NO_LANDINGS = 1e-100


@dataclass(frozen=True)
class SimulatedHistories:
    """Histories in the simulator's terms. The last axis of each array is the members."""

    rates: Array
    """By [year, fished stock]."""
    shocks: Array
    """The process errors, by [year, stock]."""
    states: Array
    """At each year's start and the last one's end."""
    gap: Array
    """The most that the simulator and the posterior's own year differ in the log of any stock's state."""


class _FixedSteps:
    """The posterior's year for a batch of members, with each of its steps cut into `substeps`."""

    def __init__(
        self, density: ImportanceDensity, substeps: int, values: Mapping[str, Array], trajectory: Trajectory
    ) -> None:
        self._task = task = density.task
        self._values, self._members = values, trajectory.states.shape[-1]
        self._factors = density.smoother.factors(values, trajectory, density.data.span)
        year = year_of(task, substeps)
        sizes = {
            "start": len(year.states),
            "values": len(varied_symbols(task)),
            "rates": len(task.fishery.fished),
        }
        inputs = {name: SX.sym(name, size) for name, size in sizes.items()}
        outcome = year.trace(inputs["start"], by_name(task, inputs["values"]), inputs["rates"])
        landings = column(outcome.tallies["landings", stock.symbol] for stock in task.fishery.fished)
        self.stock_rows = [
            row for row, state in enumerate(year.states) if state in task.fishery.model.stock_of
        ]
        outputs = {"stocks": outcome.end[self.stock_rows, 0], "landings": casadi.log(landings + _NO_LANDINGS)}
        self._kernel = NamedKernel(inputs, outputs).bind(self._members)

    def advance(self, year: int, start: Array, rates: Array) -> tuple[Array, Array]:
        """The logarithms of the stocks' states a year on, before any shock, and those of the landings."""
        values = stacked_values(self._task, self._values, self._factors, year, self._members)
        self._kernel.fill(start=start, rates=rates, values=values)
        self._kernel.run()
        return self._kernel.outputs["stocks"].copy(), self._kernel.outputs["landings"].copy()


def step_errors(task: SamplerTask, values: Mapping[str, Array], trajectory: Trajectory) -> Array:
    """By member: the most that halving the steps changes a year's log stocks or landings."""
    density = task.density
    coarse = _FixedSteps(density, task.substeps, values, trajectory)
    fine = _FixedSteps(density, 2 * task.substeps, values, trajectory)
    starts = trajectory.states[:-1, density.smoother.model_rows]
    errors = [
        np.vstack(coarse.advance(year, start, rates)) - np.vstack(fine.advance(year, start, rates))
        for year, (start, rates) in enumerate(
            zip(starts, density.data.rates(trajectory.log_rates), strict=True)
        )
    ]
    return np.asarray(np.nan_to_num(np.abs(errors), nan=np.inf).max(axis=(0, 1)))


def simulate_histories(
    task: SamplerTask, values: Mapping[str, Array], trajectory: Trajectory, years: int
) -> SimulatedHistories:
    """Run the first `years` of drawn histories on the simulator.

    Each year's shock is what leads from the simulator's stock to the drawn one, so that the small differences
    between the two do not add up.
    """
    density, fishery = task.density, task.fit.fishery
    year, members = density.year, trajectory.log_rates.shape[-1]
    fixed_steps = _FixedSteps(density, 2 * task.substeps, values, trajectory)
    process = Process(factors=density.smoother.factors(values, trajectory, years))
    grid = Grid.seasonal(fishery, 1)
    rates = density.data.rates(trajectory.log_rates)[:years]
    shocks = np.zeros((years, len(fishery.stocks), members))
    gap = np.zeros(members)
    states = [fishery.start(values)]
    with np.errstate(all="ignore"):
        for number in range(years):
            from_here = {**values, **fishery.model.starting_at(states[-1])}
            simulated = simulate(
                fishery, from_here, grid, rates[[number]], process=process.from_year(number), tallies=()
            )
            reached = year.coordinates(simulated.states[-1])
            expected, _ = fixed_steps.advance(number, year.coordinates(states[-1]), rates[number])
            gap = np.maximum(gap, np.abs(reached[fixed_steps.stock_rows] - expected).max(axis=0))
            for stock, rows in zip(year.stocks, shocked_rows(year), strict=True):
                shock = (trajectory.states[number + 1, rows] - reached[rows]).mean(axis=0)
                shocks[number, fishery.stocks.index(stock)] = shock
                reached[rows] += shock
            states.append(year.states_at(reached))
    return SimulatedHistories(rates, shocks, np.array(states), np.nan_to_num(gap, nan=np.inf))


def too_fast() -> NoSolutionError:
    """The error for histories that fixed steps cannot follow."""
    return NoSolutionError(
        "posterior",
        "at the values that follow the data, the stocks change too fast to be followed. Narrow the ranges of "
        "the growth and interaction rates in [parameters], or add an abundance index.",
    )
