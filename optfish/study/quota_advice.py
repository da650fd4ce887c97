"""Next season's quotas under each policy, and what the stocks could yield in the long run."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass, fields

from optfish.dynamics.seasons import MONTHS
from optfish.inputs.loading import Inputs
from optfish.policy.advice.long_run import LongRun
from optfish.policy.advice.options import CatchOption
from optfish.policy.plan import Plan
from optfish.study.horizons import stock_settings

OPTIONS = ("option", "stock", *(field.name for field in fields(CatchOption)))


@dataclass(frozen=True)
class SeasonQuota:
    """`season` reads as "Nov 2023 - Jan 2024". `later` holds the quotas of all the seasons reported.
    `recorded` is what the data file says was landed in the year in which the season opens, if anything."""

    season: str
    quota: float
    rate: float
    vessels: int | None
    later: tuple[float, ...]
    recorded: float | None = None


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

    def option_rows(self) -> list[tuple[str | float | None, ...]]:
        """Under the columns `OPTIONS`."""
        return [
            (name, stock, *astuple(own)) for name, each in self.options.items() for stock, own in each.items()
        ]


def season_quotas(inputs: Inputs, plans: Mapping[str, Plan]) -> dict[str, dict[str, SeasonQuota]]:
    stocks = list(
        zip(inputs.fishery.fished_names, stock_settings(inputs, inputs.fishery.fished_names), strict=True)
    )
    later = inputs.data.later_landings
    return {
        policy: {
            name: _quota(plan, place, stock.vessel_catch, later.get(name, {}))
            for place, (name, stock) in enumerate(stocks)
        }
        for policy, plan in plans.items()
    }


def _quota(plan: Plan, place: int, vessel_catch: float | None, later: Mapping[int, float]) -> SeasonQuota:
    run, fishery = plan.run, plan.run.calendar.fishery
    first = int((run.calendar.years[:, place] == 0).argmax())
    season = fishery.fishing(fishery.fished[place])
    months = slice(first, first + season.span)

    def named(month: int) -> str:
        year, within = divmod(fishery.start_month - 1 + month, 12)
        return f"{MONTHS[within]} {run.horizon.first_year + year}"

    quotas = run.quotas[: run.horizon.reported, place, 0].tolist()
    return SeasonQuota(
        ", ".join(" - ".join(dict.fromkeys(named(first + end) for end in part)) for part in season.parts),
        quotas[0],
        float(run.path.tallies["effort"][months, place, 0].sum()),
        None if vessel_catch is None else math.floor(quotas[0] / vessel_catch * (1 + 1e-7)),
        tuple(quotas),
        later.get(run.horizon.first_year),
    )
