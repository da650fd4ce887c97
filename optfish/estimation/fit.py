"""The fit: screen many starts, solve the best few by collocation, and keep the best."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optfish import progress
from optfish.dynamics.grid import Array
from optfish.errors import NoSolutionError, listed
from optfish.estimation.search.landscape import Guess, Landscape
from optfish.estimation.search.screening import Basin, screen
from optfish.estimation.search.solving import Estimate, TooFastError, replay, solve
from optfish.estimation.task import FitTask

if TYPE_CHECKING:
    import pandas as pd

_MOST_SOLVED = 4
_MOST_TRIED = 10
_MOST_TOO_FAST = 2  # each has been solved on ever finer grids, which takes seconds
_WORTH_SOLVING = 3.0  # in negative log-likelihood, behind the best of the screening
_SAME_OPTIMUM = 1e-4
_RIDGE = 0.02  # a smaller rise in negative log-likelihood may be the rough simulation's own error
_NO_EFFECT = 1e-9
_NO_BREACH = 1e-3


@dataclass(frozen=True, repr=False)
class Fit:
    """The best solution, and the other local optima found. `agreed` starts are known to lead to the best.

    The rest led elsewhere, or were dropped on the way as less promising.
    """

    task: FitTask
    best: Estimate
    rivals: tuple[Estimate, ...] = ()
    agreed: int = 0

    def __repr__(self) -> str:
        return f"Fit(misfit={self.misfit}, nll={self.nll})"

    @property
    def values(self) -> dict[str, float]:
        """Every parameter, control and starting value, estimated or fixed."""
        return dict(self.best.point.values)

    @property
    def parameters(self) -> pd.Series:
        """`values`, as a pandas Series."""
        import pandas as pd

        return pd.Series(self.values, name="value")

    @property
    def derived(self) -> dict[str, float]:
        return {name: float(value[0]) for name, value in self.best.score.derived.items()}

    @property
    def misfit(self) -> float | None:
        """The landings' squared misses over their squares, summed over the fleets."""
        return None if self.best.score.misfit is None else float(self.best.score.misfit[0])

    @property
    def nll(self) -> float | None:
        """The negative log-likelihood of the indices."""
        return None if self.best.score.nll is None else float(self.best.score.nll[0])

    @property
    def starts(self) -> int:
        return self.task.settings.starts if self.task.searched else 0

    @property
    def landings(self) -> Array:
        """The fitted landings, [year, fleet]."""
        return self.best.path.yearly("landings")[: self.task.observations.years, :, 0]

    @property
    def at_bounds(self) -> dict[str, str]:
        """The estimates that sit on a bound, each with "min" or "max"."""
        return at_bounds(self.task, self.values)


def at_bounds(task: FitTask, values: dict[str, float]) -> dict[str, str]:
    places = dict(zip(task.searched, Landscape(task).point(values), strict=True))
    return {
        name: "min" if places[name] < 0.5 else "max"
        for name in task.ranges
        if abs(places[name] - 0.5) > 0.4999
    }


