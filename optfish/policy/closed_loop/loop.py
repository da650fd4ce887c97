"""The loop itself: observe, decide, fish, and grow, for a batch of runs at once."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import Values, continued
from optfish.policy.closed_loop.draws import Draws
from optfish.policy.closed_loop.landing import Fleets
from optfish.policy.closed_loop.orders import Decide, Order, Survey
from optfish.policy.closed_loop.outcome import Record
from optfish.policy.closed_loop.world import World

_MONEY = ("discounted_landings", "discounted_effort", "discounted_effort_squared")
_MOST_SWEEPS = 12


def managed(world: World, decide: Decide, draws: Draws) -> Record:
    """What becomes of each of a world's runs under a rule."""
    fleets = Fleets(world, draws.process)
    record, levels, by_quota = _sweep(world, fleets, decide, draws, None)
    # The rate that lands a quota then depends on the next season's, which only another sweep can tell.
    for _ in range(_MOST_SWEEPS if by_quota and fleets.overlapping else 0):
        before = levels
        record, levels, _ = _sweep(world, fleets, decide, draws, before)
        if np.allclose(levels, before, rtol=1e-5, atol=0, equal_nan=True):
            break
    return record


def _sweep(
    world: World, fleets: Fleets, decide: Decide, draws: Draws, guess: Array | None
) -> tuple[Record, Array, bool]:
    """The record, the true rates by [season, fishery, run], and whether there were quotas."""
    truth, years, money = world.truth, world.years, world.truth.economics
    fishery, grid = world.calendar.fishery, Grid(1)
    stock_starts = [f"{stock.state}_0" for stock in fishery.stocks]
    other_starts = [name for name in fishery.model.starts if name not in stock_starts]
    shape, places = truth.scale.shape, np.arange(len(fishery.fished))
    levels = np.zeros((years + 1, *shape)) if guess is None else guess.copy()
    landings, effort = np.zeros((years, *shape)), np.zeros((years + 1, *shape))
    biomass = np.zeros((years + 1, len(stock_starts), truth.members))
    biomass[0] = lowest = np.array([truth.values[name] for name in stock_starts])
    npv, unsolved = np.zeros(truth.members), np.zeros(truth.members)
    values: Values = truth.values
    order: Order | None = None
    by_quota = False
    for year in range(years):
        observed = biomass[year] * world.calibration * draws.observation[year]
        order = decide(
            Survey(year, observed, {name: np.asarray(values[name]) for name in other_starts}, order)
        )
        rates, error = order.rates * truth.scale, draws.implementation[year]
        if order.quotas is None:
            levels[year] = rates * error
        else:
            by_quota, quotas = True, order.quotas * error
            caps = np.where(np.isnan(quotas), rates * error, rates)
            levels[year] = fleets.rates(year, values, levels, quotas, caps)
        if guess is None or year == years - 1:
            levels[year + 1] = levels[year]
        path = world.fished(year, grid, values, levels, draws.process, ("effort", *(_MONEY if money else ())))
        values = continued(values, path)
        biomass[year + 1], landings[year] = path.biomass[-1], path.yearly("landings")[0]
        lowest = np.minimum(lowest, path.biomass.min(axis=0))
        for seasons, spent in zip(world.seasons(year, grid), path.tallies["effort"], strict=True):
            effort[seasons, places] += spent
        if money:
            that_year = replace(money, prices=money.prices_for(year + 1)[year:])
            npv += np.exp(-money.discount_rate * year) * that_year.present_values(path)[0].sum(axis=0)
        if order.unsolved is not None:
            unsolved += order.unsolved
    below, closed = (lowest < truth.limits).astype(float), (effort[:years] == 0).sum(axis=0).astype(float)
    return Record(biomass, landings, below, closed, npv, unsolved), levels, by_quota
