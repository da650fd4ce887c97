"""From the true stocks to what a rule knows of them: an observation, and then an assessment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array
from optfish.policy.yearly.orders import Assessment, Order, Records
from optfish.policy.yearly.truth import Truth


@dataclass(frozen=True)
class Sighting:
    """What is seen at the start of one year. Its fields are as in `Assessment`."""

    biomass: Array
    states: Array
    landings: Array | None
    returns: Array | None
    records: Records | None


def observe(truth: Truth, errors: Array) -> Sighting:
    """Each stock is seen in the rule's own terms, times its error [stock, run], unless the biomass is hidden.
    The fleets' returns are seen with no error, and so are the landings that are reported."""
    world, year, monitoring = truth.world, truth.year, truth.world.monitoring
    seen = np.nan * errors if monitoring.hides_biomass else world.calibration * errors
    biomass = truth.biomass[year] * seen
    return Sighting(
        biomass=biomass,
        states=_states(truth, seen, biomass),
        landings=_reported(truth, truth.season_landings) if year else None,
        returns=truth.returns,
        records=_records(truth) if monitoring.surveys or monitoring.hides_biomass else None,
    )


def _states(truth: Truth, seen: Array, biomass: Array) -> Array:
    """Those of the rule's model. All of a stock's true states are `seen` with the same error. Where the truth
    has other states, the rule's own stock keeps its first make-up."""
    believed = truth.world.believed
    if believed is None:
        fishery = truth.world.calendar.fishery
        return fishery.scaled(fishery.start(truth.values), seen)
    change = biomass / np.where(believed.start > 0, believed.start, np.inf)
    return believed.fishery.scaled(believed.fishery.start(believed.values), change)


def _reported(truth: Truth, landings: Array) -> Array:
    """The years so far of the true `landings`, as the rule knows them. One that is late is taken to have
    landed its quota or, without one, as much as the year before."""
    year, monitoring = truth.year, truth.world.monitoring
    if not (monitoring.lag or monitoring.unreported):
        return landings[:year]
    reported = landings[:year] * (1 - monitoring.unreported)
    before_advice = truth.world.truth.present.last_landings
    for late in range(max(year - monitoring.lag, 0), year):
        assert before_advice is not None
        before = reported[late - 1] if late else before_advice[:, None]
        reported[late] = np.where(np.isnan(truth.ordered[late]), before, truth.ordered[late])
    return reported


def _records(truth: Truth) -> Records:
    monitoring = truth.world.monitoring
    readings = truth.readings[: truth.year].copy()
    readings[max(truth.year - monitoring.lag, 0) :] = np.nan
    indices = {survey.name: readings[:, place] for place, survey in enumerate(monitoring.surveys)}
    return Records(_reported(truth, truth.yearly_landings), indices)


def assess(sightings: Sequence[Sighting], last: Order | None) -> Assessment:
    """The short-cut assessment of a strategy evaluation (Punt and others, 2016): the latest sighting is taken
    for the estimate, so that its error stands for that of a whole assessment. A rule that makes its own from
    the records is in `closed_loop/assessing.py`."""
    *earlier, latest = sightings
    return Assessment(
        year=len(earlier),
        biomass=latest.biomass,
        states=latest.states,
        last=last,
        landings=latest.landings,
        returns=latest.returns,
        earlier=tuple(sighting.biomass for sighting in earlier),
        records=latest.records,
    )
