"""Which priors and ranges, rather than the data, set the figures that advice rests on."""

from __future__ import annotations

import numpy as np

from optfish.dynamics.grid import Array
from optfish.estimation.posterior.sampling import Posterior
from optfish.estimation.task import is_of

_ADVICE_RESTS_ON = ("final_biomass", "msy", "final_over_bmsy", "final_pressure")
_HARDLY_NARROWED = 0.85
_RELATED = 0.3  # a rank correlation
_NEAR = 0.1  # of the width of the 90% interval
_CROWDED = 0.05  # of the draws: a normal posterior that is cut off 1.5 standard deviations from its middle


def prior_driven(found: Posterior) -> dict[str, float]:
    """The priors that matter and that the data hardly narrow, each with the share of its width left."""
    return {
        name: share
        for name, share in found.narrowing.items()
        if share > _HARDLY_NARROWED and (is_of(name, ("process_sd",)) or _matters(found, name))
    }


def cut_off(found: Posterior) -> dict[str, str]:
    """The other parameters that matter and whose draws crowd an end of their range, with "min" or "max"."""
    sides, driven = {}, prior_driven(found)
    for name, bounds in found.fit.task.ranges.items():
        level = np.log if bounds.logged else np.asarray
        draws = level(found.draws[name])
        near = _NEAR * np.ptp(np.quantile(draws, [0.05, 0.95]))
        # Zero is an end by nature, not by choice.
        ends = {side: end for side, end in (("min", bounds.min), ("max", bounds.max)) if end}
        shares = {side: np.mean(abs(draws - level(end)) < near) for side, end in ends.items()}
        side = max(shares, key=shares.__getitem__)
        if shares[side] > _CROWDED and name not in driven and _matters(found, name):
            sides[name] = side
    return sides


def _matters(found: Posterior, name: str) -> bool:
    own = _ranks(found.draws[name])
    others = (each for other, each in found.draws.items() if is_of(other, _ADVICE_RESTS_ON))
    return any(abs(own @ _ranks(each)) > _RELATED for each in others)


def _ranks(draws: Array) -> Array:
    """With a mean of 0 and a length of 1, or all 0 where the draws are alike."""
    ranks = np.searchsorted(np.sort(draws), draws) * 1.0
    ranks -= ranks.mean()
    return np.asarray(ranks / (np.linalg.norm(ranks) or 1.0))
