"""What a control means in terms of fishing mortality, for any model."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.models.balance import balance
from optfish.models.declaration import Quantity
from optfish.models.outline import outline


def landings_per_control(fishery: Fishery, values: Mapping[str, Quantity], biomass: Array) -> Array:
    """Landings at a control of 1, [time, fished stock, member], for biomass [time, stock, member]."""
    states = {stock.state: biomass[:, place] for place, stock in enumerate(fishery.stocks)}
    states = dict.fromkeys(fishery.model.states, np.ones_like(biomass[:, 0])) | states
    with np.errstate(all="ignore"):
        landings = balance(fishery.model, states, {**values, **dict.fromkeys(fishery.controls, 1.0)}).landings
    found = np.zeros((len(biomass), len(fishery.fished), biomass.shape[-1]))
    for place, stock in enumerate(fishery.fished):
        found[:, place] = landings[stock.state]
    return found


def default_ceilings(fishery: Fishery, values: Mapping[str, float]) -> Array:
    """For each fished stock, a control far above ordinary use, to bound a search that the user leaves open.

    It gives a fishing mortality of 2 at the starting biomass (0.95 with annual stepping, where 1 takes
    everything), and is at least the control's given value. A target of a feedback rule may treble.
    """
    start = np.array([values[f"{stock.state}_0"] for stock in fishery.stocks])
    per_control = landings_per_control(fishery, values, start[None, :, None])[0, :, 0]
    mortality = 0.95 if fishery.stepping == "annual" else 2.0
    ceilings = []
    for stock, biomass, landed in zip(fishery.fished, start[fishery.fished_places], per_control, strict=True):
        given = values[str(stock.control)]
        if stock.state in outline(fishery.model).effort_states:
            ceilings.append(3 * given)
        else:
            ceilings.append(max(mortality * biomass / landed, given) if landed > 0 < biomass else given)
    return np.array([float(f"{ceiling:.12g}") for ceiling in ceilings])
