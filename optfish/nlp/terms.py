"""Pyomo expressions read as sums of terms, with the terms of one shape gathered together.

A collocation model repeats a few formulas thousands of times. Each shape is differentiated once, and
then evaluated for all its terms in one call.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, TypeAlias

import casadi
from pyomo.core import expr as ex
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.var import VarData

from optfish.errors import InputError
from optfish.nlp.settled import Formula

Operation = tuple[str, float]
"""A name with its count of arguments, or with its exponent."""
Node: TypeAlias = Any
"""A number, one of Pyomo's many classes of node, or an Operation. `_kind_of` tells them apart."""
Shape = tuple[Operation | int | str, ...]
"""A term in prefix form: operations with their counts of arguments, variables by slot, and data.
A part that it has had already is given by the place where that began."""

_DATUM = "datum"
_RAISED = "raised"
_AGAIN = "again"
_NUMBERS = (float, int)
_MOST_MERGED = 12
_STEEP = {"power", "sqrt", "asin", "acos", "acosh"}
"""These have a value at points where they have no derivative."""
_FUNCTIONS = "log log10 exp sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_OPERATIONS: dict[str, Callable[..., casadi.SX]] = {
    "sum": lambda *parts: reduce(operator.add, parts),
    "product": lambda *parts: reduce(operator.mul, parts),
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


_kinds: dict[type, str] = {tuple: "own"}
"""Looked up at every node, so each class is examined only once."""


def _kind_of(node: Node) -> str:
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
    _kinds[type(node)] = kind
    return kind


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
        x = casadi.SX.sym("x", self.slots)
        data = casadi.SX.sym("data", self.shape.count(_DATUM))
        tokens = enumerate(self.shape)
        parts: dict[float, casadi.SX] = {}
        places = iter(range(data.numel()))

        def read() -> casadi.SX:
            position, token = next(tokens)
            if isinstance(token, str):
                return data[next(places)]
            if isinstance(token, int):
                return x[token]
            name, detail = token
            if name == _AGAIN:
                return parts[detail]
            if name == _RAISED:
                parts[position] = read() ** detail
            else:
                parts[position] = _OPERATIONS[name](*(read() for _ in range(int(detail))))
            return parts[position]

        return x, data, casadi.cse(read())


