"""A study's policies into plans that can be set side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optfish.display import from_study, study_of
from optfish.errors import InputError, NoSolutionError
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool
from optfish.policy.kinds.base import Policy, Situation, require_meaning
from optfish.policy.kinds.solved.base import Optimised
from optfish.policy.kinds.solved.optimal import Optimal
from optfish.policy.optimal.problem import HarvestProblem
from optfish.policy.optimal.solving import optimise, unbeaten
from optfish.policy.optimal.task import HarvestTask, Limit
from optfish.policy.plan import Plan
from optfish.policy.run import Run
from optfish.study.kept.stages import KeptStages, shared_stages

LARGEST_DRIFT = 0.01
"""A horizon is long enough once more years move the first quotas by less than this share."""
_MORE_YEARS = 10
_FIRST_QUOTAS = 5
_MOST_EXTENSIONS = 5
_SLACK = 1e-3
_FIRST_SEASON = 2  # years, within which it ends


@dataclass(frozen=True)
class Planner:
    """Runs policies on one horizon, so that their plans can be compared fairly.

    The first of the scenario's `policies` is the baseline. `members` gives the ensemble, which is computed
    only if a policy asks for it.
    """

    horizon: Horizon
    policies: Mapping[str, Policy]
    members: Callable[[], Pool | None]
    kept: KeptStages

    @cached_property
    def believed(self) -> Planner:
        """The planner of the policies that are solved for, which know only of the foreseen changes."""
        if all(change.foreseen for change in self.horizon.changes):
            return self
        return Planner(self.horizon.foreseen(), self.policies, self._believed_members, self.kept)

    def _believed_members(self) -> Pool | None:
        members = self.members()
        return members.each(Horizon.foreseen) if members else None

    def _meet_changes(self, name: str, policy: Policy, believed: Run) -> Run:
        """What really comes of a `believed` run. A plan that was solved for keeps its rates, while any
        other policy responds to the changes."""
        if isinstance(policy, Optimised):
            return _require_finite(name, believed.meeting(self.horizon.changes))
        return self._run(name, policy, believed.horizon.years)

    def broken_limits(self, plan: Plan) -> list[Limit]:
        """Those that a plan no longer keeps, once it has met the changes that it did not foresee."""
        if self.believed is self or not isinstance(plan.policy, Optimal):
            return []
        years = plan.run.horizon.years
        try:
            task = plan.policy.task(self.situation(plan.name, plan.policy, years))
        except InputError:  # The baseline now makes a loss, so a multiple of it is no limit.
            task = plan.policy.task(self.believed.situation(plan.name, plan.policy, years))
        return [limit for limit in task.limits if limit.broken_by(plan.run, _SLACK)[0]]

    def situation(self, name: str, policy: Policy, years: int) -> Situation:
        """All that a policy may draw on to set its rates over so many `years`."""
        require_meaning(policy, self.horizon, f"policies.{name}", policy.sets_effort)
        baseline = self.baseline(years) if policy.against_baseline else None
        members = self.members() if policy.needs_ensemble else None
        return policy.situation(
            name,
            f"policies.{name}",
            self.horizon.modelled_for(years),
            baseline,
            members and members.each(lambda part: part.modelled_for(years)),
        )

    def without_max_rise(self, plan: Plan) -> Run:
        """The first seasons of a rule, were its rises not limited."""
        free = plan.policy.model_copy(update={"max_rise": None})
        return free.run(self.situation(plan.name, free, _FIRST_SEASON))

    def baseline(self, years: int) -> Run:
        """The run of the first policy."""
        (name, policy), *rest = self.policies.items()
        if self.believed is not self:
            return self._meet_changes(name, policy, self.believed.baseline(years))
        rivals = (
            self._run(rival_name, rival, years) for rival_name, rival in rest if not rival.against_baseline
        )
        return self._unbeaten(name, policy, self._run(name, policy, years), rivals)

    def _run(self, name: str, policy: Policy, years: int) -> Run:
        situation = self.situation(name, policy, years)

        def run() -> Run:
            return _require_finite(name, policy.run(situation))

        if isinstance(policy, Optimised):
            return self.kept.get("plan", (policy, situation), run)
        return shared_stages.get(("run", policy, situation), run)

    def _unbeaten(self, name: str, policy: Policy, run: Run, rivals: Iterable[Run]) -> Run:
        """An optimal policy's run, sought again from any rival that does better within its limits."""
        if not isinstance(policy, Optimal):
            return run
        arguments = policy.task(self.situation(name, policy, run.horizon.years)), run, list(rivals)
        return shared_stages.get(("unbeaten", arguments), lambda: unbeaten(*arguments))

    def plans(
        self, policies: Mapping[str, Policy], years: int, others: Sequence[Run] = ()
    ) -> dict[str, Plan]:
        """Those that are solved for share one horizon, of at least `years`. On it none is beaten by another
        plan, or by one of the `others`, that keeps within its limits."""
        if self.believed is not self:
            return {
                name: replace(plan, run=self._meet_changes(name, plan.policy, plan.run))
                for name, plan in self.believed.plans(policies, years, others).items()
            }
        optimal = {name: policy for name, policy in policies.items() if isinstance(policy, Optimal)}
        runs: dict[str, Run] = {}
        if self.horizon.period.advice:
            years, runs = self._extend_horizon(optimal, years)
        for name, policy in policies.items():
            policy_years = years if isinstance(policy, Optimised) else self.horizon.years
            runs[name] = runs.get(name) or self._run(name, policy, policy_years)
        # A plan that has been bettered may beat one that came before it.
        for _ in optimal:
            before = dict(runs)
            for name, policy in optimal.items():
                rivals = [*others, *(runs[other] for other in policies if other != name)]
                runs[name] = self._unbeaten(name, policy, runs[name], rivals)
            if all(np.array_equal(runs[name].levels, before[name].levels) for name in optimal):
                break
        return {name: Plan(name, policy, runs[name]) for name, policy in policies.items()}

    def _extend_horizon(self, policies: Mapping[str, Optimal], years: int) -> tuple[int, dict[str, Run]]:
        """The first horizon on which ten more years hardly move any policy's first quotas, and its plans."""
        longest = years + _MORE_YEARS * _MOST_EXTENSIONS
        # Each solve starts with the elements of its collocation cut as finely as the last one needed.
        parts = dict.fromkeys(policies, 1)
        solved: dict[tuple[str, int], Run] = {}

        def run(name: str, years: int) -> Run:
            if (name, years) not in solved:
                task = policies[name].task(self.situation(name, policies[name], years))
                best = self.kept.get(
                    "optimum", (task, parts[name]), lambda: optimise(task, parts=parts[name])
                )
                solved[name, years] = best
                parts[name] = best.optimum.parts if best.optimum else 1
            return solved[name, years]

        def moved(name: str) -> float:
            return drift(run(name, years), run(name, years + _MORE_YEARS))

        while years < longest and any(moved(name) >= LARGEST_DRIFT for name in policies):
            years += _MORE_YEARS
        return years, {name: run(name, years).noting(drift=moved(name)) for name in policies}


