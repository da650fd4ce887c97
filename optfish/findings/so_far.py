"""What can be said of a study, its fit, a plan or an analysis without starting long work.

What waits on a long stage that has not been computed is left out, and said to be.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from optfish.analysis.analyse import Analysis
from optfish.errors import NoSolutionError
from optfish.findings.analysis import analysis_findings
from optfish.findings.blocks import (
    AMOUNT,
    FINE,
    ROUGH,
    Block,
    Column,
    Finding,
    Findings,
    FindingTable,
    Number,
)
from optfish.findings.charts.plans import paths
from optfish.findings.phrases import few
from optfish.findings.strays import with_strays_noted
from optfish.findings.study import ADVICE, OUTCOMES, fit_findings, plan_findings, study_findings
from optfish.findings.topics.advice.quotas import quota_interval
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.plan import Plan
from optfish.study.quota_advice import season_quotas
from optfish.study.stages import Stages
from optfish.study.study import Study
from optfish.study.warnings.advice import OF_DATA
from optfish.study.warnings.fits import OF_FIT
from optfish.study.warnings.plans import OF_PLANS
from optfish.study.warnings.warning import StudyWarning

Check = Callable[[Stages], Iterable[StudyWarning]]

_NOT_IN_FULL = (
    "The study is not yet computed in full. Each stage is computed when you ask for it, and "
    "study.compute() does them all."
)
_UNCHECKED = "Some checks have yet to run, so there may be more warnings. study.compute() runs them all."


@dataclass(frozen=True)
class _Checked:
    """The warnings of the checks that could be run. They are `complete` if no other check remains."""

    warnings: list[StudyWarning]
    complete: bool

    @property
    def caveats(self) -> list[str]:
        return [] if self.complete else [_UNCHECKED]


def _pending_stages(study: Study) -> set[str]:
    """The long stages after the fit that the scenario calls for, and that have not been computed."""
    scenario = study.scenario
    fitted = study.fit is not None
    bootstrapped = fitted and not study.posterior and bool(scenario.uncertainty.ensemble)
    called_for = {
        "intervals": fitted and scenario.uncertainty.profile,
        "retrospective": fitted and scenario.diagnostics.retrospective,
        "skill_without_variation": scenario.varying and scenario.diagnostics.retrospective,
        "ensemble": bootstrapped,
        "risks": bootstrapped or study.posterior is not None or scenario.is_pooled,
        "decision_table": study.inputs.alternatives,
        "advice": scenario.advice is not None,
        "closed_loop": scenario.closed_loop is not None,
    }
    return {stage for stage, wanted in called_for.items() if wanted and not study.has(stage)}


def _identifiability_is_pending(study: Study) -> bool:
    """That check reads the profile intervals or, where it finds a fault and has none, the bootstrap."""
    pending = _pending_stages(study)
    if "intervals" in pending:
        return True
    return "ensemble" in pending and not study.intervals and bool(study.left_open)


def _run_checks(study: Study, checks: Iterable[Check]) -> _Checked:
    warnings: list[StudyWarning] = []
    complete = True
    for check in checks:
        try:
            with np.errstate(all="ignore"):
                warnings += list(check(study))
        except NoSolutionError:
            complete = False
    return _Checked(warnings, complete)


def _check_fit(study: Study) -> _Checked:
    """Of a study whose fit has been computed."""
    checks = (*OF_FIT, *OF_DATA)
    if not _identifiability_is_pending(study):
        return _run_checks(study, checks)
    view = copy.copy(study)
    view.left_open = []
    return _Checked(_run_checks(view, checks).warnings, complete=False)


def of_study(study: Study) -> Findings:
    if study.has("plans") and not _pending_stages(study):
        with suppress(NoSolutionError):
            whole = study_findings(study, charts=False)
            return replace(whole, contents=[*whole.contents, *_paths(study)])
    so_far = of_fit(study) if study.has("fit") and study.fit else Findings(study.title, ())
    return replace(
        so_far,
        contents=[Finding(_outline(study), "outline"), *so_far.contents],
        lead=[_NOT_IN_FULL],
        subtitle=f"Model: {study.fishery.model.title}.",
    )


def _outline(study: Study) -> FindingTable:
    scenario = study.scenario
    years = study.inputs.data.years
    rows = {
        "Stocks": few(list(study.fishery.stock_names)),
        "Fleets": few(list(scenario.fleets)),
        "Years": f"{years[0]}–{years[-1]}" if years else "",
        "Data": few(list(study.inputs.data.columns)),
        "Estimated": few(list(scenario.ranges)),
        "Changes": few(list(scenario.changes)),
        "Policies": few(list(study.inputs.policies)),
    }
    columns = [Column("Part"), Column("In this study")]
    return FindingTable("The scenario", columns, [row for row in rows.items() if row[1]])


def _paths(study: Study) -> list[Finding]:
    if not study.plans:
        return []
    return [Finding(chart(study), section=OUTCOMES) for chart in (paths.biomass, paths.landings)]


def of_fit(study: Study) -> Findings:
    """The history is computed if need be, since it takes a fraction of the work of the fit."""
    if "retrospective" not in _pending_stages(study) and not _identifiability_is_pending(study):
        with suppress(NoSolutionError):
            return fit_findings(study)
    table = FindingTable("Parameters", [Column("Symbol"), Column("Value", FINE)], list(study.values.items()))
    return Findings(study.title, [Finding(table, "parameters")], _check_fit(study).warnings, [_UNCHECKED])


def of_analysis(analysis: Analysis, study: Study) -> Findings:
    if not study.scenario.ranges:
        checked = _Checked([], complete=True)
    elif study.has("fit"):
        checked = _check_fit(study)
    else:
        checked = _Checked([], complete=False)
    findings = analysis_findings(analysis, study.title, checked.warnings, detail=False)
    return replace(findings, lead=checked.caveats)


def of_plan(study: Study, plan: Plan) -> Findings:
    """Beside the baseline. One that is not among the scenario's gets the same checks, but has no risks."""
    baseline = study.baseline or plan
    in_scenario = plan is baseline or (study.has("plans") and study.plans.get(plan.name) is plan)
    lead = []
    if _same_world(plan.run.horizon, baseline.run.horizon):
        if plan is not baseline and plan.name == baseline.name:
            plan = replace(plan, name=f"{plan.name} (2)")
        view = _narrowed(study, baseline, plan, with_risks=in_scenario)
    else:
        lead.append("It is shown alone, since its parameters or economics are not the baseline's.")
        view = _narrowed(study, plan, plan, with_risks=in_scenario)
        view.horizon = plan.run.horizon

    checked = _check_plan(study, view, in_scenario)
    contents = [*plan_findings(view, plan).contents, *_paths(view)]
    if study.scenario.advice:
        contents.insert(0, Finding(with_strays_noted(_quotas(view)), "quotas", section=ADVICE))
    warnings = [warning for warning in checked.warnings if warning.policy in (None, plan.name)]
    return Findings(plan.name, contents, warnings, [*lead, *checked.caveats], f"A plan in “{study.title}”.")


