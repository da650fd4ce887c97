"""Any kind of policy into a plan."""

from __future__ import annotations

import numpy as np

from optfish.errors import InputError, NoSolutionError
from optfish.policy.advice import settled
from optfish.policy.horizon import Horizon
from optfish.policy.optimal import optimise
from optfish.policy.plan import Plan
from optfish.policy.problem import Brief
from optfish.policy.robust import robust
from optfish.policy.run import Run
from optfish.policy.schedules import scheduled
from optfish.policy.settings import Optimal, Policy, Robust


def plan(name: str, policy: Policy, horizon: Horizon, baseline: Plan | None, members: Horizon | None) -> Plan:
    key = f"policies.{name}"
    if isinstance(policy, Optimal):
        brief = Brief(name, key, policy, horizon, baseline_on(horizon, baseline))
        return (
            settled(brief, lambda longer: baseline_on(longer, baseline))
            if horizon.advice
            else optimise(brief)
        )
    if isinstance(policy, Robust):
        if members is None or members.members <= policy.members or horizon.economics is None:
            raise InputError(
                f"{key}: it needs prices, and an uncertainty.ensemble of more than {policy.members} fits."
            )
        return robust(name, key, policy, horizon, members.select(range(policy.members)))
    run = scheduled(policy, horizon, key)
    if not np.isfinite(run.path.states).all():
        year = horizon.first_year + int(np.isfinite(run.path.states).all(axis=(1, 2)).argmin() - 1) // 12
        raise NoSolutionError(
            f'policy "{name}"',
            f"the model cannot be followed past {year}: a stock grows without bound, or changes too fast. "
            "Check the units of [parameters].",
        )
    return Plan(name, policy, run)


def baseline_on(horizon: Horizon, baseline: Plan | None) -> Run | None:
    """The baseline over another length of horizon. Only advice has others, and its baseline is not solved
    for."""
    if baseline is None or baseline.run.horizon.years == horizon.years:
        return baseline.run if baseline else None
    return scheduled(baseline.policy, horizon, f"policies.{baseline.name}")
