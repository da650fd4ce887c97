"""Follow a curve of equilibria as one control changes, by pseudo-arclength continuation.

The curve is followed in the logarithms of the states and the control, so units do not matter. Where a
stock is lost the curve runs off to minus infinity, and its end is the limit.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.steady.linearised import ABSENT, Growth, Linearised, Lineariser, Mask
from optfish.models.declaration import Model

DEPTH = 30.0
"""A curve has ended once a logarithm has fallen or risen by this much."""

_STEP = 0.2
_TURN = math.cos(0.2)
_MOST_POINTS = 600


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """A point of a curve. `logs` and `tangent` list the states present and then the control."""

    curve: Curve
    logs: Array
    tangent: Array

    @property
    def level(self) -> float:
        """The control's value."""
        return math.exp(self.logs[-1])

    @cached_property
    def state(self) -> Array:
        state = np.zeros(len(self.curve.present))
        state[self.curve.present] = np.exp(self.logs[:-1])
        return state

    @cached_property
    def local(self) -> Linearised:
        return self.curve.linearise(self.state, {self.curve.control: self.level})


class Curve:
    """The equilibria with a given set of states present, along one control."""

    def __init__(self, model: Model, values: Mapping[str, float], control: str, present: Mask) -> None:
        self.control = control
        self.present = present
        self.linearise = Lineariser(model, values)
        self._growth = Growth(model, values, 1)
        self._growth.states[:] = ABSENT
        self._place = list(model.controls).index(control)
        self._rows = np.flatnonzero(present)
        self._block = np.ix_(self._rows, np.append(self._rows, len(present) + self._place))
        self._matrix = np.zeros((len(self._rows) + 1,) * 2)

    def slopes(self, logs: Array) -> Array:
        """The scaled equations' slopes against `logs`."""
        self._residual(logs)
        return self._matrix[:-1].copy()

    def through(self, logs: Array) -> list[CurvePoint]:
        """The whole curve through a point of it, from end to end."""
        tangent = np.linalg.svd(self.slopes(logs))[2][-1]
        onward, closed = self._follow(CurvePoint(self, logs, tangent))
        if closed:
            return onward
        back, _ = self._follow(CurvePoint(self, logs, -tangent))
        return [*(CurvePoint(self, point.logs, -point.tangent) for point in back[:0:-1]), *onward]

    def between(self, first: CurvePoint, second: CurvePoint, share: float) -> CurvePoint:
        """The curve's point a share of the way from one point to its neighbour."""
        chord = second.logs - first.logs
        point = self._corrected(first.logs + share * chord, first.tangent + second.tangent)
        return point or (first if share < 0.5 else second)

    def root(self, first: CurvePoint, second: CurvePoint, test: Callable[[CurvePoint], float]) -> CurvePoint:
        """Where a test that changes sign between two neighbours is zero, by the Illinois rule."""
        old, at_old = 0.0, test(first)
        new, at_new = 1.0, test(second)
        point = second
        for _ in range(60):
            if at_new == 0 or at_new == at_old or abs(new - old) < 1e-13:
                break
            share = (old * at_new - new * at_old) / (at_new - at_old)
            point = self.between(first, second, share)
            value = test(point)
            if abs(share - new) < 1e-14:
                break
            if (value > 0) != (at_new > 0):
                old, at_old = new, at_new
            else:
                at_old = at_old / 2
            new, at_new = share, value
        return point

    def _residual(self, logs: Array) -> Array:
        """The scaled growth per head at a point. Its slopes are left in `_matrix`."""
        growth = self._growth
        sizes = np.exp(logs)
        growth.states[0, self._rows] = sizes[:-1]
        growth.controls[0, self._place] = sizes[-1]
        growth.run()
        rates = growth.rates[0, self._rows]
        self._matrix[:-1] = growth.slopes[0][self._block] / rates[:, None]
        return growth.growth[0, self._rows] / rates

    def _corrected(self, logs: Array, direction: Array) -> CurvePoint | None:
        """Newton's method across `direction`, which also gives the tangent."""
        sides = np.zeros((len(logs), 2))
        self._matrix[-1] = direction
        sides[-1, 1] = 1.0
        with np.errstate(all="ignore"):
            last = 1.0
            for _ in range(9):
                sides[:-1, 0] = self._residual(logs)
                try:
                    step, tangent = np.linalg.solve(self._matrix, sides).T
                except np.linalg.LinAlgError:
                    return None
                logs = logs - step
                size = math.sqrt(step @ step)
                if size < 1e-11 or last / 2 < size < 1e-7:
                    return CurvePoint(self, logs, tangent / math.sqrt(tangent @ tangent))
                if not size < last:
                    return None
                last = size
        return None

    def _follow(self, start: CurvePoint) -> tuple[list[CurvePoint], bool]:
        """The points from `start` to the curve's end, and whether it closed into a loop instead."""
        points = [start]
        step = _STEP / 2
        highest = start.logs
        slopes = self.slopes(start.logs)
        while len(points) < _MOST_POINTS and step > 1e-7:
            here = points[-1]
            there = self._corrected(here.logs + step * here.tangent, here.tangent)
            turn = there.tangent @ here.tangent if there else -1.0
            if there is None or turn < _TURN:
                step /= 2
                continue
            if len(points) > 8 and distance(start.logs, np.array([here.logs, there.logs])) < 0.05 * step:
                return [*points, start], True
            points.append(there)
            highest = np.maximum(highest, there.logs)
            if (highest - there.logs).max() > DEPTH or (there.logs - start.logs).max() > 2 * DEPTH:
                break
            # Long steps are safe only where the balance of the terms has stopped changing.
            before, slopes = slopes, self._matrix[:-1].copy()
            drift = np.abs(slopes - before).max() / step + 1e-300
            longest = min(5.0, _STEP + 0.4 * max(0.0, -math.log(drift) - 3))
            step = min(longest, step * (1.6 if turn > (3 + _TURN) / 4 else 1.0))
        return points, False


def distance(logs: Array, line: Array) -> float:
    """From a point to the line that joins the rows of `line`."""
    chords, offsets = np.diff(line, axis=0), logs - line[:-1]
    shares = ((offsets * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300)).clip(0, 1)
    return float(np.sqrt(((offsets - shares[:, None] * chords) ** 2).sum(axis=1)).min(initial=np.inf))


def limit(end: CurvePoint, before: CurvePoint) -> tuple[Array, float] | None:
    """The state and control that a curve tends to beyond its last point, or None if it has no end."""
    outward = end.tangent * np.sign(end.tangent @ (end.logs - before.logs))
    state = end.state.copy()
    falling = outward < -1e-3
    if not falling.any():
        return None
    state[np.flatnonzero(end.curve.present)[falling[:-1]]] = 0.0
    if falling[-1] and outward[-1] < -0.1:
        return state, 0.0
    lost = int(outward[:-1].argmin())
    slope, slope_before = (p.level * p.tangent[-1] / p.tangent[lost] for p in (end, before))
    if abs(slope) < 1e-9 * end.level:
        return state, end.level
    # The control still moves, as a power of the vanishing stock. At the power 0 it moves without end.
    ratio = slope / slope_before
    power = math.log(ratio) / (end.logs[lost] - before.logs[lost]) if ratio > 0 else 0.0
    return (state, max(0.0, float(end.level - slope / power))) if power > 1e-4 else None
