"""The functions that Ipopt calls, with exact sparse derivatives, put together from families of terms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import casadi
import numpy as np
from casadi import DM, MX, Function, Sparsity
from numpy.typing import NDArray

from optfish.dynamics.grid import Array
from optfish.nlp.terms import Family, Shape, Terms

Places = NDArray[np.int64]

_LINEAR: Shape = (0,)
_TOGETHER = 8


@dataclass(frozen=True)
class Functions:
    """Each takes the scaled variables and `p`: the data, the variables' scales and the rows' factors.

    Their signatures are those of CasADi's `nlpsol`. The Hessian is the Lagrangian's upper triangle.
    """

    objective: Function
    constraints: Function
    gradient: Function
    jacobian: Function
    hessian: Function


def in_place(function: Function, inputs: list[Array]) -> Callable[[], Array]:
    """Evaluates a function at what `inputs` then hold, without copying. Each call overwrites the last."""
    output = np.zeros(function.nnz_out(0))
    buffer, trigger = function.buffer()
    for place in range(function.n_in()):
        buffer.set_arg(place, inputs[place].data)
    buffer.set_res(0, output.data)

    def call(keep_alive: object = (buffer, inputs)) -> Array:
        trigger()
        return output

    return call


class Slopes:
    """Finds the constraints that have no slope, at a point, along any free variable."""

    def __init__(self, jacobian: Function) -> None:
        self._inputs = [np.zeros(jacobian.nnz_in(place)) for place in range(2)]
        self._evaluate = in_place(jacobian, self._inputs)
        self._rows, self._columns = np.array(jacobian.sparsity_out(0).get_triplet(), dtype=np.int64)
        self._count = jacobian.size1_out(0)

    def flat_rows(self, x: Array, p: Array, free: NDArray[np.bool_]) -> list[int]:
        self._inputs[0][:], self._inputs[1][:] = x, p
        slopes = self._evaluate()
        sloping = self._rows[free[self._columns] & (slopes != 0) & np.isfinite(slopes)]
        return np.flatnonzero(np.bincount(sloping, minlength=self._count) == 0).tolist()


@dataclass(frozen=True)
class _Template:
    """One term's value, gradient and Hessian, and where in the Hessian its entries lie."""

    value: Function
    gradient: Function
    hessian: Function
    pairs: tuple[list[int], list[int]]


@lru_cache(maxsize=512)
def _template(shape: Shape, slots: int, together: int) -> _Template:
    """For `together` terms at a time, since a call costs as much as a small term does."""
    x, data, value = Family(shape, slots).symbolic()
    hessian, gradient = casadi.hessian(value, x)
    hessian, weight = casadi.triu(hessian), casadi.SX.sym("weight")

    def function(inputs: list[casadi.SX], output: casadi.SX) -> Function:
        one = Function("terms", inputs, [casadi.densify(output)], {"cse": slots < 40})
        return one.map(together).expand()

    return _Template(
        function([x, data], value),
        function([x, data], gradient),
        function([x, data, weight], weight * casadi.vec(hessian.nz[:])),
        hessian.sparsity().get_triplet(),
    )


class _Sum:
    """Sparse entries that are weighted sums of the families' outputs."""

    def __init__(self) -> None:
        self.outputs: list[MX] = [MX(0, 1)]
        self.entries = [np.zeros((3, 0))]

    def add(
        self, output: MX, rows: Places, columns: Places | int, weights: NDArray[np.float64] | float
    ) -> None:
        self.outputs.append(casadi.vec(output))
        self.entries.append(np.array(np.broadcast_arrays(rows, columns, weights)).reshape(3, -1))

    def matrix(self, row_factors: MX, column_factors: MX) -> MX:
        """The sums as a sparse matrix, with each row and column multiplied by its factor."""
        height, width = row_factors.numel(), column_factors.numel()
        rows, columns, weights = np.hstack(self.entries)
        cells, target = np.unique((columns * height + rows).astype(np.int64), return_inverse=True)
        if not len(cells):
            return MX(height, width)
        gather = DM(Sparsity(len(cells), len(target), list(range(len(target) + 1)), target.tolist()), weights)
        cell_columns, cell_rows = (part.tolist() for part in np.divmod(cells, height))
        values = casadi.mtimes(gather, casadi.vertcat(*self.outputs))
        values *= _picked(row_factors, cell_rows) * _picked(column_factors, cell_columns)
        return casadi.sparsity_cast(values, Sparsity.triplet(height, width, cell_rows, cell_columns))


