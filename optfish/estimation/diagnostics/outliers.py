"""Values of an index that are far from what its other values imply.

A fit bends towards such a value, by a good year or by a larger error, so its own residual understates it.
Each value is therefore forecast from the others alone, by leave-one-out cross-validation (Rasmussen and
Williams, 2006, section 5.4.2). What the model's equations leave unexplained of the log index is taken to be a
random walk, for good and bad years, plus independent errors. Both spreads are judged without that value.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from optfish.dynamics.grid import Array
from optfish.estimation.diagnostics.residuals import FittedSeries
from optfish.estimation.history import History
from optfish.estimation.observations import Index
from optfish.estimation.posterior.unknowns import DEFAULT_PRIORS

_CHANCE = 0.02  # that a sound series has so far a value anywhere in it
_LEAST_FACTOR = 1.5
_FEWEST_VALUES = 6
_SCORES = np.linspace(-3, 3, 9)  # at which each spread is tried, in standard deviations of its prior
_LEVEL_VARIANCE = 100.0


@dataclass(frozen=True)
class Outlier:
    """The `index` of a `stock` was `observed` in a `year`, where the other values imply `expected`."""

    index: str
    stock: str
    year: int
    observed: float
    expected: float


def outliers(history: History, series: list[FittedSeries]) -> list[Outlier]:
    """The furthest value of each index, where that is beyond chance."""
    fitted = {one_series.name: one_series for one_series in series}
    furthest = [_furthest(history, index, fitted[index.name]) for index in history.observations.indices]
    return [outlier for outlier in furthest if outlier]


def _furthest(history: History, index: Index, series: FittedSeries) -> Outlier | None:
    unexplained = series.residuals + _good_and_bad_years(history, index)
    if len(unexplained) < _FEWEST_VALUES or not np.isfinite(unexplained).all():
        return None
    stated = np.zeros(len(unexplained)) if index.errors is None else index.errors[index.seen] ** 2
    misses, chances = _left_out(unexplained, index.seen, stated)
    place = int(chances.argmin())
    if chances[place] * len(chances) > _CHANCE or abs(misses[place]) < math.log(_LEAST_FACTOR):
        return None
    observed = float(series.observed[place])
    return Outlier(
        index.name, index.stock, int(series.years[place]), observed, observed / math.exp(misses[place])
    )


def _good_and_bad_years(history: History, index: Index) -> Array:
    """What the fitted deviations before each value have added to its logarithm."""
    if history.deviations is None:
        return np.zeros(len(index.seen))
    fishery = history.fishery
    place = fishery.stock_names.index(index.stock)
    yearly = history.deviations[:, place]
    if fishery.model.stocks[fishery.stocks[place].symbol].recruits:
        # A deviation of the recruits moves the stock by only a part of itself, and later.
        average_years = replace(history, deviations=None).path()
        gained = history.path().yearly_biomass / average_years.yearly_biomass
        yearly = np.diff(np.log(gained[:, place, 0]))
    elif fishery.stepping == "annual":
        yearly = np.log1p(np.maximum(yearly, -0.99))
    timing = 0.5 if index.timing == "mean" else index.timing
    return np.interp(index.seen + timing, np.arange(len(yearly) + 1), np.append(0.0, yearly.cumsum()))


def _left_out(values: Array, years: np.ndarray, stated: Array) -> tuple[Array, Array]:
    """By how much each value misses its forecast from the others, and the chance of so large a miss."""
    walk, errors = DEFAULT_PRIORS["process_sd"], DEFAULT_PRIORS["observation_sd"]
    log_weights, misses, chances = [], [], []
    for walk_score, error_score in product(_SCORES, _SCORES):
        walk_sd = walk.median * math.exp(walk.log_sd * walk_score)
        error_sd = errors.median * math.exp(errors.log_sd * error_score)
        covariance = (
            _LEVEL_VARIANCE + walk_sd**2 * np.minimum.outer(years, years) + np.diag(error_sd**2 + stated)
        )
        precision = np.linalg.inv(covariance)
        spread = np.diag(precision) ** -0.5
        miss = precision @ values * spread**2
        of_all = -(values @ precision @ values + np.linalg.slogdet(covariance)[1]) / 2
        of_each = -((miss / spread) ** 2) / 2 - np.log(spread)
        log_weights.append(of_all - of_each - (walk_score**2 + error_score**2) / 2)
        misses.append(miss)
        chances.append([math.erfc(abs(score) / math.sqrt(2)) for score in miss / spread])
    weights = np.exp(np.array(log_weights) - np.max(log_weights, axis=0))
    return np.average(misses, axis=0, weights=weights), np.average(chances, axis=0, weights=weights)
