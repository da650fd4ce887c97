"""What loosening a plan's limits by 1% would bring, in the terms of its own objective."""

from __future__ import annotations

from optfish.outputs.wording import MoneyScale, number
from optfish.policy.plan import Plan
from optfish.study.study import Study


def limit_costs(study: Study, plan: Plan, money: MoneyScale) -> tuple[str, list[str]]:
    """The unit, and a figure for each of the plan's binding limits."""
    objective, baseline = getattr(plan.policy, "objective", ""), study.baseline
    scale = MoneyScale(1, study.units.biomass) if objective == "landings" else money
    if objective == "fair" and baseline and baseline.npv:
        scale = MoneyScale(baseline.npv / 100, "percentage points of the smallest gain")
    return scale.unit, [number(limit.per_percent / scale.size, 2) for limit in plan.limits]
