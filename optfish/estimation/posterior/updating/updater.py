"""The quick assessment of a closed loop: the real posterior, updated with each run's own later records.

It is iterated batch importance sampling (Chopin 2002). A run's particles start as members of the posterior.
New data reweight them, they are resampled, and a few Metropolis-Hastings moves on all the data so far refresh
their parameters. The likelihood is the smoother's Laplace approximation, which the full sampler only uses to
propose histories.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array
from optfish.dynamics.harvest import landings_per_control
from optfish.estimation.observations import Index
from optfish.estimation.posterior.histories.density import ImportanceDensity, importance_density
from optfish.estimation.posterior.histories.draws import Trajectory, WeightedHistories
from optfish.estimation.posterior.histories.yearly_data import YearlyData
from optfish.estimation.posterior.sampling import Posterior
from optfish.estimation.posterior.unknowns import unknowns
from optfish.estimation.posterior.updating.clouds import Proposal, Randoms, Regression, normalised, resampled
from optfish.estimation.task import FitTask, carried_on
from optfish.kernels.hot import hot

PARTICLES = 160
_MOVES = 3
_FIRST_PASSES = 8  # of the smoother, from a reference that is read off the data
_PASSES_FOR_NEW_YEARS = 2
_RECENT_ERRORS = 5


@dataclass(frozen=True)
class Clouds:
    """The particles of some runs in a row: their `coordinates` and their most probable `histories`."""

    coordinates: Array
    histories: WeightedHistories

    def select(self, particles: NDArray[np.intp]) -> Clouds:
        return Clouds(self.coordinates.take(particles, axis=1), self.histories.select(particles))


@dataclass(frozen=True)
class Estimates:
    """What the clouds say of the time at which their data end. Arrays end in [run, particle].

    `values` hold the parameters, and the present states as starting values. `factors` are those on the
    parameters that vary, by year from now on. A run has `failed` if no particle can follow its data.
    """

    values: Mapping[str, Array]
    last_rates: Array
    factors: Mapping[str, Array]
    failed: NDArray[np.bool_]


@dataclass(frozen=True)
class Updater:
    """A posterior's `task`, and the `coordinates` [unknown, particle] from which every run's cloud starts."""

    task: FitTask
    max_rate: float | None
    substeps: int
    coordinates: Array

    @classmethod
    def of(cls, posterior: Posterior, max_rate: float | None) -> Updater:
        task = posterior.fit.task
        rows = [unknown.coordinate(posterior.draws[unknown.name]) for unknown in unknowns(task)]
        draws = len(next(iter(posterior.draws.values())))
        # The first draws are the chains of one snapshot, and so are independent.
        return cls(task, max_rate, posterior.substeps, np.reshape(rows, (len(rows), draws))[:, :PARTICLES])

    @property
    def _density(self) -> ImportanceDensity:
        return importance_density(self.task, self.max_rate, self.substeps)

    @hot()
    def first_clouds(self, runs: int) -> Clouds:
        cloud = Clouds(self.coordinates, _most_probable(self._density, self.coordinates, None, _FIRST_PASSES))
        return cloud.select(np.tile(np.arange(PARTICLES), runs))

    @hot()
    def update(
        self, clouds: Clouds, landings: Array, indices: Mapping[str, Array], randoms: Randoms
    ) -> tuple[Clouds, Estimates]:
        """With all the records since the task's own: `landings` [year, fished stock, run], and `indices` by
        name as [year, run], NaN in a year without a value."""
        runs = len(randoms)
        with np.errstate(all="ignore"):
            density = self._density_with(landings, indices)
            reference = _lengthened(clouds.histories.trajectory, density, clouds.coordinates)
            histories = _most_probable(density, clouds.coordinates, reference, _PASSES_FOR_NEW_YEARS)
            gains = (_log_weight(histories) - _log_weight(clouds.histories)).reshape(runs, PARTICLES)
            weights = normalised(gains)
            proposal = Proposal.fit(clouds.coordinates, weights)
            moved = Clouds(clouds.coordinates, histories).select(resampled(weights, randoms))
            guide = _Guide(density, moved, runs)
            for _ in range(_MOVES):
                moved = _move(density, moved, proposal, guide, randoms)
            return moved, _estimates(density, moved, randoms)

    def _density_with(self, landings: Array, indices: Mapping[str, Array]) -> ImportanceDensity:
        record, added = self.task.recorded, len(landings)
        longer = replace(
            record,
            landings=np.vstack([record.landings, np.ones(landings.shape[:2])]),
            indices=tuple(_with_later_values(index, indices[index.name]) for index in record.indices),
        )
        task = replace(self.task, recorded=longer)
        log_index = np.empty((added, len(record.indices), landings.shape[-1]))
        for place, index in enumerate(record.indices):
            log_index[:, place] = np.log(indices[index.name])
            if record.years in index.seen:
                log_index[0, place] = np.log(index.values[record.years])
        by_particle = (np.repeat(own, PARTICLES, axis=-1) for own in (landings, log_index))
        return self._density.with_more_years(task, YearlyData(task).with_own_records(*by_particle))


def recent_error(index: Index) -> float:
    """The stated error that later values of an index are taken to have."""
    return 0.0 if index.errors is None else float(index.errors[index.seen][-_RECENT_ERRORS:].mean())


def _with_later_values(index: Index, later: Array) -> Index:
    """With a stand-in for each value that the runs have. A value that is on record stays."""
    values = np.concatenate([index.values, np.full(len(later), np.nan)])
    new_years = slice(len(index.values) - 1, -1)
    is_new = np.isfinite(later).any(axis=1) & np.isnan(values[new_years])
    values[new_years] = np.where(is_new, 1.0, values[new_years])
    if index.errors is None:
        return replace(index, values=values)
    errors = np.concatenate([index.errors, np.full(len(later), np.nan)])
    errors[new_years] = np.where(is_new, recent_error(index), errors[new_years])
    return replace(index, values=values, errors=errors)


def _lengthened(earlier: Trajectory, density: ImportanceDensity, coordinates: Array) -> Trajectory:
    """A first reference for a longer record. The stocks stay as they were, and are fished so as to give the
    new landings."""
    data, known = density.data, len(earlier.log_rates)
    longer = Trajectory(carried_on(earlier.states, data.span + 1), carried_on(earlier.log_rates, data.span))
    values = density.batch_at(coordinates).model_values()
    last_states = density.smoother.model_states(earlier)[-1:]
    rates = data.landings_by_member / landings_per_control(density.task.fishery, values, last_states)
    first_new = max(known - 1, 0)
    longer.log_rates[first_new:] = np.where(data.is_recorded, np.log(rates), 0.0)[first_new:]
    return longer


def _most_probable(
    density: ImportanceDensity, coordinates: Array, reference: Trajectory | None, passes: int
) -> WeightedHistories:
    no_noise = np.zeros((density.noise_size, coordinates.shape[1]))
    return density.draw(density.batch_at(coordinates), no_noise, reference, passes)


def _log_weight(histories: WeightedHistories) -> Array:
    return np.where(histories.breach > 0, -np.inf, histories.log_weight)


class _Guide:
    """Predicts the history of a proposal from those of its run's cloud."""

    def __init__(self, density: ImportanceDensity, clouds: Clouds, runs: int) -> None:
        self._density = density
        responses = density.first_reference.responses(clouds.histories.trajectory)
        self._regression = Regression.fit(self._levels(clouds.coordinates), responses, runs)

    def _levels(self, coordinates: Array) -> Array:
        levels = [
            unknown.level(row) for unknown, row in zip(self._density.unknowns, coordinates, strict=True)
        ]
        return np.reshape(levels, coordinates.shape)

    def reference(self, coordinates: Array) -> Trajectory:
        return self._density.first_reference.from_responses(
            self._regression.predict(self._levels(coordinates))
        )


