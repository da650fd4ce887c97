"""Mistakes in a scenario's fleets."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.dynamics.fishery import Fishery, NamedStock
from optfish.errors import listed, suggest
from optfish.inputs.scenario.document import Key
from optfish.inputs.scenario.mistakes import OBSERVED, STOCK_NAMES, InputProblem
from optfish.inputs.scenario.model_setup import set_by_fleets
from optfish.inputs.scenario.schema import FleetSettings, Scenario
from optfish.models.outline import outline

_OF_FLEETS = ("season", "price", "cost_linear", "cost_quadratic", "vessel_catch")
_CATCHES: tuple[Key, ...] = (STOCK_NAMES, ("fleets", "*", "catches"), ("fleets", "*", "landings"))


def fleet_problems(scenario: Scenario, fishery: Fishery) -> Iterator[InputProblem]:
    misnamed = [
        problem for name, fleet in scenario.fleets.items() for problem in _name_problems(name, fleet, fishery)
    ]
    if misnamed:
        yield from misnamed
        return
    for stock in fishery.fished:
        fleets = {fleet.name: scenario.fleets[fleet.name] for fleet in fishery.fleets_on(stock.name)}
        if fleets:
            yield from _twice_given(scenario, fishery, stock, list(fleets))
            yield from _sharing_problems(scenario, fishery, stock, fleets)


def _name_problems(name: str, fleet: FleetSettings, fishery: Fishery) -> Iterator[InputProblem]:
    fished = fishery.fished_names
    table = ("fleets", name)
    if not fleet.stocks:
        cause = f"is missing. Give it, as {{ {next(iter(fished), 'cod')} = 1 }}, or the fleet's landings."
        yield InputProblem((*table, "catches"), cause, _CATCHES, (("parameters",),))
        return
    for key in ("catches", "landings", "price"):
        for stock in getattr(fleet, key):
            if stock not in fished:
                cause = f"there is no such fished stock. {suggest(stock, fished)}"
                yield InputProblem((*table, key, stock), cause, (STOCK_NAMES,), ((*table, key),))
            elif stock not in fleet.stocks and set(fleet.stocks) <= set(fished):
                cause = f"{name} does not catch {stock}. Add it to catches, or remove this price."
                yield InputProblem((*table, key, stock), cause, _CATCHES)
    if name in fishery.stock_names and name not in fleet.stocks and set(fleet.stocks) <= set(fished):
        yield InputProblem(
            table, "this is the name of a stock that it does not catch. Give it another.", _CATCHES
        )


def _twice_given(
    scenario: Scenario, fishery: Fishery, stock: NamedStock, fleets: list[str]
) -> Iterator[InputProblem]:
    stock_settings = scenario.stock(stock.name)
    fleet_tables = listed(f"[fleets.{name}]" for name in fleets)
    for key in _OF_FLEETS:
        if getattr(stock_settings, key) not in (None, "all year"):
            cause = f"fleets catch {stock.name}, and each has its own. Move it to {fleet_tables}."
            yield InputProblem(("stocks", stock.name, key), cause, meant=(("fleets", "*", key),))
    if stock.control in set_by_fleets(scenario, fishery) and stock.control in scenario.parameters:
        cause = f"the rates of {fleet_tables} set it. Remove it."
        yield InputProblem(("parameters", str(stock.control)), cause, OBSERVED)


def _sharing_problems(
    scenario: Scenario, fishery: Fishery, stock: NamedStock, fleets: dict[str, FleetSettings]
) -> Iterator[InputProblem]:
    """Mistakes in how the `fleets` that catch one stock divide its fishing between them."""
    if stock.symbol in outline(fishery.model).effort_states:
        last_name, last_fleet = list(fleets.items())[-1]
        if len(fleets) > 1:
            message = (
                f"the effort on {stock.name} follows a feedback rule, so it keeps one fleet, "
                f"and here it has {listed(fleets)}. Keep one."
            )
            yield InputProblem(("fleets", last_name), message)
            return
        if len(last_fleet.stocks) > 1 or last_fleet.catches.get(stock.name, 1) != 1:
            message = (
                f"the effort on {stock.name} follows a feedback rule, so it keeps one fleet of its own. "
                f"Give {{ {stock.name} = 1 }}."
            )
            yield InputProblem(("fleets", last_name, "catches"), message)
    if any(stock.name in fleet.landings for fleet in fleets.values()):
        yield from _landings_problems(scenario, stock, fleets)
    else:
        yield from _missing_rates(scenario, stock, fleets)


def _landings_problems(
    scenario: Scenario, stock: NamedStock, fleets: dict[str, FleetSettings]
) -> Iterator[InputProblem]:
    """Once one fleet has landings of a stock, the stock's landings are the sum over all its fleets."""
    if scenario.stock(stock.name).landings:
        cause = f"the landings of {stock.name} are the sum of its fleets'. Remove this, or theirs."
        yield InputProblem(("stocks", stock.name, "landings"), cause)
    for name, fleet in fleets.items():
        if stock.name in fleet.landings:
            continue
        key = ("fleets", name, "landings", stock.name)
        cause = f"is missing. The landings of {stock.name} are its fleets' sum, so each needs a series."
        if fleet.landings:
            yield InputProblem(key, cause)
        elif fleet.rate != 0:
            yield InputProblem(key, f"{cause} A fleet that has not yet fished has rate = 0 instead.")


def _missing_rates(
    scenario: Scenario, stock: NamedStock, fleets: dict[str, FleetSettings]
) -> Iterator[InputProblem]:
    """A fleet with no landings needs a rate, unless it is a stock's only one and the stock supplies it."""
    for name, fleet in fleets.items():
        set_by_parameter = len(fleet.stocks) == 1 and stock.control in scenario.parameters
        set_by_stock = len(fleets) == 1 and (set_by_parameter or scenario.has_landings(stock.name))
        if fleet.rate is None and not set_by_stock:
            cause = f"is missing. Give its present rate, or its landings of {stock.name}."
            yield InputProblem(
                ("fleets", name, "rate"), cause, OBSERVED, (("parameters", str(stock.control)),)
            )
