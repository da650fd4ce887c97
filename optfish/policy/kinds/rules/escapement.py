"""A quota of whatever is seen above a set biomass."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from optfish.dynamics.grid import Array
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.keys import Biomass, ByFleet, ForStocks, Rate, Rates, Tunable
from optfish.policy.kinds.base import Situation
from optfish.policy.kinds.sharing import SharesQuotas
from optfish.policy.yearly.orders import Assessment, Decide, Order


class Escapement(SharesQuotas):
    """A quota of whatever is observed above a set biomass."""

    kind: Literal["escapement"] = "escapement"
    escapement: ForStocks[Tunable[Biomass]] = Field(min_length=1)
    """The biomass that is left unfished."""
    max_rate: ByFleet[Rate] | None = None
    """The most that a fleet can fish. The default gives a fishing mortality of 2."""
    rate: Rates | None = None
    """The rates of the fleets whose stocks have no escapement. The default is `"fitted"` or, in advice, to
    carry on."""

    def quota_orders(self, situation: Situation) -> Decide:
        horizon = situation.horizon
        catches, places = horizon.fishery.catches, np.array(horizon.fishery.fished_places)
        given = GivenValues(horizon)
        kept = given.biomasses(self.escapement)[catches.stock]
        has_no_escapement = np.isnan(catches.by_fleet(kept, np.fmin))
        rates = np.where(has_no_escapement, given.usual_rates(self.rate), given.ceilings(self.max_rate))
        return _Surplus(
            rates, places[catches.stock].tolist(), kept, self.shared(np.ones((len(places), 1)), horizon)
        )


@dataclass(frozen=True)
class _Surplus:
    """Each catch's quota is its share of what its `watched` stock has above the escapement."""

    rates: Array
    watched: list[int]
    escapements: Array
    shares: Array

    def __call__(self, assessment: Assessment) -> Order:
        return Order(
            self.rates, self.shares * np.maximum(assessment.biomass[self.watched] - self.escapements, 0)
        )
