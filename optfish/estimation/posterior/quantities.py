"""What is reported of each draw."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from optfish.dynamics.grid import Array
from optfish.estimation.posterior.density import Course, Density, Drawn
from optfish.estimation.task import catchability_of, derived_quantities
from optfish.models.outline import outline


def quantities(model: Density, named: Mapping[str, Array], drawn: Drawn) -> dict[str, Array]:
    """By name and member: the unknowns, the derived quantities, and each fished stock's status."""
    fishery, years = model.task.fishery, model.task.observations.years
    values = model.values(named, len(drawn.breach), drawn.totals)
    totals, efforts = dict(zip(model.year.tallies, drawn.totals, strict=True)), model.efforts(drawn.totals)
    with np.errstate(all="ignore"):
        sizes = dict(zip(fishery.model.states, model.sizes(drawn.course).swapaxes(0, 1), strict=True))
        by_year = fishery.biomass(model.sizes(drawn.course), values)
        biomass = dict(zip(fishery.model.stocks, by_year.swapaxes(0, 1), strict=True))
        found = dict(named)
        found |= derived_quantities(
            fishery, years, lambda *tally: totals[tally], lambda stock: biomass[stock][years]
        )
        found |= {name: values[name] for name in model.task.priors if name in values and name not in found}
        for index, level in catchabilities(model, drawn.course).items():
            if catchability_of(index) in model.task.priors:
                found[catchability_of(index)] = level
        for fleet, stock in enumerate(fishery.fished):
            point = model.msy(values, efforts, fleet)
            last = model.open[years - 1, fleet] * np.exp(drawn.course.rates[years - 1, fleet])
            if effort := outline(fishery.model).effort_states.get(stock.symbol):
                last = sizes[effort][years - 1 : years + 1].mean(axis=0)
            status = {
                "msy": point.yield_,
                "first_over_bmsy": biomass[stock.symbol][0] / point.biomass,
                "final_over_bmsy": biomass[stock.symbol][years] / point.biomass,
                "mean_pressure": efforts[fleet] / point.effort,
                "final_pressure": last / point.effort,
            }
            if f"msy_rate.{stock.name}" in model.task.priors:
                status["msy_rate"] = point.yield_ / point.biomass
            found |= {f"{name}.{stock.name}": each for name, each in status.items()}
    return {name: np.where(np.isfinite(each), each, np.nan) for name, each in found.items()}


def catchabilities(model: Density, course: Course) -> dict[str, Array]:
    """Each index's ratio to the biomass, by member."""
    unknown, members = model.smoother.unknown_indices, course.states.shape[-1]
    drawn = dict(zip(unknown, np.exp(course.states[0, model.smoother.size - len(unknown) :]), strict=True))
    return {
        index.name: np.full(members, index.catchability) if index.catchability else drawn[index.name]
        for index in model.task.observations.indices
    }
