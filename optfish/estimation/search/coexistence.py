"""A stable coexistence as a constraint on a fit, for models that have no closed form of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache

import casadi
import numpy as np
import pyomo.core as pyo

from optfish.dynamics.equations import equations
from optfish.dynamics.grid import Array
from optfish.dynamics.kernel import Kernel
from optfish.errors import InputError
from optfish.models.declaration import Model, Quantity

DECAY = 1e-3
"""The slowest rate at which a disturbance may die away, per unit of time."""

_OPERATIONS: dict[int, Callable[..., Quantity]] = {
    casadi.OP_ADD: lambda a, b: a + b,
    casadi.OP_SUB: lambda a, b: a - b,
    casadi.OP_MUL: lambda a, b: a * b,
    casadi.OP_DIV: lambda a, b: a / b,
    casadi.OP_POW: lambda a, b: a**b,
    casadi.OP_CONSTPOW: lambda a, b: a**b,
    casadi.OP_NEG: lambda a: -a,
    casadi.OP_SQ: lambda a: a**2,
    casadi.OP_TWICE: lambda a: 2 * a,
    casadi.OP_INV: lambda a: 1 / a,
    casadi.OP_EXP: pyo.exp,
    casadi.OP_LOG: pyo.log,
    casadi.OP_SQRT: pyo.sqrt,
    casadi.OP_LT: lambda a, b: pyo.Expr_if(a < b, 1, 0),
    casadi.OP_LE: lambda a, b: pyo.Expr_if(a <= b, 1, 0),
    casadi.OP_NOT: lambda a: 1 - a,
    casadi.OP_IF_ELSE_ZERO: lambda a, b: pyo.Expr_if(a >= 0.5, b, 0),
}


@lru_cache(maxsize=16)
def _per_head(model: Model) -> tuple[casadi.Function, Kernel]:
    """From the states and values to growth per head, and its Jacobian in the states' logarithms.

    At an equilibrium with every state positive, that Jacobian has the model's eigenvalues.
    """
    found = equations(model)
    growth = found.change / found.states
    jacobian = casadi.jacobian(growth, found.states) @ casadi.diag(found.states)
    inputs = casadi.vertcat(found.states, found.values)
    outputs = casadi.densify(casadi.vertcat(growth, casadi.vec(jacobian.T)))
    return casadi.Function("per_head", [inputs], [outputs]), Kernel(inputs, outputs)


def nearest(model: Model, values: Mapping[str, Quantity], guess: Array) -> tuple[Array, Array]:
    """Newton's way from `guess` [state, member] to a coexistence, and how far that is from a stable one."""
    size, members = guess.shape
    inputs, outputs, run = _per_head(model)[1].bind(members)
    for row, name in enumerate(equations(model).names, start=size):
        inputs[row] = values[name]
    inputs[:size] = np.maximum(guess, 1e-30)
    with np.errstate(all="ignore"):
        for _ in range(8):
            run()
            found = np.nan_to_num(outputs, nan=1e3, posinf=1e3, neginf=-1e3)
            jacobian = found[size:].T.reshape(members, size, size)
            shift = np.linalg.solve(jacobian - 1e-11 * np.eye(size), -found[:size].T[..., None])[..., 0].T
            # Clipped, a state that has no positive root keeps shrinking, and its growth shows by how much.
            inputs[:size] *= np.clip(1 + shift, 0.2, 10)
        slowest = np.linalg.eigvals(jacobian).real.max(axis=1)
    return inputs[:size].copy(), np.abs(found[:size]).max(axis=0) + np.maximum(0, slowest + DECAY)


class Coexistence:
    """An equilibrium with every state positive, and the Routh-Hurwitz test of it, on a Pyomo block."""

    def __init__(self, block: pyo.Block, model: Model, values: Mapping[str, Quantity]) -> None:
        self._block, self._model = block, model
        size = len(model.states)
        block.level = pyo.Var(range(size))
        states = [pyo.exp(level) for level in block.level.values()]
        outputs = _in_pyomo(
            _per_head(model)[0], [*states, *(values[name] for name in equations(model).names)]
        )
        block.balanced = pyo.Constraint(range(size), rule=lambda _, row: outputs[row] == 0)
        self._defined: list[tuple[Quantity, Quantity]] = []
        block.part, block.definition = pyo.VarList(), pyo.ConstraintList()
        named = np.frompyfunc(self._named, 1, 1)
        shifted = named(np.array(outputs[size:], dtype=object).reshape(size, size) + DECAY * np.eye(size))
        # Faddeev and LeVerrier's recurrence for the coefficients of the characteristic polynomial.
        coefficients, power = [1.0], np.eye(size)
        for order in range(1, size + 1):
            product = shifted @ power
            coefficients.append(self._named(-np.trace(product) / order))
            if order < size:
                power = named(product + np.diag(np.array([coefficients[-1]] * size, dtype=object)))
        hurwitz = [
            [coefficients[k] if 0 <= (k := 2 * column - row + 1) <= size else 0 for column in range(size)]
            for row in range(size)
        ]
        # Liénard and Chipart: every coefficient positive, and every other leading minor.
        tests = [*coefficients[1:], *(_determinant(hurwitz[:k]) for k in range(size - 1, 1, -2))]
        block.stable = pyo.Constraint(range(len(tests)), rule=lambda _, k: 1e3 * tests[k] >= 0)

    def _named(self, expression: Quantity) -> Quantity:
        """A variable equal to the expression, which keeps the polynomials in it small."""
        variable = self._block.part.add()
        self._block.definition.add(variable == expression)
        self._defined.append((variable, expression))
        return variable

    def start_from(self, values: Mapping[str, float], guess: Array) -> None:
        """Call once the parameters' variables are set. `guess` is a typical value of each state."""
        state = np.maximum(nearest(self._model, values, guess[:, None])[0][:, 0], 1e-2 * guess)
        for level, value in zip(self._block.level.values(), np.maximum(state, 1e-30), strict=True):
            level.value = float(np.log(value))
        for variable, expression in self._defined:
            variable.value = float(pyo.value(expression))


def _determinant(rows: list[list[Quantity]]) -> Quantity:
    """Of the leading square of some rows."""
    if not rows:
        return 1
    return sum(
        (-1) ** column
        * rows[0][column]
        * _determinant([row[:column] + row[column + 1 :] for row in rows[1:]])
        for column in range(len(rows))
    )


def _in_pyomo(function: casadi.Function, inputs: list[Quantity]) -> list[Quantity]:
    work: dict[int, Quantity] = {}
    outputs: list[Quantity] = [0] * function.nnz_out(0)
    for step in range(function.n_instructions()):
        code = function.instruction_id(step)
        sources, targets = function.instruction_input(step), function.instruction_output(step)
        if code == casadi.OP_CONST:
            work[targets[0]] = function.instruction_constant(step)
        elif code == casadi.OP_INPUT:
            work[targets[0]] = inputs[sources[1]]
        elif code == casadi.OP_OUTPUT:
            outputs[targets[1]] = work[sources[0]]
        elif code in _OPERATIONS:
            work[targets[0]] = _OPERATIONS[code](*(work[source] for source in sources))
        else:
            raise InputError('fit.stability: "exact" cannot follow this model\'s formulas. Use "none".')
    return outputs