def fit(task: FitTask) -> Fit:
    basins = screen(task)
    if not (task.searched or task.catch_known or task.settings.process_sd):
        found = replay(task, basins[0].guess)
        if not math.isfinite(found.objective):
            raise NoSolutionError(
                "fit", "the model cannot be followed at the given values. Check [parameters]."
            )
        return Fit(task, found)
    landscape = Landscape(task)
    if basins:
        _require_informative(landscape, basins[0])
    optima: list[Estimate] = []
    counts: list[int] = []
    unsolved: list[Basin] = []
    reached: list[tuple[Array, int]] = []
    failure, tried, too_fast = "no start could be simulated", 0, 0
    for basin in basins:
        known = [place for point, place in reached if _same_valley(landscape, basin.point, point)]
        if known:
            counts[known[0]] += basin.starts
            continue
        settled = len(optima) >= _MOST_SOLVED or basin.objective > basins[0].objective + _WORTH_SOLVING
        if (
            tried >= _MOST_TRIED
            or too_fast >= _MOST_TOO_FAST
            or (optima and settled and not (task.settings.process_sd and tried < _MOST_SOLVED))
        ):
            continue
        progress.report("fit: solving the best starts")
        tried += 1
        try:
            found = solve(task, basin.guess, optima[0].parts if optima else 1)
        except NoSolutionError as error:
            failure = error.reason.rstrip(".")
            too_fast += isinstance(error, TooFastError)
            unsolved.append(basin)
            continue
        point = landscape.point(found.point.values)
        same = [
            place
            for place, other in enumerate(optima)
            if abs(other.objective - found.objective) < _SAME_OPTIMUM
            and np.abs(landscape.point(other.point.values) - point).max(initial=0) < 0.05
        ]
        if not same:
            optima.append(found)
            counts.append(0)
        place = same[0] if same else len(optima) - 1
        counts[place] += basin.starts
        reached.append((point, place))
    if optima and _outdone(landscape, min(found.objective for found in optima), unsolved):
        optima.clear()
    if not optima and too_fast:
        raise NoSolutionError(
            "fit",
            "at the values that fit best, the stocks change too fast to be followed. Narrow the ranges of "
            "the growth and interaction rates in [parameters], or add an abundance index.",
        )
    if not optima:
        raise NoSolutionError("fit", f"the best starts led to no solution ({failure}). {_way_out(task)}")
    best, *others = sorted(range(len(optima)), key=lambda place: optima[place].objective)
    return Fit(task, optima[best], tuple(optima[place] for place in others), counts[best])


def refit(task: FitTask, starts: list[Guess], parts: int) -> Estimate:
    """The best solution from a few starts that are known to be good, or from scratch if none serves."""
    found = []
    for start in starts:
        try:
            found.append(solve(task, start, parts))
        except NoSolutionError:
            continue
    return min(found, key=lambda estimate: estimate.objective) if found else fit(task).best


def _outdone(landscape: Landscape, objective: float, unsolved: list[Basin]) -> bool:
    """Whether an unsolved start meets the constraints, and fits far better than `objective`."""
    if not unsolved or not landscape.ranges:
        return False
    sample = landscape.sample(np.array([basin.point for basin in unsolved]).T)
    allowed = np.abs(sample.breaches).max(axis=0, initial=0.0) < _NO_BREACH
    return bool((allowed & (sample.score.objective < objective - _WORTH_SOLVING)).any())


def _same_valley(landscape: Landscape, point: Array, optimum: Array) -> bool:
    """Whether the straight way to a nearby optimum has no ridge on it, and no point better than its end."""
    if landscape.task.settings.process_sd or not len(point) or np.abs(optimum - point).max() >= 0.25:
        return False
    sample = landscape.sample(point[:, None] + (optimum - point)[:, None] * np.linspace(0, 1, 17), 0.2)
    heights = sample.heights
    return bool(np.isfinite(heights).all() and (heights - np.minimum.accumulate(heights)).max() < _RIDGE)


def _require_informative(landscape: Landscape, best: Basin) -> None:
    """Refuse a fit in which the data bear on none of the stocks' own parameters: any answer is arbitrary."""
    task = landscape.task
    names = [name for name in task.ranges if name not in task.fishery.controls]
    if not names or task.catch_known:
        return
    moves = np.array([[0, *(name == moved for moved in names)] for name in landscape.ranges])
    # Towards more of each parameter, even past its bound: less might tip a stock over into collapse.
    residuals = landscape.sample(best.point[:, None] + 1e-3 * moves).score.residuals
    if np.abs(residuals - residuals[:, :1]).max(initial=0.0) < _NO_EFFECT:
        raise NoSolutionError(
            "fit",
            f"the data say nothing about {listed(names)}, since the fitted landings are the same whatever "
            "the size of the stock. Add an abundance index, give priors or fixed values, or choose a model "
            "whose catch depends on the stock.",
        )


def _way_out(task: FitTask) -> str:
    ways = ["Widen the ranges in [parameters]"]
    if task.catch_known:
        ways.append("so that the stock can be large enough to supply the catch")
    if task.status_priors:
        ways.append(
            f"or remove the prior on {listed(task.status_priors)} if the stock has no MSY within them"
        )
    if task.stability != "none":
        ways.append(f'or loosen fit.stability, since "{task.stability}" may not hold anywhere within them')
    return ", ".join(ways) + "."
