"""Mathematical functions for declarations, which work on numbers and on every kind of symbol."""

from __future__ import annotations

import importlib
from typing import Any

from optfish.models.declaration import Quantity

# For each kind of symbol: the module that holds its functions, and its name for a conditional.
_LIBRARIES = {
    "casadi": ("casadi", "if_else"),
    "pyomo": ("pyomo.core.expr", "Expr_if"),
    "numpy": ("numpy", "where"),
}


def _apply(name: str, *values: Quantity) -> Quantity:
    for value in values:
        if isinstance(value, Probe):
            return value.joined(*values)
    kinds = {type(value).__module__.partition(".")[0] for value in values}
    module, conditional = _LIBRARIES[next((kind for kind in _LIBRARIES if kind in kinds), "numpy")]
    return getattr(importlib.import_module(module), conditional if name == "where" else name)(*values)


def log(value: Quantity) -> Quantity:
    """The natural logarithm."""
    return _apply("log", value)


def exp(value: Quantity) -> Quantity:
    """The exponential."""
    return _apply("exp", value)


def sqrt(value: Quantity) -> Quantity:
    """The square root."""
    return _apply("sqrt", value)


def where(condition: Quantity, then: Quantity, otherwise: Quantity) -> Quantity:
    """`then` where the condition holds, else `otherwise`. Solvers do best where the two join smoothly."""
    return _apply("where", condition, then, otherwise)


class Probe:
    """A stand-in for a number that records which symbols a quantity depends on.

    It refuses what no solver could follow. CasADi alone would turn `math.log(x)` into a silent NaN.
    """

    __array_ufunc__ = None

    def __init__(self, *names: str) -> None:
        self.names = frozenset(names)

    def joined(self, *others: Any) -> Probe:
        for other in others:
            if not isinstance(other, Probe):
                float(other + 0)
        return Probe(*self.names.union(*(other.names for other in others if isinstance(other, Probe))))

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = joined
    __pow__ = __rpow__ = __neg__ = __lt__ = __le__ = __gt__ = __ge__ = joined

    def __float__(self) -> float:
        raise TypeError("this is a symbol, not a number: use optfish.log, optfish.exp and optfish.sqrt")

    def __bool__(self) -> bool:
        raise TypeError("if, min and max cannot test a symbol: use optfish.where(condition, a, b)")
