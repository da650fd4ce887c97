"""Mistakes that show only when a scenario's tables are set beside its model and each other."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.seasons import Season, parse_month
from optfish.errors import listed, suggest
from optfish.estimation.observations import Observations
from optfish.estimation.settings import Range
from optfish.estimation.task import FitTask, derived_names
from optfish.inputs.problems import METHOD, OBSERVED, STOCK_NAMES, Problem
from optfish.inputs.schema import Scenario, StockSettings
from optfish.inputs.validation import nearest
from optfish.models.balance import fishing_season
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
)


def _state_of(name: str, stock: StockSettings, model: Model) -> str | None:
    states = [symbol for symbol, state in model.states.items() if state.biomass]
    return stock.state or (name if name in states else states[0] if len(states) == 1 else None)


def fishery_of(scenario: Scenario, model: Model) -> Fishery:
    states = {name: _state_of(name, stock, model) for name, stock in scenario.stocks.items()}
    names = {state: name for name, state in reversed(states.items()) if state in model.states and state}
    seasons = {name: Season.parse(text) for name, text in scenario.seasons.items()}
    seasons |= {
        fishing_season(state): Season.parse(scenario.stocks[name].season) for state, name in names.items()
    }
    return Fishery(model, names, seasons, parse_month(scenario.start_month), scenario.fit.stepping)


def stock_problems(scenario: Scenario, fishery: Fishery) -> Iterator[Problem]:
    model = fishery.model
    states = {stock.state: stock for stock in fishery.stocks}
    choices = ", ".join(f"{symbol} ({model.states[symbol].meaning})" for symbol in states)
    for name, stock in scenario.stocks.items():
        key, state = ("stocks", name, "state"), _state_of(name, stock, model)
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
                    ("stocks", name, setting), f"{model.name} has no fishery on {state}. Remove this key."
                )
        if stock.exchange_rate is not None and stock.price is None:
            yield Problem(("stocks", name, "price"), "is missing, so exchange_rate has nothing to convert.")
        if stock.effort and not stock.landings:
            yield Problem(("stocks", name, "landings"), "is missing, and effort is of no use without it.")
    yield from _untimed(scenario, fishery)
    for name in scenario.seasons:
        if name not in outline(model).seasons:
            way_out = suggest(name, outline(model).seasons)
            yield Problem(("seasons", name), f"{model.name} has no such season. {way_out}")


def _untimed(scenario: Scenario, fishery: Fishery) -> Iterator[Problem]:
    """A policy's control is zero outside its season, so what depends on it must share that season."""
    usual = {name: stock.season for name, stock in scenario.stocks.items()}
    calendars = [usual, *(usual | policy.season for policy in scenario.policies.values() if policy.season)]
    for item, states in outline(fishery.model).tangled:
        for calendar in calendars:
            texts = [calendar.get(fishery.names.get(state, state), "all year") for state in states]
            texts += [] if isinstance(item, Harvest) else ["all year"]
            if len({Season.parse(text).open_months for text in texts}) > 1:
                what = f'the harvest of "{item.state}"' if isinstance(item, Harvest) else f'"{item.name}"'
                cause = f"{what} depends on a control that has another season, so it cannot be timed."
                yield Problem(("model",), f"{cause} Give each control a flow of its own, with no season.")
                break


def fitted_model(scenario: Scenario, model: Model) -> Model:
    """Where the catch is taken as known, effort follows from it and not from a feedback rule."""
    return open_loop(model) if scenario.fit.method == "index" else model


def set_by_catch(scenario: Scenario, model: Model) -> list[str]:
    """The symbols that an index fit needs no value for, and does not estimate within a range."""
    return _known_from_catch(model) if scenario.fit.method == "index" else []


def scaled_to_effort(scenario: Scenario, fishery: Fishery) -> dict[str, str]:
    """By stock, the controls that an index fit puts into recorded effort's units, by their catchability."""
    if scenario.fit.method != "index":
        return {}
    opened = replace(fishery, model=open_loop(fishery.model))
    return {
        stock: name
        for stock, name in zip(opened.fished_names, opened.controls, strict=True)
        if (catchability := opened.model.controls[name].catchability)
        and catchability not in scenario.fixed
        and getattr(scenario.stocks.get(stock), "effort", None)
    }


def _known_from_catch(model: Model) -> list[str]:
    controls = open_loop(model).controls
    return [*controls, *(control.catchability for control in controls.values() if control.catchability)]


