"""From a guess to a local optimum: solved by collocation, and replayed by the simulator."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.simulator import Path, simulate
from optfish.errors import NoSolutionError
from optfish.estimation import likelihood
from optfish.estimation.likelihood import Score, score
from optfish.estimation.search.landscape import Guess
from optfish.estimation.search.pyomo_model import Extreme, FitModel
from optfish.estimation.task import FitTask
from optfish.fingerprint import Cache
from optfish.nlp import ipopt
from optfish.nlp.refinement import elements, refined

_compiled = Cache(6)
_BRIEF = {"max_iter": 100, "diverging_iterates_tol": 1e3}


class TooFastError(NoSolutionError):
    """Ipopt found solutions, but no grid was fine enough for the simulator to agree with them."""


@dataclass(frozen=True)
class Estimate:
    """A solution as the simulator replays it. `parts` is the fineness of the grid that it needed."""

    point: Guess
    path: Path
    score: Score
    parts: int = 1
    gap: float = 0.0

    @property
    def objective(self) -> float:
        return float(self.score.objective[0])

    @property
    def quantities(self) -> dict[str, float]:
        """The parameters and the derived quantities."""
        return self.point.values | {name: float(value[0]) for name, value in self.score.derived.items()}


def replay(task: FitTask, point: Guess, parts: int = 1) -> Estimate:
    """Simulate a point and score it, with no solver."""
    grid = elements(task.fishery, task.observations.span, parts, likelihood.index_cuts(task))
    path = simulate(
        task.fishery,
        point.values,
        grid,
        point.rates,
        process=task.process(point.values, point.deviations, point.drift),
        tallies=likelihood.tallies(task),
    )
    values = {name: np.array([value]) for name, value in point.values.items()}
    return Estimate(point, path, score(task, values, path, point.deviations), parts)


def solve(task: FitTask, guess: Guess, parts: int = 1, extreme: Extreme | None = None) -> Estimate:
    """The local optimum from a guess, checked against the simulator."""
    aims = None if extreme is None else profiled(task, guess)
    solved = False

    def attempt(parts: int) -> tuple[Estimate, float]:
        nonlocal guess, solved
        solved = False
        estimate = _solve_on_grid(task, guess, parts, aims, extreme)
        guess = estimate.point
        solved = True
        return estimate, estimate.gap

    try:
        return refined("fit", attempt, parts)
    except NoSolutionError as error:
        if solved:
            raise TooFastError(error.stage, error.reason) from None
        raise


def tried_briefly(task: FitTask, guess: Guess, parts: int) -> Estimate:
    """As `solve`, for a doubtful guess: with few iterations, and on one grid, whatever `gap` that leaves."""
    return _solve_on_grid(task, guess, parts, limits=_BRIEF)


def _solve_on_grid(
    task: FitTask,
    guess: Guess,
    parts: int,
    aims: list[str] | None = None,
    extreme: Extreme | None = None,
    limits: ipopt.Options | None = None,
) -> Estimate:
    """One solve on one grid. Tasks of the same structure, such as a bootstrap's, share a compiled model."""
    data = task.observations
    structure = (
        (task.fishery, task.settings, task.solver, task.absent, bool(task.diet_share), aims, task.varying),
        (
            list(task.fixed),
            [(name, bounds.logged) for name, bounds in task.searched.items()],
            list(task.priors),
        ),
        (
            data.fitted,
            data.closed,
            [(i.stock, i.of, i.seen, i.timing, i.errors is None) for i in data.indices],
        ),
    )
    model = _compiled.get((structure, parts), lambda: FitModel(task, parts, aims))
    start = replay(task, guess, parts if task.fishery.model.is_structured else 1)
    model.start_from(task, guess, start.path, start.score, extreme)
    estimate = replay(task, model.solve(task, extreme, limits), parts)
    return replace(estimate, gap=model.gap(task, estimate.path))


def profiled(task: FitTask, guess: Guess) -> list[str]:
    """The quantities that a profile can push: the estimates, and the derived ones that are positive."""
    derived = replay(task, guess).score.derived
    return [*task.ranges, *(name for name, value in derived.items() if 0 < value[0] < np.inf)]
