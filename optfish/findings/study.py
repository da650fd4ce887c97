"""All that is said of a study. A line in one of these lists puts a finding in the summary and the report."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from optfish.findings.blocks import Block, Finding, Findings, is_empty
from optfish.findings.chart import Chart
from optfish.findings.charts.past import diagnostics, posterior, record
from optfish.findings.charts.plans import money, paths, risk
from optfish.findings.strays import with_strays_noted
from optfish.findings.topics import assumptions
from optfish.findings.topics.advice import options, verdict
from optfish.findings.topics.advice import quotas as advice
from optfish.findings.topics.opening.lead import lead
from optfish.findings.topics.opening.sheet import advice_sheet
from optfish.findings.topics.past import fit, status
from optfish.findings.topics.plans import fleets, meanings, policies, risks
from optfish.policy.plan import Plan
from optfish.study.study import Study

HEADLINES = ADVICE, OUTCOMES = "Advice", "Outcomes"
"""These sections belong with the lead. A report has the rest after its warnings, in this order."""
SECTIONS = DATA, MODEL, POLICIES, PROFIT, TRUST, CHECKS, BASIS = (
    "The data and the fit",
    "The model",
    "What the policies do",
    "Profit and trade-offs",
    "How far this can be trusted",
    "Checks on the fit",
    "Assumptions and provenance",
)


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
    _Entry("parameters", fit.parameters, BASIS),
    _Entry("equilibria", fit.equilibria, BASIS),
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
    _chart("kobe", record.kobe, DATA),
    _chart("run", paths.free_run, DATA),
    _Entry("status", status.status, DATA),
)
_OF_PLANS = (
    _Entry("interim", options.interim, ADVICE),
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
    _Entry("limits", policies.limits, PROFIT),
    _chart("shadow-prices", money.shadow_prices, PROFIT),
    _Entry("quotas", advice.quotas, ADVICE),
    _Entry("catch-options", options.options, ADVICE),
    _Entry("checklist", verdict.checklist, CHECKS, detail=True),
    _Entry("later-quotas", advice.later_quotas, POLICIES, detail=True),
    _Entry("risks", risks.over_ensemble, TRUST),
    _chart("risk", risk.policies, TRUST),
)
_WITHOUT_PLANS = (_Entry("no-policies", policies.none_to_compare, OUTCOMES),)
_LAST = (
    _Entry("rules", risks.in_closed_loop, TRUST),
    _chart("closed-loop-risk", risk.rules, TRUST),
    _chart("closed-loop-biomass", risk.rule_biomass, TRUST),
    _Entry("stocks", assumptions.stocks, BASIS, detail=True),
    _Entry("assumptions", assumptions.others, BASIS, detail=True),
    _Entry("provenance", assumptions.provenance, BASIS, detail=True),
)


def study_findings(study: Study, detail: bool = True, charts: bool = True) -> Findings:
    """Without `detail`, only what a summary shows: no lead and no chart."""
    wanted = ((about, entry) for about, entry in _entries(study) if detail or not entry.detail)
    found = _found(study, ((about, entry) for about, entry in wanted if charts or not entry.chart))
    subtitle = f"Model: {study.fishery.model.title}."
    sheet = advice_sheet(study) if detail and charts else None
    return Findings(study.title, found, study.warnings, lead(study) if detail else (), subtitle, sheet=sheet)


def study_charts(study: Study) -> dict[str, Chart]:
    found = _found(study, ((about, entry) for about, entry in _entries(study) if entry.chart))
    return {each.name: each.block for each in found if isinstance(each.block, Chart)}


def fit_findings(study: Study) -> Findings:
    """Of the fit alone. No policy is run for these."""
    found = _found(study, (("fit", entry) for entry in _OF_FIT))
    return Findings(study.title, found, study.fit_warnings)


def plan_findings(study: Study, plan: Plan) -> Findings:
    """Of one plan beside the baseline. It may be the study's own, or come from `Study.evaluate`."""
    plans = {each.name: each for each in (study.baseline or plan, plan)}
    tables = {
        "outcomes": policies.outcomes(study, plans),
        "who-gains": fleets.who_gains(study, plans),
        "meanings": meanings.meanings(study, plans),
        "limits": policies.limits(study, {plan.name: plan}),
    }
    found = [
        Finding(table, name, "policies", OUTCOMES) for name, table in tables.items() if table and table.rows
    ]
    own = study.policies.get(plan.name) == plan.policy
    warnings = [each for each in study.warnings if each.policy == plan.name] if own else []
    return Findings(plan.name, found, warnings)


def _entries(study: Study) -> Iterator[tuple[str, _Entry]]:
    of_policies = (*(_OF_PLANS if study.plans else _WITHOUT_PLANS), *_LAST)
    for about, entries in (
        ("", _FIRST),
        ("fit", _OF_FIT),
        ("history", _OF_HISTORY),
        ("policies", of_policies),
    ):
        yield from ((about, entry) for entry in entries)


def _found(study: Study, entries: Iterable[tuple[str, _Entry]]) -> tuple[Finding, ...]:
    return tuple(
        Finding(
            with_strays_noted(block),
            entry.name,
            about,
            MODEL if entry.section == DATA and not study.fit else entry.section,
        )
        for about, entry in entries
        if (block := entry.make(study)) and (not is_empty(block) or getattr(block, "in_short", None))
    )
