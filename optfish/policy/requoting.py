"""The quota that an optimal policy would advise, were another plausible fit the true one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import OptfishError
from optfish.nlp.collocation import refined
from optfish.parallel import Runner
from optfish.policy.horizon import Horizon
from optfish.policy.optimal import compiled
from optfish.policy.plan import Plan
from optfish.policy.problem import Brief
from optfish.policy.schedules import scheduled
from optfish.policy.settings import Optimal, Policy

MOST_MEMBERS = 60
_PIECE = 5


@dataclass(frozen=True)
class _Job:
    policy: Optimal
    baseline: Policy
    levels: Array
    parts: int


def requoted(plan: Plan, baseline: Policy, ensemble: Horizon, runner: Runner) -> Array:
    """Next season's quotas [fishery, member] for the first members, NaN where no plan meets the limits.

    Replaying the best fit's plan would only show what its effort lands: a closure would be certain.
    """
    assert isinstance(plan.policy, Optimal) and plan.optimum is not None
    members = replace(ensemble, years=plan.run.horizon.years, deviations=None)
    count = min(members.members, MOST_MEMBERS)
    pieces = [members.select(range(first, min(first + _PIECE, count))) for first in range(0, count, _PIECE)]
    job = _Job(plan.policy, baseline, plan.run.levels, plan.optimum.parts)
    return np.hstack(runner.map(f'policy "{plan.name}" in other fits', _quotas, job, pieces))


def _quotas(job: _Job, members: Horizon) -> Array:
    found = np.full(members.scale.shape, np.nan)
    for member in range(members.members):
        try:
            found[:, member] = _optimised(job, members.select([member])).run.quotas[0, :, 0]
        except OptfishError:
            continue
    return found


def _optimised(job: _Job, horizon: Horizon) -> Plan:
    """From the best fit's plan, with the caps standing for the same effort."""
    names, policy, start = horizon.fishery.fished_names, job.policy, job.levels * horizon.scale
    high, low = horizon.ceilings(policy.max_rate), horizon.rates(policy.min_rate, 0 * horizon.scale)
    bounds = {"max_rate": high[:, 0].tolist(), "min_rate": low[:, 0].tolist()}
    policy = policy.model_copy(
        update={key: dict(zip(names, ends, strict=True)) for key, ends in bounds.items()}
    )
    horizon = replace(horizon, scale=np.ones_like(horizon.scale))
    brief = Brief("", "", policy, horizon, scheduled(job.baseline, horizon, ""))

    def attempt(parts: int) -> tuple[Plan, float]:
        plan = compiled(brief, parts).from_rates(start)
        if plan is None or plan.optimum is None:
            raise OptfishError
        return plan, plan.optimum.gap

    return refined(brief.stage, attempt, job.parts)
