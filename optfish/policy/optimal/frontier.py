"""The Pareto frontier: the most that one fleet can earn for each profit of the other's.

It is traced by the epsilon-constraint method: one fleet's NPV is held at each of several levels, and the
other's is maximised.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optfish import progress
from optfish.dynamics.grid import Array
from optfish.nlp.ipopt import FAR
from optfish.nlp.refinement import LARGEST_GAP, refined
from optfish.policy.optimal.problem import HarvestProblem
from optfish.policy.optimal.solving import compiled
from optfish.policy.optimal.task import HarvestTask
from optfish.policy.run import Run

_TIE_BREAK = 1e-4
_STAGE = "frontier"


@dataclass(frozen=True)
class Frontier:
    """`npv` is [point, 2], over `years` years, by rising profit of the first of two fleets, named in
    `stocks`.

    The only limits are the caps `max_rate`, so a policy that fishes harder than those may lie outside.
    `missed` points were not solved.
    """

    stocks: tuple[str, str]
    npv: Array
    years: int
    max_rate: tuple[float, float]
    missed: int


def frontier(task: HarvestTask, points: int) -> Frontier:
    """Of the first two fleets. Each point holds the first one's profit and maximises the second's."""
    horizon = task.horizon

    def attempt(parts: int) -> tuple[list[Run | None], float]:
        plans = _trace(compiled(task, parts), horizon.fishery.fleet_names, points)
        return plans, max(plan.optimum.gap for plan in plans if plan and plan.optimum)

    plans = refined(_STAGE, attempt)
    solved = [plan for plan in plans if plan and plan.optimum and plan.optimum.gap <= LARGEST_GAP]
    npvs = np.array(sorted(tuple(_npv(plan)[:2]) for plan in solved))
    margin = 1e-6 * np.abs(npvs).max()
    undominated = [
        place for place, point in enumerate(npvs) if not (npvs[place + 1 :, 1] > point[1] - margin).any()
    ]
    names, high = horizon.fishery.fleet_names, task.high.max(axis=0).tolist()
    return Frontier(
        (names[0], names[1]), npvs[undominated], horizon.years, (high[0], high[1]), len(plans) - len(solved)
    )


def _npv(plan: Run) -> Array:
    assert plan.optimum is not None and plan.optimum.npv is not None
    return plan.optimum.npv


def _trace(problem: HarvestProblem, names: tuple[str, ...], points: int) -> list[Run | None]:
    for_first, for_second = np.where(np.eye(2, len(names)), 1.0, _TIE_BREAK)
    held = problem.model.npv[names[0]]
    top, bottom = problem.search(weights=for_first), problem.search(weights=for_second)
    plans: list[Run | None] = [top, bottom]
    try:
        for done, level in enumerate(np.linspace(_npv(bottom)[0], _npv(top)[0], points)[1:-1]):
            progress.report(_STAGE, done, points - 2)
            held.setlb(float(level))
            plans.append(problem.again(for_second, FAR) or problem.from_rates(top.levels, for_second))
    finally:
        held.setlb(None)
    return plans
