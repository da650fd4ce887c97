"""Pyomo expressions read as sums of terms, with the terms of one shape gathered together.

A collocation model repeats a few formulas thousands of times. Each shape is differentiated once, and
then evaluated for all its terms in one call.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import casadi
from pyomo.core import expr as ex

from optfish.errors import InputError

Shape = tuple[Any, ...]
"""A term in prefix form: operations with their counts of arguments, variables by slot, and data."""

_DATUM = "datum"
_FUNCTIONS = "log log10 exp sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "sum": lambda *parts: reduce(operator.add, parts),
    "product": operator.mul,
    "division": operator.truediv,
    "power": operator.pow,
    "negation": operator.neg,
    "abs": casadi.fabs,
    "max": lambda *parts: reduce(casadi.fmax, parts),
    "min": lambda *parts: reduce(casadi.fmin, parts),
    "if": casadi.if_else,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    **{name: getattr(casadi, name) for name in _FUNCTIONS.split()},
}
_KINDS = (
    (ex.SumExpression, "sum"),
    (ex.ProductExpression, "product"),
    (ex.DivisionExpression, "division"),
    (ex.PowExpression, "power"),
    (ex.NegationExpression, "negation"),
    (ex.UnaryFunctionExpression, "function"),
    (ex.numeric_expr.MaxExpression, "max"),
    (ex.numeric_expr.MinExpression, "min"),
    (ex.Expr_ifExpression, "if"),
    (ex.InequalityExpression, "inequality"),
    (ex.EqualityExpression, "=="),
)


class _KindOfClass(dict[type, str]):
    """Looked up at every node, so each class is examined only once."""

    def of(self, node: Any) -> str:
        if not hasattr(node, "is_expression_type"):
            kind = "number"
        elif node.is_named_expression_type():
            kind = "named"
        elif node.is_variable_type():
            kind = "variable"
        elif not node.is_expression_type():
            kind = "parameter"
        else:
            kind = next((name for base, name in _KINDS if isinstance(node, base)), type(node).__name__)
        self[type(node)] = kind
        return kind


_kinds = _KindOfClass()


@dataclass
class Family:
    """The terms of one shape. `variables` and `data` hold each term's places, one term after another."""

    shape: Shape
    slots: int
    rows: list[int] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    variables: list[int] = field(default_factory=list)
    data: list[int] = field(default_factory=list)

    def symbolic(self) -> tuple[casadi.SX, casadi.SX, casadi.SX]:
        """One term's variables, its data and its value."""
        x, data = casadi.SX.sym("x", self.slots), casadi.SX.sym("data", self.shape.count(_DATUM))
        tokens, places = iter(self.shape), iter(range(data.numel()))

        def read() -> Any:
            token = next(tokens)
            if token == _DATUM:
                return data[next(places)]
            if isinstance(token, int):
                return x[token]
            name, detail = token
            return (
                casadi.SX(detail)
                if name == "exactly"
                else _OPERATIONS[name](*(read() for _ in range(detail)))
            )

        return x, data, casadi.cse(read())


class Terms:
    """The terms of several expressions, each known by its row.

    `data` holds the numbers and mutable Params met, and `named` each named Expression with its content.
    `definitions` gives, by id, expressions to read in the place of variables.
    """

    def __init__(self, definitions: dict[int, Any]) -> None:
        self.definitions = definitions
        self.families: dict[Shape, Family] = {}
        self.variables: list[Any] = []
        self.data: list[Any] = []
        self.named: dict[int, tuple[Any, Any]] = {}
        self._variable_places: dict[int, int] = {}
        self._parameter_places: dict[int, int] = {}

    def add(self, row: int, expression: Any) -> None:
        for weight, factors in self._split(expression, 1.0, ()):
            shape: list[Any] = [("product", 2)] * (len(factors) - 1)
            slots: dict[int, int] = {}
            data: list[int] = []
            for factor in factors:
                self._read(factor, shape, slots, data)
            family = self.families.get(key := tuple(shape))
            if family is None:
                family = self.families[key] = Family(key, len(slots))
            family.rows.append(row)
            family.weights.append(weight)
            family.variables += slots
            family.data += data

    def _split(
        self, node: Any, weight: float, factors: tuple[Any, ...]
    ) -> Iterator[tuple[float, tuple[Any, ...]]]:
        """Terms as a number times factors. Constant factors are multiplied through sums."""
        kind = _kinds.get(type(node)) or _kinds.of(node)
        if kind == "sum":
            for part in node.args:
                yield from self._split(part, weight, factors)
        elif kind == "negation":
            yield from self._split(node.args[0], -weight, factors)
        elif kind == "named":
            self.named[id(node)] = node, node.expr
            yield from self._split(node.expr, weight, factors)
        elif kind == "variable" and id(node) in self.definitions:
            yield from self._split(self.definitions[id(node)], weight, factors)
        elif kind == "product" and (_constant(node.args[0]) or _constant(node.args[1])):
            factor, rest = node.args if _constant(node.args[0]) else node.args[::-1]
            if isinstance(factor, int | float):
                yield from self._split(rest, weight * factor, factors)
            else:
                yield from self._split(rest, weight, (*factors, factor))
        elif kind == "division" and _constant(node.args[1]):
            yield from self._split(node.args[0], weight, (*factors, 1 / node.args[1]))
        elif kind != "number" or node != 0:
            yield weight, (*factors, node)

    def _read(self, node: Any, shape: list[Any], slots: dict[int, int], data: list[int]) -> None:
        kind = _kinds.get(type(node)) or _kinds.of(node)
        if kind == "variable":
            place = self._variable_places.get(id(node))
            if place is None:
                if id(node) in self.definitions:
                    return self._read(self.definitions[id(node)], shape, slots, data)
                place = self._variable_places[id(node)] = len(self.variables)
                self.variables.append(node)
            shape.append(slots.setdefault(place, len(slots)))
        elif kind == "number" or kind == "parameter":
            place = len(self.data)
            if kind == "parameter":
                place = self._parameter_places.setdefault(id(node), place)
            if place == len(self.data):
                self.data.append(node)
            shape.append(_DATUM)
            data.append(place)
        elif kind == "named":
            self.named[id(node)] = node, node.expr
            self._read(node.expr, shape, slots, data)
        elif kind == "power" and isinstance(node.args[1], int | float):
            # A known exponent keeps the derivatives of x**2 finite at and below zero.
            shape.append((kind, 2))
            self._read(node.args[0], shape, slots, data)
            shape.append(("exactly", node.args[1]))
        else:
            if kind == "function":
                kind = node.getname()
            elif kind == "inequality":
                kind = "<" if node.strict else "<="
            if kind not in _OPERATIONS:
                raise InputError(f'the model uses "{kind}", which has no derivative that Ipopt could use.')
            parts = node.args
            shape.append((kind, len(parts)))
            for part in parts:
                self._read(part, shape, slots, data)


def _constant(node: Any) -> bool:
    return not hasattr(node, "is_potentially_variable") or not node.is_potentially_variable()
