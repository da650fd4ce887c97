"""From the unknowns and standard normal noise to a history and its weight, for a whole batch at once.

Given the parameters and spreads, the yearly log states and rates are nearly Gaussian. An iterated Kalman
smoother finds that Gaussian: it makes the equations linear about a reference history, moves the reference to
the mode of the linear model, and repeats. This is a Laplace approximation with Gauss-Newton curvature. It
serves only as an importance density (Durbin and Koopman 1997): each history is weighted by the true model's
density over the approximation's, so a poor approximation slows the sampler but does not bias it.
"""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.harvest import highest_controls
from optfish.dynamics.varying import yearly_factors
from optfish.estimation.posterior.histories.batch import (
    ParameterBatch,
    mean_efforts,
    stacked_values,
)
from optfish.estimation.posterior.histories.draws import Trajectory, WeightedHistories
from optfish.estimation.posterior.histories.passes import backward_pass, forward_pass
from optfish.estimation.posterior.histories.reference import FirstReference
from optfish.estimation.posterior.histories.smoother import LEAST_ROOM, Smoother
from optfish.estimation.posterior.histories.stability import stability_breach
from optfish.estimation.posterior.histories.whole_history import AT_MSY
from optfish.estimation.posterior.histories.yearly_data import YearlyData
from optfish.estimation.posterior.unknowns import unknowns
from optfish.estimation.status_priors import status_levels
from optfish.estimation.task import STATUS_PRIORS, FitTask
from optfish.fingerprint import Cache

_compiled = Cache(3)


def importance_density(task: FitTask, max_rate: float | None, substeps: int) -> ImportanceDensity:
    """A task's density, which each process compiles only once."""
    return _compiled.get((task, max_rate, substeps), lambda: ImportanceDensity(task, max_rate, substeps))


