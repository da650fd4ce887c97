"""What the models with ages share: growth, Beverton-Holt recruitment, and their parameters.

A fish's weight is in units of the weight that it tends to, so numbers of fish are in units of biomass too.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

import numpy as np

from optfish.models.declaration import Parameter, Quantity, Requirement, Symbols
from optfish.models.functions import exp

T = TypeVar("T")

MOST_AGES = 60
NO_ANNUAL_STEPS = "it already takes each year's deaths exactly, and ages its fish at the year's end"

UNFISHED_BIOMASS = Parameter("unfished spawning biomass", sign="positive", typical=(2, 200), biomass_power=1)
MORTALITY = Parameter(
    "natural mortality",
    sign="positive",
    example=0.2,
    look_up="FishBase's life-history tool gives it, or take 5.4 over the greatest age on record.",
)
STEEPNESS = Parameter(
    "share of the unfished recruitment that a fifth of B0 gives",
    least=0.2,
    most=1.0,
    example=0.75,
    look_up="FishLife predicts it by species. Most lie between 0.5 and 0.9.",
)
GROWTH_RATE = Parameter(
    "von Bertalanffy growth rate",
    sign="positive",
    example=0.2,
    look_up="It is K in FishBase's table of growth.",
)
START_RATE = Parameter("fishing mortality that the stock has settled to at the start", default=0.0)


def share_of_full_size(age: float, growth_k: Quantity, growth_t0: Quantity) -> Quantity:
    """Von Bertalanffy's curve, which is below zero before the age `growth_t0`."""
    return 1 - exp(-growth_k * (age - growth_t0))


def relative_recruitment(depletion: Quantity, steepness: Quantity) -> Quantity:
    """Beverton and Holt's curve: recruits over the unfished number, from spawning biomass over B0."""
    return 4 * steepness * depletion / (1 - steepness + (5 * steepness - 1) * depletion)


def steady_depletion(spawning_ratio: Quantity, steepness: Quantity) -> Quantity:
    """The spawning biomass over B0 that lasts, if a recruit spawns that share of what it would unfished.
    It is zero or less where the stock dies out."""
    # At a steepness of 0.2 an unfished stock would otherwise give 0/0.
    return 1 - 4 * steepness * (1 - spawning_ratio) / (5 * steepness - 1 + 1e-12)


def survives_its_start(depletion_at_start: Callable[[Symbols], Quantity]) -> Requirement:
    return Requirement(
        "start_rate",
        depletion_at_start,
        "no stock with this mortality, growth and steepness lasts at this rate, so it cannot have "
        "settled to it. Lower start_rate, or raise steepness.",
    )


class _Identical:
    """Values that compare equal only to the very same objects, since == on symbols gives a formula."""

    def __init__(self, values: tuple[Quantity, ...]) -> None:
        self.values = values

    def __hash__(self) -> int:
        return hash(tuple(map(id, self.values)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identical) and list(map(id, self.values)) == list(map(id, other.values))


def once(formula: Callable[..., T], *values: Quantity) -> T:
    """`formula(*values)`, worked out only once for the same symbols. A Pyomo model asks for a schedule by
    age at each of its points. Arrays may be changed in place, so nothing is kept for them."""
    if any(isinstance(value, np.ndarray) for value in values):
        return formula(*values)
    result: T = _kept(formula, _Identical(values))
    return result


@lru_cache(maxsize=32)
def _kept(formula: Callable[..., Quantity], arguments: _Identical) -> Quantity:
    return formula(*arguments.values)
