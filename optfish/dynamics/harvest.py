"""What a control means in terms of fishing mortality, for any model."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.models.balance import balance
from optfish.models.declaration import Harvest, Quantity, Symbols
from optfish.models.outline import outline


def _at_a_control_of_one(
    fishery: Fishery, values: Mapping[str, Quantity], states: Array
) -> tuple[dict[str, Array], dict[str, Quantity]]:
    """The states and the values by name. An effort that follows a feedback rule is 1 too."""
    model, ones = fishery.model, np.ones_like(states[:, 0])
    sizes = {
        name: states[:, row] if name in model.stock_of else ones for row, name in enumerate(model.states)
    }
    return sizes, {**values, **dict.fromkeys(fishery.controls, 1.0)}


def landings_per_control(fishery: Fishery, values: Mapping[str, Quantity], states: Array) -> Array:
    """Landings at a control of 1, [time, fished stock, member], for `states` [time, state, member]."""
    with np.errstate(all="ignore"):
        landings = balance(fishery.model, *_at_a_control_of_one(fishery, values, states)).landings
    per_control = np.zeros((len(states), len(fishery.fished), states.shape[-1]))
    for place, stock in enumerate(fishery.fished):
        per_control[:, place] = landings[stock.symbol]
    return per_control


def mortality_per_control(fishery: Fishery, values: Mapping[str, Quantity], states: Array) -> Array:
    """The fishing mortality at a control of 1, [fished stock, member], for `states` [state, member]. In a
    stock of several states it is that of the one which is fished hardest."""
    sizes, at_one = _at_a_control_of_one(fishery, values, states[None])
    per_control = np.full((len(fishery.fished), states.shape[-1]), np.nan)
    places = {stock.symbol: place for place, stock in enumerate(fishery.fished)}
    with np.errstate(all="ignore"):
        for flow in fishery.model.flows(Symbols(sizes), Symbols(at_one)):
            if isinstance(flow, Harvest):
                place = places[flow.state]
                for state, taken in flow.taken.items():
                    per_control[place] = np.fmax(per_control[place], (taken / sizes[state])[0])
    return per_control


def highest_controls(fishery: Fishery, values: Mapping[str, Quantity], start: Array) -> Array:
    """For each fished stock and member, a control far above ordinary use, to bound a search that the user
    leaves open.

    It gives a fishing mortality of 2 at the `start` (0.95 with annual stepping, where 1 takes everything),
    and is at least the control's given value. A target of a feedback rule may treble.
    """
    highest_mortality = 0.95 if fishery.stepping == "annual" else 2.0
    ceilings = mortality_per_control(fishery, values, start)
    for place, stock in enumerate(fishery.fished):
        given = values.get(str(stock.control), 0.0)
        if stock.symbol in outline(fishery.model).effort_states:
            ceilings[place] = 3 * given
        else:
            per_control = np.where(ceilings[place] > 0, ceilings[place], np.inf)
            ceilings[place] = np.fmax(highest_mortality / per_control, given)
    return ceilings


def default_ceilings(fishery: Fishery, values: Mapping[str, float]) -> Array:
    """The `highest_controls` of one fit, without the last digits, which are rounding."""
    ceilings = highest_controls(fishery, values, fishery.start(values))[:, 0]
    return np.array([float(f"{ceiling:.12g}") for ceiling in ceilings])