def drift(shorter: Run, longer: Run) -> float:
    """The largest relative change in the first quotas. One near zero counts as a hundredth of the mean."""
    count = min(_FIRST_QUOTAS, shorter.horizon.years - 1)
    before, after = shorter.quotas[:count], longer.quotas[:count]
    size = np.maximum(np.maximum(before, after), 0.01 * longer.quotas.mean(axis=0))
    return float((np.abs(after - before) / np.where(size > 0, size, 1.0)).max(initial=0.0))


def _require_finite(name: str, run: Run) -> Run:
    """The run, unless the simulator has lost track of its stocks."""
    sound = np.isfinite(run.path.states).all(axis=(1, 2))
    if not sound.all():
        raise NoSolutionError(
            f'policy "{name}"',
            f"the model cannot be followed past {run.horizon.first_year + int(sound.argmin() - 1) // 12}: a "
            "stock grows without bound, or changes too fast. Check the units of [parameters].",
        )
    return run


class Problem:
    """An optimal policy as a Pyomo `model`, to which constraints may be added before `solve`.

    Its variables are in the scenario's units: `landings` by stock and year, `rate` and `discounted_profit` by
    fleet and year, and `npv` by fleet. A fleet that the scenario does not name goes by its stock's name.
    `biomass[stock, year]` is an expression for the start of a year. Here effort under feedback may touch zero
    but not rest there, so `solve` can fall short of the policy's own plan.
    """

    def __init__(self, plan: Plan, task: HarvestTask, parts: int) -> None:
        self._plan = plan
        self._problem = problem = HarvestProblem(task, parts)
        # Where another policy led to the plan, the usual starts would not find it again.
        self._known = plan.run.levels if plan.optimum and plan.optimum.starts > task.starts else None
        self.model, self.bridge = problem.model, problem.bridge

    def solve(self, *, warm: bool = False) -> Plan:
        """The best plan from the policy's several starts, replayed through the simulator.

        With `warm` the only start is the last solution, which is much quicker after a small change.
        """
        run = self._problem.solve(warm, self._known).meeting(self._plan.run.horizon.changes)
        return from_study(replace(self._plan, run=run), study_of(self._plan))
