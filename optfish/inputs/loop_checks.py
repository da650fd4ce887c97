"""Whether a closed loop's truths, surveys and assessments can be had from a scenario and its alternatives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from optfish.dynamics.fishery import Fishery
from optfish.errors import listed, suggest
from optfish.estimation.task import is_of
from optfish.inputs.scenario.mistakes import InputProblem
from optfish.inputs.scenario.schema import BASE, Scenario
from optfish.policy.kinds.base import Rule

_LOOP = "closed_loop"


def truth_names(scenario: Scenario) -> list[str]:
    """The alternatives that serve as operating models."""
    chosen = scenario.closed_loop.truth if scenario.closed_loop else None
    return [
        name for name, weight in scenario.weights.items() if weight and (chosen is None or name in chosen)
    ]


def counterpart(index: str, own: list[str], base: list[str]) -> str | None:
    """Which of a truth's `own` indices of a stock stands for one of the `base`'s: that of the same name, or
    else the only one."""
    if index in own:
        return index
    return own[0] if len(own) == len(base) == 1 else None


def refitted_rules(scenario: Scenario) -> list[str]:
    """The names of the closed loop's rules for which the model is fitted again."""
    loop = scenario.closed_loop
    if loop is None or loop.assessment is None:
        return []
    deciding = {
        name: scenario.policies.get(getattr(rule, "policy", ""), rule) for name, rule in loop.rules.items()
    }
    return [
        name
        for name, rule in deciding.items()
        if isinstance(rule, Rule) and rule.needs in ("estimates", "refit")
    ]


def loop_problems(
    scenario: Scenario, fishery: Fishery, alternatives: Mapping[str, Scenario]
) -> Iterator[InputProblem]:
    loop = scenario.closed_loop
    if loop is None:
        return
    for name in loop.truth or ():
        if name not in scenario.weights:
            yield InputProblem(
                (_LOOP, "truth"), f'"{name}" is not an alternative. {suggest(name, scenario.weights)}'
            )
        elif not scenario.weights[name]:
            yield InputProblem((_LOOP, "truth"), f'"{name}" has a weight of 0, and so no runs. Give it one.')
    if loop.draws_surveys:
        yield from _survey_problems(scenario, {BASE: scenario, **alternatives})
    if refitted_rules(scenario):
        for cause in _why_no_refit(scenario, fishery):
            yield InputProblem((_LOOP, "assessment"), cause)


def _survey_problems(scenario: Scenario, every: Mapping[str, Scenario]) -> Iterator[InputProblem]:
    loop = scenario.closed_loop
    assert loop is not None
    key = (_LOOP, "assessment" if loop.assessment else "survey")
    if scenario.advice is None:
        yield InputProblem(key, "its years go on from the record. Add an [advice] table.")
    if not any(scenario.index_names.values()):
        cause = f'"{BASE}" has no index to draw.'
        yield InputProblem(
            key, f"{cause} Give a stock an index, or remove this so that rules are shown the biomass."
        )
    priced = any(stock.price for stock in scenario.stocks.values()) or any(
        fleet.price for fleet in scenario.fleets.values()
    )
    if loop.survey and loop.survey.cost and not priced:
        yield InputProblem(
            (_LOOP, "survey", "cost"), "it is taken off the NPV, which needs prices. Give them."
        )
    for name in truth_names(scenario):
        own = every[name].index_names
        lacking = [
            index
            for stock, indices in scenario.index_names.items()
            for index in indices
            if counterpart(index, own.get(stock, []), indices) is None
        ]
        if lacking:
            cause = f"as a truth in the closed loop, it has no index to draw for {listed(lacking)}."
            way_out = "Give it that index under the same name, or leave it out of closed_loop.truth."
            yield InputProblem(("alternatives", name), f"{cause} {way_out}")


def _why_no_refit(scenario: Scenario, fishery: Fishery) -> Iterator[str]:
    if scenario.fit.inference != "posterior":
        rules = listed(f'"{name}"' for name in refitted_rules(scenario))
        yield f'the assessments for {rules} bring a posterior up to date. Set fit.inference = "posterior".'
    dated = [name for name in scenario.priors if is_of(name, ("final_biomass", "final_over_bmsy"))]
    if dated and scenario.fit.use_priors:
        yield (
            f"the prior on {listed(dated)} is of the last year of the data, which moves on with each "
            "assessment. Remove it, or give that knowledge as an index."
        )
    if fishery.feedback.any() and scenario.fit.method == "landings":
        cause = "a rule sets the effort, which this fit takes to follow its own feedback."
        yield f'{cause} Set fit.method = "index".'
