"""Set landings."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from optfish.policy.keys import (
    ByFleet,
    ForStocks,
    Rate,
    Rates,
    Span,
    Tunable,
    Yearly,
    by_year,
)
from optfish.policy.kinds.base import Mistake, Rule, Situation, gaps
from optfish.policy.yearly.orders import Decide, Schedule
from optfish.settings import (
    NonNegative,
)


class Quota(Rule):
    """Set landings. A quota that the stock cannot supply at `max_rate` is capped, and the shortfall
    reported."""

    kind: Literal["quota"] = "quota"
    quota: ForStocks[Yearly[Tunable[NonNegative]]] = Field(min_length=1)
    """The landings of each year (or season, in advice), as one number or a table by year."""
    max_rate: ByFleet[Rate] | None = None
    """The most that a fleet can fish. The default gives a fishing mortality of 2."""
    rate: Rates | None = None
    """The rates on the stocks that have no quota. The default is `"fitted"` or, in advice, to carry on."""

    def year_mistakes(self, years: range, spare: int = 0) -> Iterator[Mistake]:
        for stock, given in self.quota.items():
            yield from gaps(("quota", stock), given, years, spare)

    def orders(self, situation: Situation) -> Decide:
        horizon = situation.horizon
        quotas = np.full((horizon.years, len(horizon.fishery.fished), 1), np.nan)
        for stock, given in self.quota.items():
            assert not isinstance(given, Span)
            quotas[:, horizon.fishery.fished_names.index(stock), 0] = by_year(given, horizon.span)
        rates = np.where(np.isnan(quotas), horizon.usual_rates(self.rate), horizon.ceilings(self.max_rate))
        return Schedule(rates, quotas)
