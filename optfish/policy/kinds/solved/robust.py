"""One plan for a whole ensemble."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from optfish.dynamics.grid import Array
from optfish.errors import InputError
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.keys import ByStock, Named, Yearly
from optfish.policy.kinds.base import Mistake, Scope, Situation
from optfish.policy.kinds.solved.base import Optimised
from optfish.policy.run import Run
from optfish.settings import IS_NUMBER, IS_TEXT, NUMBER_OR_TEXT, NonNegative, for_stock

RiskFloor = Annotated[
    Annotated[NonNegative, IS_NUMBER] | Annotated[str, Named(("limit", "msy")), IS_TEXT], NUMBER_OR_TEXT
]
_HELD_OUT = 10
_ROUNDING = 1e-6


class Robust(Optimised):
    """One plan with the best mean profit over the ensemble, under a floor that holds with a given chance."""

    kind: Literal["robust"] = "robust"
    min_biomass: ByStock[Yearly[RiskFloor]] = "limit"
    """The floor on biomass: a number, or `"limit"` for each stock's own `limit`."""
    probability: float = Field(0.9, strict=True, gt=0, le=1)
    """The share of members in which every floor must hold throughout."""
    members: int = Field(20, strict=True, ge=2, le=500)
    """How many members of the ensemble it is optimised on. Policies are judged on the others."""

    needs_ensemble: ClassVar[bool] = True

    @property
    def needs_prices(self) -> bool:
        return True

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        yield from super().mistakes(scope)
        if scope.ensemble < self.members + _HELD_OUT:
            cause = f"it is optimised on {self.members} members and judged on others."
            way_out = f"Set uncertainty.ensemble to {self.members + _HELD_OUT} or more."
            yield Mistake(("members",), f"{cause} {way_out}", (("uncertainty", "ensemble"),))

    def run(self, situation: Situation) -> Run:
        from optfish.policy.optimal.chance import robust

        members = situation.members
        if members is None or members.members <= self.members or situation.horizon.economics is None:
            needs = f"prices, and an uncertainty.ensemble of more than {self.members} fits"
            raise InputError(f"{situation.key}: it needs {needs}.")
        members = members.select(range(self.members))
        return robust(self.task(situation), members, members.read(self._floors), self.probability)

    def floor_holds(self, run: Run) -> NDArray[np.bool_]:
        return run.margins_over(self._floors(run.horizon)) > -_ROUNDING

    def _floors(self, members: Horizon) -> Array:
        """[year, stock, member], zero where a stock has none."""
        given = GivenValues(members)
        names = members.fishery.stock_names
        floors = [given.by_year(for_stock(self.min_biomass, name), "biomass", name) for name in names]
        return np.nan_to_num(np.stack(floors, axis=1))
