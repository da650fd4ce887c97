"""Optimal plans, solved on problems that stay compiled from one task to the next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import NoSolutionError
from optfish.estimation.task import absent_states
from optfish.fingerprint import Cache
from optfish.nlp.ipopt import NEAR
from optfish.nlp.refinement import LARGEST_GAP, refined
from optfish.policy.optimal.problem import HarvestProblem
from optfish.policy.optimal.rebuilding import require_reachable
from optfish.policy.optimal.shooting import effort_stops
from optfish.policy.optimal.takings import Takings
from optfish.policy.optimal.task import HarvestTask
from optfish.policy.run import Run

_compiled = Cache(6)
_NEARLY_RIGHT = 1e-2
_ROUNDING = 1e-6


def compiled(task: HarvestTask, parts: int) -> HarvestProblem:
    """The problem for a task, loaded with its numbers. It is shared, so nothing may be added to it."""
    horizon = task.horizon
    structure = (
        (task.calendar, horizon.first_year, horizon.reported, task.step, task.objective),
        (list(horizon.values), absent_states(horizon.fishery, horizon.first_values)),
        (horizon.economics is None, horizon.process.deviations is None, horizon.process.at_year_end),
        Takings.structure(horizon),
        list(horizon.parameter_factors(range(1))),
        [limit.structure for limit in task.limits],
    )
    problem = _compiled.get((structure, parts), lambda: HarvestProblem(task, parts))
    problem.load(task)
    return problem


def optimise(task: HarvestTask, first: Array | None = None, parts: int = 1) -> Run:
    """The best plan. `first` holds rates to start from."""
    # Among several stocks, fishing one may help another more than a closure does, so the solver tries first.
    if len(task.horizon.limits) == 1:
        require_reachable(task)
    try:
        run = _collocated(task, first, parts)
    except NoSolutionError:
        require_reachable(task)
        if task.calendar.fishery.feedback.any():
            shot = compiled(task, parts).shoot(None)
            if shot is not None:
                return shot
        raise
    if effort_stops(run):
        return compiled(task, parts).shoot(run) or run
    return run


def _collocated(task: HarvestTask, first: Array | None, parts: int) -> Run:
    """The best plan on a grid fine enough to agree with the simulator."""
    coarse: Run | None = None

    def attempt(parts: int) -> tuple[Run, float]:
        nonlocal coarse
        problem, run = compiled(task, parts), None
        # A coarser grid that was nearly right has already told which start is best.
        if coarse and coarse.optimum and coarse.optimum.gap < _NEARLY_RIGHT:
            run = problem.from_rates(coarse.levels)
            run = run and run.noting(starts=coarse.optimum.starts, agreed=coarse.optimum.agreed)
        coarse = run = run or problem.search(coarse.levels if coarse else first)
        assert run.optimum is not None
        return run, run.optimum.gap

    return refined(task.stage, attempt, parts)


def from_rates(task: HarvestTask, levels: Array, parts: int, *, near: bool = False) -> Run:
    """The optimum that one start leads to. With `near` the solver keeps close to it. Otherwise
    the start may be far from meeting the limits, which may not be met at all."""

    def attempt(parts: int) -> tuple[Run, float]:
        problem = compiled(task, parts)
        run = problem.from_rates(levels, options=NEAR) if near else problem.from_rates_if_feasible(levels)
        if run is None or run.optimum is None:
            raise NoSolutionError(task.stage, "its one start led to no solution.")
        return run, run.optimum.gap

    return refined(task.stage, attempt, parts)


def unbeaten(task: HarvestTask, best: Run, rivals: Sequence[Run]) -> Run:
    """`best` or, where one of the other plans does better within the limits, the optimum that it leads to."""
    rivals = [run for run in rivals if run.calendar.fishery.model is task.calendar.fishery.model]
    if not rivals or best.optimum is None:
        return best
    tried = task.run(np.concatenate([best.levels, *map(task.nearest, rivals)], axis=-1))
    worth = np.nan_to_num(task.worth(tried), nan=-np.inf)
    for limit in task.limits:
        worth[1:][limit.broken_by(tried, LARGEST_GAP)[1:]] = -np.inf
    winner, rounding = int(worth.argmax()), _ROUNDING * abs(worth[0])
    if worth[winner] <= worth[0] + rounding:
        return best
    start, optimum = tried.levels[..., [winner]], best.optimum
    try:
        improved = from_rates(task, start, optimum.parts, near=True)
    except NoSolutionError:
        improved = best
    if task.worth(improved)[0] < worth[winner] - rounding:
        # The rival's own rates are then the best that is known, and they have no duals.
        improved = replace(
            task.run(start), optimum=replace(optimum, gap=0.0, shadow_prices=None, limits=(), npv=None)
        )
    return improved.noting(starts=optimum.starts + 1, agreed=1, drift=optimum.drift)
