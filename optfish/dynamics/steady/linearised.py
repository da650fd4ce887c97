"""A model's year-averaged equations and their exact first derivatives, as numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import casadi
import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.equations import column, equations
from optfish.dynamics.grid import Array
from optfish.dynamics.kernel import Kernel
from optfish.models.declaration import Model

Mask = NDArray[np.bool_]

ABSENT = 1e-120
"""Stands for zero where growth per head, or a formula such as x*ln(K/x), is 0/0 at zero itself."""

_NO_FLOW = 1e-40  # above any flow from an absent state, and below any real one


@dataclass(frozen=True)
class Linearised:
    """The equations at one point. Each `*_slopes` has a column for every state and then every control.

    `rates` is the size of the terms in each state's growth per head, against which zero is judged.
    """

    state: Array
    change: Array
    landings: Array
    effort: Array
    change_slopes: Array
    landings_slopes: Array
    effort_slopes: Array
    rates: Array

    @cached_property
    def present(self) -> Mask:
        return self.state > 0

    @cached_property
    def pushed(self) -> Mask:
        """The states at zero whose flows do not stop there."""
        return ~self.present & (np.abs(self.change) > _NO_FLOW)

    @cached_property
    def eigenvalues(self) -> NDArray[np.complex128]:
        """Those among the states present."""
        sizes = self.state[self.present]
        return np.linalg.eigvals(self._block(self.present) * sizes / sizes[:, None]).astype(complex)

    @cached_property
    def invasion(self) -> NDArray[np.complex128]:
        """The eigenvalues that the absent states add. One that its flows hold at zero adds none."""
        block = self._block(~self.present & ~self.pushed)
        if not np.isfinite(block).all():
            return np.diag(block).astype(complex)
        return np.linalg.eigvals(block).astype(complex)

    def _block(self, states: Mask) -> Array:
        return self.change_slopes[:, : len(states)][states][:, states]


class Lineariser:
    """Evaluates a model at one point after another, with its parameters set once."""

    def __init__(self, model: Model, values: Mapping[str, float]) -> None:
        inputs, outputs, self._run = _local(model).bind(1)
        self._size = size = len(model.states)
        self._inputs, self._outputs = inputs[:, 0], outputs[:, 0]
        self._inputs[size:] = equations(model).vector(values)
        self._rows = {name: size + row for row, name in enumerate(equations(model).names)}

    def __call__(self, state: Array, changes: Mapping[str, float] | None = None) -> Linearised:
        """`changes` replace parameters or controls, for this call and later ones."""
        for name, value in (changes or {}).items():
            self._inputs[self._rows[name]] = value
        table, rates = self._table(state)
        if not np.isfinite(table).all():
            table, rates = self._limit(state)
        (change, landings, effort), slopes = table[:, :, 0], table[:, :, 1:]
        return Linearised(np.array(state), change, landings, effort, slopes[0], slopes[1], slopes[2], rates)

    def _table(self, state: Array) -> tuple[Array, Array]:
        size = self._size
        self._inputs[:size] = state
        self._run()
        return self._outputs[size:].reshape(3, size, -1).copy(), self._outputs[:size].copy()

    def _limit(self, state: Array) -> tuple[Array, Array]:
        """The limit as the absent states tend to zero, by Aitken's rule, which is exact for a power."""
        tables = [self._table(np.where(state > 0, state, ABSENT**power)) for power in (1 / 3, 2 / 3, 1)]
        (far, _), (near, _), (nearest, rates) = tables
        with np.errstate(all="ignore"):
            first, second = near - far, nearest - near
            ratio = second / first
            limit = np.where(ratio < 1 - 1e-6, nearest + second * ratio / (1 - ratio), np.inf * second)
            table = np.where(np.abs(second) > 1e-12 * np.abs(nearest) + _NO_FLOW, limit, nearest)
        return np.where(np.abs(table) < 1e-100, 0.0, table), rates


class Growth:
    """Growth per head for a batch of points, with its slopes against the logarithms of states and controls.

    Fill `states` [member, state] and `controls` [member, control], and call `run`.
    """

    def __init__(self, model: Model, values: Mapping[str, float | Array], batch: int) -> None:
        inputs, outputs, self.run = _per_head(model).bind(batch)
        size = len(model.states)
        for row, name in enumerate(equations(model).names, start=size):
            inputs[row] = values[name]
        self.states, self.controls = inputs[:size].T, inputs[size + len(model.parameters) :].T
        self.growth, self.rates = outputs[:size].T, outputs[size : 2 * size].T
        self._slopes = outputs[2 * size :].T

    @property
    def slopes(self) -> Array:
        """[member, state, state or control]."""
        return self._slopes.reshape(*self.states.shape, -1)


def _growth_and_rates(model: Model) -> tuple[casadi.SX, casadi.SX, casadi.SX]:
    system = equations(model)
    everything = column([system.states, system.values])
    growth = system.change / system.states
    slopes = casadi.jacobian(growth, everything) @ casadi.diag(everything)
    # fmax passes over the NaN that a parameter at zero can give.
    return growth, casadi.fabs(growth) + casadi.sum2(casadi.fmax(casadi.fabs(slopes), 0)), slopes


def _varied(model: Model) -> list[int]:
    first_control = len(model.states) + len(model.parameters)
    return [*range(len(model.states)), *range(first_control, first_control + len(model.controls))]


@lru_cache(maxsize=64)
def _per_head(model: Model) -> Kernel:
    system = equations(model)
    growth, rates, slopes = _growth_and_rates(model)
    outputs = column([growth, rates, casadi.vec(slopes[:, _varied(model)].T)])
    return Kernel(column([system.states, system.values]), outputs)


@lru_cache(maxsize=64)
def _local(model: Model) -> Kernel:
    system = equations(model)
    everything = column([system.states, system.values])
    amounts = column([system.change, system.landings, system.effort])
    table = casadi.horzcat(amounts, casadi.jacobian(amounts, everything)[:, _varied(model)])
    rates = casadi.substitute(_growth_and_rates(model)[1], system.states, casadi.fmax(system.states, ABSENT))
    return Kernel(everything, column([rates, casadi.vec(table.T)]))
