"""How a stock's quota is shared among its fleets."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.errors import listed, suggest
from optfish.policy.horizon import Horizon
from optfish.policy.kinds.base import Mistake, Rule, Scope
from optfish.settings import IS_NUMBER, IS_TABLE, NUMBER_OR_TABLE, Fraction

Shares = dict[
    str, Annotated[Annotated[Fraction, IS_NUMBER] | Annotated[dict[str, Fraction], IS_TABLE], NUMBER_OR_TABLE]
]
_ROUNDING = 1e-3


class SharesQuotas(Rule):
    """What the policies that set quotas share."""

    shares: Shares | None = None
    """How each stock's quota is shared among fleets, as `{ sprat = { seine = 0.7, coastal = 0.3 } }`, or by
    fleet alone for every stock that several catch. The default is as they now share its landings. A fleet
    stops at the first quota that it fills."""

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        yield from super().mistakes(scope)
        yield from share_mistakes(self.shares, scope.fishery)

    def shared(self, quotas: Array, horizon: Horizon, default: Array | None = None) -> Array:
        """Quotas by fished stock as quotas by catch."""
        catches, given = horizon.fishery.catches, _by_stock(self.shares, horizon.fishery)
        own = [
            [given[k].get(f, 0.0) / sum(given[k].values()) if k in given else np.nan]
            for f, k in catches.names
        ]
        usual = horizon.mix.shares if default is None else default
        return np.asarray(quotas[..., catches.stock, :] * np.where(np.isnan(own), usual, own))


def _by_stock(shares: Shares | None, fishery: Fishery) -> dict[str, dict[str, float]]:
    """Shares by fleet alone stand for each stock that several fleets catch, if any of those is named."""
    found = {name: own for name, own in (shares or {}).items() if isinstance(own, dict)}
    for stock in fishery.fished_names:
        fleets = [fleet.name for fleet in fishery.fleets_on(stock)]
        own = {
            name: share
            for name, share in (shares or {}).items()
            if name in fleets and isinstance(share, float)
        }
        if own and len(fleets) > 1:
            found.setdefault(stock, own)
    return found


def share_mistakes(shares: Shares | None, fishery: Fishery) -> Iterator[Mistake]:
    given, catches = _by_stock(shares, fishery), fishery.catches.names
    for name, share in (shares or {}).items():
        if isinstance(share, dict) and name not in fishery.fished_names:
            yield Mistake(
                ("shares", name), f"there is no such fished stock. {suggest(name, fishery.fished_names)}"
            )
            return
        if not isinstance(share, dict) and not any(name in own for own in given.values()):
            way_out = suggest(name, fishery.fleet_names) if name not in fishery.fleet_names else "Remove it."
            yield Mistake(("shares", name), f"no such fleet shares a stock with another. {way_out}")
            return
    for stock, own in given.items():
        key = ("shares", stock) if isinstance((shares or {}).get(stock), dict) else ("shares",)
        fleets = [fleet for fleet, caught in catches if caught == stock]
        if others := [name for name in own if name not in fleets]:
            yield Mistake(
                (*key, others[0]), f"no such fleet catches {stock}. Its fleets are {listed(fleets)}."
            )
        elif abs((total := sum(own.values())) - 1) > _ROUNDING + 1e-12:
            cause = f"the shares of {stock} add up to {total:g}."
            yield Mistake(key, f"{cause} Make them add up to 1, over {listed(fleets)}.")
