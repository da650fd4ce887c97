"""The sums in a fit's Pyomo model, such as a year's landings or its mean biomass.

Each sum that enters a nonlinear formula is a variable of its own, with a constraint that defines it. That
keeps the Hessian sparse.
"""

from __future__ import annotations

from dataclasses import dataclass

import pyomo.core as pyo

from optfish.models.balance import biomass_of, biomass_tallies, tally_of
from optfish.models.declaration import Quantity
from optfish.nlp.collocation import Dynamics, Node

_Key = tuple[object, ...]


@dataclass(frozen=True)
class _DefinedSum:
    """A variable, the expression that it stands for, and the constraint that says so."""

    variable: Quantity
    expression: Quantity
    definition: Quantity


class SumVariables:
    """Adds such variables to a model as they are asked for."""

    def __init__(self, model: pyo.ConcreteModel, dynamics: Dynamics) -> None:
        self._model = model
        self._dynamics = dynamics
        self._sums: dict[_Key, _DefinedSum] = {}
        model.total = pyo.VarList()
        model.definition = pyo.ConstraintList()

    def define(self, key: _Key, expression: Quantity) -> Quantity:
        """A new variable that equals the expression. A plain number needs none."""
        if isinstance(expression, int | float):
            return expression
        if key in self._sums:
            return self._sums[key].variable
        variable = self._model.total.add()
        self._sums[key] = _DefinedSum(
            variable, expression, self._model.definition.add(variable == expression)
        )
        return variable

    def total(self, tally: str, state: str, year: int = 0, years: int = 1) -> Quantity:
        """A tally of one state, in one `year` or over the first so many `years`."""
        key = (tally, state, year, years)
        if key in self._sums:
            return self._sums[key].variable
        if years > 1:
            return self.define(key, sum(self.total(tally, state, number) for number in range(years)))

        model = self._dynamics.fishery.model
        measures = biomass_tallies(model)

        def amount(node: Node) -> Quantity:
            if tally in measures:
                return biomass_of(model, state, node.states, node.values, measures[tally])
            return getattr(node.flows, tally)[state]

        return self.define(key, self._dynamics.integral(amount, self._dynamics.year(year)))

    def start(self) -> None:
        """Set each variable from its expression, and scale it by the largest of its series over the years."""
        largest: dict[_Key, float] = {}
        for key, defined in self._sums.items():
            defined.variable.value = pyo.value(defined.expression)
            series = _without_year(key)
            largest[series] = max(largest.get(series, 0.0), abs(defined.variable.value))
        for key, defined in self._sums.items():
            scale = 1 / (largest[_without_year(key)] or 1.0)
            self._model.scaling_factor[defined.variable] = scale
            self._model.scaling_factor[defined.definition] = scale


def _without_year(key: _Key) -> _Key:
    return key[:2] + key[3:]


@dataclass(frozen=True)
class CollocatedAbundance:
    """The `Abundance` that an index observes, in one `year` of the Pyomo model."""

    dynamics: Dynamics
    sums: SumVariables
    year: int

    def log_mean(self, stock: str, measure: str | None) -> Quantity:
        return pyo.log(
            self.sums.total(tally_of(measure), self.dynamics.fishery.stock(stock).symbol, self.year)
        )

    def log_at(self, stock: str, measure: str | None, part_of_year: float) -> Quantity:
        edge = self.dynamics.grid.edge_at(self.year, part_of_year)
        symbol = self.dynamics.fishery.stock(stock).symbol
        biomass = self.dynamics.biomass(symbol, edge, measure)
        if measure is not None:
            biomass = self.sums.define((measure, symbol, self.year, "at", part_of_year), biomass)
        return pyo.log(biomass)
