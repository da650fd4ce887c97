"""What is reported of each draw: its unknowns, its derived quantities, and each fished stock's status."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.process import in_years, multiplied
from optfish.estimation.posterior.histories.batch import ParameterBatch, mean_efforts
from optfish.estimation.posterior.histories.density import ImportanceDensity
from optfish.estimation.posterior.histories.draws import Trajectory, WeightedHistories
from optfish.estimation.status_priors import msy_through_time
from optfish.estimation.task import catchability_of, derived_quantities
from optfish.models.outline import outline


def reported_quantities(
    density: ImportanceDensity, batch: ParameterBatch, histories: WeightedHistories
) -> dict[str, Array]:
    """By name and member, with NaN where a member lacks one. Whatever has a prior is among them."""
    task = density.task
    fishery, years = task.fishery, task.observations.years
    values = batch.model_values(histories.totals)
    totals = dict(zip(density.year.tallies, histories.totals, strict=True))
    with np.errstate(all="ignore"):
        factors = density.smoother.factors(values, histories.trajectory, years)
        states = density.smoother.model_states(histories.trajectory)[: years + 1]
        # The biomass after the last year is measured with that year's parameters, as on a simulated path.
        fitted_factors = in_years(in_years(factors, range(years)), range(years + 1))
        by_year = fishery.biomass(states, multiplied(values, fitted_factors))
        biomass = dict(zip(fishery.model.stocks, by_year.swapaxes(0, 1), strict=True))
        quantities = dict(batch.unknowns)
        quantities |= derived_quantities(
            fishery, years, lambda *tally: totals[tally], lambda stock: biomass[stock][years]
        )
        for name in task.priors:
            if name in values and name not in quantities:
                quantities[name] = values[name]
        for index, catchability in catchabilities(density, histories.trajectory).items():
            if catchability_of(index) in task.priors:
                quantities[catchability_of(index)] = catchability
        for fleet, stock in enumerate(fishery.fished):
            status = _status(density, values, factors, histories, fleet, biomass[stock.symbol])
            quantities |= {f"{kind}.{stock.name}": draws for kind, draws in status.items()}
    return {name: np.where(np.isfinite(draws), draws, np.nan) for name, draws in quantities.items()}


def catchabilities(density: ImportanceDensity, trajectory: Trajectory) -> dict[str, Array]:
    """Each index's ratio to the biomass, by member, whether it was stated or drawn."""
    smoother, members = density.smoother, trajectory.states.shape[-1]
    logarithms = trajectory.states[0, smoother.catchability_rows]
    drawn = dict(zip(smoother.unknown_indices, np.exp(logarithms), strict=True))
    return {
        index.name: np.full(members, index.catchability) if index.catchability else drawn[index.name]
        for index in density.task.observations.indices
    }


def _status(
    density: ImportanceDensity,
    values: Mapping[str, Array],
    factors: Mapping[str, Array],
    histories: WeightedHistories,
    fleet: int,
    biomass: Array,
) -> dict[str, Array]:
    """MSY, B/Bmsy and F/Fmsy (the pressure) of a fleet's stock, whose `biomass` is [year, member]."""
    task = density.task
    efforts = mean_efforts(task, histories.totals)
    stock = task.fishery.fished_names[fleet]
    first, average, last = msy_through_time(task, values, list(efforts), stock, factors, rough=True)
    status = {
        "msy": last.yield_,
        "first_over_bmsy": biomass[0] / first.biomass,
        "final_over_bmsy": biomass[task.observations.years] / last.biomass,
        "mean_pressure": efforts[fleet] / average.effort,
        "final_pressure": _final_effort(density, histories.trajectory, fleet) / last.effort,
    }
    if f"msy_rate.{stock}" in task.priors:
        status["msy_rate"] = average.yield_ / average.biomass
    return status


def _final_effort(density: ImportanceDensity, trajectory: Trajectory, fleet: int) -> Array:
    """A fleet's rate in the last year. Where its effort is a state, the mean of that year's start and end."""
    fishery, last_year = density.task.fishery, density.task.observations.years - 1
    effort_state = outline(fishery.model).effort_states.get(fishery.fished[fleet].symbol)
    if effort_state:
        efforts = density.smoother.model_states(trajectory)[:, list(fishery.model.states).index(effort_state)]
        return np.asarray(efforts[last_year : last_year + 2].mean(axis=0))
    return np.asarray(density.data.open[last_year, fleet] * np.exp(trajectory.log_rates[last_year, fleet]))
