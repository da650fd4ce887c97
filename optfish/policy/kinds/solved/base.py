"""What the policies that are solved for share."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from optfish.errors import InputError
from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.keys import ByFleet, Rate, Yearly
from optfish.policy.kinds.base import Mistake, Policy, Situation
from optfish.policy.kinds.binding import first_quota, fishes_at
from optfish.policy.optimal.task import HarvestTask
from optfish.policy.run import Run
from optfish.settings import for_stock

_LONG_BEFORE = 50


class Optimised(Policy):
    """What the policies that are solved for share."""

    max_rate: ByFleet[Yearly[Rate]] | None = None
    """The cap on each rate. The default gives a fishing mortality of 2. In a table by year, an entry
    holds until the next."""
    min_rate: ByFleet[Yearly[Rate]] | None = None
    """The least rate. The default is 0."""
    step: Literal["year", "month", "constant"] = "year"
    """How often rates change. In advice, a `year`'s rate holds for a whole season."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        named = [
            str(stock)
            for setting in (self.min_rate, self.max_rate)
            if isinstance(setting, dict)
            for stock in setting
        ]
        for stock in named or [""]:
            low, high = for_stock(self.min_rate, stock), for_stock(self.max_rate, stock)
            if isinstance(low, float) and isinstance(high, float) and low > high:
                raise ValueError(f"min_rate ({low:g}) is above max_rate ({high:g}). Swap them.")
        return self

    def task(self, situation: Situation) -> HarvestTask:
        """What is to be solved for, in numbers."""
        horizon = situation.horizon
        given = GivenValues(horizon)
        calendar = Calendar.of(horizon, self.season, self.step)
        unset = np.nan * horizon.scale
        least = calendar.by_period(given.yearly_rates(self.min_rate, unset)[..., 0], np.fmax)
        most = calendar.by_period(given.yearly_rates(self.max_rate, unset)[..., 0], np.fmin)
        low = np.nan_to_num(least)
        high = np.where(np.isnan(most), given.ceilings()[:, 0], most)
        if (low > high).any():
            period, fleet = np.argwhere(low > high)[0]
            raise InputError(
                f"{situation.key}.min_rate: {low[period, fleet]:g} for {horizon.fishery.fleet_names[fleet]} "
                f"is above its max_rate, {high[period, fleet]:g}."
            )
        stated = {"max_rate": ~np.isnan(most), "min_rate": ~np.isnan(least)}
        return HarvestTask(situation.name, situation.key, horizon, calendar, self.step, low, high, stated)

    def year_mistakes(self, years: range, spare: int = 0) -> Iterator[Mistake]:
        for key, setting in self:
            if not isinstance(setting, dict):
                continue
            for name, table in setting.items():
                if isinstance(table, dict):
                    yield from _table_mistakes((key, name), table, years, spare)

    def set_by(self, run: Run, stock: str) -> str | None:
        given = GivenValues(run.horizon)
        most = given.yearly_rates(self.max_rate, given.ceilings())[0, :, 0]
        if fishes_at(run, stock, most):
            return "max_rate"
        least = given.yearly_rates(self.min_rate, np.zeros_like(run.horizon.scale))[0, :, 0]
        if first_quota(run, stock) > 0 and least.any() and fishes_at(run, stock, least):
            return "min_rate"
        return None

    def across(self, run: Run, situation: Situation) -> Run:
        """The rates stand for the same effort in every member."""
        horizon = situation.horizon
        return Run(
            horizon, run.calendar.first(horizon.years).carried_to(horizon.fishery), run.levels * horizon.scale
        )


def _table_mistakes(
    key: tuple[str, ...], by_year: Collection[int], years: range, spare: int
) -> Iterator[Mistake]:
    """What is wrong with the years of a table, for a plan of these `years` and some `spare` ones."""
    if not by_year:
        yield Mistake(key, "is empty. Fill it in, or leave it out.")
    elif max(by_year) >= years.stop + spare:
        cause = f"{max(by_year)} is after the years of the plan, {years[0]} to {years[-1]}."
        yield Mistake(key, f"{cause} Give an earlier year, or lengthen the plan.")
    elif min(by_year) < years[0] - _LONG_BEFORE:
        yield Mistake(key, f"{min(by_year)} is long before the plan starts, in {years[0]}. Check it.")
