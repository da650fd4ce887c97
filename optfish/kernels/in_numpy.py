"""A tape run by NumPy, with one call for each instruction and the whole batch."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib import import_module
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

from optfish.kernels.tape import Instruction

Array = NDArray[np.float64]


def _if_else_zero(condition: Array, value: Array, out: Array) -> None:
    out[:] = np.where(condition != 0, value, 0.0)


def _test(test: Callable[..., Any]) -> Callable[..., Any]:
    return partial(test, casting="unsafe")


def _special(name: str) -> Callable[..., Any]:
    """SciPy is slow to import, and few kernels need it."""
    function = cache(lambda: getattr(import_module("scipy.special"), name))
    return lambda value, out: function()(value, out)


OPERATIONS: dict[int, Callable[..., Any]] = {
    casadi.OP_ADD: np.add,
    casadi.OP_SUB: np.subtract,
    casadi.OP_MUL: np.multiply,
    casadi.OP_DIV: np.divide,
    casadi.OP_NEG: np.negative,
    casadi.OP_EXP: np.exp,
    casadi.OP_LOG: np.log,
    casadi.OP_POW: np.power,
    casadi.OP_CONSTPOW: np.power,
    casadi.OP_SQRT: np.sqrt,
    casadi.OP_ERF: _special("erf"),
    casadi.OP_ERFINV: _special("erfinv"),
    casadi.OP_SQ: np.square,
    casadi.OP_INV: np.reciprocal,
    casadi.OP_FABS: np.fabs,
    casadi.OP_TWICE: lambda value, out: np.add(value, value, out),
    casadi.OP_FMIN: np.fmin,
    casadi.OP_FMAX: np.fmax,
    casadi.OP_LT: _test(np.less),
    casadi.OP_LE: _test(np.less_equal),
    casadi.OP_EQ: _test(np.equal),
    casadi.OP_NE: _test(np.not_equal),
    casadi.OP_NOT: _test(np.logical_not),
    casadi.OP_AND: _test(np.logical_and),
    casadi.OP_OR: _test(np.logical_or),
    casadi.OP_IF_ELSE_ZERO: _if_else_zero,
}


def replay(tape: Sequence[Instruction], registers: int, inputs: Array, outputs: Array) -> Callable[[], None]:
    """The call that fills `outputs` from `inputs`, which are both [row, member]."""
    work = list(np.empty((registers, inputs.shape[1])))
    held: dict[int, Array] = {}
    calls: list[tuple[Callable[..., Any], tuple[Array, ...]]] = []
    for operation, sources, target, constant in tape:
        if operation == casadi.OP_CONST:
            held[target] = np.array(constant)
        elif operation == casadi.OP_INPUT:
            held[target] = inputs[sources[0]]
        elif operation == casadi.OP_OUTPUT:
            calls.append((np.copyto, (outputs[target], held[sources[0]])))
        else:
            calls.append((OPERATIONS[operation], (*(held[source] for source in sources), work[target])))
            held[target] = work[target]

    def run() -> None:
        with np.errstate(all="ignore"):
            for call, arguments in calls:
                call(*arguments)

    return run
