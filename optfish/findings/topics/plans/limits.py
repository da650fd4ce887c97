"""The limits that bind an optimised plan, and what they cost."""

from __future__ import annotations

from collections.abc import Mapping

from optfish.findings.blocks import (
    ROUGH,
    Column,
    FindingTable,
    Format,
    Number,
    Passage,
)
from optfish.findings.phrases import (
    MoneyScale,
    money_scale,
)
from optfish.findings.topics.plans.meanings import LIMITS, POLICY, looks_of
from optfish.policy.plan import Plan
from optfish.rounding import number
from optfish.study.study import Study


def limits(study: Study, plans: Mapping[str, Plan] | None = None) -> FindingTable:
    plans = plans or study.plans
    rows = []
    lines = []
    for name, plan in plans.items():
        scale = _objective_scale(study, plan, money_scale(study, plans))
        costs = []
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
    objective = getattr(plan.policy, "objective", "")
    horizon = plan.run.horizon
    if plan.optimum and plan.optimum.gain_unit:
        return MoneyScale(plan.optimum.gain_unit / 100, "percentage points of the smallest gain")
    scale = MoneyScale(1, study.units.biomass) if objective == "landings" else money
    if horizon.years > horizon.reported and objective != "fair":
        return MoneyScale(scale.size, f"{scale.unit} over all {horizon.years} years optimised")
    return scale
