"""The best fit: the values that maximise the likelihood, with any priors as penalties.

The likelihood may have many local optima, so this is a multi-start search. It screens many starts on the
simulator, solves the best few by collocation, and keeps the best.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optfish.display import Shown
from optfish.dynamics.grid import Array
from optfish.errors import NoSolutionError, listed
from optfish.estimation.search.landscape import Guess, Landscape
from optfish.estimation.search.optima import Optima
from optfish.estimation.search.screening import Basin, screen
from optfish.estimation.search.solving import Estimate, replay, solve
from optfish.estimation.task import FitTask

if TYPE_CHECKING:
    import pandas as pd

_AGREEING = 0.01  # of the starts, most of which are dropped unsolved
_AGREEING_SOLVED = 3  # once every start that survives a screening is solved
_MOST_SCREENINGS = 3
_NO_EFFECT = 1e-9


@dataclass(frozen=True, repr=False)
class Fit(Shown):
    """The best solution, and the other local optima found. `agreed` starts are known to lead to the best.

    The rest led elsewhere, or were dropped on the way as less promising. While few starts fit as well as the
    best, there are further `screenings` of fresh starts. The best is `confirmed` once enough do.
    """

    task: FitTask
    best: Estimate
    rivals: tuple[Estimate, ...] = ()
    agreed: int = 0
    screenings: int = 1
    confirmed: bool = True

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
        """The landings' squared misses over their squares, summed over the stocks."""
        return None if self.best.score.misfit is None else float(self.best.score.misfit[0])

    @property
    def nll(self) -> float | None:
        """The negative log-likelihood of the indices."""
        return None if self.best.score.nll is None else float(self.best.score.nll[0])

    @property
    def starts(self) -> int:
        return self.task.settings.starts * self.screenings if self.task.searched else 0

    @property
    def landings(self) -> Array:
        """The fitted landings, [year, fished stock]."""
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
    """The best optimum that the search finds. With nothing to estimate, the given values and their score."""
    basins = screen(task)
    if not (task.searched or task.catch_known or task.settings.process_sd):
        return _at_given_values(task, basins[0].guess)
    if basins:
        _require_informative(Landscape(task), basins[0])
    optima = Optima(task)
    optima.solve_best(basins)
    if not optima.ranked or optima.outdone():
        raise NoSolutionError("fit", _why_unsolved(task, optima))
    return _confirm(task, optima)


def _at_given_values(task: FitTask, given: Guess) -> Fit:
    estimate = replay(task, given)
    if not math.isfinite(estimate.objective):
        raise NoSolutionError("fit", "the model cannot be followed at the given values. Check [parameters].")
    return Fit(task, estimate)


def _confirm(task: FitTask, optima: Optima) -> Fit:
    """Screen fresh starts until enough of them fit as well as the best, or the screenings run out."""
    starts = task.settings.starts if task.searched else 1
    screenings = 1
    needed = min(starts, max(2, int(_AGREEING * starts)))
    while optima.support < needed and screenings < _MOST_SCREENINGS:
        # A wide basin soon gathers starts although a better one exists, so fresh starts always get a turn.
        basins = [*optima.passed_over, *screen(task, screenings)]
        optima.passed_over = []
        optima.solve_all(basins)
        screenings += 1
        needed = min(needed, _AGREEING_SOLVED)
    best, *others = optima.ranked
    rivals = tuple(other.estimate for other in others)
    return Fit(task, best.estimate, rivals, best.starts, screenings, optima.support >= needed)


def refit(task: FitTask, starts: list[Guess], parts: int) -> Estimate:
    """The best solution from a few starts that are known to be good, or from scratch if none serves."""
    solutions = []
    for start in starts:
        try:
            solutions.append(solve(task, start, parts))
        except NoSolutionError:
            continue
    return min(solutions, key=lambda estimate: estimate.objective) if solutions else fit(task).best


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


def _why_unsolved(task: FitTask, optima: Optima) -> str:
    if optima.too_fast:
        return (
            "at the values that fit best, the stocks change too fast to be followed. Narrow the ranges of "
            "the growth and interaction rates in [parameters], or add an abundance index."
        )
    ways = ["Widen the ranges in [parameters]"]
    if task.catch_known:
        ways.append("so that the stock can be large enough to supply the catch")
    if task.status_priors:
        ways.append(
            f"or remove the prior on {listed(task.status_priors)} if the stock has no MSY within them"
        )
    if task.stability != "none":
        ways.append(f'or loosen fit.stability, since "{task.stability}" may not hold anywhere within them')
    return f"the best starts led to no solution ({optima.failure}). {', '.join(ways)}."
