"""What one fit makes of some rates, as part of a Pyomo model: its stocks and their landings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import pyomo.core as pyo

from optfish.dynamics.equations import proportional
from optfish.dynamics.fleets import stock_profiles
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.path import MONEY_TALLIES
from optfish.dynamics.simulator import Path
from optfish.estimation.task import absent_states
from optfish.models.balance import balance
from optfish.models.declaration import Quantity
from optfish.nlp.collocation import Conditions, Dynamics, Node
from optfish.nlp.refinement import relative_gap
from optfish.policy.conditions.calendar import RUNNING, Calendar
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.projection import Projection
from optfish.policy.optimal.takings import Takings, held, store
from optfish.policy.run import Run

_NO_CONTROL = 1e-12


class Harvesting:
    """One fit's stocks under some rates, on a Pyomo block.

    It adds `landings` and `biomass` by [stock, year] and, with prices, the fleets' `Takings`. In advice,
    `landings` are by season. `catch[fleet, stock, year]` holds the part of each fleet that the scenario
    names.
    """

    def __init__(
        self,
        block: pyo.Block,
        horizon: Horizon,
        calendar: Calendar,
        grid: Grid,
        rate: Callable[[int, int], Quantity],
    ) -> None:
        """`rate(month, fleet)` gives the variable that steers a fleet in a month."""
        self.block = block
        self._years = horizon.period.span
        self._calendar = calendar
        self._rate = rate
        fishery = calendar.fishery
        catches = fishery.catches
        self._named_catches = [
            pair
            for pair, fleet in zip(catches.names, catches.fleet, strict=True)
            if fleet < len(fishery.named_fleets)
        ]
        self._profiles, self._catch_weights = stock_profiles(fishery, calendar.fishing)
        # Each expression is built once, and shared by all that use it.
        self._effort = cache(self._build_effort)
        self._parts = cache(self._build_parts)
        self._per_control: dict[tuple[float, int], Quantity] = {}

        conditions = self._add_parameters(horizon)
        self.dynamics = Dynamics(
            block,
            fishery,
            grid,
            dict(block.parameter.items()),
            lambda month, stock: sum(self._parts(month, stock).values()),
            fishing=self._profiles,
            conditions=conditions,
            absent=absent_states(fishery, horizon.first_values),
        )
        self._add_biomass(grid)
        self._add_landings(grid)
        self._takings: Takings | None = None
        if horizon.economics:
            self._takings = Takings(block, horizon, calendar, self.dynamics, self._landed, self._effort)

    def _add_parameters(self, horizon: Horizon) -> Conditions:
        """Add the numbers that `load` sets, and give those that differ by year as `Dynamics` takes them."""
        b, fishery, years = self.block, self._calendar.fishery, self._years
        b.parameter = pyo.Param(list(horizon.values), mutable=True, initialize=1.0, within=pyo.Any)
        changed = list(horizon.parameter_factors(range(1)))
        b.parameter_change = pyo.Param(changed, years, mutable=True, initialize=1.0)
        b.running_rate = pyo.Param(fishery.fleet_names, mutable=True, initialize=1.0, within=pyo.Any)
        b.effort_scale = pyo.Param(fishery.fleet_names, mutable=True, initialize=1.0, within=pyo.Any)
        b.catch_factor = pyo.Param(self._named_catches, mutable=True, initialize=1.0)
        stocks = [stock.symbol for stock in fishery.stocks]
        deviating = horizon.process.deviations is not None
        b.deviation = pyo.Param(years if deviating else [], stocks, mutable=True, initialize=0)
        return Conditions(
            deviation=(lambda year, stock: b.deviation[years.start + year, stock]) if deviating else None,
            at_year_end=horizon.process.at_year_end,
            factors=lambda year: {name: b.parameter_change[name, years.start + year] for name in changed},
        )

    def _build_effort(self, month: int, fleet: int) -> Quantity:
        """A fleet's rate in a month, in this fit's terms."""
        name = self._calendar.fishery.fleet_names[fleet]
        if self._calendar.periods[month, fleet] == RUNNING:
            return self.block.running_rate[name]
        return self.block.effort_scale[name] * self._rate(month, fleet)

    def _build_parts(self, month: int, stock: int) -> dict[int, Quantity]:
        """Each catch's part of a stock's control in a month."""
        catches, weights = self._calendar.fishery.catches, self._catch_weights[month]
        parts = {}
        for catch in np.flatnonzero((catches.stock == stock) & (weights > 0)).tolist():
            pair = catches.names[catch]
            factor = self.block.catch_factor[pair] if pair in self._named_catches else 1
            parts[catch] = float(weights[catch]) * factor * self._effort(month, int(catches.fleet[catch]))
        return parts

    def _add_biomass(self, grid: Grid) -> None:
        fishery, years = self._calendar.fishery, self._years
        symbols = {stock.name: stock.symbol for stock in fishery.stocks}

        def biomass(_: object, name: str, year: int) -> Quantity:
            return self.dynamics.biomass(symbols[name], (year - years.start) * grid.per_year)

        self.block.biomass = pyo.Expression(
            fishery.stock_names, [*years, years.stop], rule=biomass, doc="at the start of the year"
        )

    def _add_landings(self, grid: Grid) -> None:
        """Each year's or season's landings, by quadrature over the elements in which it is open."""
        b, calendar, years = self.block, self._calendar, self._years
        catches, fished = calendar.fishery.catches, calendar.fishery.fished_names
        seasons = calendar.years[grid.months]
        is_open = calendar.fishing[grid.months] > 0

        @cache
        def caught(catch: int, year: int) -> Quantity:
            fleet = catches.fleet[catch]
            elements = np.flatnonzero((seasons[:, fleet] == year - years.start) & is_open[:, fleet]).tolist()
            return sum(
                node.weight * self._landed(catch, element, node)
                for element in elements
                for node in self.dynamics.nodes[element]
            )

        def landed(_: object, name: str, year: int) -> Quantity:
            of_stock = np.flatnonzero(catches.stock == fished.index(name)).tolist()
            return b.landings[name, year] == sum(caught(catch, year) for catch in of_stock)

        b.landings = pyo.Var(fished, years)
        b.landings_definition = pyo.Constraint(fished, years, rule=landed)
        cells = {
            (*pair, year): caught(catches.names.index(pair), year)
            for pair in self._named_catches
            for year in years
        }
        b.catch = pyo.Expression(list(cells), initialize=cells)

    def _landed(self, catch: int, element: int, node: Node) -> Quantity:
        """A catch's landings at a node of an element in which its fleet fishes."""
        fishery, month = self._calendar.fishery, self.dynamics.grid.months[element]
        place = int(fishery.catches.stock[catch])
        parts, stock = self._parts(month, place), fishery.fished[place]
        if len(parts) == 1:
            return node.flows.landings[stock.symbol]
        if (node.time, place) not in self._per_control:
            control = str(stock.control)
            if proportional(fishery.model, control):
                at_one = balance(fishery.model, node.states, {**node.values, control: 1})
                per_control = float(self._profiles[month, place]) * at_one.landings[stock.symbol]
            else:
                per_control = node.flows.landings[stock.symbol] / (node.values[control] + _NO_CONTROL)
            self._per_control[node.time, place] = per_control
        return parts[catch] * self._per_control[node.time, place]

    def profit(self, name: str, years: int) -> Quantity:
        """A fleet's NPV over the first years."""
        return sum(self.block.discounted_profit[name, year] for year in self._years[:years])

    def tax_and_surplus(self) -> Quantity:
        assert self._takings is not None
        return self._takings.tax_and_surplus()

    def load(self, run: Run, path: Path) -> None:
        """Take the numbers of a horizon of one member, and the sizes of things from a typical run on it."""
        b, horizon, fishery = self.block, run.horizon, self._calendar.fishery
        b.parameter.store_values(horizon.first_values)
        store(b.parameter_change, list(horizon.parameter_factors(range(horizon.years)).values()))
        store(b.running_rate, GivenValues(horizon).rates_under_way())
        store(b.effort_scale, horizon.scale)
        if horizon.process.deviations is not None:
            store(b.deviation, horizon.process.deviations[: horizon.years])
        for pair in b.catch_factor:
            b.catch_factor[pair] = float(
                horizon.present.mix.factors[-1, fishery.catches.names.index(pair), 0]
            )
        self.landings_size = np.nan_to_num(path.yearly("landings")[..., 0]).max(axis=0)
        self.landings_size[self.landings_size == 0] = 1.0
        scaling = b.model().scaling_factor
        for name, size in zip(fishery.fished_names, self.landings_size, strict=True):
            for year in self._years:
                scaling[b.landings[name, year]] = scaling[b.landings_definition[name, year]] = 1 / size
        self.money_size = self._takings.load(horizon, path, self.landings_size) if self._takings else 1.0

    def as_set(self, horizon: Horizon) -> Horizon:
        """The horizon with the parameters, prices and costs that the block now holds."""
        values = dict(zip(self.block.parameter, held(self.block.parameter)[:, None], strict=True))
        return replace(
            horizon, values=values, economics=self._takings.as_set(horizon) if self._takings else None
        )

    def simulated(self, run: Run) -> Path:
        """A run on this block's grid, with the tallies that the block has."""
        return run.on(self.dynamics.grid, MONEY_TALLIES)

    def start_from(self, run: Run, path: Path) -> None:
        self.dynamics.start_from(path)
        sold = [self._takings.sold(path)] if self._takings else []
        for variables, values in (*self._totals(run, path), *sold):
            for variable, value in zip(
                variables.values(), np.nan_to_num(values).T.ravel().tolist(), strict=True
            ):
                if not variable.fixed:
                    variable.set_value(value, skip_validation=True)

    def gap(self, run: Run, path: Path) -> float:
        """How far the solved states, landings and profits are from the simulator's."""
        gaps = [self.dynamics.gap(path)]
        sizes = self.landings_size, self.money_size / len(self._years), self.money_size
        for (variables, values), size in zip(self._totals(run, path), sizes, strict=False):
            solved = np.reshape([variable.value for variable in variables.values()], values.T.shape).T
            gaps.append(relative_gap(solved + size, values + size, floor=1.0))
        return max(gaps)

    def _totals(self, run: Run, path: Path) -> list[tuple[pyo.Var, Array]]:
        """Each block of totals, and its values in a simulation as [year, stock or fleet]."""
        by_month = np.zeros((12 * path.grid.years, *path.tallies["catches"].shape[1:]))
        np.add.at(by_month, path.grid.months, path.tallies["catches"])
        landings = path.fishery.catches.by_stock(self._calendar.totals(by_month))
        totals = [(self.block.landings, landings[..., 0])]
        if self._takings:
            values = Projection(run.horizon).accounts(path, discounted=True).profit[..., 0]
            totals += [(self.block.discounted_profit, values), (self.block.npv, values.sum(axis=0)[None])]
        return totals