class Terms:
    """The terms of several expressions, each known by its row.

    `data` holds the numbers and mutable Params met, and `named` each named Expression with its content.
    `definitions` gives, by id, expressions to read in the place of variables. `steep` holds, by id, the
    roots and powers met and their arguments, and `frozen` gives numbers to read in the place of those.
    """

    def __init__(self, definitions: Mapping[int, Formula], frozen: Mapping[int, float] | None = None) -> None:
        self.definitions = definitions
        self.frozen = frozen or {}
        self.steep: dict[int, Formula] = {}
        self.families: dict[Shape, Family] = {}
        self.variables: list[VarData] = []
        self.data: list[Formula] = []
        self.named: dict[int, tuple[NamedExpressionData, Formula]] = {}
        self._variable_places: dict[int, int] = {}
        self._datum_places: dict[tuple[int] | float, int] = {}

    def add(self, row: int, expression: Formula) -> None:
        """Split an expression into terms, each a number times factors. Constants are multiplied through
        sums."""
        waiting: list[tuple[Node, float, tuple[Node, ...]]] = [(expression, 1.0, ())]
        curved: list[tuple[float, tuple[Node, ...]]] = []
        while waiting:
            node, weight, factors = waiting.pop()
            kind = _kinds.get(type(node)) or _kind_of(node)
            if kind == "product":
                left, right = node.args
                if type(left) in _NUMBERS:
                    waiting.append((right, weight * left, factors))
                elif type(right) in _NUMBERS:
                    waiting.append((left, weight * right, factors))
                elif _constant(left):
                    waiting.append((right, weight, (*factors, left)))
                elif _constant(right):
                    waiting.append((left, weight, (*factors, right)))
                else:
                    curved.append((weight, (*factors, node)))
            elif kind == "sum":
                waiting += [(part, weight, factors) for part in reversed(node.args)]
            elif kind == "variable" and id(node) in self.definitions:
                waiting.append((self.definitions[id(node)], weight, factors))
            elif kind == "negation":
                waiting.append((node.args[0], -weight, factors))
            elif kind == "named":
                self.named[id(node)] = node, node.expr
                waiting.append((node.expr, weight, factors))
            elif kind == "division" and _constant(node.args[1]):
                waiting.append((node.args[0], weight, (*factors, 1 / node.args[1])))
            elif kind == "variable" and not factors:
                self._add_term(row, weight, (node,))
            elif kind != "number" or node != 0:
                curved.append((weight, (*factors, node)))
        # The few terms of one equation share their exponentials, and so are cheaper as one.
        if 1 < len(curved) <= _MOST_MERGED:
            parts = [
                part
                for weight, factors in curved
                for part in (("product", len(factors) + 1), weight, *factors)
            ]
            self._add_term(row, 1.0, (("sum", len(curved)), *parts))
        else:
            for weight, factors in curved:
                self._add_term(row, weight, (("product", len(factors)), *factors))

    def _add_term(self, row: int, weight: float, nodes: tuple[Node, ...]) -> None:
        """`nodes` are Pyomo's nodes and our own operations, in prefix order."""
        shape: list[Operation | int | str] = []
        slots: dict[int, int] = {}
        data: list[int] = []
        begun_at: dict[int, int] = {}
        waiting = list(reversed(nodes))
        while waiting:
            node = waiting.pop()
            kind = _kinds.get(type(node)) or _kind_of(node)
            if kind == "variable":
                place = self._variable_places.get(id(node))
                if place is None:
                    if id(node) in self.definitions:
                        waiting.append(self.definitions[id(node)])
                        continue
                    place = self._variable_places[id(node)] = len(self.variables)
                    self.variables.append(node)
                shape.append(slots.setdefault(place, len(slots)))
            elif kind == "number" or kind == "parameter":
                place = self._datum_places.setdefault(
                    node if kind == "number" else (id(node),), len(self.data)
                )
                if place == len(self.data):
                    self.data.append(node)
                shape.append(_DATUM)
                data.append(place)
            elif kind == "own":
                shape.append(node)
            elif kind == "named":
                self.named[id(node)] = node, node.expr
                waiting.append(node.expr)
            elif id(node) in begun_at:
                # Written out each time, the formulas of a stock with ages grow with the cube of their number.
                shape.append((_AGAIN, begun_at[id(node)]))
            else:
                if kind == "function":
                    kind = node.getname()
                elif kind == "inequality":
                    kind = "<" if node.strict else "<="
                if kind not in _OPERATIONS:
                    raise InputError(
                        f'the model uses "{kind}", which has no derivative that Ipopt could use.'
                    )
                parts = node.args
                if kind in _STEEP:
                    self.steep.update(
                        (id(operand), operand) for operand in (node, *parts) if type(operand) not in _NUMBERS
                    )
                    if id(node) in self.frozen:
                        waiting.append(self.frozen[id(node)])
                        continue
                    parts = [self.frozen.get(id(part), part) for part in parts]
                begun_at[id(node)] = len(shape)
                if kind == "power" and type(parts[1]) in _NUMBERS:
                    # A known exponent keeps the derivatives of x**2 finite at and below zero.
                    shape.append((_RAISED, parts[1]))
                    waiting.append(parts[0])
                    continue
                shape.append((kind, len(parts)))
                waiting += parts[::-1]
        family = self._family_of(tuple(shape), len(slots))
        family.rows.append(row)
        family.weights.append(weight)
        family.variables += slots
        family.data += data

    def _family_of(self, shape: Shape, slots: int) -> Family:
        family = self.families.get(shape)
        if family is None:
            family = self.families[shape] = Family(shape, slots)
        return family


def _constant(node: Node) -> bool:
    return not hasattr(node, "is_potentially_variable") or not node.is_potentially_variable()
