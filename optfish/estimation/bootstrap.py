"""The bootstrap: an ensemble of plausible fits, from refits to redrawn data and redrawn priors.

Indices are redrawn from their fitted errors, and landings from their stated error or else from the residuals.
The priors' centres are redrawn too. Otherwise every refit would be pulled to the same place, and the ensemble
would be too narrow.
"""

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
from optfish.estimation.likelihood import IndexScore
from optfish.estimation.observations import Index
from optfish.estimation.search.landscape import Guess
from optfish.estimation.search.solving import Estimate, replay
from optfish.estimation.settings import HistorySettings, Prior
from optfish.estimation.task import FitTask
from optfish.nlp.repeated import QUICKER
from optfish.parallel import Runner

_PIECE = 4  # refits in each piece of work
_MOST_STARTS = 3
_STREAM = 1  # of the seed's random streams

_Refit: TypeAlias = tuple[dict[str, float], dict[str, float], Array, Array | None]
"""A member as the plain data that a worker hands back: its quantities, and its history's own fields."""


@dataclass(frozen=True)
class _BootstrapTask:
    """What every refit needs. `starts` are the plausible optima of the fit itself, the best first."""

    task: FitTask
    starts: list[Guess]
    parts: int
    history: HistorySettings
    uplift: float


def bootstrap(fit: Fit, size: int, history: HistorySettings, uplift: float, runner: Runner) -> Ensemble:
    """Each member depends only on the seed and its own number."""
    starts = [estimate.point for estimate in plausible(fit, 0.99)[:_MOST_STARTS]]
    pieces = [range(first, min(first + _PIECE, size)) for first in range(0, size, _PIECE)]
    task = replace(fit.task, solver=fit.task.solver or QUICKER)
    shared = _BootstrapTask(task, starts, fit.best.parts, history, uplift)
    refits = [refit for piece in runner.map("bootstrap", _refits, shared, pieces) for refit in piece]
    if 2 * len(refits) < size:
        raise NoSolutionError(
            "bootstrap",
            f"{size - len(refits)} of {size} refits failed, so the rest would mislead. Narrow the ranges in "
            "[parameters], or fix some of them.",
        )
    return Ensemble(_side_by_side(fit.task, refits), size - len(refits))


def _side_by_side(task: FitTask, refits: list[_Refit]) -> FittedMembers:
    quantities, values, rates, deviations = zip(*refits, strict=True)
    by_name = {name: np.array([member[name] for member in values], float) for name in values[0]}
    return FittedMembers(
        task.fishery,
        values=by_name,
        rates=np.stack(rates, axis=-1),
        process=task.process(by_name, None if deviations[0] is None else np.stack(deviations, axis=-1)),
        observations=task.recorded,
        quantities={name: np.array([member[name] for member in quantities]) for name in quantities[0]},
    )


def _refits(shared: _BootstrapTask, numbers: range) -> list[_Refit]:
    """The members with these numbers, less any whose refit fails."""
    best = replay(shared.task, shared.starts[0])
    refits = []
    for number in numbers:
        task = redrawn(shared.task, best, np.random.default_rng([shared.task.seed, _STREAM, number]))
        try:
            estimate = refit(task, shared.starts, shared.parts)
            history = reconstruct(shared.task, estimate.point, shared.history, shared.uplift)
        except NoSolutionError:
            continue
        quantities, _ = rescaled(task.fishery, estimate.quantities, estimate.point.rates, task.efforts)
        history = in_recorded_units(history, task.efforts)
        refits.append((quantities, dict(history.values), history.rates, history.deviations))
    return refits


def redrawn(task: FitTask, best: Estimate, random: np.random.Generator) -> FitTask:
    """The task as it might have been, were the best fit true. A prior counts as one more observation."""
    data = task.recorded
    swell = _residual_swell(task)
    indices = tuple(
        _redrawn_index(index, score, 1.0 if task.observation_sd else swell, random)
        for index, score in zip(data.indices, best.score.indices, strict=True)
    )
    landings = _redrawn_landings(task, best, swell, random)
    priors = {}
    for name, prior in task.quantity_priors.items():
        median = best.quantities[name] * math.exp(prior.log_sd * random.standard_normal())
        priors[name] = Prior(median=median, log_sd=prior.log_sd)
    centres = None
    if best.point.deviations is not None:
        deviations = best.point.deviations[: data.years]
        centres = deviations + task.settings.process_sd * random.standard_normal(deviations.shape)
    recorded = replace(data, landings=landings, indices=indices)
    return replace(task, recorded=recorded, priors=priors, centres=centres)


def _residual_swell(task: FitTask) -> float:
    """Residuals are smaller than the errors, by the share of the data that the parameters have used up."""
    observations, estimated = task.counts
    observations += len(task.quantity_priors)
    return math.sqrt(observations / max(observations - estimated, 1))


def _redrawn_index(index: Index, score: IndexScore, swell: float, random: np.random.Generator) -> Index:
    """The index's expected values with fresh log-normal errors, in the years in which it was seen."""
    stated_variance = 0.0 if index.errors is None else index.errors[index.seen] ** 2
    sd = np.sqrt(stated_variance + float(score.variance[0])) * swell
    values = index.values.copy()
    values[index.seen] = score.expected[index.seen, 0] * np.exp(sd * random.standard_normal(len(index.seen)))
    return replace(index, values=values)


def _redrawn_landings(task: FitTask, best: Estimate, swell: float, random: np.random.Generator) -> Array:
    recorded = task.recorded.landings
    if task.catch_known:
        return recorded
    fitted = best.path.yearly("landings")[: task.recorded.years, :, 0]
    if task.observation_sd:
        return _stated_landings(recorded, fitted, task.observation_sd, random)
    return _resampled(recorded, fitted, swell, random)


def _resampled(recorded: Array, fitted: Array, swell: float, random: np.random.Generator) -> Array:
    """Fitted landings times ratios of recorded to fitted, drawn by year so that the stocks keep in step."""
    usable = (recorded > 0) & (fitted > 0)
    landings = recorded.copy()
    draws = random.integers(len(recorded), size=len(recorded))
    for place in np.flatnonzero(usable.any(axis=0)):
        years = np.flatnonzero(usable[:, place])
        picked = np.where(usable[draws[years], place], draws[years], random.choice(years, len(years)))
        ratios = np.ones(len(recorded))
        ratios[years] = recorded[years, place] / fitted[years, place]
        ratios = 1 + swell * (ratios / ratios[years].mean() - 1)
        landings[years, place] = fitted[years, place] * np.maximum(ratios[picked], 1e-3)
    return landings


def _stated_landings(recorded: Array, fitted: Array, sd: float, random: np.random.Generator) -> Array:
    """Fitted landings plus normal errors, whose `sd` is a share of the records' root mean square."""
    size = np.sqrt(np.nansum(recorded**2, axis=0) / np.maximum((~np.isnan(recorded)).sum(axis=0), 1))
    drawn = np.maximum(fitted + sd * size * random.standard_normal(fitted.shape), 1e-3 * size)
    return np.where(recorded > 0, drawn, recorded)
