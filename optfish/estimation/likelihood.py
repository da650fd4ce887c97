"""The likelihood: how well simulated paths fit the data, for a whole batch at once.

Landings have normal errors and indices log-normal ones. Catchabilities, and variances that are not stated,
are concentrated out: each is set to its best value for the path in hand. Priors enter as penalties.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.simulator import Path
from optfish.estimation.observations import Index, index_loss, indexed_biomass
from optfish.estimation.status_priors import mean_efforts, status_quantities
from optfish.estimation.task import FitTask, catchability_of, derived_quantities
from optfish.models.balance import tally_of
from optfish.models.outline import outline

LEAST_MISFIT = 1e-14
LEAST_VARIANCE = 1e-8
"""Floors that keep the likelihood of a perfect fit finite."""


@dataclass(frozen=True)
class IndexScore:
    """An index's fit, by member. `expected` is [year, member], and `variance` adds to the stated errors."""

    catchability: Array
    variance: Array
    expected: Array


@dataclass(frozen=True)
class Score:
    """A path's fit, by member. `objective` is the negative log-likelihood with priors, up to a constant.

    Near a point it changes as half the sum of squares of `residuals * weights` [residual, member].
    """

    objective: Array
    residuals: Array
    weights: Array
    misfit: Array | None
    nll: Array | None
    indices: tuple[IndexScore, ...]
    derived: Mapping[str, Array]


def tallies(task: FitTask, everything: bool = True) -> tuple[str, ...]:
    """Those that a path needs for every derived quantity or, without `everything`, for the objective."""
    means = any(index.timing == "mean" for index in task.observations.indices)
    needed = {
        "eaten": everything or any("eaten" in name for name in task.priors),
        "gained": everything or task.diet_share,
        "biomass": everything or task.diet_share or means,
        "effort": task.status_priors and outline(task.fishery.model).effort_states,
    }
    needed |= {tally_of(index.of): True for index in task.observations.indices if index.of}
    return tuple(name for name, wanted in needed.items() if wanted)


def index_cuts(task: FitTask) -> list[float]:
    """The months at which a grid must be cut for the indices to be read off it."""
    return [12 * index.timing for index in task.observations.indices if index.timing != "mean"]


def total(task: FitTask, path: Path, tally: str, state: str) -> Array:
    """A tally of one stock, summed over the fitted years."""
    stocks = path.fishery.fished if tally in ("landings", "effort") else path.fishery.stocks
    place = [stock.symbol for stock in stocks].index(state)
    return np.asarray(path.tallies[tally][: task.observations.years * path.grid.per_year, place].sum(axis=0))


def score(
    task: FitTask,
    values: Mapping[str, Array],
    path: Path,
    deviations: Array | None = None,
    rough: bool = False,
) -> Score:
    """A member that cannot be scored has an infinite objective. `rough` allows a quick MSY, for screening."""
    with np.errstate(all="ignore"):
        return _score(task, values, path, deviations, rough)


def _score(
    task: FitTask, values: Mapping[str, Array], path: Path, deviations: Array | None, rough: bool
) -> Score:
    data, members = task.observations, path.states.shape[-1]
    objective = np.zeros(members)
    misfit = None
    nll = None
    # Residuals, each with their weights.
    blocks: list[tuple[Array, Array | float]] = [(np.zeros((0, members)), 1.0)]
    count = task.landings_count
    if count:
        misses = data.misses(path.yearly("landings"))
        misfit = (misses**2).sum(axis=0)
        spread = task.landings_variance or misfit + LEAST_MISFIT
        objective += count / 2 * (np.log(spread) + (misfit + LEAST_MISFIT) / spread - 1)
        blocks.append((misses, np.sqrt(count / spread)))
    indices = []
    for index in data.indices:
        index_score, errors, variances = _score_index(task, index, indexed_biomass(index, path))
        index_nll = index_loss(errors, variances).sum(axis=0)
        nll = index_nll if nll is None else nll + index_nll
        objective += index_nll
        indices.append(index_score)
        blocks.append((errors, variances**-0.5))
    derived = _derived(task, values, path, indices, rough)
    for pull in _prior_residuals(task, {**values, **derived}, deviations):
        pull = np.broadcast_to(pull, (len(pull), members))
        objective += 0.5 * (pull**2).sum(axis=0)
        blocks.append((pull, 1.0))
    return Score(
        np.where(np.isfinite(objective), objective, np.inf),
        np.vstack([residuals for residuals, _ in blocks]),
        np.vstack([np.broadcast_to(weights, residuals.shape) for residuals, weights in blocks]),
        misfit,
        nll,
        tuple(indices),
        derived,
    )


