"""Which plan does best, and who loses by it."""

from __future__ import annotations

from collections.abc import Mapping

from optfish.nlp.refinement import LARGEST_GAP
from optfish.policy.plan import Plan, StockOutcome
from optfish.study.study import Study

BUYERS = "the buyers"
TREASURY = "the treasury"


def merit(plan: Plan, fleet: str | None = None) -> float:
    """What policies are ranked by: NPV or, without prices, mean landings."""
    outcomes = plan.fleets.values() if fleet is None else [plan.fleets[fleet]]
    return sum(
        sum(outcome.mean_landings.values()) if outcome.npv is None else outcome.npv for outcome in outcomes
    )


def gain(study: Study, plan: Plan, fleet: str | None = None) -> float | None:
    """As a share of the baseline's merit, where that is positive."""
    theirs = merit(study.baseline or plan, fleet)
    return merit(plan, fleet) / theirs - 1 if theirs > 0 else None


def rounding(plan: Plan) -> float:
    """How far a figure of merit may be out: a limit that binds is met only as closely as the replay asks."""
    return LARGEST_GAP * sum(abs(merit(plan, fleet)) for fleet in plan.fleets)


def direction(plan: Plan, baseline: Plan, fleet: str | None = None) -> int:
    """1 for a gain over the baseline, -1 for a loss, and 0 for no more than rounding."""
    ours = merit(plan, fleet)
    theirs = merit(baseline, fleet)
    if abs(ours - theirs) <= rounding(plan) + rounding(baseline):
        return 0
    return 1 if ours > theirs else -1


def losers(study: Study, plan: Plan) -> list[str]:
    return [fleet for fleet in plan.fleets if direction(plan, study.baseline or plan, fleet) < 0]


def leading(study: Study) -> Plan:
    """The plan that the advice names, or else the best under which no fleet loses."""
    if study.advice:
        return study.plans[study.advice.policy]
    return max((plan for plan in study.plans.values() if not losers(study, plan)), key=merit)


def biomass_left(outcome: StockOutcome) -> float:
    """The final biomass, or 0 for the trace that equations leave of a stock that has died out."""
    return outcome.final_biomass if outcome.final_biomass > 1e-6 * outcome.highest_biomass else 0.0


def under_demand(study: Study) -> list[str]:
    """The stocks whose prices fall as more is landed."""
    demands = {name: study.scenario.stock(name).demand for name in study.fishery.fished_names}
    return [name for name, demand in demands.items() if demand and demand.flexibility]


def outside_the_fleets(study: Study, plan: Plan, plans: Mapping[str, Plan]) -> dict[str, float]:
    """The present values of the buyers and the treasury, where any of the `plans` concerns them."""
    if plan.npv is None:
        return {}
    present_values = {}
    if under_demand(study):
        present_values[BUYERS] = plan.consumer_surplus or 0.0
    if any(other.tax for other in plans.values()):
        present_values[TREASURY] = plan.tax or 0.0
    return present_values


def parties(study: Study, plan: Plan, plans: Mapping[str, Plan]) -> list[tuple[str, float]]:
    """What each has of a plan with prices and, last, what they have together."""
    others = outside_the_fleets(study, plan, plans)
    shares = [*((name, merit(plan, name)) for name in plan.fleets), *others.items()]
    total = "all together" if others else "all fleets together", sum(value for _, value in shares)
    return [*shares, total] if len(shares) > 1 else shares
