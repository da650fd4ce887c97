"""The best that constant rates can sustain: the maximum economic yield or, without prices, the MSY.

With seasons or several stocks there may be no steady state to solve for. So the stocks are simulated far
ahead, and the last years are averaged.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optfish import progress
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import Path, Precision
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.projection import Projection

_LONG_RUN = 240  # years that are simulated
_AVERAGED = 60  # the last of those, over which means are taken
_EVER_AFTER = 10**7  # years on, when only the changes that last are left
_MOST_ON_LATTICE = 3  # fleets


@dataclass(frozen=True)
class LastingStock:
    """Yearly means. A stock that is not fished has a rate and landings of 0."""

    rate: float
    landings: float
    biomass: float


@dataclass(frozen=True)
class LongRun:
    """What the stocks settle to at the constant rates with the most profit (or landings, without prices)."""

    profit: float | None
    stocks: dict[str, LastingStock]


def long_run(horizon: Horizon, ceilings: Array) -> LongRun | None:
    """None if the stocks settle at no rates within the ceilings.

    Among several stocks the most profit often comes from wiping one out, so each is kept above its limit
    wherever some rates allow that.
    """
    progress.report("advice: long-run yields")
    no_floor = 0 * horizon.limits
    floors = [horizon.limits, no_floor] if len(horizon.limits) > 1 else [no_floor]
    for floor in floors:
        # A search with rough steps is quick. It stands if a close simulation of its answer agrees.
        for rough_step in (0.6, None):
            rates, expected = _search(horizon, ceilings, floor, rough_step)
            if np.isnan(expected) and rough_step and floor.any():
                break
            path = _simulate_far_ahead(horizon, rates[:, None], None)
            worth = float(_worth(horizon, path, 0.99 * floor)[0])
            if np.isclose(worth, expected, rtol=0.01):
                return LongRun(worth if horizon.economics else None, _settled_stocks(horizon, rates, path))
    return None


def _settled_stocks(horizon: Horizon, rates: Array, path: Path) -> dict[str, LastingStock]:
    fishery, catches = horizon.fishery, horizon.fishery.catches
    table = np.zeros((len(fishery.stocks), 3))
    table[fishery.fished_places, 0] = catches.by_stock(
        rates[catches.fleet, None] * horizon.present.mix.factors[-1]
    )[:, 0]
    table[fishery.fished_places, 1] = path.yearly("landings")[-_AVERAGED:, :, 0].mean(axis=0)
    table[:, 2] = path.yearly_biomass[-_AVERAGED:, :, 0].mean(axis=0)
    return {name: LastingStock(*row) for name, row in zip(fishery.stock_names, table.tolist(), strict=True)}


def _search(
    horizon: Horizon, ceilings: Array, floors: Array, rough_step: float | None
) -> tuple[Array, float]:
    """The best rates and their worth, by a search on ever finer lattices."""
    fleets = len(ceilings)

    def worth_at(roots: Array) -> Array:
        return _worth(horizon, _simulate_far_ahead(horizon, ceilings[:, None] * roots**2, rough_step), floors)

    if fleets > _MOST_ON_LATTICE:
        return _search_by_evolution(worth_at, ceilings, horizon)
    side = {1: 33, 2: 15}.get(fleets, 6)
    lattice = np.array(list(itertools.product(np.linspace(-1, 1, side), repeat=fleets))).T
    # The lattice is even in the rates' square roots, since a default ceiling is far above the best rate.
    centre = np.full((fleets, 1), 0.5)
    reach = 0.5
    best = np.nan
    while reach > 1e-3:
        roots = np.clip(centre + reach * lattice, 0, 1)
        worth = worth_at(roots)
        if np.isnan(worth).all():
            break
        best = np.nanmax(worth)
        centre = roots[:, [int(np.nanargmax(worth))]]
        reach = reach * 3 / (side - 1)
    return ceilings * centre[:, 0] ** 2, float(best)


def _search_by_evolution(
    worth_at: Callable[[Array], Array], ceilings: Array, horizon: Horizon
) -> tuple[Array, float]:
    """As `_search`, by differential evolution, for more fleets than a lattice can hold."""
    from scipy.optimize import differential_evolution

    fleets = len(ceilings)
    on_each_stock = fleets / len(horizon.fishery.fished)
    result = differential_evolution(
        lambda roots: np.nan_to_num(-worth_at(roots), nan=np.inf),
        [(0, 1)] * fleets,
        init=np.random.default_rng(horizon.seed).random((120, fleets)) / np.sqrt(on_each_stock),
        maxiter=100,
        tol=1e-4,
        seed=horizon.seed,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    return ceilings * result.x**2, -float(result.fun) if np.isfinite(result.fun) else np.nan


def _simulate_far_ahead(horizon: Horizon, rates: Array, rough_step: float | None) -> Path:
    fishery = horizon.fishery
    precision = Precision(tolerance=1e-7, rough_step=rough_step, most_steps=100)
    return Projection(horizon.in_average_years(), _EVER_AFTER, precision=precision).path(
        fishery,
        Grid.seasonal(fishery, _LONG_RUN),
        np.broadcast_to(rates, (12 * _LONG_RUN, *rates.shape)),
        fishery.fleet_profiles(_LONG_RUN),
        ("effort", "effort_squared"),
    )


def _worth(horizon: Horizon, path: Path, floors: Array) -> Array:
    """The last years' mean profit or landings. NaN below a floor, or where a stock is still growing."""
    worth = path.yearly("landings")[-_AVERAGED:].mean(axis=0)
    biomass = path.yearly_biomass
    late = biomass[-_AVERAGED:]
    earlier = biomass[-2 * _AVERAGED : -_AVERAGED]
    with np.errstate(all="ignore"):
        if horizon.economics is not None:
            worth = Projection(horizon, _EVER_AFTER).accounts(path).profit[-_AVERAGED:].mean(axis=0)
        is_sustained = (late.max(axis=0) <= 1.05 * earlier.max(axis=0)) & (late.mean(axis=0) >= floors)
        return np.where(is_sustained.all(axis=0), worth.sum(axis=0), np.nan)
