"""The rates at which each run's fleets land their quotas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import Values
from optfish.policy.yearly.world import World

_MOST_ITERATIONS = 60
_NEAR_ENOUGH = 1e-4  # of a quota
_LEAST_SLOPE = 0.02


class QuotaFishing:
    """Fishing to quotas in a world, under its runs' `process` errors. A `rough` search takes monthly steps
    with no control of their error, and `missed` tells afterwards whether that was good enough."""

    def __init__(self, world: World, process: Array | None, rough: bool = False) -> None:
        self._world, self._process, self._rough = world, process, rough
        self._filling = np.zeros((world.years, *world.truth.scale.shape), bool)
        self._slopes: Array | None = None
        self._pressure: Array | float = np.nan

    @cached_property
    def _late(self) -> NDArray[np.bool_]:
        """The months in which a fleet fishes in the year after its season opened, [month, fleet]."""
        calendar = self._world.calendar
        years = np.arange(len(calendar.years))[:, None] // 12
        return np.asarray((calendar.fishing > 0) & (calendar.years < years))

    @cached_property
    def overlapping(self) -> bool:
        """Whether one fleet's season is still open when another's next has begun."""
        early = (self._world.calendar.fishing > 0) & ~self._late
        last_late = np.flatnonzero(self._late[12:24].any(axis=1)).max(initial=-1)
        return bool(early[12 : 13 + last_late].any())

    @cached_property
    def _grid(self) -> Grid:
        calendar = self._world.calendar
        return Grid.seasonal(calendar.fishery, 1 + int(self._late.any()), calendar.cuts())

    def landed(self, year: int, values: Values, levels: Array) -> Array:
        """What the seasons that open in a year land, [catch, run]."""
        path = self._world.fished(year, self._grid, values, levels, self._process, ())
        own = self._world.seasons(year, self._grid)[:, path.fishery.catches.fleet] == year
        return np.asarray((path.tallies["catches"] * own[..., None]).sum(axis=0))

    @cached_property
    def crossing(self) -> NDArray[np.bool_]:
        """The fleets whose seasons run on into the next year."""
        return np.asarray(self._late[12:].any(axis=0))

    def opening(self, year: int, quotas: Array) -> int:
        """How many months of a year pass before its quotas bear on the stocks, as far as they can be
        skipped."""
        months = np.asarray(self._quota_months(year, quotas).any(axis=1))
        return 0 if self._world.calendar.fishery.stepping == "annual" else int(months[:12].argmax())

    def _quota_months(self, year: int, quotas: Array) -> NDArray[np.bool_]:
        """Those in which the fleets with quotas fish a year's seasons, [month from its start, fleet]."""
        calendar, months = self._world.calendar, slice(12 * year, 12 * (year + self._grid.years))
        held = calendar.fishery.catches.by_fleet(~np.isnan(quotas), np.logical_or).any(axis=1)
        return np.asarray((calendar.years[months] == year) & (calendar.fishing[months] > 0) & held)

    def rates(
        self, year: int, values: Values, levels: Array, quotas: Array, caps: Array, known: bool
    ) -> Array:
        """The year's rates [fleet, run], NaN in a run where they do not settle. `quotas` are by catch.

        `values` start at the `opening`. `levels` [season, fleet, run] hold the rates of the seasons on either
        side and a first guess, which is improved on unless it is `known` from an earlier sweep.
        """
        world, fishery = self._world, self._world.calendar.fishery
        catches, months = fishery.catches, self._quota_months(year, quotas)
        window = self._grid.between(
            self.opening(year, quotas), 1 + np.flatnonzero(months.any(axis=1)).max(initial=0)
        )
        own, least = months[window.months][:, catches.fleet, None], catches.by_fleet(quotas, np.fmin)
        biomass = np.array([values[f"{stock.state}_0"] for stock in fishery.fished], float)[catches.stock]
        levels, steered = levels.copy(), least > 0
        with np.errstate(all="ignore"):
            pressure = catches.by_fleet(quotas / (biomass * world.truth.mix.factors[-1]), np.fmin)
            guess = levels[year] if known else levels[year] * pressure / self._pressure
        guess = np.where(guess > 0, np.minimum(guess, caps), 0.2 * caps)
        levels[year] = np.where(np.isnan(least), caps, guess * steered)

        def filled(rates: Array, runs: NDArray[np.intp]) -> Array:
            truth = replace(world.truth, mix=world.truth.mix.select(runs.tolist()))
            tried = levels.take(runs, axis=-1)
            tried[year] = rates
            path = replace(world, truth=truth, running=world.running[:, runs]).fished(
                year,
                window,
                {name: np.asarray(value)[runs] for name, value in values.items()},
                tried,
                None if self._process is None else self._process.take(runs, axis=-1),
                (),
                self._rough,
            )
            return catches.by_fleet((path.tallies["catches"] * own).sum(axis=0) / quotas[:, runs], np.fmax)

        if self._slopes is None:
            self._slopes = np.tile(np.eye(len(caps))[..., None], caps.shape[-1])
        self._pressure, tolerance = pressure, 1e-9 if world.precise else 1e-6
        with np.errstate(all="ignore"):
            found = _settled(filled, levels[year], caps, steered & (caps > 0), self._slopes, tolerance)
        self._filling[year] = steered & ~(found >= caps)
        return found

    def missed(self, landed: Array, quotas: Array) -> bool:
        """Whether a fleet below its cap has missed its quota in a whole season. Both are [season, catch,
        run]."""
        with np.errstate(all="ignore"):
            filled = self._world.calendar.fishery.catches.by_fleet(landed / quotas, np.fmax)
        self._filling[-1, self.crossing] = False
        return bool((~(np.abs(filled - 1) < _NEAR_ENOUGH) & self._filling).any())


