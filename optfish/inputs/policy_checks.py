"""Mistakes in a scenario's policies, and in what they need of its other tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from optfish.dynamics.fishery import Fishery
from optfish.errors import suggest
from optfish.inputs.scenario.document import Key
from optfish.inputs.scenario.mistakes import ANY, OBSERVED, Problem
from optfish.inputs.scenario.schema import Scenario, StockSettings
from optfish.policy.kinds.base import Mistake, Policy, Scope, unknown_names
from optfish.policy.kinds.catalogue import CarryOn, Historical


def compared(scenario: Scenario) -> dict[str, Policy]:
    """The policies to run, the baseline first. In advice, carrying on takes the place of the history."""
    policies: dict[str, Policy] = dict(scenario.policies)
    if scenario.advice is None:
        return policies
    policies = {name: policy for name, policy in policies.items() if not isinstance(policy, Historical)}
    usual = (name for name, policy in policies.items() if isinstance(policy, CarryOn) and not policy.season)
    own = next(usual, "carry-on")
    return {own: CarryOn()} | policies


def scope_of(
    key: Key, scenario: Scenario, fishery: Fishery, policies: Iterable[str], functions: Iterable[str]
) -> Scope:
    facts = scenario.has_data, scenario.advice is not None, scenario.ensemble_size
    return Scope(key, fishery, *facts, list(policies), list(functions))


def located(table: Key, mistakes: Iterable[Mistake]) -> Iterator[Problem]:
    """A table's mistakes, under their keys in the scenario."""
    return (Problem((*table, *each.key), each.message, each.rests_on) for each in mistakes)


def policy_problems(scenario: Scenario, fishery: Fishery, functions: Iterable[str]) -> Iterator[Problem]:
    policies, advice = compared(scenario), scenario.advice
    if not fishery.fished and (scenario.policies or advice or scenario.closed_loop):
        yield Problem(("policies",), f"{fishery.model.name} has no fleet for a policy to set.")
        return
    rules = scenario.closed_loop.rules if scenario.closed_loop else {}
    for table, named in ((("policies",), policies), (("closed_loop", "rules"), rules)):
        for name, policy in named.items():
            key = (*table, name)
            yield from located(key, policy.mistakes(scope_of(key, scenario, fishery, policies, functions)))
    if advice and not scenario.has_data:
        yield Problem(("advice",), "advice starts from the end of a history, which needs landings.", OBSERVED)
    if advice and not isinstance(next(iter(policies.values())), CarryOn):
        yield Problem(("policies", "carry-on"), "in advice this is the baseline's name. Choose another.")
    if advice and advice.policy is not None and advice.policy not in policies:
        yield Problem(
            ("advice", "policy"),
            f"there is no such policy. {suggest(advice.policy, policies)}",
            (("policies", advice.policy, "kind"),),
        )
    if scenario.frontier:
        yield from located(("frontier",), unknown_names(scenario.frontier, fishery))
        if len(fishery.fished) < 2:
            yield Problem(("frontier",), f"it needs two fleets, and {fishery.model.name} has one.")
    if (policies or scenario.closed_loop) and not scenario.years and not scenario.has_data:
        yield Problem(
            ("years",), "is missing. With no data, policies need it, as years = [2030, 2039].", OBSERVED
        )
    if policies or scenario.frontier or scenario.closed_loop:
        for_profit = any(policy.needs_prices for policy in policies.values()) or bool(scenario.frontier)
        yield from money_problems(scenario, fishery, for_profit)


def year_problems(name: str, policy: Policy, years: range, setting: str = "rates") -> Iterator[Problem]:
    """Years that a policy lacks, or has beyond those of the study. `setting` is where its rates came from."""
    for mistake in policy.year_mistakes(years):
        key: Key = ("policies", name, *(("file",) if setting == "file" else mistake.key))
        yield Problem(key, mistake.message, (("years",), ("advice",), *OBSERVED, key))


def money_problems(scenario: Scenario, fishery: Fishery, for_profit: bool) -> Iterator[Problem]:
    """Either every fleet has a price and costs, or none has and nothing is solved for profit."""
    stocks = {name: scenario.stocks.get(name, StockSettings()) for name in fishery.fished_names}
    if not for_profit and all(stock.price is None for stock in stocks.values()):
        return
    economics = scenario.economics
    # With no price anywhere, the need for one may come only from a policy's default objective.
    priced = any(stock.price is not None for stock in stocks.values())
    grounds = () if priced else (("policies", ANY, "objective"),)
    for name, stock in stocks.items():
        if stock.price is None:
            yield Problem(
                ("stocks", name, "price"),
                "is missing. Profit needs a price for every fished stock.",
                grounds,
            )
        if (
            stock.cost_linear is None
            and stock.cost_quadratic is None
            and not (economics.margin is not None and stock.landings)
        ):
            way_out = (
                "set economics.margin to calibrate the costs to the history"
                if stock.landings
                else "cost_quadratic"
            )
            yield Problem(
                ("stocks", name, "cost_linear"),
                f"is missing. Give it (0 for no cost), or {way_out}.",
                (
                    *grounds,
                    ("economics", "margin"),
                    ("stocks", name, "cost_quadratic"),
                    ("stocks", name, "landings"),
                ),
            )
    if economics.discount_rate is None:
        yield Problem(
            ("economics", "discount_rate"), "is missing. Give it as a fraction: 0.03 is 3%.", grounds
        )
