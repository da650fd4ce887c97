"""The axes, words and choices that a study's plots and its report share."""

from __future__ import annotations

from optfish.dynamics.fishery import Stock
from optfish.errors import NoSolutionError
from optfish.models.outline import outline
from optfish.nlp.collocation import LARGEST_GAP
from optfish.outputs.plots.chart import Axis
from optfish.outputs.wording import MoneyScale
from optfish.policy.frontier import Frontier
from optfish.policy.plan import Plan
from optfish.study.study import Study


def time_axis(study: Study) -> Axis:
    return Axis(study.units.time, whole=True)


def biomass_axis(study: Study, name: str = "biomass") -> Axis:
    return Axis(f"{name} ({study.units.biomass})", zero=True)


def flow_unit(study: Study) -> str:
    return f"{study.units.biomass}/{study.units.time}"


def flow_axis(study: Study, name: str = "landings") -> Axis:
    return Axis(f"{name} ({flow_unit(study)})", zero=True)


def rate_name(study: Study, stock: Stock) -> str:
    """What a fishery's costs are charged on, in the model's own words."""
    model = study.horizon.fishery.model
    if effort := outline(model).effort_states.get(stock.state):
        return f"{model.states[effort].meaning}, {effort}"
    symbol, control = next(pair for pair in model.controls.items() if pair[1].state == stock.state)
    if control.catchability and study.horizon.numbers.get(control.catchability) == 1:
        return f"harvest rate, {symbol}"
    return f"{control.meaning}, {symbol}"


def money_scale(study: Study) -> MoneyScale:
    return MoneyScale.of((plan.npv for plan in study.plans.values()), study.units.money)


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


def traced(study: Study) -> Frontier | NoSolutionError | None:
    """The frontier only adds to a study, so its failure is something to tell and not to raise."""
    try:
        return study.frontier
    except NoSolutionError as error:
        return error
