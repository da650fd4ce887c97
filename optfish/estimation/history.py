"""The history: each year's own harvest rates, with the parameters held.

A fit to landings gives each fleet one constant rate. The reconstruction then lets the rates vary by year to
follow the recorded landings, by least squares with a penalty on their departures from the constants.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyomo.core as pyo

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.harvest import default_ceilings
from optfish.dynamics.members import Members
from optfish.dynamics.process import Memory, Process, multiplied
from optfish.dynamics.simulator import Path, simulate
from optfish.dynamics.varying import yearly_factors
from optfish.errors import NoSolutionError, listed
from optfish.estimation.observations import Observations
from optfish.estimation.search.landscape import Guess
from optfish.estimation.settings import HistorySettings
from optfish.estimation.task import FitTask, absent_states
from optfish.fingerprint import Cache
from optfish.models.declaration import Model
from optfish.nlp.bridge import Bridge
from optfish.nlp.collocation import Conditions, Dynamics
from optfish.nlp.ipopt import NEAR, Ending
from optfish.nlp.refinement import elements, refined, relative_gap

_compiled = Cache(4)
_LEAST_SAFE_SMOOTHING = 1e-3
_EXHAUSTED = 1e-2  # of a stock's starting biomass
_HOPELESS_GAP = 1e-2
_LOWEST_SHIFT = -14.0  # a millionth of the constant rate: closed, for every purpose


@dataclass(frozen=True)
class History:
    """What happened, by the model: `rates` [year, fished stock] and `deviations` [year, stock].

    A posterior's deviations are shocks `at_year_end`. A best fit's add to growth all through their year.
    """

    fishery: Fishery
    observations: Observations
    values: Mapping[str, float]
    rates: Array
    deviations: Array | None
    at_year_end: bool = False
    factors: Mapping[str, Array] = field(default_factory=dict)
    """On the parameters that vary, [year, 1]. They go on past the history, and the last year's hold."""
    memory: Memory | None = None

    @cached_property
    def as_members(self) -> Members:
        """The same, as an ensemble of one."""
        values = {name: np.array([value], float) for name, value in self.values.items()}
        deviations = None if self.deviations is None else self.deviations[..., None]
        process = Process(deviations, self.at_year_end, factors=self.factors, memory=self.memory)
        return Members(self.fishery, values, self.rates[..., None], process)

    def in_last_year(self, values: Mapping[str, float]) -> dict[str, float]:
        """Some values, with those that vary as they were in the last year."""
        factors = self.as_members.last_factors
        return multiplied(values, {name: float(factor[0]) for name, factor in factors.items()})

    def path(self, discount_rate: float = 0.0) -> Path:
        """Month by month."""
        return self.as_members.path(discount_rate)

    @property
    def misfit(self) -> float:
        return float((self.observations.misses(self.path().yearly("landings")) ** 2).sum())


def highest_rates(history: History, settings: HistorySettings) -> Array | float:
    """The caps on a reconstruction's yearly rates."""
    return settings.max_rate or default_ceilings(history.fishery, history.values)


def with_gain(model: Model, values: Mapping[str, float], factor: float) -> dict[str, float]:
    """`values` with the predator's gain from its prey multiplied, in a model that declares a diet."""
    changed = dict(values)
    if model.diet and model.diet.gain in changed:
        changed[model.diet.gain] *= factor
    return changed


def reconstruct(task: FitTask, point: Guess, settings: HistorySettings, uplift: float = 1.0) -> History:
    """The history under a fit's parameters, with the predator's gain multiplied by `uplift`.

    An index fit has found its yearly rates already.
    """
    fishery, data, years = task.fishery, task.recorded, task.recorded.years
    deviations = None if point.deviations is None else point.deviations[:years]
    values = with_gain(fishery.model, point.values, uplift)
    factors = yearly_factors(task.varying, values)
    history = History(fishery, data, values, point.rates[:years], deviations, factors=factors)
    if task.catch_known or not (data.fitted & (history.rates > 0)).any():
        return history
    absent = absent_states(fishery, point.values)
    structure = (
        fishery,
        data.fitted,
        history.rates > 0,
        absent,
        deviations is None,
        list(factors),
        task.solver,
    )

    def attempt(parts: int) -> tuple[History, float]:
        problem = _compiled.get(
            (structure, parts), lambda: _Reconstruction(history, parts, absent, task.solver)
        )
        solved, gap = problem.solve(history, settings)
        if parts > 1 and gap > _HOPELESS_GAP:
            _require_stocks_left(solved)
        return solved, gap

    return refined("history", attempt)


def _require_stocks_left(history: History) -> None:
    """No finer grid can follow a stock's logarithm through its collapse."""
    biomass = np.nan_to_num(history.path().biomass[..., 0])
    names = zip(history.fishery.stock_names, biomass.T, strict=True)
    lost = [name for name, series in names if series.min() < _EXHAUSTED * series[0]]
    if lost:
        raise NoSolutionError(
            "history",
            f"the recorded landings would exhaust {listed(lost)}: at these parameters the stock is too small "
            "to supply them. Raise its size or growth in [parameters], or lower history.max_rate.",
        )


