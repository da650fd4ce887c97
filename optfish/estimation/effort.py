"""Effort as it was recorded, beside the effort that a fit implies."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.estimation.history import History
from optfish.models.declaration import Quantity

_SAME_UNITS = 2.0  # the factor within which the two are taken to be in the same units


def ratio(recorded: Array, modelled: Array) -> Array:
    """The geometric mean of `recorded` [year] over `modelled` [year(, member)], in the years in which both
    are above zero. It is 1 where there is no such year."""
    modelled = modelled[: len(recorded)].T
    both = (recorded > 0) & (modelled > 0)
    gaps = np.log(np.divide(recorded, modelled, out=np.ones(modelled.shape), where=both))
    return np.asarray(np.exp(gaps.sum(axis=-1) / np.maximum(both.sum(axis=-1), 1)))


def catchabilities(fishery: Fishery) -> list[str | None]:
    """For each fleet, the parameter that turns its effort into fishing mortality, if there is one."""
    return [fishery.model.controls[control].catchability for control in fishery.controls]


def rescaled(
    fishery: Fishery, values: Mapping[str, Quantity], rates: Array, efforts: Mapping[str, Array]
) -> tuple[dict[str, Quantity], Array]:
    """The same fishing, with the rates [year, fished stock(, member)] in the units of the recorded `efforts`.

    Each such fleet's catchability is divided by the factor that multiplies its rates and its constant, so
    the stocks and landings are unchanged. `values` are numbers, or arrays by member.
    """
    names = catchabilities(fishery)
    values = dict(values)
    rates = rates.copy()
    factors = {
        name: ratio(efforts[stock], rates[:, place])
        for place, (stock, name) in enumerate(zip(fishery.fished_names, names, strict=True))
        if name and stock in efforts
    }
    for name, factor in factors.items():
        size = factor if factor.ndim else float(factor)
        values[name] = values[name] / size
        for place, control in enumerate(fishery.controls):
            if names[place] != name:
                continue
            rates[:, place] *= size
            if control in values:
                values[control] = values[control] * size
    return values, rates


def in_recorded_units(history: History, efforts: Mapping[str, Array]) -> History:
    """The same history, with the catchabilities that put its rates into the units of the recorded efforts."""
    values, rates = rescaled(history.fishery, history.values, history.rates, efforts)
    return replace(history, values=values, rates=rates)


def in_other_units(efforts: Mapping[str, Array], history: History) -> dict[str, float]:
    """By stock, the recorded efforts that cannot be read as the model's, each with its `ratio`."""
    modelled = history.path().yearly("effort")[..., 0]
    ratios = {
        name: float(ratio(efforts[name], modelled[:, place]))
        for place, name in enumerate(history.fishery.fished_names)
        if name in efforts
    }
    return {name: size for name, size in ratios.items() if not 1 / _SAME_UNITS < size < _SAME_UNITS}
