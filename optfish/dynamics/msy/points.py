"""MSY for many sets of values at once: Newton's method where it settles the matter, else the full search."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import casadi
import numpy as np
from numpy.typing import ArrayLike, NDArray

from optfish.dynamics.equations import column, equations
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.kernel import Kernel
from optfish.dynamics.msy.cycle import cycle_msy
from optfish.dynamics.steady.linearised import Mask
from optfish.dynamics.steady.reference_points import msy
from optfish.models.declaration import Model, start_of

MOST_STATES = 6
"""With more, the determinant that marks a peak is too long to write out, and only the full search is left."""

_ITERATIONS = 60
_PATIENCE = 10  # steps in a row towards a negative value, after which a start is given up
_GONE = 1e-13  # of a state's start
_ZERO = 1e-7


@dataclass(frozen=True)
class MsyPoints:
    """By member: the MSY, and the stock's biomass and the fleet's effort there. NaN where there is none."""

    yield_: Array
    biomass: Array
    effort: Array


def fishery_msy(
    fishery: Fishery, values: Mapping[str, ArrayLike], control: str, rough: bool = False
) -> MsyPoints:
    """That of the yearly cycle in a structured model, and of the year-averaged equations in any other."""
    # Many members are copies: those of a chain that has not moved, or of years with the same values.
    table = np.array(np.broadcast_arrays(*map(np.atleast_1d, values.values())), dtype=float)
    rows, copy_of = np.unique(table.T, axis=0, return_inverse=True)
    distinct = dict(zip(values, np.ascontiguousarray(rows.T), strict=True))
    if fishery.model.is_structured:
        found = MsyPoints(*cycle_msy(fishery, distinct, control))
    else:
        found = msy_points(fishery.model, distinct, control, rough)
    return MsyPoints(found.yield_[copy_of], found.biomass[copy_of], found.effort[copy_of])


def msy_points(model: Model, values: Mapping[str, ArrayLike], control: str, rough: bool = False) -> MsyPoints:
    """`reference_points.msy` for each member of `values`, which holds numbers or arrays by member.

    Nearly always the greatest yield lies at a peak, or where another stock is lost, and both are found for
    the whole batch together. Any other member is searched alone, which is slow. With `rough` it gets the
    peak instead, stable or not.
    """
    names = equations(model).names
    given = [values.get(name, 0.0) if name == control else values[name] for name in names]
    given += [values.get(start_of(state), 1.0) for state in model.states]
    table = np.array(np.broadcast_arrays(*map(np.atleast_1d, given)), dtype=float)
    maxima = np.full((3, table.shape[1]), np.nan)
    # A member with a missing value has no MSY, and needs no search.
    settled = ~np.isfinite(table[: len(names)]).all(axis=0)
    if len(model.states) <= MOST_STATES:
        with np.errstate(all="ignore"):
            for scale in (1.0, 1e-2):
                left = np.flatnonzero(~settled)
                if len(left):
                    points, settled[left] = _best(model, control, table[:, left], scale)
                    maxima[:, left] = np.where(np.isnan(points), maxima[:, left], points)
    if rough:
        return MsyPoints(*maxima)
    for member in np.flatnonzero(~settled):
        point = msy(model, dict(zip(names, table[:, member].tolist(), strict=False)), control)
        if point is not None and point.yield_ > 0:
            maxima[:, member] = point.yield_, point.biomass, point.effort
        else:
            maxima[:, member] = np.nan
    return MsyPoints(*maxima)


def _best(model: Model, control: str, table: Array, scale: float) -> tuple[Array, Mask]:
    """[yield, biomass or effort, member] at the best stable maximum, and which members have one."""
    size = len(model.states)
    fished = list(model.states).index(model.controls[control].state)
    starts = np.vstack([table[-size:], table[equations(model).names.index(control)]])
    starts = scale * np.where(starts > 0, starts, 1.0)
    best, settled = _maximum(model, control, table[:-size], starts, None)
    for lost in (state for state in range(size) if state != fished):
        other, stable = _maximum(model, control, table[:-size], starts, lost)
        better = stable & ~(settled & (best[0] >= other[0]))
        best[:, better] = other[:, better]
        settled = settled | stable
    return best, settled


def _maximum(
    model: Model, control: str, values: Array, starts: Array, lost: int | None
) -> tuple[Array, Mask]:
    """The equilibrium at the yield's peak, or that at which one state is `lost`, and whether it is a stable
    maximum of the yield. The unknowns are the states and then the control."""
    size, members = len(model.states), starts.shape[1]
    inputs, outputs, run = _kernel(model, control).bind(members)
    inputs[size + 1 :] = values
    unknowns = inputs[: size + 1]
    unknowns[:] = starts
    if lost is not None:
        unknowns[lost] *= _GONE

    def system(active: NDArray[np.intp]) -> tuple[Array, Array]:
        """Residuals [member, row], and their slopes against relative changes of the unknowns."""
        run()
        rows = outputs[3:, active].T.reshape(-1, size + 1, size + 2)
        sizes = unknowns[:, active].T
        if lost is not None:
            # The last equation then holds the lost state where it is, and no longer seeks a peak.
            rows[:, -1] = 0.0
            rows[:, -1, 1 + lost] = 1.0
            sizes[:, lost] = starts[lost, active]
        rows[:, :, 1:] *= sizes[:, None]
        rows /= np.abs(rows[:, :, 1:]).max(axis=2, keepdims=True)
        return rows[:, :, 0], rows[:, :, 1:]

    active = np.arange(members)
    converged = np.zeros(members, dtype=bool)
    overshoots = np.zeros(members)
    for _ in range(_ITERATIONS):
        residuals, slopes = system(active)
        regular = np.abs(np.linalg.det(slopes)) > 1e-200
        active = active[regular]
        step = np.linalg.solve(slopes[regular], -residuals[regular, :, None])[..., 0].T
        unknowns[:, active] *= np.clip(1 + step, 0.1, 100)
        converged[active] = np.abs(step).max(axis=0) < 1e-9
        overshoots[active] = (overshoots[active] + 1) * (step <= -1).any(axis=0)
        active = active[~converged[active] & (overshoots[active] < _PATIENCE)]
        if not len(active):
            break
    roots = np.flatnonzero(converged)
    slopes = system(roots)[1]
    # Along the branch, these signs are those of the yield's second derivative, or of its first as the
    # lost state comes back.
    rising = np.linalg.det(slopes) * (1.0 if lost is None else outputs[3 + size * (size + 2), roots])
    jacobians = outputs[3:, roots].T.reshape(-1, size + 1, size + 2)[:, :size, 1:]
    jacobians = np.nan_to_num(jacobians * unknowns[:, roots].T[:, None])
    slowest = np.linalg.eigvals(jacobians[:, :, :size]).real.max(axis=1)
    # The eigenvalue of a state that is all but lost is too small to read, but the determinant has its sign.
    stable = (slowest < _ZERO * np.abs(jacobians).max(axis=(1, 2))) & (
        np.linalg.det(-slopes[:, :size, :size]) > -_ZERO
    )
    converged &= outputs[0] > 0
    maximum = converged.copy()
    maximum[roots] &= stable & (rising < 0)
    return np.where(converged, outputs[:3], np.nan), maximum


@lru_cache(maxsize=64)
def _kernel(model: Model, control: str) -> Kernel:
    """From the unknowns and the values to the yield, biomass and effort, and then rows of a residual with its
    slopes: each state's growth per head, and last a determinant that is zero where the yield peaks."""
    system, level = equations(model), casadi.SX.sym("level")
    row = list(model.states).index(model.controls[control].state)
    growth, point = casadi.substitute(
        [
            system.change / system.states,
            column([system.landings[row], system.states[row], system.effort[row]]),
        ],
        [system.values[system.names.index(control)]],
        [level],
    )
    unknowns = column([system.states, level])
    residuals = column([growth, casadi.det(casadi.jacobian(column([growth, point[0]]), unknowns))])
    rows = casadi.horzcat(residuals, casadi.jacobian(residuals, unknowns))
    return Kernel(column([unknowns, system.values]), column([point, casadi.vec(rows.T)]))
