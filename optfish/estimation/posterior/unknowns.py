"""The parameters and spreads that a posterior draws, their priors, and their coordinates."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.varying import drift_sd_of
from optfish.estimation.settings import Prior, Range
from optfish.estimation.task import FitTask, is_of

DEFAULT_PRIORS = {
    "process_sd": Prior(median=0.1, log_sd=0.75),
    "observation_sd": Prior(median=0.2, log_sd=0.75),
    "rate_sd": Prior(median=0.3, log_sd=0.75),
    "drift_sd": Prior(median=0.05, log_sd=0.75),
    "shift": Prior(median=1, log_sd=0.7),
}
RECRUITMENT_SD = Prior(median=0.5, log_sd=0.5)
"""The default for `process_sd` where it falls on recruits alone, which vary far more than a whole stock."""
EFFECT_SD = 0.5
"""Of the normal prior, about zero, on a covariate's effect."""
CORRELATIONS = Range(min=-0.9, max=0.9)
_REACH = 9.0  # standard deviations, past which a prior holds nothing
_CELLS = 2048  # of the grid on which a prior is integrated


@dataclass(frozen=True)
class Unknown:
    """A parameter within its `bounds`, or a spread, which has none.

    Its level is its logarithm, or itself where the range reaches zero. Its coordinate is the logit of the
    level's place between the bounds, so that a chain can go anywhere.
    """

    name: str
    bounds: Range | None
    prior: Prior | None
    normal_sd: float | None = None
    """That of a normal prior about zero, for a value of either sign."""

    @property
    def logged(self) -> bool:
        return self.bounds is None or self.bounds.logged

    @property
    def _level_bounds(self) -> tuple[float, float]:
        if self.bounds is None:
            return -math.inf, math.inf
        level = math.log if self.logged else float
        return level(self.bounds.min), level(self.bounds.max)

    def level(self, coordinate: Array) -> Array:
        if self.bounds is None:
            return coordinate
        low, high = self._level_bounds
        return low + (high - low) / (1 + np.exp(-coordinate))

    def value(self, coordinate: Array) -> Array:
        return np.exp(self.level(coordinate)) if self.logged else self.level(coordinate)

    def coordinate(self, value: Array) -> Array:
        """The reverse of `value`."""
        return self._at_level(np.log(value) if self.logged else value)

    def _at_level(self, level: Array) -> Array:
        if self.bounds is None:
            return level
        low, high = self._level_bounds
        place = ((level - low) / (high - low)).clip(1e-12, 1 - 1e-12)
        return np.asarray(np.log(place / (1 - place)))

    def log_prior(self, coordinate: Array) -> Array:
        """The coordinate's density, up to a constant."""
        log_density = self._log_density(self.level(coordinate))
        if self.bounds is None:
            return log_density
        # The other terms are the logit's Jacobian, in a form that cannot overflow.
        return np.asarray(log_density - np.abs(coordinate) - 2 * np.log1p(np.exp(-np.abs(coordinate))))

    def quantile(self, shares: Array) -> Array:
        """The coordinates below which those shares of the prior lie."""
        low, high = self._level_bounds
        first, last = low, high
        if self.prior and self.logged:
            centre = min(max(math.log(self.prior.median), low), high)
            reach = _REACH * self.prior.log_sd
            first, last = max(low, centre - reach), min(high, centre + reach)
        edges = np.linspace(first, last, _CELLS + 1)
        log_densities = self._log_density((edges[1:] + edges[:-1]) / 2)
        below = np.append(0.0, np.cumsum(np.exp(log_densities - log_densities.max())))
        return self._at_level(np.interp(shares, below / below[-1], edges))

    def _log_density(self, level: Array) -> Array:
        """The prior at a level, up to a constant. With no prior, all levels are alike."""
        if self.normal_sd is not None:
            # A logarithm's density is the value's, times that value.
            value, jacobian = (np.exp(level), level) if self.logged else (level, 0.0)
            return np.asarray(jacobian - 0.5 * (value / self.normal_sd) ** 2)
        if self.prior is None:
            return np.zeros_like(level)
        logarithm = level if self.logged else np.log(np.maximum(level, 1e-300))
        return np.asarray(-0.5 * ((logarithm - math.log(self.prior.median)) / self.prior.log_sd) ** 2)


def unknowns(task: FitTask) -> tuple[Unknown, ...]:
    """The estimated parameters, each spread that the scenario does not fix, and any correlations."""
    fishery, settings = task.fishery, task.settings
    present = [stock.name for stock in fishery.stocks if stock.states[0] not in task.absent]
    spreads = []
    if settings.fixed_process_sd is None:
        spreads += [f"process_sd.{name}" for name in present]
    if settings.observation_sd is None:
        spreads += [f"observation_sd.{index.name}" for index in task.observations.indices]
    if not task.catch_known:
        fished = zip(fishery.fished_names, open_years(task).T, strict=True)
        spreads += [f"rate_sd.{name}" for name, years in fished if years.any()]
    spreads += map(drift_sd_of, task.drifting)
    return (
        *(_parameter(task, name, bounds) for name, bounds in task.searched.items()),
        *(Unknown(name, None, spread_prior(task, name)) for name in spreads),
        *(
            Unknown(correlation_of(name), CORRELATIONS, None)
            for name in present
            if settings.process_correlation
        ),
    )


def correlation_of(stock: str) -> str:
    return f"process_correlation.{stock}"


def _parameter(task: FitTask, name: str, bounds: Range) -> Unknown:
    """Only a shift and an effect have a prior where the scenario gives none."""
    if is_of(name, ("effect",)):
        return Unknown(name, bounds, None, normal_sd=EFFECT_SD)
    default = DEFAULT_PRIORS["shift"] if is_of(name, ("shift",)) else None
    return Unknown(name, bounds, task.priors.get(name, default))


def spread_prior(task: FitTask, name: str) -> Prior:
    """The scenario's prior on a spread, or else the default."""
    kind, _, owner = name.partition(".")
    fishery = task.fishery
    on_recruits = kind == "process_sd" and fishery.model.stocks[fishery.stock(owner).symbol].recruits
    return task.priors.get(name, RECRUITMENT_SD if on_recruits else DEFAULT_PRIORS[kind])


def open_years(task: FitTask) -> Array:
    """1 or 0 as [year, fished stock]. A fleet whose constant is 0, or whose stock is absent, never fishes."""
    fishes = [
        task.fixed.get(str(stock.control)) != 0 and stock.states[0] not in task.absent
        for stock in task.fishery.fished
    ]
    return task.open_years() * np.array(fishes, dtype=float)
