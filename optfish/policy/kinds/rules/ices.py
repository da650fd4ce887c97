"""The rule that ICES uses for advice from a surplus-production model.

It follows the guidelines for SPiCT (Mildenberger and others, 2022). The last year's fishing is scaled by one
multiplier, which takes its median to the MSY rate, or below that if the stock is low. The quota is then a
cautious percentile of what that fishing would land.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from optfish.dynamics.grid import Array
from optfish.errors import InputError
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool
from optfish.policy.keys import ByFishedStock, Tunable, extent
from optfish.policy.kinds.base import Mistake, Scope, Situation
from optfish.policy.kinds.binding import first_quota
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
from optfish.settings import NonNegative, for_stock

TRIGGER, CLOSE_BELOW = 0.5, 0.3
_HIGHEST_RATIO = 5.0

Ratios = ByFishedStock[Tunable[NonNegative]]


class Ices(AdvisesQuotas):
    """The ICES rule: fish at the MSY rate, less when the stock is low, and not at all when it is very low."""

    kind: Literal["ices"] = "ices"
    trigger: Ratios = TRIGGER
    """The biomass, over its MSY level, below which fishing is cut in proportion."""
    close_below: Ratios = CLOSE_BELOW
    """The biomass, over its MSY level, below which the fishery is closed."""
    multiplier: Ratios = 1.0
    """The share of the MSY rate that the rule aims at. ICES's own is 1."""
    percentile: Annotated[float, Field(strict=True, gt=0, lt=100)] = 35.0
    """The quota is this percentile of what the members land. With no ensemble it is the one fit's figure."""

    needs_ensemble: ClassVar[bool] = True
    aims_at_msy: ClassVar[bool] = True
    title: ClassVar[str] = "ICES rule"

    @property
    def meaning(self) -> str:
        return "Fish at the MSY rate or a share of it, less if the stock is low, and not if it is very low"

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        yield from super().mistakes(scope)
        yield from percentile_mistakes(self.percentile)
        for key in ("trigger", "close_below"):
            given = [for_stock(getattr(self, key), stock) for stock in scope.fishery.fished_names]
            if any(ratio is not None and extent(ratio)[1] > _HIGHEST_RATIO for ratio in given):
                way_out = 'Write 0.5 for half. For a biomass itself, use kind = "hockey-stick".'
                yield Mistake((key,), f"it is a share of the biomass at MSY. {way_out}")

    @property
    def plain_title(self) -> str:
        if self.multiplier != 1 or self.max_rise is not None:
            return "Cautious ICES rule"
        return self.title

    def quota_orders(self, situation: Situation) -> Decide:
        best = situation.horizon.foreseen()
        members = as_believed(situation.members or Pool.of(best))
        _require_msy(best, situation.key)
        rule, best_rule = self._multipliers(members), self._multipliers(Pool.of(best))
        first_rates = rule.first_rates(best)
        landings = MemberLandings.of(
            best, best_rule.first_rates(best, rule), members, first_rates, self.season
        )
        return _IcesQuotas(rule, best_rule, landings, self.percentile, self)

    def set_by(self, run: Run, stock: str) -> str | None:
        return "close_below" if first_quota(run, stock) == 0 else super().set_by(run, stock)

    def member_quotas(self, members: Pool) -> Array:
        members = as_believed(members)
        rule, fishery = self._multipliers(members), members.first.fishery
        yields = first_yields(members, rule.first_rates(members.first), self.season)
        rates = rule.rates(rule.cuts(np.ones((1, 1))), rule.closed[:, None])[0]
        biomass = members.read(lambda part: part.start)[fishery.fished_places][fishery.catches.stock]
        return fishery.catches.by_stock(rates * biomass * yields)

    def _multipliers(self, members: Pool) -> _Multipliers:
        horizon = members.first
        fishery, catches = horizon.fishery, horizon.fishery.catches
        _, msy_biomass, msy_control = members.read(_msy_table)
        start = members.read(lambda part: part.start)
        catch_factors = members.read(lambda part: part.present.mix.factors[-1])

        def controls(by_catch: Array) -> Array:
            return catches.by_stock(by_catch * catch_factors)

        last = members.read(lambda part: GivenValues(part).rates_under_way())[catches.fleet]
        at_msy = members.read(lambda part: GivenValues(part).rates("msy"))[catches.fleet]
        pressure = np.nanmedian(controls(last) / msy_control, axis=-1)
        # Only advice has a last year before it.
        closed = ~(pressure > 0) | (not horizon.period.advice)
        usual = np.where(closed[catches.stock, None], at_msy, last)
        to_own_msy = msy_control / np.where(controls(usual) > 0, controls(usual), np.inf)
        return _Multipliers(
            stocks=catches.stock,
            biomass_ratio=np.nanmedian(start[fishery.fished_places] / msy_biomass, axis=-1),
            closed=closed,
            from_last=last / np.where(closed, np.inf, pressure)[catches.stock, None],
            at_own_msy=usual * to_own_msy[catches.stock],
            trigger=_by_stock(self.trigger, TRIGGER, horizon),
            multiplier=_by_stock(self.multiplier, 1.0, horizon),
            close_below=_by_stock(self.close_below, CLOSE_BELOW, horizon),
        )


