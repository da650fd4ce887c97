"""The best that constant rates can sustain."""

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

_LONG_RUN, _AVERAGED = 240, 60
_EVER_AFTER = 10**7  # years on, when only the changes that last are left
_MOST_ON_LATTICE = 3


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
    floors = [horizon.limits, 0 * horizon.limits] if len(horizon.limits) > 1 else [0 * horizon.limits]
    for floor in floors:
        for rough_step in (0.6, None):
            rates, expected = _searched(horizon, ceilings, floor, rough_step)
            if np.isnan(expected) and rough_step and floor.any():
                break
            path = _far_ahead(horizon, rates[:, None], None)
            worth = float(_worth(horizon, path, 0.99 * floor)[0])
            if np.isclose(worth, expected, rtol=0.01):
                return LongRun(worth if horizon.economics else None, _lasting(horizon, rates, path))
    return None


def _lasting(horizon: Horizon, rates: Array, path: Path) -> dict[str, LastingStock]:
    fishery, catches = horizon.fishery, horizon.fishery.catches
    table = np.zeros((len(fishery.stocks), 3))
    table[fishery.fished_places, 0] = catches.by_stock(
        rates[catches.fleet, None] * horizon.present.mix.factors[-1]
    )[:, 0]
    table[fishery.fished_places, 1] = path.yearly("landings")[-_AVERAGED:, :, 0].mean(axis=0)
    table[:, 2] = path.yearly_biomass[-_AVERAGED:, :, 0].mean(axis=0)
    return {name: LastingStock(*row) for name, row in zip(fishery.stock_names, table.tolist(), strict=True)}


def _searched(
    horizon: Horizon, ceilings: Array, floors: Array, rough_step: float | None
) -> tuple[Array, float]:
    """The best rates and their worth, by a search on ever finer lattices."""
    count = len(ceilings)

    def worth_at(roots: Array) -> Array:
        return _worth(horizon, _far_ahead(horizon, ceilings[:, None] * roots**2, rough_step), floors)

    if count > _MOST_ON_LATTICE:
        return _evolved(worth_at, ceilings, horizon)
    side = {1: 33, 2: 15}.get(count, 6)
    lattice = np.array(list(itertools.product(np.linspace(-1, 1, side), repeat=count))).T
    # The lattice is even in the rates' square roots, since a default ceiling is far above the best rate.
    centre, reach, best = np.full((count, 1), 0.5), 0.5, np.nan
    while reach > 1e-3:
        roots = np.clip(centre + reach * lattice, 0, 1)
        worth = worth_at(roots)
        if np.isnan(worth).all():
            break
        centre, reach, best = roots[:, [int(np.nanargmax(worth))]], reach * 3 / (side - 1), np.nanmax(worth)
    return ceilings * centre[:, 0] ** 2, float(best)


def _evolved(worth_at: Callable[[Array], Array], ceilings: Array, horizon: Horizon) -> tuple[Array, float]:
    """As `_searched`, for more fleets than a lattice can hold."""
    from scipy.optimize import differential_evolution

    count = len(ceilings)
    on_each_stock = count / len(horizon.fishery.fished)
    found = differential_evolution(
        lambda roots: np.nan_to_num(-worth_at(roots), nan=np.inf),
        [(0, 1)] * count,
        init=np.random.default_rng(horizon.seed).random((120, count)) / np.sqrt(on_each_stock),
        maxiter=100,
        tol=1e-4,
        seed=horizon.seed,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    return ceilings * found.x**2, -float(found.fun) if np.isfinite(found.fun) else np.nan


def _far_ahead(horizon: Horizon, rates: Array, rough_step: float | None) -> Path:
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
    worth, biomass, money = (
        path.yearly("landings")[-_AVERAGED:].mean(axis=0),
        path.yearly_biomass,
        horizon.economics,
    )
    late, earlier = biomass[-_AVERAGED:], biomass[-2 * _AVERAGED : -_AVERAGED]
    with np.errstate(all="ignore"):
        if money is not None:
            worth = Projection(horizon, _EVER_AFTER).accounts(path).profit[-_AVERAGED:].mean(axis=0)
        lasting = (late.max(axis=0) <= 1.05 * earlier.max(axis=0)) & (late.mean(axis=0) >= floors)
        return np.where(lasting.all(axis=0), worth.sum(axis=0), np.nan)