def _settled(
    filled: Callable[[Array, NDArray[np.intp]], Array],
    rates: Array,
    caps: Array,
    steered: NDArray[np.bool_],
    slopes: Array,
    tolerance: float,
) -> Array:
    """The rates at which each `steered` fleet has `filled` a share of 1 of its quota, or else its cap.

    It is Broyden's method on the logarithms, run by run. Their `slopes` [fleet, fleet, run] are kept up to
    date, since next year's will be much the same.
    """
    rates, runs, fleets = rates.copy(), np.flatnonzero(steered.any(axis=0)), np.arange(len(rates))
    unit, moved, before = (
        np.eye(len(rates))[..., None],
        np.zeros((len(rates), len(runs))),
        np.zeros((len(rates), len(runs))),
    )
    worst = np.full(len(runs), np.nan)
    for _ in range(_MOST_ITERATIONS):
        if not len(runs):
            return rates
        now, cap, own = rates[:, runs], caps[:, runs], slopes[..., runs]
        miss = np.log(filled(now, runs))
        sound = steered[:, runs] & np.isfinite(miss)
        miss = np.where(sound, miss, 0.0)
        free = sound & ((miss > 0) | (now < cap))
        error = np.abs(miss * free).max(axis=0)
        surprise = (miss - before - (own * moved).sum(axis=1)) * sound
        own = own + surprise[:, None] * np.nan_to_num(moved / (moved**2).sum(axis=0))
        own[fleets, fleets] = own[fleets, fleets].clip(_LEAST_SLOPE, 1)
        step = -_solved(np.where(free & free[:, None], own, unit), miss * free)
        # Steps in proportion are slow, but they always come nearer.
        astray = (
            (error > worst)
            | ~((step * miss).sum(axis=0) <= 0)
            | (np.abs(step).max(axis=0) > 2 * error / _LEAST_SLOPE)
        )
        slopes[..., runs], step = np.where(astray, unit, own), np.where(astray, -miss * free, step)
        better = np.where(sound, np.minimum(now * np.exp(step), cap), np.where(steered[:, runs], cap, now))
        rates[:, runs], moved = better, np.nan_to_num(np.log(better / now))
        # The error that a step leaves has shrunk at least as the last one did.
        left = np.abs(moved).max(axis=0) * np.where(
            astray | (better >= cap).any(axis=0), 1.0, np.fmin(error / worst, 1.0)
        )
        going = left > tolerance
        runs, moved, before, worst = runs[going], moved[:, going], miss[:, going], error[going]
    rates[:, runs[worst > _NEAR_ENOUGH]] = np.nan
    return rates


def _solved(matrices: Array, sides: Array) -> Array:
    """Gaussian elimination for all runs at once, with no pivoting. A singular run gives NaN, and no error."""
    matrices, sides = matrices.copy(), sides.copy()
    for row in range(len(sides)):
        ratios = matrices[:, row] / matrices[row, row]
        ratios[row] = 0
        matrices -= ratios[:, None] * matrices[row]
        sides -= ratios * sides[row]
    return np.asarray(sides / np.diagonal(matrices).T)
