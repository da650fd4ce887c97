"""The landings and indices year by year, in the form that the smoother's kernels take."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array
from optfish.estimation.posterior.histories.batch import ParameterBatch, stack_rows
from optfish.estimation.posterior.unknowns import open_years
from optfish.estimation.task import FitTask

_NO_CAP = 50.0  # a log rate that is never reached


class YearlyData:
    """A task's data over the `span` of years that a history covers.

    Every year is the same formula. What was not observed is given a harmless value and a weight of zero.
    These are by [year, fleet]:

    - `open` is 1 where the fleet fishes, and otherwise 0;
    - `recorded` says where its landings are known, and `landings` holds them;
    - `gaps` are the open years with no record, of a fleet that has a record in some other year.
    """

    def __init__(self, task: FitTask) -> None:
        self._task = task
        observations = task.observations
        span = observations.years
        # An index in the year after the last landings needs that year too.
        if any(observations.years in index.seen for index in observations.indices):
            span += 1
        self.span = span

        self.open = np.pad(open_years(task), ((0, span - observations.span), (0, 0)))
        added_years = span - observations.years
        landings = np.pad(observations.landings, ((0, added_years), (0, 0)), constant_values=np.nan)
        self.recorded = (landings > 0) & (self.open > 0)
        self.landings = np.where(self.recorded, landings, 1.0)
        self.gaps = (self.open > 0) & ~self.recorded & self.recorded.any(axis=0)

        indices = observations.indices
        self._log_index = np.array([np.log(index.values[:span]) for index in indices]).reshape(-1, span).T
        errors = [np.zeros(span) if index.errors is None else index.errors[:span] for index in indices]
        self._stated_variance = np.nan_to_num(np.array(errors).reshape(-1, span).T) ** 2
        # What the kernels take, with an axis of members. One member stands for all.
        self._open, self.landings_by_member = self.open[..., None], self.landings[..., None]
        self.is_recorded = self.recorded[..., None]
        self._log_values = np.nan_to_num(self._log_index)[..., None]

    def with_own_records(self, landings: Array, log_index: Array) -> YearlyData:
        """With each member's own records in the last years, [year, fleet or index, member]. They take the
        place of the task's, which only say in which years an index is seen. No landings means a closed
        year."""

        def ending_with(shared: NDArray[Any], own: NDArray[Any]) -> NDArray[Any]:
            by_member = np.repeat(shared, own.shape[-1], axis=-1)
            by_member[len(shared) - len(own) :] = own
            return by_member

        data = copy(self)
        is_fished = (landings > 0) & (self._open[self.span - len(landings) :] > 0)
        data._open = ending_with(self._open, is_fished)
        data.is_recorded = ending_with(self.is_recorded, is_fished)
        data.landings_by_member = ending_with(self.landings_by_member, np.where(is_fished, landings, 1.0))
        data._log_values = ending_with(self._log_values, np.nan_to_num(log_index))
        return data

    def rates(self, log_rates: Array) -> Array:
        """The fishing rates, [year, fleet, member], which are zero in a closed year."""
        return np.asarray(self._open * np.exp(log_rates))

    def kernel_inputs(
        self, batch: ParameterBatch, values: Mapping[str, Array], caps: Array
    ) -> tuple[dict[str, Array], Array]:
        """The kernels' inputs that change with the year, each [year, row, member], and the logarithm of the
        errors' normalising constants, by member. A weight is one over a standard deviation."""
        task = self._task
        is_open = self._open > 0
        seen = ~np.isnan(self._log_index)
        index_variance = self._stated_variance[..., None] + batch.observation_sd() ** 2
        rate_sd = batch.rate_sd()
        # Where the catch is taken as known, a recorded year's log rate has a flat prior.
        has_rate_prior = self.gaps[..., None] if task.catch_known else is_open
        usual_rates = stack_rows([values.get(name, 1.0) for name in task.fishery.controls], batch.members)
        inputs = {
            "open": self._open,
            # A closed year's rate is drawn like any other, and then not used.
            "log_cap": np.where(is_open, np.log(caps), _NO_CAP),
            "rate_centre": np.where(has_rate_prior, np.log(usual_rates), 0.0),
            "rate_weight": np.where(is_open, has_rate_prior / rate_sd, 1.0),
            "landings": self.landings_by_member,
            "landings_weight": self.is_recorded / task.settings.landings_sd,
            "log_index": self._log_values,
            "index_weight": seen[..., None] / np.sqrt(index_variance),
        }
        of_indices = -np.log(index_variance[seen]).sum(axis=0) / 2
        of_rates = -(has_rate_prior.sum(axis=0) * np.log(rate_sd)).sum(axis=0)
        return inputs, of_indices + of_rates

    def interpolate_gaps(self, log_rates: Array, into: Array) -> None:
        """Set the gaps of `into` on the straight line between the `log_rates` of the nearest records."""
        for fleet in np.flatnonzero(self.gaps.any(axis=0)):
            recorded_years = np.flatnonzero(self.recorded[:, fleet])
            gap_years = np.flatnonzero(self.gaps[:, fleet])
            places = np.interp(gap_years, recorded_years, np.arange(len(recorded_years)))
            before = log_rates[recorded_years[np.floor(places).astype(int)], fleet]
            after = log_rates[recorded_years[np.ceil(places).astype(int)], fleet]
            into[gap_years, fleet] = before + (places % 1)[:, None] * (after - before)
