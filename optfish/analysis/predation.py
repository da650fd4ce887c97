"""Who loses and who gains how much by predation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Grid
from optfish.dynamics.simulator import simulate
from optfish.dynamics.steady.linearised import ABSENT
from optfish.models.declaration import EATEN, FEEDING, Flow, Model, Symbols
from optfish.models.outline import outline


@dataclass(frozen=True)
class Meal:
    """Biomass per unit of time that a `state` loses to, or gains from, its `partner`."""

    state: str
    kind: Literal["loss", "gain"]
    partner: str | None
    amount: float


def predation(model: Model, values: Mapping[str, float], state: Mapping[str, float]) -> tuple[Meal, ...]:
    """The flows named "eaten" and "feeding" at a state, averaged over the year."""
    x = Symbols({name: np.float64(max(size, ABSENT)) for name, size in state.items()})
    with np.errstate(all="ignore"):
        flows = model.flows(x, Symbols({name: np.float64(value) for name, value in values.items()}))
    meals = []
    for flow in flows:
        if isinstance(flow, Flow):
            amount = float(flow.amount) if abs(flow.amount) > ABSENT**0.5 else 0.0
            if flow.name == EATEN and flow.out_of:
                meals.append(Meal(flow.out_of, "loss", flow.partner or flow.into, amount))
            if flow.name == FEEDING and flow.into:
                meals.append(Meal(flow.into, "gain", flow.partner or flow.out_of, amount))
    return tuple(sorted(meals, key=lambda meal: list(model.states).index(meal.state)))


def predation_over_a_year(
    fishery: Fishery, values: Mapping[str, float], state: Mapping[str, float]
) -> tuple[Meal, ...]:
    """What each stock of a structured model loses and gains in the year that begins at a `state`.

    Its states move within the year even at an equilibrium, so the flows are added up along that year.
    """
    model = fishery.model
    starts = {start: state[name] for name, start in zip(model.states, model.starts, strict=True)}
    path = simulate(fishery, {**values, **starts}, Grid.seasonal(fishery, 1), tallies=("eaten", "gained"))
    flows = outline(model).flows
    meals = []
    for place, (symbol, stock) in enumerate(model.stocks.items()):
        losses = [flow for flow in flows if flow.name == EATEN and flow.out_of in stock.states]
        if losses:
            predator = _only_stock(model, [flow.partner or flow.into for flow in losses])
            meals.append(Meal(symbol, "loss", predator, float(path.yearly("eaten")[0, place, 0])))
        gains = [flow for flow in flows if flow.name == FEEDING and flow.into in stock.states]
        if gains:
            prey = _only_stock(model, [flow.partner or flow.out_of for flow in gains])
            meals.append(Meal(symbol, "gain", prey, float(path.yearly("gained")[0, place, 0])))
    return tuple(meals)


def _only_stock(model: Model, partners: list[str | None]) -> str | None:
    """The stock that all the partners belong to, or None if there is no such stock."""
    stocks = {model.stock_of.get(partner, partner) if partner else None for partner in partners}
    return stocks.pop() if len(stocks) == 1 else None
