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


def prior_driven(posterior: Posterior) -> dict[str, float]:
    """The priors that matter and that the data hardly narrow, each with the share of its width left.

    Every risk rests on process_sd. A stock with no index takes its status from any prior on that.
    """
    task, influential = posterior.fit.task, _influential(posterior)
    indexed = {index.stock for index in task.observations.indices}
    assumed = {f"final_over_bmsy.{stock}" for stock in task.fishery.fished_names if stock not in indexed}
    return {
        name: share
        for name, share in posterior.narrowing.items()
        if name in assumed
        or (share > HARDLY_NARROWED and (is_of(name, ("process_sd",)) or name in influential))
    }


def cut_off(posterior: Posterior) -> dict[str, str]:
    """The other parameters whose draws crowd an end of their range, with "min" or "max"."""
    driven, influential = prior_driven(posterior), _influential(posterior)
    sides = {}
    for name, bounds in posterior.fit.task.ranges.items():
        level = np.log if bounds.logged else np.asarray
        draws = level(posterior.draws[name])
        near = _NEAR * np.ptp(np.quantile(draws, [0.05, 0.95]))
        # Zero is an end by nature, not by choice.
        ends = {side: end for side, end in (("min", bounds.min), ("max", bounds.max)) if end}
        shares = {side: np.mean(abs(draws - level(end)) < near) for side, end in ends.items()}
        side = max(shares, key=shares.__getitem__)
        # A parameter that is pressed against its bound varies too little to show that it matters.
        most_allowed = _CROWDED if name in influential else _PRESSED
        if name not in driven and shares[side] > most_allowed:
            sides[name] = side
    return sides


def _influential(posterior: Posterior) -> set[str]:
    """The quantities with a prior or a range that have a marked rank correlation (Spearman's) with any figure
    that advice rests on."""
    grounds = np.array([_ranks(figure) for figure in _grounds_of_advice(posterior)])
    return {
        name for name in posterior.priors if np.abs(grounds @ _ranks(posterior.draws[name])).max() > _RELATED
    }


def _grounds_of_advice(posterior: Posterior) -> Iterator[Array]:
    """Each stock's final biomass and, where it has an MSY, that and its rate, and the status."""
    draws = posterior.draws
    for stock in posterior.fit.task.fishery.stock_names:
        biomass = draws[f"final_biomass.{stock}"]
        yield biomass
        msy = draws.get(f"msy.{stock}")
        if msy is not None:
            status = draws[f"final_over_bmsy.{stock}"]
            yield from (msy, msy * status / biomass, status, draws[f"final_pressure.{stock}"])


def _ranks(draws: Array) -> Array:
    """With a mean of 0 and a length of 1, or all 0 where the draws are alike."""
    draws = draws.astype(np.float32)  # so that rounding errors have no order
    _, places, counts = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts)[places].astype(float)
    ranks -= ranks.mean()
    return np.asarray(ranks / (np.linalg.norm(ranks) or 1.0))
