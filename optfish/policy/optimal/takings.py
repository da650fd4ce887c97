"""The fleets' money, as part of a Pyomo model: revenue, costs, taxes and net present value.

It is the counterpart of `Economics.accounts`, which does the same sums along a simulated path.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike

from optfish.dynamics.grid import Array
from optfish.dynamics.path import Path
from optfish.models.declaration import Quantity
from optfish.nlp.collocation import Dynamics, Node
from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.changes import multipliers
from optfish.policy.conditions.economics import Economics, price_level
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.projection import Projection


def store(param: pyo.Param, values: ArrayLike) -> None:
    """In the order of its indices."""
    param.store_values(dict(zip(param, np.ravel(values).tolist(), strict=True)))


def held(param: pyo.Param) -> Array:
    """The values that a parameter now holds, in the order of its indices."""
    return np.array([pyo.value(item) for item in param.values()], dtype=float)


def _given(param: pyo.Param, index: object, otherwise: int) -> Quantity:
    return param[index] if len(param) else otherwise


class Takings:
    """Adds `discounted_profit` by [fleet, year] and `npv` by fleet, both after tax.

    `price` is by [fleet, stock, year] for a fleet that the scenario names, and else by [stock, year].
    `landed(catch, element, node)` and `effort(month, fleet)` come from the stocks' part of the model.
    """

    def __init__(
        self,
        block: pyo.Block,
        horizon: Horizon,
        calendar: Calendar,
        dynamics: Dynamics,
        landed: Callable[[int, int, Node], Quantity],
        effort: Callable[[int, int], Quantity],
    ) -> None:
        self._block = block
        self._calendar = calendar
        self._dynamics = dynamics
        self._landed = landed
        self._effort = effort
        self._years = horizon.period.span
        self._markets, is_taxed, money_changes = self.structure(horizon)
        fishery = calendar.fishery
        self._labels = [
            (fleet, stock) if place < len(fishery.named_fleets) else (stock,)
            for (fleet, stock), place in zip(
                fishery.catches.names, fishery.catches.fleet.tolist(), strict=True
            )
        ]
        self._add_prices_and_costs(is_taxed, money_changes)
        self._add_markets()
        self._add_profits()

    def _add_prices_and_costs(self, is_taxed: bool, money_changes: bool) -> None:
        """Taxes and changes that the horizon does not have are left empty, to keep the expressions small."""
        b, fishery, years = self._block, self._calendar.fishery, self._years
        fleets = fishery.fleet_names
        b.priced = pyo.Set(
            initialize=[(*label, year) for label in self._labels for year in years], dimen=None
        )
        b.price = pyo.Param(b.priced, mutable=True, initialize=1.0)
        b.cost_linear = pyo.Param(fleets, mutable=True, initialize=0.0)
        b.cost_quadratic = pyo.Param(fleets, mutable=True, initialize=0.0)
        b.discount_rate = pyo.Param(mutable=True, initialize=0.0)
        b.tax = pyo.Param(fleets if is_taxed else (), mutable=True, initialize=0.0)
        b.price_change = pyo.Param(
            fishery.fished_names if money_changes else (), years, mutable=True, initialize=1.0
        )
        b.cost_change = pyo.Param(fleets if money_changes else (), years, mutable=True, initialize=1.0)

    def _add_markets(self) -> None:
        """The demand curves of the stocks whose prices follow their landings."""
        b, fishery, years, dynamics = self._block, self._calendar.fishery, self._years, self._dynamics
        markets = [fishery.fished_names[place] for place in self._markets]

        def sold(_: object, name: str, year: int) -> Quantity:
            symbol = fishery.stocks[fishery.stock_names.index(name)].symbol
            elements = dynamics.year(year - years.start)
            return b.sold[name, year] == dynamics.integral(lambda node: node.flows.landings[symbol], elements)

        b.flexibility = pyo.Param(markets, mutable=True, initialize=0.5)
        b.usual_landings = pyo.Param(markets, mutable=True, initialize=0.5)
        b.sold = pyo.Var(markets, years, bounds=(0, None), doc="a year's landings, which set its prices")
        b.sold_definition = pyo.Constraint(markets, years, rule=sold)

    def _add_profits(self) -> None:
        b, fleets, years = self._block, self._calendar.fishery.fleet_names, self._years

        def yearly(_: object, name: str, year: int) -> Quantity:
            return b.discounted_profit[name, year] == self._discounted_profit(name, year)

        def overall(_: object, name: str) -> Quantity:
            return b.npv[name] == sum(b.discounted_profit[name, year] for year in years)

        b.discounted_profit = pyo.Var(fleets, years)
        b.npv = pyo.Var(fleets, doc="over the whole horizon")
        b.profit_definition = pyo.Constraint(fleets, years, rule=yearly)
        b.npv_definition = pyo.Constraint(fleets, rule=overall)

    def _discounted_profit(self, name: str, year: int) -> Quantity:
        """A fleet's revenue after tax less its cost, by quadrature over the year's open elements."""
        b, fishery = self._block, self._calendar.fishery
        fleet = fishery.fleet_names.index(name)
        fleet_catches = np.flatnonzero(fishery.catches.fleet == fleet).tolist()
        after_tax = 1 - _given(b.tax, name, 0)
        state = fishery.fished[fishery.catches.main_stock[fleet]].state
        total = 0
        for element, profile, node in self._open_nodes(fleet, year):
            month = self._dynamics.grid.months[element]
            effort = node.flows.effort[state] if fishery.feedback[fleet] else self._effort(month, fleet)
            cost = profile * (b.cost_linear[name] + b.cost_quadratic[name] * effort) * effort
            revenue = sum(self._revenue(catch, year, element, node) for catch in fleet_catches)
            total += self._discounted(
                node, after_tax * revenue - _given(b.cost_change, (name, year), 1) * cost
            )
        return total

    @staticmethod
    def structure(horizon: Horizon) -> tuple[list[int], bool, bool]:
        """The fished stocks whose prices follow their landings, and whether there are taxes and changes."""
        money = horizon.economics
        if money is None:
            return [], False, False
        changed = any(change.price is not None or change.cost is not None for change in horizon.changes)
        return np.flatnonzero(money.flexibility).tolist(), bool(np.any(money.tax)), changed

    def _open_nodes(self, fleet: int, year: int) -> Iterator[tuple[int, float, Node]]:
        """The nodes of a year at which a fleet fishes, with their elements and its profile."""
        for element in self._dynamics.year(year - self._years.start):
            profile = float(self._calendar.fishing[self._dynamics.grid.months[element], fleet])
            if profile:
                for node in self._dynamics.nodes[element]:
                    yield element, profile, node

    def _discounted(self, node: Node, amount: Quantity) -> Quantity:
        return node.weight * (pyo.exp(-node.time * self._block.discount_rate) * amount)

    def _revenue(self, catch: int, year: int, element: int, node: Node) -> Quantity:
        b, stock = self._block, self._labels[catch][-1]
        price = b.price[*self._labels[catch], year] * _given(b.price_change, (stock, year), 1)
        if stock in b.flexibility:
            price *= price_level(b.sold[stock, year], b.usual_landings[stock], b.flexibility[stock])
        return price * self._landed(catch, element, node)

    def tax_and_surplus(self) -> Quantity:
        """What the treasury and the buyers gain, over the whole horizon."""
        b, catches, total = self._block, self._calendar.fishery.catches, 0
        for catch, (fleet, stock) in enumerate(catches.names):
            share = _given(b.tax, fleet, 0)
            if stock in b.flexibility:
                share += b.flexibility[stock] / (1 - b.flexibility[stock])
            elif not len(b.tax):
                continue
            for year in self._years:
                for element, _, node in self._open_nodes(catches.fleet[catch], year):
                    total += self._discounted(node, share * self._revenue(catch, year, element, node))
        return total

    def sold(self, path: Path) -> tuple[pyo.Var, Array]:
        """The variables that set prices, and their values in a simulation."""
        return self._block.sold, path.yearly("landings")[:, self._markets, 0]

    def load(self, horizon: Horizon, path: Path, landings_size: Array) -> float:
        """Take a horizon's numbers, and give the size of all money in a typical run."""
        b, money, fishery = self._block, horizon.economics, self._calendar.fishery
        assert money is not None
        b.discount_rate = money.discount_rate
        store(b.price, money.prices_for(horizon.years).T)
        store(b.cost_linear, money.linear)
        store(b.cost_quadratic, money.quadratic)
        if len(b.tax):
            store(b.tax, money.tax)
        if len(b.price_change):
            store(
                b.price_change,
                multipliers(horizon.changes, "price", fishery.fished_names, horizon.period.span).T,
            )
            store(
                b.cost_change,
                multipliers(horizon.changes, "cost", fishery.fleet_names, horizon.period.span).T,
            )
        store(b.flexibility, np.ravel(money.flexibility)[self._markets])
        store(b.usual_landings, np.ravel(money.usual_landings)[self._markets])
        scaling, accounts = b.model().scaling_factor, Projection(horizon).accounts(path, discounted=True)
        for (name, year), sold in b.sold.items():
            scaling[sold] = scaling[b.sold_definition[name, year]] = (
                1 / landings_size[fishery.fished_names.index(name)]
            )
        turnover = np.nan_to_num(accounts.catches.by_fleet(accounts.revenue) + accounts.cost)[..., 0]
        size = float(turnover.sum()) or 1.0
        for name, by_year in zip(fishery.fleet_names, turnover.T, strict=True):
            scaling[b.npv[name]] = scaling[b.npv_definition[name]] = 1 / (by_year.sum() or size)
            for year in self._years:
                scaling[b.discounted_profit[name, year]] = scaling[b.profit_definition[name, year]] = 1 / (
                    by_year.max() or size
                )
        return size

    def as_set(self, horizon: Horizon) -> Economics:
        """With the prices, costs and taxes that the block now holds."""
        b, money = self._block, horizon.economics
        assert money is not None
        return replace(
            money,
            prices=held(b.price).reshape(-1, horizon.years).T,
            linear=held(b.cost_linear)[:, None],
            quadratic=held(b.cost_quadratic)[:, None],
            discount_rate=float(b.discount_rate.value),
            tax=held(b.tax) if len(b.tax) else money.tax,
        )
