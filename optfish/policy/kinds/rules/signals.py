"""Effort that follows a signal: the catch per unit of effort, or a predator's biomass."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, cast

import numpy as np
from pydantic import Field

from optfish.dynamics.grid import Array
from optfish.errors import InputError, suggest
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.keys import Biomass, By, ByFleet, ForStocks, Rate, Rates, Span, Tunable, extent
from optfish.policy.kinds.base import Mistake, Rule, Scope, Situation
from optfish.policy.kinds.binding import fishes_at
from optfish.policy.run import Run
from optfish.policy.yearly.orders import Assessment, Decide, Order
from optfish.settings import NonNegative


class SignalRule(Rule):
    """What the rules whose effort follows a signal share."""

    gain: Tunable[NonNegative] = 0.5
    """Each year the rate moves by gain × `rate` × (observed/target − 1)."""
    rate: Rates = "fitted"
    """The rates from which the rule starts, and those of the fleets that it does not steer."""
    max_rate: ByFleet[Rate] | None = None
    """The cap on a steered rate. The default gives a fishing mortality of 2."""

    def set_by(self, run: Run, stock: str) -> str | None:
        caps = GivenValues(run.horizon).ceilings(self.max_rate)[:, 0]
        return "max_rate" if fishes_at(run, stock, caps) else None

    def steering(self, horizon: Horizon, watched: list[int], targets: Array) -> Decide:
        """`watched` and `targets` are by fished stock, and each fleet follows those of its main stock."""
        gain, main = cast(float, self.gain), horizon.fishery.catches.main_stock
        watched, targets = [watched[place] for place in main], targets[main]
        given = GivenValues(horizon)
        return _Steering(given.rates(self.rate), watched, targets, gain, given.ceilings(self.max_rate))


def _zero(key: tuple[str, ...], target: float | str | Span) -> Iterator[Mistake]:
    if extent(target)[0] == 0:
        yield Mistake(key, "a target cannot be 0. Give a biomass above it.")


class Cpue(SignalRule):
    """Effort that rises while the catch per unit of effort is above a target, and falls below it."""

    kind: Literal["cpue"] = "cpue"
    target: ForStocks[Tunable[Biomass]] = Field(min_length=1)
    """The target CPUE, given as the biomass that yields it."""

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        yield from super().mistakes(scope)
        for stock, target in self.target.items():
            yield from _zero(("target", stock), target)

    def orders(self, situation: Situation) -> Decide:
        horizon = situation.horizon
        return self.steering(
            horizon, horizon.fishery.fished_places, GivenValues(horizon).biomasses(self.target)
        )


class Predator(SignalRule):
    """Effort that rises while a predator is above a target, and falls below it."""

    kind: Literal["predator"] = "predator"
    predator: str
    """The stock that is watched."""
    target: Tunable[Biomass]
    """Its target biomass."""
    stocks: Annotated[tuple[str, ...], By("fished stock", others=False)] | None = Field(None, min_length=1)
    """The stocks whose fishing is steered. The default is all but the predator."""

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        yield from super().mistakes(scope)
        yield from _zero(("target",), self.target)
        names = scope.fishery.stock_names
        if self.predator not in names:
            yield Mistake(("predator",), f'"{self.predator}" is not a stock. {suggest(self.predator, names)}')
        if self.stocks is None and set(scope.fishery.fished_names) <= {self.predator}:
            yield Mistake(
                ("predator",), f'no other stock than "{self.predator}" is fished. Use kind = "cpue".'
            )

    def orders(self, situation: Situation) -> Decide:
        horizon, fishery = situation.horizon, situation.horizon.fishery
        steered = self.stocks or [name for name in fishery.fished_names if name != self.predator]
        watched = [fishery.stock_names.index(self.predator)] * len(fishery.fished)
        target = GivenValues(horizon).value(self.target, "biomass", self.predator)
        if np.isnan(target).all():
            raise InputError(f"{situation.key}.target: {self.predator} has no MSY. Give a number.")
        targets = np.where([[name in steered] for name in fishery.fished_names], target, np.nan)
        return self.steering(horizon, watched, targets)


@dataclass(frozen=True)
class _Steering:
    """The step is added, not multiplied, so that a fleet that has stopped can start again."""

    rates: Array
    watched: list[int]
    targets: Array
    gain: float
    caps: Array

    def __call__(self, assessment: Assessment) -> Order:
        last = self.rates if assessment.last is None else assessment.last.rates
        moved = last + self.gain * self.rates * (assessment.biomass[self.watched] / self.targets - 1)
        return Order(np.where(np.isnan(self.targets), self.rates, np.clip(moved, 0, self.caps)))
