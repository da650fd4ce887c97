"""The central case: the parameters' medians, and the most probable history given those."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import NoSolutionError
from optfish.estimation.fit import Fit
from optfish.estimation.history import History
from optfish.estimation.likelihood import IndexScore
from optfish.estimation.observations import index_loss, indexed_biomass
from optfish.estimation.posterior.chains import Job, Run, drawn_of, joined, selected
from optfish.estimation.posterior.histories import simulated_histories
from optfish.estimation.posterior.members import MOST_GAP
from optfish.estimation.posterior.quantities import catchabilities
from optfish.estimation.search.landscape import Guess
from optfish.estimation.search.solving import replay

_SHARES = np.linspace(0, 1, 11)
_PASSES = 12
_LEAST_RANK = 0.02  # among the draws, of how well the central case follows the data


@dataclass(frozen=True)
class Central:
    fit: Fit
    history: History
    at_medians: bool


def central(job: Job, run: Run, draws: Mapping[str, Array]) -> Central:
    """Medians taken one by one may break the stability condition together, or lie off a curved ridge of
    values that follow the data. They are then moved towards the nearest chain, as little as will do."""
    model, task = job.density, job.task
    chains, present = model.named(run["coordinates"]), drawn_of(job, run)
    medians = {name: float(np.median(draws[name])) for name in chains}
    distances = (((each - medians[name]) / (np.subtract(*np.percentile(each, [75, 25])) or 1.0)) ** 2
                 for name, each in chains.items())  # fmt: skip
    nearest = int(sum(distances, np.zeros(len(present.breach))).argmin())
    named = {name: medians[name] + _SHARES * (each[nearest] - medians[name]) for name, each in chains.items()}
    drawn = model.draw(named, np.zeros((model.noise_size, len(_SHARES))), run["guide"], _PASSES)
    # The last resort is that chain's own history.
    drawn = joined([drawn, selected(present, np.array([nearest]))])
    serves = (drawn.breach == 0) & (
        drawn.log_weight >= np.sort(present.log_weight)[int(_LEAST_RANK * len(present.breach))]
    )
    place = int(np.append(serves[:-1], True).argmax())
    named = {name: each[[min(place, len(_SHARES) - 1)]] for name, each in named.items()}
    drawn = selected(drawn, np.array([place]))

    values, data = model.values(named, 1, drawn.totals), task.observations
    found = simulated_histories(model, job.parts, values, drawn.course, data.span)
    if found.gap[0] > MOST_GAP:
        raise too_fast()
    point = Guess(
        {name: float(each[0]) for name, each in values.items()}, found.rates[..., 0], found.shocks[..., 0]
    )
    # The score is of the data alone, since a best fit's priors and spreads do not apply.
    settings = task.settings.model_copy(update={"process_sd": np.inf})
    estimate = replay(replace(task, priors={}, settings=settings), point)
    levels, spreads = catchabilities(model, drawn.course), model.spreads(named, "observation_sd", 1)
    scores, nll = [], np.zeros(1)
    for index, spread in zip(data.indices, spreads, strict=True):
        expected = levels[index.name] * indexed_biomass(index, estimate.path)
        variances = spread**2 + (0.0 if index.errors is None else index.errors[index.seen] ** 2)
        errors = np.log(index.values[index.seen] / expected[index.seen, 0])
        nll += index_loss(errors, variances).sum()
        scores.append(IndexScore(levels[index.name], spread**2, expected))
    score = replace(
        estimate.score, objective=-drawn.log_weight, indices=tuple(scores), nll=nll if scores else None
    )
    rates, deviations = found.rates[: data.years, :, 0], found.shocks[: data.years, :, 0]
    history = History(task.fishery, task.recorded, point.values, rates, deviations, at_year_end=True)
    return Central(Fit(task, replace(estimate, score=score, gap=float(found.gap[0]))), history, place == 0)


def too_fast() -> NoSolutionError:
    return NoSolutionError(
        "posterior",
        "at the values that follow the data, the stocks change too fast to be followed. Narrow the ranges of "
        "the growth and interaction rates in [parameters], or add an abundance index.",
    )
