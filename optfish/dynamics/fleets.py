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
    of_fleet = fishing[:, catches.fleet]
    profiles = catches.by_stock(of_fleet[..., None], np.maximum)[..., 0]
    of_stock = profiles[:, catches.stock]
    # Out of season a control still matters as the target of a feedback rule.
    return profiles, np.divide(of_fleet, of_stock, out=np.ones_like(of_fleet), where=of_stock > 0)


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
        if not fishery.named_fleets and (factors == 1).all():
            return cls(fishery, rates, fishing, profiles, parts=rates)
        if len(factors) > 1:
            factors = factors[np.minimum(np.arange(len(rates)) // 12, len(factors) - 1)]
        parts = rates.take(fishery.catches.fleet, axis=1) * (weights[..., None] * factors)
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
        catches = self.fishery.catches
        feedback = self.fishery.feedback
        months = path.grid.months
        totals = dict(path.tallies)
        shares = catches.shares(self.parts[months]) if self.fishery.named_fleets else np.ones(1)
        for by_stock, by_catch in (("landings", "catches"), ("discounted_landings", "discounted_catches")):
            if by_stock in totals:
                totals[by_catch] = totals[by_stock].take(catches.stock, axis=1) * shares

        lengths = np.diff(path.grid.edges)
        discounted_lengths = _discounted_lengths(path.grid.edges, discount_rate) if discount_rate else lengths
        for name in tallies:
            if "effort" not in name:
                continue
            durations = discounted_lengths if "discounted" in name else lengths
            power = 2 if "squared" in name else 1
            time_fishing = self.fishing[months] * durations[:, None]
            effort = time_fishing[..., None] * self.rates[months] ** power
            if feedback.any():
                effort = np.where(feedback[:, None], totals[name][:, catches.main_stock], effort)
            totals[name] = np.broadcast_to(effort, (*effort.shape[:2], path.states.shape[-1]))
        return replace(path, tallies=totals)


def _discounted_lengths(edges: Array, discount_rate: float) -> Array:
    """The integral of the discount factor over each segment between the `edges`."""
    return -np.exp(-discount_rate * edges[:-1]) * np.expm1(-discount_rate * np.diff(edges)) / discount_rate
