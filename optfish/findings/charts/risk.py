"""Risk against profit, for policies over the ensemble and for rules in closed loop."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optfish.findings.chart import Axis, Band, Chart, Line, Look, Mark, Panel, Rule, look, policy_looks
from optfish.findings.charts.axes import biomass_axis, flow_axis, time_axis
from optfish.findings.phrases import MoneyScale, money_scale, percent
from optfish.policy.closed_loop.performance import QUANTILES
from optfish.study.study import Study

_CHANCE = Axis("chance of a stock below its limit (%)", limits=(-4, 104))


def rule_looks(study: Study) -> dict[str, Look]:
    """A rule that follows a policy's plan, or bears its name, looks like that policy."""
    policies = policy_looks(study.plans)
    found: dict[str, Look] = {}
    rules = study.scenario.closed_loop.rules if study.scenario.closed_loop else {}
    spare = max(len(policies) - 1, 0)
    for name in study.closed_loop:
        same = policies.get(getattr(rules.get(name), "policy", None) or name)
        if same is None or same in found.values():
            same, spare = look(spare), spare + 1
        found[name] = same
    return found


def _whisker(name: str, look: Look, chance: float, low: float, middle: float, high: float) -> list[Mark]:
    return [
        Line([100 * chance] * 2, [low, high], Look(look.colour, width=1.2)),
        Line([100 * chance], [middle], replace(look.point, size=8), name),
    ]


def policies(study: Study) -> Chart | None:
    if not study.risks:
        return None
    money, looks, marks = money_scale(study), policy_looks(study.plans), []
    for name, risk in study.risks.items():
        if risk.npv is None:
            landed = sum(stock.mean_landings[1] for stock in risk.stocks.values())
            marks += _whisker(name, looks[name], risk.below_limit, landed, landed, landed)
        else:
            marks += _whisker(name, looks[name], risk.below_limit, *(end / money.size for end in risk.npv))
    priced, level = study.horizon.economics is not None, percent(study.scenario.uncertainty.level)
    return Chart(
        f"Risk against {'profit' if priced else 'landings'}: the policies",
        "Higher and further left is better. A mark is a policy's median over the plausible fits"
        + (f", and its bar holds {level} of them." if priced else "."),
        [Panel("", _CHANCE, Axis(f"NPV ({money.unit})") if priced else flow_axis(study), marks, 2.9)],
    )


def rules(study: Study) -> Chart | None:
    if not study.closed_loop:
        return None
    money = MoneyScale.of((rule.mean_npv for rule in study.closed_loop.values()), study.units.money)
    level, looks, marks = study.scenario.uncertainty.level, rule_looks(study), []
    for name, rule in study.closed_loop.items():
        if rule.failed == rule.runs:
            continue
        if rule.npv is None or rule.mean_npv is None:
            marks += _whisker(name, looks[name], rule.risk_any, *[sum(rule.mean_landings.values())] * 3)
        else:
            low, high = np.nanquantile(rule.npv, [(1 - level) / 2, (1 + level) / 2]) / money.size
            marks += _whisker(name, looks[name], rule.risk_any, low, rule.mean_npv / money.size, high)
    priced = study.horizon.economics is not None
    return Chart(
        f"Risk against {'profit' if priced else 'landings'}: harvest rules in closed loop",
        "Higher and further left is better. A mark is a rule's mean over the runs"
        + (f", and its bar holds {percent(level)} of them." if priced else "."),
        [Panel("", _CHANCE, Axis(f"NPV ({money.unit})") if priced else flow_axis(study), marks, 2.9)],
    )


def rule_biomass(study: Study) -> Chart | None:
    if not study.closed_loop:
        return None
    looks, panels, opacity = rule_looks(study), [], round(min(0.17, 0.36 / len(study.closed_loop)), 2)
    for place, stock in enumerate(study.fishery.stock_names):
        marks: list[Mark] = []
        for name, rule in study.closed_loop.items():
            bands = rule.biomass_bands[stock]
            years = rule.first_year + np.arange(bands.shape[1])
            marks.append(Band(years, bands[0], bands[-1], replace(looks[name], opacity=opacity)))
            marks.append(Line(years, bands[QUANTILES.index(0.5)], looks[name].line, name))
        marks.append(Rule(float(study.horizon.limits[place, 0]), label="the best fit's limit"))
        panels.append(Panel(stock, time_axis(study), biomass_axis(study), marks))
    return Chart(
        "Biomass under each harvest rule",
        "A line is the median of the runs, "
        f"and its shading holds {percent(QUANTILES[-1] - QUANTILES[0])} of them.",
        panels,
    )
