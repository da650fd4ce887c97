"""One year of the Kalman smoother, backwards and forwards, traced into kernels.

The equations are made linear about a reference history. Going backwards, each year takes the cost (minus the
log density) of all later data as a quadratic in its closing state, and gives the same in its opening state.
On the way it finds rules for drawing its fishing rates and its shocks, which are its process errors. Going
forwards, each year follows those rules through the true equations. With no noise and linear equations the
result is that of the Rauch-Tung-Striebel smoother, though it is reached by a backward information filter.

Every quadratic is in departures from the reference. `passes.py` has the loops over the years.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import casadi
from casadi import SX

from optfish.dynamics.equations import column
from optfish.dynamics.grid import Array
from optfish.dynamics.varying import yearly_factors
from optfish.dynamics.year import Year, YearOutcome
from optfish.estimation.likelihood import index_cuts
from optfish.estimation.observations import expected_log_index
from optfish.estimation.posterior.histories import recruitment
from optfish.estimation.posterior.histories.batch import by_name, varied_symbols
from optfish.estimation.posterior.histories.draws import Trajectory
from optfish.estimation.posterior.histories.gaussians import (
    Quadratic,
    draw_by_rule,
    sds_in_rule,
    truncated_normal,
)
from optfish.estimation.posterior.histories.kernels import NamedKernel
from optfish.estimation.posterior.histories.shocks import Shocks
from optfish.estimation.posterior.histories.whole_history import trace_priors
from optfish.estimation.task import FitTask
from optfish.models.balance import ByName, tally_of

LEAST_ROOM = 0.05
"""The least distance between a reference's log rate and its cap."""

_FADING = 5.0  # of a cap's effect, with the log rate's distance from it
_LONGEST_MOVE = 2.0  # of a log rate from its reference, beyond which straight lines are no guide
_OVERSHOOT_COST = 300.0  # in the log weight, for a yearly step that would take more of a stock than there is


def year_of(task: FitTask, substeps: int) -> Year:
    """The year of a task's fishery, cut where its indices are taken."""
    means = [
        (tally_of(index.of), task.fishery.stock(index.stock).symbol)
        for index in task.observations.indices
        if index.timing == "mean"
    ]
    return Year(task.fishery, substeps, task.absent, index_cuts(task), means)


