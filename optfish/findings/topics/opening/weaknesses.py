"""What most weakens the advice, as the sheet tells it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from optfish.errors import listed
from optfish.findings.phrases import few, paragraph, reported
from optfish.findings.ranking import leading, rounding
from optfish.findings.spread import chance
from optfish.findings.topics import doubts
from optfish.findings.topics.plans.fleets import held_back, stops
from optfish.policy.plan import Plan
from optfish.study.study import Study

_NOTABLE_RISK = 0.05


def weaknesses(study: Study) -> list[str]:
    """A paragraph for each kind, with the gravest first and the limits of the model last."""
    plan = leading(study)
    paragraphs = [
        paragraph(*_risk(study, plan)),
        paragraph(*_faults_of_fit(study)),
        paragraph(*doubts.thin_evidence(study)),
        paragraph(*_faults_of_plan(study, plan)),
        _limits_of_model(study),
    ]
    return [text for text in paragraphs if text]


def _faults_of_fit(study: Study) -> Iterator[str]:
    if any(warning.code == "unidentified" for warning in study.warnings):
        yield doubts.UNIDENTIFIED
    warned = doubts.warned(study)
    if warned:
        yield f"The checks found that {doubts.clauses(warned)}."


def _faults_of_plan(study: Study, plan: Plan) -> Iterator[str]:
    drawbacks = [*doubts.drawbacks(study, plan), *_lean_years(plan)]
    if drawbacks:
        yield f"Under the plan, {doubts.clauses(drawbacks)}."
    yield from stops(study, {plan.name: plan})
    yield from held_back(study, {plan.name: plan})


def _limits_of_model(study: Study) -> str:
    if study.scenario.is_pooled:
        return "Every chance here assumes that one of the pooled models is right, and rests on their weights."
    if study.wide_ranges:
        return (
            "The model has no ages, sizes or areas, and every chance here assumes that it is right. A full "
            "assessment often finds a quite different status."
        )
    return "The model has no ages, sizes or areas, and no interval allows for its being the wrong model."


def _risk(study: Study, plan: Plan) -> Iterator[str]:
    if study.risks:
        yield from _risk_of_first_quota(study, plan)
        yield from _risk_of_whole_plan(study, plan)
    else:
        yield "It rests on one fit, and how far off that may be was not computed."


def _risk_of_first_quota(study: Study, plan: Plan) -> Iterator[str]:
    assert study.advice is not None and study.scenario.advice is not None
    options = study.advice.options
    members = study.risks[plan.name].members
    # The analyst may have given that name to something other than no fishing.
    closed_is_usual = "closed" not in (*study.plans, *study.scenario.advice.options)
    chances = []
    for stock, option in options[plan.name].items():
        text = f"{chance(option.below_limit, members)} for {stock}"
        if closed_is_usual:
            text += f" ({chance(options['closed'][stock].below_limit, members)} with no fishing)"
        chances.append(text)
    if chances:
        yield (
            "If the quota is landed in full, the chance of being below the limit afterwards is "
            f"{listed(chances)}."
        )


def _risk_of_whole_plan(study: Study, plan: Plan) -> Iterator[str]:
    assert study.baseline is not None
    risk = study.risks[plan.name]
    usual = study.risks[study.baseline.name]
    chances = []
    for stock, stock_risk in risk.stocks.items():
        if stock_risk.below_limit > _NOTABLE_RISK:
            text = f"{chance(stock_risk.below_limit, risk.members)} for {stock}"
            if risk is not usual:
                text += f" (baseline {chance(usual.stocks[stock].below_limit, usual.members)})"
            chances.append(text)
    if chances:
        condition = "With the plan's rates kept to and never revised" if plan.optimum else "Under the plan"
        yield (
            f"{condition}, the chance of being below the limit at some time in {reported(study)} is "
            f"{listed(chances)}."
        )


def _lean_years(plan: Plan) -> Iterator[str]:
    """Losses that a positive NPV hides."""
    if plan.npv is not None:
        profits = plan.run.present_values.profit[: plan.run.horizon.reported, :, 0].T
        for (fleet, outcome), yearly in zip(plan.fleets.items(), profits, strict=True):
            years = np.flatnonzero(yearly < -rounding(plan)) + plan.run.horizon.first_year
            if len(years) and (outcome.npv or 0) > 0:
                yield f"the {fleet} fleet loses money in {few(list(map(str, years)))}"
