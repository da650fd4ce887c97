"""The functions that Ipopt calls, with exact sparse derivatives, put together from families of terms."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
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
        self._inputs[0][:] = x
        self._inputs[1][:] = p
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
    hessian = casadi.triu(hessian)
    weight = casadi.SX.sym("weight")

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
        height = row_factors.numel()
        width = column_factors.numel()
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


@dataclass(frozen=True)
class _Batch:
    """A family's terms in the objective or in the constraints, for `calls` of `together` terms each.

    `variables` and `data` hold the places of each term's arguments, a term to a row.
    """

    rows: Places
    weights: Array
    variables: Places
    data: Places
    in_objective: bool
    together: int
    calls: int


def _batches(family: Family, objective_row: int) -> Iterator[_Batch]:
    rows = np.array(family.rows)
    all_weights = np.array(family.weights)
    variables = np.array(family.variables, dtype=np.int64).reshape(len(rows), -1)
    data = np.array(family.data, dtype=np.int64).reshape(len(rows), -1)
    for in_objective in (False, True):
        chosen = np.flatnonzero((rows == objective_row) == in_objective)
        if not len(chosen):
            continue
        together = _TOGETHER if len(chosen) >= 2 * _TOGETHER else 1
        calls = math.ceil(len(chosen) / together)
        # The last call is filled up with repeats that weigh nothing.
        weights = np.pad(all_weights[chosen], (0, calls * together - len(chosen)))
        chosen = np.resize(chosen, len(weights))
        yield _Batch(rows[chosen], weights, variables[chosen], data[chosen], in_objective, together, calls)


class _Assembly:
    """The sums that make up the objective, the constraints and their derivatives, before scaling."""

    def __init__(self, variables: MX, data: MX, multipliers: MX) -> None:
        self._variables = variables
        self._data = data
        self._multipliers = multipliers
        self.objective = _Sum()
        self.gradient = _Sum()
        self.constraints = _Sum()
        self.jacobian = _Sum()
        self.hessian = _Sum()

    def add(self, family: Family, batch: _Batch) -> None:
        if batch.in_objective:
            values = self.objective
            slopes = self.gradient
            rows = np.zeros_like(batch.rows)
        else:
            values = self.constraints
            slopes = self.jacobian
            rows = batch.rows
        places = batch.variables
        if family.shape == _LINEAR:
            values.add(_picked(self._variables, places.ravel().tolist()), rows, 0, batch.weights)
            slopes.add(MX.ones(len(rows)), rows, places[:, 0], batch.weights)
            return

        template = _template(family.shape, family.slots, batch.together)
        arguments = [_by_term(self._variables, places), _by_term(self._data, batch.data)]
        values.add(template.value.map(batch.calls)(*arguments), rows, 0, batch.weights)
        if family.slots:
            output = template.gradient.map(batch.calls)(*arguments)
            slopes.add(output, rows[:, None], places, batch.weights[:, None])
        if template.pairs[0]:
            one, other = (places[:, slots] for slots in template.pairs)
            multipliers = _picked(self._multipliers, batch.rows.tolist()).T
            output = template.hessian.map(batch.calls)(*arguments, multipliers)
            self.hessian.add(output, np.minimum(one, other), np.maximum(one, other), batch.weights[:, None])


def _by_term(source: MX, places: Places) -> MX:
    """The entries of `source` that each term takes, a term to a column."""
    terms, slots = places.shape
    return casadi.reshape(_picked(source, places.ravel().tolist()), slots, terms)


def assemble(terms: Terms, constraints: int) -> Functions:
    """The functions for terms whose rows are the constraints from 0, and the objective after them."""
    variable_count = len(terms.variables)
    data_count = len(terms.data)
    x = MX.sym("x", variable_count)
    p = MX.sym("p", data_count + variable_count + constraints + 1)
    lam_f = MX.sym("lam_f")
    lam_g = MX.sym("lam_g", constraints)
    scales = p[data_count : data_count + variable_count]
    factors = p[data_count + variable_count :]

    sums = _Assembly(x * scales, p, casadi.vertcat(lam_g, lam_f) * factors)
    for family in terms.families.values():
        for batch in _batches(family, objective_row=constraints):
            sums.add(family, batch)
    if constraints and not sums.jacobian.entries[1:]:  # Ipopt's C interface refuses a Jacobian with no entry.
        sums.jacobian.add(MX.ones(1), np.zeros(1, dtype=np.int64), 0, 0.0)

    row_factors = _picked(factors, list(range(constraints)))
    objective_factor = factors[constraints]
    return Functions(
        Function("objective", [x, p], [casadi.densify(sums.objective.matrix(objective_factor, MX(1)))]),
        Function("constraints", [x, p], [casadi.densify(sums.constraints.matrix(row_factors, MX(1)))]),
        Function("gradient", [x, p], [casadi.densify(sums.gradient.matrix(objective_factor, scales)).T]),
        Function("jacobian", [x, p], [sums.jacobian.matrix(row_factors, scales)]),
        Function("hessian", [x, p, lam_f, lam_g], [sums.hessian.matrix(scales, scales)]),
    )