class Smoother:
    """The kernels of a task's smoother, and the layout of its state.

    The state has `size` rows: the model's own states in the coordinates of `Year`, then any rows that
    `Shocks` carries on, then the running totals that priors depend on, then the logarithm of each unknown
    catchability. The kernels are:

    - `end`, the priors on the whole history;
    - `backward`, a year of the backward pass;
    - `begin`, which draws the catchabilities;
    - `forward`, a year of the forward pass.
    """

    def __init__(self, task: FitTask, substeps: int) -> None:
        self.task = task
        self.year = year_of(task, substeps)
        self.varied = varied_symbols(task)
        self.unknown_indices = [
            index.name for index in task.observations.indices if index.catchability is None
        ]
        self._fleets = len(task.fishery.fished)
        self.shocks = Shocks(task, self.year)
        self.noise_per_year = self._fleets + self.shocks.count

        self._inputs = self._input_symbols()
        self._values = by_name(task, self._inputs["values"])
        self.end, self._totalled = trace_priors(task, self.year, self.shocks, self.unknown_indices)

        first_total = self.shocks.rows.stop
        first_catchability = first_total + len(self._totalled)
        self.size = first_catchability + len(self.unknown_indices)
        self.model_rows = slice(0, len(self.year.states))
        self.total_rows = slice(first_total, first_catchability)
        self.catchability_rows = slice(first_catchability, self.size)

        # The reference's state at the year's start and at its end.
        self._inputs["state"] = SX.sym("state", self.size)
        self._inputs["next_state"] = SX.sym("next_state", self.size)
        self.backward, rule_sizes = self._trace_backward()
        self.forward = self._trace_forward(rule_sizes)
        self.begin = self._trace_begin()

    def model_states(self, trajectory: Trajectory) -> Array:
        """Every state of the model at the start of each year, in its own units, [year, state, member]."""
        return self.year.states_at(trajectory.states[:, self.model_rows])

    def factors(self, values: ByName, trajectory: Trajectory, years: int) -> dict[str, Array]:
        """Those on the parameters that vary, [year, member]. Any drift holds after so many `years`."""
        return yearly_factors(self.task.varying, values, self.shocks.drift(trajectory.states, years))

    def _input_symbols(self) -> dict[str, SX]:
        """The inputs that `backward` and `forward` share."""
        fleets, indices = self._fleets, len(self.task.observations.indices)
        sizes = {
            "values": len(self.varied),
            "log_rates": fleets,  # the reference's
            "noise": self.noise_per_year,
            # The rest come from `YearlyData.kernel_inputs`.
            "open": fleets,
            "log_cap": fleets,
            "landings": fleets,
            "landings_weight": fleets,
            "rate_centre": fleets,
            "rate_weight": fleets,
            "log_index": indices,
            "index_weight": indices,
        }
        return {name: SX.sym(name, size) for name, size in sizes.items()} | self.shocks.inputs

    def _trace_backward(self) -> tuple[NamedKernel, dict[str, int]]:
        """The kernel, and the length of each of the rules that it gives."""
        inputs, size, fleets, shocks = self._inputs, self.size, self._fleets, self.shocks.count
        state, log_rates = inputs["state"], inputs["log_rates"]
        later_cost = SX.sym("cost", Quadratic.packed_size(size))

        # Back over the shocks, which fall at the year's end and are standard normal before the data are seen.
        shocks_and_state = casadi.horzcat(self.shocks.effects(self.size), SX.eye(size))
        only_shocks = casadi.horzcat(SX.eye(shocks), SX(shocks, size))
        cost = Quadratic.unpack(later_cost, size).substitute(shocks_and_state)
        cost += Quadratic.of_squares(SX(shocks, 1), only_shocks)
        cost_before_shocks, shock_rule = cost.integrate_out(shocks)

        # Back over the year's growth, fishing and observations.
        cost = self._linearised_cost(cost_before_shocks, state, column([log_rates, state]))
        # The rule knows nothing of the caps, since the forward pass cuts its draws off at them.
        _, rate_rule = cost.integrate_out(fleets)
        only_rates = SX.eye(fleets + size)[:fleets, :]
        cost += _cap_barrier(inputs["log_cap"] - log_rates).substitute(only_rates)
        opening_cost, _ = cost.integrate_out(fleets)

        rules = {
            "rate_rule": rate_rule,
            "shock_rule": shock_rule,
            "cost_before_shocks": cost_before_shocks.pack(),
        }
        kernel = NamedKernel(inputs | {"cost": later_cost}, {"cost": opening_cost.pack(), **rules})
        return kernel, {name: rule.numel() for name, rule in rules.items()}

    def _trace_forward(self, rule_sizes: dict[str, int]) -> NamedKernel:
        """A year drawn from the state that has been `reached`. Its weight is the model's density over that of
        the draw, but for the density of the noise."""
        inputs = self._inputs
        rules = {name: SX.sym(name, size) for name, size in rule_sizes.items()}
        reached = SX.sym("reached", self.size)

        log_rates, rate_jacobian = self._draw_rates(reached, rules["rate_rule"], rules["cost_before_shocks"])
        outcome, before_shocks, residuals = self._trace_year(reached, log_rates)
        shock_noise = inputs["noise"][self._fleets :, 0]
        departure = before_shocks - inputs["next_state"]
        shocks, shock_jacobian = draw_by_rule(
            rules["shock_rule"], shock_noise, recruitment.as_shares(self.year, departure)
        )
        shock_sds = sds_in_rule(rules["shock_rule"], shock_noise.numel(), self.size)
        effects = self.shocks.effects(self.size)
        shocks, bend = recruitment.bent_shocks(self.year, shocks, shock_sds, departure, effects)

        squares = casadi.sumsqr(column([residuals, shocks]))
        log_prior = self._log_prior_of_rates(reached, log_rates)
        log_jacobian = casadi.log(rate_jacobian * shock_jacobian * bend)
        outputs = {
            "reached": before_shocks + effects @ shocks,
            "log_rates": log_rates,
            "tallies": column(outcome.tallies.values()),
            "log_weight": log_jacobian + log_prior - squares / 2 - _OVERSHOOT_COST * outcome.overshoot,
        }
        return NamedKernel(inputs | rules | {"reached": reached}, outputs)

    def _log_prior_of_rates(self, state: SX, log_rates: SX) -> SX:
        """What makes the prior of a known catch flat in its own logarithm, and not in that of its rate.

        The harder a stock is fished, the more rates land the same catch within its error. A prior that is
        flat in the log rate therefore favours a small stock. Models that are not structured keep that prior,
        on which their released figures rest.
        """
        fishery = self.task.fishery
        if not (self.task.catch_known and fishery.model.is_structured):
            return SX(0)
        symbols = self._inputs["log_rates"]
        outcome, _, _ = self._trace_year(state, symbols, rough=True)
        total = SX(0)
        for fleet, stock in enumerate(fishery.fished):
            slope = casadi.jacobian(casadi.log(outcome.tallies["landings", stock.symbol]), symbols[fleet])
            is_recorded = self._inputs["landings_weight"][fleet] > 0
            total += casadi.if_else(is_recorded, casadi.log(casadi.fmax(slope, 1e-100)), 0)
        return casadi.substitute(total, symbols, log_rates)

    def _trace_begin(self) -> NamedKernel:
        """The `shifts` of the log catchabilities from the reference's. The parameters fix the rest of the
        first state."""
        size, count = self.size, len(self.unknown_indices)
        first_cost = SX.sym("cost", Quadratic.packed_size(size))
        noise = SX.sym("noise", count)
        cost = Quadratic.unpack(first_cost, size).substitute(SX.eye(size)[:, size - count :])
        _, rule = cost.integrate_out(count)
        shifts, jacobian = draw_by_rule(rule, noise, SX(0, 1))
        return NamedKernel(
            {"cost": first_cost, "noise": noise}, {"shifts": shifts, "log_weight": casadi.log(jacobian)}
        )

    def _draw_rates(self, reached: SX, rule: SX, cost_before_shocks: SX) -> tuple[SX, SX]:
        """A year's log rates, under their caps, and the determinant of their Jacobian against the noise."""
        inputs, fleets = self._inputs, self._fleets
        centre = inputs["log_rates"]
        departure = reached - inputs["state"]
        if self.task.fishery.stepping != "annual":
            # Landings bend against the log rate by more than their own error. So the year is made linear
            # again, about the state that has been reached and the rates that the first rule expects there.
            expected_move, _ = draw_by_rule(rule, SX(fleets, 1), departure)
            centre = casadi.fmin(centre + _limit_move(expected_move), inputs["log_cap"])
            later = Quadratic.unpack(cost_before_shocks, self.size)
            _, rule = self._linearised_cost(later, reached, inputs["log_rates"]).integrate_out(fleets)
            rule = casadi.substitute(rule, inputs["log_rates"], centre)
            departure = SX(0, 1)
        room = inputs["log_cap"] - centre

        def draw_under_cap(fleet: int, mean: SX, sd: SX, noise: SX) -> tuple[SX, SX]:
            return truncated_normal(0.9 * _limit_move(mean) + 0.1 * mean, sd, noise, room[fleet])

        moves, jacobian = draw_by_rule(rule, inputs["noise"][:fleets, 0], departure, draw_under_cap)
        return centre + moves, jacobian

    def _linearised_cost(self, later: Quadratic, state: SX, variables: SX) -> Quadratic:
        """The cost of a year's data and of all that comes `later`, as a quadratic in changes of `variables`.

        It is taken about `state` and the reference's rates. The slopes only shape the importance density, so
        those of a rough and cheaper year will do.
        """
        log_rates = self._inputs["log_rates"]
        _, before_shocks, residuals = self._trace_year(state, log_rates)
        _, rough_state, rough_residuals = self._trace_year(state, log_rates, rough=True)
        slopes = casadi.jacobian(column([rough_state, rough_residuals]), variables)
        cost = later.substitute(slopes[: self.size, :], before_shocks - self._inputs["next_state"])
        return cost + Quadratic.of_squares(residuals, slopes[self.size :, :])

    def _trace_year(self, state: SX, log_rates: SX, rough: bool = False) -> tuple[YearOutcome, SX, SX]:
        """The year's outcome, its closing state before the shocks, and its standardised residuals."""
        rates = self._inputs["open"] * casadi.exp(log_rates)
        values = self.shocks.drifted(self._values, state)
        outcome = self.year.trace(state[: self.model_rows.stop, 0], values, rates, rough)
        totals = [
            state[row] + outcome.tallies[tally]
            for row, tally in enumerate(self._totalled, self.total_rows.start)
        ]
        log_catchabilities = state[self.catchability_rows.start :, 0]
        closing_state = column([self.shocks.expected(outcome.end, state), *totals, log_catchabilities])
        return outcome, closing_state, self._residuals(outcome, values, log_rates, log_catchabilities)

    def _residuals(self, outcome: YearOutcome, values: ByName, log_rates: SX, log_catchabilities: SX) -> SX:
        """Those of the landings, of the rates about their centres, and of each index."""
        inputs = self._inputs
        landed = column(outcome.tallies["landings", stock.symbol] for stock in self.task.fishery.fished)
        residuals = [
            inputs["landings_weight"] * casadi.log(casadi.fmax(landed / inputs["landings"], 1e-100)),
            inputs["rate_weight"] * (log_rates - inputs["rate_centre"]),
        ]
        abundance = _TracedAbundance(self.year, outcome, values)
        for place, index in enumerate(self.task.observations.indices):
            if index.catchability:
                log_catchability = math.log(index.catchability)
            else:
                log_catchability = log_catchabilities[self.unknown_indices.index(index.name)]
            error = expected_log_index(index, abundance, log_catchability) - inputs["log_index"][place]
            residuals.append(inputs["index_weight"][place] * error)
        return column(residuals)


