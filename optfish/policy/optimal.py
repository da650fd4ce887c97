"""Optimal policies, solved on problems that stay compiled from one brief to the next."""

from __future__ import annotations

from dataclasses import replace

from optfish.dynamics.grid import Array
from optfish.errors import InputError, NoSolutionError
from optfish.estimation.task import absent_states
from optfish.fingerprint import Kept
from optfish.models.outline import outline
from optfish.nlp.collocation import refined
from optfish.policy import limits
from optfish.policy.plan import Plan
from optfish.policy.problem import Brief, Problem
from optfish.policy.shooting import effort_stops

_compiled = Kept(6)
_NEARLY_RIGHT = 1e-2


def compiled(brief: Brief, parts: int) -> Problem:
    """The problem for a brief, loaded with its numbers. It is shared, so nothing may be added to it."""
    policy, horizon = brief.policy, brief.horizon
    if horizon.economics is None and (policy.objective != "landings" or policy.min_profit is not None):
        raise InputError(
            f"{brief.key}: profit needs a price for every fished stock. Give them, or set objective = "
            f'"landings".'
        )
    if brief.baseline is None and policy.against_baseline():
        raise InputError(
            f"{brief.key}: it is measured against the baseline, so another policy must come first."
        )
    structure = (
        (
            horizon.fishery,
            horizon.first_year,
            horizon.years,
            horizon.reported,
            horizon.advice,
            horizon.solver,
        ),
        (list(horizon.values), absent_states(horizon.fishery, horizon.numbers)),
        (horizon.economics is None, horizon.deviations is None, policy.season, policy.step, policy.objective),
        [limit.index for limit in limits.limits(policy, horizon, brief.baseline, brief.key)],
    )
    problem = _compiled.get((structure, parts), lambda: Problem(brief, parts))
    problem.load(brief)
    return problem


def optimise(brief: Brief, first: Array | None = None, parts: int = 1) -> Plan:
    """The best plan. `first` holds rates to start from."""
    try:
        plan = _collocated(brief, first, parts)
    except NoSolutionError:
        if outline(brief.horizon.fishery.model).effort_states and (
            shot := compiled(brief, parts).shoot(None)
        ):
            return shot
        raise
    return (compiled(brief, parts).shoot(plan) if effort_stops(plan.run) else None) or plan


def _collocated(brief: Brief, first: Array | None, parts: int) -> Plan:
    """The best plan on a grid fine enough to agree with the simulator."""
    coarse: Plan | None = None

    def attempt(parts: int) -> tuple[Plan, float]:
        nonlocal coarse
        problem, plan = compiled(brief, parts), None
        # A coarser grid that was nearly right has already told which start is best.
        if coarse and coarse.optimum and coarse.optimum.gap < _NEARLY_RIGHT:
            plan = problem.from_rates(coarse.run.levels)
            if plan and plan.optimum:
                searched = replace(plan.optimum, starts=coarse.optimum.starts, agreed=coarse.optimum.agreed)
                plan = replace(plan, optimum=searched)
        coarse = plan = plan or problem.search(coarse.run.levels if coarse else first)
        assert plan.optimum is not None
        return plan, plan.optimum.gap

    return refined(brief.stage, attempt, parts)
