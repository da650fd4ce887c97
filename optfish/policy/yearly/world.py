"""The setting of an operating model: the true stocks on which a rule is tried, and their seasons.

In a management strategy evaluation (Punt and others, 2016) the operating model plays the part of nature. The
rule never sees it, and works in the terms of the best fit. A `World` holds what stays the same from year to
year, and `truth.py` holds the state that moves.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.process import Process
from optfish.dynamics.simulator import Path, Precision, Values
from optfish.models.variants import open_loop
from optfish.policy.conditions.calendar import RUNNING, Calendar
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.projection import Projection
from optfish.policy.run import Run
from optfish.policy.yearly.monitoring import Monitoring


@dataclass(frozen=True)
class Draws:
    """The random errors of a batch of runs."""

    process: Process
    """Process error: the good and bad years of each stock."""
    observation: Array
    """Observation error: factors on the biomass that is seen, [year, stock, run]."""
    implementation: Array
    """Implementation error: factors on the rate or quota that is fished, [year, fleet, run]."""
    surveys: Array | None = None
    """The standard normal errors of the surveys, [year, survey, run]."""


@dataclass(frozen=True)
class World:
    """What an operating model is made from, and how its terms differ from those of the rule."""

    truth: Horizon
    """The true fishery, with a member for each run."""
    years: int
    """The length of a run."""
    calendar: Calendar
    """The seasons. It goes one year past the end of a run, since the last season may end in that year."""
    pattern: Array
    """Each month's rate as a share of its season's, [month, fleet]."""
    rates_under_way: Array
    """The rates of any season that opened before the first year, [fleet, member]."""
    calibration: Array
    """Turns true biomass into the rule's terms, [stock, member]."""
    scale: Array
    """Turns the rule's rates into true ones, [fleet, member]."""
    precise: bool = False
    """Whether it is simulated as closely as a plan is."""
    believed: Horizon | None = None
    """The rule's own fit, where its model is not the true one."""
    monitoring: Monitoring = field(default_factory=Monitoring)

    @classmethod
    def of(
        cls, best: Horizon, truth: Horizon, years: int, seasons: Mapping[str, str], followed_plan: Run | None
    ) -> World:
        """The world in which the stocks are as in `truth`, while the rule believes in the `best` fit.

        A rule that only follows a plan takes that plan's seasons and tax, and any feedback in its model.
        """
        economics = followed_plan.horizon.economics if followed_plan else best.economics
        tax = economics.tax if economics else 0.0
        is_own_model = open_loop(truth.fishery.model) is open_loop(best.fishery.model)
        with_feedback = truth.fishery
        truth = truth.without_feedback().in_average_years().taxed(tax)
        if followed_plan is None:
            calendar = Calendar.of(truth.modelled_for(years + 1), seasons)
            pattern = calendar.steered.astype(float)
        else:
            if followed_plan.horizon.fishery.feedback.any():
                truth = replace(
                    truth, fishery=followed_plan.horizon.fishery if is_own_model else with_feedback
                )
            mix_changes_by_year = len(followed_plan.horizon.present.mix.factors) > 1
            if mix_changes_by_year:
                truth = truth.with_recorded_mix()
            calendar, pattern = _seasons_of_plan(followed_plan, years + 1)
            calendar = calendar.carried_to(truth.fishery)
        return cls(
            truth=replace(truth, present=replace(truth.present, recorded=None)),
            years=years,
            calendar=calendar,
            pattern=pattern,
            calibration=_survey_calibration(best.start, truth.start),
            rates_under_way=GivenValues(truth).rates_under_way(),
            scale=truth.scale,
            believed=None if is_own_model else best.without_feedback(),
        )

    @classmethod
    def for_plan(cls, horizon: Horizon, seasons: Mapping[str, str], best: Horizon | None = None) -> World:
        """The world of a plan, in which a rule knows each member as it is, or else only the `best` fit."""
        world = cls.of(best or horizon, horizon, horizon.years, seasons, followed_plan=None)
        scale = world.scale if best else np.ones_like(world.scale)
        return replace(world, scale=scale, precise=True)

    def select(self, runs: range) -> World:
        """The world of some runs. Where there are more runs than members, the members are used in turn."""
        members = [run % self.truth.members for run in runs]
        return replace(
            self,
            truth=self.truth.select(members),
            rates_under_way=self.rates_under_way[:, members],
            calibration=self.calibration[:, members],
            scale=self.scale[:, members],
            monitoring=self.monitoring.select(members),
        )

    def select_to_simulate(self, runs: NDArray[np.intp]) -> World:
        """As much of `select` as `simulate` needs, which is far quicker. The `runs` are in order."""
        truth = self.truth
        if len(runs) == truth.members:
            return self
        present = replace(truth.present, mix=truth.present.mix.select(runs))
        truth = replace(truth, present=present, process=truth.process.select(runs))
        return replace(self, truth=truth, rates_under_way=self.rates_under_way[:, runs])

    def with_process(self, process: Process) -> World:
        """The same world, with these good and bad years."""
        return replace(self, truth=replace(self.truth, process=process))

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
        """Fish the stocks along a `grid` that is laid from the start of `year`, and discount to that year.

        `values` hold the parameters and the states to start from, and `levels` the true rates by [season,
        fleet, run]. A `rough` simulation takes monthly steps with no control of their error.
        """
        months = slice(12 * year, 12 * (year + grid.years))
        seasons = self.calendar.years[months]
        fleets = np.arange(seasons.shape[1])
        is_under_way = seasons[..., None] <= RUNNING
        season_rates = levels[seasons, fleets]
        if is_under_way.any():
            season_rates = np.where(is_under_way, self.rates_under_way, season_rates)
        monthly_rates = season_rates * self.pattern[months, :, None]
        # The tolerance bounds a step's error estimate. The true error is far smaller.
        precision = Precision(tolerance=1e-10 if self.precise else 1e-6, rough_step=1 / 12 if rough else None)
        projection = Projection(self.truth, year, values, precision)
        return projection.path(
            self.calendar.fishery, grid, monthly_rates, self.calendar.fishing[months], tallies
        )


def _survey_calibration(believed: Array, true: Array) -> Array:
    """A survey measures change, not level. So at the start it reads the biomass that the best fit believes,
    whatever the true one is."""
    is_present = (believed > 0) & (true > 0)
    return np.where(is_present, believed / np.where(is_present, true, 1.0), 1.0)


def _seasons_of_plan(plan: Run, years: int) -> tuple[Calendar, Array]:
    """A plan's calendar and monthly pattern over some years. Past the plan's end, its last year repeats."""
    calendar = plan.calendar
    fleets = np.arange(calendar.years.shape[1])
    season_rates = plan.season_rates[calendar.years, fleets]
    is_fished = (calendar.years >= 0) & (season_rates > 0)
    shares_of_season = plan.rates[..., 0] / np.where(is_fished, season_rates, 1.0)
    pattern = np.where(is_fished, shares_of_season, calendar.steered)

    months = np.arange(12 * years)
    years_past_end = np.maximum(months // 12 - (plan.horizon.years - 1), 0)
    plan_months = months - 12 * years_past_end
    seasons = calendar.years[plan_months] + years_past_end[:, None]
    return Calendar(calendar.fishery, calendar.fishing[plan_months], seasons, seasons), pattern[plan_months]
