"""Mistakes in how a scenario asks for its model to be fitted: the method, the priors and the diet."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator

from optfish.dynamics.fishery import Fishery
from optfish.errors import suggest
from optfish.estimation.task import catchability_of, derived_names, prior_refusal, spread_names
from optfish.inputs.scenario.document import Key
from optfish.inputs.scenario.mistakes import METHOD, OBSERVED, STOCK_NAMES, InputProblem
from optfish.inputs.scenario.model_setup import (
    fitted_model,
    from_catch_alone,
    scaled_to_effort,
)
from optfish.inputs.scenario.schema import Scenario
from optfish.models.declaration import Model
from optfish.models.outline import outline


def fit_problems(scenario: Scenario, fishery: Fishery) -> Iterator[InputProblem]:
    model = fishery.model
    fit = scenario.fit
    conditions = list(dict.fromkeys(["exact", *model.conditions, "none"]))
    if fit.stability not in (None, *conditions):
        way_out = suggest(str(fit.stability), conditions)
        yield InputProblem(
            ("fit", "stability"), f'{model.name} has no condition "{fit.stability}". {way_out}'
        )
    if (fit.stability or model.stability) == "exact" and model.year_end is not None:
        cause = f'"exact" tests equations that hold all year, but {model.name} has a step at the year\'s end.'
        yield InputProblem(("fit", "stability"), f'{cause} Use "none", or declare a condition.')
    if fit.stepping == "annual" and model.no_annual_steps:
        cause = f'{model.name} cannot take "annual" steps: {model.no_annual_steps}.'
        yield InputProblem(("fit", "stepping"), f'{cause} Use "continuous".')
    if fit.use_priors and scenario.priors:
        yield from _prior_problems(scenario, fishery)
    if scenario.diet:
        yield from _diet_problems(scenario.diet.rule, model, scenario.parameters, scenario.has_data)
    if fit.method == "index":
        yield from _index_fit_problems(scenario, fishery.fished_names, from_catch_alone(scenario, fishery))
    if fit.inference == "posterior":
        yield from _posterior_problems(scenario)
    elif not scenario.ranges:
        yield from _needing_estimates(scenario)


def _needing_estimates(scenario: Scenario) -> Iterator[InputProblem]:
    """The stages that are asked for and have no meaning when every parameter is fixed."""
    stages = {
        ("uncertainty", "profile"): scenario.uncertainty.profile,
        ("uncertainty", "ensemble"): scenario.uncertainty.ensemble,
        ("diagnostics", "retrospective"): scenario.diagnostics.retrospective,
    }
    for key, wanted in stages.items():
        if wanted:
            yield InputProblem(
                key, "nothing is estimated. Give data, and some parameters as ranges.", (("parameters",),)
            )


def _prior_problems(scenario: Scenario, fishery: Fishery) -> Iterator[InputProblem]:
    refusals = _refused_priors(scenario, fishery)
    for name, reason in refusals.items():
        yield InputProblem(("priors", name), reason, (("fit", "inference"),))

    quantities = _quantities_with_priors(scenario, fishery)
    offered = [name for name in quantities if name not in outline(fishery.model).computed_starts]
    set_by_effort = scaled_to_effort(scenario, fishery).values()
    ranges = scenario.ranges
    for name in scenario.priors:
        if name in refusals:
            continue
        key = ("priors", name)
        if name not in quantities:
            grounds: tuple[Key, ...] = (("fit", "use_priors"),)
            if "." in name:
                grounds += (STOCK_NAMES,)
            yield InputProblem(
                key, f"it is no parameter or derived quantity. {suggest(name, offered)}", grounds
            )
        elif name in set_by_effort:
            cause = f"{name} is in the units of the recorded effort, which settles it."
            yield InputProblem(key, f"{cause} Remove this prior, or give its catchability a number.")
        elif name in ranges and ranges[name].min <= 0:
            yield InputProblem(key, f"a log-normal prior needs a range above 0. Raise parameters.{name}.min.")


def _quantities_with_priors(scenario: Scenario, fishery: Fishery) -> list[str]:
    """The names of all that may be given a prior."""
    indices = [index for names in scenario.index_names.values() for index in names]
    quantities = [*fitted_model(scenario, fishery.model).symbols, *derived_names(fishery)]
    quantities += map(catchability_of, indices)
    if scenario.fit.inference == "posterior":
        quantities += spread_names(
            fishery, indices, [name for name, how in scenario.varying.items() if how.drift]
        )
    return quantities


def _refused_priors(scenario: Scenario, fishery: Fishery) -> dict[str, str]:
    """The priors that this kind of fit cannot use, each with the reason."""
    refusals = {}
    for name in scenario.priors:
        reason = prior_refusal(name, fishery, scenario.fit.inference == "posterior")
        if reason:
            refusals[name] = reason
    size = fishery.model.size
    if size and size.parameter in scenario.priors:
        refusals[size.parameter] = "it sets the model's size, so it cannot be estimated. Remove this prior."
    return refusals | _priors_on_known_catchabilities(scenario)


def _priors_on_known_catchabilities(scenario: Scenario) -> dict[str, str]:
    """Each such prior, with why it is refused."""
    known = [
        catchability_of(name)
        for stock, settings in scenario.stocks.items()
        for name, index in zip(settings.index_names(stock), settings.indices, strict=True)
        if index.catchability is not None
    ]
    reason = "the index has its catchability given as a number. Remove that number, or this prior."
    return {name: reason for name in known if name in scenario.priors}


def _posterior_problems(scenario: Scenario) -> Iterator[InputProblem]:
    inference = ("fit", "inference")
    if not scenario.has_data:
        yield InputProblem(
            inference, "a posterior needs data. Give landings or an index, or remove this.", OBSERVED
        )
    if scenario.uncertainty.profile:
        message = (
            'needs fit.inference = "best-fit". '
            "A posterior gives an interval for every quantity by itself. Remove this."
        )
        yield InputProblem(("uncertainty", "profile"), message, (inference,))
    if scenario.history.method == "sequential":
        message = (
            '"sequential" needs fit.inference = "best-fit". '
            "A posterior draws all the rates together. Remove this."
        )
        yield InputProblem(("history", "method"), message, (inference,))
    if scenario.diet and scenario.diet.uplift != 1:
        message = (
            'needs fit.inference = "best-fit". A posterior draws each history with its parameters, '
            'so the gain cannot be changed afterwards. Use diet.rule = "other-food".'
        )
        yield InputProblem(("diet", "uplift_after_fit"), message, (inference,))


def _diet_problems(rule: str, model: Model, given: Container[str], has_data: bool) -> Iterator[InputProblem]:
    if not model.diet:
        yield InputProblem(("diet",), f"{model.name} declares no diet. Remove this table.")
    elif rule == "other-food":
        name = model.diet.other_food
        if name and name in given:
            yield InputProblem(("parameters", name), 'the rule "other-food" sets this. Remove it.')
        if not has_data:
            yield InputProblem(
                ("diet", "rule"), '"other-food" refits the model, so it needs landings.', OBSERVED
            )


def _index_fit_problems(scenario: Scenario, fished: Iterable[str], by_priors: bool) -> Iterator[InputProblem]:
    stocks = scenario.stocks
    if not by_priors and not any(stock.index or stock.effort for stock in stocks.values()):
        needs = "an index or effort for some stock, or priors on first_over_bmsy and final_over_bmsy"
        yield InputProblem(METHOD, f'"index" needs {needs}.', (*OBSERVED, ("priors",)))
    for name in fished:
        if not scenario.has_landings(name):
            cause = "is missing, and an index fit needs every catch."
            yield InputProblem(("stocks", name, "landings"), cause, (STOCK_NAMES,))
