"""The batched simulator: a model run forward for many sets of values at once."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.path import TALLIES, Path
from optfish.dynamics.process import Process, deviating_states, multiplied
from optfish.models.balance import biomass_tallies

Values = Mapping[str, ArrayLike]
"""Parameters, controls and starting values: each a number, or an array with one for each member."""


@dataclass(frozen=True)
class Precision:
    """How closely the equations are followed.

    `tolerance` bounds each step's error. With `rough_step`, steps of at most that many years are taken with
    no control of their error: that is for screening, not for results. A member that needs more than
    `most_steps` in one segment is too stiff to follow, and gives NaN.
    """

    tolerance: float = 1e-10
    rough_step: float | None = None
    most_steps: int = 5000


EXACT = Precision()
_AVERAGE_YEARS = Process()


def simulate(
    fishery: Fishery,
    values: Values,
    grid: Grid,
    rates: Array | None = None,
    *,
    fishing: Array | None = None,
    process: Process = _AVERAGE_YEARS,
    discount_rate: float = 0.0,
    tallies: tuple[str, ...] = TALLIES,
    precision: Precision = EXACT,
) -> Path:
    """Run a fishery over a grid from the starting values in `values`.

    `rates` [month or year, fished stock(, member)] replaces the constant controls in `values`. `fishing`
    [month, fished stock(, member)] replaces the profiles of the fishing seasons.
    """
    model = fishery.model
    rates = np.atleast_3d(_stacked(values, fishery.controls)[None] if rates is None else rates)
    fishing = np.atleast_3d(fishing_profiles(fishery, 1) if fishing is None else fishing)
    deviations = np.zeros((1, 1, 1)) if process.deviations is None else np.atleast_3d(process.deviations)
    parameters, start = _stacked(values, tuple(model.parameters)), _stacked(values, model.starts)
    # A model whose feedback has been cut no longer has the parameters of that feedback.
    all_factors = process.factors_over(range(grid.years))
    factors = {name: by_year for name, by_year in all_factors.items() if name in model.parameters}
    by_member = (rates, fishing, deviations, parameters, start, *factors.values())
    members = max(array.shape[-1] for array in by_member)
    measures = {
        name: measure for name, measure in biomass_tallies(model).items() if measure and name in tallies
    }
    tallies = (*(name for name in TALLIES if name == "landings" or name in tallies), *measures)

    batch = _Batch(fishery, process, tallies, precision, members)
    batch.begin(parameters, start, discount_rate)
    states, counts = (
        np.empty((len(grid) + 1, len(start), members)),
        np.empty((len(grid), *batch.counted.shape)),
    )
    months_per_rate, edges = 12 * grid.years // len(rates), grid.edges.tolist()
    for segment, month in enumerate(grid.months):
        year = month // 12
        if segment == 0 or edges[segment].is_integer():
            batch.begin_year(year, deviations[year % len(deviations)], factors)
        batch.advance(edges[segment : segment + 2], month, rates[month // months_per_rate], fishing)
        if edges[segment + 1].is_integer():
            batch.end_year()
        states[segment + 1], counts[segment] = batch.coordinates, batch.counted

    batch.to_sizes(states[1:])
    states[0] = start
    counts[np.abs(counts) < 1e-100] = 0.0  # what the floor under an absent stock has let through
    by_formula = _biomass_by_formula(fishery, grid, states, values, factors) if model.is_structured else None
    measured = {
        measure: _biomass_by_formula(fishery, grid, states, values, factors, measure)
        for measure in measures.values()
    }
    return Path(fishery, grid, states, batch.by_name(counts), by_formula, measured)


class _Batch:
    """The members' states as the step's kernel holds them, which it updates in place."""

    def __init__(
        self, fishery: Fishery, process: Process, tallies: tuple[str, ...], precision: Precision, members: int
    ) -> None:
        # A scenario's policies import this module, and its mistakes should show before CasADi is loaded.
        from optfish.dynamics.steps import step, year_end_step

        self._fishery, self._precision = fishery, precision
        self._annual = fishery.stepping == "annual"
        model, deviates = fishery.model, process.deviations is not None
        in_growth = deviates and not process.at_year_end
        if self._annual:
            self._step = step(model, "annual", tallies, in_growth)
        else:
            self._step = step(model, "rough" if precision.rough_step else "adaptive", tallies, in_growth)
        inputs, self._outputs, self._run = self._step.kernel.borrow(members)
        self._year_end = year_end_step(model).borrow(members) if model.year_end else None
        rows = self._step.rows
        self._part = {name: inputs[own_rows] for name, own_rows in rows.items()}
        self._carried, self._tallies = inputs[: len(self._outputs)], tallies
        self.coordinates = self._part["y"]
        self.counted = inputs[rows[tallies[0]].start : rows[tallies[-1]].stop]
        self._logged = np.flatnonzero(self._step.logged).tolist()
        seasons = [fishery.profile(name) for name in fishery.season_names[len(fishery.fished) :]]
        self._season_profiles = np.array(seasons).reshape(-1, 12).T[..., None]
        self._shocked = [
            (place, list(model.states).index(state))
            for place, stock in enumerate(model.stocks)
            if deviates and process.is_shock(model, stock)
            for state in deviating_states(model, stock)
        ]

    def begin(self, parameters: Array, start: Array, discount_rate: float) -> None:
        part, self._parameters = self._part, parameters
        part["parameters"][:] = parameters
        part["discount_rate"][:] = discount_rate
        part["tolerance"][:] = self._precision.tolerance
        part["anchor"][:] = np.where(start > 0, start, 1.0)
        part["size"][:] = 0.05
        self._set_sizes(start)

    def begin_year(self, year: int, deviations: Array, factors: Mapping[str, Array]) -> None:
        self._part["deviations"][:] = deviations
        for name, by_year in factors.items():
            row = list(self._fishery.model.parameters).index(name)
            self._part["parameters"][row] = self._parameters[row] * by_year[year]
        if self._annual:
            self._part["anchor"][:] = self.coordinates

    def advance(self, ends: list[float], month: int, controls: Array, fishing: Array) -> None:
        """Through one segment, between its `ends` in years."""
        part, fished, length = self._part, len(self._fishery.fished), ends[1] - ends[0]
        self.counted[:] = 0.0
        part["left"][:], part["end"][:], part["controls"][:] = length, ends[1], controls
        part["profiles"][:fished] = fishing[month % len(fishing)]
        part["profiles"][fished:] = self._season_profiles[month % 12]
        if self._precision.rough_step and not self._annual:
            count = math.ceil(length / self._precision.rough_step - 1e-9)
            part["size"][:] = length / count
            for _ in range(count):
                self._run()
                self._carried[:] = self._outputs
            return
        for _ in range(self._precision.most_steps):
            self._run()
            self._carried[:] = self._outputs
            if not part["left"].any():
                return
        self._carried[:, part["left"][0] > 0] = np.nan
        part["size"][np.isnan(part["size"])] = 0.0

    def end_year(self) -> None:
        """The model's own step, and then any shocks."""
        if self._year_end is not None:
            before, after, run = self._year_end
            before[:] = np.vstack([self.coordinates, self._part["parameters"]])
            self.to_sizes(before[None])
            with np.errstate(all="ignore"):
                run()
            self._set_sizes(after)
        for place, row in self._shocked:
            shock = self._part["deviations"][place]
            if self._step.logged[row]:
                self.coordinates[row] += shock
            else:
                self.coordinates[row] *= np.exp(shock)

    def _set_sizes(self, sizes: Array) -> None:
        self.coordinates[:] = sizes
        with np.errstate(divide="ignore", invalid="ignore"):
            self.coordinates[self._logged] = np.log(self.coordinates[self._logged])

    def to_sizes(self, coordinates: Array) -> None:
        """Turn coordinates [time, state, member] into the states themselves, in place."""
        with np.errstate(over="ignore"):
            for row in self._logged:
                np.exp(coordinates[:, row], out=coordinates[:, row])

    def by_name(self, counts: Array) -> dict[str, Array]:
        """Each tally's rows of what was `counted`, [segment, row, member]."""
        rows = self._step.rows
        first = rows[self._tallies[0]].start
        return {name: counts[:, rows[name].start - first : rows[name].stop - first] for name in self._tallies}


def _biomass_by_formula(
    fishery: Fishery,
    grid: Grid,
    states: Array,
    values: Values,
    factors: Mapping[str, Array],
    measure: str | None = None,
) -> Array:
    """[edge, stock, member], with the parameters of the year that each edge lies in or starts."""
    years = np.minimum((grid.edges + 1e-9).astype(int), grid.years - 1)
    return fishery.biomass(
        states, multiplied(values, {name: factors[name][years] for name in factors}), measure
    )


def fishing_profiles(fishery: Fishery, years: int) -> Array:
    """The fishing seasons' profiles as [month, fished stock]."""
    profiles = [fishery.profile(name) for name in fishery.season_names[: len(fishery.fished)]]
    return np.tile(np.array(profiles).reshape(-1, 12).T, (years, 1))


def continued(values: Values, path: Path, edge: int = -1) -> dict[str, ArrayLike]:
    """`values` with the starting values moved on to the end of a path, or to one of its edges."""
    return {**values, **path.fishery.model.starting_at(path.states[edge])}


def _stacked(values: Values, names: tuple[str, ...]) -> Array:
    if not names:
        return np.zeros((0, 1))
    return np.array(np.broadcast_arrays(*(np.atleast_1d(values[name]) for name in names)), dtype=float)
