"""What each policy is, what comes of it, and what its limits cost."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from optfish.errors import listed
from optfish.findings.blocks import AMOUNT, COUNT, GAIN, ROUGH, Column, Format, Number, Passage, Row, Table
from optfish.findings.chart import Look, policy_looks
from optfish.findings.phrases import (
    MoneyScale,
    file_only,
    flow_unit,
    money_scale,
    percent,
    quoted,
    reported,
    setting,
)
from optfish.findings.ranking import left
from optfish.findings.topics.assumptions import calibrated
from optfish.policy.kinds.base import Policy
from optfish.policy.plan import Plan
from optfish.rounding import number
from optfish.study.study import Study

POLICY = Column("Policy", groups=True)

_KINDS = {
    "historical": "The rates of the reconstructed history",
    "carry-on": "Carrying on at the mean rates of the history's end",
    "constant": "The same rates throughout",
    "quota": "Set landings, as far as the stock can supply them",
    "table": "Rates from a table",
    "closure": "A closure",
    "robust": "One plan for the best mean profit over many plausible fits, with a floor on biomass",
    "profit": "The rates that give the most profit in total",
    "landings": "The rates that give the most landings in total",
    "fair": "The rates that give the most to whichever fleet gains least",
}
_LIMITS = {
    "max_rate": "cap on the rate",
    "min_rate": "least rate",
    "min_biomass": "floor on biomass",
    "final_biomass": "floor on final biomass",
    "max_landings_change": "largest change in landings",
    "min_landings": "least landings",
    "min_profit": "least profit, as a multiple of the baseline's",
}


def outcome_columns(flow: str, biomass: str) -> list[Column]:
    """The gain over the baseline, then a stock's mean landings, mean loss to predators and final biomass."""
    return [
        Column("Against baseline", GAIN, short="against\nbaseline"),
        Column("Mean landings", AMOUNT, flow, f"landings\n{flow}"),
        Column("Eaten by predators", AMOUNT, flow, f"eaten\n{flow}"),
        Column("Final biomass", AMOUNT, biomass, f"final\nbiomass, {biomass}"),
    ]


def outcomes(study: Study, plans: Mapping[str, Plan] | None = None) -> Table:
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
    guide.append("Biomass is the weight of a stock in the sea.")
    notes = list(_outcome_notes(study, plans, baseline))
    return Table(title, columns, rows, notes, " ".join(guide), _looks(study, plans), flags=True)


def _outcome_notes(study: Study, plans: Mapping[str, Plan], baseline: Plan) -> Iterator[str]:
    for name, plan in plans.items():
        if (optimum := plan.optimum) and optimum.agreed < optimum.starts:
            starts = f"{optimum.agreed} of {optimum.starts} starts"
            yield f"{name}: {starts} reached this plan; the rest did worse."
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


def _looks(study: Study, plans: Mapping[str, Plan]) -> dict[str, Look]:
    return policy_looks(dict.fromkeys([*study.policies, *plans]))


def none_to_compare(_: Study) -> Passage:
    """A report's lead says as much."""
    words = "There are no policies to compare. `optfish analyse` gives thresholds and reference points."
    return Passage([], in_short=[Passage([words])])


def meanings(study: Study, plans: Mapping[str, Plan] | None = None) -> Table:
    plans = plans or study.plans
    rows = [(name, _meaning(plan.policy)) for name, plan in plans.items()]
    return Table("What each policy is", (POLICY, Column("Rule")), rows, looks=_looks(study, plans))


def _meaning(policy: Policy) -> str:
    kind = str(getattr(policy, "objective", None) or getattr(policy, "kind", ""))
    given = policy.model_dump(exclude_defaults=True, exclude={"kind", "objective", "starts"})
    if "file" in given:
        given["file"] = file_only(given["file"])
    named = (f"{_LIMITS.get(key, key).capitalize()}: {setting(value)}." for key, value in given.items())
    return " ".join([f"{_KINDS.get(kind, kind)}.", *named])


def limits(study: Study, plans: Mapping[str, Plan] | None = None) -> Table:
    plans, rows, lines = plans or study.plans, [], []
    for name, plan in plans.items():
        scale, costs = _objective_scale(study, plan, money_scale(study, plans)), []
        for limit in plan.limits:
            cost = Number(limit.per_percent / scale.size, unit=scale.unit)
            rows.append((name, _LIMITS.get(limit.key, limit.key), limit.stock, limit.value, cost))
            costs.append(f"{limit.key} for {limit.stock} {number(cost.value, 2)}")
        if costs:
            lines.append(f"{name}: loosening a limit by 1% would add, in {scale.unit}: {'; '.join(costs)}.")
    columns = [POLICY, Column("Limit"), Column("Stock"), Column("Set at", ROUGH)]
    return Table(
        "The limits that bind, and what they cost",
        [*columns, Column("Gain if loosened by 1%", Format(2))],
        rows,
        guide="A limit binds when the plan presses against it. "
        "The last column is what the objective would gain.",
        looks=_looks(study, plans),
        in_short=[Passage(lines)],
    )


def _objective_scale(study: Study, plan: Plan, money: MoneyScale) -> MoneyScale:
    """The terms of a plan's own objective."""
    objective, baseline, horizon = getattr(plan.policy, "objective", ""), study.baseline, plan.run.horizon
    if objective == "fair" and baseline and baseline.npv:
        return MoneyScale(baseline.npv / 100, "percentage points of the smallest gain")
    scale = MoneyScale(1, study.units.biomass) if objective == "landings" else money
    beyond = horizon.years > horizon.reported and objective != "fair"
    return MoneyScale(scale.size, scale.unit + f" over all {horizon.years} years optimised" * beyond)
