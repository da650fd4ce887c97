"""The table of catch options for the first season of advice.

Options differ in that season alone. So what an option leaves is measured after a year, or at the season's end
if that is later, and no other season is fished until then.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.msy.within_year import msy_biomass_in_month
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool
from optfish.policy.conditions.projection import Projection
from optfish.policy.kinds.base import Situation, require_meaning
from optfish.policy.plan import Plan
from optfish.policy.run import Run
from optfish.policy.settings import Fishing
from optfish.policy.stops import FleetStop, costly_stops
from optfish.policy.yearly.managing import follow_rule
from optfish.policy.yearly.orders import Schedule

_YEARS = 2  # within which every first season ends
_ROUNDING = 1e-6
_USUAL = {
    "closed": Fishing(rate=0),
    "last": Fishing(landings="last"),
    "last-15%": Fishing(landings="85% last"),
    "last+15%": Fishing(landings="115% last"),
    "msy": Fishing(rate="msy"),
}


@dataclass(frozen=True)
class CatchOption:
    """One stock's first season under one option.

    `landings`, `rate` and the undiscounted `profit` are those of the central case, and `change` is against
    the last landings. `biomass_after` is at the start of the next year, or at the season's end if that is
    later, and `biomass_change` is against a year before that. With a posterior both
    are the members' medians. `below_limit` is the share of an ensemble's members that are then below the
    limit, or else 0 or 1. `capped` marks landings that are all that the stock could supply.
    `left_unfished` is what fleets leave of the stock's quota because another stock's has stopped them.
    `pressure_ratio` is the season's rate, and `biomass_ratio` the biomass after it, over their MSY levels:
    F/Fmsy and B/Bmsy. With a posterior they are medians too.
    """

    landings: float
    rate: float
    change: float | None
    profit: float | None
    biomass_after: float
    biomass_change: float | None
    below_limit: float
    biomass_after_low: float | None
    biomass_after_high: float | None
    capped: bool
    left_unfished: float = 0.0
    pressure_ratio: float | None = None
    biomass_ratio: float | None = None


@dataclass(frozen=True)
class OptionsTable:
    """`options` are by option and stock, and `stops` by option and fleet. `months_until_after` counts, for
    each stock, from the start of the advice to when its biomass is measured."""

    options: dict[str, dict[str, CatchOption]]
    stops: dict[str, dict[str, FleetStop]]
    months_until_after: dict[str, int]


@dataclass(frozen=True)
class _FirstSeason:
    """An option as it is `planned`, and its first season's landings with no fishing after them: in the
    `central` case, and in each part of the `pool`."""

    planned: Run
    central: Run
    pool: Pool | None
    in_pool: list[Run]

    def judged(self, figures: Callable[[Run], Array]) -> Array:
        """Some figures by member: over the pool, or else in the central case."""
        return (
            self.pool.joined([figures(run) for run in self.in_pool]) if self.pool else figures(self.central)
        )

    def typical(self, figures: Callable[[Run], Array]) -> Array:
        """The same, for the members whose median is reported."""
        return self.judged(figures) if self.pool and self.pool.has_medians else figures(self.central)


def option_settings(horizon: Horizon, given: Mapping[str, Fishing]) -> dict[str, Fishing]:
    """The usual options and the scenario's own. There is no "msy" unless every stock has one."""
    for name, fishing in given.items():
        require_meaning(fishing, horizon, f"advice.options.{name}")
    has_msy = np.isfinite(GivenValues(horizon).rates("msy")).all()
    return {name: fishing for name, fishing in _USUAL.items() if has_msy or name != "msy"} | dict(given)


def catch_options(
    horizon: Horizon,
    settings: Mapping[str, Fishing],
    plans: Mapping[str, Plan],
    members: Pool | None,
    level: float,
) -> OptionsTable:
    """A policy takes the place of an option of the same name."""
    short = _shortened(horizon)
    runs, seasons = {}, {}
    for name in {**settings, **plans}:
        if name in plans:
            runs[name], seasons[name] = plans[name].run, plans[name].policy.season
        else:
            policy = settings[name].policy(horizon.fishery)
            runs[name], seasons[name] = policy.run(Situation(name, f"advice.options.{name}", short)), {}
    fisheries = [run.calendar.fishery for run in runs.values()]
    months = {stock: _months_until_after(fisheries, stock) for stock in horizon.fishery.fished_names}
    within_one_year = max(months.values()) <= 12
    options = {}
    for name, run in runs.items():
        central = run if within_one_year else _first_season_alone(run, seasons[name], short)
        parts = members.parts if members else ()
        in_pool = [_first_season_alone(run, seasons[name], _shortened(part)) for part in parts]
        season = _FirstSeason(run, central, members, in_pool)
        options[name] = {stock: _option(season, stock, month, level) for stock, month in months.items()}
    stops = {name: costly_stops(run, seasons=1) for name, run in runs.items()}
    return OptionsTable(options, {name: by_fleet for name, by_fleet in stops.items() if by_fleet}, months)


