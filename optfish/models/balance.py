"""A model's formulas worked out: the one place where a declaration becomes equations.

Every function here takes any kind of number: floats, arrays by member, CasADi symbols or Pyomo variables.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from optfish.models.declaration import EATEN, FEEDING, Flow, Harvest, Model, Quantity, Symbols
from optfish.models.outline import outline

ByName = Mapping[str, Quantity]


@dataclass(frozen=True)
class Balance:
    """Amounts per unit of time at one instant. `change` is by state, and the rest by the stocks' symbols."""

    change: dict[str, Quantity]
    landings: dict[str, Quantity]
    eaten: dict[str, Quantity]
    gained: dict[str, Quantity]
    effort: dict[str, Quantity]
    """What costs are charged on, for the fished stocks, before any season is applied."""


def fishing_season(stock: str) -> str:
    """The name of the season in which a stock is harvested; no declared season can clash with it."""
    return f"fishing {stock}"


def balance(
    model: Model, states: ByName, values: ByName, profile: Callable[[str], Quantity] = lambda season: 1
) -> Balance:
    """The balance at given states, parameters and controls. Without a profile it is the year's average."""
    totals = Balance(
        change=dict.fromkeys(model.states, 0),
        landings=dict.fromkeys(model.stocks, 0),
        eaten=dict.fromkeys(model.stocks, 0),
        gained=dict.fromkeys(model.stocks, 0),
        effort={control.state: values[name] for name, control in model.controls.items()},
    )
    flows = model.flows(Symbols(states), Symbols(values))
    for flow, fished in zip(flows, outline(model).fished_by, strict=True):
        if isinstance(flow, Harvest) and flow.effort:
            totals.effort[flow.state] = states[flow.effort]
        season = fishing_season(fished) if fished else getattr(flow, "season", None)
        weight = profile(season) if season else 1
        if isinstance(weight, int | float) and weight == 0:
            continue
        if isinstance(flow, Harvest):
            _add_harvest(totals, flow, weight)
        else:
            _add_flow(totals, flow, weight * flow.amount, model.stock_of)
    return totals


def _add_harvest(totals: Balance, harvest: Harvest, weight: Quantity) -> None:
    landed = weight * harvest.amount
    totals.landings[harvest.state] = totals.landings[harvest.state] + landed
    if harvest.out_of is None:
        totals.change[harvest.state] = totals.change[harvest.state] - landed
        return
    for state, taken in harvest.out_of.items():
        totals.change[state] = totals.change[state] - weight * taken


def _add_flow(totals: Balance, flow: Flow, amount: Quantity, stock_of: Mapping[str, str]) -> None:
    if flow.into:
        totals.change[flow.into] = totals.change[flow.into] + amount
        if flow.name == FEEDING and (stock := stock_of.get(flow.into)):
            totals.gained[stock] = totals.gained[stock] + amount
    if flow.out_of:
        totals.change[flow.out_of] = totals.change[flow.out_of] - amount
        if flow.name == EATEN and (stock := stock_of.get(flow.out_of)):
            totals.eaten[stock] = totals.eaten[stock] + amount


def biomass_of(
    model: Model, stock: str, states: ByName, values: ByName, measure: str | None = None
) -> Quantity:
    """A stock's biomass, by its symbol, or that `measure` of it if it has one of the name."""
    declared = model.stocks[stock]
    if measure is not None and measure in declared.measures:
        return declared.measures[measure](Symbols(states), Symbols(values))
    if declared.biomass is not None:
        return declared.biomass(Symbols(states), Symbols(values))
    first, *others = declared.states
    return sum((states[state] for state in others), states[first])


def biomass_tallies(model: Model) -> dict[str, str | None]:
    """The tallies of the stocks' biomass and of their other measures, each with its measure."""
    measures = [None, *(measure for stock in model.stocks.values() for measure in stock.measures)]
    return {tally_of(measure): measure for measure in measures}


def tally_of(measure: str | None) -> str:
    """The name under which a measure of the stocks is added up through time."""
    return "biomass" if measure is None else f"{measure} biomass"


def first_biomass(model: Model, stock: str, values: ByName) -> Quantity:
    """A stock's biomass at the start, from the starting values among `values`."""
    states = {
        state: values[start]
        for state, start in zip(model.states, model.starts, strict=True)
        if start in values
    }
    return biomass_of(model, stock, states, values)


def after_year_end(model: Model, states: ByName, values: ByName) -> dict[str, Quantity]:
    """The states at the start of a year, from those at the end of the year before."""
    if model.year_end is None:
        return dict(states)
    return {**states, **model.year_end(Symbols(states), Symbols(values))}
