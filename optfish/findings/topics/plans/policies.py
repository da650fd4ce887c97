"""What comes of each policy."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from optfish.errors import listed
from optfish.findings.blocks import (
    AMOUNT,
    COUNT,
    GAIN,
    Column,
    FindingTable,
    Format,
    Passage,
    Row,
)
from optfish.findings.phrases import (
    MoneyScale,
    few,
    flow_unit,
    money_scale,
    percent,
    plural,
    quoted,
    reported,
)
from optfish.findings.ranking import biomass_left
from optfish.findings.topics.assumptions import calibrated, changes_in_words
from optfish.findings.topics.plans.meanings import POLICY, looks_of, msy_losses
from optfish.policy.plan import Plan
from optfish.study.study import Study


def outcome_columns(flow: str, biomass: str) -> list[Column]:
    """The gain over the baseline, then a stock's mean landings, mean loss to predators and final biomass."""
    return [
        Column("Against baseline", GAIN, short="against\nbaseline"),
        Column("Mean landings", AMOUNT, flow, f"landings\n{flow}"),
        Column("Eaten by predators", AMOUNT, flow, f"eaten\n{flow}"),
        Column("Final biomass", AMOUNT, biomass, f"final\nbiomass, {biomass}"),
    ]


def outcomes(study: Study, plans: Mapping[str, Plan] | None = None) -> FindingTable:
    """Of the study's own plans, unless others are given. The first is the baseline."""
    plans = plans or study.plans
    baseline = next(iter(plans.values()))
    money = money_scale(study, plans)
    time = study.units.time
    rows = [
        (name, *row) for name, plan in plans.items() for row in _outcome_rows(study, plan, baseline, money)
    ]
    columns = [
        POLICY,
        Column("Stock"),
        Column("NPV", _aligned_format(plans, money), money.unit, f"NPV\n{money.unit}"),
        *outcome_columns(flow_unit(study), study.units.biomass),
        Column("Closed", COUNT, f"{time}s", detail=True),
    ]
    title = f"Policies, {reported(study)}"
    if study.horizon.economics:
        title += f", discounted at {100 * study.horizon.economics.discount_rate:g}% a {time}"
    notes = list(_outcome_notes(study, plans, baseline))
    guide = " ".join(_outcome_guide(study, plans, baseline))
    return FindingTable(title, columns, rows, notes, guide, looks_of(study, plans), flags=True)


def _outcome_rows(study: Study, plan: Plan, baseline: Plan, money: MoneyScale) -> Iterator[Row]:
    """One for each stock, and one for the total where several are fished for profit."""
    fished = study.fishery.fished_names

    def gain(stock: str | None) -> float | str | None:
        return "" if plan is baseline else plan.gain(baseline, stock)

    for stock, outcome in plan.stocks.items():
        yield (
            stock,
            money.scaled(outcome.npv),
            gain(stock),
            outcome.mean_landings if stock in fished else None,
            outcome.mean_eaten or None,
            biomass_left(outcome),
            outcome.years_closed or "",
        )
    if plan.npv is not None and len(fished) > 1:
        yield "total", money.scaled(plan.npv), gain(None)


def _aligned_format(plans: Mapping[str, Plan], money: MoneyScale) -> Format:
    """The same decimals all down the column of NPVs, so that it lines up."""
    npvs = [outcome.npv for plan in plans.values() for outcome in plan.stocks.values()]
    largest = max((abs(npv) / money.size for npv in npvs if npv), default=1)
    return Format(decimals=max(0, 3 - math.floor(math.log10(largest))), summary_digits=4)


def _outcome_guide(study: Study, plans: Mapping[str, Plan], baseline: Plan) -> Iterator[str]:
    if len(plans) > 1:
        yield f"{quoted(baseline.name)} is the baseline."
        if study.history and not study.scenario.advice:
            yield "Each policy replays the past, to show what it would have done."
    if study.horizon.economics:
        yield "NPV is net present value: revenue less cost, discounted and summed over the period."
        if any(plan.tax for plan in plans.values()):
            yield "It is after tax."
        if study.fishery.named_fleets:
            yield "Each stock bears a share of its fleets' costs, by revenue."
    yield "Biomass is the weight of a stock in the sea."


def _outcome_notes(study: Study, plans: Mapping[str, Plan], baseline: Plan) -> Iterator[str]:
    yield from _solver_notes(plans)
    yield from msy_losses(study, {name: plan.policy for name, plan in plans.items()})
    changes = [f"{name} ({words})" for name, words in changes_in_words(study).items()]
    if changes:
        yield f"Every policy, the baseline too, meets the {plural(len(changes), 'change')} {few(changes)}."
    if study.scenario.advice and any(plan.optimum for plan in plans.values()):
        yield _beyond_reported_years(study, plans, baseline)
    fleets = calibrated(study)
    if fleets:
        yield (
            f"The costs for {listed(fleets)} are set by economics.margin, so a new price moves them too. "
            "To hold them, give cost_linear and cost_quadratic."
        )


def _solver_notes(plans: Mapping[str, Plan]) -> Iterator[str]:
    optima = {name: plan.optimum for name, plan in plans.items() if plan.optimum}
    for name, optimum in optima.items():
        if optimum.agreed < optimum.starts:
            starts = f"{optimum.agreed} of {optimum.starts} starts"
            yield f"{name}: {starts} reached this plan; the rest did worse."
    names = [quoted(name) for name, optimum in optima.items() if optimum.over_revenue]
    if names:
        verb = "measures" if len(names) == 1 else "measure"
        yield (
            f"Some fleet makes no profit in the baseline, so {listed(names)} {verb} "
            "each fleet's gain as its rise in NPV over its discounted revenue in the baseline."
        )


def _beyond_reported_years(study: Study, plans: Mapping[str, Plan], baseline: Plan) -> str:
    gains = []
    for name, plan in plans.items():
        gain = plan.gain_over_horizon(baseline) if plan.optimum and study.horizon.economics else None
        if gain is not None:
            gains.append(f"{name} {percent(gain, signed=True)}")
    if not gains:
        return "Plans look past these years."
    years = max(plan.run.horizon.years for plan in plans.values())
    return f"Plans look past these years. Over {years}, the total against the baseline is {listed(gains)}."


def none_to_compare(_: Study) -> Passage:
    """A report's lead says as much."""
    words = "There are no policies to compare. `optfish analyse` gives thresholds and reference points."
    return Passage([], in_short=[Passage([words])])
