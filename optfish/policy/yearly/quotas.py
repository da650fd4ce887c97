"""The rates at which each run's fleets land their quotas."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import Values
from optfish.policy.yearly.world import World

_MOST_ITERATIONS = 60


@dataclass(frozen=True)
class _Window(Grid):
    """The first `segments` of a grid, so that nothing is simulated after the last season has ended."""

    segments: int = 0

    def __len__(self) -> int:
        return self.segments

    @cached_property
    def edges(self) -> Array:
        return Grid(self.years, self.cuts).edges[: self.segments + 1]

    @cached_property
    def months(self) -> list[int]:
        return Grid(self.years, self.cuts).months[: self.segments]


class QuotaFishing:
    """Fishing to quotas in a world, under its runs' `process` errors."""

    def __init__(self, world: World, process: Array | None) -> None:
        self._world, self._process = world, process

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

    def rates(self, year: int, values: Values, levels: Array, quotas: Array, caps: Array) -> Array:
        """The year's rates [fleet, run], NaN in a run where they do not settle. `quotas` are by catch.

        `levels` [season, fleet, run] hold the first guess, and the rates of the seasons on either side.
        """
        grid, world, catches = self._grid, self._world, self._world.calendar.fishery.catches
        least = catches.by_fleet(quotas, np.fmin)
        levels, steered = levels.copy(), least > 0
        guess = np.where(levels[year] > 0, np.minimum(levels[year], caps), 0.2 * caps)
        levels[year] = np.where(np.isnan(least), caps, guess * steered)
        own = (world.seasons(year, grid) == year) & (world.calendar.fishing[12 * year :][grid.months] > 0)
        segments = 1 + int(np.flatnonzero((own & steered.any(axis=1)).any(axis=1)).max(initial=0))
        window, own = _Window(grid.years, grid.cuts, segments), own[:segments, catches.fleet, None]
        rivals = np.equal.outer(catches.main_stock, catches.main_stock).astype(float)
        before = np.full((2, *caps.shape), np.nan)
        active = np.arange(quotas.shape[-1])
        for _ in range(_MOST_ITERATIONS):
            truth = replace(world.truth, mix=world.truth.mix.select(active.tolist()))
            path = replace(world, truth=truth, running=world.running[:, active]).fished(
                year,
                window,
                {name: np.asarray(value)[active] for name, value in values.items()},
                levels[..., active],
                None if self._process is None else self._process[..., active],
                (),
            )
            rates, landed = levels[year][:, active], (path.tallies["catches"] * own).sum(axis=0)
            with np.errstate(all="ignore"):
                now = np.log([rates, catches.by_fleet(landed / quotas[:, active], np.fmax)])
                better = _secant(now, before[..., active], caps[:, active], steered[:, active], rivals)
            better = np.where(steered[:, active], better, rates)
            levels[year][:, active], before[..., active] = better, now
            active = active[(np.abs(better - rates) > (1e-8 if world.precise else 1e-6) * rates).any(axis=0)]
            if not len(active):
                break
        levels[year][:, active] = np.nan
        return np.asarray(levels[year])


def _secant(now: Array, before: Array, caps: Array, steered: NDArray[np.bool_], rivals: Array) -> Array:
    """Better rates, from the logarithms of each fleet's rate and of the share of its quota that this filled.

    A fleet gains on its `rivals` for the same stock in proportion to its rate. Their landings together grow
    less than in proportion, by a power that the last step tells.
    """
    rate, filled = now
    free = steered & np.isfinite(filled) & ((filled > 0) | (rate < np.log(caps)))

    def mean(values: Array) -> Array:
        return np.asarray(rivals @ np.where(free & np.isfinite(values), values, 0.0) / (rivals @ free))

    power = mean(filled - before[1]) / mean(rate - before[0])
    power = np.clip(np.nan_to_num(power, nan=1.0, posinf=1.0, neginf=1.0), 0.1, 1.0)
    return np.where(free, np.minimum(np.exp(rate - filled + mean(filled) * (1 - 1 / power)), caps), caps)
