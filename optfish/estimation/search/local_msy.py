"""MSY inside the collocation problem, where priors refer to it.

MSY has no formula in a general model. So Ipopt sees the tangents of the logarithms of the biomass, effort
and rate at MSY, which are drawn again at each solution until they hold there. For Schaefer's and Fox's models
the first tangents are exact.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
import pyomo.core as pyo

from optfish.dynamics.grid import Array
from optfish.dynamics.varying import yearly_factors
from optfish.errors import NoSolutionError, listed
from optfish.estimation.status_priors import AtMsy, status_levels
from optfish.estimation.task import FitTask
from optfish.models.declaration import Quantity
from optfish.nlp.ipopt import Ending

_NUDGE = 1e-5
_SETTLED = 1e-7  # a tangent's error grows with the square of the last step
_MOST_ROUNDS = 25
_LEVELS = len(AtMsy._fields)


class LocalMsy:
    """The tangents on a Pyomo block, against the problem's `estimates` and the fleets' mean `efforts`."""

    def __init__(
        self, block: pyo.Block, task: FitTask, estimates: Sequence[Quantity], efforts: Sequence[Quantity]
    ) -> None:
        self._block, self._inputs = block, [*estimates, *efforts]
        self._stocks = list(dict.fromkeys(name.partition(".")[2] for name in task.status_priors))
        rows, columns = range(_LEVELS * len(self._stocks)), range(len(self._inputs))
        block.centre = pyo.Param(columns, mutable=True, initialize=0.0)
        block.scale = pyo.Param(columns, mutable=True, initialize=1.0)
        block.level = pyo.Param(rows, mutable=True, initialize=0.0)
        block.slope = pyo.Param(rows, columns, mutable=True, initialize=0.0)
        block.damping = pyo.Param(mutable=True, initialize=0.0)
        moves = [(self._inputs[k] - block.centre[k]) / block.scale[k] for k in columns]
        self._logs = [block.level[row] + sum(block.slope[row, k] * moves[k] for k in columns) for row in rows]
        self.drag: Quantity = block.damping * sum(move**2 for move in moves)
        """A term for the loss that shortens the steps where the tangents mislead. It ends at zero."""

    def at_msy(self, stock: str) -> AtMsy:
        row = _LEVELS * self._stocks.index(stock)
        return AtMsy(*map(pyo.exp, self._logs[row : row + _LEVELS]))

    def settle(self, task: FitTask, solve: Callable[[], Ending]) -> Ending:
        """Solve from the variables' present values, again and again until the tangents are right."""
        self._block.damping, before = 0.0, math.inf
        self._redraw(task)
        for _ in range(_MOST_ROUNDS):
            ending = solve()
            if not ending.solved:
                return ending
            expected = np.array([pyo.value(each) for each in self._logs])
            error = float(np.abs(self._redraw(task) - expected).max())
            if error < _SETTLED:
                return ending
            if error > before / 2:
                self._block.damping = max(1.0, 10 * self._block.damping.value)
            before = error
        raise NoSolutionError("fit", f"the MSY of {listed(self._stocks)} did not settle")

    def _redraw(self, task: FitTask) -> Array:
        """Move the tangents to the variables' present values, and return the logarithms there."""
        block, ranges = self._block, task.searched
        centre = np.array([pyo.value(each) for each in self._inputs], dtype=float)
        scale = np.where(centre > 0, centre, 1.0)
        scale[: len(ranges)] = [1.0 if to.logged else to.max - to.min for to in ranges.values()]
        points = centre[:, None] + _NUDGE * scale[:, None] * np.eye(len(centre), len(centre) + 1, 1)
        estimates = {
            name: np.exp(row) if to.logged else row
            for (name, to), row in zip(ranges.items(), points, strict=False)
        }
        values = task.fishery.model.completed({**task.fixed, **estimates})
        efforts, factors = list(points[len(ranges) :]), yearly_factors(task.varying, values)
        found = [status_levels(task, values, efforts, stock, factors) for stock in self._stocks]
        logs = np.log([np.broadcast_to(row, len(points.T)) for levels in found for row in levels])
        if not np.isfinite(logs).all():
            raise NoSolutionError("fit", f"no MSY of {listed(self._stocks)} exists at the values reached")
        block.centre.store_values(dict(enumerate(centre.tolist())))
        block.scale.store_values(dict(enumerate(scale.tolist())))
        block.level.store_values(dict(enumerate(logs[:, 0].tolist())))
        slopes = (logs[:, 1:] - logs[:, :1]) / _NUDGE
        block.slope.store_values({at: float(slope) for at, slope in np.ndenumerate(slopes)})
        return np.asarray(logs[:, 0])
