"""Which plan does best, and who loses by it."""

from __future__ import annotations

from optfish.nlp.collocation import LARGEST_GAP
from optfish.policy.plan import Plan, StockOutcome
from optfish.study.study import Study


def merit(plan: Plan, stock: str | None = None) -> float:
    """What policies are ranked by: NPV or, without prices, mean landings."""
    outcomes = [found for name, found in plan.stocks.items() if stock in (None, name)]
    return sum(found.mean_landings if plan.npv is None else found.npv or 0.0 for found in outcomes)


def rounding(plan: Plan) -> float:
    """How far a figure of merit may be out: a limit that binds is met only as closely as the replay asks."""
    return LARGEST_GAP * sum(abs(merit(plan, stock)) for stock in plan.stocks)


def direction(plan: Plan, baseline: Plan, stock: str | None = None) -> int:
    """1 for a gain over the baseline, -1 for a loss, and 0 for no more than rounding."""
    ours, theirs = merit(plan, stock), merit(baseline, stock)
    return 0 if abs(ours - theirs) <= rounding(plan) + rounding(baseline) else 1 if ours > theirs else -1


def losers(study: Study, plan: Plan) -> list[str]:
    baseline = study.baseline or plan
    return [stock for stock in study.fishery.fished_names if direction(plan, baseline, stock) < 0]


def leading(study: Study) -> Plan:
    """The plan that the advice names, or else the best under which no fleet loses."""
    if study.advice:
        return study.plans[study.advice.policy]
    return max((plan for plan in study.plans.values() if not losers(study, plan)), key=merit)


def left(outcome: StockOutcome) -> float:
    """The final biomass, or 0 for the trace that equations leave of a stock that has died out."""
    return outcome.final_biomass if outcome.final_biomass > 1e-6 * outcome.highest_biomass else 0.0
