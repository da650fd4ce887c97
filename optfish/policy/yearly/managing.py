"""The loop itself: observe, decide, fish, and grow, for a batch of runs at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.path import MONEY_TALLIES
from optfish.dynamics.simulator import Values, continued
from optfish.policy.calendar import Calendar
from optfish.policy.horizon import Horizon
from optfish.policy.run import Run
from optfish.policy.yearly.orders import Decide, Order, Survey
from optfish.policy.yearly.quotas import QuotaFishing
from optfish.policy.yearly.world import Draws, World

_MOST_SWEEPS = 12


@dataclass(frozen=True)
class Record:
    """Every array ends in the runs: `biomass` [year, stock], `landings` [year, fished stock], `below`
    [stock], `closed` [fished stock], and `npv` and `unsolved` alone. Without prices `npv` is 0."""

    biomass: Array
    landings: Array
    below: Array
    closed: Array
    npv: Array
    unsolved: Array

    @classmethod
    def joined(cls, chunks: Sequence[Mapping[str, Array]]) -> Record:
        return cls(*(np.concatenate([each[part.name] for each in chunks], axis=-1) for part in fields(cls)))


def followed(
    decide: Decide, horizon: Horizon, seasons: Mapping[str, str], known: Horizon | None = None
) -> Run:
    """A rule's plan: the closed loop with no error in what is seen or fished. The rule knows each member as
    it is, unless it is in the terms of one `known` fit."""
    exact, world = np.ones((horizon.years, 1, 1)), World.known(horizon, seasons, known)
    _, levels, quotas = managed(world, decide, Draws(horizon.deviations, exact, exact))
    return Run(
        horizon, Calendar.of(horizon, seasons), levels[:-1], None if np.isnan(quotas).all() else quotas
    )


def managed(world: World, decide: Decide, draws: Draws) -> tuple[Record, Array, Array]:
    """What becomes of each run under a rule; and its true rates by fleet and its quotas by catch."""
    for rough in (False,) if world.precise else (True, False):
        fleets = QuotaFishing(world, draws.process, rough)
        record, levels, quotas, landed = _sweep(world, fleets, decide, draws, None)
        # The rate that lands a quota then depends on the next season's, which only another sweep can tell.
        for _ in range(_MOST_SWEEPS if fleets.overlapping and not np.isnan(quotas).all() else 0):
            before = levels
            record, levels, quotas, landed = _sweep(world, fleets, decide, draws, before)
            if np.allclose(levels, before, rtol=1e-7 if world.precise else 1e-5, atol=0, equal_nan=True):
                break
        if not fleets.missed(landed, quotas):
            break
    return record, levels, quotas


def _sweep(
    world: World, fleets: QuotaFishing, decide: Decide, draws: Draws, guess: Array | None
) -> tuple[Record, Array, Array, Array]:
    """As `managed`, and then what each season landed."""
    truth, years, money = world.truth, world.years, world.truth.economics
    fishery, grid = world.calendar.fishery, Grid(1)
    stock_starts = [f"{stock.state}_0" for stock in fishery.stocks]
    other_starts = [name for name in fishery.model.starts if name not in stock_starts]
    shape, catches = truth.scale.shape, fishery.catches
    levels = np.zeros((years + 1, *shape)) if guess is None else guess.copy()
    landings = np.zeros((years, len(catches), truth.members))
    by_season, effort = np.zeros((2, years + 1, *landings.shape[1:]))
    biomass = np.zeros((years + 1, len(stock_starts), truth.members))
    biomass[0] = lowest = truth.start
    npv, unsolved = np.zeros(truth.members), np.zeros(truth.members)
    values: Values = truth.values
    order: Order | None = None
    landed = np.zeros((years, len(fishery.fished), truth.members))
    returns, earlier = None, tuple[Array, ...]()
    tallies = MONEY_TALLIES if money else ("effort",)
    quotas = np.full_like(landings, np.nan)
    for year in range(years):
        observed = biomass[year] * world.calibration * draws.observation[year]
        others = {name: np.asarray(values[name]) for name in other_starts}
        order = decide(
            Survey(year, observed, others, order, landed[:year] if year else None, returns, earlier)
        )
        earlier += (observed,)
        rates, error = order.rates * world.scale, draws.implementation[year]
        head = None
        if order.quotas is None:
            levels[year] = rates * error
        else:
            errors = np.broadcast_to(error, shape)[catches.fleet]
            quotas[year] = np.where(truth.mix.factors[-1] > 0, order.quotas * errors, np.nan)
            free = np.isnan(catches.by_fleet(quotas[year], np.fmin))
            caps = np.where(free, rates * error, rates)
            levels[year] = np.where(free, caps, np.nan_to_num(levels[year]))
            if opening := fleets.opening(year, quotas[year]):
                head = world.fished(year, grid.between(0, opening), values, levels, draws.process, tallies)
                values = continued(values, head)
            levels[year] = fleets.rates(year, values, levels, quotas[year], caps, guess is not None)
        if guess is None or year == years - 1:
            levels[year + 1] = levels[year]
        path = world.fished(
            year, grid.between(len(head.grid) if head else 0), values, levels, draws.process, tallies
        )
        path = head.then(path) if head else path
        values = continued(values, path)
        biomass[year + 1], landings[year] = path.biomass[-1], path.yearly("catches")[0]
        # A limit on change would compound the little by which each quota is missed.
        as_set = fleets.crossing[catches.fleet, None] | np.isclose(landings[year], quotas[year], 1e-4, 0)
        landed[year] = catches.by_stock(np.where(as_set, quotas[year], landings[year]))
        lowest = np.minimum(lowest, path.biomass.min(axis=0))
        seasons = world.seasons(year, grid)[:, catches.fleet, None]
        for season in (year - 1, year):
            by_season[season] += path.tallies["catches"].sum(axis=0, where=seasons == season)
            effort[season] += path.tallies["effort"][:, catches.fleet].sum(axis=0, where=seasons == season)
        if money:
            npv += np.exp(-money.discount_rate * year) * truth.accounts(path, True, year).profit[0].sum(
                axis=0
            )
            accounts = truth.accounts(path, False, year)
            with np.errstate(divide="ignore", invalid="ignore"):
                returns = accounts.income[0] / accounts.cost[0]
        if order.unsolved is not None:
            unsolved += order.unsolved
    below = (lowest < truth.limits).astype(float)
    closed = (catches.by_stock(effort[:years]) == 0).sum(axis=0).astype(float)
    return (
        Record(biomass, catches.by_stock(landings), below, closed, npv, unsolved),
        levels,
        quotas,
        by_season[:years],
    )