class _Reconstruction:
    """The reconstruction as a Pyomo model, compiled once for each shape of the data.

    Each open year's rate is the fleet's constant times exp(shift). A `cell` is a (year, fleet).
    """

    def __init__(self, start: History, parts: int, absent: tuple[str, ...], solver: str | None) -> None:
        fishery, years = start.fishery, len(start.rates)
        self._open = [(int(year), int(place)) for year, place in np.argwhere(start.rates > 0)]
        self._seen = [cell for cell in self._open if start.observations.fitted[cell]]
        self.model = m = pyo.ConcreteModel("history")
        states = [stock.symbol for stock in fishery.stocks]
        m.given = pyo.Param(list(start.values), mutable=True, initialize=1.0)
        m.deviation = pyo.Param(
            range(0 if start.deviations is None else years), states, mutable=True, initialize=0
        )
        m.factor = pyo.Param(list(start.factors), range(years), mutable=True, initialize=1.0)
        m.shift = pyo.Var(self._open)
        constants = [m.given[name] for name in fishery.controls]

        def rate(month: int, place: int) -> object:
            cell = (month // 12, place)
            return constants[place] * pyo.exp(m.shift[cell]) if cell in m.shift else 0

        self._dynamics = dynamics = Dynamics(
            m,
            fishery,
            elements(fishery, years, parts),
            dict(m.given.items()),
            rate,
            conditions=Conditions(
                None if start.deviations is None else lambda year, state: m.deviation[year, state],
                factors=lambda year: {name: m.factor[name, year] for name in start.factors},
            ),
            absent=absent,
        )
        m.weight = pyo.Param(range(len(constants)), mutable=True, initialize=1.0)
        m.counted = pyo.Param(range(len(constants)), mutable=True, initialize=1.0)
        m.recorded = pyo.Param(self._seen, mutable=True, initialize=0.0)
        m.landed = pyo.Var(self._seen)

        def landed(_: object, year: int, place: int) -> object:
            state = fishery.fished[place].symbol
            total = dynamics.integral(lambda node: node.flows.landings[state], dynamics.year(year))
            return m.landed[year, place] == m.weight[place] * total

        m.definition = pyo.Constraint(self._seen, rule=landed)
        m.smoothing = pyo.Param(mutable=True, initialize=0.0)
        misfit = sum(m.counted[cell[1]] * (m.landed[cell] - m.recorded[cell]) ** 2 for cell in self._seen)
        roughness = sum(shift**2 for shift in m.shift.values()) / years
        m.objective = pyo.Objective(expr=100 * (misfit + m.smoothing * roughness))
        self._bridge = Bridge(m, solver, dynamics.defining)

    def solve(self, start: History, settings: HistorySettings) -> tuple[History, float]:
        """The history, and how far the simulator's replay of it differs from the collocation."""
        ceilings = np.broadcast_to(highest_rates(start, settings), len(self.model.weight))
        self._start_from(start, ceilings)
        if settings.method == "joint":
            self.model.smoothing = settings.smoothing
            self._fit_fleets(list(self.model.weight))
        else:
            self.model.smoothing = 0.0
            for place in self.model.weight:
                self._fit_fleets([place])
        return self._read_solution(start, ceilings)

    def _start_from(self, start: History, ceilings: Array) -> None:
        m, data = self.model, start.observations
        m.given.store_values(dict(start.values))
        m.weight.store_values(dict(enumerate(data.weights.tolist())))
        if start.deviations is not None:
            m.deviation.store_values(dict(zip(m.deviation, start.deviations.ravel().tolist(), strict=True)))
        for name, year in m.factor:
            m.factor[name, year] = float(start.factors[name].take(year, mode="clip"))
        path = self._simulate(start, start.rates)
        self._dynamics.start_from(path)
        landings = path.yearly("landings")[..., 0]
        for cell in self._seen:
            m.recorded[cell] = float(data.landings[cell] * data.weights[cell[1]])
            m.landed[cell].value = float(landings[cell] * data.weights[cell[1]])
        for cell, shift in m.shift.items():
            highest = math.log(ceilings[cell[1]] / start.rates[cell])
            shift.bounds = min(_LOWEST_SHIFT, highest - 1), highest
            shift.set_value(min(0.0, highest))

    def _fit_fleets(self, fleets: list[int]) -> None:
        """Fit these fleets' rates to their landings, with the other fleets' rates held."""
        m = self.model
        m.counted.store_values({place: float(place in fleets) for place in m.weight})
        for cell, shift in m.shift.items():
            # With no smoothing, nothing ties down a year that has no record.
            shift.fixed = cell[1] not in fleets or not (cell in m.landed or m.smoothing.value)
        ending = self._solve_with_easing(m.smoothing.value)
        if not ending.solved:
            raise NoSolutionError(
                "history", f"{ending}. Try a larger history.smoothing, or the joint method."
            )

    def _read_solution(self, start: History, ceilings: Array) -> tuple[History, float]:
        m, data = self.model, start.observations
        rates = start.rates.copy()
        for cell, shift in m.shift.items():
            rates[cell] = min(rates[cell] * math.exp(shift.value), ceilings[cell[1]])
        path = self._simulate(start, rates)
        landings = path.yearly("landings")[..., 0]
        solved = landings.copy()
        for cell in self._seen:
            solved[cell] = m.landed[cell].value / data.weights[cell[1]]
        gap = max(self._dynamics.gap(path), relative_gap(solved, landings))
        return replace(start, rates=rates), gap

    def _solve_with_easing(self, smoothing: float) -> Ending:
        """Little smoothing leaves the rates free to wander, so it is approached from more where need be."""
        if smoothing >= _LEAST_SAFE_SMOOTHING:
            ending = self._bridge.solve()
            if ending.solved:
                return ending
        heavier = [weight for weight in (10.0, 0.3, 1e-2, 1e-4) if weight > smoothing]
        for weight in [*heavier, smoothing]:
            self.model.smoothing = weight
            ending = self._bridge.solve(NEAR)
        return ending

    def _simulate(self, start: History, rates: Array) -> Path:
        grid = self._dynamics.grid
        return simulate(
            start.fishery, start.values, grid, rates, process=start.as_members.process, tallies=()
        )
