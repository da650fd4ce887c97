"""One plan for a whole ensemble: shared rates, and a block of equations for each member.

The floors are a chance constraint, which is approximated on a sample of members. It is met by excusing the
few that fare worst, and charging the others heavily for any shortfall.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from optfish import progress
from optfish.dynamics.grid import Array
from optfish.dynamics.path import Path
from optfish.errors import NoSolutionError
from optfish.nlp.bridge import Bridge
from optfish.nlp.ipopt import tuned_for
from optfish.nlp.refinement import elements, refined
from optfish.nlp.repeated import QUICKER
from optfish.policy.conditions.pool import Pool
from optfish.policy.optimal.harvesting import Harvesting
from optfish.policy.optimal.rates import Rates
from optfish.policy.optimal.task import HarvestTask
from optfish.policy.run import Optimum, Run

_PENALTY = 30.0  # times a member's turnover, for each e-fold that it falls below a floor
_MET = 1e-3  # floors bind at the elements' edges, and a stock may dip a little between two
_MOST_ROUNDS = 4


def robust(task: HarvestTask, members: Pool, floors: Array, probability: float) -> Run:
    """The floors are kept in all but a few members: those that fare worst, as many as the chance allows."""
    stage = task.stage
    # With k of n members excused, a new member fails with a chance of about (k + 1)/(n + 1).
    excused = max(0, math.floor((1 - probability) * (members.members + 1) + 1e-9) - 1)

    def attempt(parts: int) -> tuple[Run, float]:
        progress.report(f"{stage}: building a model of {members.members} members")
        problem = _EnsembleProblem(task, members, floors, parts)
        levels, gap, broken = problem.solve(stage, excused)
        if broken > (1 - probability) * members.members + 1e-9:
            raise NoSolutionError(
                stage,
                f"min_biomass cannot be held with probability {probability:g}: the plan that comes "
                f"nearest breaks it in {broken} of {members.members} members. Lower one of the two, in "
                f"[{task.key}].",
            )
        return replace(task.run(levels), optimum=Optimum(1, 1, gap, parts)), gap

    return refined(stage, attempt)


class _EnsembleProblem:
    """The Pyomo model of the mean NPV over some members, less their penalties."""

    def __init__(self, task: HarvestTask, members: Pool, floors: Array, parts: int) -> None:
        best, calendar = task.horizon, task.calendar
        self._members, self._floors = members, floors
        self._calendars = [calendar.carried_to(part.fishery) for part in members.parts]
        self.model = m = pyo.ConcreteModel("robust harvest")
        m.scaling_factor = pyo.Suffix()
        self._rates = Rates(m, task)
        self._rates.bound(task)
        numbers = range(members.members)
        m.member = pyo.Block(numbers)
        m.shortfall = pyo.Var(numbers, bounds=(0, None))
        m.penalty = pyo.Param(numbers, mutable=True, initialize=0.0)
        # Some member is likely to grow too fast for long elements, and a second build is dear.
        self._grids = [
            elements(own.fishery, best.years, parts, [*own.cuts(), 4, 8]) for own in self._calendars
        ]
        self._blocks = []
        for number, source in enumerate(members.sources):
            block, calendar, grid = m.member[number], self._calendars[source], self._grids[source]
            alone = members.select(range(number, number + 1)).first
            harvesting = Harvesting(block, alone, calendar, grid, self._rates.at)
            self._blocks.append(harvesting)
            block.min_biomass = pyo.ConstraintList()
            for place, stock in enumerate(calendar.fishery.stocks):
                for edge in range(1, len(grid) + 1):
                    year = min(edge // grid.per_year, best.years - 1)
                    floor = float(floors[year, place, number])
                    if floor:
                        excess = harvesting.dynamics.excess(stock.symbol, floor, edge)
                        block.min_biomass.add(excess + m.shortfall[number] >= 0)
        total = sum(sum(m.member[k].npv.values()) - m.penalty[k] * m.shortfall[k] for k in numbers)
        m.objective = pyo.Objective(expr=total / len(numbers), sense=pyo.maximize)
        defining = [rows for harvesting in self._blocks for rows in harvesting.dynamics.defining]
        most_states = max(len(part.fishery.model.states) for part in members.parts)
        self._bridge = Bridge(m, best.solver, defining, tuned_for(most_states))

    def _runs(self) -> list[Run]:
        """The present rates in each part of the pool."""
        levels = self._rates.levels()
        by_part = zip(self._members.parts, self._calendars, strict=True)
        return [Run(part, calendar, levels * part.scale) for part, calendar in by_part]

    def _margins(self) -> Array:
        by_part = zip(self._runs(), self._members.split(self._floors), strict=True)
        return self._members.joined([run.margins_over(floors) for run, floors in by_part])

    def _simulated(self) -> Iterator[tuple[Harvesting, Run, Path]]:
        """Each member's block, with its run and its path on the block's grid."""
        for source, run in enumerate(self._runs()):
            blocks = [self._blocks[number] for number in np.flatnonzero(self._members.sources == source)]
            path = blocks[0].simulated(run)
            for place, harvesting in enumerate(blocks):
                alone = replace(run, horizon=run.horizon.select([place]), levels=run.levels[..., [place]])
                yield harvesting, alone, path.member(place)

    def solve(self, stage: str, excused: int) -> tuple[Array, float, int]:
        """The rates, their gap from the simulator, and in how many members a floor is broken."""
        m = self.model
        self._rates.set(np.broadcast_to(self._rates.usual / 5, self._rates.shape))
        for harvesting, run, path in self._simulated():
            harvesting.load(run, path)
            harvesting.start_from(run, path)
        for shortfall in m.shortfall.values():
            shortfall.value = 1.0
        size = float(np.mean([harvesting.money_size for harvesting in self._blocks]))
        m.scaling_factor[m.objective] = 100 * len(self._blocks) / size
        # The rounds only tell which members to excuse. The plan itself is then solved by the usual Ipopt.
        usual_solver, self._bridge.solver = self._bridge.solver, self._bridge.solver or QUICKER
        worst: set[int] | None = None
        for done in range(_MOST_ROUNDS):
            ranked = {int(number) for number in np.argsort(self._margins())[:excused]}
            if ranked == worst:
                break
            worst = ranked
            progress.report(f"{stage}: solving, round {done + 1}")
            for number in m.penalty:
                m.penalty[number] = size * (1e-6 if number in worst else _PENALTY)
            self._solve_afresh(stage)
        self._bridge.solver = usual_solver
        if not self._bridge.solve(warm=True).solved:
            self._solve_afresh(stage)
        gap = max(harvesting.gap(run, path) for harvesting, run, path in self._simulated())
        return self._rates.levels(), gap, int((self._margins() < -_MET).sum())

    def _solve_afresh(self, stage: str) -> None:
        ending = self._bridge.solve()
        if not ending.solved:
            raise NoSolutionError(stage, f"{ending}. Try fewer members, or lower caps in max_rate.")
