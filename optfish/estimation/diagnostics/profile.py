"""Profile likelihood intervals: how far each quantity can be pushed before the fit is measurably worse.

Each end is an optimisation of the quantity itself, under a ceiling on the negative log-likelihood.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from optfish.errors import NoSolutionError
from optfish.estimation.fit import Fit, at_bounds
from optfish.estimation.search.landscape import Guess, Landscape
from optfish.estimation.search.pyomo_model import Extreme
from optfish.estimation.search.solving import Estimate, profiled, solve
from optfish.estimation.task import FitTask
from optfish.parallel import Runner

_REACHED = 1e-3
_FIRST_REACH = 0.04
_MOST_STEPS = 20
_MOST_FAILURES = 4


@dataclass(frozen=True)
class Interval:
    """An end is "bound" where the ranges stopped it before the data did, and "failed" where the solver did.

    It is "other bound" where the data stopped it with another estimate held at the end of its range.
    A failed end is the furthest plausible value found, so the true interval is at least this wide.
    """

    low: float
    high: float
    low_end: str = "data"
    high_end: str = "data"


def rise(level: float) -> float:
    """How much the negative log-likelihood has risen at the ends of an interval."""
    return NormalDist().inv_cdf((1 + level) / 2) ** 2 / 2


def plausible(fit: Fit, level: float) -> list[Estimate]:
    """The best optimum, and the rivals that the data cannot reject."""
    return [fit.best, *(rival for rival in fit.rivals if rival.objective < fit.best.objective + rise(level))]


def profile(fit: Fit, level: float, runner: Runner) -> dict[str, Interval]:
    names = profiled(fit.task, fit.best.point) if fit.task.ranges else []
    starts = [(start.point, start.quantities) for start in plausible(fit, level)]
    ceiling = fit.best.objective + rise(level)
    pushes = [Extreme(name, direction, ceiling) for name in names for direction in (-1, 1)]
    ends = runner.map("profile intervals", _end, (fit.task, starts, fit.best.parts), pushes)
    return {
        name: Interval(low[0], high[0], low[1], high[1])
        for name, low, high in zip(names, ends[::2], ends[1::2], strict=True)
    }


def _end(
    shared: tuple[FitTask, list[tuple[Guess, dict[str, float]]], int], push: Extreme
) -> tuple[float, str]:
    """The furthest value reached from any plausible optimum, and what stopped it there."""
    task, starts, parts = shared
    reached = [_walk(task, start, quantities[push.quantity], parts, push) for start, quantities in starts]
    return max(reached, key=lambda end: push.direction * end[0])


def _walk(task: FitTask, point: Guess, value: float, parts: int, push: Extreme) -> tuple[float, str]:
    """In one solve or, where that overshoots and fails, in several short ones."""
    reach = math.inf
    failures = 0
    for _ in range(_MOST_STEPS):
        try:
            pushed = solve(task, point, parts, replace(push, reach=reach))
        except NoSolutionError:
            pushed = None
        if pushed is None or push.direction * (pushed.quantities[push.quantity] - value) < -1e-4 * abs(value):
            reach = min(reach / 4, _FIRST_REACH)
            failures += 1
            if failures > _MOST_FAILURES:
                break
            continue
        moved = _distance(task, point, pushed.point)
        point = pushed.point
        value = float(pushed.quantities[push.quantity])
        if moved < 0.99 * reach:
            bounded = at_bounds(task, point.values)
            if push.quantity in bounded or pushed.objective < push.ceiling - _REACHED:
                return value, "bound"
            return value, "other bound" if bounded else "data"
        reach *= 2
    return value, "failed"


def _distance(task: FitTask, one: Guess, other: Guess) -> float:
    """The largest move of an estimate or a deviation, as `Extreme.reach` measures it."""
    landscape = Landscape(task)
    moves = landscape.point(one.values) - landscape.point(other.values)
    if one.deviations is not None and other.deviations is not None:
        moves = np.append(moves, one.deviations - other.deviations)
    return float(np.abs(moves).max())