def _picked(column: MX, places: list[int]) -> MX:
    return casadi.vec(column.nz[places]) if places else MX(0, 1)


def assemble(terms: Terms, constraints: int) -> Functions:
    """The functions for terms whose rows are the constraints from 0, and the objective after them."""
    count, known = len(terms.variables), len(terms.data)
    x, p = MX.sym("x", count), MX.sym("p", known + count + constraints + 1)
    lam_f, lam_g = MX.sym("lam_f"), MX.sym("lam_g", constraints)
    scales, factors = p[known : known + count], p[known + count :]
    real, multipliers = x * scales, casadi.vertcat(lam_g, lam_f) * factors
    values, slopes, curvature = (_Sum(), _Sum()), (_Sum(), _Sum()), _Sum()
    for family in terms.families.values():
        all_rows, all_weights = np.array(family.rows), np.array(family.weights)
        all_places = np.array(family.variables, dtype=np.int64).reshape(len(all_rows), -1)
        all_data = np.array(family.data, dtype=np.int64).reshape(len(all_rows), -1)
        for in_objective in (False, True):
            chosen = np.flatnonzero((all_rows == constraints) == in_objective)
            if not len(chosen):
                continue
            together = _TOGETHER if len(chosen) >= 2 * _TOGETHER else 1
            calls = -(-len(chosen) // together)
            # The last call is filled up with repeats that weigh nothing.
            weights = np.pad(all_weights[chosen], (0, calls * together - len(chosen)))
            chosen = np.resize(chosen, len(weights))
            rows, places = all_rows[chosen], all_places[chosen]
            own_rows = rows * (not in_objective)
            if family.shape == _LINEAR:
                values[in_objective].add(_picked(real, places.ravel().tolist()), own_rows, 0, weights)
                slopes[in_objective].add(MX.ones(len(rows)), own_rows, places[:, 0], weights)
                continue
            template = _template(family.shape, family.slots, together)
            arguments = [
                casadi.reshape(_picked(source, at.ravel().tolist()), at.shape[1], len(rows))
                for source, at in ((real, places), (p, all_data[chosen]))
            ]
            values[in_objective].add(template.value.map(calls)(*arguments), own_rows, 0, weights)
            if family.slots:
                output = template.gradient.map(calls)(*arguments)
                slopes[in_objective].add(output, own_rows[:, None], places, weights[:, None])
            if template.pairs[0]:
                one, other = (places[:, slots] for slots in template.pairs)
                output = template.hessian.map(calls)(*arguments, _picked(multipliers, rows.tolist()).T)
                curvature.add(output, np.minimum(one, other), np.maximum(one, other), weights[:, None])
    if constraints and not slopes[0].entries[1:]:  # Ipopt's C interface refuses a Jacobian with no entry.
        slopes[0].add(MX.ones(1), np.zeros(1, dtype=np.int64), 0, 0.0)
    by_row = _picked(factors, list(range(constraints))), factors[constraints]
    g, f = (casadi.densify(part.matrix(by, MX(1))) for part, by in zip(values, by_row, strict=True))
    jacobian, gradient = (part.matrix(by, scales) for part, by in zip(slopes, by_row, strict=True))
    return Functions(
        Function("objective", [x, p], [f]),
        Function("constraints", [x, p], [g]),
        Function("gradient", [x, p], [casadi.densify(gradient).T]),
        Function("jacobian", [x, p], [jacobian]),
        Function("hessian", [x, p, lam_f, lam_g], [curvature.matrix(scales, scales)]),
    )
