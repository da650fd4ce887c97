"""The proposal for the unknowns: a mixture of Student's t distributions, fitted to a cloud of chains.

Several components can follow a curved ridge, such as that between growth rate and carrying capacity, and the
heavy tails let a chain that has strayed come back.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array

_FREEDOM = 10.0  # the degrees of freedom of every component
_ROUNDS = 8  # of expectation and maximisation
_EVEN_ROUNDS = 5  # those in which all points count alike
_MOST_SHORTFALL = 3.0  # in the log density
_FEW_UNKNOWNS = 5  # with more, the points are too few to bear such uneven weights


@dataclass(frozen=True)
class Mixture:
    """Each component has a share, a centre [unknown], and a root: the Cholesky factor of its scale matrix.

    Points are [unknown, point]. Products avoid BLAS, whose last digits may depend on its threads.
    """

    shares: Array
    centres: Array
    roots: Array

    @classmethod
    def fit(cls, points: Array, log_target: Array, components: int, random: np.random.Generator) -> Mixture:
        """By the EM algorithm, with each component's scale drawn a little towards that of all the points.

        `log_target` is the log density that the points should have. In the last rounds, those count for more
        at which the mixture falls short of it: chains stick there, and such places hold too few of them.
        """
        size, count = points.shape
        centred = points - points.mean(axis=1, keepdims=True)
        covariance = np.einsum("im,jm->ij", centred, centred) / count
        covariance += np.diag(1e-4 * np.diag(covariance) + 1e-14)
        mixture = cls(
            shares=np.full(components, 1 / components),
            centres=points[:, random.choice(count, components, replace=False)].T,
            roots=np.tile(np.linalg.cholesky(covariance), (components, 1, 1)),
        )
        importance = np.ones(count)
        for turn in range(_ROUNDS):
            log_density, belonging, distances = mixture._evaluate(points)
            if turn == _EVEN_ROUNDS:
                importance = _importance(log_target - log_density, size)
            belonging *= importance / importance.mean()
            mixture = cls._maximise(points, belonging, distances, covariance)
        return mixture

    def propose(self, points: Array, strides: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """Proposals, and the log ratio of the densities of the way back and the way there.

        A stride of 1 draws afresh. A shorter one is a Crank-Nicolson step within the point's own component.
        Either leaves the mixture as it is, so the ratio is that of its densities at the two points.
        """
        size, count = points.shape
        log_density, belonging, distances = self._evaluate(points)
        fresh = strides == 1
        chances = np.where(fresh, self.shares[:, None], belonging)
        component: NDArray[np.intp] = (random.random(count) > chances.cumsum(axis=0)[:-1]).sum(axis=0)

        # A t variable is a normal one with a random scale. A step draws that scale given the present point.
        squares = _FREEDOM + np.where(fresh, 0.0, distances[component, np.arange(count)])
        freedom = _FREEDOM + np.where(fresh, 0, size)
        scale = np.sqrt(squares / random.chisquare(freedom))
        steps = np.einsum("mij,jm->im", self.roots[component], random.standard_normal(points.shape))
        centres = self.centres[component].T
        proposals = centres + np.sqrt(1 - strides**2) * (points - centres) + strides * scale * steps
        return proposals, log_density - self._evaluate(proposals)[0]

    @classmethod
    def _maximise(cls, points: Array, belonging: Array, distances: Array, covariance: Array) -> Mixture:
        """The M step of EM. The overall `covariance` counts as a few points in each component."""
        size = len(points)
        weights = belonging * (_FREEDOM + size) / (_FREEDOM + distances) + 1e-12
        centres = np.einsum("km,im->ki", weights, points) / weights.sum(axis=1)[:, None]
        offsets = (points - centres[..., None]) * np.sqrt(weights)[:, None]
        counts = belonging.sum(axis=1) + size + 2
        scales = np.einsum("kim,kjm->kij", offsets, offsets) + (size + 2) * covariance
        return cls(counts / counts.sum(), centres, np.linalg.cholesky(scales / counts[:, None, None]))

    @cached_property
    def _inverse_roots(self) -> Array:
        return np.asarray(np.linalg.inv(self.roots), dtype=float)

    def _evaluate(self, points: Array) -> tuple[Array, Array, Array]:
        """Each point's log density, and by component its chance of belonging there and its squared
        Mahalanobis distance."""
        standardised = np.einsum("kij,kjm->kim", self._inverse_roots, points - self.centres[..., None])
        distances = (standardised**2).sum(axis=1)
        log_peaks = np.log(self.shares) - np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        log_terms = log_peaks[:, None] - (_FREEDOM + len(points)) / 2 * np.log1p(distances / _FREEDOM)
        largest = log_terms.max(axis=0)
        terms = np.exp(log_terms - largest)
        return largest + np.log(terms.sum(axis=0)), terms / terms.sum(axis=0), distances


def _importance(shortfall: Array, unknowns: int) -> Array:
    """How much each point counts, given how far the mixture's log density falls short of the target's."""
    shortfall = np.nan_to_num(shortfall, nan=-1e9, neginf=-1e9)
    importance = np.exp((shortfall - np.median(shortfall)).clip(-_MOST_SHORTFALL, _MOST_SHORTFALL))
    importance **= min(1, _FEW_UNKNOWNS / max(unknowns, 1))
    return np.asarray(importance)
