"""Mistakes in a scenario's policies, and in what they need of its other tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from optfish.dynamics.fishery import Fishery
from optfish.errors import suggest
from optfish.inputs.scenario.document import Key
from optfish.inputs.scenario.mistakes import ANY, OBSERVED, InputProblem
from optfish.inputs.scenario.schema import Scenario
from optfish.models.outline import is_added
from optfish.policy.kinds.base import Mistake, Policy, Scope, unknown_names
from optfish.policy.kinds.catalogue import CarryOn, Historical
from optfish.policy.settings import AdviceSettings

_LONG_BEFORE = 50  # years, past which the start of a lasting change is taken for a slip


def compared(scenario: Scenario) -> dict[str, Policy]:
    """The policies to run, the baseline first. In advice, carrying on takes the place of the history."""
    policies: dict[str, Policy] = dict(scenario.policies)
    if scenario.advice is None:
        return policies
    policies = {name: policy for name, policy in policies.items() if not isinstance(policy, Historical)}
    carrying_on = (
        name for name, policy in policies.items() if isinstance(policy, CarryOn) and not policy.season
    )
    baseline = next(carrying_on, "carry-on")
    return {baseline: CarryOn()} | policies


def scope_of(
    key: Key, scenario: Scenario, fishery: Fishery, policies: Iterable[str], functions: Iterable[str]
) -> Scope:
    return Scope(
        key,
        fishery,
        has_history=scenario.has_data,
        advice=scenario.advice is not None,
        ensemble=scenario.pool_size,
        policies=list(policies),
        functions=list(functions),
        indices=scenario.index_names,
    )


def located(table: Key, mistakes: Iterable[Mistake]) -> Iterator[InputProblem]:
    """A table's mistakes, under their keys in the scenario."""
    return (InputProblem((*table, *mistake.key), mistake.message, mistake.rests_on) for mistake in mistakes)


def policy_problems(scenario: Scenario, fishery: Fishery, functions: Iterable[str]) -> Iterator[InputProblem]:
    policies = compared(scenario)
    advice = scenario.advice
    if not fishery.fished and (scenario.policies or advice or scenario.closed_loop):
        yield InputProblem(("policies",), f"{fishery.model.name} has no fleet for a policy to set.")
        return
    rules = scenario.closed_loop.rules if scenario.closed_loop else {}
    for table, named in ((("policies",), policies), (("closed_loop", "rules"), rules)):
        for name, policy in named.items():
            key = (*table, name)
            yield from located(key, policy.mistakes(scope_of(key, scenario, fishery, policies, functions)))
    if advice:
        yield from _advice_problems(advice, policies, scenario.has_data)
    if scenario.frontier:
        yield from located(("frontier",), unknown_names(scenario.frontier, fishery))
        if len(fishery.fleets) < 2:
            yield InputProblem(
                ("frontier",), f"it needs two fleets, and {fishery.model.name} has one.", (("fleets",),)
            )
    if (policies or scenario.closed_loop) and not scenario.years and not scenario.has_data:
        yield InputProblem(
            ("years",), "is missing. With no data, policies need it, as years = [2030, 2039].", OBSERVED
        )
    if policies or scenario.frontier or scenario.closed_loop:
        needs_prices = any(policy.needs_prices for policy in (*policies.values(), *rules.values()))
        yield from money_problems(scenario, fishery, for_profit=needs_prices or bool(scenario.frontier))


def _advice_problems(
    advice: AdviceSettings, policies: dict[str, Policy], has_data: bool
) -> Iterator[InputProblem]:
    if not has_data:
        yield InputProblem(
            ("advice",), "advice starts from the end of a history, which needs landings.", OBSERVED
        )
    if not isinstance(next(iter(policies.values())), CarryOn):
        yield InputProblem(("policies", "carry-on"), "in advice this is the baseline's name. Choose another.")
    for role, leader in (("policy", advice.policy), ("fallback", advice.fallback)):
        if leader is not None and leader not in policies:
            cause = f"there is no such policy. {suggest(leader, policies)}"
            yield InputProblem(("advice", role), cause, (("policies", leader, "kind"),))


def year_problems(name: str, policy: Policy, years: range, setting: str = "rates") -> Iterator[InputProblem]:
    """Years that a policy lacks, or has beyond those of the study. `setting` is where its rates came from."""
    for mistake in policy.year_mistakes(years):
        key: Key = ("policies", name, *(("file",) if setting == "file" else mistake.key))
        yield InputProblem(key, mistake.message, (("years",), ("advice",), *OBSERVED, key))


