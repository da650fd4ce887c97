"""The stages that bring in a scenario's alternatives."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optfish.inputs.scenario.schema import BASE
from optfish.policy.conditions.pool import Pool, in_turn_by_weight
from optfish.study.alternatives import Alternative
from optfish.study.fit_stages import stage
from optfish.study.horizon_stages import HorizonStages
from optfish.study.state_of_stocks import MemberStatus, StockStatus, member_status, pooled_status


class PoolStages(HorizonStages):
    """Each alternative, and the pool of members that is drawn from them."""

    @stage
    def alternatives(self) -> dict[str, Alternative]:
        """Those of the scenario, with the base first. Empty if it has no others."""
        if not self.inputs.alternatives:
            return {}
        advice = self.scenario.advice and self.scenario.advice.model_copy(update={"pool": False})
        alone = self.scenario.model_copy(update={"advice": advice, "alternatives": {}})
        base = replace(self.inputs, scenario=alone, alternatives={})
        return {
            name: Alternative(
                name, self.scenario.weights[name], HorizonStages(inputs, self._runner, self._shelf), self
            )
            for name, inputs in {BASE: base, **self.inputs.alternatives}.items()
        }

    @cached_property
    def _pooled(self) -> tuple[list[Alternative], NDArray[np.intp]]:
        """The alternatives that have a weight, and which of them each member of the pool is from."""
        weighed = [alternative for alternative in self.alternatives.values() if alternative.weight]
        return weighed, in_turn_by_weight([each.weight for each in weighed], self.scenario.pool_size)

    @stage
    def pool(self) -> Pool | None:
        """The members that advice rests on: those of all the alternatives if it is pooled, or else its
        own."""
        if not self.scenario.is_pooled:
            return Pool.of(self.members) if self.members else None
        weighed, sources = self._pooled
        return Pool.drawn([alternative.members for alternative in weighed], sources)

    @property
    def own_status(self) -> dict[str, StockStatus]:
        """The status by the scenario's own fit, whether or not the advice is pooled."""
        return self.alternatives[BASE].study.status if self.scenario.is_pooled else self.status

    @stage
    def member_status(self) -> dict[str, MemberStatus]:
        """Each member's history against its own MSY, for the stocks that `status` has."""
        if not self.scenario.is_pooled or self.history is None:
            return member_status(self.histories, self.central_status) if self.histories else {}
        weighed, sources = self._pooled
        histories = [alternative.histories for alternative in weighed]
        by_alternative = [member_status(own, self.central_status) for own in histories if own]
        return pooled_status(by_alternative, sources, len(self.history.rates))
