"""A rate that is cut once a stock is low."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from optfish.dynamics.grid import Array
from optfish.policy.keys import (
    ForStocks,
    Rates,
    Tunable,
    extent,
)
from optfish.policy.kinds.base import Mistake, Rule, Scope, Situation
from optfish.policy.yearly.orders import Decide, Order, Survey
from optfish.settings import (
    NonNegative,
)


class HockeyStick(Rule):
    """A rate that falls in a straight line once the observed biomass is below a trigger."""

    kind: Literal["hockey-stick"] = "hockey-stick"
    trigger: ForStocks[Tunable[NonNegative]] = Field(min_length=1)
    """The biomass below which the rate is cut."""
    cutoff: ForStocks[Tunable[NonNegative]] = Field(default_factory=dict)
    """The biomass at which fishing stops. The default is 0."""
    rate: Rates = "fitted"
    """The rate above the trigger, and that on the stocks that have none."""

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        yield from super().mistakes(scope)
        for stock, cutoff in self.cutoff.items():
            key, grounds = ("cutoff", stock), ((*scope.key, "trigger"),)
            if (trigger := self.trigger.get(stock)) is None:
                yield Mistake(key, f"a cutoff needs a trigger. Give trigger.{stock} too.", grounds)
            elif extent(cutoff)[0] > extent(trigger)[1]:
                yield Mistake(key, "it is above the trigger. Swap them.", grounds)

    def orders(self, situation: Situation) -> Decide:
        horizon = situation.horizon
        rates, trigger, cutoff = (
            horizon.rates(self.rate),
            *(horizon.amounts(each, 0) for each in (self.trigger, self.cutoff)),
        )
        return _Sliding(rates, horizon.fishery.fished_places, trigger, cutoff)


@dataclass(frozen=True)
class _Sliding:
    rates: Array
    watched: list[int]
    triggers: Array
    cutoffs: Array

    def __call__(self, survey: Survey) -> Order:
        seen, width = survey.biomass[self.watched], self.triggers - self.cutoffs
        sloped = np.clip((seen - self.cutoffs) / np.where(width > 0, width, 1.0), 0, 1)
        return Order(self.rates * np.where(width > 0, sloped, seen >= self.cutoffs))
