"""A scenario's stages, each computed on first use and kept."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from optfish import progress
from optfish.display import from_study
from optfish.dynamics.grid import Array
from optfish.errors import InputError, NoSolutionError
from optfish.inputs.loading import with_rates
from optfish.inputs.policy_checks import located, scope_of
from optfish.nlp import factory  # noqa: F401 - registers SolverFactory("optfish")
from optfish.policy.advice.long_run import long_run
from optfish.policy.advice.options import catch_options, option_settings
from optfish.policy.advice.requoting import requoted
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.pool import Pool
from optfish.policy.keys import Rate
from optfish.policy.kinds.base import Policy, Situation, at_msy_rate, require_meaning
from optfish.policy.kinds.catalogue import Constant, Historical, Optimal, Robust
from optfish.policy.kinds.solved.base import Optimised
from optfish.policy.optimal.frontier import Frontier, frontier
from optfish.policy.plan import Plan
from optfish.policy.risk import Risk, risks
from optfish.policy.settings import FrontierSettings
from optfish.study import horizons
from optfish.study.checklist import checklist, verdict
from optfish.study.decision_table import DecisionTable, alternative_outcome
from optfish.study.fit_stages import stage
from optfish.study.loop_setup import assessor, truths
from optfish.study.planning import Planner, Problem
from optfish.study.pool_stages import PoolStages
from optfish.study.quota_advice import Advice, season_quotas

if TYPE_CHECKING:
    from optfish.analysis.analyse import Analysis
    from optfish.policy.closed_loop.performance import RuleOutcome


class Stages(PoolStages):
    """The stages of the fit, and those of the policies that are run on it."""

    @cached_property
    def policies(self) -> dict[str, Policy]:
        """With none in the scenario: the history, or else the given rates if they can be run."""
        if self.inputs.policies or not self.fishery.fished:
            return dict(self.inputs.policies)
        if self.scenario.has_data:
            return {"historical": Historical()}
        runnable = self.inputs.data.years and set(self.fishery.model.symbols) <= set(self.values)
        return {"constant": Constant()} if runnable else {}

    @cached_property
    def _planner(self) -> Planner:
        return self.planner_of(self.policies, lambda: self.pool)

    @stage
    def baseline(self) -> Plan | None:
        """The first policy's plan."""
        if not self.policies:
            return None
        name, policy = next(iter(self.policies.items()))
        return Plan(name, policy, self._planner.baseline(self.horizon.years))

    @stage
    def plans(self) -> dict[str, Plan]:
        """Each policy's plan, the baseline first."""
        baseline = self.baseline
        if baseline is None:
            return {}
        return self._planner.plans(self.policies, self.horizon.years) | {baseline.name: baseline}

    def broken_limits(self, plan: Plan) -> list[str]:
        """In words, the limits that a change which it did not foresee makes a plan break."""
        return [f"{limit.key} for {limit.stock}" for limit in self._planner.broken_limits(plan)]

    def evaluate(self, policy: Policy, name: str | None = None) -> Plan:
        """Any policy's plan, against this study's baseline. Its `risk` is over this study's ensemble."""
        if not isinstance(policy, Policy):
            raise InputError(f"{policy!r} is not a policy. Give one such as optfish.Constant(rate=0.2).")
        name = name or policy.kind
        others = []
        policy = self._checked(name, policy)
        if isinstance(policy, Optimised):
            # The scenario's own policies give it its horizon and more starts, but it can do without them.
            with suppress(NoSolutionError):
                others = [plan.run for plan in self.plans.values()]
        years = max(run.years for run in (self.horizon, *(run.horizon for run in others)))
        return from_study(self._planner.plans({name: policy}, years, others)[name], self)

    def problem(self, policy: Optimal, name: str = "optimal", *, parts: int | None = None) -> Problem:
        """An optimal policy as a Pyomo model of one's own to add to. `parts` cuts each element further."""
        if not isinstance(policy, Optimal):
            raise InputError("only an Optimal policy is a problem to solve. Use evaluate for the others.")
        plan = self.evaluate(policy, name)
        assert plan.optimum is not None
        task = policy.task(self._planner.believed.situation(name, policy, plan.run.horizon.years))
        return Problem(plan, task, parts or plan.optimum.parts)

    def _checked(self, name: str, policy: Policy) -> Policy:
        """A policy from a script, once it has passed the checks that one in a scenario must."""
        # Its name may be the baseline's own, so the check sees the baseline under none.
        earlier_policies = [""] if self.policies else []
        scope = scope_of(("policies", name), self.scenario, self.fishery, earlier_policies, ())
        mistakes = list(policy.mistakes(scope))
        if not mistakes:
            policy = with_rates(policy, self.fishery, {})
            horizon = self.horizon
            reported_years = horizon.period.span[: horizon.reported]
            mistakes += policy.year_mistakes(reported_years, horizon.years - horizon.reported)
        if mistakes:
            raise InputError(*map(str, located(scope.key, mistakes)))
        return policy

    def _caps(self, otherwise: Rate | None) -> dict[str, Rate]:
        """For each fleet, the highest cap of any policy that is solved for."""
        caps = [policy.max_rate for policy in self.policies.values() if isinstance(policy, Optimised)]
        given = GivenValues(self.horizon)
        yearly_caps = [given.yearly_rates(cap, given.ceilings())[..., 0] for cap in caps or [otherwise]]
        highest = np.max(yearly_caps, axis=(0, 1))
        return dict(zip(self.fishery.fleet_names, highest.tolist(), strict=True))

    @stage
    def advice(self) -> Advice | None:
        """The quotas and catch options for the first season, where the scenario has [advice]."""
        settings = self.scenario.advice
        if settings is None:
            return None
        quotas = season_quotas(self.inputs, self.plans, self._planner.without_max_rise)
        horizon = self.horizon
        arguments = horizon, GivenValues(horizon).ceilings(self._caps(None))[:, 0]
        long_run_yields = self._kept.get("long run", arguments, lambda: long_run(*arguments))

        progress.report("advice: catch options")
        options = option_settings(horizon, settings.options)
        table = catch_options(horizon, options, self.plans, self._judges(), self.scenario.uncertainty.level)
        at_msy = {}
        for name in table.options:
            policy = self.plans[name].policy if name in self.plans else options[name]
            at_msy[name] = at_msy_rate(policy, self.fishery)

        checks = checklist(self)
        rejected = verdict(checks) == "rejected"
        lead = settings.policy or list(quotas)[-1]
        if rejected and settings.fallback:
            lead = settings.fallback
        return Advice(
            policy=lead,
            quotas=quotas,
            long_run=long_run_yields,
            options=table.options,
            at_msy_rate=at_msy,
            stops=table.stops,
            months_until_after=table.months_until_after,
            verdict=verdict(checks),
            checks=checks,
            is_illustration=rejected and self.plans[lead].policy.rests_on_model,
        )

    @stage
    def frontier(self) -> Frontier | None:
        """The trade-off between the fleets' profits, where there are two or more, with prices."""
        is_wanted = self.inputs.policies or self.scenario.frontier
        if len(self.fishery.fleets) < 2 or not is_wanted or not self.horizon.economics:
            return None
        settings = self.scenario.frontier or FrontierSettings()
        # Its ends are sought from several starts unless those have agreed on every optimal policy.
        optima = [plan.optimum for plan in self.plans.values() if plan.optimum and plan.optimum.starts > 1]
        agreed = bool(optima) and all(optimum.agreed == optimum.starts for optimum in optima)
        monthly = any(getattr(policy, "step", None) == "month" for policy in self.policies.values())
        caps = self._caps("fitted") if settings.max_rate is None else settings.max_rate
        policy = Optimal(max_rate=caps, step="month" if monthly else "year", starts=1 if agreed else 3)
        require_meaning(policy, self.horizon, "frontier", False)
        task = policy.task(Situation("frontier", "frontier", self.horizon.for_repeated_solves()))
        return self._kept.get("frontier", (task, settings.points), lambda: frontier(task, settings.points))

    @stage
    def decision_table(self) -> DecisionTable | None:
        """Each policy under each alternative, where the scenario has any."""
        if not self.alternatives:
            return None
        arguments = self.plans, self.pool, self.members_used(), self.advice.policy if self.advice else None
        return DecisionTable(
            {name: alternative_outcome(each, *arguments) for name, each in self.alternatives.items()}
        )

    def members_used(self, plans: Sequence[Plan] = ()) -> int:
        """How many of the first members robust policies were optimised on, of the scenario's or these
        `plans`."""
        policies = [*self.policies.values(), *(plan.policy for plan in plans)]
        return max((policy.members for policy in policies if isinstance(policy, Robust)), default=0)

    def _judges(self, plans: Sequence[Plan] = ()) -> Pool | None:
        """The members that no robust policy was optimised on."""
        return self.pool and self.pool.select(range(self.members_used(plans), self.pool.members))

    def judged_members(self, plans: Sequence[Plan] = ()) -> tuple[Pool, Array] | None:
        """Those that risks are counted over, and their limits as [stock, member]. None with no ensemble."""
        judges = self._judges(plans)
        if judges is None:
            return None
        if self.members and self.histories and not self.scenario.is_pooled:
            return judges, horizons.risk_limits(self.inputs, self.members, self.histories)[
                :, -judges.members :
            ]
        return judges, judges.read(lambda part: part.limits)

    @stage
    def risks(self) -> dict[str, Risk]:
        """How each policy fares over the ensemble."""
        return self._risks_of(list(self.plans.values())) if self.plans else {}

    def risk_of(self, plan: Plan) -> Risk | None:
        """How any plan from `evaluate` fares over the ensemble, against the baseline. None without one."""
        if self.baseline is None:
            return self._risks_of([plan]).get(plan.name)
        # Its name may be the baseline's own.
        baseline = replace(self.baseline, name=f"not {plan.name}")
        return self._risks_of([baseline, plan], requote=[plan]).get(plan.name)

    def _risks_of(self, plans: list[Plan], requote: list[Plan] | None = None) -> dict[str, Risk]:
        """The first plan is the baseline. Quotas get intervals under all, unless only some are to
        `requote`."""
        judged = self.judged_members(plans)
        if judged is None:
            return {}
        judges, limits = judged
        progress.report("policies over the ensemble")
        level = self.scenario.uncertainty.level
        assert self.pool is not None
        arguments = plans, judges, self.pool, level, limits
        by_policy = dict(self._kept.get("risks", arguments, lambda: risks(*arguments)))
        if self.horizon.period.advice:
            for plan in requote or plans:
                quotas = self._member_quotas(plan, judges)
                if quotas is not None:
                    by_policy[plan.name] = by_policy[plan.name].with_quotas(
                        self.fishery.fished_names, quotas, level
                    )
        return by_policy

    def _member_quotas(self, plan: Plan, judges: Pool) -> Array | None:
        """The first quotas [fished stock, member] that a policy would set, were each member the truth."""
        if isinstance(plan.policy, Optimal):
            baseline_policy = next(iter(self.policies.values()), plan.policy)
            arguments = plan, baseline_policy, judges
            return self._kept.get("requoted", arguments, partial(requoted, *arguments, self._runner))
        assert self.pool is not None
        quotas = plan.policy.own_quotas(self.pool)
        if quotas is None:
            return None
        return quotas[:, np.isfinite(quotas).all(axis=0)]

    @stage
    def closed_loop(self) -> dict[str, RuleOutcome]:
        """Each rule's management strategy evaluation, where the scenario has [closed_loop]."""
        settings = self.scenario.closed_loop
        if settings is None:
            return {}
        from optfish.policy.closed_loop.trials import Knowledge, closed_loop

        years = max(run.years for run in (self.horizon, *(plan.run.horizon for plan in self.plans.values())))
        best, functions = self.horizon.modelled_for(years), self.inputs.functions
        knowledge = Knowledge(best, self.pool, self.plans, functions, assessor(self))
        arguments = knowledge, truths(self, best, self.members_used()), settings
        if functions:  # An analyst's own rule may depend on anything.
            return closed_loop(*arguments, self._runner)
        return self._kept.get("closed loop", arguments, lambda: closed_loop(*arguments, self._runner))

    @stage
    def analysis(self) -> Analysis:
        """Equilibria, thresholds and reference points."""
        from optfish.study.analysing import analysis

        return analysis(self.inputs, lambda: self.history)
