"""The formulas of a Gaussian that is close to the yearly states and rates, given the parameters.

The equations are made linear about a reference history. A pass from the last year to the first then finds,
for each year, a rule for drawing its rates and its noise from the state that has been reached. A pass
forwards follows those rules through the true equations. Both take a time in proportion to the years.

The state holds the model's own, then the running totals that priors depend on, then the logarithm of each
unknown catchability.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import casadi
import numpy as np
from casadi import SX

from optfish.dynamics.equations import column
from optfish.dynamics.process import deviating_states, mean_deviations
from optfish.dynamics.year import Tally, Year, YearOutcome
from optfish.estimation.likelihood import index_cuts
from optfish.estimation.observations import expected_log_index
from optfish.estimation.posterior.formulas import Formula, Quadratic, drawn, truncated
from optfish.estimation.task import FitTask, catchability_of, derived_quantities
from optfish.models.balance import ByName, biomass_of, first_biomass
from optfish.models.declaration import Quantity

DIET_SD = 0.01
"""How closely the growth on other food keeps to the diet's share, in the logarithm."""

LEAST_ROOM = 0.05
"""Between a reference's log rate and its cap."""

_FADING = 5.0  # of a cap's effect, with the log rate's distance from it
_LONGEST_MOVE = 2.0  # of a log rate from its reference, beyond which straight lines are no guide
_OVERSHOOT_COST = 300.0  # in the log weight, for a yearly step that would take more of a stock than there is
AT_MSY = ("bmsy", "msy_effort", "msy_rate")
"""What the priors on a stock's status are given, in the order of `AtMsy`."""


def year_of(task: FitTask, parts: int) -> Year:
    """The year of a task's fishery, cut where its indices are taken."""
    return Year(task.fishery, parts, task.absent, index_cuts(task))


def shocked_rows(year: Year) -> list[list[int]]:
    """For each stock that is present, the coordinates on which its shock falls."""
    by_stock = (deviating_states(year.fishery.model, stock.symbol) for stock in year.stocks)
    return [[year.states.index(state) for state in states] for states in by_stock]


@dataclass(frozen=True)
class _TracedAbundance:
    """The `Abundance` in a traced year."""

    year: Year
    outcome: YearOutcome
    values: ByName

    def log_mean(self, stock: str) -> SX:
        return casadi.log(self.outcome.tallies["biomass", self.year.fishery.stock(stock).symbol])

    def log_at(self, stock: str, part_of_year: float) -> SX:
        cut = min(self.outcome.within, key=lambda month: abs(month - 12 * part_of_year))
        symbol = self.year.fishery.stock(stock).symbol
        return self.year.log_biomass(symbol, self.outcome.within[cut], self.values)


