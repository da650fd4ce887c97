"""What the policies that are solved for share."""

from __future__ import annotations

from collections.abc import Iterator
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
        horizon, names = situation.horizon, situation.horizon.fishery.fleet_names
        calendar, unset = Calendar.of(horizon, self.season, self.step), np.nan * horizon.scale
        least = calendar.by_period(GivenValues(horizon).yearly_rates(self.min_rate, unset)[..., 0], np.fmax)
        most = calendar.by_period(GivenValues(horizon).yearly_rates(self.max_rate, unset)[..., 0], np.fmin)
        low, high = (
            np.nan_to_num(least),
            np.where(np.isnan(most), GivenValues(horizon).ceilings()[:, 0], most),
        )
        for period, place in np.argwhere(low > high)[:1]:
            cause = (
                f"{low[period, place]:g} for {names[place]} is above its max_rate, {high[period, place]:g}."
            )
            raise InputError(f"{situation.key}.min_rate: {cause}")
        stated = {"max_rate": ~np.isnan(most), "min_rate": ~np.isnan(least)}
        return HarvestTask(situation.name, situation.key, horizon, calendar, self.step, low, high, stated)

    def year_mistakes(self, years: range, spare: int = 0) -> Iterator[Mistake]:
        for key, setting in self:
            for name, table in setting.items() if isinstance(setting, dict) else ():
                if isinstance(table, dict) and not table:
                    yield Mistake((key, name), "is empty. Fill it in, or leave it out.")
                elif isinstance(table, dict) and (year := max(table)) >= years.stop + spare:
                    cause = f"{year} is after the years of the plan, {years[0]} to {years[-1]}."
                    yield Mistake((key, name), f"{cause} Give an earlier year, or lengthen the plan.")
                elif isinstance(table, dict) and (year := min(table)) < years[0] - _LONG_BEFORE:
                    yield Mistake(
                        (key, name), f"{year} is long before the plan starts, in {years[0]}. Check it."
                    )

    def set_by(self, run: Run, stock: str) -> str | None:
        horizon = run.horizon
        if fishes_at(
            run,
            stock,
            GivenValues(horizon).yearly_rates(self.max_rate, GivenValues(horizon).ceilings())[0, :, 0],
        ):
            return "max_rate"
        least = GivenValues(horizon).yearly_rates(self.min_rate, np.zeros_like(horizon.scale))[0, :, 0]
        if first_quota(run, stock) > 0 and least.any() and fishes_at(run, stock, least):
            return "min_rate"
        return None

    def across(self, run: Run, situation: Situation) -> Run:
        """The rates stand for the same effort in every member."""
        horizon = situation.horizon
        return Run(horizon, run.calendar.first(horizon.years), run.levels * horizon.scale)
