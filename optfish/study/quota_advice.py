"""Next season's quotas under each policy, and what the stocks could yield in the long run."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass, field, fields, replace

import numpy as np

from optfish.dynamics.seasons import MONTHS
from optfish.inputs.loading import Inputs
from optfish.policy.advice.long_run import LongRun
from optfish.policy.advice.options import CatchOption
from optfish.policy.kinds.binding import first_quota
from optfish.policy.plan import Plan
from optfish.policy.run import Run
from optfish.policy.stops import FleetStop
from optfish.study.checklist import Check, Verdict

OPTIONS = ("option", "stock", *(column.name for column in fields(CatchOption)))
"""The columns of the table of catch options."""


@dataclass(frozen=True)
class FleetQuota:
    """A fleet's part of a stock's quota. Its `landings` are less where another stock's quota stops it first.
    `rate` is its part of this stock's, and `vessels` are for all the stocks that it catches."""

    season: str
    quota: float
    rate: float
    vessels: int | None
    landings: float


@dataclass(frozen=True)
class SeasonQuota:
    """One stock's quota for the first season of advice, under one policy.

    `season` reads as "Nov 2023 - Jan 2024". `later` holds the quotas of all the seasons reported. `recorded`
    is what the data file says was landed in the year in which the season opens, if anything. `fleets` has the
    part of each fleet that the scenario names.

    `set_by` is the policy's key that fixes the quota, such as a cap that binds, where that and not the fit
    decides it. Where that key is `max_rise`, `unlimited` is the quota without it.
    """

    season: str
    quota: float
    rate: float
    vessels: int | None
    later: tuple[float, ...]
    recorded: float | None = None
    fleets: dict[str, FleetQuota] | None = None
    set_by: str | None = None
    unlimited: float | None = None


@dataclass(frozen=True)
class Advice:
    """The catch advice: quotas, catch options, and whether the fit can bear them.

    `quotas` are by policy and then stock. `policy` is the one that leads.
    """

    policy: str
    quotas: dict[str, dict[str, SeasonQuota]]
    long_run: LongRun | None
    options: dict[str, dict[str, CatchOption]]
    """The catch options for the first season, by option and stock."""
    at_msy_rate: dict[str, tuple[str, ...]]
    """By option, the stocks that it fishes at their MSY rate, or at a share of that."""
    stops: dict[str, dict[str, FleetStop]] = field(default_factory=dict)
    """By option, the fleets that one stock's quota stops in the first season."""
    months_until_after: dict[str, int] = field(default_factory=dict)
    """By stock, the months from the start of the advice to the biomass that the options leave."""
    verdict: Verdict = "accepted"
    """Whether the fit is good enough to advise on."""
    checks: dict[str, Check] = field(default_factory=dict)
    """The checklist that gives the verdict, by name."""
    is_illustration: bool = False
    """Whether the leading quotas rest on a rejected fit, and so are no advice."""

    def option_rows(self) -> list[tuple[str | float | None, ...]]:
        """Under the columns `OPTIONS`."""
        return [
            (name, stock, *astuple(option))
            for name, by_stock in self.options.items()
            for stock, option in by_stock.items()
        ]


def season_quotas(
    inputs: Inputs, plans: Mapping[str, Plan], without_max_rise: Callable[[Plan], Run] | None = None
) -> dict[str, dict[str, SeasonQuota]]:
    """The first season's quotas, by policy and stock."""
    by_policy = {}
    for name, plan in plans.items():
        quotas = {
            stock: _quota(inputs, plan, place) for place, stock in enumerate(inputs.fishery.fished_names)
        }
        limited = [stock for stock, quota in quotas.items() if quota.set_by == "max_rise"]
        if limited and without_max_rise:
            free = without_max_rise(plan)
            quotas |= {stock: replace(quotas[stock], unlimited=first_quota(free, stock)) for stock in limited}
        by_policy[name] = quotas
    return by_policy


def _quota(inputs: Inputs, plan: Plan, place: int) -> SeasonQuota:
    """That of the fished stock at a `place`, summed over the fleets that catch it."""
    run = plan.run
    fishery = run.calendar.fishery
    catches = fishery.catches
    stock = fishery.fished_names[place]
    fleets = {}
    vessels = []
    for catch in np.flatnonzero(catches.stock == place).tolist():
        fleet, _ = catches.names[catch]
        fleets[fleet] = _fleet_quota(inputs, run, catch)
        # A fleet's vessels are counted once, under its main stock.
        if catch in catches.main:
            vessels.append(fleets[fleet].vessels)
    quotas = catches.by_stock(run.allowed)[:, place, 0].tolist()
    return SeasonQuota(
        season="; ".join(dict.fromkeys(part.season for part in fleets.values())),
        quota=quotas[0],
        rate=float(run.on_stocks(run.season_efforts())[0, place, 0]),
        vessels=None if None in vessels or not vessels else sum(count or 0 for count in vessels),
        later=tuple(quotas),
        recorded=inputs.data.later_landings.get(stock, {}).get(run.horizon.first_year),
        fleets=fleets if fishery.fleets_on(stock) else None,
        set_by=plan.policy.set_by(run, stock),
    )


def _fleet_quota(inputs: Inputs, run: Run, catch: int) -> FleetQuota:
    fishery = run.calendar.fishery
    catches = fishery.catches
    place = catches.fleet[catch]
    landed = run.catches[0]
    vessel_catch = inputs.scenario.fleet(fishery.fleets[place].name).vessel_catch
    vessels = None
    if vessel_catch is not None:
        # The margin keeps a rounding error from costing a whole vessel.
        vessels = math.floor(catches.by_fleet(landed)[place, 0] / vessel_catch * (1 + 1e-7))
    rates = run.season_efforts()[0, catches.fleet] * run.horizon.present.mix.factors[0]
    return FleetQuota(
        season=_first_season(run, place),
        quota=float(run.allowed[0, catch, 0]),
        rate=float(rates[catch, 0]),
        vessels=vessels,
        landings=float(landed[catch, 0]),
    )


def _first_season(run: Run, fleet: int) -> str:
    """The dates of a fleet's first season, such as "Nov 2023 - Jan 2024, Apr 2024"."""
    fishery = run.calendar.fishery
    opening = int((run.calendar.years[:, fleet] == 0).argmax())

    def date(month: int) -> str:
        year, month_of_year = divmod(fishery.start_month - 1 + opening + month, 12)
        return f"{MONTHS[month_of_year]} {run.horizon.first_year + year}"

    parts = fishery.fleets[fleet].season.parts
    return ", ".join(" - ".join(dict.fromkeys(map(date, ends))) for ends in parts)
