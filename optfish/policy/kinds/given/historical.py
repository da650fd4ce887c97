"""The policies that take their rates from the history: as they were, or carried on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Literal

from pydantic import Field

from optfish.dynamics.grid import Array
from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.present import RECENT_YEARS
from optfish.policy.kinds.base import OBSERVED, Mistake, Policy, Scope, Situation
from optfish.policy.run import Run


class FromHistory(Policy):
    """What the policies that need a history share."""

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        yield from super().mistakes(scope)
        if not scope.has_history and not scope.advice:
            yield Mistake(("kind",), f'"{self.kind}" needs landings. With none, use "constant".', OBSERVED)

    def levels(self, recorded: Array) -> Array:
        raise NotImplementedError

    def run(self, situation: Situation) -> Run:
        horizon, recorded = situation.horizon, situation.horizon.present.recorded
        assert recorded is not None
        horizon = replace(horizon, fishery=replace(horizon.fishery, model=recorded.fishery.model))
        return Run(horizon, Calendar.of(horizon, self.season), self.levels(recorded.rates))


class Historical(FromHistory):
    """The yearly rates of the reconstructed history."""

    kind: Literal["historical"] = "historical"

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        yield from super().mistakes(scope)
        if scope.advice:
            yield Mistake(("kind",), 'advice starts where the history ends. Use "carry-on".')

    def levels(self, recorded: Array) -> Array:
        return recorded

    def run(self, situation: Situation) -> Run:
        return super().run(replace(situation, horizon=situation.horizon.with_recorded_mix()))


class CarryOn(FromHistory):
    """The mean rates of the history's last years. It is the baseline of the advice."""

    kind: Literal["carry-on"] = "carry-on"
    years: int = Field(RECENT_YEARS, strict=True, ge=1)
    """How many of the last years the mean is taken over."""

    title: ClassVar[str] = "Carrying on"

    def levels(self, recorded: Array) -> Array:
        return recorded[-self.years :].mean(axis=0, keepdims=True)
