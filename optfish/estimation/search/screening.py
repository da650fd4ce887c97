"""Screening: many starts at once, to find the few basins that are worth solving exactly.

The starts are a Latin hypercube. Each takes damped Gauss-Newton (Levenberg-Marquardt) steps on a rough
simulation, and after each round the least promising are dropped.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from optfish import progress
from optfish.dynamics.grid import Array
from optfish.estimation.search.landscape import Guess, Landscape
from optfish.estimation.task import FitTask
from optfish.kernels.hot import hot, is_hot

# Each round: its iterations, and the share of the starts that goes on to the next.
Rounds = tuple[tuple[int, float], ...]
_QUICK: Rounds = ((0, 1 / 2), (2, 1 / 6), (3, 1 / 16), (4, 1 / 32), (5, 1 / 32))
# A rare basin's starts look no better than the rest until late, so none is dropped early here.
_THOROUGH: Rounds = ((14, 1 / 2), (5, 1 / 16), (8, 1 / 32))
_AGREEING = 0.05
_LEAST_KEPT = 12
_SAME_POINT = 0.04
_NUDGE = 1e-6
_ROUGH_STEPS = (0.6, 0.2, 0.06, 0.02)
_LARGEST_BATCH = 512
_STEEPEST = 1e150  # a slope or curvature beyond this would overflow in a step
_MANY_STATES = 8  # from which a simulation of so many starts repays compiling
_STREAM = 7  # of the seed's random streams


@dataclass(frozen=True)
class Basin:
    """Where some starts ended. `point` is in the unit cube."""

    guess: Guess
    point: Array
    objective: float
    starts: int


def screen(task: FitTask, repeat: int = 0) -> list[Basin]:
    """The distinct ends of the most promising starts, best first. Yearly deviations are left at zero.

    Each `repeat` has starts of its own.
    """
    with hot(is_hot() or len(task.fishery.model.states) >= _MANY_STATES):
        return _screen(task, repeat)


def _screen(task: FitTask, repeat: int) -> list[Basin]:
    settings = task.settings.model_copy(update={"process_sd": 0.0, "observation_sd": None})
    landscape = Landscape(replace(task, settings=settings))
    if not landscape.ranges:
        return [Basin(landscape.sample(np.zeros((0, 1))).guess(0), np.zeros(0), 0.0, 1)]
    for rough_step in _ROUGH_STEPS:
        points, objectives, counts = _search(landscape, rough_step, _QUICK, repeat)
        if not len(objectives):
            continue
        rough, exact = (landscape.sample(points[:, :1], step).path.states for step in (rough_step, None))
        if task.fishery.stepping == "annual" or np.allclose(
            rough, exact, 0.02, 1e-4 * np.abs(exact).max(axis=0)
        ):
            break
    # A best point on a bound, or one that few starts found, is a sign that a better may be hiding.
    if len(objectives) and (
        np.abs(points[:, 0] - 0.5).max() > 0.499 or counts[0] < _AGREEING * settings.starts
    ):
        points, objectives, counts = _search(landscape, rough_step, _THOROUGH, repeat)
    if not len(objectives):
        return []
    sample = landscape.sample(points, rough_step)
    return [
        Basin(sample.guess(k), points[:, k], float(objectives[k]), int(counts[k])) for k in range(len(counts))
    ]


def _search(
    landscape: Landscape, rough_step: float, rounds: Rounds, repeat: int
) -> tuple[Array, Array, Array]:
    """The points that survive the `rounds`, best first, with their objectives and counts of starts."""
    starts, size = landscape.task.settings.starts, len(landscape.ranges)
    seed = landscape.task.seed
    random = np.random.default_rng([seed, _STREAM, repeat] if repeat else seed)
    strata = random.permuted(np.tile(np.arange(starts), (size, 1)), axis=1)
    points = (strata + random.random((size, starts))) / starts  # a Latin hypercube
    counts = np.ones(starts)
    damping = np.full(starts, 1.0)
    done = 0
    steps = sum(iterations for iterations, _ in rounds)
    if rounds is _THOROUGH:
        label = f"fit: screening {starts} starts in depth"
    else:
        label = f"fit: screening {starts} starts"
    for iterations, share in rounds:
        if iterations:
            objectives, gradients, curvatures = _slopes(landscape, points, rough_step)
        else:
            objectives = np.nan_to_num(
                landscape.sample(points, rough_step).heights, nan=np.inf, posinf=np.inf
            )
        for left in reversed(range(iterations)):
            done += 1
            progress.report(label, done, steps)
            trial = _step(points, gradients, curvatures, damping)
            if left:
                trial_objectives, trial_gradients, trial_curvatures = _slopes(landscape, trial, rough_step)
                better = trial_objectives < objectives
                gradients[better] = trial_gradients[better]
                curvatures[better] = trial_curvatures[better]
            else:
                # Most points are dropped after a round's last step, and will need no slopes.
                trial_objectives = landscape.sample(trial, rough_step).heights
                better = trial_objectives < objectives
            points[:, better] = trial[:, better]
            objectives[better] = trial_objectives[better]
            damping = np.where(better, damping / 4, damping * 8)
        order = _distinct(points, objectives, counts, max(_LEAST_KEPT, int(starts * share)))
        points = points[:, order]
        objectives = objectives[order]
        counts = counts[order]
        damping = damping[order]
        if not order:
            break
    return points, objectives, counts


def _slopes(landscape: Landscape, points: Array, rough_step: float) -> tuple[Array, Array, Array]:
    """By start: the objective, its gradient and its Gauss-Newton curvature, by forward differences."""
    size, starts = points.shape
    if starts > _LARGEST_BATCH:
        halves = [_slopes(landscape, half, rough_step) for half in np.array_split(points, 2, axis=1)]
        objectives, gradients, curvatures = (np.concatenate(part) for part in zip(*halves, strict=True))
        return objectives, gradients, curvatures
    nudged = points[:, None] + _NUDGE * np.eye(size, size + 1, 1)[..., None]
    sample = landscape.sample(nudged.reshape(size, -1), rough_step)
    with np.errstate(all="ignore"):
        weighted = (
            sample.score.residuals.reshape(-1, size + 1, starts) * sample.score.weights[:, None, :starts]
        )
        residuals = np.concatenate([weighted, sample.breaches.reshape(-1, size + 1, starts)])
        residuals = np.ascontiguousarray(residuals.T)
        jacobians = (residuals[:, 1:] - residuals[:, :1]) / _NUDGE
        objectives = sample.heights[:starts]
        gradients = (jacobians @ residuals[:, 0, :, None])[..., 0]
        curvatures = jacobians @ jacobians.transpose(0, 2, 1)
    lost = ~(np.isfinite(objectives) & (np.abs(curvatures) < _STEEPEST).all(axis=(1, 2)))
    lost |= ~(np.abs(gradients) < _STEEPEST).all(axis=1)
    objectives[lost], gradients[lost], curvatures[lost] = np.inf, 0.0, 0.0
    return objectives, gradients, curvatures


def _step(points: Array, gradients: Array, curvatures: Array, damping: Array) -> Array:
    """Levenberg's step within the cube. A parameter that is pressed against a bound stays there."""
    free = ~(((points.T <= 0) & (gradients > 0)) | ((points.T >= 1) & (gradients < 0)))
    gradients = gradients * free
    matrices = curvatures * free[:, None] * free[..., None]
    ridge = damping * np.linalg.norm(gradients, axis=1) + 1e-12 * np.trace(matrices, axis1=1, axis2=2) + 1e-12
    steps = np.linalg.solve(matrices + ridge[:, None, None] * np.eye(len(points)), -gradients[..., None])
    return np.asarray(np.clip(points + steps[..., 0].T, 0, 1))


def _distinct(points: Array, objectives: Array, counts: Array, most: int) -> list[int]:
    """The best points that differ from each other. Each one's count takes in those that have joined it."""
    kept: list[int] = []
    chosen = np.empty((len(points), most))
    for place in np.argsort(objectives, kind="stable")[: int(np.isfinite(objectives).sum())]:
        distances = np.abs(chosen[:, : len(kept)] - points[:, place, None]).max(axis=0)
        if kept and distances.min() < _SAME_POINT:
            counts[kept[int(distances.argmin())]] += counts[place]
        elif len(kept) < most:
            chosen[:, len(kept)] = points[:, place]
            kept.append(int(place))
    return kept
