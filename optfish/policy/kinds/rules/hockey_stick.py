"""A rate that is cut once a stock is low."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.errors import InputError
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool
from optfish.policy.keys import Biomass, ByFishedStock, Rates, Tunable, extent, share_of
from optfish.policy.kinds.base import Mistake, Needs, Scope, Situation
from optfish.policy.kinds.binding import changes_by_most
from optfish.policy.kinds.rules.member_landings import (
    MemberLandings,
    as_believed,
    first_yields,
    percentile_mistakes,
    percentile_of,
)
from optfish.policy.kinds.sharing import AdvisesQuotas, SharesQuotas
from optfish.policy.run import Run
from optfish.policy.yearly.orders import Assessment, Decide, Order
from optfish.settings import OTHER_STOCKS, Flag, Fraction, for_stock


class HockeyStick(AdvisesQuotas):
    """A rate that falls in a straight line once the biomass is below a trigger."""

    kind: Literal["hockey-stick"] = "hockey-stick"
    rate: Rates | None = None
    """The rate above the trigger. The default is `"msy"`, but `"fitted"` for a closed-loop rule that has only
    numbers by stock for its trigger and cutoff."""
    trigger: ByFishedStock[Tunable[Biomass]] = "50% msy"
    """The biomass below which the rate is cut. A stock that a table leaves out is always fished at `rate`.
    A fleet that catches several stocks takes the deepest cut."""
    cutoff: ByFishedStock[Tunable[Biomass]] = Field(default_factory=dict)
    """The biomass at which fishing stops. The default is 0."""
    percentile: float | None = Field(None, strict=True, gt=0, lt=100)
    """With an ensemble, the quota is this percentile of what the rule lands in the members. The default is
    50."""
    max_landings_change: ByFishedStock[Fraction] | None = None
    """The most that a quota may differ from the landings before it, except below the trigger."""
    from_last_landings: Flag = True
    """In advice, whether `max_landings_change` binds the first year too."""

    title: ClassVar[str] = "Harvest rule"
    needs_ensemble: ClassVar[bool] = True
    named_defaults: ClassVar[Mapping[str, str]] = {"rate": "msy"}

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        yield from super().mistakes(scope)
        if self.percentile not in (None, 50) and not scope.ensemble:
            way_out = 'Set fit.inference = "posterior" or uncertainty.ensemble, or leave it out.'
            cause = "a percentile is taken over an ensemble, and there is none."
            yield Mistake(("percentile",), f"{cause} {way_out}", (("fit",), ("uncertainty",)))
        yield from percentile_mistakes(self.percentile)
        for stock in scope.fishery.fished_names:
            cutoff = for_stock(self.cutoff, stock)
            trigger = for_stock(self.trigger, stock)
            key, grounds = ("cutoff", stock), ((*scope.key, "trigger"),)
            if trigger is None and cutoff is not None:
                yield Mistake(key, f"a cutoff needs a trigger. Give trigger.{stock} too.", grounds)
            elif trigger is not None and cutoff and extent(cutoff)[0] > extent(trigger)[1]:
                yield Mistake(key, "it is above the trigger. Swap them.", grounds)

    def quota_orders(self, situation: Situation) -> Decide:
        best = situation.horizon.foreseen()
        if situation.in_loop and self._only_numbers:
            return self.in_loop()._sliding(best)
        rule = self._sliding(best)
        if (rule.cutoffs > rule.triggers).any() and not situation.in_loop:
            raise InputError(f"{situation.key}.cutoff: it comes to more than the trigger. Lower it.")
        # With one fit and no surprise, the quota would be just what the rule's rate lands.
        surprised = any(change.parameters and not change.foreseen for change in situation.horizon.changes)
        if situation.members is None and not surprised and not self._needs_quotas:
            return rule
        members = as_believed(situation.members or Pool.of(best))
        rules = self._sliding_in(members)
        first_rates = rules.rates_at(members.read(lambda part: part.start))
        best_rates = rule.rates_at(best.start)
        return _Quotas(
            rule,
            rules,
            MemberLandings.of(best, best_rates, members, first_rates, self.season),
            self.percentile or 50.0,
            self._largest_changes(best),
            self._landings_before(best),
            self,
        )

    def _largest_changes(self, horizon: Horizon) -> Array:
        """[fished stock, 1], NaN where there is no limit."""
        names = horizon.fishery.fished_names
        return np.array([[for_stock(self.max_landings_change, name)] for name in names], dtype=float)

    def _landings_before(self, horizon: Horizon) -> Array | None:
        """What the first quota's change is limited against, [fished stock, 1]."""
        if horizon.present.last_landings is None or not (horizon.period.advice and self.from_last_landings):
            return None
        return horizon.present.last_landings[:, None]

    def set_by(self, run: Run, stock: str) -> str | None:
        if self.from_last_landings and changes_by_most(run, stock, self.max_landings_change):
            return "max_landings_change"
        return super().set_by(run, stock)

    @property
    def needs(self) -> Needs:
        return "estimates" if self._only_numbers else "refit"

    def in_loop(self) -> Self:
        if not self._only_numbers or not isinstance(self.rate, dict | None):
            return self
        return self.model_copy(update={"rate": {OTHER_STOCKS: "fitted", **(self.rate or {})}})

    def member_quotas(self, members: Pool) -> Array:
        members = as_believed(members)
        horizon, start = members.first, members.read(lambda part: part.start)
        rule = self._sliding_in(members)
        landed = rule.landed(start, first_yields(members, rule.rates_at(start), self.season))
        quotas = horizon.fishery.catches.by_stock(landed)
        before = self._landings_before(horizon)
        if before is None:
            return quotas
        return rule.limited(quotas, before, self._largest_changes(horizon), start)

    def _sliding_in(self, members: Pool) -> _Sliding:
        by_part = [self._sliding(part) for part in members.parts]
        return _Sliding(
            rates=members.joined([rule.rates for rule in by_part]),
            fishery=members.first.fishery,
            triggers=members.joined([rule.triggers for rule in by_part]),
            cutoffs=members.joined([rule.cutoffs for rule in by_part]),
        )

    def _sliding(self, horizon: Horizon) -> _Sliding:
        given = GivenValues(horizon)
        by_fleet = {name: for_stock(self.rate, name) for name in horizon.fishery.fleet_names}
        rates = given.rates({name: "msy" if rate is None else rate for name, rate in by_fleet.items()})
        trigger = given.biomasses(self.trigger, default=0)
        cutoff = given.biomasses(self.cutoff, default=0)
        return _Sliding(rates, horizon.fishery, trigger, cutoff)

    @property
    def _needs_quotas(self) -> bool:
        """Whether it has a key that acts on landings, and not on rates."""
        return any(key is not None for key in (self.max_landings_change, self.max_rise, self.shares))

    @property
    def _only_numbers(self) -> bool:
        """Such a closed-loop rule sets rates from the best fit alone."""
        values: list[object] = []
        for setting in (self.rate, self.trigger, self.cutoff):
            values += list(setting.values()) if isinstance(setting, dict) else [setting]
        by_name = any(isinstance(value, str) and share_of(value)[1] == "msy" for value in values)
        advised = by_name or self.percentile is not None or self._needs_quotas
        return isinstance(self.trigger, dict) and not advised


