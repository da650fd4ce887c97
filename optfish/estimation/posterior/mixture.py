"""A mixture of Student's t distributions fitted to a cloud of points, and moves that leave it as it is."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array

_FREEDOM = 10.0
_ROUNDS = 8
_EVEN_ROUNDS = 5
_MOST_LACK = 3.0
_FEW_ROWS = 5  # with more, the points are too few to bear such uneven weights


@dataclass(frozen=True)
class Mixture:
    """`centres` is [component, row], and `roots` has the Cholesky factor of each one's scale.

    Points are [row, member]. Products avoid BLAS, whose last digits may depend on its threads.
    """

    shares: Array
    centres: Array
    roots: Array

    @classmethod
    def fitted(cls, points: Array, heights: Array, parts: int, random: np.random.Generator) -> Mixture:
        """By expectation and maximisation, with each component drawn a little towards the whole.

        `heights` is the log density that the points should have. In the last rounds, those count for more
        at which the mixture falls short of it: chains stick there, and such places hold too few of them.
        """
        size, count = points.shape
        middle = points.mean(axis=1, keepdims=True)
        whole = np.einsum("im,jm->ij", points - middle, points - middle) / count
        whole += np.diag(1e-4 * np.diag(whole) + 1e-14)
        found = cls(
            np.full(parts, 1 / parts),
            points[:, random.choice(count, parts, replace=False)].T,
            np.tile(np.linalg.cholesky(whole), (parts, 1, 1)),
        )
        importance = np.ones(count)
        for turn in range(_ROUNDS):
            own, belonging, distances = found._placed(points)
            if turn == _EVEN_ROUNDS:
                lack = np.nan_to_num(heights - own, nan=-1e9, neginf=-1e9)
                importance = np.exp((lack - np.median(lack)).clip(-_MOST_LACK, _MOST_LACK))
                importance **= min(1, _FEW_ROWS / max(size, 1))
            belonging *= importance / importance.mean()
            weights = belonging * (_FREEDOM + size) / (_FREEDOM + distances) + 1e-12
            centres = np.einsum("km,im->ki", weights, points) / weights.sum(axis=1)[:, None]
            offsets = (points - centres[..., None]) * np.sqrt(weights)[:, None]
            counts = belonging.sum(axis=1) + size + 2
            scales = np.einsum("kim,kjm->kij", offsets, offsets) + (size + 2) * whole
            found = cls(counts / counts.sum(), centres, np.linalg.cholesky(scales / counts[:, None, None]))
        return found

    @cached_property
    def _inverses(self) -> Array:
        return np.asarray(np.linalg.inv(self.roots), dtype=float)

    def _placed(self, points: Array) -> tuple[Array, Array, Array]:
        """The log density, and by component the chance of belonging to it and the squared distance."""
        distances = (np.einsum("kij,kjm->kim", self._inverses, points - self.centres[..., None]) ** 2).sum(
            axis=1
        )
        heights = np.log(self.shares) - np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        logs = heights[:, None] - (_FREEDOM + len(points)) / 2 * np.log1p(distances / _FREEDOM)
        each = np.exp(logs - logs.max(axis=0))
        return logs.max(axis=0) + np.log(each.sum(axis=0)), each / each.sum(axis=0), distances

    def moved(self, points: Array, strides: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """Proposals, and the log ratio of the densities of the way back and the way there.

        A stride of 1 draws afresh. A shorter one is a Crank-Nicolson step within the point's own component.
        """
        size, count = points.shape
        before, belonging, distances = self._placed(points)
        fresh = strides == 1
        chances = np.where(fresh, self.shares[:, None], belonging)
        part: NDArray[np.intp] = (random.random(count) > chances.cumsum(axis=0)[:-1]).sum(axis=0)
        reach = _FREEDOM + np.where(fresh, 0.0, distances[part, np.arange(count)])
        scale = np.sqrt(reach / random.chisquare(_FREEDOM + size * ~fresh))
        steps = np.einsum("mij,jm->im", self.roots[part], random.standard_normal(points.shape))
        centres = self.centres[part].T
        found = centres + np.sqrt(1 - strides**2) * (points - centres) + strides * scale * steps
        return found, before - self._placed(found)[0]
