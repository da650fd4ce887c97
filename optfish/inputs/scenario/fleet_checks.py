"""Mistakes in a scenario's fleets."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.dynamics.fishery import Fishery, Stock
from optfish.errors import listed, suggest
from optfish.inputs.scenario.document import Key
from optfish.inputs.scenario.mistakes import OBSERVED, STOCK_NAMES, Problem
from optfish.inputs.scenario.model_setup import set_by_fleets
from optfish.inputs.scenario.schema import FleetSettings, Scenario
from optfish.models.outline import outline

_OF_FLEETS = ("season", "price", "cost_linear", "cost_quadratic", "vessel_catch")
_CATCHES: tuple[Key, ...] = (STOCK_NAMES, ("fleets", "*", "catches"), ("fleets", "*", "landings"))


def fleet_problems(scenario: Scenario, fishery: Fishery) -> Iterator[Problem]:
    found = [each for name, fleet in scenario.fleets.items() for each in _name_problems(name, fleet, fishery)]
    yield from found
    for stock in fishery.fished if not found else ():
        if fleets := {own.name: scenario.fleets[own.name] for own in fishery.fleets_on(stock.name)}:
            yield from _twice_given(scenario, fishery, stock, list(fleets))
            yield from _sharing_problems(scenario, fishery, stock, fleets)


def _name_problems(name: str, fleet: FleetSettings, fishery: Fishery) -> Iterator[Problem]:
    fished, table = fishery.fished_names, ("fleets", name)
    if not fleet.stocks:
        cause = f"is missing. Give it, as {{ {next(iter(fished), 'cod')} = 1 }}, or the fleet's landings."
        yield Problem((*table, "catches"), cause, _CATCHES, (("parameters",),))
        return
    for key in ("catches", "landings", "price"):
        for stock in getattr(fleet, key):
            if stock not in fished:
                cause = f"there is no such fished stock. {suggest(stock, fished)}"
                yield Problem((*table, key, stock), cause, (STOCK_NAMES,), ((*table, key),))
            elif stock not in fleet.stocks and set(fleet.stocks) <= set(fished):
                cause = f"{name} does not catch {stock}. Add it to catches, or remove this price."
                yield Problem((*table, key, stock), cause, _CATCHES)
    if name in fishery.stock_names and name not in fleet.stocks and set(fleet.stocks) <= set(fished):
        yield Problem(table, "this is the name of a stock that it does not catch. Give it another.", _CATCHES)


def _twice_given(scenario: Scenario, fishery: Fishery, stock: Stock, fleets: list[str]) -> Iterator[Problem]:
    own, theirs = scenario.stock(stock.name), listed(f"[fleets.{name}]" for name in fleets)
    for key in (key for key in _OF_FLEETS if getattr(own, key) not in (None, "all year")):
        cause = f"fleets catch {stock.name}, and each has its own. Move it to {theirs}."
        yield Problem(("stocks", stock.name, key), cause, meant=(("fleets", "*", key),))
    if stock.control in set_by_fleets(scenario, fishery) and stock.control in scenario.parameters:
        cause = f"the rates of {theirs} set it. Remove it."
        yield Problem(("parameters", str(stock.control)), cause, OBSERVED)


def _sharing_problems(
    scenario: Scenario, fishery: Fishery, stock: Stock, fleets: dict[str, FleetSettings]
) -> Iterator[Problem]:
    *_, (last, fleet) = fleets.items()
    if stock.state in outline(fishery.model).effort_states:
        cause = f"the effort on {stock.name} follows a feedback rule, so it keeps one fleet"
        if len(fleets) > 1:
            yield Problem(
                ("fleets", last),
                f"{cause}, and here it has {listed(fleets)}. Keep one.",
            )
            return
        if len(fleet.stocks) > 1 or fleet.catches.get(stock.name, 1) != 1:
            yield Problem(("fleets", last, "catches"), f"{cause} of its own. Give {{ {stock.name} = 1 }}.")
    recorded = [name for name, own in fleets.items() if stock.name in own.landings]
    if recorded and scenario.stock(stock.name).landings:
        cause = f"the landings of {stock.name} are the sum of its fleets'. Remove this, or theirs."
        yield Problem(("stocks", stock.name, "landings"), cause)
    for name, own in fleets.items():
        if recorded and name not in recorded and (own.rate != 0 or own.landings):
            cause = f"is missing. The landings of {stock.name} are its fleets' sum, so each needs a series."
            way_out = " A fleet that has not yet fished has rate = 0 instead." * (not own.landings)
            yield Problem(("fleets", name, "landings", stock.name), cause + way_out)
        elif not recorded and own.rate is None:
            alone = len(fleets) == len(own.stocks) == 1 and stock.control in scenario.parameters
            if not alone and not (len(fleets) == 1 and scenario.has_landings(stock.name)):
                cause = f"is missing. Give its present rate, or its landings of {stock.name}."
                yield Problem(
                    ("fleets", name, "rate"), cause, OBSERVED, (("parameters", str(stock.control)),)
                )
