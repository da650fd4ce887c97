"""From the true stocks to what a rule knows of them: an observation, and then an assessment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from optfish.dynamics.grid import Array
from optfish.policy.yearly.orders import Assessment, Order
from optfish.policy.yearly.truth import Truth


@dataclass(frozen=True)
class Sighting:
    """What is seen at the start of one year. Its fields are as in `Assessment`."""

    biomass: Array
    states: Array
    landings: Array | None
    returns: Array | None


def observe(truth: Truth, errors: Array) -> Sighting:
    """Each stock is seen in the rule's own terms, times its error [stock, run]. All of a stock's states are
    seen with the same error, and the landings and the fleets' returns with none."""
    world, year = truth.world, truth.year
    fishery = world.calendar.fishery
    return Sighting(
        biomass=truth.biomass[year] * world.calibration * errors,
        states=fishery.scaled(fishery.start(truth.values), world.calibration * errors),
        landings=truth.season_landings[:year] if year else None,
        returns=truth.returns,
    )


def assess(sightings: Sequence[Sighting], last: Order | None) -> Assessment:
    """The short-cut assessment of a strategy evaluation (Punt and others, 2016): the latest sighting is taken
    for the estimate, so that its error stands for that of a whole assessment."""
    *earlier, latest = sightings
    return Assessment(
        year=len(earlier),
        biomass=latest.biomass,
        states=latest.states,
        last=last,
        landings=latest.landings,
        returns=latest.returns,
        earlier=tuple(sighting.biomass for sighting in earlier),
    )
