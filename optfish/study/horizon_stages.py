"""The stages that lead from a fit to the years which policies run over."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from optfish.policy.advice.interim import after
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool
from optfish.policy.kinds.base import Policy
from optfish.policy.run import Run
from optfish.study import horizons
from optfish.study.fit_stages import FitStages, stage
from optfish.study.kept.stages import shared_stages
from optfish.study.planning import Planner


class HorizonStages(FitStages):
    """The horizon of the central case, and that of the scenario's own ensemble."""

    @stage
    def horizon_from_data(self) -> Horizon:
        """The central case's horizon, with any interim years still before it."""
        if self.history is None:
            return horizons.horizon(self.inputs, None)
        histories = self.history.as_members
        return horizons.horizon(self.inputs, shared_stages.get(("histories", histories), lambda: histories))

    @stage
    def interim(self) -> Run | None:
        """The central case between the data and the advice, if any years lie there."""
        return horizons.interim(self.inputs, self.horizon_from_data)

    @stage
    def horizon(self) -> Horizon:
        """The years, values and economics that policies run on."""
        return after(self.horizon_from_data, self.interim) if self.interim else self.horizon_from_data

    @stage
    def member_interim(self) -> Run | None:
        """As `interim`, in every member."""
        return horizons.interim(self.inputs, self._members_from_data) if self._members_from_data else None

    @stage
    def _members_from_data(self) -> Horizon | None:
        histories = self.histories
        return (
            horizons.ensemble_horizon(self.inputs, self.horizon_from_data, histories) if histories else None
        )

    @stage
    def members(self) -> Horizon | None:
        """The ensemble as a horizon of many members."""
        from_data = self._members_from_data
        if from_data is None or self.member_interim is None:
            return from_data
        after_interim = after(from_data, self.member_interim)
        return replace(after_interim, present=after_interim.present.with_record_of(self.horizon.present))

    def planner_of(self, policies: Mapping[str, Policy], members: Callable[[], Pool | None]) -> Planner:
        """What runs some `policies`, of which the first is the baseline, on this study's horizon."""
        return Planner(self.horizon, policies, members, self._kept)