class Smoother:
    """`backward` and `forward` take one year, `end` adds the priors on the whole history, and `begin` draws
    the catchabilities."""

    def __init__(self, task: FitTask, parts: int) -> None:
        self.task, self.year = task, year_of(task, parts)
        fishery, indices = task.fishery, task.observations.indices
        self.varied = [
            name for name in fishery.model.symbols if name not in task.fixed and name not in fishery.controls
        ]
        if not task.catch_known:
            self.varied += [name for name in fishery.controls if name not in task.fixed]
        self.unknown_indices = [index.name for index in indices if index.catchability is None]
        stocks, fleets = len(self.year.stocks), len(fishery.fished)
        sizes = {"values": len(self.varied), "process_sd": stocks, "rates": fleets, "noise": fleets + stocks}
        sizes |= dict.fromkeys(AT_MSY, fleets)
        sizes |= dict.fromkeys(("open", "log_cap", "landings", "landings_weight"), fleets)
        sizes |= dict.fromkeys(("rate_centre", "rate_weight"), fleets)
        sizes |= dict.fromkeys(("index", "index_weight"), len(indices))
        self._in = {name: SX.sym(name, size) for name, size in sizes.items()}
        self._values = {**task.fixed, **{name: self._in["values"][k] for k, name in enumerate(self.varied)}}
        self._own = len(self.year.states)
        self.totals: list[Tally] = []
        self._trace_end()
        self._trace_years()

    @property
    def size(self) -> int:
        return self._own + len(self.totals) + len(self.unknown_indices)

    def _trace_end(self) -> None:
        own, every = SX.sym("own", self._own), SX.sym("total", len(self.year.tallies))
        levels = SX.sym("level", len(self.unknown_indices))
        totals = dict(zip(self.year.tallies, casadi.vertsplit(every), strict=True))
        pulls = column(self._pulls(own, totals, levels))
        used = [k for k in range(every.numel()) if casadi.depends_on(pulls, every[k])]
        self.totals = [self.year.tallies[k] for k in used]
        state = column([own, *(every[k] for k in used), levels])
        cost = Quadratic.of_squares(pulls, casadi.jacobian(pulls, state))
        given = {name: self._in[name] for name in ("values", *AT_MSY)} | {"state": state}
        self.end = Formula(given, {"cost": cost.packed(), "log_weight": -casadi.sumsqr(pulls) / 2})

    def _pulls(self, own: SX, totals: dict[Tally, SX], levels: SX) -> Iterator[Quantity]:
        """The residuals of the priors that are not on an estimated parameter, and of the diet's share."""
        task, fishery, years = self.task, self.task.fishery, self.task.observations.years
        model, last_states = fishery.model, self.year.sizes(own)
        final = {stock: biomass_of(model, stock, last_states, self._values) for stock in model.stocks}
        found = derived_quantities(fishery, years, lambda *tally: totals[tally], final.__getitem__)
        for place, stock in enumerate(fishery.fished):
            bmsy, effort = self._in["bmsy"][place], totals["effort", stock.symbol] / years
            first = first_biomass(model, stock.symbol, self._values)
            status = {
                "first_over_bmsy": first / bmsy,
                "final_over_bmsy": final[stock.symbol] / bmsy,
                "mean_pressure": effort / self._in["msy_effort"][place],
                "msy_rate": self._in["msy_rate"][place],
            }
            found |= {f"{name}.{stock.name}": each for name, each in status.items()}
            found[str(stock.control)] = effort
        found |= {catchability_of(name): casadi.exp(levels[k]) for k, name in enumerate(self.unknown_indices)}
        found |= self._values
        for name, prior in task.priors.items():
            if name in found and name not in task.searched and name not in task.fixed:
                yield casadi.log(found[name] / prior.median) / prior.log_sd
        if task.diet_share and (diet := fishery.model.diet):
            other = self._values[diet.other_food] * totals["biomass", diet.predator]
            allowed = totals["gained", diet.predator] * (1 / task.diet_share - 1)
            yield casadi.log(other / allowed) / DIET_SD

    def _trace_years(self) -> None:
        given, size, fleets = self._in, self.size, len(self.task.fishery.fished)
        state, after, rates = SX.sym("state", size), SX.sym("after", size), given["rates"]
        later, stocks = SX.sym("cost", Quadratic.packed_size(size)), len(self.year.stocks)
        shocks = SX(size, stocks)
        for place, rows in enumerate(shocked_rows(self.year)):
            shocks[rows, place] = given["process_sd"][place]
        cost = Quadratic.unpacked(later, size).through(casadi.horzcat(shocks, SX.eye(size)))
        unit = casadi.horzcat(SX.eye(stocks), SX(stocks, size))
        cost, shock_rule = (cost + Quadratic.of_squares(SX(stocks, 1), unit)).without(stocks)

        ahead = cost.packed()
        cost = self._about(cost, state, rates, after, column([rates, state]))
        rate_rule = cost.without(fleets)[1]
        cost = (cost + _barrier(given["log_cap"] - rates).through(SX.eye(fleets + size)[:fleets, :])).without(
            fleets
        )[0]
        common = {name: part for name, part in given.items() if name not in AT_MSY}
        common |= {"state": state, "after": after}
        rules = {"rate_rule": rate_rule, "shock_rule": shock_rule, "ahead": ahead}
        self.backward = Formula(common | {"cost": later}, {"cost": cost.packed(), **rules})
        rules = {name: SX.sym(name, rule.numel()) for name, rule in rules.items()}
        reached = SX.sym("reached", size)
        found = self._followed(reached, state, after, shocks, **rules)
        self.forward = Formula(common | rules | {"reached": reached}, found)

        count = len(self.unknown_indices)
        levels = Quadratic.unpacked(later, size).through(SX.eye(size)[:, size - count :])
        noise = SX.sym("noise", count)
        shifts, volume = drawn(levels.without(count)[1], noise, SX(0, 1))
        self.begin = Formula(
            {"cost": later, "noise": noise}, {"shifts": shifts, "log_weight": casadi.log(volume)}
        )

    def _about(self, ahead: Quadratic, state: SX, rates: SX, after: SX, varied: SX) -> Quadratic:
        """The cost of a year and of what lies `ahead`, against changes of the `varied`, rates first."""
        _, moved, residuals = self._year(state, rates)
        _, *rough = self._year(state, rates, rough=True)
        slopes = casadi.jacobian(column(rough), varied)
        cost = ahead.through(slopes[: self.size, :], moved - after)
        return cost + Quadratic.of_squares(residuals, slopes[self.size :, :])

    def _followed(
        self, reached: SX, state: SX, after: SX, shocks: SX, rate_rule: SX, shock_rule: SX, ahead: SX
    ) -> dict[str, SX]:
        """A year drawn from the state `reached`. Its weight is the model's density over that of the draw,
        but for the density of the noise."""
        given, fleets = self._in, len(self.task.fishery.fished)
        centre, rest = given["rates"], reached - state
        if self.task.fishery.stepping != "annual":
            # Landings bend against the log rate by more than their own error, so the line is drawn again.
            move = drawn(rate_rule, SX(fleets, 1), rest)[0]
            move = casadi.fmax(-_LONGEST_MOVE, casadi.fmin(move, _LONGEST_MOVE))
            centre, rest = casadi.fmin(centre + move, given["log_cap"]), SX(0, 1)
            later, rates = Quadratic.unpacked(ahead, self.size), given["rates"]
            rate_rule = self._about(later, reached, rates, after, rates).without(fleets)[1]
            rate_rule = casadi.substitute(rate_rule, rates, centre)
        room = given["log_cap"] - centre

        def capped(place: int, middle: SX, spread: SX, noise: SX) -> tuple[SX, SX]:
            within = casadi.fmax(-_LONGEST_MOVE, casadi.fmin(middle, _LONGEST_MOVE))
            return truncated(0.9 * within + 0.1 * middle, spread, noise, room[place])

        moves, volume = drawn(rate_rule, given["noise"][:fleets, 0], rest, capped)
        rates = centre + moves
        year, moved, residuals = self._year(reached, rates)
        errors, shock_volume = drawn(shock_rule, given["noise"][fleets:, 0], moved - after)
        squares = casadi.sumsqr(column([residuals, errors]))
        return {
            "reached": moved + shocks @ errors,
            "rates": rates,
            "tallies": column(year.tallies.values()),
            "log_weight": casadi.log(volume * shock_volume) - squares / 2 - _OVERSHOOT_COST * year.overshoot,
        }

    def _year(self, state: SX, rates: SX, rough: bool = False) -> tuple[YearOutcome, SX, SX]:
        """The year, the state that the equations lead to, and the residuals of all that is known of it."""
        given, fishery, own = self._in, self.task.fishery, self._own
        year = self.year.trace(state[:own, 0], self._values, given["open"] * casadi.exp(rates), rough)
        totals = [state[own + k] + year.tallies[tally] for k, tally in enumerate(self.totals)]
        levels = state[own + len(totals) :, 0]
        landed = column(year.tallies["landings", stock.symbol] for stock in fishery.fished)
        residuals = [
            given["landings_weight"] * casadi.log(casadi.fmax(landed / given["landings"], 1e-100)),
            given["rate_weight"] * (rates - given["rate_centre"]),
        ]
        abundance = _TracedAbundance(self.year, year, self._values)
        for place, index in enumerate(self.task.observations.indices):
            known = index.catchability
            log_catchability = math.log(known) if known else levels[self.unknown_indices.index(index.name)]
            error = expected_log_index(index, abundance, log_catchability) - given["index"][place]
            residuals.append(given["index_weight"][place] * error)
        return year, column([year.end + self._mean_shocks(), *totals, levels]), column(residuals)

    def _mean_shocks(self) -> SX:
        """By coordinate. Those of recruits are below zero, in proportion to their variance."""
        fishery, means = self.task.fishery, SX.zeros(self._own)
        at_unit_spread = mean_deviations(fishery.model, np.ones((1, 1)))[:, 0]
        for place, (stock, rows) in enumerate(zip(self.year.stocks, shocked_rows(self.year), strict=True)):
            means[rows] = at_unit_spread[fishery.stocks.index(stock)] * self._in["process_sd"][place] ** 2
        return means


def _barrier(room: SX) -> Quadratic:
    """What a cap does to the years before it, as a cost of log rates that have so much `room` under it.

    Near the cap it is -ln(room), whose quadratic gives about the mean and spread of a truncated normal.
    """
    odds = 1 / (casadi.exp(casadi.fmin(_FADING * casadi.fmax(room, LEAST_ROOM), 40)) - 1)
    return Quadratic(casadi.diag(_FADING**2 * odds * (1 + odds)), _FADING * odds)
