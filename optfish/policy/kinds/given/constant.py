"""The same rates every year."""

from __future__ import annotations

from typing import ClassVar, Literal

from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.keys import Rates
from optfish.policy.kinds.base import Rule, Situation
from optfish.policy.kinds.binding import first_quota
from optfish.policy.run import Run
from optfish.policy.yearly.orders import Schedule


class Constant(Rule):
    """The same rates every year."""

    kind: Literal["constant"] = "constant"
    rate: Rates = "fitted"
    """The control of each fleet. `"fitted"`, the default, is its value in `[parameters]` or the fit."""

    sets_effort: ClassVar[bool] = False
    responds: ClassVar[bool] = False

    def orders(self, situation: Situation) -> Schedule:
        return Schedule(GivenValues(situation.horizon).rates(self.rate)[None])

    def set_by(self, run: Run, stock: str) -> str | None:
        return "rate" if first_quota(run, stock) == 0 else None

    def run(self, situation: Situation) -> Run:
        """Unlike other rules, it leaves any feedback in the model, and sets that feedback's target."""
        horizon = situation.horizon
        levels = GivenValues(horizon).each_year(lambda given: given.rates(self.rate))
        return Run(horizon, Calendar.of(horizon, self.season), levels)
