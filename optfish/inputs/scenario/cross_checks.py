"""Mistakes that show only when a scenario's tables are set beside its model and each other."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Literal

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.seasons import Season
from optfish.errors import listed, suggest
from optfish.estimation.settings import Range
from optfish.estimation.task import catchability_of, derived_names, prior_refusal, spread_names
from optfish.inputs.scenario.document import Key
from optfish.inputs.scenario.fleet_checks import fleet_problems
from optfish.inputs.scenario.mistakes import METHOD, OBSERVED, STOCK_NAMES, Problem
from optfish.inputs.scenario.model_setup import (
    fitted_model,
    from_catch_alone,
    known_from_catch,
    scaled_to_effort,
    set_by_catch,
    set_by_fleets,
    state_of,
)
from optfish.inputs.scenario.schema import Scenario, StockSettings, Value
from optfish.inputs.scenario.validation import nearest
from optfish.models.declaration import Harvest, Model
from optfish.models.outline import outline
from optfish.models.variants import open_loop

Purpose = Literal["run", "analyse", "data"]

_FISHING_KEYS = (
    "season",
    "landings",
    "effort",
    "price",
    "exchange_rate",
    "cost_linear",
    "cost_quadratic",
    "vessel_catch",
    "demand",
)


def check_settings(scenario: Scenario, fishery: Fishery, purpose: Purpose) -> tuple[list[Problem], set[Key]]:
    """The mistakes, and the `state` of each stock that could not be matched with one of the model's."""
    model = fishery.model
    found = list(_stock_problems(scenario, fishery))
    unnamed: set[Key] = {(*p.key[:2], "state") for p in found if p.key[2:] in ((), ("state",))}
    found += (problem for problem in fleet_problems(scenario, fishery) if not problem.follows_from(unnamed))
    own_seasons = [policy.season for policy in scenario.policies.values() if policy.season]
    found += _season_problems(scenario.seasons, own_seasons, fishery)
    estimable = [*fitted_model(scenario, model).symbols, *set_by_catch(scenario, model)]
    ranges = {} if purpose == "data" else scenario.ranges
    found += _value_problems(scenario.parameters, ranges, model, estimable if scenario.has_data else None)
    if purpose != "data":
        found += _missing_parameters(scenario, fishery, purpose)
        found += [
            problem for problem in _fit_problems(scenario, fishery) if not problem.follows_from(unnamed)
        ]
    return found, unnamed


def _stock_problems(scenario: Scenario, fishery: Fishery) -> Iterator[Problem]:
    model, stocks = fishery.model, scenario.stocks
    states = {stock.state: stock for stock in fishery.stocks}
    choices = ", ".join(f"{symbol} ({model.states[symbol].meaning})" for symbol in states)
    for name, stock in stocks.items():
        key, state = ("stocks", name, "state"), state_of(name, stock, model)
        like = nearest(name, [each for each in fishery.names.values() if each != name])
        if stock.state is None and like and name not in fishery.stock_names:
            meant = ("stocks", like)
            yield Problem(
                key[:2],
                f'there is no such stock. Did you mean "{like}"? A new one needs a state.',
                (key,),
                tuple((*meant, setting) for setting in stock.model_fields_set),
            )
            continue
        if state is None:
            yield Problem(key, f"is missing. The stocks of {model.name} are {choices}.")
        elif state not in states:
            yield Problem(key, f'"{state}" is not a stock of {model.name}, whose stocks are {choices}.')
        elif states[state].name != name:
            yield Problem(
                key, f'"{state}" is already {states[state].name}. The stocks of {model.name} are {choices}.'
            )
        elif fishery.stock_names.count(name) > 1:
            yield Problem(
                key[:2], "this is the symbol of another of the model's stocks. Give it another name."
            )
        elif not states[state].control:
            blank = StockSettings()
            for setting in (each for each in _FISHING_KEYS if getattr(stock, each) != getattr(blank, each)):
                yield Problem(
                    ("stocks", name, setting), f"{model.name} does not fish {state}. Remove this key."
                )
        if stock.price is None and not any(name in fleet.price for fleet in scenario.fleets.values()):
            fleets = fishery.fleets_on(name)
            key = ("fleets", fleets[0].name, "price") if fleets else ("stocks", name, "price")
            if stock.exchange_rate is not None:
                yield Problem(key, "is missing, so exchange_rate has nothing to convert.")
            elif stock.demand:
                yield Problem(key, f"is missing, so stocks.{name}.demand has no price to move.")
        if stock.effort and not scenario.has_landings(name):
            yield Problem(("stocks", name, "landings"), "is missing, and effort is of no use without it.")


