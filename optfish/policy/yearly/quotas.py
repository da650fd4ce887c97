"""The rates at which each run's fleets land their quotas, in seasons that may run on into the next year."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.landing import NEAR_ENOUGH, rates_that_land, unit_slopes
from optfish.dynamics.path import Path
from optfish.dynamics.simulator import Values, continued
from optfish.policy.yearly.world import World

_FIRST_GUESS = 0.2  # of a fleet's cap


class QuotaFishing:
    """Fishing to quotas in a world. Arrays of `levels` are the rates by [season, fleet, run], and `quotas`
    are by [catch, run], with NaN where there is none.

    While it is `rough`, the search takes monthly steps with no control of their error. `missed` tells
    afterwards whether that was good enough.
    """

    def __init__(self, world: World) -> None:
        self._world, self._catches = world, world.calendar.fishery.catches
        self.rough = not world.precise and world.calendar.fishery.stepping != "annual"
        self._slopes = unit_slopes(*world.truth.scale.shape)
        self._last_pressure: Array | float = np.nan

    @cached_property
    def _late(self) -> NDArray[np.bool_]:
        """The months in which a fleet fishes in the year after its season opened, [month, fleet]."""
        calendar = self._world.calendar
        years = np.arange(len(calendar.years))[:, None] // 12
        return np.asarray((calendar.fishing > 0) & (calendar.years < years))

    @cached_property
    def crossing(self) -> NDArray[np.bool_]:
        """The fleets whose seasons run on into the next year."""
        return np.asarray(self._late[12:].any(axis=0))

    @cached_property
    def _late_months(self) -> int:
        """How far into the next year the last of those seasons runs."""
        return 1 + int(np.flatnonzero(self._late[12:24].any(axis=1)).max(initial=-1))

    @cached_property
    def overlapping(self) -> bool:
        """Whether one fleet's season is still open when another's next has begun."""
        in_new_season = (self._world.calendar.fishing > 0) & ~self._late
        return bool(in_new_season[12 : 12 + self._late_months].any())

    @cached_property
    def _grid(self) -> Grid:
        """Long enough for every season that opens in its first year to end."""
        calendar = self._world.calendar
        return Grid.seasonal(calendar.fishery, 2 if self._late.any() else 1, calendar.cuts())

    def landed(self, year: int, values: Values, levels: Array) -> Array:
        """What the seasons that open in a year land, [catch, run]."""
        return self._landed_along(self._world.simulate(year, self._grid, values, levels, ()), year, year)

    def _landed_along(self, path: Path, first_year: int, season: int) -> Array:
        in_season = self._world.seasons_along(first_year, path.grid)[:, self._catches.fleet] == season
        return np.asarray((path.tallies["catches"] * in_season[..., None]).sum(axis=0))

    def opening(self, year: int, quotas: Array) -> int:
        """How many months of a year pass before its quotas bear on the stocks. The search can skip those."""
        if self._world.calendar.fishery.stepping == "annual":
            return 0
        return int(np.argmax(self._quota_months(year, quotas)[:12].any(axis=1)))

    def _quota_months(self, year: int, quotas: Array) -> NDArray[np.bool_]:
        """Those in which the fleets with quotas fish a year's seasons, [month from its start, fleet]."""
        calendar, months = self._world.calendar, slice(12 * year, 12 * (year + self._grid.years))
        has_quota = self._catches.by_fleet(~np.isnan(quotas), np.logical_or).any(axis=1)
        return np.asarray((calendar.years[months] == year) & (calendar.fishing[months] > 0) & has_quota)

    def first_guess(self, values: Values, quotas: Array, last_rates: Array) -> Array:
        """Last year's rates, changed in proportion to the quota over the biomass. It is NaN in the first."""
        fishery, catches = self._world.calendar.fishery, self._catches
        biomass = fishery.biomass(fishery.start(values), values)[fishery.fished_places][catches.stock]
        with np.errstate(all="ignore"):
            pressure = catches.by_fleet(
                quotas / (biomass * self._world.truth.present.mix.factors[-1]), np.fmin
            )
            guess = last_rates * pressure / self._last_pressure
        self._last_pressure = pressure
        return np.asarray(guess)

    def rates(self, year: int, values: Values, levels: Array, quotas: Array, caps: Array) -> Array:
        """The year's rates [fleet, run], NaN in a run where they do not settle. A fleet fishes until the
        first of its quotas is filled, and one with none fishes at its cap.

        `values` start at the `opening`. `levels` hold a first guess, and the rates of the seasons on either
        side.
        """
        world, catches, months = self._world, self._catches, self._quota_months(year, quotas)
        last_month = int(np.flatnonzero(months.any(axis=1)).max(initial=0))
        window = self._grid.between(self.opening(year, quotas), last_month + 1)
        counted = months[window.months][:, catches.fleet, None]

        def filled(rates: Array, runs: NDArray[np.intp]) -> Array:
            tried = levels.take(runs, axis=-1)
            tried[year] = rates
            starts = {name: np.asarray(by_run)[runs] for name, by_run in values.items()}
            path = world.select_to_simulate(runs).simulate(year, window, starts, tried, (), self.rough)
            return catches.by_fleet(
                (path.tallies["catches"] * counted).sum(axis=0) / quotas.take(runs, axis=-1), np.fmax
            )

        least_quota = catches.by_fleet(quotas, np.fmin)
        steered = least_quota > 0
        guess = np.where(levels[year] > 0, np.minimum(levels[year], caps), _FIRST_GUESS * caps)
        guess = np.where(np.isnan(least_quota), caps, guess * steered)
        tolerance = 1e-9 if world.precise else 1e-6
        with np.errstate(all="ignore"):
            return rates_that_land(filled, guess, caps, steered & (caps > 0), tolerance, self._slopes)

    def missed(
        self, year: int, values: Values, path: Path, levels: Array, quotas: Array, caps: Array
    ) -> bool:
        """Whether, along a year's true `path`, any fleet that is below its cap has missed its quota."""
        landed = self._landed_along(path, year, year)
        if self.crossing.any():
            late = Grid(1).between(0, self._late_months)
            rest = self._world.simulate(year + 1, late, continued(values, path), levels, ())
            landed = landed + self._landed_along(rest, year + 1, year)
        with np.errstate(all="ignore"):
            filled = self._catches.by_fleet(landed / quotas, np.fmax)
        should_fill = (self._catches.by_fleet(quotas, np.fmin) > 0) & ~(levels[year] >= caps)
        return bool((should_fill & ~(np.abs(filled - 1) < NEAR_ENOUGH)).any())