@dataclass(frozen=True)
class _Sliding:
    """The hockey stick in numbers: full rates above the triggers, sliding to none at the cutoffs."""

    rates: Array
    fishery: Fishery
    triggers: Array
    cutoffs: Array

    def rates_at(self, biomass: Array) -> Array:
        """For a biomass [stock, run], or [run, stock, member]."""
        seen, width = biomass[..., self.fishery.fished_places, :], self.triggers - self.cutoffs
        sloped = np.clip((seen - self.cutoffs) / np.where(width > 0, width, 1.0), 0, 1)
        catches, cuts = self.fishery.catches, np.where(width > 0, sloped, seen >= self.cutoffs)
        return np.asarray(self.rates * catches.by_fleet(cuts[..., catches.stock, :], np.minimum))

    def landed(self, biomass: Array, yields: Array) -> Array:
        """By catch."""
        catches, seen = self.fishery.catches, biomass[..., self.fishery.fished_places, :]
        return np.asarray(
            self.rates_at(biomass)[..., catches.fleet, :] * seen[..., catches.stock, :] * yields
        )

    def limited(self, quotas: Array, before: Array, changes: Array, biomass: Array) -> Array:
        """Quotas by fished stock within their largest `changes`, except below the trigger."""
        held = np.clip(quotas, (1 - changes) * before, (1 + changes) * before)
        low = biomass[self.fishery.fished_places] < self.triggers
        # A fleet that has been stopped could otherwise never start again.
        return np.where(np.isnan(changes) | low | (before == 0), quotas, held)

    def __call__(self, assessment: Assessment) -> Order:
        return Order(self.rates_at(assessment.biomass))


@dataclass(frozen=True)
class _Quotas:
    """`rule` is in the best fit's terms, and `rules` in each member's."""

    rule: _Sliding
    rules: _Sliding
    members: MemberLandings
    percentile: float
    changes: Array
    last: Array | None
    policy: SharesQuotas

    def __call__(self, assessment: Assessment) -> Order:
        best, catches = self.members.forecast.horizon, self.rule.fishery.catches
        rates = self.rule.rates_at(assessment.biomass)
        yields = self.members.forecast.yields(assessment, rates)
        member_rates = self.rules.rates_at(self.members.biomass(assessment))[:, catches.fleet]
        needed = np.vstack([self.rules.rates, self.rules.triggers, self.members.yields])
        quotas = percentile_of(self.members.landed(assessment, yields, member_rates), self.percentile, needed)
        before = assessment.landed if assessment.year else self.last
        if before is not None:
            quotas = self.rule.limited(quotas, before, self.changes, assessment.biomass)
        # Unless the policy has shares, each fleet gets what the rule's own rate would land it.
        quotas = self.policy.shared(
            quotas, best, catches.shares(self.rule.landed(assessment.biomass, yields))
        )
        return Order(np.maximum(GivenValues(best).ceilings(), self.rule.rates), quotas, plans=rates[None])
