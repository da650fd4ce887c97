"""The alternatives side by side, the decision table, and the closed loop under each truth."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.errors import listed
from optfish.findings.blocks import AMOUNT, COUNT, RATIO, ROUGH, SHARE, Column, FindingTable, Format, Row
from optfish.findings.phrases import MoneyScale, flow_unit, percent
from optfish.rounding import number
from optfish.study.decision_table import DecisionTable
from optfish.study.study import Study

_ALTERNATIVE = Column("Alternative", groups=True)


def side_by_side(study: Study) -> FindingTable | None:
    table = study.decision_table
    if table is None:
        return None
    rows: list[Row] = []
    for name, alternative in table.alternatives.items():
        skill = ", ".join(f"{series} {RATIO(mase)}" for series, mase in alternative.mase.items())
        for place, (stock, view) in enumerate(alternative.stocks.items()):
            of_stock = stock, view.biomass_ratio, view.pressure_ratio, view.msy, view.quota
            of_all = alternative.model, alternative.weight, alternative.verdict or "", skill
            rows.append((name, *of_stock, *(of_all if place == 0 else ())))
    unit = study.units.biomass
    columns = [
        _ALTERNATIVE,
        Column("Stock"),
        Column("B/Bmsy", RATIO, short="B/Bmsy"),
        Column("F/Fmsy", RATIO, short="F/Fmsy"),
        Column("MSY", ROUGH, unit, f"MSY, {unit}"),
        Column("Its own quota", AMOUNT, unit, f"own\nquota, {unit}"),
        Column("Model"),
        Column("Weight", Format(3)),
        Column("Verdict"),
        Column("Forecast error (MASE)", short="MASE"),
    ]
    notes = []
    if study.scenario.is_pooled:
        notes.append(
            "The status, catch options, risks and the rules' quotas rest on all of these, by weight."
        )
    guide = (
        "Each alternative is fitted by itself. The weights are yours, since data seldom tell models apart."
    )
    if study.advice:
        guide += f" An alternative's own quota is what “{study.advice.policy}” would set from it alone."
    return FindingTable("The alternatives side by side", columns, rows, notes, guide)


def decisions(study: Study) -> FindingTable | None:
    table = study.decision_table
    if table is None or not study.plans:
        return None
    outcomes = [
        (name, policy, outcome)
        for name, alternative in table.alternatives.items()
        for policy, outcome in alternative.policies.items()
    ]
    is_priced = study.horizon.economics is not None
    money = MoneyScale.of((outcome.npv for _, _, outcome in outcomes), study.units.money)
    flow, fished, stocks = flow_unit(study), study.fishery.fished_names, study.fishery.stock_names
    regret_size, regret_unit = (money.size, money.unit) if is_priced else (1, flow)
    rows: list[Row] = [
        (
            name,
            policy,
            money.scaled(outcome.npv),
            outcome.regret / regret_size,
            *(outcome.stocks[stock].mean_landings for stock in fished),
            *(outcome.stocks[stock].below_limit for stock in stocks),
        )
        for name, policy, outcome in outcomes
    ]
    columns = [
        _ALTERNATIVE,
        Column("Policy"),
        Column("Mean NPV", ROUGH, money.unit, f"mean NPV\n{money.unit}"),
        Column("Regret", ROUGH, regret_unit, f"regret\n{regret_unit}"),
        *(Column(f"{stock} landings", ROUGH, flow, f"{stock}\n{flow}") for stock in fished),
        *(Column(f"{stock} falls below its limit", SHARE, short=f"{stock}\nbelow limit") for stock in stocks),
    ]
    guide = (
        "Each policy is made for the base, and then carried out in each alternative: quotas are the same "
        "tonnes, rates are the same effort, and a rule responds to the stock as it is there. Regret is how "
        "much more the best of these policies gives there."
    )
    notes = list(_least_regret(table, regret_size, regret_unit))
    return FindingTable("Each policy under each alternative", columns, rows, notes, guide)


def _least_regret(table: DecisionTable, size: float, unit: str) -> Iterator[str]:
    """Regret counts money or landings alone, so the risk is set beside it."""
    name = table.least_regret
    if name is None or len(table.worst_regret) < 2:
        return
    yield f"“{name}” has the least worst regret, {number(table.worst_regret[name] / size, 3)} {unit}."
    risks = {label: each.policies[name].below_limit for label, each in table.alternatives.items()}
    highest = max(risks.values())
    if highest:
        where = listed(f"“{label}”" for label, risk in risks.items() if risk == highest)
        yield f"Regret leaves out risk, which for this policy reaches {percent(highest)}, in {where}."


def by_truth(study: Study) -> FindingTable | None:
    """Where the closed loop has several truths, or makes assessments."""
    rules = study.closed_loop
    if not any(rule.alternatives or rule.assessments for rule in rules.values()):
        return None
    money = MoneyScale.of((rule.mean_npv for rule in rules.values()), study.units.money)
    rows: list[Row] = []
    for name, rule in rules.items():
        for truth, outcome in (rule.alternatives or {"": rule}).items():
            for place, (stock, landed) in enumerate(outcome.mean_landings.items()):
                of_stock = landed, outcome.yearly_risk[stock], outcome.green_share[stock]
                errors = outcome.assessment_bias.get(stock), outcome.assessment_error.get(stock)
                of_truth = (outcome.runs, money.scaled(outcome.mean_npv)) if place == 0 else ()
                rows.append((name, truth, stock, *of_stock, *errors, *of_truth))
    flow = flow_unit(study)
    columns = [
        Column("Rule", groups=True),
        Column("Truth"),
        Column("Stock"),
        Column("Mean landings", ROUGH, flow, f"landings\n{flow}"),
        Column("Yearly risk", SHARE, short="yearly\nrisk"),
        Column("Green years", SHARE, short="green\nyears"),
        Column("Bias of assessed B/Bmsy", Format(share=True, signed=True), short="bias of\nB/Bmsy"),
        Column("Its typical error", SHARE, short="typical\nerror"),
        Column("Runs", COUNT),
        Column("Mean NPV", ROUGH, money.unit, f"mean NPV\n{money.unit}"),
    ]
    guide = (
        "Yearly risk is the highest share of runs below the limit in any one year, which ICES holds to 5%. "
        "In a green year the biomass is above its MSY level and the fishing below it."
    )
    return FindingTable("Harvest rules under each truth", columns, rows, (), guide)