def _season_problems(
    seasons: Iterable[str],
    of_policies: list[dict[str, str]],
    fishery: Fishery,
) -> Iterator[Problem]:
    """A policy's control is zero outside its season, so what depends on it must share that season."""
    usual, model = {fleet.name: str(fleet.season) for fleet in fishery.fleets}, outline(fishery.model)
    calendars = [usual, *(usual | season for season in of_policies)]
    for item, states in model.tangled:
        for calendar in calendars:
            stocks = {fishery.names.get(state, state) for state in states}
            texts = [calendar[fleet.name] for fleet in fishery.fleets if stocks & set(fleet.catches)]
            texts += [] if isinstance(item, Harvest) else ["all year"]
            if len({Season.parse(text).open_months for text in texts}) > 1:
                what = f'the harvest of "{item.state}"' if isinstance(item, Harvest) else f'"{item.name}"'
                cause = f"{what} depends on a control that has another season, so it cannot be timed."
                yield Problem(("model",), f"{cause} Give each control a flow of its own, with no season.")
                break
    for name in (name for name in seasons if name not in model.seasons):
        yield Problem(
            ("seasons", name), f"{fishery.model.name} has no such season. {suggest(name, model.seasons)}"
        )


def _takes(model: Model) -> str:
    return f"{model.name} takes {listed(model.symbols)}."


def _value_problems(
    given: Mapping[str, Value], ranges: Mapping[str, Range], model: Model, estimable: list[str] | None
) -> Iterator[Problem]:
    """`estimable` are the symbols that the fit could estimate, and None where there are no data."""
    first_range = next((name for name in ranges if name in model.symbols), None)
    for name, value in given.items():
        key, low = ("parameters", name), value.min if isinstance(value, Range) else value
        sign = model.parameters[name].sign if name in model.parameters else "non-negative"
        if name not in model.symbols:
            close = nearest(name, [symbol for symbol in model.symbols if symbol not in given])
            offer = f'Did you mean "{close}"? ' if close else ""
            meant = (("parameters", close),) if close else ()
            yield Problem(key, f"there is no such parameter. {offer}{_takes(model)}", meant=meant)
        elif sign != "any" and (low < 0 or (low == 0 and sign == "positive")):
            yield Problem(key, f"must be {'above' if sign == 'positive' else 'at least'} 0, not {low:g}.")
        elif isinstance(value, Range) and low == 0 and name in model.starts:
            yield Problem(key, "the range of a starting value must begin above 0.")
        elif estimable is None and name == first_range:
            cause = "a range is estimated, but no stock has landings or an index."
            yield Problem(key, f"{cause} Add data, or give a number for {listed(ranges)}.", OBSERVED)
        elif estimable is not None and name in ranges and name not in estimable:
            yield Problem(
                key, "an index fit takes the catch as known, and cannot estimate this. Give a number."
            )


def _missing_parameters(scenario: Scenario, fishery: Fishery, purpose: Purpose) -> Iterator[Problem]:
    """What is needed depends on every stage that the scenario asks for."""
    model, given = fishery.model, scenario.parameters
    starts = [f"{stock.state}_0" for stock in fishery.stocks]
    if purpose == "run" and all(given.get(name) == 0 for name in starts):
        yield Problem(("parameters", starts[0]), "every stock starts at 0, so there is nothing to study.")
    # With catch and effort and nothing to fit, `analyse` has its regressions to turn to.
    if (
        purpose == "analyse"
        and not scenario.ranges
        and any(s.effort or s.index for s in scenario.stocks.values())
    ):
        return
    steered = any(
        policy.kind not in ("historical", "carry-on", "quota") for policy in scenario.policies.values()
    )
    needed = fitted_model(scenario, model)
    wanted = [*needed.parameters, *needed.controls]
    if steered or purpose == "analyse":
        wanted += [*model.parameters, *model.controls]
    if scenario.ranges or (
        purpose == "run" and (scenario.has_data or scenario.policies or scenario.closed_loop)
    ):
        wanted += needed.starts
    known = (*given, *model.defaults, *set_by_catch(scenario, model), *set_by_fleets(scenario, fishery))
    for name in (name for name in dict.fromkeys(wanted) if name not in known):
        by_catch = name in known_from_catch(model) or name not in open_loop(model).symbols
        grounds = (METHOD,) * by_catch + (("fleets",),) * (name in model.controls)
        yield Problem(("parameters", name), f"is missing. Give a number or a range. {_takes(model)}", grounds)


