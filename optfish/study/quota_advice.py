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

OPTIONS = ("option", "stock", *(each.name for each in fields(CatchOption)))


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
    """`season` reads as "Nov 2023 - Jan 2024". `later` holds the quotas of all the seasons reported.
    `recorded` is what the data file says was landed in the year in which the season opens, if anything.
    `fleets` has the part of each fleet that the scenario names. `set_by` is the policy's key that fixes the
    quota, such as a cap that binds, where that and not the fit decides it. Where that key is `max_rise`,
    `unlimited` is the quota without it."""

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
    """`quotas` are by policy and then stock. `policy` is the one that leads."""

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
            (name, stock, *astuple(own)) for name, each in self.options.items() for stock, own in each.items()
        ]


def season_quotas(
    inputs: Inputs, plans: Mapping[str, Plan], without_max_rise: Callable[[Plan], Run] | None = None
) -> dict[str, dict[str, SeasonQuota]]:
    """By policy and stock."""
    by_policy = {}
    for name, plan in plans.items():
        quotas = {
            stock: _quota(inputs, plan, place) for place, stock in enumerate(inputs.fishery.fished_names)
        }
        limited = [stock for stock, own in quotas.items() if own.set_by == "max_rise"]
        if limited and without_max_rise:
            free = without_max_rise(plan)
            quotas |= {stock: replace(quotas[stock], unlimited=first_quota(free, stock)) for stock in limited}
        by_policy[name] = quotas
    return by_policy


def _quota(inputs: Inputs, plan: Plan, place: int) -> SeasonQuota:
    run = plan.run
    fishery, name = run.calendar.fishery, run.calendar.fishery.fished_names[place]
    own = np.flatnonzero(fishery.catches.stock == place).tolist()
    fleets = {fishery.catches.names[catch][0]: _fleet_quota(inputs, run, catch) for catch in own}
    vessels = [
        each.vessels
        for catch, each in zip(own, fleets.values(), strict=True)
        if catch in fishery.catches.main
    ]
    quotas = fishery.catches.by_stock(run.allowed)[:, place, 0].tolist()
    return SeasonQuota(
        "; ".join(dict.fromkeys(each.season for each in fleets.values())),
        quotas[0],
        float(run.on_stocks(run.season_efforts())[0, place, 0]),
        None if None in vessels or not vessels else sum(count or 0 for count in vessels),
        tuple(quotas),
        inputs.data.later_landings.get(name, {}).get(run.horizon.first_year),
        fleets if fishery.fleets_on(name) else None,
        plan.policy.set_by(run, name),
    )


def _fleet_quota(inputs: Inputs, run: Run, catch: int) -> FleetQuota:
    fishery, catches, landed = run.calendar.fishery, run.calendar.fishery.catches, run.catches[0]
    place = catches.fleet[catch]
    fleet, first = fishery.fleets[place], int((run.calendar.years[:, place] == 0).argmax())
    vessel_catch, in_all = inputs.scenario.fleet(fleet.name).vessel_catch, catches.by_fleet(landed)[place, 0]

    def named(month: int) -> str:
        year, within = divmod(fishery.start_month - 1 + month, 12)
        return f"{MONTHS[within]} {run.horizon.first_year + year}"

    return FleetQuota(
        ", ".join(
            " - ".join(dict.fromkeys(named(first + end) for end in part)) for part in fleet.season.parts
        ),
        float(run.allowed[0, catch, 0]),
        float((run.season_efforts()[0, catches.fleet] * run.horizon.present.mix.factors[0])[catch, 0]),
        None if vessel_catch is None else math.floor(in_all / vessel_catch * (1 + 1e-7)),
        float(landed[catch, 0]),
    )
