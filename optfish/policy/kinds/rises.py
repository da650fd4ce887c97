"""The limit on how fast a quota may rise, which every rule that sets quotas shares."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.fishery import Catches
from optfish.dynamics.grid import Array
from optfish.policy.yearly.orders import Assessment, Decide, Order

_AFTER_CLOSURE = 0.5  # of the last landings that were not zero


def base_of_rise(landings: Array) -> Array:
    """What the next quota's rise is measured from, given the `landings` so far, [year, ...].

    It is the last year's landings or, after a closure, half of the last that were not zero. It is NaN where
    nothing is known to have been landed, and the quota is then free.
    """
    base = np.full(landings.shape[1:], np.nan)
    last_open = base
    for landed in landings:
        last_open = np.where(landed > 0, landed, last_open)
        base = np.where(landed == 0, _AFTER_CLOSURE * last_open, last_open)
    return base


@dataclass(frozen=True)
class LimitedRises:
    """Another rule's orders, with each stock's quota at most 1 + `max_rise` times the landings before it.

    `max_rise` is by [fished stock, 1], NaN for a stock with no limit. `earlier` holds what was landed before
    the rule's first year, [year, fished stock].
    """

    decide: Decide
    catches: Catches
    max_rise: Array
    earlier: Array

    def __call__(self, assessment: Assessment) -> Order:
        order = self.decide(assessment)
        if order.quotas is None:
            return order
        runs = assessment.biomass.shape[1]
        landings = np.repeat(self.earlier[..., None], runs, axis=-1)
        if assessment.landings is not None:
            landings = np.concatenate([landings, assessment.landings])
        highest = (1 + self.max_rise) * base_of_rise(landings)
        wanted = self.catches.by_stock(order.quotas)
        too_high = wanted > highest
        kept = np.where(too_high, highest / np.where(too_high, wanted, 1.0), 1.0)
        return replace(order, quotas=order.quotas * kept[self.catches.stock])
