"""What the rules that set quotas have in common: shares among fleets, and a limit on rises."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.errors import listed, suggest
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool
from optfish.policy.keys import ByFishedStock, Tunable
from optfish.policy.kinds.base import Mistake, Needs, Rule, Scope, Situation
from optfish.policy.kinds.binding import first_quota
from optfish.policy.kinds.rises import LimitedRises, base_of_rise
from optfish.policy.run import Run
from optfish.policy.yearly.managing import follow_rule
from optfish.policy.yearly.orders import Decide
from optfish.settings import IS_NUMBER, IS_TABLE, NUMBER_OR_TABLE, Fraction, for_stock

Shares = dict[
    str, Annotated[Annotated[Fraction, IS_NUMBER] | Annotated[dict[str, Fraction], IS_TABLE], NUMBER_OR_TABLE]
]
Rise = Annotated[float, Field(strict=True, ge=0, le=10)]
_ROUNDING = 1e-3


class SharesQuotas(Rule):
    """What the policies that set quotas share."""

    shares: Shares | None = None
    """How each stock's quota is shared among fleets, as `{ sprat = { seine = 0.7, coastal = 0.3 } }`, or by
    fleet alone for every stock that several catch. The default is as they now share its landings. A fleet
    stops at the first quota that it fills."""
    max_rise: ByFishedStock[Tunable[Rise]] | None = None
    """The most that a quota may exceed the landings before it, as 0.2 for a fifth. Cuts are not limited.
    After a closure it counts from half of the last landings that were not zero."""

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        yield from super().mistakes(scope)
        yield from share_mistakes(self.shares, scope.fishery)

    @property
    def needs(self) -> Needs:
        if not self.responds:
            return "nothing"
        return "refit" if self.rests_on_model else "surveys"

    def quota_orders(self, situation: Situation) -> Decide:
        """The rule's orders, before any limit on rises."""
        raise NotImplementedError

    def orders(self, situation: Situation) -> Decide:
        return self._with_limited_rises(self.quota_orders(situation), situation.horizon)

    def _with_limited_rises(self, decide: Decide, horizon: Horizon) -> Decide:
        if self.max_rise is None:
            return decide
        return LimitedRises(decide, horizon.fishery.catches, self._rises(horizon), _landed_before(horizon))

    def _rises(self, horizon: Horizon) -> Array:
        return np.array([[for_stock(self.max_rise, name)] for name in horizon.fishery.fished_names], float)

    def highest_first_quotas(self, horizon: Horizon) -> Array:
        """What the limit on rises allows, [fished stock, 1]. It is NaN where there is no limit."""
        return (1 + self._rises(horizon)) * base_of_rise(_landed_before(horizon))[:, None]

    def set_by(self, run: Run, stock: str) -> str | None:
        place = run.calendar.fishery.fished_names.index(stock)
        if run.shortfall[0, place, 0]:
            return "max_rate"
        highest = self.highest_first_quotas(run.horizon)[place, 0]
        return "max_rise" if math.isclose(first_quota(run, stock), highest, rel_tol=_ROUNDING) else None

    def shared(self, quotas: Array, horizon: Horizon, default: Array | None = None) -> Array:
        """Quotas by fished stock as quotas by catch."""
        catches = horizon.fishery.catches
        by_stock = _by_stock(self.shares, horizon.fishery)
        given = np.full((len(catches), 1), np.nan)
        for catch, (fleet, stock) in enumerate(catches.names):
            if stock in by_stock:
                given[catch] = by_stock[stock].get(fleet, 0.0) / sum(by_stock[stock].values())
        usual = horizon.present.mix.shares if default is None else default
        return np.asarray(quotas[..., catches.stock, :] * np.where(np.isnan(given), usual, given))


class AdvisesQuotas(SharesQuotas):
    """What the rules share that advise one quota, whichever member is the true one."""

    def across(self, run: Run, situation: Situation) -> Run:
        """Every member gets the advised quota first, and later ones follow how its stocks have changed."""
        decide = self.yearly_orders(replace(situation, horizon=run.horizon.in_average_years()))
        return follow_rule(decide, situation.horizon.without_feedback(), self.season, run.horizon)

    def member_quotas(self, members: Pool) -> Array | None:
        """As `own_quotas`, before any limit on rises."""
        return None

    def own_quotas(self, members: Pool) -> Array | None:
        quotas = self.member_quotas(members)
        if quotas is None:
            return None
        highest = self.highest_first_quotas(members.first)
        return np.where(quotas > highest, highest, quotas)


def _landed_before(horizon: Horizon) -> Array:
    """[year, fished stock]. Only advice has years before it."""
    if horizon.present.past is None:
        return np.zeros((0, len(horizon.fishery.fished)))
    return horizon.present.past.landings


def _by_stock(shares: Shares | None, fishery: Fishery) -> dict[str, dict[str, float]]:
    """Shares by fleet alone stand for each stock that several fleets catch, if any of those is named."""
    by_stock = {name: by_fleet for name, by_fleet in (shares or {}).items() if isinstance(by_fleet, dict)}
    for stock in fishery.fished_names:
        fleets = [fleet.name for fleet in fishery.fleets_on(stock)]
        by_fleet = {
            name: share
            for name, share in (shares or {}).items()
            if name in fleets and isinstance(share, float)
        }
        if by_fleet and len(fleets) > 1:
            by_stock.setdefault(stock, by_fleet)
    return by_stock


def share_mistakes(shares: Shares | None, fishery: Fishery) -> Iterator[Mistake]:
    given, catches = _by_stock(shares, fishery), fishery.catches.names
    for name, share in (shares or {}).items():
        if isinstance(share, dict) and name not in fishery.fished_names:
            yield Mistake(
                ("shares", name), f"there is no such fished stock. {suggest(name, fishery.fished_names)}"
            )
            return
        if not isinstance(share, dict) and not any(name in by_fleet for by_fleet in given.values()):
            way_out = suggest(name, fishery.fleet_names) if name not in fishery.fleet_names else "Remove it."
            yield Mistake(("shares", name), f"no such fleet shares a stock with another. {way_out}")
            return
    for stock, by_fleet in given.items():
        key = ("shares", stock) if isinstance((shares or {}).get(stock), dict) else ("shares",)
        fleets = [fleet for fleet, caught in catches if caught == stock]
        others = [name for name in by_fleet if name not in fleets]
        total = sum(by_fleet.values())
        if others:
            yield Mistake(
                (*key, others[0]), f"no such fleet catches {stock}. Its fleets are {listed(fleets)}."
            )
        elif abs(total - 1) > _ROUNDING + 1e-12:
            cause = f"the shares of {stock} add up to {total:g}."
            yield Mistake(key, f"{cause} Make them add up to 1, over {listed(fleets)}.")
