"""The batched simulator: a model run forward for many sets of values at once."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.path import TALLIES, Path

Values = Mapping[str, ArrayLike]
"""Parameters, controls and starting values: each a number, or an array with one for each member."""


def simulate(
    fishery: Fishery,
    values: Values,
    grid: Grid,
    rates: Array | None = None,
    *,
    fishing: Array | None = None,
    deviations: Array | None = None,
    at_year_end: bool = False,
    changes: Mapping[str, Array] | None = None,
    discount_rate: float = 0.0,
    tallies: tuple[str, ...] = TALLIES,
    tolerance: float = 1e-10,
    rough_step: float | None = None,
    most_steps: int = 5000,
) -> Path:
    """Run a fishery over a grid from the starting values in `values`.

    `rates` [month or year, fished stock(, member)] replaces the constant controls in `values`. `fishing`
    [month, fished stock(, member)] replaces the profiles of the fishing seasons. `changes` are each year's
    factors on the parameters named. `deviations` [year, stock(, member)] are added to each stock's growth per
    head or, with `at_year_end`, to its logarithm at the end of the year. With `rough_step`, steps of at
    most that many years are taken with no control of their error: that is for screening, not for results.
    A member that needs more than `most_steps` in one segment is too stiff to follow, and gives NaN.
    """
    # A scenario's policies import this module, and its mistakes should show before CasADi is loaded.
    from optfish.dynamics.steps import Method, step

    model = fishery.model
    method: Method = "annual" if fishery.stepping == "annual" else "rough" if rough_step else "adaptive"
    tallies = tuple(name for name in TALLIES if name == "landings" or name in tallies)
    at_year_end = at_year_end and deviations is not None
    stocks = [row for row, state in enumerate(model.states.values()) if state.biomass]
    stepper = step(model, method, tallies, deviations is not None and not at_year_end)
    if rates is None:
        rates = _stacked(values, fishery.controls)[None]
    if fishing is None:
        fishing = fishing_profiles(fishery, 1)
    rates, fishing = np.atleast_3d(rates), np.atleast_3d(fishing)
    deviations = np.zeros((1, 1, 1)) if deviations is None else np.atleast_3d(deviations)
    parameters, start = _stacked(values, tuple(model.parameters)), _stacked(values, model.starts)
    batch = max(array.shape[-1] for array in (rates, fishing, deviations, parameters, start))

    inputs, outputs, run = stepper.kernel.borrow(batch)
    part = {name: inputs[rows] for name, rows in stepper.rows.items()}
    carried = inputs[: len(outputs)]
    counted = inputs[stepper.rows[tallies[0]].start : stepper.rows[tallies[-1]].stop]
    logged = list(stepper.logged)
    part["parameters"][:], part["discount_rate"][:], part["tolerance"][:] = (
        parameters,
        discount_rate,
        tolerance,
    )
    part["y"][:], part["anchor"][:], part["size"][:] = start, np.where(start > 0, start, 1.0), 0.05
    with np.errstate(divide="ignore", invalid="ignore"):
        part["y"][logged] = np.log(part["y"][logged])
    own = np.array([fishery.profile(name) for name in fishery.season_names[len(fishery.fished) :]])
    own_profiles = own.reshape(-1, 12).T[..., None]
    fished = len(fishery.fished)
    changed = [(list(model.parameters).index(name), factors) for name, factors in (changes or {}).items()]
    months_per_rate = 12 * grid.years // len(rates)

    states, counts = np.empty((len(grid) + 1, len(start), batch)), np.empty((len(grid), *counted.shape))
    states[0] = part["y"]
    edges = grid.edges.tolist()
    for segment, month in enumerate(grid.months):
        length = edges[segment + 1] - edges[segment]
        counted[:], part["left"][:], part["end"][:] = 0.0, length, edges[segment + 1]
        part["controls"][:] = rates[month // months_per_rate]
        part["profiles"][:fished], part["profiles"][fished:] = (
            fishing[month % len(fishing)],
            own_profiles[month % 12],
        )
        if segment == 0 or edges[segment].is_integer():
            part["deviations"][:] = deviations[month // 12 % len(deviations)]
            for row, factors in changed:
                part["parameters"][row] = parameters[row] * factors[month // 12]
            if method == "annual":
                part["anchor"][:] = part["y"]
        count = most_steps
        if method == "rough" and rough_step:
            count = math.ceil(length / rough_step - 1e-9)
            part["size"][:] = length / count
        for _ in range(count):
            run()
            carried[:] = outputs
            if method != "rough" and not part["left"].any():
                break
        else:
            if method != "rough":
                carried[:, part["left"][0] > 0] = np.nan
                part["size"][np.isnan(part["size"])] = 0.0
        if at_year_end and edges[segment + 1].is_integer():
            for row, shock in zip(stocks, part["deviations"], strict=True):
                if logged[row]:
                    part["y"][row] += shock
                else:
                    part["y"][row] *= np.exp(shock)
        states[segment + 1], counts[segment] = part["y"], counted

    with np.errstate(over="ignore"):
        for row in np.flatnonzero(logged).tolist():
            np.exp(states[:, row], out=states[:, row])
    states[0] = start
    counts[np.abs(counts) < 1e-100] = 0.0  # what the floor under an absent stock has let through
    first = stepper.rows[tallies[0]].start
    found = {
        name: counts[:, stepper.rows[name].start - first : stepper.rows[name].stop - first]
        for name in tallies
    }
    return Path(fishery, grid, states, found)


def fishing_profiles(fishery: Fishery, years: int) -> Array:
    """The fishing seasons' profiles as [month, fished stock]."""
    profiles = [fishery.profile(name) for name in fishery.season_names[: len(fishery.fished)]]
    return np.tile(np.array(profiles).reshape(-1, 12).T, (years, 1))


def continued(values: Values, path: Path, edge: int = -1) -> dict[str, ArrayLike]:
    """`values` with the starting values moved on to the end of a path, or to one of its edges."""
    return {**values, **dict(zip(path.fishery.model.starts, path.states[edge], strict=True))}


def _stacked(values: Values, names: tuple[str, ...]) -> Array:
    if not names:
        return np.zeros((0, 1))
    return np.array(np.broadcast_arrays(*(np.atleast_1d(values[name]) for name in names)), dtype=float)