def money_problems(scenario: Scenario, fishery: Fishery, for_profit: bool) -> Iterator[InputProblem]:
    """Either every fleet has a price and costs, or none has and nothing is solved for profit."""
    priced = any(scenario.fleet(name).price for name in fishery.fleet_names)
    if not for_profit and not priced:
        return
    # With no price anywhere, the need for one may come only from a policy's default objective.
    grounds = () if priced else (("policies", ANY, "objective"),)
    for name in dict.fromkeys(fishery.fleet_names):
        yield from _fleet_money_problems(name, scenario, fishery, grounds)
    if scenario.economics.discount_rate is None:
        yield InputProblem(
            ("economics", "discount_rate"), "is missing. Give it as a fraction: 0.03 is 3%.", grounds
        )


def _fleet_money_problems(
    name: str, scenario: Scenario, fishery: Fishery, grounds: tuple[Key, ...]
) -> Iterator[InputProblem]:
    fleet = scenario.fleet(name)
    is_named = name in scenario.fleets
    table: Key = ("fleets" if is_named else "stocks", name)
    if not is_named:
        # A stock has a fleet of its own only while no named one is found to catch it.
        grounds += (("fleets", ANY, "catches"), ("fleets", ANY, "landings"))

    for stock in fleet.stocks:
        if stock not in fishery.fished_names or stock in fleet.price:
            continue
        if is_named:
            message = "is missing. Profit needs a price for every stock that a fleet catches."
            yield InputProblem((*table, "price", stock), message, grounds)
        else:
            message = "is missing. Profit needs a price for every fished stock."
            yield InputProblem((*table, "price"), message, grounds)

    has_history = all(map(scenario.has_landings, fleet.stocks))
    if fleet.has_costs or (has_history and scenario.economics.margin is not None):
        return
    if has_history:
        message = (
            "is missing. Give it (0 for no cost), "
            "or set economics.margin to calibrate the costs to the history."
        )
    else:
        message = "is missing. Give it (0 for no cost), or cost_quadratic."
    grounds += (("economics", "margin"), (*table, "cost_quadratic"), (*table, "landings"))
    yield InputProblem((*table, "cost_linear"), message, grounds)


def _policy_years(scenario: Scenario, data: range) -> range:
    """With any years before the advice, and any that the closed loop runs on for."""
    span = scenario.advice.span(data) if scenario.advice else data
    loop = scenario.closed_loop
    first = data.stop if scenario.advice else data.start
    return range(first, max(first + 1, span.stop, span.start + ((loop and loop.years) or 0)))


def change_problems(scenario: Scenario, fishery: Fishery, data: range | None) -> Iterator[InputProblem]:
    """`data` are the years of the data, or as given."""
    years = data and _policy_years(scenario, data)
    parameters = fishery.model.parameters
    for name, change in scenario.changes.items():
        table = ("changes", name)
        for problem in located(table, unknown_names(change, fishery)):
            yield replace(problem, rests_on=(("fleets", ANY, "catches"),))
        money = [key for key in ("price", "cost") if getattr(change, key) not in (None, {})]
        if not change.parameters and not money:
            yield InputProblem(table, "it changes nothing. Give parameters, price or cost.", ((*table, ANY),))
        if money and not any(scenario.fleet(fleet).price for fleet in fishery.fleet_names):
            cause = "the scenario has no prices or costs to change. Give them."
            yield InputProblem((*table, money[0]), cause, ((ANY, ANY, "price"),))
        for symbol, factor in change.parameters.items():
            key = (*table, "parameters", symbol)
            if symbol in fishery.model.symbols and symbol not in parameters:
                cause = "a rate or a starting value is not changed here."
                yield InputProblem(key, f"{cause} Set it in a policy, or in [parameters].")
            elif symbol in parameters and is_added(symbol):
                varied = symbol.split(".")[1]
                yield InputProblem(
                    key, f"a shift or an effect cannot be changed. Put the factor on {varied}."
                )
            elif symbol not in parameters:
                yield InputProblem(
                    key, f"{fishery.model.name} has no such parameter. {suggest(symbol, parameters)}"
                )
            elif scenario.parameters.get(symbol, parameters[symbol].default) == 0:
                yield InputProblem(
                    key, f"{symbol} is 0, which no factor changes. Give it a value in [parameters]."
                )
            elif factor == 0 and parameters[symbol].sign == "positive":
                yield InputProblem(
                    key, f"{symbol} must stay above 0. Give a factor such as 0.8, for a fifth less."
                )
        first, last = change.years[0], change.years[-1]
        years_of_grace = _LONG_BEFORE if change.lasts else 0
        if years and (first > years[-1] or last < years[0] - years_of_grace):
            cause = f"they are outside the years that policies run over, {years[0]} to {years[-1]}."
            ahead = scenario.has_data and not scenario.advice and first > years[-1]
            way_out = "To look past the data, add an [advice] table." if ahead else "Give years within those."
            yield InputProblem((*table, "years"), f"{cause} {way_out}", (("years",), ("advice",), *OBSERVED))