def parameter_problems(scenario: Scenario, fishery: Fishery, purpose: Purpose) -> Iterator[Problem]:
    model, given = fishery.model, scenario.parameters
    takes = f"{model.name} takes {listed(model.symbols)}."
    for name, value in given.items():
        key, low = ("parameters", name), value.min if isinstance(value, Range) else value
        sign = model.parameters[name].sign if name in model.parameters else "non-negative"
        if name not in model.symbols:
            close = nearest(name, [symbol for symbol in model.symbols if symbol not in given])
            offer = f'Did you mean "{close}"? ' if close else ""
            meant = (("parameters", close),) if close else ()
            yield Problem(key, f"there is no such parameter. {offer}{takes}", meant=meant)
        elif sign != "any" and (low < 0 or (low == 0 and sign == "positive")):
            yield Problem(key, f"must be {'above' if sign == 'positive' else 'at least'} 0, not {low:g}.")
        elif isinstance(value, Range) and low == 0 and name in model.starts:
            yield Problem(key, "the range of a starting value must begin above 0.")
        elif isinstance(value, Range) and purpose != "data":
            if not scenario.has_data:
                if name == next(symbol for symbol in scenario.ranges if symbol in model.symbols):
                    cause = "a range is estimated, but no stock has landings or an index."
                    way_out = f"Add data, or give a number for {listed(scenario.ranges)}."
                    yield Problem(key, f"{cause} {way_out}", OBSERVED)
            elif name not in (*fitted_model(scenario, model).symbols, *set_by_catch(scenario, model)):
                yield Problem(
                    key, "an index fit takes the catch as known, and cannot estimate this. Give a number."
                )
    starts = [f"{stock.state}_0" for stock in fishery.stocks]
    if purpose == "run" and all(given.get(name) == 0 for name in starts):
        yield Problem(("parameters", starts[0]), "every stock starts at 0, so there is nothing to study.")
    # With catch and effort and nothing to fit, `analyse` has its regressions to turn to.
    regressed = (
        purpose == "analyse"
        and not scenario.ranges
        and any(s.effort or s.index for s in scenario.stocks.values())
    )
    if purpose == "data" or regressed:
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
    known = (*given, *model.defaults, *set_by_catch(scenario, model))
    for name in (name for name in dict.fromkeys(wanted) if name not in known):
        by_catch = name in _known_from_catch(model) or name not in open_loop(model).symbols
        grounds = (METHOD,) if by_catch else ()
        yield Problem(("parameters", name), f"is missing. Give a number or a range. {takes}", grounds)


def fit_problems(scenario: Scenario, fishery: Fishery) -> Iterator[Problem]:
    model, fit, diet = fishery.model, scenario.fit, scenario.diet
    conditions = list(dict.fromkeys(["exact", *model.conditions, "none"]))
    if fit.stability not in (None, *conditions):
        way_out = suggest(str(fit.stability), conditions)
        yield Problem(("fit", "stability"), f'{model.name} has no condition "{fit.stability}". {way_out}')
    quantities = [*fitted_model(scenario, model).symbols, *derived_names(fishery)]
    for name in scenario.priors if fit.use_priors else ():
        value = scenario.parameters.get(name)
        if name not in quantities:
            yield Problem(
                ("priors", name),
                f"it is no parameter or derived quantity. {suggest(name, quantities)}",
                (("fit", "use_priors"), *[STOCK_NAMES] * ("." in name)),
            )
        elif name in scaled_to_effort(scenario, fishery).values():
            cause = f"{name} is in the units of the recorded effort, which settles it."
            yield Problem(("priors", name), f"{cause} Remove this prior, or give its catchability a number.")
        elif isinstance(value, Range) and value.min <= 0:
            yield Problem(
                ("priors", name), f"a log-normal prior needs a range above 0. Raise parameters.{name}.min."
            )
    if diet and not model.diet:
        yield Problem(("diet",), f"{model.name} declares no diet. Remove this table.")
    elif diet and model.diet and diet.rule == "other-food":
        if model.diet.other_food in scenario.parameters:
            yield Problem(
                ("parameters", model.diet.other_food), 'the rule "other-food" sets this. Remove it.'
            )
        if not scenario.has_data:
            yield Problem(("diet", "rule"), '"other-food" refits the model, so it needs landings.', OBSERVED)
    if fit.method == "index":
        if not any(stock.index or stock.effort for stock in scenario.stocks.values()):
            yield Problem(("fit", "method"), '"index" needs an index or effort for some stock.', OBSERVED)
        for name in fishery.fished_names:
            if name not in scenario.stocks or not scenario.stocks[name].landings:
                yield Problem(
                    ("stocks", name, "landings"),
                    "is missing, and an index fit needs every catch.",
                    (STOCK_NAMES,),
                )
    wishes = {
        ("uncertainty", "profile"): scenario.uncertainty.profile,
        ("uncertainty", "ensemble"): scenario.uncertainty.ensemble,
        ("diagnostics", "retrospective"): scenario.diagnostics.retrospective,
    }
    for key in (key for key, wanted in wishes.items() if wanted and not scenario.ranges):
        yield Problem(
            key, "nothing is estimated. Give data, and some parameters as ranges.", (("parameters",),)
        )


def count_problems(scenario: Scenario, fishery: Fishery, observed: Observations) -> Iterator[Problem]:
    by_catch = set_by_catch(scenario, fishery.model)
    ranges = {name: bounds for name, bounds in scenario.ranges.items() if name not in by_catch}
    seen, estimated = FitTask(fishery, observed, {}, ranges, settings=scenario.fit).counts
    if seen < max(estimated, 1):
        counting = ", counting a catchability for each index" * bool(observed.indices)
        cause = f"there are {seen} observations for {estimated} estimated parameters{counting}."
        grounds = (*OBSERVED, STOCK_NAMES, METHOD, ("years",))
        yield Problem(("parameters",), f"{cause} Fix some of them, or add data.", grounds)
