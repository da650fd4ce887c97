"""The true stocks on which a rule is tried, and what a year of fishing does to them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.process import Process
from optfish.dynamics.simulator import Path, Precision, Values
from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.projection import Projection
from optfish.policy.run import Run


@dataclass(frozen=True)
class Draws:
    """The errors of some runs. Those of `observation` [year, stock, run] multiply the biomass that is seen,
    and those of `implementation` [year, fleet, run] the rate or quota that is fished."""

    process: Process
    observation: Array
    implementation: Array


@dataclass(frozen=True)
class World:
    """`truth` holds a member for each run, and `running` its rates in a season under way at the start.

    The `calendar` goes one year past the `years` of a run, in which the last season may end. `pattern`
    [month, fleet] is each month's share of its season's rate. `calibration` [stock, member] turns true
    biomass into the rule's terms, and `scale` the rule's rates into true ones. A `precise` world is
    simulated as closely as a plan is.
    """

    truth: Horizon
    years: int
    calendar: Calendar
    pattern: Array
    running: Array
    calibration: Array
    scale: Array
    precise: bool = False

    @classmethod
    def of(
        cls, best: Horizon, truth: Horizon, years: int, seasons: Mapping[str, str], followed: Run | None
    ) -> World:
        """A plan that is `followed` brings its own seasons, and keeps any feedback in its model."""
        money = (followed.horizon if followed else best).economics
        truth = truth.without_feedback().in_average_years().taxed(money.tax if money else 0.0)
        if followed is None:
            calendar = Calendar.of(truth.modelled_for(years + 1), seasons)
            pattern = calendar.steered.astype(float)
        else:
            truth = replace(truth, fishery=followed.horizon.fishery)
            truth = truth.with_recorded_mix() if len(followed.horizon.present.mix.factors) > 1 else truth
            calendar, pattern = _extended(followed, years + 1)
        believed, true = best.start, truth.start
        # A survey measures change, not level: it reads what the best fit believes at the start.
        known = (believed > 0) & (true > 0)
        calibration = np.where(known, believed / np.where(known, true, 1.0), 1.0)
        under_way = GivenValues(truth).rates_under_way()
        truth = replace(truth, present=replace(truth.present, recorded=None))
        return cls(truth, years, calendar, pattern, under_way, calibration, truth.scale)

    @classmethod
    def for_plan(cls, horizon: Horizon, seasons: Mapping[str, str], best: Horizon | None = None) -> World:
        """The world of a plan, in which a rule knows each member as it is, or else only the `best` fit."""
        world = cls.of(best or horizon, horizon, horizon.years, seasons, None)
        return replace(world, scale=world.scale if best else np.ones_like(world.scale), precise=True)

    def select(self, runs: range) -> World:
        at = [run % self.truth.members for run in runs]
        return replace(
            self,
            truth=self.truth.select(at),
            running=self.running[:, at],
            calibration=self.calibration[:, at],
            scale=self.scale[:, at],
        )

    def with_process(self, process: Process) -> World:
        """With these good and bad years."""
        return replace(self, truth=replace(self.truth, process=process))

    def select_to_simulate(self, runs: list[int]) -> World:
        """As much of `select` as `fished` needs, which is far quicker."""
        truth = self.truth
        present = replace(truth.present, mix=truth.present.mix.select(runs))
        truth = replace(truth, present=present, process=truth.process.select(runs))
        return replace(self, truth=truth, running=self.running[:, runs])

    def seasons_along(self, year: int, grid: Grid) -> Array:
        """The season that each segment of a grid from `year` belongs to, [segment, fleet]."""
        return np.asarray(self.calendar.years[12 * year + np.array(grid.months)])

    def simulate(
        self,
        year: int,
        grid: Grid,
        values: Values,
        levels: Array,
        tallies: tuple[str, ...],
        rough: bool = False,
    ) -> Path:
        """The path from the start of `year`, discounted to then. `levels` are [season, fleet, run]."""
        months = slice(12 * year, 12 * (year + grid.years))
        seasons = self.calendar.years[months]
        rates = np.where(seasons[..., None] < 0, self.running, levels[seasons, np.arange(seasons.shape[1])])
        # The tolerance bounds a step's error estimate. The true error is far smaller.
        precision = Precision(tolerance=1e-10 if self.precise else 1e-6, rough_step=1 / 12 if rough else None)
        return Projection(self.truth, year, values, precision).path(
            self.calendar.fishery,
            grid,
            rates * self.pattern[months, :, None],
            self.calendar.fishing[months],
            tallies,
        )


def _extended(run: Run, years: int) -> tuple[Calendar, Array]:
    """A run's calendar and pattern over some years. Past its own, its last year repeats."""
    own, months = run.calendar, np.arange(12 * years)
    past_end = np.maximum(months // 12 - (run.horizon.years - 1), 0)
    source = months - 12 * past_end
    level = run.season_rates[own.years, np.arange(own.years.shape[1])]
    uneven = (own.years >= 0) & (level > 0)
    pattern = np.where(uneven, run.rates[..., 0] / np.where(uneven, level, 1.0), own.steered)
    seasons = own.years[source] + past_end[:, None]
    return Calendar(own.fishery, own.fishing[source], seasons, seasons), pattern[source]
