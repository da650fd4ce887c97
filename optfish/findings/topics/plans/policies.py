"""What each policy is, what comes of it, and what its limits cost."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from optfish.errors import listed
from optfish.findings.blocks import (
    AMOUNT,
    COUNT,
    GAIN,
    ROUGH,
    Column,
    FindingTable,
    Format,
    Number,
    Passage,
    Row,
)
from optfish.findings.phrases import (
    MoneyScale,
    few,
    flow_unit,
    money_scale,
    percent,
    quoted,
    reported,
)
from optfish.findings.ranking import left
from optfish.findings.topics.assumptions import calibrated, changes_in_words
from optfish.findings.topics.plans.meanings import LIMITS, POLICY, looks_of, msy_losses
from optfish.policy.plan import Plan
from optfish.rounding import number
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
    plans, fished, time = plans or study.plans, study.fishery.fished_names, study.units.time
    baseline, money = next(iter(plans.values())), money_scale(study, plans)
    rows: list[Row] = []
    for name, plan in plans.items():
        gains = {s: "" if plan is baseline else plan.gain(baseline, s) for s in (*plan.stocks, None)}
        for stock, own in plan.stocks.items():
            amounts = own.mean_landings if stock in fished else None, own.mean_eaten or None, left(own)
            rows.append((name, stock, money.scaled(own.npv), gains[stock], *amounts, own.years_closed or ""))
        if plan.npv is not None and len(fished) > 1:
            rows.append((name, "total", money.scaled(plan.npv), gains[None]))
    # The same decimals all down the column, so that it lines up.
    sums = [abs(own.npv) / money.size for plan in plans.values() for own in plan.stocks.values() if own.npv]
    aligned = Format(decimals=max(0, 3 - math.floor(math.log10(max(sums, default=1)))), summary_digits=4)
    columns = [POLICY, Column("Stock"), Column("NPV", aligned, money.unit, f"NPV\n{money.unit}")]
    columns += outcome_columns(flow_unit(study), study.units.biomass)
    columns += [Column("Closed", COUNT, f"{time}s", detail=True)]
    title, guide = f"Policies, {reported(study)}", []
    if len(plans) > 1:
        guide.append(f"{quoted(baseline.name)} is the baseline.")
        if study.history and not study.scenario.advice:
            guide.append("Each policy replays the past, to show what it would have done.")
    if economics := study.horizon.economics:
        title += f", discounted at {100 * economics.discount_rate:g}% a {time}"
        guide.append("NPV is net present value: revenue less cost, discounted and summed over the period.")
        guide += ["It is after tax."] * any(plan.tax for plan in plans.values())
        guide += ["Each stock bears a share of its fleets' costs, by revenue."] * bool(
            study.fishery.named_fleets
        )
    guide.append("Biomass is the weight of a stock in the sea.")
    notes = list(_outcome_notes(study, plans, baseline))
    return FindingTable(title, columns, rows, notes, " ".join(guide), looks_of(study, plans), flags=True)


def _outcome_notes(study: Study, plans: Mapping[str, Plan], baseline: Plan) -> Iterator[str]:
    for name, plan in plans.items():
        if (optimum := plan.optimum) and optimum.agreed < optimum.starts:
            starts = f"{optimum.agreed} of {optimum.starts} starts"
            yield f"{name}: {starts} reached this plan; the rest did worse."
    if names := [quoted(name) for name, plan in plans.items() if plan.optimum and plan.optimum.over_revenue]:
        yield (
            f"Some fleet makes no profit in the baseline, so {listed(names)} "
            f"measure{'s' * (len(names) == 1)} "
            "each fleet's gain as its rise in NPV over its discounted revenue in the baseline."
        )
    yield from msy_losses(study, {name: plan.policy for name, plan in plans.items()})
    if changes := changes_in_words(study):
        met = few([f"{name} ({words})" for name, words in changes.items()])
        yield f"Every policy, the baseline too, meets the change{'s' * (len(changes) > 1)} {met}."
    if study.scenario.advice and any(plan.optimum for plan in plans.values()):
        gains = [
            f"{name} {percent(gain, signed=True)}"
            for name, plan in plans.items()
            if plan.optimum
            and study.horizon.economics
            and (gain := plan.gain_over_horizon(baseline)) is not None
        ]
        years = max(plan.run.horizon.years for plan in plans.values())
        total = f" Over {years}, the total against the baseline is {listed(gains)}."
        yield f"Plans look past these years.{total * bool(gains)}"
    if stocks := calibrated(study):
        yield (
            f"The costs for {listed(stocks)} are set by economics.margin, so a new price moves them too. "
            "To hold them, give cost_linear and cost_quadratic."
        )


def none_to_compare(_: Study) -> Passage:
    """A report's lead says as much."""
    words = "There are no policies to compare. `optfish analyse` gives thresholds and reference points."
    return Passage([], in_short=[Passage([words])])


def limits(study: Study, plans: Mapping[str, Plan] | None = None) -> FindingTable:
    plans, rows, lines = plans or study.plans, [], []
    for name, plan in plans.items():
        scale, costs = _objective_scale(study, plan, money_scale(study, plans)), []
        for limit in plan.limits:
            cost = Number(limit.per_percent / scale.size, unit=scale.unit)
            rows.append((name, LIMITS.get(limit.key, limit.key), limit.stock, limit.value, cost))
            costs.append(f"{limit.key} for {limit.stock} {number(cost.value, 2)}")
        if costs:
            lines.append(f"{name}: loosening a limit by 1% would add, in {scale.unit}: {'; '.join(costs)}.")
    columns = [
        POLICY,
        Column("Limit"),
        Column("Stock or fleet" if study.fishery.named_fleets else "Stock"),
        Column("Set at", ROUGH),
    ]
    return FindingTable(
        "The limits that bind, and what they cost",
        [*columns, Column("Gain if loosened by 1%", Format(2))],
        rows,
        guide="A limit binds when the plan presses against it. "
        "The last column is what the objective would gain.",
        looks=looks_of(study, plans),
        in_short=[Passage(lines)],
    )


def _objective_scale(study: Study, plan: Plan, money: MoneyScale) -> MoneyScale:
    """The terms of a plan's own objective."""
    objective, horizon = getattr(plan.policy, "objective", ""), plan.run.horizon
    if plan.optimum and plan.optimum.gain_unit:
        return MoneyScale(plan.optimum.gain_unit / 100, "percentage points of the smallest gain")
    scale = MoneyScale(1, study.units.biomass) if objective == "landings" else money
    beyond = horizon.years > horizon.reported and objective != "fair"
    return MoneyScale(scale.size, scale.unit + f" over all {horizon.years} years optimised" * beyond)
