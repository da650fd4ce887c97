"""Profile intervals: how far each quantity can be pushed before the fit is measurably worse."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist

from optfish.errors import NoSolutionError
from optfish.estimation.fit import Fit, at_bounds
from optfish.estimation.landscape import Guess
from optfish.estimation.problem import Estimate, Extreme, profiled, solve
from optfish.estimation.task import FitTask
from optfish.parallel import Runner

_REACHED = 1e-3
_STAGES = ((1.0,), (0.1, 0.4, 1.0), (0.02, 0.06, 0.15, 0.3, 0.5, 0.75, 1.0))


@dataclass(frozen=True)
class Interval:
    """An end is "bound" where the ranges stopped it before the data did, and "failed" where the solver did.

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
    starts = [(start.point, start.objective, start.quantities) for start in plausible(fit, level)]
    ceiling = fit.best.objective + rise(level)
    pushes = [Extreme(name, direction, ceiling) for name in names for direction in (-1, 1)]
    ends = runner.map("profile intervals", _end, (fit.task, starts, fit.best.parts), pushes)
    return {
        name: Interval(low[0], high[0], low[1], high[1])
        for name, low, high in zip(names, ends[::2], ends[1::2], strict=True)
    }


def _end(
    shared: tuple[FitTask, list[tuple[Guess, float, dict[str, float]]], int], push: Extreme
) -> tuple[float, str]:
    """The furthest value reached from any plausible optimum, and what stopped it there."""
    task, starts, parts = shared
    reached = []
    for start, objective, quantities in starts:
        furthest = quantities[push.quantity], "failed"
        # Where the whole way is too far for one solve, the ceiling is raised by stages.
        for stages in _STAGES:
            point = start
            try:
                for share in stages:
                    aim = Extreme(
                        push.quantity, push.direction, objective + share * (push.ceiling - objective)
                    )
                    found = solve(task, point, parts, aim)
                    point, value = found.point, found.quantities[push.quantity]
                    furthest = max(furthest, (value, "failed"), key=lambda end: push.direction * end[0])
            except NoSolutionError:
                continue
            bounded = (
                push.quantity in at_bounds(task, point.values) or found.objective < push.ceiling - _REACHED
            )
            if math.isclose(value, furthest[0], rel_tol=1e-4):
                furthest = value, "bound" if bounded else "data"
                break
        reached.append(furthest)
    value, reason = max(reached, key=lambda end: push.direction * end[0])
    return float(value), reason
