"""Set landings."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.keys import (
    ByFishedStock,
    ByFleet,
    ForFleets,
    ForStocks,
    Landings,
    Rate,
    Rates,
    TunableOrYearly,
    Yearly,
)
from optfish.policy.kinds.base import Mistake, Situation, gaps
from optfish.policy.kinds.given.table import Listed
from optfish.policy.kinds.sharing import SharesQuotas
from optfish.policy.run import Run
from optfish.policy.yearly.orders import Decide, Schedule
from optfish.settings import Whole, for_stock


class Quota(SharesQuotas):
    """Set landings. A quota that the stock cannot supply at `max_rate` is capped, and the shortfall
    reported."""

    kind: Literal["quota"] = "quota"
    quota: ForStocks[TunableOrYearly[Landings]] = Field(default_factory=dict)
    """The landings of each year (or season, in advice), as one number or a table by year."""
    until: ByFishedStock[Whole] | None = None
    """The last year (or season) that has a quota. After it a stock is fished at `rates` or `rate`."""
    rates: ForFleets[Listed] = Field(default_factory=dict)
    """Rates year by year, as in a `table`, for wherever a fleet has no quota."""
    max_rate: ByFleet[Yearly[Rate]] | None = None
    """The most that a fleet can fish. The default gives a fishing mortality of 2."""
    rate: Rates | None = None
    """The rates of the fleets that have no quota. The default is `"fitted"` or, in advice, to carry on."""

    title: ClassVar[str] = "Set quota"
    rests_on_model: ClassVar[bool] = False
    responds: ClassVar[bool] = False

    @model_validator(mode="after")
    def _sets_something(self) -> Self:
        if not (self.quota or self.rates):
            raise ValueError("quota is missing. Give one for some stock, as quota = { cod = 20000 }.")
        return self

    def year_mistakes(self, years: range, spare: int = 0) -> Iterator[Mistake]:
        for stock, given in self.quota.items():
            last = for_stock(self.until, stock)
            if last is not None and last < years[0]:
                yield Mistake(("until",), f"{last} is before the first year of the plan, {years[0]}.")
                continue
            with_quota = years if last is None else years[: last + 1 - years[0]]
            yield from gaps(("quota", stock), given, with_quota, len(years) - len(with_quota) + spare)
        for fleet, rates in self.rates.items():
            yield from gaps(("rates", fleet), rates, years, spare)

    def set_by(self, run: Run, stock: str) -> str | None:
        return super().set_by(run, stock) or ("quota" if stock in self.quota else None)

    def quota_orders(self, situation: Situation) -> Decide:
        horizon = situation.horizon
        given = GivenValues(horizon)
        by_stock = []
        for name in horizon.fishery.fished_names:
            by_year, last = given.by_year(self.quota.get(name), "landings", name), for_stock(self.until, name)
            if last is not None:
                by_year[max(last + 1 - horizon.first_year, 0) :] = np.nan
            by_stock.append(by_year)
        caps = given.yearly_rates(self.max_rate, given.ceilings())
        quotas = self.shared(np.stack(by_stock, axis=1), horizon)
        has_no_quota = np.isnan(horizon.fishery.catches.by_fleet(quotas, np.fmin))
        usual_rates = given.each_year(lambda in_year: in_year.usual_rates(self.rate))
        return Schedule(np.where(has_no_quota, given.yearly_rates(self.rates, usual_rates), caps), quotas)