def _msy_table(horizon: Horizon) -> Array:
    assert horizon.msy is not None
    return horizon.msy.table


def _by_stock(setting: object, default: float, horizon: Horizon) -> Array:
    given = [for_stock(setting, name) for name in horizon.fishery.fished_names]
    return np.array([[default if value is None else value] for value in given], float)


def _require_msy(best: Horizon, key: str) -> None:
    for name in best.fishery.fished_names:
        if np.isnan(GivenValues(best).value("msy", "biomass", name)).all():
            way_out = 'Use kind = "index", or kind = "hockey-stick" with numbers.'
            raise InputError(f"{key}.kind: this rule aims at the MSY, and {name} has none. {way_out}")


@dataclass(frozen=True)
class _Multipliers:
    """The rule in numbers. `stocks` gives the fished stock of each catch.

    By fished stock: `biomass_ratio` is the members' median at the start, and `closed` whether there is no
    last rate. By [catch, member], the rates before any cut: `from_last` is each member's last rate over the
    median pressure, and `at_own_msy`, which serves after a closure, its own MSY rate.
    """

    stocks: np.ndarray
    biomass_ratio: Array
    closed: np.ndarray
    from_last: Array
    at_own_msy: Array
    trigger: Array
    multiplier: Array
    close_below: Array

    def cuts(self, change: Array) -> Array:
        """The share of the MSY rate, [fished stock, run], after a `change` in the biomass."""
        ratio = self.biomass_ratio[:, None] * change
        below_trigger = ratio < self.trigger
        share = np.where(below_trigger, ratio / np.where(below_trigger, self.trigger, 1.0), 1.0)
        return np.where(ratio < self.close_below, 0.0, self.multiplier * share)

    def rates(self, cuts: Array, reopening: np.ndarray) -> Array:
        """[run, catch, member]. Both arguments are by [fished stock, run]."""
        no_last_rate = (reopening | self.closed[:, None])[self.stocks].T[..., None]
        return np.where(no_last_rate, self.at_own_msy, self.from_last) * cuts[self.stocks].T[..., None]

    def first_rates(self, horizon: Horizon, cut_as: _Multipliers | None = None) -> Array:
        """In the first season, [fleet, member]. A fleet goes by its main stock."""
        cuts = (cut_as or self).cuts(np.ones((1, 1)))
        return np.asarray(self.rates(cuts, self.closed[:, None])[0, horizon.fishery.catches.main])


@dataclass(frozen=True)
class _IcesQuotas:
    """`rule` is over the members, and `best_rule` the same for the best fit, which forecasts each season."""

    rule: _Multipliers
    best_rule: _Multipliers
    members: MemberLandings
    percentile: float
    policy: SharesQuotas

    def __call__(self, assessment: Assessment) -> Order:
        best = self.members.forecast.horizon
        fishery, catches = best.fishery, best.fishery.catches
        cuts = self.rule.cuts(self.members.change(assessment)[fishery.fished_places])
        reopening = np.zeros(cuts.shape, bool) if assessment.landed is None else assessment.landed == 0

        best_rates = self.best_rule.rates(cuts, reopening)[..., 0].T
        fleet_rates = best_rates[catches.main]
        best_yields = self.members.forecast.yields(assessment, fleet_rates)
        landed = self.members.landed(assessment, best_yields, self.rule.rates(cuts, reopening))
        quotas = percentile_of(
            landed, self.percentile, np.vstack([self.rule.at_own_msy, self.members.yields])
        )

        # Unless the policy has shares, each fleet gets what its part of the rule's fishing would land.
        quotas = self.policy.shared(quotas, best, catches.shares(best_rates * best_yields))
        caps = np.maximum(GivenValues(best).ceilings(), self.best_rule.at_own_msy[catches.main])
        return Order(caps, quotas, plans=fleet_rates[None])
