"""Advice: plans that do not depend on where the horizon ends, and the best that constant rates sustain."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optfish import progress
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import Path, simulate
from optfish.policy.horizon import Horizon
from optfish.policy.optimal import optimise
from optfish.policy.plan import Plan
from optfish.policy.problem import Brief
from optfish.policy.run import Run

LARGEST_DRIFT = 0.01
_MORE_YEARS = 10
_FIRST_QUOTAS = 5
_MOST_EXTENSIONS = 6
_LONG_RUN, _AVERAGED = 300, 100
_ROUNDS = 7


def settled(brief: Brief, baseline: Callable[[Horizon], Run | None]) -> Plan:
    """The optimal plan on the first horizon whose first quotas ten more years hardly move."""
    plan = optimise(brief)
    for extensions_left in reversed(range(_MOST_EXTENSIONS)):
        assert plan.optimum is not None
        horizon = replace(plan.run.horizon, years=plan.run.horizon.years + _MORE_YEARS)
        longer = optimise(
            replace(brief, horizon=horizon, baseline=baseline(horizon)), parts=plan.optimum.parts
        )
        moved = drift(plan.run, longer.run)
        plan = replace(plan, optimum=replace(plan.optimum, drift=moved))
        if moved < LARGEST_DRIFT or not extensions_left:
            break
        plan = longer
    return plan


def drift(shorter: Run, longer: Run) -> float:
    """The largest relative change in the first quotas. One near zero counts as a hundredth of the mean."""
    count = min(_FIRST_QUOTAS, shorter.horizon.years - 1)
    before, after = shorter.quotas[:count], longer.quotas[:count]
    size = np.maximum(np.maximum(before, after), 0.01 * longer.quotas.mean(axis=0))
    return float((np.abs(after - before) / np.where(size > 0, size, 1.0)).max(initial=0.0))


@dataclass(frozen=True)
class LongRun:
    """The constant rates that sustain the most profit (or landings, without prices), by fishery, with the
    yearly means that they settle to: `landings` by fishery, `biomass` by stock."""

    rates: Array
    landings: Array
    biomass: Array
    profit: float | None


def long_run(horizon: Horizon, ceilings: Array) -> LongRun | None:
    """By a search on ever finer lattices of rates, each simulated until its start is forgotten.

    None if the stocks settle at none of them.
    """
    progress.report("advice: long-run yields")
    fishery, money = horizon.fishery, horizon.economics
    grid, count = Grid.seasonal(fishery, _LONG_RUN), len(ceilings)
    tallies = ("biomass", "effort", "effort_squared")

    def worth(path: Path) -> Array:
        """NaN where a stock is still growing after all this time: no such yield lasts."""
        landings, biomass = path.yearly("landings")[-_AVERAGED:].mean(axis=0), path.yearly_biomass
        with np.errstate(all="ignore"):
            late, earlier = biomass[-_AVERAGED:].max(axis=0), biomass[-2 * _AVERAGED : -_AVERAGED].max(axis=0)
            if money is not None:
                landings = money.prices[-1, :, None] * landings - money.cost(path)[-_AVERAGED:].mean(axis=0)
            return np.where((late <= 1.05 * earlier).all(axis=0), landings.sum(axis=0), np.nan)

    side = {1: 33, 2: 11}.get(count, 5)
    lattice = np.array(list(itertools.product(np.linspace(-1, 1, side), repeat=count))).T
    # The lattice is even in the rates' square roots, since a default ceiling is far above the best rate.
    centre, reach = np.full((count, 1), 0.5), 0.5
    for _ in range(_ROUNDS):
        roots = np.clip(centre + reach * lattice, 0, 1)
        rates = (ceilings[:, None] * roots**2)[None]
        path = simulate(
            fishery, horizon.values, grid, rates, tallies=tallies[1:], tolerance=1e-6, most_steps=100
        )
        centre, reach = (
            roots[:, [int(np.nan_to_num(worth(path), nan=-np.inf).argmax())]],
            reach * 3 / (side - 1),
        )
        if reach < 2e-4:
            break
    rates = ceilings * centre[:, 0] ** 2
    path = simulate(fishery, horizon.values, grid, rates[None], tallies=tallies, tolerance=1e-8)
    landings, biomass = (
        path.yearly(tally)[-_AVERAGED:, :, 0].mean(axis=0) for tally in ("landings", "biomass")
    )
    if np.isnan(worth(path)[0]):
        return None
    return LongRun(rates, landings, biomass, None if money is None else float(worth(path)[0]))
