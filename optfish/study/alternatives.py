"""A scenario's alternatives as studies of their own, and their members in the terms of the base's plans."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from optfish import progress
from optfish.dynamics.grid import Array
from optfish.dynamics.members import Members
from optfish.errors import NoSolutionError
from optfish.policy.advice.interim import after
from optfish.policy.closed_loop.operating_models import OperatingModel
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool
from optfish.policy.kinds.base import Policy
from optfish.policy.plan import Plan
from optfish.study import horizons
from optfish.study.horizon_stages import HorizonStages
from optfish.study.surveys import surveys_in


@dataclass(frozen=True)
class Alternative:
    """One of them, with the `study` of it by itself. `base` is the study whose plans are carried over."""

    name: str
    weight: float
    study: HorizonStages
    base: HorizonStages

    @contextmanager
    def named(self) -> Iterator[None]:
        """Put its name in the messages of progress, and in the error of a stage that finds no solution."""
        progress.report(f'alternative "{self.name}"')
        try:
            yield
        except NoSolutionError as error:
            way_out = f"Mend it, or leave it out with alternatives.{self.name} = false."
            raise NoSolutionError(
                f'alternative "{self.name}", {error.stage}', f"{error.reason} {way_out}"
            ) from error

    @cached_property
    def histories(self) -> Members | None:
        """Those of its ensemble, or else its one history. None without data."""
        with self.named():
            history = self.study.history
            return self.study.histories or (history.as_members if history else None)

    @cached_property
    def members(self) -> Horizon:
        """Its ensemble, or else its one fit in average years. A rate of the base stands for the same
        effort."""
        histories, inputs = self.histories, self.study.inputs
        with self.named(), inputs.located():
            if histories is None:
                return self.study.horizon
            members = horizons.ensemble_horizon(inputs, self.base.horizon_from_data, histories)
            if members.period.advice and not self.study.histories:
                members = members.in_average_years()
            interim = horizons.interim(inputs, members)
            if interim:
                members = after(members, interim)
        return replace(members, present=members.present.with_record_of(self.base.horizon.present))

    def own_plan(self, plan: Plan, policies: Mapping[str, Policy]) -> Plan:
        """What one of the base's `policies` would be, had it been made for this alternative alone."""
        study = self.study
        planner = study.planner_of(policies, lambda: Pool.of(study.members) if study.members else None)
        return planner.plans({plan.name: plan.policy}, study.horizon.years)[plan.name]

    def judges(self, used: int) -> range:
        """The members that no robust plan was optimised on, which `used` at most so many."""
        count = self.members.members
        return range(used if used < count else 0, count)

    def judged_members(self, used: int) -> tuple[Pool, Array]:
        """The `judges`, and the limits that their risks are counted against."""
        judges = self.judges(used)
        return Pool.of(self.members).select(judges), self._risk_limits()[:, judges]

    def _risk_limits(self) -> Array:
        if self.histories is None or not self.study.histories:
            return self.members.limits
        return horizons.risk_limits(self.study.inputs, self.members, self.histories)

    def as_truth(self, used: int) -> OperatingModel:
        judges = list(self.judges(used))
        return OperatingModel(
            name=self.name,
            number=list(self.base.scenario.weights).index(self.name),
            weight=self.weight,
            horizon=self.members.select(judges),
            process_sd=None if self.study.posterior else self.study.scenario.fit.process_sd,
            surveys=tuple(survey.select(judges) for survey in surveys_in(self.study, self.base.scenario)),
        )