@dataclass(frozen=True)
class _TracedAbundance:
    """The `Abundance` that an index observes, in a traced year."""

    year: Year
    outcome: YearOutcome
    values: ByName

    def log_mean(self, stock: str, measure: str | None) -> SX:
        return casadi.log(self.outcome.tallies[tally_of(measure), self.year.fishery.stock(stock).symbol])

    def log_at(self, stock: str, measure: str | None, part_of_year: float) -> SX:
        cut = min(self.outcome.within, key=lambda month: abs(month - 12 * part_of_year))
        symbol = self.year.fishery.stock(stock).symbol
        # At the turn of a year the states are those of the new year, as on a simulated path.
        coordinates = self.outcome.end if cut == 12 else self.outcome.within[cut]
        return self.year.log_biomass(symbol, coordinates, self.values, measure)


def _limit_move(move: SX) -> SX:
    return casadi.fmax(-_LONGEST_MOVE, casadi.fmin(move, _LONGEST_MOVE))


def _cap_barrier(room: SX) -> Quadratic:
    """What a cap does to the years before it, as a cost of log rates that have so much `room` under it.

    Near the cap it is -ln(room), whose quadratic gives about the mean and spread of a truncated normal.
    """
    odds = 1 / (casadi.exp(casadi.fmin(_FADING * casadi.fmax(room, LEAST_ROOM), 40)) - 1)
    return Quadratic(casadi.diag(_FADING**2 * odds * (1 + odds)), _FADING * odds)
