"""The table of catch options for the first season of advice."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.policy.horizon import Horizon
from optfish.policy.kinds.base import Situation, require_meaning
from optfish.policy.plan import Plan
from optfish.policy.run import Run
from optfish.policy.settings import Fishing
from optfish.policy.yearly.managing import followed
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
    """One stock's first season under one option, in the central case.

    `change` is against the last landings, and `biomass_change` against a year before `biomass_after`, which
    is at the first start of a year after the season ends. `profit` is undiscounted. `below_limit` is the
    share of an ensemble's members that are then below the limit, or else 0 or 1. `capped` marks landings that
    are all that the stock could supply.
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


def option_settings(horizon: Horizon, own: Mapping[str, Fishing]) -> dict[str, Fishing]:
    """The usual options and the scenario's own. There is no "msy" unless every stock has one."""
    for name, fishing in own.items():
        require_meaning(fishing, horizon, f"advice.options.{name}")
    has_msy = np.isfinite(horizon.rates("msy")).all()
    return {name: fishing for name, fishing in _USUAL.items() if has_msy or name != "msy"} | dict(own)


def catch_options(
    horizon: Horizon,
    settings: Mapping[str, Fishing],
    plans: Mapping[str, Plan],
    members: Horizon | None,
    level: float,
) -> dict[str, dict[str, CatchOption]]:
    """By option and stock. A policy takes the place of an option of the same name."""
    short, found = _shortened(horizon), {}
    for name in {**settings, **plans}:
        policy = plans[name].policy if name in plans else settings[name].policy(horizon.fishery)
        run = (
            plans[name].run if name in plans else policy.run(Situation(name, f"advice.options.{name}", short))
        )
        across = _same_landings(run, policy.season, _shortened(members)) if members else None
        found[name] = _option(run, across, level)
    return found


def _shortened(horizon: Horizon) -> Horizon:
    return replace(horizon.lasting(_YEARS), reported=_YEARS)


def _same_landings(run: Run, seasons: Mapping[str, str], members: Horizon) -> Run:
    members = members.without_feedback()
    caps = np.maximum(members.ceilings(), members.scale * run.season_rates[:_YEARS].max(axis=0)[:, None])
    # A season that a short run cuts off has only part of its landings, so it is given the first's.
    whole = np.array([run.calendar.complete(place) > 1 for place in members.fishery.catches.stock])
    first, second = run.catches[:2]
    quotas = np.stack([first, np.where(whole[:, None], second, first)])
    return followed(Schedule(np.tile(caps, (_YEARS, 1, 1)), quotas), members, seasons)


def years_until_after(fishery: Fishery, stock: str) -> int:
    """From the start of the advice to the first start of a year after a stock's first season."""
    seasons = [fleet.season for fleet in fishery.fleets if stock in fleet.catches]
    return max(math.ceil((season.opening(fishery.start_month) + season.span) / 12) for season in seasons)


def _option(run: Run, across: Run | None, level: float) -> dict[str, CatchOption]:
    horizon, calendar, fishery = run.horizon, run.calendar, run.calendar.fishery
    assert horizon.last_landings is not None
    rates, found = run.on_stocks(run.season_efforts())[0, :, 0], {}
    profits = horizon.accounts(run.path, total=calendar.totals).stock_profit[0, :, 0]
    for place, (name, stock) in enumerate(zip(fishery.fished_names, fishery.fished_places, strict=True)):
        year = years_until_after(fishery, name)
        before, after = run.path.yearly_biomass[[year - 1, year], stock, 0].tolist()
        judged = across or run
        biomass = np.nan_to_num(judged.path.yearly_biomass[year, stock])
        low, high = (
            np.quantile(biomass, [(1 - level) / 2, (1 + level) / 2]).tolist() if across else (None, None)
        )
        landings, last = float(run.quotas[0, place, 0]), float(horizon.last_landings[place])
        found[name] = CatchOption(
            landings,
            float(rates[place]),
            round(landings / last - 1, 7) + 0.0 if last else None,
            float(profits[place]) if horizon.economics else None,
            after,
            after / before - 1 if before else None,
            float((biomass < judged.horizon.limits[stock] * (1 - _ROUNDING)).mean()),
            low,
            high,
            bool(run.shortfall[0, place, 0]),
        )
    return found
