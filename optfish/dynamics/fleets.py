"""Fleets' rates into their stocks' controls, and a simulated path back into their catches and efforts."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.path import Path


def stock_profiles(fishery: Fishery, fishing: Array) -> tuple[Array, Array]:
    """From the fleets' profiles: each stock's, which is the highest of its fleets', and each catch's profile
    over its stock's, [month, catch]."""
    catches = fishery.catches
    own = fishing[:, catches.fleet]
    profiles = catches.by_stock(own[..., None], np.maximum)[..., 0]
    whole = profiles[:, catches.stock]
    # Out of season a control still matters as the target of a feedback rule.
    return profiles, np.divide(own, whole, out=np.ones_like(own), where=whole > 0)


@dataclass(frozen=True)
class Efforts:
    """The fleets' `rates` [month, fleet, member] in their seasons, whose profiles are `fishing` [month,
    fleet]. Each catch's part of its stock's control is in `parts`, and `profiles` are the stocks' own."""

    fishery: Fishery
    rates: Array
    fishing: Array
    profiles: Array
    parts: Array

    @classmethod
    def of(cls, fishery: Fishery, rates: Array, fishing: Array, factors: Array) -> Efforts:
        """`factors` are the controls for each unit of rate, [year, catch, member]. The last year's hold."""
        profiles, weights = stock_profiles(fishery, fishing)
        if len(factors) > 1:
            factors = factors[np.minimum(np.arange(len(rates)) // 12, len(factors) - 1)]
        parts = rates[:, fishery.catches.fleet] * (weights[..., None] * factors)
        return cls(fishery, rates, fishing, profiles, parts)

    @property
    def controls(self) -> Array:
        """[month, fished stock, member]."""
        return self.fishery.catches.by_stock(self.parts)

    def needed(self, tallies: tuple[str, ...]) -> tuple[str, ...]:
        """Those of the tallies that take a simulation. Effort does only under a feedback rule."""
        return tuple(name for name in tallies if "effort" not in name or self.fishery.feedback.any())

    def by_fleet(self, path: Path, tallies: tuple[str, ...], discount_rate: float) -> Path:
        """The path with its efforts by fleet, and with `catches` by catch beside its `landings` by stock."""
        catches, months, edges = self.fishery.catches, path.grid.months, path.grid.edges
        found, shares = dict(path.tallies), catches.shares(self.parts[months])
        for name in ("landings", "discounted_landings"):
            if name in found:
                found[name.replace("landings", "catches")] = found[name][:, catches.stock] * shares
        lengths = discounted = np.diff(edges)
        if discount_rate:
            discounted = (
                -np.exp(-discount_rate * edges[:-1]) * np.expm1(-discount_rate * lengths) / discount_rate
            )
        for name in (name for name in tallies if "effort" in name):
            open_ = self.fishing[months] * (discounted if "discounted" in name else lengths)[:, None]
            effort = open_[..., None] * self.rates[months] ** (2 if "squared" in name else 1)
            if self.fishery.feedback.any():
                effort = np.where(self.fishery.feedback[:, None], found[name][:, catches.main_stock], effort)
            found[name] = np.broadcast_to(effort, (*effort.shape[:2], path.states.shape[-1]))
        return replace(path, tallies=found)