def _derived(
    task: FitTask, values: Mapping[str, Array], path: Path, indices: list[IndexScore], rough: bool
) -> dict[str, Array]:
    """The derived quantities, and any catchability or status that has a prior."""
    data, members = task.observations, path.states.shape[-1]

    def total_if_tallied(tally: str, state: str) -> Array:
        return total(task, path, tally, state) if tally in path.tallies else np.full(members, np.nan)

    final = dict(zip(path.fishery.model.stocks, path.yearly_biomass[data.years], strict=True))
    derived = derived_quantities(task.fishery, data.years, total_if_tallied, final.__getitem__)
    for index, index_score in zip(data.indices, indices, strict=True):
        if task.catchability_prior(index):
            derived[catchability_of(index.name)] = index_score.catchability
    if task.status_priors:
        efforts = mean_efforts(task, values, partial(total, task, path))
        status = status_quantities(task, values, efforts, final, rough)
        derived |= {name: np.broadcast_to(ratio, members) for name, ratio in status.items()}
    return derived


def _prior_residuals(
    task: FitTask, quantities: Mapping[str, Array], deviations: Array | None
) -> Iterator[Array]:
    """In standard deviations, as [residual, member]: those of the priors, and of the yearly deviations."""
    for name, prior in task.quantity_priors.items():
        yield np.atleast_2d(np.log(quantities[name] / prior.median) / prior.log_sd)
    if deviations is not None:
        deviations = np.atleast_3d(deviations)[: task.observations.years]
        moved = deviations - task.deviation_centres[..., None]
        yield moved.reshape(-1, moved.shape[-1]) / task.settings.process_sd


def _score_index(task: FitTask, index: Index, biomass: Array) -> tuple[IndexScore, Array, Array]:
    """The best catchability and variance, the errors of the logarithms, and each one's variance."""
    stated_sd, prior = task.observation_sd, task.catchability_prior(index)
    log_ratios = np.log(index.values[index.seen, None] / biomass[index.seen])
    stated_variance = (
        np.zeros((len(log_ratios), 1)) if index.errors is None else index.errors[index.seen, None] ** 2
    )
    extra_variance = (
        np.full(log_ratios.shape[1], stated_sd**2)
        if stated_sd
        else np.maximum(log_ratios.var(axis=0), LEAST_VARIANCE)
    )
    # Fisher scoring, whose first round is exact unless the variance has a say in the catchability.
    exact = stated_sd or (index.errors is None and prior is None)
    for _ in range(1 if exact else 25):
        precision = 1 / (stated_variance + extra_variance)
        log_catchability = (precision * log_ratios).sum(axis=0) / precision.sum(axis=0)
        if prior:
            pull = prior.log_sd**-2 / (prior.log_sd**-2 + precision.sum(axis=0))
            log_catchability += pull * (math.log(prior.median) - log_catchability)
        if index.catchability:
            log_catchability = np.full_like(log_catchability, math.log(index.catchability))
        if not stated_sd:
            excess = (precision**2 * ((log_ratios - log_catchability) ** 2 - stated_variance)).sum(axis=0) / (
                precision**2
            ).sum(axis=0)
            extra_variance = np.maximum(excess, LEAST_VARIANCE)
    return (
        IndexScore(np.exp(log_catchability), extra_variance, np.exp(log_catchability) * biomass),
        log_ratios - log_catchability,
        stated_variance + extra_variance,
    )
