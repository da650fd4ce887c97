"""Mistakes that show only when a scenario's tables are set beside its model and each other."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.seasons import Season
from optfish.errors import listed, suggest
from optfish.estimation.settings import Range
from optfish.inputs.scenario.document import Key
from optfish.inputs.scenario.fit_checks import fit_problems
from optfish.inputs.scenario.fleet_checks import fleet_problems
from optfish.inputs.scenario.mistakes import METHOD, OBSERVED, InputProblem
from optfish.inputs.scenario.model_setup import (
    fitted_model,
    known_from_catch,
    set_by_catch,
    set_by_fleets,
    state_of,
)
from optfish.inputs.scenario.parameter_checks import parameter_problems
from optfish.inputs.scenario.rewording import nearest
from optfish.inputs.scenario.schema import Scenario, StockSettings, Value
from optfish.models.declaration import Harvest, Model
from optfish.models.outline import outline, usual_symbols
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


def check_settings(
    scenario: Scenario, fishery: Fishery, purpose: Purpose
) -> tuple[list[InputProblem], set[Key]]:
    """The mistakes, and the `state` of each stock that could not be matched with one of the model's."""
    model = fishery.model
    problems = list(_stock_problems(scenario, fishery))
    unmatched: set[Key] = {
        (*problem.key[:2], "state") for problem in problems if problem.key[2:] in ((), ("state",))
    }
    problems += _independent_of(unmatched, fleet_problems(scenario, fishery))

    policy_seasons = [policy.season for policy in scenario.policies.values() if policy.season]
    problems += _season_problems(scenario.seasons, policy_seasons, fishery)

    estimable = [*fitted_model(scenario, model).symbols, *set_by_catch(scenario, model)]
    ranges = {} if purpose == "data" else scenario.ranges
    problems += _value_problems(scenario.parameters, ranges, model, estimable if scenario.has_data else None)
    if purpose != "data":
        problems += parameter_problems(scenario, model, {problem.key for problem in problems})
        named = {problem.key for problem in problems}
        problems += [
            each for each in _missing_parameters(scenario, fishery, purpose) if each.key not in named
        ]
        problems += _independent_of(unmatched, fit_problems(scenario, fishery))
    return problems, unmatched


def _independent_of(doubted: set[Key], problems: Iterable[InputProblem]) -> list[InputProblem]:
    return [problem for problem in problems if not problem.follows_from(doubted)]


def _stock_problems(scenario: Scenario, fishery: Fishery) -> Iterator[InputProblem]:
    for name, stock in scenario.stocks.items():
        close = nearest(name, [other for other in fishery.names.values() if other != name])
        if stock.state is None and close and name not in fishery.stock_names:
            yield InputProblem(
                ("stocks", name),
                f'there is no such stock. Did you mean "{close}"? A new one needs a state.',
                rests_on=(("stocks", name, "state"),),
                meant=tuple(("stocks", close, setting) for setting in stock.model_fields_set),
            )
            continue
        yield from _state_problems(name, stock, fishery)
        yield from _missing_price(name, scenario, fishery)
        if stock.effort and not scenario.has_landings(name):
            yield InputProblem(
                ("stocks", name, "landings"), "is missing, and effort is of no use without it."
            )


def _state_problems(name: str, stock: StockSettings, fishery: Fishery) -> Iterator[InputProblem]:
    """A stock must be one of the model's states, and has keys about fishing only if the model fishes it."""
    model = fishery.model
    by_state = {modelled.symbol: modelled for modelled in fishery.stocks}
    choices = ", ".join(f"{symbol} ({model.stocks[symbol].meaning})" for symbol in by_state)
    key = ("stocks", name, "state")
    state = state_of(name, stock, model)
    if state is None:
        yield InputProblem(key, f"is missing. The stocks of {model.name} are {choices}.")
    elif state not in by_state:
        yield InputProblem(key, f'"{state}" is not a stock of {model.name}, whose stocks are {choices}.')
    elif by_state[state].name != name:
        yield InputProblem(
            key, f'"{state}" is already {by_state[state].name}. The stocks of {model.name} are {choices}.'
        )
    elif fishery.stock_names.count(name) > 1:
        yield InputProblem(
            ("stocks", name), "this is the symbol of another of the model's stocks. Give it another name."
        )
    elif not by_state[state].control:
        defaults = StockSettings()
        for setting in _FISHING_KEYS:
            if getattr(stock, setting) != getattr(defaults, setting):
                yield InputProblem(
                    ("stocks", name, setting), f"{model.name} does not fish {state}. Remove this key."
                )


def _missing_price(name: str, scenario: Scenario, fishery: Fishery) -> Iterator[InputProblem]:
    """An exchange rate and a demand curve both act on a price."""
    stock = scenario.stocks[name]
    if stock.price is not None or any(name in fleet.price for fleet in scenario.fleets.values()):
        return
    fleets = fishery.fleets_on(name)
    key = ("fleets", fleets[0].name, "price") if fleets else ("stocks", name, "price")
    if stock.exchange_rate is not None:
        yield InputProblem(key, "is missing, so exchange_rate has nothing to convert.")
    elif stock.demand:
        yield InputProblem(key, f"is missing, so stocks.{name}.demand has no price to move.")


