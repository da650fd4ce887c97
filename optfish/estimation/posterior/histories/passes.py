"""The smoother's two loops over the years, in which a posterior spends most of its time.

Each year is one run of a kernel, for all the members at once. The inputs that are the same in every year
(`values` and `process_sd`) must have been filled already. `yearly` holds the rest, as [year, row, member].
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array
from optfish.estimation.posterior.histories.draws import Trajectory
from optfish.estimation.posterior.histories.smoother import Smoother


@dataclass(frozen=True)
class DrawingRules:
    """What a backward pass hands to a forward pass."""

    by_year: dict[str, Array]
    """The rules for drawing each year's rates and shocks, by the kernel's names, [year, row, member]."""
    first_cost: Array
    """The cost of the whole history, as a packed quadratic in the first year's state."""


def backward_pass(
    smoother: Smoother, reference: Trajectory, yearly: Mapping[str, Array], end_cost: Array | None
) -> DrawingRules:
    """From the last year to the first, gather what the later data say of each year's state.

    `end_cost` is that of the priors on the whole history. It falls at the end of the last year of landings.
    """
    span, _, members = reference.log_rates.shape
    last_data_year = smoother.task.observations.years - 1
    kernel = smoother.backward.bind(members)
    inputs = _with_reference(yearly, reference)
    rules = {name: np.empty((span, *rule.shape)) for name, rule in kernel.outputs.items() if name != "cost"}
    cost = kernel.inputs["cost"]
    cost[:] = 0.0
    for year in reversed(range(span)):
        if year == last_data_year and end_cost is not None:
            cost += end_cost
        for name, by_year in inputs.items():
            kernel.inputs[name][:] = by_year[year]
        kernel.run()
        cost[:] = kernel.outputs["cost"]
        for name, rule in rules.items():
            rule[year] = kernel.outputs[name]
    return DrawingRules(rules, cost.copy())


def forward_pass(
    smoother: Smoother, reference: Trajectory, yearly: Mapping[str, Array], rules: DrawingRules, noise: Array
) -> tuple[Trajectory, Array, Array]:
    """Draw the catchabilities and then each year in turn: a history, its totals and its log weight.

    The rows of `noise` are each year's rates and shocks, and then the unknown catchabilities.
    """
    span, _, members = reference.log_rates.shape
    data_years = smoother.task.observations.years
    yearly_rows = span * smoother.noise_per_year

    beginning = smoother.begin.bind(members)
    beginning.fill(cost=rules.first_cost, noise=noise[yearly_rows:])
    beginning.run()
    states = np.empty_like(reference.states)
    states[0] = reference.states[0]
    states[0, smoother.catchability_rows] += beginning.outputs["shifts"]
    log_weight = beginning.outputs["log_weight"][0].copy()

    kernel = smoother.forward.bind(members)
    inputs = _with_reference(yearly, reference) | rules.by_year
    inputs["noise"] = noise[:yearly_rows].reshape(span, -1, members)
    inputs["reached"] = states  # each year's is filled in by the year before
    log_rates = np.empty_like(reference.log_rates)
    totals = np.zeros(kernel.outputs["tallies"].shape)
    for year in range(span):
        for name, by_year in inputs.items():
            kernel.inputs[name][:] = by_year[year]
        kernel.run()
        states[year + 1] = kernel.outputs["reached"]
        log_rates[year] = kernel.outputs["log_rates"]
        log_weight += kernel.outputs["log_weight"][0]
        if year < data_years:
            totals += kernel.outputs["tallies"]
    return Trajectory(states, log_rates), totals, log_weight


def _with_reference(yearly: Mapping[str, Array], reference: Trajectory) -> dict[str, Array]:
    return {
        **yearly,
        "state": reference.states,
        "next_state": reference.states[1:],
        "log_rates": reference.log_rates,
    }
