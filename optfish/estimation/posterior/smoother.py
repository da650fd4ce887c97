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

import casadi
from casadi import SX

from optfish.dynamics.equations import column
from optfish.estimation.posterior.formulas import Formula, Quadratic, drawn
from optfish.estimation.posterior.year import Stepper, Tally, Year
from optfish.estimation.task import FitTask, derived_quantities
from optfish.models.declaration import Quantity

DIET_SD = 0.01
"""How closely the growth on other food keeps to the diet's share, in the logarithm."""

_SHARPNESS = 40.0  # of the bend that keeps a drawn log rate under its cap
_LONGEST_MOVE = 2.0  # of a log rate from its reference, beyond which straight lines are no guide
STATUS = ("first_over_bmsy", "final_over_bmsy", "mean_pressure")


class Smoother:
    """`backward` and `forward` take one year, `end` adds the priors on the whole history, and `begin` draws
    the catchabilities."""

    def __init__(self, task: FitTask, parts: int) -> None:
        self.task, self.stepper = task, Stepper(task, parts)
        fishery, indices = task.fishery, task.observations.indices
        self.varied = [
            name for name in fishery.model.symbols if name not in task.fixed and name not in fishery.controls
        ]
        if not task.catch_known:
            self.varied += [name for name in fishery.controls if name not in task.fixed]
        self.unknown_indices = [index.name for index in indices if index.catchability is None]
        stocks, fleets = len(self.stepper.stocks), len(fishery.fished)
        sizes = {"values": len(self.varied), "process_sd": stocks, "rates": fleets, "noise": fleets + stocks}
        sizes |= dict.fromkeys(("bmsy", "msy_effort"), fleets)
        sizes |= dict.fromkeys(("open", "log_cap", "landings", "landings_weight"), fleets)
        sizes |= dict.fromkeys(("rate_centre", "rate_weight"), fleets)
        sizes |= dict.fromkeys(("index", "index_weight"), len(indices))
        self._in = {name: SX.sym(name, size) for name, size in sizes.items()}
        self._values = {**task.fixed, **{name: self._in["values"][k] for k, name in enumerate(self.varied)}}
        self._own = len(self.stepper.states)
        self.totals: list[Tally] = []
        self._trace_end()
        self._trace_years()

    @property
    def size(self) -> int:
        return self._own + len(self.totals) + len(self.unknown_indices)

    def _trace_end(self) -> None:
        own, every = SX.sym("own", self._own), SX.sym("total", len(self.stepper.tallies))
        pulls = column(
            self._pulls(own, dict(zip(self.stepper.tallies, casadi.vertsplit(every), strict=True)))
        )
        used = [k for k in range(every.numel()) if casadi.depends_on(pulls, every[k])]
        self.totals = [self.stepper.tallies[k] for k in used]
        state = column([own, *(every[k] for k in used), SX.sym("level", len(self.unknown_indices))])
        cost = Quadratic.of_squares(pulls, casadi.jacobian(pulls, state))
        given = {name: self._in[name] for name in ("values", "bmsy", "msy_effort")} | {"state": state}
        self.end = Formula(given, {"cost": cost.packed(), "log_weight": -casadi.sumsqr(pulls) / 2})

    def _pulls(self, own: SX, totals: dict[Tally, SX]) -> Iterator[Quantity]:
        """The residuals of the priors that are not on an estimated parameter, and of the diet's share."""
        task, fishery, years = self.task, self.task.fishery, self.task.observations.years
        final = dict.fromkeys(fishery.model.states, SX(0))
        final |= {name: casadi.exp(own[row]) for row, name in enumerate(self.stepper.states)}
        found = derived_quantities(fishery, years, lambda *tally: totals[tally], final.__getitem__)
        for place, stock in enumerate(fishery.fished):
            bmsy, effort = self._in["bmsy"][place], totals["effort", stock.state] / years
            first = self._values[f"{stock.state}_0"]
            status = first / bmsy, final[stock.state] / bmsy, effort / self._in["msy_effort"][place]
            found |= {f"{name}.{stock.name}": each for name, each in zip(STATUS, status, strict=True)}
            found[str(stock.control)] = effort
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
        later, stocks = SX.sym("cost", Quadratic.packed_size(size)), len(self.stepper.stocks)
        shocks = SX(size, stocks)
        for place, row in enumerate(self.stepper.rows):
            shocks[row, place] = given["process_sd"][place]
        cost = Quadratic.unpacked(later, size).through(casadi.horzcat(shocks, SX.eye(size)))
        unit = casadi.horzcat(SX.eye(stocks), SX(stocks, size))
        cost, shock_rule = (cost + Quadratic.of_squares(SX(stocks, 1), unit)).without(stocks)

        _, moved, residuals = self._year(state, rates)
        _, *rough = self._year(state, rates, rough=True)
        slopes = casadi.jacobian(column(rough), column([rates, state]))
        cost = cost.through(slopes[:size, :], moved - after) + Quadratic.of_squares(
            residuals, slopes[size:, :]
        )
        # A rate that the reference holds at its cap stays there.
        held = (
            casadi.fmax(0, casadi.fmin(1, 1 + _SHARPNESS * (rates - given["log_cap"] + 0.01)))
            * _SHARPNESS
            / 2
        )
        cost += Quadratic.of_squares(SX(fleets, 1), casadi.horzcat(casadi.diag(held), SX(fleets, size)))
        cost, rate_rule = cost.without(fleets)
        common = {name: part for name, part in given.items() if name not in ("bmsy", "msy_effort")}
        common |= {"state": state, "after": after}
        rules = {"rate_rule": rate_rule, "shock_rule": shock_rule}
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

    def _followed(
        self, reached: SX, state: SX, after: SX, shocks: SX, rate_rule: SX, shock_rule: SX
    ) -> dict[str, SX]:
        """A year drawn from the state `reached`. Its weight is the model's density over that of the draw,
        but for the density of the noise."""
        given, fleets = self._in, len(self.task.fishery.fished)
        moves, volume = drawn(rate_rule, given["noise"][:fleets, 0], reached - state)
        # Past the longest move, the draw goes on at a tenth of the pace.
        within = casadi.fmax(-_LONGEST_MOVE, casadi.fmin(moves, _LONGEST_MOVE))
        free = given["rates"] + within + 0.1 * (moves - within)
        for place in range(fleets):
            volume *= 1 - 0.9 * (casadi.fabs(moves[place]) > _LONGEST_MOVE)
        over = _SHARPNESS * (free - given["log_cap"])
        bend = casadi.fmax(over, 0) + casadi.log(1 + casadi.exp(-casadi.fmin(casadi.fabs(over), 40)))
        rates = free - bend / _SHARPNESS
        year, moved, residuals = self._year(reached, rates)
        errors, shock_volume = drawn(shock_rule, given["noise"][fleets:, 0], moved - after)
        squares = casadi.sumsqr(column([residuals, errors]))
        return {
            "reached": moved + shocks @ errors,
            "rates": rates,
            "tallies": column(year.tallies.values()),
            "log_weight": casadi.log(volume * shock_volume) - casadi.sum1(bend) - squares / 2,
        }

    def _year(self, state: SX, rates: SX, rough: bool = False) -> tuple[Year, SX, SX]:
        """The year, the state that the equations lead to, and the residuals of all that is known of it."""
        given, fishery, own = self._in, self.task.fishery, self._own
        year = self.stepper.year(state[:own, 0], self._values, given["open"] * casadi.exp(rates), rough=rough)
        totals = [state[own + k] + year.tallies[tally] for k, tally in enumerate(self.totals)]
        levels = state[own + len(totals) :, 0]
        landed = column(year.tallies["landings", stock.state] for stock in fishery.fished)
        residuals = [
            given["landings_weight"] * casadi.log(casadi.fmax(landed / given["landings"], 1e-100)),
            given["rate_weight"] * (rates - given["rate_centre"]),
        ]
        for place, index in enumerate(self.task.observations.indices):
            name = fishery.stocks[fishery.stock_names.index(index.stock)].state
            if index.timing == "mean":
                seen = casadi.log(year.tallies["biomass", name])
            else:
                seen = year.logs[min(year.logs, key=lambda cut: abs(cut - 12 * float(index.timing)))][name]
            known = index.catchability
            seen += math.log(known) if known else levels[self.unknown_indices.index(index.name)]
            residuals.append(given["index_weight"][place] * (seen - given["index"][place]))
        return year, column([year.end, *totals, levels]), column(residuals)
