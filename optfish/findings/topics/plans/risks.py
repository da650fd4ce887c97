"""The policies over the ensemble, and the harvest rules in closed loop."""

from __future__ import annotations

from optfish.errors import listed
from optfish.findings.blocks import (
    COUNT,
    FINE,
    ROUGH,
    SHARE,
    Column,
    FindingTable,
    Format,
    Number,
    NumberInterval,
    Row,
)
from optfish.findings.chart import policy_looks
from optfish.findings.charts.plans.risk import rule_looks
from optfish.findings.phrases import MoneyScale, counted, flow_unit, money_scale, percent, span
from optfish.findings.spread import about_members
from optfish.findings.topics.plans.meanings import POLICY, msy_losses
from optfish.rounding import number
from optfish.study.study import Study


def over_ensemble(study: Study) -> FindingTable | None:
    if not study.risks:
        return None
    money = money_scale(study)
    stocks = study.fishery.stock_names
    rows = []
    notes = []
    for name, risk in study.risks.items():
        npv = None
        if risk.npv is not None:
            low, median, high = (quantile / money.size for quantile in risk.npv)
            npv = Number(median, NumberInterval(low, high, study.scenario.uncertainty.level))
        below = (risk.stocks[stock].below_limit for stock in stocks)
        rows.append((name, npv, risk.beats_baseline, *below, risk.failed or ""))
        if risk.floor_holds is not None:
            notes.append(
                f"{name}: its floor holds in {percent(risk.floor_holds)} of these fits, none of which it was "
                "optimised on."
            )
    columns = [
        POLICY,
        Column("Median NPV", ROUGH, money.unit, f"median NPV\n{money.unit}"),
        Column("Beats the baseline", SHARE, short="beats\nbaseline"),
        *(Column(f"{stock} falls below its limit", SHARE, short=f"{stock}\nbelow limit") for stock in stocks),
        Column("Fits not followed", COUNT, detail=True),
    ]
    fits = counted(next(iter(study.risks.values())).members, "plausible fit")
    title = f"Over {fits}: each policy's risks"
    if study.scenario.is_pooled:
        title = f"Over a pool of {fits}: each policy's risks"
    guide = f"{about_members(study)} Chances are shares of these fits."
    guide += " A stock counts as below its limit if it is so in any month, as it may be from the start."
    if not study.scenario.advice and not all(study.scenario.stock(name).limit for name in stocks):
        guide += " A default limit is here the lowest point of each fit's history, so the past has no risk."
    notes += msy_losses(study, study.policies)
    return FindingTable(title, columns, rows, notes, guide, policy_looks(study.plans))


def in_closed_loop(study: Study) -> FindingTable | None:
    if not study.closed_loop:
        return None
    money = MoneyScale.of((rule.mean_npv for rule in study.closed_loop.values()), study.units.money)
    flow = flow_unit(study)
    time = study.units.time
    rows = list[Row]()
    notes = []
    for name, rule in study.closed_loop.items():
        of_rule = rule.runs, money.scaled(rule.mean_npv), rule.risk_any
        for place, (stock, landed) in enumerate(rule.mean_landings.items()):
            of_stock = landed, rule.variability[stock], rule.years_closed[stock], rule.yearly_risk[stock]
            rows.append((name, stock, *of_stock, *(of_rule if place == 0 else ())))
        tuned = listed(f"{key} = {number(value, 3)}" for key, value in rule.tuned.items())
        remarks = list(rule.notes)
        if tuned:
            remarks.insert(0, f"Tuned to {tuned}.")
        if remarks:
            notes.append(f"{name}: {' '.join(remarks)}")
    columns = [
        Column("Rule", groups=True),
        Column("Stock"),
        Column("Mean landings", ROUGH, flow, f"landings\n{flow}"),
        Column("Typical change in landings", SHARE, short="yearly change\nin landings"),
        Column("Closed", Format(2), f"{time}s", f"{time}s\nclosed"),
        Column("Yearly risk", SHARE, short="yearly\nrisk"),
        Column("Runs", COUNT),
        Column("Mean NPV, all fleets", FINE, money.unit, f"mean NPV\n{money.unit}"),
        Column("Any stock below its limit", SHARE, short="any below\na limit"),
    ]
    rules = study.scenario.closed_loop.rules if study.scenario.closed_loop else {}
    followed = {name: study.policies.get(getattr(settings, "policy", "")) for name, settings in rules.items()}
    notes += msy_losses(
        study, {name: followed[name] or settings.in_loop() for name, settings in rules.items()}
    )
    years = next(iter(rule.landings_bands.values())).shape[1]
    title = f"Harvest rules in closed loop, {span(study, rule.first_year, years)}"
    guide = "A rule sets the fishing from what is observed, and is tried in many simulated futures."
    return FindingTable(title, columns, rows, notes, guide, rule_looks(study))
