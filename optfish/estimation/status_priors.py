"""The quantities that set a stock against its MSY, for the priors that name them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.msy.points import MsyPoints, fishery_msy
from optfish.dynamics.process import in_years, multiplied
from optfish.dynamics.varying import yearly_factors
from optfish.estimation.task import FitTask
from optfish.models.balance import first_biomass
from optfish.models.declaration import Quantity
from optfish.models.outline import outline
from optfish.models.variants import open_loop


class AtMsy(NamedTuple):
    """A stock's biomass at MSY in the last year and in the first, and its fleet's effort at MSY in a year of
    average conditions. `rate` is that year's yield over its biomass, which does not depend on the units of
    effort."""

    biomass: Quantity
    first_biomass: Quantity
    effort: Quantity
    rate: Quantity


def status_levels(
    task: FitTask,
    values: Mapping[str, Quantity],
    efforts: Sequence[Quantity],
    stock: str,
    factors: Mapping[str, Array],
    rough: bool = False,
) -> AtMsy:
    """By member, under `factors` [year, member] on the parameters that vary."""
    first, average, last = msy_through_time(task, values, efforts, stock, factors, rough)
    return AtMsy(last.biomass, first.biomass, average.effort, average.yield_ / average.biomass)


def msy_through_time(
    task: FitTask,
    values: Mapping[str, Quantity],
    efforts: Sequence[Quantity],
    stock: str,
    factors: Mapping[str, Array],
    rough: bool = False,
) -> tuple[MsyPoints, MsyPoints, MsyPoints]:
    """A stock's MSY in the first year, under the geometric mean of the years' factors, and in the last."""

    def under(chosen: Mapping[str, Array]) -> MsyPoints:
        return fleet_msy(task.fishery, multiplied(values, chosen), efforts, stock, rough)

    if not factors:
        steady = under({})
        return steady, steady, steady
    fitted = in_years(factors, range(task.observations.years))
    return (
        under({name: by_year[0] for name, by_year in fitted.items()}),
        under({name: np.exp(np.log(by_year).mean(axis=0)) for name, by_year in fitted.items()}),
        under({name: by_year[-1] for name, by_year in fitted.items()}),
    )


def fleet_msy(
    fishery: Fishery,
    values: Mapping[str, Quantity],
    efforts: Sequence[Quantity],
    stock: str,
    rough: bool = False,
) -> MsyPoints:
    """A stock's MSY under constant effort, by member.

    The other fleets stay at their constants in `values` or, having none there, at their mean `efforts`.
    """
    model = open_loop(fishery.model)
    control_of = {control.state: name for name, control in model.controls.items()}
    controls = [control_of[each.symbol] for each in fishery.fished]
    held = dict(zip(controls, efforts, strict=True)) | dict(values)
    return fishery_msy(
        replace(fishery, model=model), held, controls[fishery.fished_names.index(stock)], rough
    )


def mean_efforts(
    task: FitTask, values: Mapping[str, Quantity], total: Callable[[str, str], Quantity]
) -> list[Quantity]:
    """Each fleet's mean yearly effort in a best fit. `total(tally, state)` sums over the fitted years."""
    fishery, data = task.fishery, task.observations
    # The constant of an index fit is the mean already. That of a fit to landings holds in open years only.
    shares = 1 - data.closed.mean(axis=0) * (not task.catch_known)
    return [
        total("effort", stock.symbol) / data.years
        if stock.symbol in outline(fishery.model).effort_states
        else values[str(stock.control)] * float(share)
        for stock, share in zip(fishery.fished, shares, strict=True)
    ]


def status_ratios(
    task: FitTask,
    values: Mapping[str, Quantity],
    efforts: Sequence[Quantity],
    final: Mapping[str, Quantity],
    at_msy: Callable[[str], AtMsy],
) -> dict[str, Quantity]:
    """By the prior's name, from each stock's `final` biomass and each stock's levels `at_msy`."""
    found = {}
    for name in task.status_priors:
        kind, _, stock = name.partition(".")
        place = task.fishery.fished_names.index(stock)
        state, levels = task.fishery.fished[place].symbol, at_msy(stock)
        if kind == "msy_rate":
            found[name] = levels.rate
        elif kind == "mean_pressure":
            found[name] = efforts[place] / levels.effort
        elif kind == "final_over_bmsy":
            found[name] = final[state] / levels.biomass
        else:
            first_values = multiplied(values, task.factors_in(values, 0))
            found[name] = first_biomass(task.fishery.model, state, first_values) / levels.first_biomass
    return found


def status_quantities(
    task: FitTask,
    values: Mapping[str, Quantity],
    efforts: Sequence[Quantity],
    final: Mapping[str, Quantity],
    rough: bool = False,
) -> dict[str, Quantity]:
    """`status_ratios` for a batch of members. They are NaN for a member whose stock has no MSY."""

    @cache
    def at_msy(stock: str) -> AtMsy:
        return status_levels(task, values, efforts, stock, yearly_factors(task.varying, values), rough)

    return status_ratios(task, values, efforts, final, at_msy)
