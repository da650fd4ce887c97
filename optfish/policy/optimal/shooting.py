"""An optimal policy sought on the simulator itself, for plans in which effort under feedback stops.

Collocation can hold effort at or above zero, but cannot let it rest there while the rule pushes it down, so
it misses every plan that stops fishing for a while.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from optfish.dynamics.grid import Array
from optfish.models.outline import outline
from optfish.policy.optimal.rates import Rates
from optfish.policy.optimal.task import HarvestTask, Limit
from optfish.policy.run import LimitCost, Run

_NEARLY_ZERO = 0.02  # of the highest effort, since the lowest may fall between two months' starts
_STEP = 1e-4
_MET = 1e-6


def effort_stops(run: Run) -> bool:
    """Whether any effort that follows a feedback rule comes down to zero."""
    model = run.calendar.fishery.model
    efforts = run.path.states[1:, [name in outline(model).effort_states.values() for name in model.states]]
    return bool((efforts.min(axis=0) <= _NEARLY_ZERO * efforts.max(axis=0)).any())


@dataclass(frozen=True)
class Shot:
    """A local optimum. `worth` is over the objective's size, and `rate_duals` are [period, fleet]."""

    worth: float
    run: Run
    costs: tuple[LimitCost, ...]
    rate_duals: Array


@dataclass(frozen=True)
class Shooting:
    """Single shooting: only the rates are variables, and SLSQP moves them by central differences.

    `sizes` holds each limit's scale, and `size` the objective's.
    """

    task: HarvestTask
    rates: Rates
    sizes: Mapping[Limit, float]
    size: float

    def shots(self, starts: Sequence[Array]) -> Iterator[Shot]:
        """What each start, [period, fleet], leads to, where that meets the limits."""
        from scipy.optimize import minimize

        periods, places = np.array(list(self.rates.variables)).T
        scale = np.where(self.rates.usual > 0, self.rates.usual, 1.0)[places]
        low, high, count = self.rates.low[periods, places], self.rates.high[periods, places], len(places)

        def run_at(points: Array) -> Run:
            levels = np.zeros((*self.rates.shape, points.shape[1]))
            levels[periods, places] = points
            return self.task.run(levels)

        @lru_cache(1)
        def around(*point: float) -> tuple[Array, Array]:
            """The objective and then the limits' margins, and their slopes."""
            steps = _STEP * np.hstack([np.zeros((count, 1)), np.eye(count), -np.eye(count)])
            run = run_at((np.array(point)[:, None] + steps) * scale[:, None])
            rows = np.vstack(
                [
                    self.task.worth(run) / self.size,
                    *(limit.margins(run, size) for limit, size in self.sizes.items()),
                ]
            )
            return rows[:, 0].copy(), (rows[:, 1 : count + 1] - rows[:, count + 1 :]) / (2 * _STEP)

        held = {"type": "ineq", "fun": lambda x: around(*x)[0][1:], "jac": lambda x: around(*x)[1][1:]}
        for start in starts:
            result = minimize(
                lambda x: -around(*x)[0][0],
                np.clip(start[periods, places], low, high) / scale,
                jac=lambda x: -around(*x)[1][0],
                bounds=list(zip(low / scale, high / scale, strict=True)),
                constraints=[held] if self.sizes else [],
                method="SLSQP",
                options={"ftol": 1e-10, "maxiter": 300},
            )
            values, slopes = around(*result.x)
            if not (result.success and np.isfinite(values).all() and (values[1:] > -_MET).all()):
                continue
            sides = (result.x > high / scale - _MET).astype(float) - (result.x < low / scale + _MET)
            run = run_at(np.clip(result.x * scale, low, high)[:, None])
            multipliers = _multipliers(values, slopes, sides)
            duals = np.zeros(self.rates.shape)
            duals[periods, places] = (slopes[0] + multipliers @ slopes[1:]) * (sides != 0) * self.size / scale
            yield Shot(float(values[0]), run, tuple(self._costs(run, multipliers)), duals)

    def _costs(self, run: Run, multipliers: Array) -> Iterator[LimitCost]:
        for limit, size in self.sizes.items():
            step = _STEP * (limit.value or 1.0)
            now = limit.margins(run, size)[:, 0]
            moved = replace(limit, value=limit.value + step).margins(run, size)[:, 0]
            of_limit, multipliers = np.split(multipliers, [len(now)])
            marginal = abs(float(of_limit @ (moved - now))) / step
            if marginal * (limit.value or 1.0) > _MET:
                yield LimitCost(limit.key, limit.stock, limit.value, marginal * self.size)


def _multipliers(values: Array, slopes: Array, sides: Array) -> Array:
    """The limits' multipliers, from the conditions for an optimum. `sides` is ±1 for a rate on a bound."""
    from scipy.optimize import nnls

    binding = values[1:] < _MET
    multipliers = np.zeros(len(binding))
    if binding.any():
        normals = np.vstack([slopes[1:][binding], -np.diag(sides)[sides != 0]])
        multipliers[binding] = nnls(normals.T, -slopes[0])[0][: binding.sum()]
    return multipliers
