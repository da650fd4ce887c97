"""A scenario's stages, each computed on first use and kept."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial, wraps
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from optfish import progress
from optfish.display import from_study
from optfish.errors import InputError, NoSolutionError
from optfish.estimation.bootstrap import Ensemble, Member, bootstrap
from optfish.estimation.diagnostics.identifiability import Undetermined, left_open
from optfish.estimation.diagnostics.profile import Interval, profile
from optfish.estimation.diagnostics.residuals import FittedSeries, fitted_series
from optfish.estimation.diagnostics.retrospective import Retrospective, retrospective
from optfish.estimation.fit import Fit
from optfish.estimation.history import History, reconstruct
from optfish.estimation.posterior import Posterior
from optfish.inputs.loading import Inputs, with_rates
from optfish.inputs.policy_checks import located, scope_of
from optfish.nlp import factory  # noqa: F401 - registers SolverFactory("optfish")
from optfish.parallel import Runner
from optfish.policy.advice.interim import after
from optfish.policy.advice.long_run import long_run
from optfish.policy.advice.options import catch_options, option_settings
from optfish.policy.advice.requoting import requoted
from optfish.policy.horizon import Horizon
from optfish.policy.keys import Rate
from optfish.policy.kinds.base import Policy, Situation, at_msy_rate, require_meaning
from optfish.policy.kinds.catalogue import Constant, Historical, Optimal, Robust
from optfish.policy.kinds.solved.base import Optimised
from optfish.policy.optimal.frontier import Frontier, frontier
from optfish.policy.plan import Plan
from optfish.policy.risk import Risk, risks
from optfish.policy.run import Run
from optfish.policy.settings import FrontierSettings
from optfish.study import horizons
from optfish.study.fitting import fit_task, fitted, sampled
from optfish.study.members import Histories
from optfish.study.planning import Planner, Problem, shared_stages
from optfish.study.quota_advice import Advice, season_quotas
from optfish.study.state_of_stocks import (
    MemberStatus,
    Stability,
    StockStatus,
    at_medians,
    member_status,
    stability,
    status,
)

if TYPE_CHECKING:
    import pandas as pd

    from optfish.analysis.analyse import Analysis
    from optfish.policy.closed_loop.performance import RuleOutcome

T = TypeVar("T")
S = TypeVar("S", bound="Stages")


def stage(compute: Callable[[S], T]) -> cached_property[T]:
    @wraps(compute)
    def located(study: S) -> T:
        with study.inputs.located(), np.errstate(all="ignore"):
            return from_study(compute(study), study)

    return cached_property(located)


class Stages:
    """A stage that the scenario does not call for is None, or empty."""

    def __init__(self, inputs: Inputs, runner: Runner | None = None) -> None:
        self.inputs = inputs
        self.scenario, self.fishery, self.units = inputs.scenario, inputs.fishery, inputs.scenario.units
        self.title = inputs.scenario.title or inputs.name
        self._runner = runner or Runner()
        self._uplift = self.scenario.diet.uplift if self.scenario.diet else 1.0

    @property
    def data(self) -> pd.DataFrame:
        """The series in use, by year."""
        import pandas as pd

        years = self.inputs.data.years or range(0)
        columns = {
            name: pd.Series(values, range(years.start, years.start + len(values)))
            for name, values in self.inputs.data.columns.items()
        }
        return pd.DataFrame(columns).rename_axis("year")

    @stage
    def posterior(self) -> Posterior | None:
        """Where `fit.inference` asks for one. `fit` and `history` are then its central case."""
        if self.scenario.fit.inference != "posterior" or (task := fit_task(self.inputs)) is None:
            return None
        given = task, self.scenario.history, self.scenario.ensemble_size
        return shared_stages.get(("posterior", given), lambda: sampled(*given, self._runner))

    @stage
    def fit(self) -> Fit | None:
        if self.posterior:
            return self.posterior.fit
        task = fit_task(self.inputs)
        return shared_stages.get(("fit", task), lambda: fitted(task)) if task else None

    @property
    def values(self) -> dict[str, float]:
        """Every parameter, control and starting value: fitted, or else as given."""
        return self.fishery.model.completed(self.inputs.fixed) | (self.fit.values if self.fit else {})

    @stage
    def history(self) -> History | None:
        if self.posterior:
            return self.posterior.history
        if (fit := self.fit) is None:
            return None
        progress.report("history")
        given = fit.task, fit.best.point, self.scenario.history, self._uplift
        return shared_stages.get(("history", given), lambda: reconstruct(*given))

    @stage
    def stability(self) -> Stability:
        given = self.fit.task.fishery if self.fit else self.fishery, self.values
        return shared_stages.get(("stability", given), lambda: stability(*given))

    @stage
    def status(self) -> dict[str, StockStatus]:
        """The best fit's or, with a posterior, the medians of its members."""
        if not self.posterior:
            return self.central_status
        return {
            name: at_medians(own, self.member_status[name]) if name in self.member_status else own
            for name, own in self.central_status.items()
        }

    @stage
    def central_status(self) -> dict[str, StockStatus]:
        """That of the one history on which plans are made."""
        history = self.history
        return shared_stages.get(("status", history), lambda: status(history)) if history else {}

    @stage
    def _from_data(self) -> Horizon:
        """The central case's horizon, with any interim years still before it."""
        if self.history is None:
            return horizons.horizon(self.inputs, None)
        histories = Histories.of([self.history], self.scenario.economics.discount_rate or 0.0)
        return horizons.horizon(self.inputs, shared_stages.get(("histories", histories), lambda: histories))

    @stage
    def interim(self) -> Run | None:
        """The central case between the data and the advice, if any years lie there."""
        return horizons.interim(self.inputs, self._from_data)

    @stage
    def horizon(self) -> Horizon:
        """The years, values and economics that policies run on."""
        return after(self._from_data, self.interim) if self.interim else self._from_data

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
        return Planner(self.horizon, self.policies, lambda: self.members)

    @stage
    def baseline(self) -> Plan | None:
        """The first policy's plan."""
        first = next(iter(self.policies.items()), None)
        return first and Plan(*first, self._planner.baseline(self.horizon.years))

    @stage
    def plans(self) -> dict[str, Plan]:
        """Each policy's plan, the baseline first."""
        if (baseline := self.baseline) is None:
            return {}
        return self._planner.plans(self.policies, self.horizon.years) | {baseline.name: baseline}

    def broken_limits(self, plan: Plan) -> list[str]:
        """In words, the limits that a change which it did not foresee makes a plan break."""
        return [f"{limit.key} for {limit.stock}" for limit in self._planner.broken_limits(plan)]

    def evaluate(self, policy: Policy, name: str | None = None) -> Plan:
        """Any policy's plan, against this study's baseline."""
        if not isinstance(policy, Policy):
            raise InputError(f"{policy!r} is not a policy. Give one such as optfish.Constant(rate=0.2).")
        name, others = name or policy.kind, []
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
        # Its name may be the baseline's own, so the check sees the baseline under none.
        scope = scope_of(("policies", name), self.scenario, self.fishery, [""] * bool(self.policies), ())
        found = list(policy.mistakes(scope))
        if not found:
            policy, horizon = with_rates(policy, self.fishery, {}), self.horizon
            found += policy.year_mistakes(horizon.span[: horizon.reported], horizon.years - horizon.reported)
        if found:
            raise InputError(*map(str, located(scope.key, found)))
        return policy

    def _caps(self, otherwise: Rate | None) -> dict[str, Rate]:
        """For each fleet, the highest cap of any policy that is solved for."""
        caps = [policy.max_rate for policy in self.policies.values() if isinstance(policy, Optimised)] or [
            otherwise
        ]
        horizon = self.horizon
        highest = np.max([horizon.yearly_rates(cap, horizon.ceilings())[..., 0] for cap in caps], axis=(0, 1))
        return dict(zip(self.fishery.fleet_names, highest.tolist(), strict=True))

    @stage
    def advice(self) -> Advice | None:
        if self.scenario.advice is None:
            return None
        quotas, horizon = season_quotas(self.inputs, self.plans), self.horizon
        given = horizon, horizon.ceilings(self._caps(None))[:, 0]
        lasting = shared_stages.get(("long run", given), lambda: long_run(*given))
        progress.report("advice: catch options")
        settings, level = (
            option_settings(horizon, self.scenario.advice.options),
            self.scenario.uncertainty.level,
        )
        table = catch_options(horizon, settings, self.plans, self._judges(), level)
        at_msy = {
            name: at_msy_rate(plan.policy if (plan := self.plans.get(name)) else settings[name], self.fishery)
            for name in table.options
        }
        lead = self.scenario.advice.policy or list(quotas)[-1]
        return Advice(lead, quotas, lasting, table.options, at_msy, table.stops, table.months_until_after)

    @stage
    def frontier(self) -> Frontier | None:
        """Where there are two fleets, with prices."""
        if (
            len(self.fishery.fleets) < 2
            or not (self.inputs.policies or self.scenario.frontier)
            or not self.horizon.economics
        ):
            return None
        settings = self.scenario.frontier or FrontierSettings()
        # Its ends are sought from several starts unless those have agreed on every optimal policy.
        optima = [plan.optimum for plan in self.plans.values() if plan.optimum and plan.optimum.starts > 1]
        agreed = bool(optima) and all(optimum.agreed == optimum.starts for optimum in optima)
        monthly = any(getattr(policy, "step", None) == "month" for policy in self.policies.values())
        caps = self._caps("fitted") if settings.max_rate is None else settings.max_rate
        policy = Optimal(max_rate=caps, step="month" if monthly else "year", starts=1 if agreed else 3)
        require_meaning(policy, self.horizon, "frontier", False)
        return frontier(policy.task(Situation("frontier", "frontier", self.horizon)), settings.points)

    @stage
    def intervals(self) -> dict[str, Interval]:
        """Profile intervals, where `uncertainty.profile` asks for them."""
        fit, settings = self.fit, self.scenario.uncertainty
        if fit is None or not settings.profile:
            return {}
        return shared_stages.get(
            ("profile", fit.task, settings.level), lambda: profile(fit, settings.level, self._runner)
        )

    @stage
    def left_open(self) -> list[Undetermined]:
        if (fit := self.fit) is None or self.posterior:
            return []
        given = self.scenario.uncertainty.level, self.intervals
        return shared_stages.get(("left open", fit.task, given), lambda: left_open(fit, *given))

    @stage
    def ensemble(self) -> Ensemble | None:
        if self.posterior:
            drawn = self.posterior.members
            members = (
                Member({name: float(each[k]) for name, each in drawn.quantities.items()}, drawn.history(k))
                for k in range(len(drawn))
            )
            return Ensemble(tuple(members), 0)
        fit, given = self.fit, (self.scenario.uncertainty.ensemble, self.scenario.history, self._uplift)
        if fit is None or not given[0]:
            return None
        return shared_stages.get(("bootstrap", fit.task, given), lambda: bootstrap(fit, *given, self._runner))

    @stage
    def histories(self) -> Histories | None:
        """Those of the ensemble's members."""
        rate = self.scenario.economics.discount_rate or 0.0
        if self.posterior:
            return Histories.drawn(self.posterior.members, rate)
        return Histories.of([each.history for each in self.ensemble.members], rate) if self.ensemble else None

    @stage
    def member_status(self) -> dict[str, MemberStatus]:
        """Each member's history against its own MSY, for the stocks that `status` has."""
        return member_status(self.histories, self.central_status) if self.histories else {}

    @stage
    def member_interim(self) -> Run | None:
        """As `interim`, in every member."""
        return horizons.interim(self.inputs, self._members_from_data) if self._members_from_data else None

    @stage
    def _members_from_data(self) -> Horizon | None:
        histories = self.histories
        return horizons.ensemble_horizon(self.inputs, self._from_data, histories) if histories else None

    @stage
    def members(self) -> Horizon | None:
        """The ensemble as a horizon of many members."""
        found = self._members_from_data
        if found is None or self.member_interim is None:
            return found
        return replace(
            after(found, self.member_interim),
            last_landings=self.horizon.last_landings,
            past=self.horizon.past,
        )

    def _judges(self) -> Horizon | None:
        """The members that no robust policy was optimised on."""
        used = max(
            (policy.members for policy in self.policies.values() if isinstance(policy, Robust)), default=0
        )
        return self.members and self.members.select(range(used, self.members.members))

    @stage
    def risks(self) -> dict[str, Risk]:
        """Each policy over the ensemble."""
        if not self.plans or (judges := self._judges()) is None:
            return {}
        progress.report("policies over the ensemble")
        level = self.scenario.uncertainty.level
        assert self.members is not None
        assert self.histories is not None
        limits = horizons.risk_limits(self.inputs, self.members, self.histories)[:, -judges.members :]
        found = risks(list(self.plans.values()), judges, self.members, level, limits)
        for name, plan in self.plans.items() if judges.advice else ():
            if isinstance(plan.policy, Optimal):
                given = plan, next(iter(self.policies.values())), judges
                quotas = shared_stages.get(("requoted", given), partial(requoted, *given, self._runner))
            elif (own := plan.policy.own_quotas(self.members)) is not None:
                quotas = own[:, np.isfinite(own).all(axis=0)]
            else:
                continue
            found[name] = found[name].with_quotas(self.fishery.fished_names, quotas, level)
        return found

    @stage
    def fitted_series(self) -> list[FittedSeries]:
        return fitted_series(self.fit) if self.fit else []

    @stage
    def retrospective(self) -> Retrospective | None:
        peels = self.scenario.diagnostics.retrospective
        if self.fit is None or self.history is None or not peels:
            return None
        given = self.fit.task, self.history, self.scenario.history, self._uplift, peels
        return shared_stages.get(("retrospective", given), lambda: retrospective(*given, self._runner))

    @stage
    def closed_loop(self) -> dict[str, RuleOutcome]:
        if (settings := self.scenario.closed_loop) is None:
            return {}
        from optfish.policy.closed_loop.trials import closed_loop

        functions, sd = self.inputs.functions, None if self.posterior else self.scenario.fit.process_sd
        years = max(run.years for run in (self.horizon, *(plan.run.horizon for plan in self.plans.values())))
        return closed_loop(
            self.horizon.lasting(years),
            self._judges(),
            settings,
            plans=self.plans,
            functions=functions,
            process_sd=sd,
            everyone=self.members,
            runner=self._runner,
        )

    @stage
    def analysis(self) -> Analysis:
        """Equilibria, thresholds and reference points."""
        from optfish.study.analysing import analysis

        return analysis(self.inputs, lambda: self.history)
