"""The quota that an optimal policy would advise, were another plausible fit the true one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import OptfishError
from optfish.parallel import Runner
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool
from optfish.policy.kinds.base import Policy
from optfish.policy.kinds.solved.optimal import Optimal
from optfish.policy.optimal.solving import from_rates
from optfish.policy.plan import Plan
from optfish.policy.run import Run

MOST_MEMBERS = 60
_PIECE = 5
_FIRST_SEASON = 2  # years, within which it ends


@dataclass(frozen=True)
class _Job:
    """What every member's solve shares. It starts from the best fit's `levels`, on a mesh of its `parts`."""

    policy: Optimal
    baseline: Policy
    levels: Array
    parts: int


def requoted(plan: Plan, baseline: Policy, ensemble: Pool, runner: Runner) -> Array:
    """Next season's quotas [fished stock, member] for the first members, NaN where no plan meets the limits.

    Replaying the best fit's plan would only show what its effort lands: a closure would be certain.
    """
    assert isinstance(plan.policy, Optimal) and plan.optimum is not None
    pieces = []
    for part in ensemble.select(range(min(ensemble.members, MOST_MEMBERS))).parts:
        members = part.for_repeated_solves().in_average_years().modelled_for(plan.run.horizon.years)
        count = members.members
        pieces += [
            members.select(range(first, min(first + _PIECE, count))) for first in range(0, count, _PIECE)
        ]
    job = _Job(plan.policy, baseline, plan.run.levels, plan.optimum.parts)
    return np.hstack(runner.map(f'policy "{plan.name}" in other fits', _quotas, job, pieces))


def _quotas(job: _Job, members: Horizon) -> Array:
    quotas = np.full((len(members.fishery.fished), members.members), np.nan)
    for member in range(members.members):
        try:
            run = _optimise(job, members.select([member]))
        except OptfishError:
            continue
        quotas[:, member] = run.first_years(_FIRST_SEASON).quotas[0, :, 0]
    return quotas


def _optimise(job: _Job, horizon: Horizon) -> Run:
    """From the best fit's plan, with the caps standing for the same effort."""
    believed = horizon.foreseen()
    baseline = None
    if job.policy.against_baseline:
        baseline = job.baseline.run(job.baseline.situation("", "", believed))
    task = job.policy.task(job.policy.situation("", "", believed, baseline))
    task = replace(task, horizon=replace(task.horizon, scale=np.ones_like(horizon.scale)))
    return from_rates(task, job.levels * horizon.scale, job.parts).meeting(horizon.changes)
