"""Clouds of particles, one for each run, and what is done to all of them at once.

Arrays end in [run, particle] or, where they go to the smoother, in the particles of all the runs in a row.
Each run has random numbers of its own, so its cloud does not depend on the others in its batch.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array

_STRIDES = np.array([1.0, 0.7, 0.4])  # of a move, where 1 is a fresh draw
_FREEDOM = 8.0  # of the proposal's t distribution
_UNWEIGHTED_SHARE = 0.25  # of a cloud's covariance, which keeps a few heavy particles from collapsing it
_RIDGE = 1e-3

Randoms = Sequence[np.random.Generator]


def normalised(log_weights: Array) -> Array:
    """Weights [run, particle] that add up to 1. They are even in a run in which no particle has any."""
    log_weights = np.where(np.isfinite(log_weights), log_weights, -1e300)
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def resampled(weights: Array, randoms: Randoms) -> NDArray[np.intp]:
    """Systematic resampling within each run: the places of the copies among all the particles in a row."""
    particles = weights.shape[1]
    kept = []
    for run, (own, random) in enumerate(zip(weights, randoms, strict=True)):
        evenly_spaced = (np.arange(particles) + random.random()) / particles
        kept.append(run * particles + np.searchsorted(own.cumsum(), evenly_spaced).clip(max=particles - 1))
    return np.concatenate(kept)


@dataclass(frozen=True)
class Proposal:
    """A Student's t distribution for each run, with `centres` [run, unknown, 1], and `roots` [run, unknown,
    unknown] that are the Cholesky factors of its scale."""

    centres: Array
    roots: Array

    @classmethod
    def fit(cls, coordinates: Array, weights: Array) -> Proposal:
        """To `coordinates` [unknown, particle in a row] with `weights` [run, particle]."""
        points = _by_run(coordinates, len(weights))
        centres = (points * weights[:, None]).sum(axis=-1, keepdims=True)
        offsets = points - centres
        blended = (1 - _UNWEIGHTED_SHARE) * weights + _UNWEIGHTED_SHARE / weights.shape[1]
        covariances = np.einsum("rim,rjm->rij", offsets * blended[:, None], offsets)
        return cls(centres, np.linalg.cholesky(covariances + 1e-8 * np.eye(len(coordinates))))

    def propose(self, coordinates: Array, randoms: Randoms) -> tuple[Array, Array]:
        """Crank-Nicolson steps, and the log ratio of the densities of the way back and the way there."""
        offsets = _by_run(coordinates, len(randoms)) - self.centres
        _, size, particles = offsets.shape
        here = np.linalg.inv(self.roots) @ offsets
        distances = (here**2).sum(axis=1)
        strides = np.resize(_STRIDES, particles)[
            np.array([random.permutation(particles) for random in randoms])
        ]
        normal = np.array([random.standard_normal((size, particles)) for random in randoms])
        squares = np.array([random.chisquare(_FREEDOM + size, particles) for random in randoms])
        # A t variable is a normal one with a random scale, which is drawn here given the present point.
        scales = np.sqrt((_FREEDOM + distances) / squares)
        there = np.sqrt(1 - strides**2)[:, None] * here + (strides * scales)[:, None] * normal
        log_ratio = (
            (_FREEDOM + size) / 2 * np.log((_FREEDOM + (there**2).sum(axis=1)) / (_FREEDOM + distances))
        )
        return _in_a_row(self.centres + self.roots @ there), log_ratio.ravel()


@dataclass(frozen=True)
class Regression:
    """For each run, a ridge regression of its particles' histories on their unknowns. It predicts where the
    history of a proposal lies, so that the smoother can start there."""

    predictor_means: Array
    response_means: Array
    slopes: Array

    @classmethod
    def fit(cls, predictors: Array, responses: Array, runs: int) -> Regression:
        """Both are [row, particle in a row]."""
        x, y = _by_run(predictors, runs), _by_run(np.nan_to_num(responses, posinf=0.0, neginf=0.0), runs)
        x_means, y_means = x.mean(axis=-1, keepdims=True), y.mean(axis=-1, keepdims=True)
        centred = x - x_means
        squares = centred @ centred.swapaxes(1, 2)
        squares += (_RIDGE * squares + 1e-20) * np.eye(len(predictors))
        return cls(x_means, y_means, y @ np.linalg.solve(squares, centred).swapaxes(1, 2))

    def predict(self, predictors: Array) -> Array:
        centred = _by_run(predictors, len(self.slopes)) - self.predictor_means
        return _in_a_row(self.response_means + self.slopes @ centred)


def _by_run(rows: Array, runs: int) -> Array:
    """From [row, particle in a row] to [run, row, particle]."""
    return np.ascontiguousarray(rows.reshape(len(rows), runs, rows.shape[1] // runs).swapaxes(0, 1))


def _in_a_row(by_run: Array) -> Array:
    runs, rows, particles = by_run.shape
    return np.ascontiguousarray(by_run.swapaxes(0, 1)).reshape(rows, runs * particles)