def _season_problems(
    seasons: Iterable[str],
    policy_seasons: list[dict[str, str]],
    fishery: Fishery,
) -> Iterator[InputProblem]:
    """A policy's control is zero outside its season, so what depends on it must share that season."""
    usual = {fleet.name: str(fleet.season) for fleet in fishery.fleets}
    structure = outline(fishery.model)
    calendars = [usual, *(usual | season for season in policy_seasons)]
    for item, states in structure.tangled:
        for calendar in calendars:
            stocks = {fishery.names.get(state, state) for state in states}
            texts = [calendar[fleet.name] for fleet in fishery.fleets if stocks & set(fleet.catches)]
            if not isinstance(item, Harvest):
                texts.append("all year")
            if len({Season.parse(text).open_months for text in texts}) > 1:
                what = f'the harvest of "{item.state}"' if isinstance(item, Harvest) else f'"{item.name}"'
                cause = f"{what} depends on a control that has another season, so it cannot be timed."
                yield InputProblem(
                    ("model",), f"{cause} Give each control a flow of its own, with no season."
                )
                break
    for name in seasons:
        if name not in structure.seasons:
            yield InputProblem(
                ("seasons", name),
                f"{fishery.model.name} has no such season. {suggest(name, structure.seasons)}",
            )


def _symbols_sentence(model: Model) -> str:
    return f"{model.name} takes {listed(usual_symbols(model))}."


def _value_problems(
    given: Mapping[str, Value], ranges: Mapping[str, Range], model: Model, estimable: list[str] | None
) -> Iterator[InputProblem]:
    """`estimable` are the symbols that the fit could estimate, and None where there are no data."""
    first_range = next((name for name in ranges if name in model.symbols), None)
    for name, value in given.items():
        key = ("parameters", name)
        low = value.min if isinstance(value, Range) else value
        sign = model.parameters[name].sign if name in model.parameters else "non-negative"
        if name not in model.symbols:
            close = nearest(name, [symbol for symbol in model.symbols if symbol not in given])
            if close:
                message = f'there is no such parameter. Did you mean "{close}"? {_symbols_sentence(model)}'
                yield InputProblem(key, message, meant=(("parameters", close),))
            else:
                yield InputProblem(key, f"there is no such parameter. {_symbols_sentence(model)}")
        elif sign == "positive" and low <= 0:
            yield InputProblem(key, f"must be above 0, not {low:g}.")
        elif sign != "any" and low < 0:
            yield InputProblem(key, f"must be at least 0, not {low:g}.")
        elif isinstance(value, Range) and low == 0 and name in model.starts:
            yield InputProblem(key, "the range of a starting value must begin above 0.")
        elif estimable is None and name == first_range:
            cause = "a range is estimated, but no stock has landings or an index."
            yield InputProblem(key, f"{cause} Add data, or give a number for {listed(ranges)}.", OBSERVED)
        elif estimable is not None and name in ranges and name not in estimable:
            yield InputProblem(
                key, "an index fit takes the catch as known, and cannot estimate this. Give a number."
            )


def _missing_parameters(scenario: Scenario, fishery: Fishery, purpose: Purpose) -> Iterator[InputProblem]:
    model = fishery.model
    given = scenario.parameters
    starts = [start for stock in model.stocks for start in model.starts_of(stock)]
    if purpose == "run" and all(given.get(name) == 0 for name in starts):
        yield InputProblem(
            ("parameters", starts[0]), "every stock starts at 0, so there is nothing to study."
        )
    # With catch and effort and nothing to fit, `analyse` has its regressions to turn to.
    has_abundance = any(stock.effort or stock.index for stock in scenario.stocks.values())
    if purpose == "analyse" and not scenario.ranges and has_abundance:
        return
    known = {*given, *model.defaults, *outline(model).computed_starts}
    known |= {*set_by_catch(scenario, model), *set_by_fleets(scenario, fishery)}
    for name in _needed_symbols(scenario, model, purpose):
        if name in known:
            continue
        grounds: list[Key] = []
        if name in known_from_catch(model) or name not in open_loop(model).symbols:
            grounds.append(METHOD)
        if name in model.controls:
            grounds.append(("fleets",))
        message = f"is missing. Give a number or a range. {_symbols_sentence(model)}"
        yield InputProblem(("parameters", name), message, tuple(grounds))


def _needed_symbols(scenario: Scenario, model: Model, purpose: Purpose) -> list[str]:
    """The symbols that must have a value, which depends on every stage that the scenario asks for."""
    fitted = fitted_model(scenario, model)
    symbols = [*fitted.parameters, *fitted.controls]
    sets_controls = any(
        policy.kind not in ("historical", "carry-on", "quota") for policy in scenario.policies.values()
    )
    if sets_controls or purpose == "analyse":
        symbols += [*model.parameters, *model.controls]
    runs_through_time = purpose == "run" and (scenario.has_data or scenario.policies or scenario.closed_loop)
    if scenario.ranges or runs_through_time:
        symbols += fitted.starts
    return list(dict.fromkeys(symbols))
