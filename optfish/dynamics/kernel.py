"""Evaluate one CasADi function for a whole batch of inputs, again and again, in place."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import cache, cached_property, lru_cache, partial
from importlib import import_module
from typing import Any

import casadi
import numpy as np

from optfish.dynamics.grid import Array

# CasADi's interpreter pays by the member and NumPy by the operation; they cross at about this batch.
_LARGE_BATCH = 96


def _if_else_zero(condition: Array, value: Array, out: Array) -> None:
    out[:] = np.where(condition != 0, value, 0.0)


def _test(test: Callable[..., Any]) -> Callable[..., Any]:
    return partial(test, casting="unsafe")


def _special(name: str) -> Callable[..., Any]:
    """SciPy is slow to import, and few kernels need it."""
    function = cache(lambda: getattr(import_module("scipy.special"), name))
    return lambda value, out: function()(value, out)


_OPERATIONS: dict[int, Callable[..., Any]] = {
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


class Kernel:
    """A function from one column of symbols to another. To `simplify` it is to work out repeated terms only
    once, which takes seconds for a very long formula."""

    def __init__(self, inputs: casadi.SX, outputs: casadi.SX, simplify: bool = True) -> None:
        self._function = casadi.Function("kernel", [inputs], [casadi.densify(outputs)], {"cse": simplify})

    def bind(self, batch: int) -> tuple[Array, Array, Callable[[], None]]:
        """Arrays of inputs and outputs, a column to a member, and the call that fills the outputs."""
        sizes = self._function.nnz_in(0), self._function.nnz_out(0)
        if batch >= _LARGE_BATCH and self._tape is not None:
            inputs, outputs = (np.zeros((size, batch)) for size in sizes)
            return inputs, outputs, self._replay(inputs, outputs)
        inputs, outputs = (np.zeros((batch, size)) for size in sizes)
        buffer, trigger = (self._function.map(batch) if batch > 1 else self._function).buffer()
        buffer.set_arg(0, inputs.data)
        buffer.set_res(0, outputs.data)
        # The trigger does not keep its buffer alive, so the call must.
        return inputs.T, outputs.T, partial(lambda _: trigger(), buffer)

    def borrow(self, batch: int) -> tuple[Array, Array, Callable[[], None]]:
        """As `bind`, but the arrays are used again by the next call for the same batch in this thread."""
        return _bound(self, batch, threading.get_ident())

    @cached_property
    def _tape(self) -> list[tuple[int, list[int], list[int], float]] | None:
        """The function's instructions, or None where NumPy lacks one of them."""
        function, tape = self._function, []
        for step in range(function.n_instructions()):
            code = function.instruction_id(step)
            if code not in (*_OPERATIONS, casadi.OP_CONST, casadi.OP_INPUT, casadi.OP_OUTPUT):
                return None
            constant = function.instruction_constant(step) if code == casadi.OP_CONST else 0.0
            tape.append((code, function.instruction_input(step), function.instruction_output(step), constant))
        return tape

    def _replay(self, inputs: Array, outputs: Array) -> Callable[[], None]:
        work = list(np.empty((self._function.sz_w(), inputs.shape[1])))
        held: dict[int, Any] = {}
        calls: list[tuple[Callable[..., Any], tuple[Any, ...]]] = []
        for code, sources, targets, constant in self._tape or []:
            if code == casadi.OP_CONST:
                held[targets[0]] = np.array(constant)
            elif code == casadi.OP_INPUT:
                held[targets[0]] = inputs[sources[1]]
            elif code == casadi.OP_OUTPUT:
                calls.append((np.copyto, (outputs[targets[1]], held[sources[0]])))
            else:
                calls.append((_OPERATIONS[code], (*(held[source] for source in sources), work[targets[0]])))
                held[targets[0]] = work[targets[0]]

        def run() -> None:
            with np.errstate(all="ignore"):
                for call, arguments in calls:
                    call(*arguments)

        return run


@lru_cache(maxsize=8)
def _bound(kernel: Kernel, batch: int, thread: int) -> tuple[Array, Array, Callable[[], None]]:
    return kernel.bind(batch)
