"""Mixed fleets that one stock's quota stops before they have landed another's.

The stock whose quota is filled first is known as the choke species.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optfish.policy.run import Run


@dataclass(frozen=True)
class FleetStop:
    """`stopped_by` gives, for each stock, the years in which its quota was the first that the fleet filled.
    `left_unfished` is what that left of the fleet's other quotas, in all."""

    stopped_by: dict[str, list[int]]
    left_unfished: dict[str, float]


def fleet_stops(run: Run, seasons: int | None = None) -> dict[str, FleetStop]:
    """By name, the fleets that are stopped in the first `seasons`, or in any that is reported."""
    fishery = run.calendar.fishery
    left, filled = run.left_of_quotas()
    left, filled = left[:seasons, :, 0], filled[:seasons, :, 0]
    stops = {}
    for place, fleet in enumerate(fishery.fleet_names):
        catches = np.flatnonzero(fishery.catches.fleet == place)
        stopped = filled[:, catches].any(axis=1) & ~filled[:, catches].all(axis=1)
        if not stopped.any():
            continue
        stop = stops[fleet] = FleetStop({}, {})
        for catch in catches:
            _, stock = fishery.catches.names[catch]
            years = run.horizon.first_year + np.flatnonzero(stopped & filled[:, catch])
            if len(years):
                stop.stopped_by[stock] = years.tolist()
            amount = float(left[stopped, catch].sum())
            if amount:
                stop.left_unfished[stock] = amount
    return stops


def costly_stops(run: Run, seasons: int | None = None) -> dict[str, FleetStop]:
    """Those of the `fleet_stops` that leave some quota unfished."""
    return {fleet: stop for fleet, stop in fleet_stops(run, seasons).items() if stop.left_unfished}
