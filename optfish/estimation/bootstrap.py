"""An ensemble of plausible fits: refits to redrawn data and redrawn priors."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import NoSolutionError
from optfish.estimation.diagnostics.profile import plausible
from optfish.estimation.effort import in_recorded_units, rescaled
from optfish.estimation.ensemble import Ensemble, FittedMembers
from optfish.estimation.fit import Fit, refit
from optfish.estimation.history import reconstruct
from optfish.estimation.observations import Index
from optfish.estimation.search.landscape import Guess
from optfish.estimation.search.solving import Estimate, replay
from optfish.estimation.settings import HistorySettings, Prior
from optfish.estimation.task import FitTask
from optfish.parallel import Runner

_PIECE = 4
_MOST_STARTS = 3
_STREAM = 1  # of the seed's random streams

_Refit: TypeAlias = tuple[dict[str, float], dict[str, float], Array, Array | None]
"""A member as the plain data that a worker hands back: its quantities, and its history's own fields."""


@dataclass(frozen=True)
class _Job:
    task: FitTask
    starts: list[Guess]
    parts: int
    history: HistorySettings
    uplift: float


def bootstrap(fit: Fit, size: int, history: HistorySettings, uplift: float, runner: Runner) -> Ensemble:
    """Each member depends only on the seed and its own number."""
    starts = [estimate.point for estimate in plausible(fit, 0.99)[:_MOST_STARTS]]
    pieces = [range(first, min(first + _PIECE, size)) for first in range(0, size, _PIECE)]
    job = _Job(fit.task, starts, fit.best.parts, history, uplift)
    refits = [refit for piece in runner.map("bootstrap", _refits, job, pieces) for refit in piece]
    if 2 * len(refits) < size:
        raise NoSolutionError(
            "bootstrap",
            f"{size - len(refits)} of {size} refits failed, so the rest would mislead. Narrow the ranges in "
            "[parameters], or fix some of them.",
        )
    return Ensemble(_side_by_side(fit.task, refits), size - len(refits))


def _side_by_side(task: FitTask, refits: list[_Refit]) -> FittedMembers:
    quantities, values, rates, deviations = zip(*refits, strict=True)
    return FittedMembers(
        task.fishery,
        values={name: np.array([member[name] for member in values], float) for name in values[0]},
        rates=np.stack(rates, axis=-1),
        process=task.process(None if deviations[0] is None else np.stack(deviations, axis=-1)),
        observations=task.recorded,
        quantities={name: np.array([member[name] for member in quantities]) for name in quantities[0]},
    )


def _refits(job: _Job, numbers: range) -> list[_Refit]:
    best, found = replay(job.task, job.starts[0]), []
    for number in numbers:
        task = redrawn(job.task, best, np.random.default_rng([job.task.seed, _STREAM, number]))
        try:
            estimate = refit(task, job.starts, job.parts)
            history = reconstruct(job.task, estimate.point, job.history, job.uplift)
        except NoSolutionError:
            continue
        quantities, _ = rescaled(task.fishery, estimate.quantities, estimate.point.rates, task.efforts)
        history = in_recorded_units(history, task.efforts)
        found.append((quantities, dict(history.values), history.rates, history.deviations))
    return found


def redrawn(task: FitTask, best: Estimate, random: np.random.Generator) -> FitTask:
    """The task as it might have been, were the best fit true. A prior counts as one more observation."""
    data, (count, estimated) = task.recorded, task.counts
    # Residuals are smaller than the errors, by the share of the data that the parameters have used up.
    swell = math.sqrt(
        (count + len(task.quantity_priors)) / max(count + len(task.quantity_priors) - estimated, 1)
    )
    stated = task.observation_sd

    def index(given: Index, expected: Array, variance: float) -> Index:
        known = 0.0 if given.errors is None else given.errors[given.seen] ** 2
        values, sd = given.values.copy(), np.sqrt(known + variance) * (1.0 if stated else swell)
        values[given.seen] = expected[given.seen] * np.exp(sd * random.standard_normal(len(given.seen)))
        return replace(given, values=values)

    indices = tuple(
        index(given, found.expected[:, 0], float(found.variance[0]))
        for given, found in zip(data.indices, best.score.indices, strict=True)
    )
    landings = data.landings
    if not task.catch_known:
        fitted = best.path.yearly("landings")[: data.years, :, 0]
        landings = (
            _stated_landings(landings, fitted, stated, random)
            if stated
            else _resampled(landings, fitted, swell, random)
        )
    priors = {
        name: Prior(
            median=best.quantities[name] * math.exp(prior.log_sd * random.standard_normal()),
            log_sd=prior.log_sd,
        )
        for name, prior in task.quantity_priors.items()
    }
    centres = best.point.deviations
    if centres is not None:
        centres = centres[: data.years] + task.settings.process_sd * random.standard_normal(
            centres[: data.years].shape
        )
    return replace(
        task, recorded=replace(data, landings=landings, indices=indices), priors=priors, centres=centres
    )


def _resampled(recorded: Array, fitted: Array, swell: float, random: np.random.Generator) -> Array:
    """Fitted landings times ratios of recorded to fitted, drawn by year so that the stocks keep in step."""
    usable = (recorded > 0) & (fitted > 0)
    landings, draws = recorded.copy(), random.integers(len(recorded), size=len(recorded))
    for place in np.flatnonzero(usable.any(axis=0)):
        years = np.flatnonzero(usable[:, place])
        picked = np.where(usable[draws[years], place], draws[years], random.choice(years, len(years)))
        ratios = np.ones(len(recorded))
        ratios[years] = recorded[years, place] / fitted[years, place]
        ratios = 1 + swell * (ratios / ratios[years].mean() - 1)
        landings[years, place] = fitted[years, place] * np.maximum(ratios[picked], 1e-3)
    return landings


def _stated_landings(recorded: Array, fitted: Array, sd: float, random: np.random.Generator) -> Array:
    size = np.sqrt(np.nansum(recorded**2, axis=0) / np.maximum((~np.isnan(recorded)).sum(axis=0), 1))
    drawn = np.maximum(fitted + sd * size * random.standard_normal(fitted.shape), 1e-3 * size)
    return np.where(recorded > 0, drawn, recorded)
