"""Prices, costs and discounting, and what they make of a simulated path."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.simulator import Path


@dataclass(frozen=True)
class Economics:
    """`prices` are [year, fleet], and the last year's hold from then on. Costs are [fleet, member].

    Fishing at the rate u costs (linear + quadratic*u)*u over a season.
    """

    prices: Array
    linear: Array
    quadratic: Array
    discount_rate: float

    def prices_for(self, years: int) -> Array:
        return self.prices[np.minimum(np.arange(years), len(self.prices) - 1)]

    def revenue(self, path: Path, discounted: bool = False) -> Array:
        """[year, fleet, member]."""
        landings = path.yearly("discounted_landings" if discounted else "landings")
        return self.prices_for(len(landings))[..., None] * landings

    def cost(self, path: Path, discounted: bool = False) -> Array:
        """[year, fleet, member]."""
        effort = "discounted_effort" if discounted else "effort"
        return self.linear * path.yearly(effort) + self.quadratic * path.yearly(f"{effort}_squared")

    def present_values(self, path: Path) -> Array:
        """Each year's discounted profit, [year, fleet, member]."""
        return self.revenue(path, True) - self.cost(path, True)


def calibrated(economics: Economics, history: Path, margin: float, quadratic_share: float) -> Economics:
    """Costs that are NaN set so that, along the history, discounted cost is revenue/(1 + margin)."""
    cost = economics.revenue(history, True).sum(axis=0) / (1 + margin)

    def matching(given: Array, share: float, tally: str) -> Array:
        effort = history.tallies[tally].sum(axis=0)
        return np.where(np.isnan(given), share * cost / np.where(effort > 0, effort, np.inf), given)

    return replace(
        economics,
        linear=matching(economics.linear, 1 - quadratic_share, "discounted_effort"),
        quadratic=matching(economics.quadratic, quadratic_share, "discounted_effort_squared"),
    )
