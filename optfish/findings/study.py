"""All that is said of a study. A line in one of these lists puts a finding in the summary and the report."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from optfish.findings.blocks import Block, Finding, Findings, is_empty
from optfish.findings.chart import Chart
from optfish.findings.charts.past import diagnostics, posterior, record
from optfish.findings.charts.past.varying import courses
from optfish.findings.charts.plans import money, paths, risk
from optfish.findings.strays import with_strays_noted
from optfish.findings.topics import assumptions, stocks
from optfish.findings.topics.advice import interim, options, quotas, verdict
from optfish.findings.topics.opening.lead import lead
from optfish.findings.topics.opening.sheet import advice_sheet
from optfish.findings.topics.past import equilibria, fit, parameters, status
from optfish.findings.topics.past.varying import variation
from optfish.findings.topics.plans import alternatives, fleets, limits, meanings, policies, risks
from optfish.policy.plan import Plan
from optfish.study.study import Study

ADVICE = "Advice"
OUTCOMES = "Outcomes"
DATA = "The data and the fit"
MODEL = "The model"
POLICIES = "What the policies do"
PROFIT = "Profit and trade-offs"
TRUST = "How far this can be trusted"
CHECKS = "Checks on the fit"
BASIS = "Assumptions and provenance"

HEADLINES = (ADVICE, OUTCOMES)
"""These sections belong with the lead."""
SECTIONS = (DATA, MODEL, POLICIES, PROFIT, TRUST, CHECKS, BASIS)
"""A report has these after its warnings, in this order."""


@dataclass(frozen=True)
class _Entry:
    """`make` gives None, or an empty block, where it has nothing to say. A summary computes no `detail`."""

    name: str
    make: Callable[[Study], Block | None]
    section: str
    detail: bool = False
    chart: bool = False


def _chart(name: str, make: Callable[[Study], Block | None], section: str) -> _Entry:
    return _Entry(name, make, section, detail=True, chart=True)


_FIRST = (_Entry("verdict", verdict.first_words, ADVICE),)
_OF_FIT = (
    _Entry("model", fit.about_fit, DATA),
    _chart("relative-landings", record.relative_landings, DATA),
    _chart("fit", record.fit, DATA),
    _Entry("parameters", parameters.parameters, BASIS),
    _Entry("equilibria", equilibria.equilibria, BASIS),
    _chart("priors", posterior.priors, CHECKS),
    _Entry("peels", fit.peels, CHECKS),
    _chart("intervals", diagnostics.intervals, CHECKS),
    _chart("residuals", diagnostics.residuals, CHECKS),
    _chart("retrospective", diagnostics.retrospective, CHECKS),
    _chart("hindcast", diagnostics.hindcast, CHECKS),
)
_OF_HISTORY = (
    _Entry("past-rates", fit.past_rates, DATA),
    _chart("history", record.history, DATA),
    _chart("deviations", posterior.deviations, DATA),
    _Entry("variation", variation, DATA),
    _chart("varying", courses, DATA),
    _chart("kobe", record.kobe, DATA),
    _chart("run", paths.free_run, DATA),
    _Entry("status", status.status, DATA),
)
_OF_PLANS = (
    _Entry("interim", interim.interim, ADVICE),
    _Entry("outcomes", policies.outcomes, OUTCOMES),
    _Entry("meanings", meanings.meanings, POLICIES),
    _Entry("who-gains", fleets.who_gains, OUTCOMES),
    _chart("biomass", paths.biomass, POLICIES),
    _chart("landings", paths.landings, POLICIES),
    _chart("consumption", paths.consumption, POLICIES),
    _chart("rates", paths.rates, POLICIES),
    _chart("phase-plane", paths.phase_plane, POLICIES),
    _chart("profit", money.profit, PROFIT),
    _chart("frontier", money.frontier, PROFIT),
    _Entry("limits", limits.limits, PROFIT),
    _chart("shadow-prices", money.shadow_prices, PROFIT),
    _Entry("quotas", quotas.quotas, ADVICE),
    _Entry("catch-options", options.options, ADVICE),
    _Entry("checklist", verdict.checklist, CHECKS, detail=True),
    _Entry("later-quotas", quotas.later_quotas, POLICIES, detail=True),
    _Entry("risks", risks.over_ensemble, TRUST),
    _chart("risk", risk.policies, TRUST),
)
_WITHOUT_PLANS = (_Entry("no-policies", policies.none_to_compare, OUTCOMES),)
_LAST = (
    _Entry("alternatives", alternatives.side_by_side, TRUST),
    _Entry("decisions", alternatives.decisions, TRUST),
    _Entry("rules", risks.in_closed_loop, TRUST),
    _Entry("truths", alternatives.by_truth, TRUST),
    _chart("closed-loop-truths", risk.rules_by_truth, TRUST),
    _chart("closed-loop-risk", risk.rules, TRUST),
    _chart("closed-loop-biomass", risk.rule_biomass, TRUST),
    _Entry("stocks", stocks.stocks, BASIS, detail=True),
    _Entry("assumptions", assumptions.others, BASIS, detail=True),
    _Entry("provenance", assumptions.provenance, BASIS, detail=True),
)


def study_findings(study: Study, detail: bool = True, charts: bool = True) -> Findings:
    """Without `detail`, only what a summary shows: no lead and no chart."""
    wanted = ((about, entry) for about, entry in _entries(study) if detail or not entry.detail)
    contents = _make_findings(study, ((about, entry) for about, entry in wanted if charts or not entry.chart))
    subtitle = f"Model: {study.fishery.model.title}."
    sheet = advice_sheet(study) if detail and charts else None
    return Findings(
        study.title, contents, study.warnings, lead(study) if detail else (), subtitle, sheet=sheet
    )


def study_charts(study: Study) -> dict[str, Chart]:
    contents = _make_findings(study, ((about, entry) for about, entry in _entries(study) if entry.chart))
    return {finding.name: finding.block for finding in contents if isinstance(finding.block, Chart)}


def fit_findings(study: Study) -> Findings:
    """Of the fit alone. No policy is run for these."""
    contents = _make_findings(study, (("fit", entry) for entry in _OF_FIT))
    return Findings(study.title, contents, study.fit_warnings)


def plan_findings(study: Study, plan: Plan) -> Findings:
    """Of one plan beside the baseline. It may be the study's own, or come from `Study.evaluate`."""
    plans = {shown.name: shown for shown in (study.baseline or plan, plan)}
    tables = {
        "outcomes": policies.outcomes(study, plans),
        "who-gains": fleets.who_gains(study, plans),
        "meanings": meanings.meanings(study, plans),
        "limits": limits.limits(study, {plan.name: plan}),
    }
    contents = [
        Finding(table, name, "policies", OUTCOMES) for name, table in tables.items() if table and table.rows
    ]
    in_scenario = study.policies.get(plan.name) == plan.policy
    warnings = [warning for warning in study.warnings if warning.policy == plan.name] if in_scenario else []
    return Findings(plan.name, contents, warnings)


def _entries(study: Study) -> Iterator[tuple[str, _Entry]]:
    of_policies = (*(_OF_PLANS if study.plans else _WITHOUT_PLANS), *_LAST)
    for about, entries in (
        ("", _FIRST),
        ("fit", _OF_FIT),
        ("history", _OF_HISTORY),
        ("policies", of_policies),
    ):
        yield from ((about, entry) for entry in entries)


def _make_findings(study: Study, entries: Iterable[tuple[str, _Entry]]) -> tuple[Finding, ...]:
    """Each entry comes with the stage that it is about. Those with nothing to say are left out."""
    findings = []
    for about, entry in entries:
        block = entry.make(study)
        if block is None or (is_empty(block) and not getattr(block, "in_short", None)):
            continue
        section = MODEL if entry.section == DATA and not study.fit else entry.section
        findings.append(Finding(with_strays_noted(block), entry.name, about, section))
    return tuple(findings)