def _narrowed(study: Study, baseline: Plan, plan: Plan, with_risks: bool) -> Study:
    """A copy with these plans alone, and with every later stage set so that none is computed."""
    view = copy.copy(study)
    view.baseline = baseline
    view.plans = {baseline.name: baseline, plan.name: plan}
    view.risks = {}
    if with_risks and study.has("risks") and study.risks:
        view.risks = {name: study.risks[name] for name in view.plans}
    view.advice = None
    view.warnings = []
    return view


def _check_plan(study: Study, view: Study, in_scenario: bool) -> _Checked:
    """`view` is the study narrowed to the plan."""
    fit_checks = _check_fit(study) if study.has("fit") else _Checked([], complete=True)
    if in_scenario and study.has("warnings"):
        return _Checked(study.warnings, fit_checks.complete)
    plan_checks = _run_checks(view, OF_PLANS)
    return _Checked(fit_checks.warnings + plan_checks.warnings, fit_checks.complete and plan_checks.complete)


def _same_world(one: Horizon, other: Horizon) -> bool:
    """Those of a problem's own model can be set by hand."""
    pairs = [(one.values[name], other.values[name]) for name in one.values.keys() & other.values.keys()]
    if one.economics and other.economics:
        names = ("linear", "quadratic", "discount_rate")
        pairs += [(getattr(one.economics, name), getattr(other.economics, name)) for name in names]
        pairs += [(one.economics.prices_for(one.reported), other.economics.prices_for(one.reported))]
    return all(np.allclose(ours, theirs, rtol=1e-9, atol=0, equal_nan=True) for ours, theirs in pairs)


def _quotas(study: Study) -> Block:
    rows = [
        (name, stock, quota.season, Number(quota.quota, quota_interval(study, name, stock)), quota.rate)
        for name, quotas in reversed(season_quotas(study.inputs, study.plans).items())
        for stock, quota in quotas.items()
    ]
    columns = [Column("Policy", groups=True), Column("Stock"), Column("Season")]
    columns += [Column("Quota", AMOUNT, study.units.biomass), Column("Rate", ROUGH)]
    no_interval = (
        "No interval was computed. A scenario's own policies get one from study.compute(), where it sets "
        'fit.inference = "posterior" or uncertainty.ensemble.'
    )
    return FindingTable("Quotas for next season", columns, rows, [] if study.risks else [no_interval])
