"""The operating model: the true stocks of a batch of runs, which are fished and grow a year at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.landing import NEAR_ENOUGH
from optfish.dynamics.path import MONEY_TALLIES, Path
from optfish.dynamics.simulator import Values, continued
from optfish.policy.conditions.pool import interleaved
from optfish.policy.conditions.projection import Projection
from optfish.policy.yearly.orders import Order
from optfish.policy.yearly.quotas import QuotaFishing
from optfish.policy.yearly.world import Draws, World

_MONTHS = Grid(1)


@dataclass(frozen=True)
class RunRecord:
    """What became of each run. Every array ends in the runs.

    `biomass` is by [year, stock], and so is `below`, which is 1 where a stock fell below its limit.
    `landings` and the `effort` on them are by [year, fished stock], and `closed` counts the years in which
    such a stock's fishery was shut. Without prices `npv` is 0. `unsolved` counts the years in which the rule
    had to fall back. `assessed` holds any estimates of B/Bmsy by [year, fished stock], and `unassessed`
    counts the assessments that failed.
    """

    biomass: Array
    landings: Array
    effort: Array
    below: Array
    closed: Array
    npv: Array
    unsolved: Array
    assessed: Array
    unassessed: Array

    @classmethod
    def interleaved(cls, records: Sequence[RunRecord], sources: NDArray[np.intp]) -> RunRecord:
        """The runs of several truths, in the order of `sources`."""
        return cls(
            *(interleaved([getattr(each, part.name) for each in records], sources) for part in fields(cls))
        )

    @classmethod
    def joined(cls, chunks: Sequence[Mapping[str, Array]]) -> RunRecord:
        return cls(*(np.concatenate([chunk[part.name] for chunk in chunks], axis=-1) for part in fields(cls)))


class Truth:
    """The state of a world at the start of `year`, counted from 0, and all that has happened before it.

    `levels` are the true rates by [season, fleet, run], and `quotas` are by [season, catch, run]. Any
    `known_levels` come from an earlier pass through the same years.
    """

    def __init__(self, world: World, fleets: QuotaFishing, draws: Draws, known_levels: Array | None) -> None:
        self.world, self._fleets, self._draws = world, fleets, draws
        horizon, years, self._catches = world.truth, world.years, world.calendar.fishery.catches
        self._levels_are_known = known_levels is not None
        self.year = 0
        self.values: Values = horizon.values
        self.levels = (
            np.zeros((years + 1, *horizon.scale.shape)) if known_levels is None else known_levels.copy()
        )
        self.quotas = np.full((years, len(self._catches), horizon.members), np.nan)
        self.biomass = np.zeros((years + 1, *horizon.limits.shape))
        self.biomass[0] = horizon.start
        self._below = np.zeros((years, *horizon.limits.shape))
        self.season_landings = np.zeros((years, len(horizon.fishery.fished), horizon.members))
        """What each season landed or, if it is still open, is to land."""
        self.yearly_landings = np.zeros_like(self.season_landings)
        self.ordered = np.full_like(self.season_landings, np.nan)
        """Each season's quotas as they were set, by fished stock."""
        self.readings = np.full((years, len(world.monitoring.surveys), horizon.members), np.nan)
        """Those of the surveys."""
        self.returns: Array | None = None
        """Each fleet's revenue after tax over its cost, in the last year."""
        self._effort, self._assessed = np.full((2, *self.season_landings.shape), np.nan)
        self._season_effort = np.zeros((years + 1, *self.quotas.shape[1:]))
        self._npv, self._unsolved, self._unassessed = np.zeros((3, horizon.members))
        self._tallies = (*(MONEY_TALLIES if horizon.economics else ("effort",)), *world.monitoring.tallies)

    def fish(self, order: Order) -> None:
        """Move on by a year, under an order that is carried out with some error."""
        year, rates = self.year, order.rates * self.world.scale
        error = self._draws.implementation[year] / (1 - self.world.monitoring.unreported)
        if order.quotas is None:
            self.levels[year] = rates * error
            path = self._rest_of_year(self.values, from_month=0)
        else:
            path = self._fish_to_quotas(order.quotas, rates, np.broadcast_to(error, self.levels.shape[1:]))
        if not self._levels_are_known or year == self.world.years - 1:
            self.levels[year + 1] = self.levels[year]
        self._record_year(path)
        self._survey(path)
        self._record_order(order)
        self.values, self.year = continued(self.values, path), year + 1

    def _fish_to_quotas(self, ordered: Array, rates: Array, error: Array) -> Path:
        """Find the rates that land the `ordered` quotas, and give the year's path under them.

        The implementation `error` falls on a fleet's quotas or, if it has none, on its rate. For a fleet with
        quotas, `rates` are only caps.
        """
        world, year, fleets, catches = self.world, self.year, self._fleets, self._catches
        is_caught = world.truth.present.mix.factors[-1] > 0
        self.quotas[year] = quotas = np.where(is_caught, ordered * error[catches.fleet], np.nan)
        has_no_quota = np.isnan(catches.by_fleet(quotas, np.fmin))
        caps = np.where(has_no_quota, rates * error, rates)
        self.levels[year] = np.where(has_no_quota, caps, np.nan_to_num(self.levels[year]))

        values, before, opening = self.values, None, fleets.opening(year, quotas)
        if opening:
            before = world.simulate(year, _MONTHS.between(0, opening), values, self.levels, self._tallies)
            values = continued(values, before)
        if not self._levels_are_known:
            self.levels[year] = fleets.first_guess(values, quotas, self.levels[year])
        self.levels[year] = fleets.rates(year, values, self.levels, quotas, caps)
        path = self._rest_of_year(values, opening)
        # The quick search is trusted until it first misses a quota.
        if fleets.rough and fleets.missed(year, values, path, self.levels, quotas, caps):
            fleets.rough = False
            self.levels[year] = fleets.rates(year, values, self.levels, quotas, caps)
            path = self._rest_of_year(values, opening)
        return before.then(path) if before else path

    def _rest_of_year(self, values: Values, from_month: int) -> Path:
        return self.world.simulate(self.year, _MONTHS.between(from_month), values, self.levels, self._tallies)

    def _record_order(self, order: Order) -> None:
        if order.quotas is not None:
            self.ordered[self.year] = self._catches.by_stock(order.quotas)
        if order.unsolved is not None:
            self._unsolved += order.unsolved
        if order.refit and order.refit.year == self.year:
            self._assessed[self.year] = order.refit.biomass_ratio
            self._unassessed += order.refit.failed

    def _survey(self, path: Path) -> None:
        """Take any surveys of the year that has just been fished, and pay for them at its start."""
        year, monitoring, economics = self.year, self.world.monitoring, self.world.truth.economics
        if not monitoring.is_survey_year(year):
            return
        assert self._draws.surveys is not None
        self.readings[year] = monitoring.readings(year, path, self._draws.surveys[year])
        if economics:
            self._npv -= np.exp(-economics.discount_rate * year) * monitoring.cost

    def _record_year(self, path: Path) -> None:
        """Note the biomass, landings, effort and money of the year that has just been fished."""
        year, catches = self.year, self._catches
        self.biomass[year + 1] = path.biomass[-1]
        self._below[year] = path.biomass.min(axis=0) < self.world.truth.limits
        landings = path.yearly("catches")[0]
        self.yearly_landings[year] = catches.by_stock(landings)
        by_catch = path.yearly("effort")[0, catches.fleet] * self.world.truth.present.mix.factors[-1]
        self._effort[year] = catches.by_stock(by_catch)
        # A filled quota counts in full, since a limit on change would compound the little that each one
        # misses.
        is_filled = np.isclose(landings, self.quotas[year], rtol=NEAR_ENOUGH, atol=0)
        as_set = self._fleets.crossing[catches.fleet, None] | is_filled
        self.season_landings[year] = catches.by_stock(np.where(as_set, self.quotas[year], landings))
        seasons = self.world.seasons_along(year, _MONTHS)[:, catches.fleet, None]
        effort = path.tallies["effort"]
        # A year's first months may belong to a season that opened in the year before.
        for season in (year - 1, year):
            self._season_effort[season] += effort[:, catches.fleet].sum(axis=0, where=seasons == season)
        if economics := self.world.truth.economics:
            projection = Projection(self.world.truth, year)
            profit = projection.accounts(path, discounted=True).profit[0].sum(axis=0)
            self._npv += np.exp(-economics.discount_rate * year) * profit
            accounts = projection.accounts(path)
            with np.errstate(divide="ignore", invalid="ignore"):
                self.returns = accounts.income[0] / accounts.cost[0]

    def record(self) -> RunRecord:
        """What became of each run, once all the years have been fished."""
        is_closed = self._catches.by_stock(self._season_effort[: self.world.years]) == 0
        return RunRecord(
            biomass=self.biomass,
            landings=self.yearly_landings,
            effort=self._effort,
            below=self._below,
            closed=is_closed.sum(axis=0).astype(float),
            npv=self._npv,
            unsolved=self._unsolved,
            assessed=self._assessed,
            unassessed=self._unassessed,
        )
