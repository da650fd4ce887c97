"""A declaration traced into CasADi, which gives its year-averaged equations exact derivatives."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import casadi
import numpy as np

from optfish.dynamics.grid import Array
from optfish.fingerprint import fingerprint, parts
from optfish.models.balance import after_year_end, balance, biomass_of, biomass_tallies
from optfish.models.declaration import Flow, Harvest, Model, Quantity, Symbols
from optfish.models.outline import outline


def symbols(names: Iterable[str]) -> dict[str, casadi.SX]:
    return {name: casadi.SX.sym(name) for name in names}


def column(quantities: Iterable[Quantity]) -> casadi.SX:
    return casadi.SX(casadi.vertcat(casadi.SX(0, 1), *quantities))


@dataclass(frozen=True)
class Equations:
    """Symbolic columns. `values` holds the parameters and then the controls, as `names` lists them.

    `change`, `landings` and `effort` have a row for each state. A stock's landings and effort stand in the
    row of its first.
    """

    names: tuple[str, ...]
    states: casadi.SX
    values: casadi.SX
    change: casadi.SX
    landings: casadi.SX
    effort: casadi.SX

    def vector(self, values: Mapping[str, float]) -> Array:
        """Named parameters and controls in the order of `values`."""
        return np.array([values[name] for name in self.names], dtype=float)


@lru_cache(maxsize=64)
def equations(model: Model) -> Equations:
    outline(model)
    x, p = symbols(model.states), symbols((*model.parameters, *model.controls))
    flows = balance(model, x, p)
    stock_in_row = {model.first_row(stock): stock for stock in model.stocks}
    return Equations(
        tuple(p),
        column(x.values()),
        column(p.values()),
        column(flows.change.values()),
        column(flows.landings.get(stock_in_row.get(row, ""), 0) for row in range(len(x))),
        column(flows.effort.get(stock_in_row.get(row, ""), 0) for row in range(len(x))),
    )


@parts.register
def _(model: Model) -> Iterator[bytes]:
    yield _identity(model).encode()


@lru_cache(maxsize=64)
def _identity(model: Model) -> str:
    """A model is known by its equations, so that an edited model file is another model."""
    x, p = symbols(model.states), symbols((*model.parameters, *model.controls))
    flows = model.flows(Symbols(x), Symbols(p))
    tests = [test for condition in model.conditions.values() for test in condition.tests(Symbols(p))]
    taken = [amount for flow in flows if isinstance(flow, Harvest) for amount in flow.taken.values()]
    measures = biomass_tallies(model).values()
    biomass = [biomass_of(model, stock, x, p, measure) for measure in measures for stock in model.stocks]
    renewed = after_year_end(model, x, p).values()
    starts = {name: start for name, start in model.completed(p).items() if name in model.starts}
    amounts = column([*(flow.amount for flow in flows), *tests, *taken, *biomass, *renewed, *starts.values()])
    traced = casadi.Function("model", [column([*x.values(), *p.values()])], [amounts])
    labels = [vars(replace(flow, amount=None)) for flow in flows if isinstance(flow, Flow)]
    labels += [{flow.state: (flow.effort, list(flow.taken))} for flow in flows if isinstance(flow, Harvest)]
    stocks = {
        symbol: (list(stock.states), stock.recruits, list(stock.measures))
        for symbol, stock in model.stocks.items()
    }
    declared = (
        stocks,
        list(starts),
        model.states,
        model.parameters,
        model.controls,
        list(model.conditions),
        model.diet,
    )
    return fingerprint((model.name, model.stability, declared, labels, traced.serialize()))


@lru_cache(maxsize=64)
def proportional(model: Model, control: str) -> bool:
    """Whether a stock's landings are in proportion to its control."""
    traced = equations(model)
    landings = traced.landings[model.first_row(model.controls[control].state)]
    symbol = traced.values[traced.names.index(control)]
    return bool(casadi.is_linear(landings, symbol) and casadi.substitute(landings, symbol, 0).is_zero())