def _fit_problems(scenario: Scenario, fishery: Fishery) -> Iterator[Problem]:
    model, fit = fishery.model, scenario.fit
    conditions = list(dict.fromkeys(["exact", *model.conditions, "none"]))
    if fit.stability not in (None, *conditions):
        way_out = suggest(str(fit.stability), conditions)
        yield Problem(("fit", "stability"), f'{model.name} has no condition "{fit.stability}". {way_out}')
    if fit.use_priors and scenario.priors:
        quantities = [*fitted_model(scenario, model).symbols, *derived_names(fishery)]
        posterior, settled = fit.inference == "posterior", scaled_to_effort(scenario, fishery).values()
        indices = [index for names in scenario.index_names.values() for index in names]
        quantities += map(catchability_of, indices)
        quantities += spread_names(fishery, indices) if posterior else []
        refused = {name: why for name in scenario.priors if (why := prior_refusal(name, fishery, posterior))}
        refused |= _priors_on_known_catchabilities(scenario)
        yield from (Problem(("priors", name), why, (("fit", "inference"),)) for name, why in refused.items())
        usable = [name for name in scenario.priors if name not in refused]
        yield from _prior_problems(usable, scenario.ranges, quantities, settled)
    if scenario.diet:
        yield from _diet_problems(scenario.diet.rule, model, scenario.parameters, scenario.has_data)
    if fit.method == "index":
        yield from _index_fit_problems(scenario, fishery.fished_names, from_catch_alone(scenario, fishery))
    if fit.inference == "posterior":
        yield from _posterior_problems(scenario)
        return
    wishes = {
        ("uncertainty", "profile"): scenario.uncertainty.profile,
        ("uncertainty", "ensemble"): scenario.uncertainty.ensemble,
        ("diagnostics", "retrospective"): scenario.diagnostics.retrospective,
    }
    for key in (key for key, wanted in wishes.items() if wanted and not scenario.ranges):
        yield Problem(
            key, "nothing is estimated. Give data, and some parameters as ranges.", (("parameters",),)
        )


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


def _posterior_problems(scenario: Scenario) -> Iterator[Problem]:
    key, needs = ("fit", "inference"), 'needs fit.inference = "best-fit"'
    if not scenario.has_data:
        yield Problem(key, "a posterior needs data. Give landings or an index, or remove this.", OBSERVED)
    if scenario.uncertainty.profile:
        cause = f"{needs}. A posterior gives an interval for every quantity by itself. Remove this."
        yield Problem(("uncertainty", "profile"), cause, (key,))
    if scenario.history.method == "sequential":
        cause = f'"sequential" {needs}. A posterior draws all the rates together. Remove this.'
        yield Problem(("history", "method"), cause, (key,))
    if scenario.diet and scenario.diet.uplift != 1:
        cause = f"{needs}. A posterior draws each history with its parameters, so the gain cannot be changed"
        way_out = 'afterwards. Use diet.rule = "other-food".'
        yield Problem(("diet", "uplift_after_fit"), f"{cause} {way_out}", (key,))


def _prior_problems(
    priors: Iterable[str], ranges: Mapping[str, Range], quantities: list[str], set_by_effort: Container[str]
) -> Iterator[Problem]:
    for name in priors:
        key, grounds = ("priors", name), (("fit", "use_priors"), *[STOCK_NAMES] * ("." in name))
        if name not in quantities:
            yield Problem(
                key, f"it is no parameter or derived quantity. {suggest(name, quantities)}", grounds
            )
        elif name in set_by_effort:
            cause = f"{name} is in the units of the recorded effort, which settles it."
            yield Problem(key, f"{cause} Remove this prior, or give its catchability a number.")
        elif name in ranges and ranges[name].min <= 0:
            yield Problem(key, f"a log-normal prior needs a range above 0. Raise parameters.{name}.min.")


def _diet_problems(rule: str, model: Model, given: Container[str], has_data: bool) -> Iterator[Problem]:
    if not model.diet:
        yield Problem(("diet",), f"{model.name} declares no diet. Remove this table.")
    elif rule == "other-food":
        if (name := model.diet.other_food) and name in given:
            yield Problem(("parameters", name), 'the rule "other-food" sets this. Remove it.')
        if not has_data:
            yield Problem(("diet", "rule"), '"other-food" refits the model, so it needs landings.', OBSERVED)


def _index_fit_problems(scenario: Scenario, fished: Iterable[str], by_priors: bool) -> Iterator[Problem]:
    stocks = scenario.stocks
    if not by_priors and not any(stock.index or stock.effort for stock in stocks.values()):
        needs = "an index or effort for some stock, or priors on first_over_bmsy and final_over_bmsy"
        yield Problem(METHOD, f'"index" needs {needs}.', (*OBSERVED, ("priors",)))
    for name in (name for name in fished if not scenario.has_landings(name)):
        cause = "is missing, and an index fit needs every catch."
        yield Problem(("stocks", name, "landings"), cause, (STOCK_NAMES,))