def _shortened(horizon: Horizon) -> Horizon:
    return horizon.modelled_for(_YEARS, reported=_YEARS)


def _first_season_alone(run: Run, seasons: Mapping[str, str], horizon: Horizon) -> Run:
    """Each member lands what a run's first season does, and nothing after it."""
    horizon = horizon.without_feedback()
    caps = np.maximum(GivenValues(horizon).ceilings(), horizon.scale * run.season_rates[0][:, None])
    first = run.catches[0]
    quotas = np.stack([first, np.zeros_like(first)])
    return follow_rule(Schedule(np.tile(caps, (_YEARS, 1, 1)), quotas), horizon, seasons)


def _months_until_after(fisheries: list[Fishery], stock: str) -> int:
    """It is the same for all the options, whose `fisheries` may have seasons of their own."""
    seasons = [
        (fleet.season, fishery.start_month)
        for fishery in fisheries
        for fleet in fishery.fleets
        if stock in fleet.catches
    ]
    return max(12, *(season.opening(start_month) + season.span for season, start_month in seasons))


def _option(season: _FirstSeason, stock: str, month: int, level: float) -> CatchOption:
    """One stock's row, with its biomass measured so many months in. `level` is that of the interval."""
    run = season.planned
    horizon = run.horizon
    fishery = run.calendar.fishery
    place = fishery.fished_names.index(stock)
    row = fishery.stock_names.index(stock)
    assert horizon.present.last_landings is not None
    landings = float(run.quotas[0, place, 0])
    last = float(horizon.present.last_landings[place])
    profit = Projection(horizon).accounts(run.path, total=run.calendar.totals).stock_profit[0, place, 0]

    left = np.nan_to_num(season.judged(lambda each: each.path.biomass[month, row]))
    limits = season.judged(lambda each: each.horizon.limits[row])
    a_year_apart = season.typical(lambda each: each.path.biomass[[month - 12, month], row])
    before, after = np.median(np.nan_to_num(a_year_apart), axis=-1).tolist()
    pressure_ratio, biomass_ratio = _medians(season.typical(lambda each: _against_msy(each, place, month)))
    low = high = None
    if season.pool:
        low, high = np.quantile(left, [(1 - level) / 2, (1 + level) / 2]).tolist()

    return CatchOption(
        landings=landings,
        rate=float(run.on_stocks(run.season_efforts())[0, place, 0]),
        change=round(landings / last - 1, 7) + 0.0 if last else None,
        profit=float(profit) if horizon.economics else None,
        biomass_after=after,
        biomass_change=after / before - 1 if before else None,
        below_limit=float((left < limits * (1 - _ROUNDING)).mean()),
        biomass_after_low=low,
        biomass_after_high=high,
        capped=bool(run.shortfall[0, place, 0]),
        left_unfished=float(fishery.catches.by_stock(run.left_by_stopping())[0, place, 0]),
        pressure_ratio=pressure_ratio,
        biomass_ratio=biomass_ratio,
    )


def _against_msy(run: Run, place: int, month: int) -> Array:
    """F/Fmsy and B/Bmsy, by member."""
    assert run.horizon.msy is not None
    msy_rate = run.horizon.msy.table[2, place]
    msy_biomass = msy_biomass_in_month(run.horizon.msy, place, month)
    pressure = run.on_stocks(run.season_efforts())[0, place] / msy_rate
    biomass = run.path.biomass[month, run.calendar.fishery.fished_places[place]] / msy_biomass
    return np.array(np.broadcast_arrays(pressure, biomass))


def _medians(ratios: Array) -> tuple[float | None, float | None]:
    """Over the members that have an MSY."""
    pressure, biomass = ratios
    has_msy = np.isfinite(pressure + biomass)
    if not has_msy.any():
        return None, None
    return float(np.median(pressure[has_msy])), float(np.median(biomass[has_msy]))
