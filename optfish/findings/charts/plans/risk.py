"""Risk against profit, for policies over the ensemble and for rules in closed loop."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optfish.findings.chart import (
    Axis,
    Band,
    Chart,
    Line,
    Look,
    Mark,
    Panel,
    ReferenceLine,
    look,
    policy_looks,
)
from optfish.findings.charts.axes import biomass_axis, changes, flow_axis, over_time
from optfish.findings.phrases import MoneyScale, money_scale, percent
from optfish.findings.spread import central_case
from optfish.policy.closed_loop.performance import QUANTILES
from optfish.policy.risk import Spread
from optfish.study.study import Study

_ICES_RISK = 0.05
_CHANCE = Axis("chance of a stock below its limit (%)", limits=(-4, 104))


def rule_looks(study: Study) -> dict[str, Look]:
    """A rule that follows a policy's plan, or bears its name, looks like that policy."""
    policies = policy_looks(study.plans)
    looks: dict[str, Look] = {}
    rules = study.scenario.closed_loop.rules if study.scenario.closed_loop else {}
    spare = max(len(policies) - 1, 0)
    for name in study.closed_loop:
        same = policies.get(getattr(rules.get(name), "policy", None) or name)
        if same is None or same in looks.values():
            same = look(spare)
            spare = spare + 1
        looks[name] = same
    return looks


def _against_risk(
    study: Study,
    money: MoneyScale,
    points: Sequence[tuple[str, Look, float, Spread]],
    subject: str,
    mark: str,
) -> Chart:
    """Each point is a name, its look, its risk, and its NPV or, without prices, its landings."""
    priced = study.horizon.economics is not None
    marks = []
    for name, point_look, chance, spread in points:
        low, middle, high = (quantile / (money.size if priced else 1) for quantile in spread)
        marks.append(Line([100 * chance] * 2, [low, high], Look(point_look.colour, width=1.2)))
        marks.append(Line([100 * chance], [middle], replace(point_look.point, size=8), name))
    if priced:
        level = percent(study.scenario.uncertainty.level)
        title = f"Risk against profit: {subject}"
        caption = f"Higher and further left is better. A mark is {mark}, and its bar holds {level} of them."
        up = Axis(f"NPV ({money.unit})")
    else:
        title = f"Risk against landings: {subject}"
        caption = f"Higher and further left is better. A mark is {mark}."
        up = flow_axis(study)
    return Chart(title, caption, [Panel("", _CHANCE, up, marks, 2.9)])


def policies(study: Study) -> Chart | None:
    looks = policy_looks(study.plans)
    points = []
    for name, risk in study.risks.items():
        landed = sum(stock.mean_landings[1] for stock in risk.stocks.values())
        points.append((name, looks[name], risk.below_limit, risk.npv or (landed, landed, landed)))
    mark = "a policy's median over the plausible fits"
    return _against_risk(study, money_scale(study), points, "the policies", mark) if points else None


def rules(study: Study) -> Chart | None:
    money = MoneyScale.of((rule.mean_npv for rule in study.closed_loop.values()), study.units.money)
    level = study.scenario.uncertainty.level
    looks = rule_looks(study)
    points = []
    for name, rule in study.closed_loop.items():
        if rule.failed < rule.runs:
            low = middle = high = sum(rule.mean_landings.values())
            if rule.npv is not None and rule.mean_npv is not None:
                middle = rule.mean_npv
                (low, high) = np.nanquantile(rule.npv, [(1 - level) / 2, (1 + level) / 2])
            points.append((name, looks[name], rule.risk_any, (low, middle, high)))
    mark = "a rule's mean over the runs"
    return _against_risk(study, money, points, "harvest rules in closed loop", mark) if points else None


def rules_by_truth(study: Study) -> Chart | None:
    """A panel for each stock that is fished. A rule has its colour, and a truth its mark."""
    truths = list(dict.fromkeys(name for rule in study.closed_loop.values() for name in rule.alternatives))
    if not truths:
        return None
    looks = rule_looks(study)
    panels = []
    for stock in study.fishery.fished_names:
        marks: list[Mark] = [ReferenceLine(100 * _ICES_RISK, label="ICES's limit of 5%", upright=True)]
        for name, rule in study.closed_loop.items():
            for truth, outcome in rule.alternatives.items():
                point = Look(looks[name].colour, marker=look(truths.index(truth)).marker, width=0, size=8)
                risk, landed = 100 * outcome.yearly_risk[stock], outcome.mean_landings[stock]
                marks.append(Line([risk], [landed], point, f"{name}, if {truth} is true"))
        panels.append(Panel(stock, Axis("yearly risk (%)", zero=True), flow_axis(study), marks, 2.9))
    caption = "Higher and further left is better. A rule whose marks lie far apart depends on the model."
    return Chart("Yield against risk, by rule and truth", caption, panels)


def rule_biomass(study: Study) -> Chart | None:
    if not study.closed_loop:
        return None
    looks = rule_looks(study)
    panels = []
    opacity = round(min(0.17, 0.36 / len(study.closed_loop)), 2)
    for place, stock in enumerate(study.fishery.stock_names):
        marks: list[Mark] = changes(study)
        for name, rule in study.closed_loop.items():
            bands = rule.biomass_bands[stock]
            years = rule.first_year + np.arange(bands.shape[1])
            marks.append(Band(years, bands[0], bands[-1], replace(looks[name], opacity=opacity)))
            marks.append(Line(years, bands[QUANTILES.index(0.5)], looks[name].line, name))
        marks.append(
            ReferenceLine(float(study.horizon.limits[place, 0]), label=f"the limit in {central_case(study)}")
        )
        panels.append(over_time(study, stock, biomass_axis(study), marks))
    level = percent(QUANTILES[-1] - QUANTILES[0])
    caption = f"A line is the median of the runs, and its shading holds {level} of them."
    if study.alternatives:
        caption += " Each truth counts its own kind of biomass, and has its own limit. The base's is shown."
    return Chart("Biomass under each harvest rule", caption, panels)
