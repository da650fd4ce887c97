"""Which priors and ranges, rather than the data, set the figures that advice rests on."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from optfish.dynamics.grid import Array
from optfish.estimation.posterior.sampling import Posterior
from optfish.estimation.task import is_of

HARDLY_NARROWED = 0.85
_RELATED = 0.3  # a rank correlation
_NEAR = 0.1  # of the width of the 90% interval
_CROWDED = 0.05  # of the draws: a normal posterior that is cut off 1.5 standard deviations from its middle
_PRESSED = 0.15  # one that is cut off at its middle


def prior_driven(found: Posterior) -> dict[str, float]:
    """The priors that matter and that the data hardly narrow, each with the share of its width left.

    Every risk rests on process_sd. A stock with no index takes its status from any prior on that.
    """
    task = found.fit.task
    indexed = {index.stock for index in task.observations.indices}
    assumed = {f"final_over_bmsy.{stock}" for stock in task.fishery.fished_names if stock not in indexed}
    return {
        name: share
        for name, share in found.narrowing.items()
        if name in assumed
        or (share > HARDLY_NARROWED and (is_of(name, ("process_sd",)) or _matters(found, name)))
    }


def cut_off(found: Posterior) -> dict[str, str]:
    """The other parameters whose draws crowd an end of their range, with "min" or "max"."""
    sides, driven = {}, prior_driven(found)
    for name, bounds in found.fit.task.ranges.items():
        level = np.log if bounds.logged else np.asarray
        draws = level(found.draws[name])
        near = _NEAR * np.ptp(np.quantile(draws, [0.05, 0.95]))
        # Zero is an end by nature, not by choice.
        ends = {side: end for side, end in (("min", bounds.min), ("max", bounds.max)) if end}
        shares = {side: np.mean(abs(draws - level(end)) < near) for side, end in ends.items()}
        side = max(shares, key=shares.__getitem__)
        # A parameter that is pressed against its bound varies too little to show that it matters.
        if name not in driven and shares[side] > (_CROWDED if _matters(found, name) else _PRESSED):
            sides[name] = side
    return sides


def _matters(found: Posterior, name: str) -> bool:
    own = _ranks(found.draws[name])
    return any(abs(own @ _ranks(each)) > _RELATED for each in _grounds_of_advice(found))


def _grounds_of_advice(found: Posterior) -> Iterator[Array]:
    """Each stock's final biomass and, where it has an MSY, that and its rate, and the status."""
    draws = found.draws
    for stock in found.fit.task.fishery.stock_names:
        yield (biomass := draws[f"final_biomass.{stock}"])
        if (msy := draws.get(f"msy.{stock}")) is not None:
            status = draws[f"final_over_bmsy.{stock}"]
            yield from (msy, msy * status / biomass, status, draws[f"final_pressure.{stock}"])


def _ranks(draws: Array) -> Array:
    """With a mean of 0 and a length of 1, or all 0 where the draws are alike."""
    draws = draws.astype(np.float32)  # so that rounding errors have no order
    ranks = np.searchsorted(np.sort(draws), draws) * 1.0
    ranks -= ranks.mean()
    return np.asarray(ranks / (np.linalg.norm(ranks) or 1.0))
