"""What the policies that are solved for share."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from optfish.errors import InputError
from optfish.policy.calendar import Calendar
from optfish.policy.keys import (
    ByFleet,
    Rate,
)
from optfish.policy.kinds.base import Policy, Situation
from optfish.policy.optimal.task import HarvestTask
from optfish.policy.run import Run
from optfish.settings import (
    for_stock,
)


class Optimised(Policy):
    """What the policies that are solved for share."""

    max_rate: ByFleet[Rate] | None = None
    """The cap on each rate. The default gives a fishing mortality of 2."""
    min_rate: ByFleet[Rate] | None = None
    """The least rate. The default is 0."""
    step: Literal["year", "month", "constant"] = "year"
    """How often rates change. In advice, a `year`'s rate holds for a whole season."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        named = [
            stock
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
        horizon, names = situation.horizon, situation.horizon.fishery.fished_names
        low, high = (
            horizon.rates(self.min_rate, 0 * horizon.scale)[:, 0],
            horizon.ceilings(self.max_rate)[:, 0],
        )
        for name, least, most in zip(names, low, high, strict=True):
            if least > most:
                cause = f"{least:g} for {name} is above its max_rate, {most:g}."
                raise InputError(f"{situation.key}.min_rate: {cause}")
        keys = "max_rate", "min_rate"
        stated = [
            (key, name) for key in keys for name in names if for_stock(getattr(self, key), name) is not None
        ]
        calendar = Calendar.of(horizon, self.season, self.step)
        return HarvestTask(
            situation.name, situation.key, horizon, calendar, self.step, low, high, tuple(stated)
        )

    def across(self, run: Run, situation: Situation) -> Run:
        """The rates stand for the same effort in every member."""
        return Run(situation.horizon, run.calendar, run.levels * situation.horizon.scale)
