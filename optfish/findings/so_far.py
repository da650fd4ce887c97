"""What can be said of a study, its fit, a plan or an analysis without starting long work.

Work is long if it reports progress. What waits on such work is left out, and said to be.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from optfish import progress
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
from optfish.policy.horizon import Horizon
from optfish.policy.plan import Plan
from optfish.study.quota_advice import season_quotas
from optfish.study.stages import Stages
from optfish.study.study import Study
from optfish.study.warnings.advice import OF_DATA
from optfish.study.warnings.fits import OF_FIT
from optfish.study.warnings.plans import OF_PLANS
from optfish.study.warnings.warning import StudyWarning

T = TypeVar("T")

_OF_FIT = (*OF_FIT, *OF_DATA)
_UNCHECKED = "Some checks have yet to run, so there may be more warnings. study.compute() runs them all."


class _LongWork(BaseException):
    """Like Ctrl-C, it passes whatever catches errors on the way."""


def _unless_long(make: Callable[[], T]) -> T | None:
    def stop(*_: object) -> None:
        raise _LongWork

    try:
        with progress.listening(stop):
            return make()
    except (_LongWork, NoSolutionError):
        return None


def _checked(
    study: Study, checks: Iterable[Callable[[Stages], Iterable[StudyWarning]]]
) -> tuple[list[StudyWarning], list[str]]:
    """The warnings that need no long work, and a sentence if there may be others."""
    with np.errstate(all="ignore"):
        found = [_unless_long(lambda: list(check(study))) for check in checks]  # noqa: B023
    return [each for own in found for each in own or ()], [_UNCHECKED] * (None in found)


def of_study(study: Study) -> Findings:
    whole = _unless_long(lambda: study_findings(study, charts=False)) if study.has("plans") else None
    if whole:
        return replace(whole, contents=[*whole.contents, *_paths(study)])
    so_far = of_fit(study) if study.has("fit") and study.fit else Findings(study.title, ())
    said = "The study is not yet computed in full. Each stage is computed when you ask for it, and "
    return replace(
        so_far,
        contents=[Finding(_outline(study), "outline"), *so_far.contents],
        lead=[f"{said}study.compute() does them all."],
        subtitle=f"Model: {study.fishery.model.title}.",
    )


def _outline(study: Study) -> FindingTable:
    scenario, years = study.scenario, study.inputs.data.years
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
    charts = (paths.biomass, paths.landings) if study.plans else ()
    return [Finding(chart(study), section=OUTCOMES) for chart in charts]


def of_fit(study: Study) -> Findings:
    _ = study.history  # a fraction of the work of the fit, and its checks ask for it
    if whole := _unless_long(lambda: fit_findings(study)):
        return whole
    warnings, unchecked = _checked(study, _OF_FIT)
    table = FindingTable("Parameters", [Column("Symbol"), Column("Value", FINE)], list(study.values.items()))
    return Findings(study.title, [Finding(table, "parameters")], warnings, unchecked or [_UNCHECKED])


def of_analysis(analysis: Analysis, study: Study) -> Findings:
    warnings, unchecked = _checked(study, _OF_FIT if study.scenario.ranges else ())
    return replace(analysis_findings(analysis, study.title, warnings, detail=False), lead=unchecked)


def of_plan(study: Study, plan: Plan) -> Findings:
    """Beside the baseline. One that is not among the scenario's gets the same checks, but has no risks."""
    baseline, said = study.baseline or plan, []
    own = plan is baseline or (study.has("plans") and study.plans.get(plan.name) is plan)
    view = copy.copy(study)
    if not _same_world(plan.run.horizon, baseline.run.horizon):
        said.append("It is shown alone, since its parameters or economics are not the baseline's.")
        baseline, view.horizon = plan, plan.run.horizon
    elif plan is not baseline and plan.name == baseline.name:
        plan = replace(plan, name=f"{plan.name} (2)")
    view.baseline, view.plans = baseline, {baseline.name: baseline, plan.name: plan}
    view.risks = (
        {name: study.risks[name] for name in view.plans} if own and study.has("risks") and study.risks else {}
    )
    view.advice, view.warnings = None, []
    warnings, unchecked = _checked(study, _OF_FIT) if study.has("fit") else ([], [])
    if own and study.has("warnings"):
        warnings = study.warnings
    else:
        of_plans, more = _checked(view, OF_PLANS)
        warnings, unchecked = warnings + of_plans, unchecked or more
    found = [*plan_findings(view, plan).contents, *_paths(view)]
    if study.scenario.advice:
        found.insert(0, Finding(with_strays_noted(_quotas(view)), "quotas", section=ADVICE))
    warnings = [each for each in warnings if each.policy in (None, plan.name)]
    return Findings(plan.name, found, warnings, [*said, *unchecked], f"A plan in “{study.title}”.")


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
        (name, stock, own.season, Number(own.quota, quota_interval(study, name, stock)), own.rate)
        for name, quotas in reversed(season_quotas(study.inputs, study.plans).items())
        for stock, own in quotas.items()
    ]
    columns = [Column("Policy", groups=True), Column("Stock"), Column("Season")]
    columns += [Column("Quota", AMOUNT, study.units.biomass), Column("Rate", ROUGH)]
    bare = (
        "No interval was computed. A scenario's own policies get one from study.compute(), where it sets "
        'fit.inference = "posterior" or uncertainty.ensemble.'
    )
    return FindingTable("Quotas for next season", columns, rows, [bare] * (not study.risks))
