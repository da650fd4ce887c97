"""Find where growth per head is zero, from many starts at once and whatever the units."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product

import numpy as np

from optfish.dynamics.equations import equations
from optfish.dynamics.grid import Array
from optfish.dynamics.steady.linearised import ABSENT, Growth, Mask
from optfish.models.declaration import Model

_STARTS = 48  # for each set of states present
_MOST_STARTS = 4096
_ITERATIONS = 50
_PATIENCE = 10  # steps in a row towards a negative state, after which a start is given up
_SAME = 1e-5  # roots this close are one: rounding alone splits a double root by 1e-8


def faces(model: Model) -> Mask:
    """Every set of states that may be present, as [set, state], but for the empty one."""
    return np.array(list(product((False, True), repeat=len(model.states))))[1:]


def steady_states(model: Model, values: Mapping[str, float], among: Mask | None = None) -> Array:
    """The distinct points [root, state] at which the states present, a set of `among`, do not change."""
    among = faces(model) if among is None else among
    roots = np.zeros((0, len(model.states)))
    for attempt in range(4):
        starts = _starts(model, values, among, roots, attempt, None)
        before = len(roots)
        roots = distinct(np.vstack([roots, solved(model, values, starts)]))
        if attempt and len(roots) == before:
            break
    return roots


def points_on_branches(model: Model, values: Mapping[str, float], control: str, among: Mask) -> Array:
    """Steady states at whatever levels of a control they exist, as [point, states and then the control]."""
    among = np.column_stack([among, np.ones(len(among), dtype=bool)])
    roots = np.zeros((0, among.shape[1]))
    for attempt in range(2):
        starts = _starts(model, values, among, roots, attempt, control)
        roots = np.vstack([roots, solved(model, values, starts, control)])
        roots = roots[np.isfinite(roots).all(axis=1)]
    return roots


def distinct(points: Array) -> Array:
    """The finite `points`, with each cluster of nearly equal ones replaced by its median."""
    kept = []
    points = points[np.isfinite(points).all(axis=1)]
    while len(points):
        same = (np.abs(points - points[0]) <= _SAME * points[0]).all(axis=1)
        kept.append(np.sort(points[same], axis=0)[same.sum() // 2])
        points = points[~same]
    return np.array(kept).reshape(-1, points.shape[1])


def solved(
    model: Model, values: Mapping[str, float | Array], starts: Array, control: str | None = None
) -> Array:
    """The root that Newton's method reaches from each of `starts`, or NaN. Zeros stay zero.

    With a `control`, the last column is its level, and each step is the shortest that would do.
    """
    system = _System(model, values, starts > 0, control)
    points = starts.copy()
    active = np.arange(len(starts))
    converged = np.zeros(len(starts), dtype=bool)
    setbacks = np.zeros(len(starts), dtype=int)
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            residual, slopes = system.evaluate(points, active)
            step = _newton_steps(residual, slopes)
            miss, size = np.abs(residual).max(axis=1), np.abs(step).max(axis=1)
            settled = (size < 1e-9) & (miss < 1e-8)
            converged[active] = settled | (miss < 1e-14)
            # Past a double root's last digit a step is noise.
            step[(miss < 2e-16) & ~settled] = 0.0
            overshoots = step <= 1e-9 - 1
            points[active] *= np.where(
                overshoots, 0.3 * np.exp(np.maximum(step, -8)), np.minimum(1 + step, 1e4)
            )
            setbacks[active] = np.where(overshoots.any(axis=1), setbacks[active] + 1, 0)
            converged[active] &= settled | (miss < 2e-16) | (size < 1e-6)
            active = active[~settled & (miss >= 2e-16) & np.isfinite(size) & (setbacks[active] < _PATIENCE)]
            if not len(active):
                break
        members = np.flatnonzero(converged)
        # A state that could as well be far smaller is the rounding error of an absent one.
        for state in range(len(model.states)):
            shrunk = points.copy()
            shrunk[:, state] *= 1e-3
            matters = ~(np.abs(system.evaluate(shrunk, members)[0]).max(axis=1) < 1e-12)
            members = members[matters | (starts[members, state] == 0)]
    points[~np.isin(np.arange(len(points)), members)] = np.nan
    return points


class _System:
    """Residuals and their slopes, each row scaled to the size of its terms."""

    def __init__(
        self, model: Model, values: Mapping[str, float | Array], free: Mask, control: str | None
    ) -> None:
        self._growth, self._free = Growth(model, values, len(free)), free
        self._size = size = len(model.states)
        self._control = [list(model.controls).index(control)] if control else []
        self._columns = [*range(size), *(size + place for place in self._control)]

    def evaluate(self, points: Array, members: np.ndarray) -> tuple[Array, Array]:
        growth, size, free = self._growth, self._size, self._free[members]
        growth.states[:] = np.maximum(points[:, :size], ABSENT)
        growth.controls[:, self._control] = points[:, size:]
        growth.run()
        rates = np.maximum(growth.rates[members], 1e-300)
        slopes = growth.slopes[members][:, :, self._columns] / rates[:, :, None]
        return (
            np.where(free[:, :size], growth.growth[members] / rates, 0.0),
            np.where(free[:, :size, None] & free[:, None, :], slopes, np.eye(size, free.shape[1])),
        )


def _newton_steps(residual: Array, slopes: Array) -> Array:
    """Relative changes, which solve a Lotka-Volterra system in one step from anywhere."""
    square = slopes.shape[1] == slopes.shape[2]
    matrix = slopes.copy() if square else slopes @ slopes.transpose(0, 2, 1)
    singular = ~(np.abs(np.linalg.det(matrix)) > 0)
    matrix[singular] = np.eye(matrix.shape[1])
    step = np.linalg.solve(matrix, -residual[:, :, None])
    step[singular] = np.nan
    return np.asarray(step if square else slopes.transpose(0, 2, 1) @ step, dtype=float)[:, :, 0]


def _starts(
    model: Model, values: Mapping[str, float], among: Mask, roots: Array, attempt: int, control: str | None
) -> Array:
    """Starts over every size that the parameters suggest or, once some roots are known, around those."""
    random = np.random.default_rng(attempt)
    per_face = int(np.clip(_MOST_STARTS // len(among), 8, max(_STARTS, 2 * _STARTS // len(among))))
    shape = (per_face * len(among), among.shape[1])
    given = np.abs(equations(model).vector(values))
    logs = np.log(given[given > 0])
    reach = np.abs(logs).max(initial=0) + 3
    level = np.tile(np.linspace(-reach, reach, per_face), len(among))[:, None]
    starts = level + random.normal(size=shape) * random.choice([0.5, 3.0], size=(shape[0], 1))
    if len(logs):
        suggested = random.choice([*logs, *-logs], size=shape) + random.normal(size=shape)
        starts[1::3] = suggested[1::3]
    if control:
        starts[:, -1] = random.uniform(-reach, reach, shape[0])
        if values[control] > 0:
            starts[::2, -1] = np.log(values[control]) + random.normal(size=shape[0])[::2]
    spread = random.choice([0.2, 1.0, 3.0], size=shape[0])
    for place, known in enumerate(roots.T):
        sizes = known[known > 0] if known.any() else roots[roots > 0]
        if len(sizes):
            width = spread if known.any() else 4.0
            # Thresholds lie below the stocks that are easy to find.
            centres = np.log(random.choice(sizes, shape[0]))
            starts[:, place] = centres + width * random.normal(-0.4, 1, shape[0])
    return np.exp(starts.clip(-200, 200)) * np.repeat(among, per_face, axis=0)
