"""The parts of a Pyomo model that every optimised policy has: the rates, and what one fit makes of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import Path
from optfish.estimation.task import absent_states
from optfish.models.declaration import Quantity
from optfish.nlp.collocation import Dynamics, Node, relative_gap
from optfish.policy.calendar import RUNNING, Calendar
from optfish.policy.economics import Economics
from optfish.policy.horizon import Horizon
from optfish.policy.optimal.task import HarvestTask
from optfish.policy.run import Run

_SNAP = 1e-6  # an interior-point solver only ever nears a bound


class Rates:
    """`rate[stock, year]`, or `rate[stock, year, month]`, or for one constant rate `rate[stock]`."""

    def __init__(self, model: pyo.ConcreteModel, task: HarvestTask) -> None:
        horizon, calendar, step = task.horizon, task.calendar, task.step
        self._model, self._calendar = model, calendar
        fishery, labels = calendar.fishery, {}
        for month, place in np.argwhere(calendar.steered & (calendar.periods != RUNNING)).tolist():
            name, period = fishery.fished[place].name, int(calendar.periods[month, place])
            when = {
                "year": (horizon.first_year + period,),
                "month": (horizon.first_year + month // 12, fishery.calendar_month(month)),
                "constant": (),
            }[step]
            labels[period, place] = (name, *when) if when else name
        model.rate = pyo.Var(list(labels.values()), doc="each fleet's control")
        self.variables = {cell: model.rate[label] for cell, label in labels.items()}
        self.shape = int(calendar.periods.max()) + 1, len(fishery.fished)

    def at(self, month: int, place: int) -> Quantity:
        """The variable for a month, or 0 where there is none."""
        if not self._calendar.steered[month, place]:
            return 0.0
        return self.variables[int(self._calendar.periods[month, place]), place]

    def bound(self, task: HarvestTask) -> None:
        horizon, low, high = task.horizon, task.low, task.high
        given = horizon.rates("fitted")[:, 0]
        most = high.max(axis=0)
        self.low, self.high, self.usual = low, high, np.where(given > 0, np.minimum(4 * given, most), most)
        for (period, place), variable in self.variables.items():
            variable.bounds = float(low[period, place]), float(high[period, place])
            self._model.scaling_factor[variable] = 1 / (self.usual[place] or 1.0)

    def set(self, levels: Array) -> None:
        """From [period, fleet], within the bounds, and leaving fixed variables alone."""
        for cell, variable in self.variables.items():
            if not variable.fixed:
                low, high = variable.bounds
                variable.set_value(float(np.clip(levels[cell], low, high)), skip_validation=True)

    def levels(self) -> Array:
        """[period, fleet, 1]."""
        found = np.zeros(self.shape)
        for cell, variable in self.variables.items():
            reach = _SNAP * self.usual[cell[1]]
            near = [end for end in variable.bounds if end is not None and abs(variable.value - end) < reach]
            found[cell] = near[0] if near and not variable.fixed else variable.value
        return found[..., None]


class Harvesting:
    """One fit's stocks under some rates, on a Pyomo block.

    It adds `landings`, `discounted_profit` and `biomass` by [stock, year], and `npv` by stock.
    In advice, `landings` are by season.
    """

    def __init__(
        self,
        block: pyo.Block,
        horizon: Horizon,
        calendar: Calendar,
        grid: Grid,
        rate: Callable[[int, int], Quantity],
    ) -> None:
        self.block = b = block
        fishery, first = calendar.fishery, horizon.first_year
        fished, years = fishery.fished_names, range(first, first + horizon.years)
        self._years, self._calendar = years, calendar
        b.parameter = pyo.Param(list(horizon.values), mutable=True, initialize=1.0)
        b.running_rate, b.effort_scale = (pyo.Param(fished, mutable=True, initialize=1.0) for _ in range(2))
        states = [stock.state for stock in fishery.stocks]
        b.deviation = pyo.Param(
            years if horizon.deviations is not None else [], states, mutable=True, initialize=0
        )

        def control(month: int, place: int) -> Quantity:
            if calendar.periods[month, place] == RUNNING:
                return b.running_rate[fished[place]]
            return b.effort_scale[fished[place]] * rate(month, place)

        self.dynamics = dynamics = Dynamics(
            b,
            fishery,
            grid,
            dict(b.parameter.items()),
            control,
            fishing=calendar.fishing,
            deviation=None
            if horizon.deviations is None
            else lambda year, state: b.deviation[first + year, state],
            at_year_end=horizon.year_end_deviations,
            absent=absent_states(fishery, horizon.numbers),
        )
        state_of = {stock.name: stock.state for stock in fishery.stocks}
        b.biomass = pyo.Expression(
            fishery.stock_names,
            [*years, years.stop],
            rule=lambda _, name, year: dynamics.state(state_of[name], (year - first) * grid.per_year),
            doc="at the start of the year",
        )
        belongs, profiles = calendar.years[grid.months], calendar.fishing[grid.months]

        def landed(_: object, name: str, year: int) -> Quantity:
            place = fished.index(name)
            elements = np.flatnonzero((belongs[:, place] == year - first) & (profiles[:, place] > 0)).tolist()
            return b.landings[name, year] == dynamics.integral(
                lambda at: at.flows.landings[state_of[name]], elements
            )

        b.landings = pyo.Var(fished, years)
        b.landings_definition = pyo.Constraint(fished, years, rule=landed)
        self._priced = horizon.economics is not None
        if not self._priced:
            return
        b.price = pyo.Param(fished, years, mutable=True, initialize=1.0)
        b.cost_linear, b.cost_quadratic = (pyo.Param(fished, mutable=True, initialize=0.0) for _ in range(2))
        b.discount_rate = pyo.Param(mutable=True, initialize=0.0)

        def earned(_: object, name: str, year: int) -> Quantity:
            state, place, total = state_of[name], fished.index(name), 0

            def profit(at: Node, profile: float) -> Quantity:
                effort = at.flows.effort[state]
                cost = profile * (b.cost_linear[name] + b.cost_quadratic[name] * effort) * effort
                return pyo.exp(-at.time * b.discount_rate) * (
                    b.price[name, year] * at.flows.landings[state] - cost
                )

            for element in dynamics.year(year - first):
                if profile := float(profiles[element, place]):
                    total += sum(at.weight * profit(at, profile) for at in dynamics.nodes[element])
            return b.discounted_profit[name, year] == total

        b.discounted_profit, b.npv = pyo.Var(fished, years), pyo.Var(fished, doc="over the whole horizon")
        b.profit_definition = pyo.Constraint(fished, years, rule=earned)
        b.npv_definition = pyo.Constraint(
            fished, rule=lambda _, name: b.npv[name] == self.profit(name, horizon.years)
        )

    def profit(self, name: str, years: int) -> Quantity:
        """A fleet's NPV over the first years."""
        return sum(self.block.discounted_profit[name, year] for year in self._years[:years])

    def load(self, run: Run, path: Path) -> None:
        """Take the numbers of a horizon of one member, and the sizes of things from a typical run on it."""
        b, horizon = self.block, run.horizon
        scaling, fished, money = b.model().scaling_factor, horizon.fishery.fished_names, horizon.economics
        b.parameter.store_values(horizon.numbers)
        if horizon.deviations is not None:
            b.deviation.store_values(
                dict(zip(b.deviation, horizon.deviations.ravel().tolist(), strict=False))
            )
        self.landings_size = np.nan_to_num(path.yearly("landings")[..., 0]).max(axis=0)
        self.landings_size[self.landings_size == 0] = 1.0
        self.money_size = 1.0
        for place, name in enumerate(fished):
            b.running_rate[name], b.effort_scale[name] = (
                float(horizon.running()[place, 0]),
                float(horizon.scale[place, 0]),
            )
            for year in self._years:
                scaling[b.landings[name, year]] = scaling[b.landings_definition[name, year]] = (
                    1 / self.landings_size[place]
                )
        if money is None:
            return
        b.discount_rate = money.discount_rate
        prices = money.prices_for(horizon.years)
        b.price.store_values(dict(zip(b.price, prices.T.ravel().tolist(), strict=True)))
        turnover = np.nan_to_num(money.revenue(path, True) + money.cost(path, True))[..., 0]
        self.money_size = float(turnover.sum()) or 1.0
        for place, name in enumerate(fished):
            b.cost_linear[name], b.cost_quadratic[name] = (
                float(money.linear[place, 0]),
                float(money.quadratic[place, 0]),
            )
            scaling[b.npv[name]] = scaling[b.npv_definition[name]] = 1 / (
                turnover[:, place].sum() or self.money_size
            )
            yearly = 1 / (turnover[:, place].max() or self.money_size)
            for year in self._years:
                scaling[b.discounted_profit[name, year]] = scaling[b.profit_definition[name, year]] = yearly

    def as_set(self, horizon: Horizon) -> Horizon:
        """The horizon with the parameters, prices and costs that the block now holds."""
        b = self.block

        def held(param: pyo.Param) -> Array:
            return np.array([pyo.value(item) for item in param.values()], dtype=float)

        values = dict(zip(b.parameter, held(b.parameter)[:, None], strict=True))
        if horizon.economics is None:
            return replace(horizon, values=values)
        prices = held(b.price).reshape(-1, horizon.years).T
        costs = held(b.cost_linear)[:, None], held(b.cost_quadratic)[:, None]
        return replace(
            horizon, values=values, economics=Economics(prices, *costs, float(b.discount_rate.value))
        )

    def simulated(self, run: Run) -> Path:
        """A run on this block's grid, with the tallies that the block has."""
        tallies = (
            "effort",
            "effort_squared",
            "discounted_landings",
            "discounted_effort",
            "discounted_effort_squared",
        )
        return run.on(self.dynamics.grid, tallies)

    def start_from(self, run: Run, path: Path) -> None:
        self.dynamics.start_from(path)
        for variables, values in self._totals(run, path):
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
        """Each block of totals, and its values in a simulation as [year, fleet]."""
        by_month = np.zeros((12 * path.grid.years, *path.tallies["landings"].shape[1:]))
        np.add.at(by_month, path.grid.months, path.tallies["landings"])
        found = [(self.block.landings, self._calendar.totals(by_month)[..., 0])]
        if (money := run.horizon.economics) is not None:
            values = money.present_values(path)[..., 0]
            found += [(self.block.discounted_profit, values), (self.block.npv, values.sum(axis=0)[None])]
        return found
