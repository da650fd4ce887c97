"""The first reference history, about which the equations are made linear.

The nearer it is to the most probable history, the fewer passes the smoother needs. At first it is read off
the data. Once the chains have histories of their own, a guide predicts it: a linear regression of those
histories on the chains' unknowns.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.harvest import landings_per_control
from optfish.estimation.posterior.histories.batch import ParameterBatch, stack_rows
from optfish.estimation.posterior.histories.draws import Trajectory
from optfish.estimation.posterior.histories.smoother import Smoother
from optfish.estimation.posterior.histories.yearly_data import YearlyData
from optfish.estimation.posterior.unknowns import Unknown
from optfish.models.outline import outline

_RIDGE = 1e-3  # keeps the regression solvable when the chains are copies of a few


class FirstReference:
    """Makes the history that the first pass starts from, with a guide or without one."""

    def __init__(self, smoother: Smoother, data: YearlyData, unknowns: tuple[Unknown, ...]) -> None:
        self._smoother = smoother
        self._data = data
        self._unknowns = unknowns

    def from_data(self, values: Mapping[str, Array], caps: Array, members: int) -> Trajectory:
        """Stocks that follow their indices from their starts, and the rates that would land the records."""
        smoother, data = self._smoother, self._data
        fishery = smoother.task.fishery
        trends = np.array([self._index_trend(stock.name) for stock in fishery.stocks]).T[..., None]
        sizes = fishery.scaled(fishery.start(values), np.exp(trends))
        states = np.zeros((data.span + 1, smoother.size, members))
        states[:, smoother.model_rows] = smoother.year.coordinates(sizes)

        rates = data.landings[..., None] / landings_per_control(fishery, values, sizes[:-1])
        rates = np.fmin(rates, caps / 2)
        for fleet, (stock, control) in enumerate(zip(fishery.fished, fishery.controls, strict=True)):
            if stock.symbol in outline(fishery.model).effort_states or not data.recorded[:, fleet].any():
                rates[:, fleet] = values.get(control, 1.0)
        log_rates = np.where(data.open[..., None] > 0, np.log(rates), 0.0)
        data.interpolate_gaps(log_rates, into=log_rates)
        return Trajectory(states, log_rates)

    def from_guide(self, batch: ParameterBatch, guide: Array) -> Trajectory:
        """The history that the regression predicts for each member."""
        return self.from_responses(np.einsum("ir,im->rm", guide, self._predictors(batch)))

    def responses(self, trajectory: Trajectory) -> Array:
        """Histories as a regression has them: all the years' states, and then all their log rates. Running
        totals are taken as logarithms, so that they are predicted to be positive."""
        total_rows = self._smoother.total_rows
        states = trajectory.states.copy()
        states[:, total_rows] = np.log(np.maximum(states[:, total_rows], 1e-300))
        return np.vstack([*states, *trajectory.log_rates])

    def from_responses(self, responses: Array) -> Trajectory:
        smoother, span, members = self._smoother, self._data.span, responses.shape[-1]
        first_rate = (span + 1) * smoother.size
        states = responses[:first_rate].reshape(span + 1, -1, members)
        states[:, smoother.total_rows] = np.exp(states[:, smoother.total_rows])
        log_rates = responses[first_rate:].reshape(span, len(smoother.task.fishery.fished), members)
        return Trajectory(states, log_rates)

    def fit_guide(self, batch: ParameterBatch, trajectory: Trajectory) -> Array:
        """The coefficients [predictor, response] of a ridge regression of the histories on the unknowns."""
        responses = self.responses(trajectory)

        # The first predictor is the intercept, which is neither centred nor shrunk.
        predictors = self._predictors(batch)
        is_slope = np.arange(len(predictors)) > 0
        means = predictors.mean(axis=1, keepdims=True) * is_slope[:, None]
        centred = predictors - means
        # Not by BLAS, whose last digits may depend on its threads.
        squares = np.einsum("im,jm->ij", centred, centred)
        squares += np.diag(_RIDGE * np.diag(squares) * is_slope + 1e-30)
        products = np.einsum("im,rm->ir", centred, responses)
        coefficients = np.einsum("ij,jr->ir", np.linalg.inv(squares), products)
        coefficients[0] -= np.einsum("i,ir->r", means[:, 0], coefficients)
        return np.asarray(coefficients)

    def _predictors(self, batch: ParameterBatch) -> Array:
        """A row of ones, and then each unknown's level."""
        rows: list[Array | float] = [1.0]
        for unknown in self._unknowns:
            value = batch.unknowns[unknown.name]
            rows.append(np.log(value) if unknown.logged else value)
        return stack_rows(rows, batch.members)

    def _index_trend(self, stock: str) -> Array:
        """A stock's log change since the start. Each year's step is the mean of the indices that span it."""
        span = self._data.span
        years = np.arange(span + 1)
        steps = np.zeros(span)
        counts = np.zeros(span)
        for index in self._smoother.task.observations.indices:
            if index.stock == stock:
                steps += np.diff(np.interp(years, index.seen, np.log(index.values[index.seen])))
                counts[index.seen[0] : index.seen[-1]] += 1
        return np.append(0.0, np.cumsum(steps / np.maximum(counts, 1)))
