"""No manager: effort grows where fishing pays, and shrinks where it does not."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from optfish.dynamics.grid import Array
from optfish.errors import InputError
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.keys import ByFleet, Rate
from optfish.policy.kinds.base import Needs, Rule, Situation
from optfish.policy.kinds.binding import fishes_at
from optfish.policy.run import Run
from optfish.policy.yearly.orders import Assessment, Decide, Order
from optfish.settings import NonNegative


class OpenAccess(Rule):
    """No manager: each fleet grows while it earns more than it costs, and shrinks while it earns less."""

    kind: Literal["open-access"] = "open-access"
    response: NonNegative = Field(0.5, le=10)
    """Each year a rate is multiplied by (revenue after tax / cost) to this power. Where fishing pays well,
    a large one gives lasting cycles of boom and bust."""
    rate: ByFleet[Rate] | None = None
    """The rates of the first year. The default is `"fitted"` or, in advice, to carry on."""
    max_rate: ByFleet[Rate] | None = None
    """The most that a fleet can fish. The default gives a fishing mortality of 2."""

    @property
    def needs_prices(self) -> bool:
        return True

    @property
    def needs(self) -> Needs:
        """The fleets know their own returns."""
        return "nothing"

    def set_by(self, run: Run, stock: str) -> str | None:
        caps = GivenValues(run.horizon).ceilings(self.max_rate)[:, 0]
        return "max_rate" if fishes_at(run, stock, caps) else None

    def orders(self, situation: Situation) -> Decide:
        horizon = situation.horizon
        if horizon.economics is None:
            raise InputError(f"{situation.key}: open access follows profit, which needs prices. Give them.")
        given = GivenValues(horizon)
        return _Entering(given.usual_rates(self.rate), given.ceilings(self.max_rate), self.response)


@dataclass(frozen=True)
class _Entering:
    """Effort that grows after a year of profit and shrinks after a loss, up to its `caps`."""

    rates: Array
    caps: Array
    response: float

    def __call__(self, assessment: Assessment) -> Order:
        if assessment.last is None or assessment.returns is None:
            return Order(np.minimum(self.rates, self.caps))
        # A fleet that has not fished has nothing to go by.
        growth = np.nan_to_num(assessment.returns**self.response, nan=1.0, posinf=1e100)
        return Order(np.minimum(assessment.last.rates * growth, self.caps))
