"""Expressions that no free variable can change, as the model's fixed variables and Params now stand."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from pyomo.core import expr as ex
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr.numvalue import NumericValue, value

Formula: TypeAlias = NumericValue | float


def settled(node: Formula, pinned: Mapping[int, float]) -> float | None:
    """An expression's value, or None if it depends on a free variable. Zero times anything is settled.

    `pinned` gives, by id, the values of more variables to count as fixed.
    """
    if isinstance(node, float) or not hasattr(node, "is_potentially_variable"):
        return float(node)
    if not node.is_potentially_variable():
        return float(value(node))
    if node.is_variable_type():
        low, high = (node.value, node.value) if node.fixed else node.bounds
        return pinned.get(id(node), low if low == high else None)
    if node.is_named_expression_type():
        return settled(node.expr, pinned)
    parts = [settled(part, pinned) for part in node.args]
    if isinstance(node, ex.Expr_ifExpression) and parts[0] is not None:
        return parts[1] if parts[0] else parts[2]
    if None not in parts:
        try:
            result = node._apply_operation(parts)
        except (ArithmeticError, ValueError):
            return math.nan
        return math.nan if isinstance(result, complex) else float(result)
    if isinstance(node, ex.ProductExpression) and 0 in parts:
        return 0.0
    if isinstance(node, ex.DivisionExpression | ex.PowExpression) and parts[0] == 0:
        return 0.0
    return None


def pinned_by(rows: Iterable[ConstraintData]) -> dict[int, float]:
    """By id, the variables that a row sets equal to something settled, such as a closed year's landings."""
    pinned: dict[int, float] = {}
    for row in rows:
        sides = row.expr.args if isinstance(row.expr, ex.EqualityExpression) else ()
        for one, other in zip(sides, reversed(sides), strict=True):
            free = hasattr(one, "is_variable_type") and one.is_variable_type() and not one.fixed
            other_value = settled(other, pinned) if free else None
            if other_value is not None:
                pinned[id(one)] = other_value
    return pinned
