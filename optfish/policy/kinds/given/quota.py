"""Set landings."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.keys import (
    ByFleet,
    ForStocks,
    Landings,
    Rate,
    Rates,
    TunableOrYearly,
    Yearly,
)
from optfish.policy.kinds.base import Mistake, Situation, gaps
from optfish.policy.kinds.sharing import SharesQuotas
from optfish.policy.run import Run
from optfish.policy.yearly.orders import Decide, Schedule


class Quota(SharesQuotas):
    """Set landings. A quota that the stock cannot supply at `max_rate` is capped, and the shortfall
    reported."""

    kind: Literal["quota"] = "quota"
    quota: ForStocks[TunableOrYearly[Landings]] = Field(min_length=1)
    """The landings of each year (or season, in advice), as one number or a table by year."""
    max_rate: ByFleet[Yearly[Rate]] | None = None
    """The most that a fleet can fish. The default gives a fishing mortality of 2."""
    rate: Rates | None = None
    """The rates of the fleets that have no quota. The default is `"fitted"` or, in advice, to carry on."""

    title: ClassVar[str] = "Set quota"
    rests_on_model: ClassVar[bool] = False
    responds: ClassVar[bool] = False

    def year_mistakes(self, years: range, spare: int = 0) -> Iterator[Mistake]:
        for stock, given in self.quota.items():
            yield from gaps(("quota", stock), given, years, spare)

    def set_by(self, run: Run, stock: str) -> str | None:
        return super().set_by(run, stock) or ("quota" if stock in self.quota else None)

    def quota_orders(self, situation: Situation) -> Decide:
        horizon = situation.horizon
        given = GivenValues(horizon)
        by_stock = [
            given.by_year(self.quota.get(name), "landings", name) for name in horizon.fishery.fished_names
        ]
        caps = given.yearly_rates(self.max_rate, given.ceilings())
        quotas = self.shared(np.stack(by_stock, axis=1), horizon)
        has_no_quota = np.isnan(horizon.fishery.catches.by_fleet(quotas, np.fmin))
        usual_rates = given.each_year(lambda in_year: in_year.usual_rates(self.rate))
        return Schedule(np.where(has_no_quota, usual_rates, caps), quotas)
