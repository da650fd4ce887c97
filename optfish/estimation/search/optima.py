"""The local optima that a search has found, and how many starts led to each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from optfish import progress
from optfish.dynamics.grid import Array
from optfish.errors import NoSolutionError
from optfish.estimation.search.landscape import Landscape
from optfish.estimation.search.screening import Basin
from optfish.estimation.search.solving import Estimate, TooFastError, solve, tried_briefly
from optfish.estimation.task import FitTask
from optfish.nlp.refinement import LARGEST_GAP

_MOST_SOLVED = 4
_MOST_TRIED = 10
_MOST_TOO_FAST = 2  # each has been solved on ever finer grids, which takes seconds
_WORTH_SOLVING = 3.0  # in negative log-likelihood, behind the best of the screening
_SAME_OPTIMUM = 1e-4
_AS_GOOD = 0.01
_RIDGE = 0.02  # a smaller rise in negative log-likelihood may be the rough simulation's own error
_NO_BREACH = 1e-3


@dataclass
class Optimum:
    """A solution, the points in the unit cube at which solves ended on it, and the starts that led there."""

    estimate: Estimate
    points: list[Array] = field(default_factory=list)
    starts: int = 0


class Optima:
    """The record of a multi-start search, which solves screened basins and sorts them into distinct optima.

    `passed_over` are the basins that have not been tried, and `failure` is why the last solve failed.
    `too_fast` counts the solutions that no grid was fine enough to follow.
    """

    def __init__(self, task: FitTask) -> None:
        self._task = task
        self._landscape = Landscape(task)
        self._optima: list[Optimum] = []
        self._unsolved: list[Basin] = []
        self.passed_over: list[Basin] = []
        self.failure = "no start could be simulated"
        self.too_fast = 0

    @property
    def ranked(self) -> list[Optimum]:
        """The best first."""
        return sorted(self._optima, key=lambda optimum: optimum.estimate.objective)

    @property
    def support(self) -> int:
        """How many starts fit as well as the best. Along a ridge they do so at different points."""
        best = self.ranked[0].estimate.objective
        starts = sum(
            optimum.starts for optimum in self._optima if optimum.estimate.objective < best + _AS_GOOD
        )
        return starts + sum(
            basin.starts for basin in self.passed_over if abs(basin.objective - best) < _AS_GOOD
        )

    def solve_best(self, basins: Sequence[Basin]) -> None:
        """Solve the few basins that screened nearly as well as the first."""
        tried = 0
        for basin in basins:
            if self._join_known(basin):
                continue
            behind = (
                len(self._optima) >= _MOST_SOLVED or basin.objective > basins[0].objective + _WORTH_SOLVING
            )
            # Screening leaves the deviations out, so with them its order says less.
            enough = self._optima and behind and not (self._task.settings.process_sd and tried < _MOST_SOLVED)
            if enough or tried >= _MOST_TRIED or self.too_fast >= _MOST_TOO_FAST:
                self.passed_over.append(basin)
                continue
            progress.report("fit: solving the best starts")
            tried += 1
            try:
                parts = self._optima[0].estimate.parts if self._optima else 1
                self._add(basin, solve(self._task, basin.guess, parts))
            except NoSolutionError as error:
                self.failure = error.reason.rstrip(".")
                if isinstance(error, TooFastError):
                    self.too_fast += 1
                self._unsolved.append(basin)

    def solve_all(self, basins: Sequence[Basin]) -> None:
        """Try every basin, however it screened. Only one that beats the best is worth a finer grid."""
        for done, basin in enumerate(basins):
            progress.report("fit: few starts agree, so solving more", done + 1, len(basins))
            if self._join_known(basin):
                continue
            best = self.ranked[0].estimate
            try:
                estimate = tried_briefly(self._task, basin.guess, best.parts)
                if estimate.gap <= LARGEST_GAP:
                    self._add(basin, estimate)
                elif estimate.objective < best.objective + _AS_GOOD and self.too_fast < _MOST_TOO_FAST:
                    self._add(basin, solve(self._task, estimate.point, best.parts))
            except NoSolutionError as error:
                if isinstance(error, TooFastError):
                    self.too_fast += 1

    def outdone(self) -> bool:
        """Whether an unsolved start meets the constraints, and fits far better than the best optimum."""
        if not self._unsolved or not self._landscape.ranges:
            return False
        sample = self._landscape.sample(np.array([basin.point for basin in self._unsolved]).T)
        allowed = np.abs(sample.breaches).max(axis=0, initial=0.0) < _NO_BREACH
        return bool(
            (allowed & (sample.score.objective < self.ranked[0].estimate.objective - _WORTH_SOLVING)).any()
        )

    def _join_known(self, basin: Basin) -> bool:
        """Count a basin towards an optimum in the same valley, if one is known."""
        for optimum in self._optima:
            if any(self._same_valley(basin.point, point) for point in optimum.points):
                optimum.starts += basin.starts
                return True
        return False

    def _add(self, basin: Basin, estimate: Estimate) -> None:
        point = self._landscape.point(estimate.point.values)
        for optimum in self._optima:
            alike = abs(optimum.estimate.objective - estimate.objective) < _SAME_OPTIMUM
            if alike and np.abs(optimum.points[0] - point).max(initial=0) < 0.05:
                break
        else:
            optimum = Optimum(estimate)
            self._optima.append(optimum)
        optimum.points.append(point)
        optimum.starts += basin.starts

    def _same_valley(self, point: Array, optimum: Array) -> bool:
        """Whether the straight way to a nearby optimum has no ridge, and no point better than its end."""
        if self._task.settings.process_sd or not len(point) or np.abs(optimum - point).max() >= 0.25:
            return False
        way = point[:, None] + (optimum - point)[:, None] * np.linspace(0, 1, 17)
        heights = self._landscape.sample(way, 0.2).heights
        return bool(np.isfinite(heights).all() and (heights - np.minimum.accumulate(heights)).max() < _RIDGE)
