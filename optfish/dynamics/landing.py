"""The rates at which fleets land set amounts: a quota, a recorded catch, or a share of one.

It is Broyden's method on the logarithms of the rates and the landings, for a whole batch of runs at once. A
run drops out of the batch as soon as it has settled.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array

NEAR_ENOUGH = 1e-4
"""An amount counts as landed within this share of it."""

Filled = Callable[[Array, NDArray[np.intp]], Array]
"""From rates [fleet, run], and the numbers of those runs, to the share of its amount that each fleet
lands."""

_MOST_ITERATIONS = 60
_LEAST_SLOPE = 0.02


def unit_slopes(fleets: int, runs: int) -> Array:
    """A first guess at how log landings respond to log rates: each fleet's in proportion to its own."""
    return np.tile(np.eye(fleets)[..., None], runs)


def rates_that_land(
    filled: Filled,
    rates: Array,
    caps: Array,
    steered: NDArray[np.bool_],
    tolerance: float,
    slopes: Array | None = None,
) -> Array:
    """The rates [fleet, run] at which each `steered` fleet fills its amount, or else fishes at its cap.

    `rates` are a first guess, and stay as they are for the other fleets. A run that does not settle gets NaN.
    Any `slopes` [fleet, fleet, run] are kept up to date, since those of the next year will be much the same.
    """
    rates, runs = rates.copy(), np.flatnonzero(steered.any(axis=0))
    slopes = unit_slopes(*rates.shape) if slopes is None else slopes
    no_move = np.zeros((len(rates), len(runs)))
    last = _Try(moved=no_move, miss=no_move, error=np.full(len(runs), np.nan))
    for _ in range(_MOST_ITERATIONS):
        if not len(runs):
            return rates
        now, cap, last_slopes = (each.take(runs, axis=-1) for each in (rates, caps, slopes))
        is_steered = steered.take(runs, axis=-1)
        miss = np.log(filled(now, runs))
        sound = is_steered & np.isfinite(miss)
        miss = np.where(sound, miss, 0.0)
        free = sound & ((miss > 0) | (now < cap))
        error = np.abs(miss * free).max(axis=0)

        updated = _updated(last_slopes, last, miss, sound)
        step, astray = _step(updated, miss * free, free, error > last.error)
        slopes[..., runs] = np.where(astray, unit_slopes(len(rates), 1), updated)
        # A fleet whose landings cannot be told, as from an empty sea, fishes at its cap.
        unsound_rates = np.where(is_steered, cap, now)
        rates[:, runs] = better = np.where(sound, np.minimum(now * np.exp(step), cap), unsound_rates)
        moved = _zero_if_unknown(np.log(better / now))

        # The error that a step leaves has shrunk at least as the last one did.
        shrinking = np.where(astray | (better >= cap).any(axis=0), 1.0, np.fmin(error / last.error, 1.0))
        going = np.abs(moved).max(axis=0) * shrinking > tolerance
        runs = runs[going]
        last = _Try(*(each.compress(going, axis=-1) for each in (moved, miss, error)))
    rates[:, runs[last.error > NEAR_ENOUGH]] = np.nan
    return rates


@dataclass(frozen=True)
class _Try:
    """By [fleet, run]: the `miss` of the log landings, and how far the log rates then `moved`. `error` is
    each run's largest miss."""

    moved: Array
    miss: Array
    error: Array


def _updated(slopes: Array, last: _Try, miss: Array, sound: NDArray[np.bool_]) -> Array:
    """Broyden's update: the least change to the slopes that explains what the last move did."""
    surprise = (miss - last.miss - (slopes * last.moved).sum(axis=1)) * sound
    slopes = slopes + surprise[:, None] * _zero_if_unknown(last.moved / (last.moved**2).sum(axis=0))
    fleets = np.arange(len(slopes))
    slopes[fleets, fleets] = slopes[fleets, fleets].clip(_LEAST_SLOPE, 1)
    return slopes


def _step(
    slopes: Array, miss: Array, free: NDArray[np.bool_], worse: NDArray[np.bool_]
) -> tuple[Array, NDArray[np.bool_]]:
    """Newton's step in the log rates, and the runs in which it has gone astray. Those take a step in
    proportion to their miss instead, which is slow but always comes nearer."""
    step = -_solved(np.where(free & free[:, None], slopes, unit_slopes(len(miss), 1)), miss)
    uphill = ~((step * miss).sum(axis=0) <= 0)
    too_long = np.abs(step).max(axis=0) > 2 * np.abs(miss).max(axis=0) / _LEAST_SLOPE
    astray = worse | uphill | too_long
    return np.where(astray, -miss, step), astray


def _solved(matrices: Array, sides: Array) -> Array:
    """Gaussian elimination for all runs at once, with no pivoting. A singular run gives NaN, and no error."""
    matrices, sides = matrices.copy(), sides.copy()
    for row in range(len(sides)):
        ratios = matrices[:, row] / matrices[row, row]
        ratios[row] = 0
        matrices -= ratios[:, None] * matrices[row]
        sides -= ratios * sides[row]
    return np.asarray(sides / np.diagonal(matrices).T)


def _zero_if_unknown(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)
