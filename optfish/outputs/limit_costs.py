"""What loosening a plan's limits by 1% would bring, in the terms of its own objective."""

from __future__ import annotations

from optfish.outputs.wording import MoneyScale
from optfish.policy.plan import Plan
from optfish.rounding import number
from optfish.study.study import Study


def limit_costs(study: Study, plan: Plan, money: MoneyScale) -> tuple[str, list[str]]:
    """The unit, and a figure for each of the plan's binding limits."""
    objective, baseline = getattr(plan.policy, "objective", ""), study.baseline
    scale = MoneyScale(1, study.units.biomass) if objective == "landings" else money
    if objective == "fair" and baseline and baseline.npv:
        scale = MoneyScale(baseline.npv / 100, "percentage points of the smallest gain")
    horizon = plan.run.horizon
    span = f" over all {horizon.years} years optimised" * (
        horizon.years > horizon.reported and objective != "fair"
    )
    return f"{scale.unit}{span}", [number(limit.per_percent / scale.size, 2) for limit in plan.limits]
