"""How a scenario sets up its model: its stocks, fleets and seasons, and what an index fit takes as known."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from optfish.dynamics.fishery import Fishery, Fleet
from optfish.dynamics.seasons import Season, parse_month
from optfish.estimation.task import assessed_from_catch
from optfish.inputs.scenario.schema import Scenario, StockSettings
from optfish.models.balance import fishing_season
from optfish.models.declaration import Model
from optfish.models.variants import open_loop


def state_of(name: str, stock: StockSettings, model: Model) -> str | None:
    """The model's state that a stock is: as given, or the one of its name, or the only one."""
    if stock.state:
        return stock.state
    states = list(model.stocks)
    if name in states:
        return name
    return states[0] if len(states) == 1 else None


def at_its_size(scenario: Scenario, model: Model) -> Model:
    """The model with as many states as the scenario asks for. A size that is a mistake is left for the
    checks to report."""
    size = model.size
    if size is None:
        return model
    given = scenario.fixed.get(size.parameter, model.defaults.get(size.parameter))
    return size.build(int(given)) if given and given in range(size.least, size.most + 1) else model


def fishery_of(scenario: Scenario, model: Model) -> Fishery:
    states = {name: state_of(name, stock, model) for name, stock in scenario.stocks.items()}
    names = {state: name for name, state in reversed(states.items()) if state in model.shown and state}
    seasons = {name: Season.parse(text) for name, text in scenario.seasons.items()}
    seasons |= {
        fishing_season(state): Season.parse(scenario.stocks[name].season) for state, name in names.items()
    }
    return with_fleets(
        scenario, Fishery(model, names, seasons, parse_month(scenario.start_month), scenario.fit.stepping), {}
    )


def with_fleets(scenario: Scenario, fishery: Fishery, landed: Mapping[tuple[str, str], float]) -> Fishery:
    """What each fleet has `landed` of each stock over all years, where that is on record, settles its main
    stock and its weight in the stock's season. Otherwise its `catches` and its `rate` do."""
    fleets = []
    weights = dict(landed)
    for name, given in scenario.fleets.items():
        stocks = [stock for stock in given.stocks if stock in fishery.fished_names]
        stocks.sort(key=lambda stock: (-landed.get((name, stock), 0), -given.catches.get(stock, 0)))
        catches = {
            stock: given.catches.get(stock, math.nan if place else 1.0) for place, stock in enumerate(stocks)
        }
        if catches:
            fleets.append(Fleet(name, Season.parse(given.season), catches))
        by_rate = {(name, stock): factor * (given.rate or 0) for stock, factor in given.catches.items()}
        weights = by_rate | weights
    return fishery.with_fleets(fleets, weights) if fleets else fishery


def set_by_fleets(scenario: Scenario, fishery: Fishery) -> dict[str, float]:
    """The controls that the fleets' given rates add up to, on the stocks that have no landings."""
    controls = {}
    for stock in fishery.fished:
        parts = [
            (scenario.fleets[fleet.name].rate, fleet.catches[stock.name])
            for fleet in fishery.fleets_on(stock.name)
        ]
        if parts and not scenario.has_landings(stock.name) and all(rate is not None for rate, _ in parts):
            controls[str(stock.control)] = sum((rate or 0) * factor for rate, factor in parts)
    return controls


def fitted_model(scenario: Scenario, model: Model) -> Model:
    """Where the catch is taken as known, effort follows from it and not from a feedback rule."""
    return open_loop(model) if scenario.fit.method == "index" else model


def from_catch_alone(scenario: Scenario, fishery: Fishery) -> bool:
    """Whether priors on a stock's status stand in for an index."""
    fit = scenario.fit
    return fit.method == "index" and fit.use_priors and assessed_from_catch(scenario.priors, fishery)


def set_by_catch(scenario: Scenario, model: Model) -> list[str]:
    """The symbols that an index fit needs no value for, and does not estimate within a range."""
    return known_from_catch(model) if scenario.fit.method == "index" else []


def scaled_to_effort(scenario: Scenario, fishery: Fishery) -> dict[str, str]:
    """By stock, the controls that an index fit puts into recorded effort's units, by their catchability."""
    if scenario.fit.method != "index":
        return {}
    opened = replace(fishery, model=open_loop(fishery.model))
    scaled = {}
    for stock, control in zip(opened.fished_names, opened.controls, strict=True):
        catchability = opened.model.controls[control].catchability
        if catchability and catchability not in scenario.fixed and scenario.stock(stock).effort:
            scaled[stock] = control
    return scaled


def known_from_catch(model: Model) -> list[str]:
    controls = open_loop(model).controls
    return [*controls, *(control.catchability for control in controls.values() if control.catchability)]
