"""Who loses and who gains how much by predation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optfish.dynamics.steady.linearised import ABSENT
from optfish.models.declaration import EATEN, FEEDING, Flow, Model, Symbols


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
