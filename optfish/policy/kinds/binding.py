"""Whether a limit that the scenario gives, and not the fit, sets a stock's first quota."""

from __future__ import annotations

import math

import numpy as np

from optfish.dynamics.grid import Array
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.run import Run
from optfish.settings import for_stock

_NEAR = 1e-3


def first_quota(run: Run, stock: str) -> float:
    fishery = run.calendar.fishery
    return float(fishery.catches.by_stock(run.allowed)[0, fishery.fished_names.index(stock), 0])


def fishes_at(run: Run, stock: str, bounds: Array) -> bool:
    """Whether every fleet on the stock keeps to its entry in `bounds` all through the first season."""
    calendar, ceilings = run.calendar, GivenValues(run.horizon).ceilings()[:, 0]
    for place, fleet in enumerate(calendar.fishery.fleets):
        if stock in fleet.catches:
            months = (calendar.years[:, place] == 0) & calendar.steered[:, place]
            rates = run.rates[months, place, 0]
            if not np.allclose(rates, bounds[place], rtol=_NEAR, atol=1e-7 * ceilings[place]):
                return False
    return True


def changes_by_most(run: Run, stock: str, largest_changes: object) -> bool:
    """Whether the quota is as far from the last landings as a setting of `max_landings_change` allows."""
    largest, before = for_stock(largest_changes, stock), run.horizon.present.last_landings
    if not isinstance(largest, float) or before is None:
        return False
    last = before[run.calendar.fishery.fished_names.index(stock)]
    ends = [(1 - largest) * last, (1 + largest) * last]
    return any(end > 0 and math.isclose(first_quota(run, stock), end, rel_tol=_NEAR) for end in ends)


def lands_least(run: Run, stock: str, least_landings: object) -> bool:
    least = GivenValues(run.horizon).by_year(for_stock(least_landings, stock), "landings", stock)[0, 0]
    return bool(least > 0 and math.isclose(first_quota(run, stock), least, rel_tol=_NEAR))


def reaches_floor(run: Run, stock: str, floors: object) -> bool:
    """Whether the stock is fished down to its floor by the end of the first season."""
    calendar, fishery = run.calendar, run.calendar.fishery
    fleets = [place for place, fleet in enumerate(fishery.fleets) if stock in fleet.catches]
    fished = ((calendar.years == 0) & (calendar.fishing > 0))[:, fleets].any(axis=1)
    ends = 1 + np.flatnonzero(fished)
    yearly = GivenValues(run.horizon).by_year(for_stock(floors, stock), "biomass", stock)[:, 0]
    biomass = run.path.biomass[ends, fishery.stock_names.index(stock), 0]
    return bool(
        np.isclose(biomass, yearly[np.minimum(ends // 12, len(yearly) - 1)], rtol=_NEAR, atol=0).any()
    )
