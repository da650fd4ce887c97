"""A model's flows added up: the one place where a declaration becomes equations."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from optfish.models.declaration import EATEN, FEEDING, Harvest, Model, Quantity, Symbols
from optfish.models.outline import outline


@dataclass(frozen=True)
class Balance:
    """Amounts per unit of time at one instant, each by state."""

    change: dict[str, Quantity]
    landings: dict[str, Quantity]
    eaten: dict[str, Quantity]
    gained: dict[str, Quantity]
    effort: dict[str, Quantity]
    """What costs are charged on, for the fished states, before any season is applied."""


def fishing_season(state: str) -> str:
    """The name of the season in which a state is harvested; no declared season can clash with it."""
    return f"fishing {state}"


def balance(
    model: Model,
    states: Mapping[str, Quantity],
    values: Mapping[str, Quantity],
    profile: Callable[[str], Quantity] = lambda season: 1,
) -> Balance:
    """The balance at given states, parameters and controls. Without a profile it is the year's average."""
    change, landings, eaten, gained = (dict.fromkeys(model.states, 0) for _ in range(4))
    effort = {control.state: values[name] for name, control in model.controls.items()}
    flows = model.flows(Symbols(states), Symbols(values))
    for flow, fished in zip(flows, outline(model).fished_by, strict=True):
        if isinstance(flow, Harvest) and flow.effort:
            effort[flow.state] = states[flow.effort]
        season = fishing_season(fished) if fished else getattr(flow, "season", None)
        weight = profile(season) if season else 1
        if isinstance(weight, int | float) and weight == 0:
            continue
        amount = weight * flow.amount
        if isinstance(flow, Harvest):
            change[flow.state] = change[flow.state] - amount
            landings[flow.state] = landings[flow.state] + amount
            continue
        if flow.into:
            change[flow.into] = change[flow.into] + amount
            if flow.name == FEEDING:
                gained[flow.into] = gained[flow.into] + amount
        if flow.out_of:
            change[flow.out_of] = change[flow.out_of] - amount
            if flow.name == EATEN:
                eaten[flow.out_of] = eaten[flow.out_of] + amount
    return Balance(change, landings, eaten, gained, effort)
