"""No fishing of some stocks in some years."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.keys import By, ByFleet, Rate
from optfish.policy.kinds.base import Mistake, Policy, Situation
from optfish.policy.kinds.binding import first_quota
from optfish.policy.run import Run
from optfish.settings import Years


class Closure(Policy):
    """No fishing of some stocks in some years."""

    kind: Literal["closure"] = "closure"
    stocks: Annotated[tuple[str, ...], By("fished stock", others=False)] | None = Field(None, min_length=1)
    """The stocks that are not fished, which stops every fleet that catches one. The default is all."""
    years: Years | None = None
    """The first and last closed year (or season, in advice). The default is all."""
    rate: ByFleet[Rate] | None = None
    """The rates wherever fishing goes on. The default is `"fitted"` or, in advice, to carry on."""

    def year_mistakes(self, years: range, spare: int = 0) -> Iterator[Mistake]:
        if self.years and (self.years[0] > years[-1] or self.years[1] < years[0]):
            yield Mistake(("years",), f"they are outside the years of the plan, {years[0]} to {years[-1]}.")

    def set_by(self, run: Run, stock: str) -> str | None:
        return "stocks" if first_quota(run, stock) == 0 else None

    def run(self, situation: Situation) -> Run:
        horizon = situation.horizon
        calendar = Calendar.of(horizon, self.season)
        first, last = self.years or (horizon.period.span.start, horizon.period.span.stop)
        named = np.array(
            [
                any(name in fleet.catches for name in self.stocks or fleet.catches)
                for fleet in horizon.fishery.fleets
            ]
        )
        years = calendar.years + horizon.first_year
        closed = named & (years >= max(first, horizon.first_year)) & (years <= last)
        levels = GivenValues(horizon).each_year(lambda given: given.usual_rates(self.rate))
        return Run(horizon, replace(calendar, fishing=np.where(closed, 0.0, calendar.fishing)), levels)
