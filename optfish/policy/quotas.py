"""The rates that land given quotas, found year after year."""

from __future__ import annotations

import numpy as np

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import Path, Values, continued, simulate
from optfish.errors import NoSolutionError
from optfish.policy.run import Run

_TOLERANCE = 1e-8
_MOST_ITERATIONS = 60
_MOST_SWEEPS = 12


def rates_for_quotas(run: Run, ceilings: Array) -> Array:
    """`run.levels`, with the rate of each stock that has a quota set to land it, or else to its ceiling."""
    assert run.wanted is not None
    horizon, calendar = run.horizon, run.calendar
    levels, running = run.levels.copy(), horizon.running()
    steered = ~np.isnan(run.wanted[0])
    levels[:, steered] = (0.2 * ceilings * (run.wanted[..., None] > 0))[:, steered]
    cuts = Grid.seasonal(calendar.fishery, 1, calendar.cuts()).cuts

    def window(year: int, values: Values) -> tuple[Array, Path]:
        """The landings of one year's seasons, which in advice may run on into the next."""
        grid = Grid(min(1 + horizon.advice, horizon.years - year), cuts)
        months = slice(12 * year, 12 * (year + grid.years))
        path = simulate(
            calendar.fishery,
            values,
            grid,
            calendar.spread(levels, running)[months],
            fishing=calendar.fishing[months],
            deviations=None if horizon.deviations is None else horizon.deviations[year:],
            tallies=(),
        )
        own = calendar.years[months][grid.months] == year
        return (path.tallies["landings"] * own[..., None]).sum(axis=0), path

    # One stock's season can overlap another's next, so the years are swept until nothing moves.
    for _ in range(_MOST_SWEEPS):
        before = levels.copy()
        values: Values = horizon.values
        for year in range(horizon.years):
            wanted, last = run.wanted[year, steered, None], None
            for _ in range(_MOST_ITERATIONS):
                landed, path = window(year, values)
                rates, landed = levels[year, steered], landed[steered]
                better = _next_rates(rates, landed, wanted, last, ceilings[steered])
                if (np.abs(better - rates) <= _TOLERANCE * rates).all():
                    break
                levels[year, steered], last = better, (rates, landed)
            else:
                raise NoSolutionError(
                    "quota", f"no rates were found that land the quotas of {horizon.first_year + year}."
                )
            values = continued(values, path, len(cuts))
        if not horizon.advice or np.allclose(levels, before, rtol=100 * _TOLERANCE, atol=0):
            return levels
    raise NoSolutionError("quota", "the rates of overlapping seasons did not settle.")


def _next_rates(
    rates: Array, landed: Array, wanted: Array, last: tuple[Array, Array] | None, ceilings: Array
) -> Array:
    """A secant step on the logarithms, since landings grow with the rate, but less than in proportion."""
    with np.errstate(all="ignore"):
        power = np.ones_like(rates) if last is None else np.log(landed / last[1]) / np.log(rates / last[0])
        power = np.clip(np.nan_to_num(power, nan=1.0, posinf=1.0, neginf=1.0), 0.1, 1.0)
        found = np.where(landed > 0, rates * (wanted / landed) ** (1 / power), ceilings)
    return np.where(wanted > 0, np.minimum(found, ceilings), 0.0)
