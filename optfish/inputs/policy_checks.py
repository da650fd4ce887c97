"""Mistakes in a scenario's policies, and in what they need of its other tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from optfish.dynamics.fishery import Fishery
from optfish.errors import listed, suggest
from optfish.inputs.scenario.document import Key
from optfish.inputs.scenario.mistakes import ANY, OBSERVED, Problem
from optfish.inputs.scenario.schema import Scenario, StockSettings
from optfish.policy.closed_loop import checks as closed_loop
from optfish.policy.settings import CarryOn, Closure, Historical, Optimal, Policy, Quota, Robust, Table
from optfish.settings import OTHER_STOCKS, Settings

_HELD_OUT = 10
_NAMED_ONLY = ("season", "quota", "rates", "stocks")


def compared(scenario: Scenario) -> dict[str, Policy]:
    """The policies to run, the baseline first. In advice, carrying on takes the place of the history."""
    policies: dict[str, Policy] = dict(scenario.policies)
    if scenario.advice is None:
        return policies
    policies = {name: policy for name, policy in policies.items() if not isinstance(policy, Historical)}
    usual = (name for name, policy in policies.items() if isinstance(policy, CarryOn) and not policy.season)
    own = next(usual, "carry-on")
    return {own: CarryOn()} | policies


def stock_name_problems(key: tuple[str, ...], settings: Settings, fishery: Fishery) -> Iterator[Problem]:
    """Tables by stock that name no stock, or an unfished one where only a fished one will do."""
    for setting, value in settings:
        any_stock = "biomass" in setting
        choices = fishery.stock_names if any_stock else fishery.fished_names
        for name in value if isinstance(value, dict) or (setting == "stocks" and value) else ():
            if name not in choices and (name != OTHER_STOCKS or setting in _NAMED_ONLY):
                what = "stock" if any_stock else "fished stock"
                yield Problem((*key, setting, name), f"there is no such {what}. {suggest(name, choices)}")


def policy_problems(scenario: Scenario, fishery: Fishery, functions: Iterable[str]) -> Iterator[Problem]:
    policies, advice = compared(scenario), scenario.advice
    if not fishery.fished and (scenario.policies or advice or scenario.closed_loop):
        yield Problem(("policies",), f"{fishery.model.name} has no fishery for a policy to set.")
        return
    for name, policy in policies.items():
        key: Key = ("policies", name)
        yield from stock_name_problems(key, policy, fishery)
        if isinstance(policy, Historical | CarryOn) and not scenario.has_data and not advice:
            yield Problem(
                (*key, "kind"), f'"{policy.kind}" needs landings. With none, use "constant".', OBSERVED
            )
        if isinstance(policy, Robust) and scenario.uncertainty.ensemble < policy.members + _HELD_OUT:
            yield Problem(
                (*key, "members"),
                f"it is optimised on {policy.members} members and judged on others. "
                f"Set uncertainty.ensemble to {policy.members + _HELD_OUT} or more.",
                (("uncertainty", "ensemble"),),
            )
    for name, policy in list(policies.items())[:1]:
        for setting in policy.against_baseline() if isinstance(policy, Optimal) else ():
            cause = "it is measured against the baseline, which is the first policy. Put another first."
            yield Problem(("policies", name, setting), cause, (("policies", ANY, "kind"), ("advice",)))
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
        yield from stock_name_problems(("frontier",), scenario.frontier, fishery)
        if len(fishery.fished) < 2:
            yield Problem(("frontier",), f"it needs two fisheries, and {fishery.model.name} has one.")
    if scenario.closed_loop:
        names = fishery.stock_names, fishery.fished_names
        for key_text, message in closed_loop.problems(
            scenario.closed_loop, *names, list(policies), list(functions)
        ):
            name = max((n for n in scenario.closed_loop.rules if key_text.startswith(f"rules.{n}.")), key=len)
            key = ("closed_loop", "rules", name, *key_text.removeprefix(f"rules.{name}.").split(".", 1))
            grounds = {"policy": ("policies", ANY, "kind"), "cutoff": (*key[:3], "trigger")}
            yield Problem(key, message, (grounds[key[3]],) if key[3] in grounds else ())
    if (policies or scenario.closed_loop) and not scenario.years and not scenario.has_data:
        yield Problem(
            ("years",), "is missing. With no data, policies need it, as years = [2030, 2039].", OBSERVED
        )
    if policies or scenario.frontier or scenario.closed_loop:
        for_profit = any(_needs_prices(policy) for policy in policies.values()) or bool(scenario.frontier)
        yield from money_problems(scenario, fishery, for_profit)


def year_problems(name: str, policy: Policy, years: range, setting: str = "rates") -> Iterator[Problem]:
    """Years that a policy lacks, or has beyond those of the study. `setting` is where its rates came from."""
    span, grounds = f"{years[0]} to {years[-1]}", (("years",), ("advice",), *OBSERVED)
    if (
        isinstance(policy, Closure)
        and policy.years
        and (policy.years[0] > years[-1] or policy.years[1] < years[0])
    ):
        yield Problem(
            ("policies", name, "years"), f"they are outside the years of the plan, {span}.", grounds
        )
    by_stock = (
        policy.rates if isinstance(policy, Table) else policy.quota if isinstance(policy, Quota) else {}
    )
    for stock, given in by_stock.items():
        key: Key = ("policies", name, "quota" if isinstance(policy, Quota) else setting, stock)
        key = key[:3] if key[2] == "file" else key
        if isinstance(given, list) and len(given) != len(years):
            cause = f"{len(given)} values are given for the {len(years)} years from {span}."
            yield Problem(key, f"{cause} Give one for each.", (*grounds, key))
        elif isinstance(given, dict) and (missing := [str(year) for year in years if year not in given]):
            shown = (
                listed(missing) if len(missing) <= 5 else f"{missing[0]} and {len(missing) - 1} more years"
            )
            cause = f"{stock} has no value for {shown}. Give one for every year from {span}."
            yield Problem(key, cause, (*grounds, key))


def _needs_prices(policy: Policy) -> bool:
    if isinstance(policy, Optimal):
        return policy.objective != "landings" or policy.min_profit is not None
    return isinstance(policy, Robust)


def money_problems(scenario: Scenario, fishery: Fishery, for_profit: bool) -> Iterator[Problem]:
    """Either every fishery has a price and costs, or none has and nothing is solved for profit."""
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