def _move(
    density: ImportanceDensity, clouds: Clouds, proposal: Proposal, guide: _Guide, randoms: Randoms
) -> Clouds:
    """One Metropolis-Hastings step of every particle."""
    coordinates, log_ratio = proposal.propose(clouds.coordinates, randoms)
    histories = _most_probable(density, coordinates, guide.reference(coordinates), passes=1)
    log_ratio += density.log_prior(coordinates) - density.log_prior(clouds.coordinates)
    log_ratio += _log_weight(histories) - _log_weight(clouds.histories)
    accepted = np.log(np.concatenate([random.random(PARTICLES) for random in randoms])) < log_ratio
    return Clouds(
        np.where(accepted, coordinates, clouds.coordinates),
        clouds.histories.replace_where(accepted, histories),
    )


def _estimates(density: ImportanceDensity, clouds: Clouds, randoms: Randoms) -> Estimates:
    """From one history drawn about each particle's most probable, so that the present states are
    uncertain."""
    task, smoother, runs = density.task, density.smoother, len(randoms)
    years, most_probable = task.observations.years, clouds.histories
    batch = density.batch_at(clouds.coordinates)
    noise = np.hstack([random.standard_normal((density.noise_size, PARTICLES)) for random in randoms])
    drawn = density.draw(batch, noise, most_probable.trajectory, passes=1)
    drawn = most_probable.replace_where(np.isfinite(drawn.log_weight), drawn)

    values = batch.model_values(drawn.totals)
    factors = smoother.factors(values, drawn.trajectory, years)
    present = smoother.year.states_at(drawn.trajectory.states[years, smoother.model_rows])
    values |= task.fishery.model.starting_at(present)

    def by_run(array: Array) -> Array:
        return array.reshape(*array.shape[:-1], runs, PARTICLES)

    return Estimates(
        values={name: by_run(value) for name, value in values.items()},
        last_rates=by_run(density.data.rates(drawn.trajectory.log_rates)[years - 1]),
        factors={name: by_run(by_year[min(years, len(by_year) - 1) :]) for name, by_year in factors.items()},
        failed=np.asarray(~np.isfinite(by_run(_log_weight(most_probable))).all(axis=-1)),
    )