class ImportanceDensity:
    """Draws histories for a task, with each step of its equations cut into `substeps`.

    A history is a fixed function of the unknowns and of `noise_size` standard normal numbers. So a chain can
    hold the noise in place of the history, and a move of its parameters carries the history along.
    """

    def __init__(self, task: FitTask, max_rate: float | None, substeps: int) -> None:
        self.task = task
        self._max_rate = max_rate
        self.unknowns = unknowns(task)
        self.smoother = Smoother(task, substeps)
        self.year = self.smoother.year
        self.data = YearlyData(task)
        self.first_reference = FirstReference(self.smoother, self.data, self.unknowns)

    @property
    def noise_size(self) -> int:
        return self.data.span * self.smoother.noise_per_year + len(self.smoother.unknown_indices)

    def with_more_years(self, task: FitTask, data: YearlyData) -> ImportanceDensity:
        """For a task that differs from its own only in having a longer record. Nothing is compiled again."""
        longer = copy(self)
        longer.task, longer.data = task, data
        longer.smoother = copy(self.smoother)
        longer.smoother.task = task
        longer.first_reference = FirstReference(longer.smoother, data, self.unknowns)
        return longer

    def batch_at(self, coordinates: Array) -> ParameterBatch:
        """The values that the chains' coordinates [unknown, member] stand for."""
        rows = zip(self.unknowns, coordinates, strict=True)
        values = {unknown.name: unknown.value(row) for unknown, row in rows}
        return ParameterBatch(self.task, values, coordinates.shape[1])

    def log_prior(self, coordinates: Array) -> Array:
        """The prior density of the coordinates, up to a constant, by member."""
        terms = (unknown.log_prior(row) for unknown, row in zip(self.unknowns, coordinates, strict=True))
        return sum(terms, np.zeros(coordinates.shape[1]))

    def draw(
        self, batch: ParameterBatch, noise: Array, guide: Array | Trajectory | None, passes: int
    ) -> WeightedHistories:
        """The histories that the `noise` [row, member] stands for. One that cannot be followed has no weight.

        Each pass but the last has no noise, and so moves the reference towards the most probable history.
        The first reference comes from the `guide`, a regression of earlier histories on their unknowns.
        It may also be given outright. Without either it is read off the data.
        """
        with np.errstate(all="ignore"):
            values = batch.model_values()
            caps = self._rate_caps(values, batch.members)
            yearly, log_constant = self.data.kernel_inputs(batch, values, caps)
            if guide is None:
                trajectory = self.first_reference.from_data(values, caps, batch.members)
            elif isinstance(guide, Trajectory):
                trajectory = Trajectory(guide.states.copy(), guide.log_rates.copy())
            else:
                trajectory = self.first_reference.from_guide(batch, guide)
            self._anchor(trajectory, values, yearly["log_cap"])
            yearly |= self._give_parameters(batch, values)
            self._prepare_priors(values, trajectory, self.data.rates(trajectory.log_rates).mean(axis=0))

            for turn in range(passes):
                self.data.interpolate_gaps(trajectory.log_rates, into=yearly["rate_centre"])
                # A reference that is read off the data has no running totals to judge the priors by.
                has_totals = turn > 0 or guide is not None
                end_cost = self._whole_history_priors(trajectory)["cost"] if has_totals else None
                rules = backward_pass(self.smoother, trajectory, yearly, end_cost)
                pass_noise = noise if turn == passes - 1 else np.zeros_like(noise)
                trajectory, totals, log_weight = forward_pass(
                    self.smoother, trajectory, yearly, rules, pass_noise
                )

            if self.data.gaps.any():
                # The passes centred each gap on the reference's rates, but its prior is on the drawn ones.
                log_weight += self._gap_cost(trajectory, yearly)
                self.data.interpolate_gaps(trajectory.log_rates, into=yearly["rate_centre"])
                log_weight -= self._gap_cost(trajectory, yearly)
            if len(self.task.fishery.fished) > 1 or self.task.drifting:
                # MSY depends on the other fleets' efforts and on the drift, which are only now known.
                self._prepare_priors(values, trajectory, mean_efforts(self.task, totals))
            priors_log_weight = self._whole_history_priors(trajectory)["log_weight"][0]
            log_weight += priors_log_weight + log_constant + (noise**2).sum(axis=0) / 2

            followed = np.isfinite(log_weight) & np.isfinite(trajectory.states[-1]).all(axis=0)
            breach = stability_breach(self.smoother, batch.model_values(totals), trajectory)
        return WeightedHistories(trajectory, totals, np.where(followed, log_weight, -np.inf), breach)

    def _rate_caps(self, values: Mapping[str, Array], members: int) -> Array:
        """The highest yearly rates, [fleet, member]: the default is that of `default_ceilings`."""
        fishery = self.task.fishery
        if self._max_rate:
            return np.full((len(fishery.fished), members), self._max_rate)
        return highest_controls(fishery, values, fishery.start(values))

    def _anchor(self, reference: Trajectory, values: Mapping[str, Array], log_caps: Array) -> None:
        """Make a reference begin where the parameters say, and keep its rates under their caps."""
        reference.states[0, self.smoother.model_rows] = self.year.coordinates(self.task.fishery.start(values))
        reference.states[0, self.smoother.shocks.rows] = 0.0
        reference.states[0, self.smoother.total_rows] = 0.0
        np.minimum(reference.log_rates, log_caps - LEAST_ROOM, out=reference.log_rates)

    def _give_parameters(self, batch: ParameterBatch, values: Mapping[str, Array]) -> dict[str, Array]:
        """Fill the kernels' inputs that are the same in every year, and return the rest by year."""
        task, smoother, members = self.task, self.smoother, batch.members
        steady = {
            "values": stacked_values(task, values, {}, 0, members),
            "process_sd": batch.process_sd([stock.name for stock in self.year.stocks]),
        }
        smoother.backward.bind(members).fill(**steady)
        smoother.forward.bind(members).fill(**steady)
        yearly = smoother.shocks.yearly_inputs(batch, self.data.span)
        if task.varying:
            factors = yearly_factors(task.varying, values)
            years = range(self.data.span)
            yearly["values"] = np.array(
                [stacked_values(task, values, factors, year, members) for year in years]
            )
        return yearly

    def _prepare_priors(self, values: Mapping[str, Array], trajectory: Trajectory, efforts: Array) -> None:
        """Give the priors on the whole history the parameters and the MSY that they refer to."""
        task, members, years = self.task, efforts.shape[1], self.task.observations.years
        factors = self.smoother.factors(values, trajectory, years)
        kernel = self.smoother.end.bind(members)
        kernel.fill(
            years=years,
            first_values=stacked_values(task, values, factors, 0, members),
            last_values=stacked_values(task, values, factors, years - 1, members),
        )
        for fleet, stock in enumerate(task.fishery.fished_names):
            if any(f"{kind}.{stock}" in task.priors for kind in STATUS_PRIORS):
                levels = status_levels(task, values, list(efforts), stock, factors, rough=True)
                for name, level in zip(AT_MSY, levels, strict=True):
                    kernel.inputs[name][fleet] = level

    def _whole_history_priors(self, trajectory: Trajectory) -> dict[str, Array]:
        """Their `log_weight`, and their `cost` as a quadratic about the state in which the data end."""
        kernel = self.smoother.end.bind(trajectory.states.shape[-1])
        kernel.fill(state=trajectory.states[self.task.observations.years])
        kernel.run()
        return kernel.outputs

    def _gap_cost(self, trajectory: Trajectory, yearly: Mapping[str, Array]) -> Array:
        """Minus the log prior of the rates in the years with no record, about their present centres."""
        residuals = yearly["rate_weight"] * (trajectory.log_rates - yearly["rate_centre"])
        return np.asarray((residuals[self.data.gaps] ** 2).sum(axis=0) / 2)
