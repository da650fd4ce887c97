"""The mistakes in closed-loop settings that show only beside the rest of a scenario."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from optfish.errors import suggest
from optfish.policy.closed_loop.settings import (
    ClosedLoopSettings,
    CpueRule,
    FunctionRule,
    HockeyStickRule,
    PlanRule,
    PredatorRule,
    Rule,
    Span,
)

Problems = Iterator[tuple[str, str]]


def problems(
    settings: ClosedLoopSettings,
    stock_names: Collection[str],
    fished_names: Collection[str],
    policy_names: Collection[str],
    function_names: Collection[str],
) -> Problems:
    """Each problem's dotted key below `closed_loop`, and its message."""
    for name, rule in settings.rules.items():
        found = [*_stocks(rule, stock_names, fished_names), *_numbers(rule)]
        if isinstance(rule, PlanRule):
            found += _unknown("policy", rule.policy, policy_names, "one of the scenario's policies")
        if isinstance(rule, FunctionRule):
            found += _unknown("function", rule.function, function_names, "a function that has been loaded")
        yield from ((f"rules.{name}.{key}", message) for key, message in found)


def _unknown(key: str, name: str, choices: Collection[str], what: str) -> Problems:
    if name not in choices:
        yield key, f'"{name}" is not {what}. {suggest(name, choices)}'


def _stocks(rule: Rule, stocks: Collection[str], fished: Collection[str]) -> Problems:
    for key, setting in rule:
        choices, what = (stocks, "a stock") if key.endswith("_biomass") else (fished, "a fished stock")
        for name in setting if isinstance(setting, dict) else ():
            yield from _unknown(f"{key}.{name}", name, choices, what)
    if isinstance(rule, PredatorRule):
        yield from _unknown("predator", rule.predator, stocks, "a stock")
        for name in rule.stocks or ():
            yield from _unknown("stocks", name, fished, "a fished stock")
        if rule.stocks is None and set(fished) <= {rule.predator}:
            yield "predator", f'no other stock than "{rule.predator}" is fished. Use kind = "cpue".'


def _numbers(rule: Rule) -> Problems:
    if isinstance(rule, HockeyStickRule):
        for name, cutoff in rule.cutoff.items():
            if (trigger := rule.trigger.get(name)) is None:
                yield f"cutoff.{name}", f"a cutoff needs a trigger. Give trigger.{name} too."
            elif _lowest(cutoff) > (trigger.max if isinstance(trigger, Span) else trigger):
                yield f"cutoff.{name}", "it is above the trigger. Swap them."
    targets: dict[str, float | Span] = {}
    if isinstance(rule, CpueRule):
        targets = {f"target.{name}": target for name, target in rule.target.items()}
    elif isinstance(rule, PredatorRule):
        targets = {"target": rule.target}
    for key, target in targets.items():
        if _lowest(target) == 0:
            yield key, "a target cannot be 0. Give a biomass above it."


def _lowest(setting: float | Span) -> float:
    return setting.min if isinstance(setting, Span) else setting
