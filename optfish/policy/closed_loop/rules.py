"""The rules that are formulas, and those that follow a plan or an analyst's function."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, cast

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import InputError, suggest
from optfish.models.outline import blame
from optfish.policy.closed_loop.orders import Decide, Order, Survey
from optfish.policy.closed_loop.settings import (
    CpueRule,
    EscapementRule,
    FunctionRule,
    HockeyStickRule,
    PlanRule,
    PredatorRule,
    QuotaRule,
    ReoptimiseRule,
    Rule,
)
from optfish.policy.closed_loop.world import season_rates
from optfish.policy.horizon import Horizon
from optfish.policy.plan import Plan
from optfish.policy.settings import Quota

RuleFunction = Callable[[int, dict[str, float]], Mapping[str, float]]
"""An analyst's rule: from the year and the observed biomass by stock to rates by stock."""


def decider(rule: Rule, best: Horizon, functions: Mapping[str, RuleFunction]) -> Decide:
    """A rule whose ranges have all been replaced by numbers, as a function of the survey."""
    assert not isinstance(rule, PlanRule | ReoptimiseRule)
    fishery, rates = (
        best.fishery,
        best.rates(cast(Any, rule.rate), best.carrying_on() if rule.rate is None else None),
    )

    def column(by_stock: Mapping[str, object], default: float = math.nan) -> Array:
        return np.array([by_stock.get(name, default) for name in fishery.fished_names], dtype=float)[:, None]

    if isinstance(rule, QuotaRule | EscapementRule):
        amounts = column(rule.quota if isinstance(rule, QuotaRule) else rule.escapement)
        rates = np.where(np.isnan(amounts), rates, best.ceilings(rule.max_rate))
        if isinstance(rule, QuotaRule):
            return Schedule(rates[None], amounts[None])
        return Escapement(rates, fishery.fished_places, amounts)
    if isinstance(rule, HockeyStickRule):
        return HockeyStick(rates, fishery.fished_places, column(rule.trigger, 0), column(rule.cutoff, 0))
    if isinstance(rule, CpueRule | PredatorRule):
        if isinstance(rule, CpueRule):
            watched, targets = fishery.fished_places, column(rule.target)
        else:
            steered = rule.stocks or [name for name in fishery.fished_names if name != rule.predator]
            watched = [fishery.stock_names.index(rule.predator)] * len(rates)
            targets = column(dict.fromkeys(steered, rule.target))
        return Following(rates, watched, targets, cast(float, rule.gain), best.ceilings(rule.max_rate))
    if isinstance(rule, FunctionRule):
        function = functions[rule.function]
        return Own(rates, function, best.first_year, fishery.stock_names, fishery.fished_names)
    return Schedule(rates[None])


def following(plan: Plan) -> Decide:
    """A plan's own rates or, where it sets them, its quotas."""
    run = plan.run
    rates = season_rates(run)[..., None]
    if run.wanted is None or not isinstance(plan.policy, Quota):
        return Schedule(rates)
    quotas = run.wanted[..., None]
    return Schedule(np.where(np.isnan(quotas), rates, run.horizon.ceilings(plan.policy.max_rate)), quotas)


@dataclass(frozen=True)
class Schedule:
    """Orders by year, of which the last holds from then on."""

    rates: Array
    quotas: Array | None = None

    def __call__(self, survey: Survey) -> Order:
        year = min(survey.year, len(self.rates) - 1)
        return Order(self.rates[year], None if self.quotas is None else self.quotas[year])


@dataclass(frozen=True)
class HockeyStick:
    rates: Array
    watched: list[int]
    triggers: Array
    cutoffs: Array

    def __call__(self, survey: Survey) -> Order:
        seen, width = survey.biomass[self.watched], self.triggers - self.cutoffs
        sloped = np.clip((seen - self.cutoffs) / np.where(width > 0, width, 1.0), 0, 1)
        return Order(self.rates * np.where(width > 0, sloped, seen >= self.cutoffs))


@dataclass(frozen=True)
class Escapement:
    rates: Array
    watched: list[int]
    escapements: Array

    def __call__(self, survey: Survey) -> Order:
        return Order(self.rates, np.maximum(survey.biomass[self.watched] - self.escapements, 0))


@dataclass(frozen=True)
class Following:
    """The step is added, not multiplied, so that a fishery that has closed can open again."""

    rates: Array
    watched: list[int]
    targets: Array
    gain: float
    caps: Array

    def __call__(self, survey: Survey) -> Order:
        last = self.rates if survey.last is None else survey.last.rates
        moved = last + self.gain * self.rates * (survey.biomass[self.watched] / self.targets - 1)
        return Order(np.where(np.isnan(self.targets), self.rates, np.clip(moved, 0, self.caps)))


@dataclass(frozen=True)
class Own:
    """An analyst's function, called for each run with plain floats."""

    rates: Array
    function: RuleFunction
    first_year: int
    stocks: tuple[str, ...]
    fished: tuple[str, ...]

    def __call__(self, survey: Survey) -> Order:
        year, rates = self.first_year + survey.year, np.repeat(self.rates, survey.biomass.shape[1], axis=1)
        for run, seen in enumerate(survey.biomass.T.tolist()):
            if math.isfinite(sum(seen)):
                for name, rate in self._asked(year, dict(zip(self.stocks, seen, strict=True))).items():
                    rates[self.fished.index(name), run] = rate
        return Order(rates)

    def _asked(self, year: int, biomass: dict[str, float]) -> Mapping[str, float]:
        try:
            answer = self.function(year, biomass)
            if not isinstance(answer, Mapping):
                raise TypeError(f'a rule must return rates by stock, as {{"{self.fished[0]}": 0.2}}.')
            for name, rate in answer.items():
                if name not in self.fished:
                    raise ValueError(f'"{name}" is not a fished stock. {suggest(str(name), self.fished)}')
                if not isinstance(rate, Real) or not 0 <= float(rate) < math.inf:
                    raise ValueError(
                        f"the rate for {name} in {year} is {rate!r}. Return a number, 0 or more."
                    )
        except Exception as error:
            code = getattr(getattr(self.function, "func", self.function), "__code__", None)
            place = (code.co_filename, code.co_firstlineno) if code else ("the rule's function", None)
            raise InputError(blame(error, *place)) from error
        return answer
