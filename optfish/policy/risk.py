"""A plan judged over an ensemble: its intervals, and its chances of harm and of gain.

The plan is carried out in every member of a bootstrap or a posterior, as if that member were the true one.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import NoSolutionError
from optfish.kernels.hot import MANY_MEMBERS, hot, is_hot
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool
from optfish.policy.plan import Plan
from optfish.policy.run import Run

_BATCH = 500
_ROUNDING = 1e-6

Spread = tuple[float, float, float]
"""The interval's low end, the median and the high end."""


@dataclass(frozen=True)
class StockRisk:
    """`first_landings` are those of the first year or, in advice, next season's quota. For an optimal
    policy that is the quota that each member would itself advise."""

    npv: Spread | None
    mean_landings: Spread
    first_landings: Spread
    final_biomass: Spread
    beats_baseline: float | None
    below_limit: float


@dataclass(frozen=True)
class FleetRisk:
    """One fleet's NPV over the members, and the share of them in which it exceeds the baseline's."""

    npv: Spread
    beats_baseline: float | None


@dataclass(frozen=True)
class Risk:
    """Over `members` fits, after `failed` that could not be followed. Chances are shares of them.

    `biomass` and `landings` are [low, median and high; year; stock]. `floor_holds` is for a robust policy.
    """

    members: int
    failed: int
    npv: Spread | None
    mean_npv: float | None
    beats_baseline: float | None
    below_limit: float
    stocks: dict[str, StockRisk]
    biomass: Array
    landings: Array
    fleets: dict[str, FleetRisk] = field(default_factory=dict)
    """Empty without prices."""
    floor_holds: float | None = None
    requoted: tuple[int, int] | None = None
    """In how many members an optimal policy's quota was solved for afresh, and in how many that failed."""

    def with_quotas(self, stocks: tuple[str, ...], quotas: Array, level: float) -> Risk:
        """With the intervals of next season's quotas [fished stock, member], which are NaN where they
        failed."""
        solved = ~np.isnan(quotas).any(axis=0)
        by_stock = dict(self.stocks)
        for stock, by_member in zip(stocks, quotas[:, solved], strict=True):
            by_stock[stock] = replace(by_stock[stock], first_landings=_spread(by_member, level))
        return replace(self, stocks=by_stock, requoted=(int(solved.sum()), int((~solved).sum())))


def _quantiles(level: float) -> list[float]:
    """Those of a `Spread` whose interval holds this share of the members."""
    return [(1 - level) / 2, 0.5, (1 + level) / 2]


def _spread(values: Array, level: float) -> Spread:
    if not len(values):
        return np.nan, np.nan, np.nan
    low, median, high = np.quantile(values, _quantiles(level)).tolist()
    return low, median, high


def across(plan: Plan, ensemble: Horizon, everyone: Pool | None) -> Run:
    """A plan in every member. Its rates stand for the same effort, and its quotas for the same landings."""
    # Nothing past the years reported counts, but their last season may end in the next.
    horizon = ensemble.modelled_for(min(plan.run.horizon.years, ensemble.reported + 1))
    situation = plan.policy.situation(plan.name, f"policies.{plan.name}", horizon, None, everyone)
    return plan.policy.across(plan.run, situation)


def risks(plans: list[Plan], ensemble: Pool, everyone: Pool, level: float, limits: Array) -> dict[str, Risk]:
    """The first plan is the baseline, and is compared with the others member by member. A rule that takes a
    percentile does so over `everyone`. `limits` are by [stock, member of the ensemble]."""
    figures = {plan.name: member_figures(plan, ensemble, everyone, limits) for plan in plans}
    baseline = plans[0]
    return {
        plan.name: _risk(plan, figures[plan.name], figures[baseline.name], plan is baseline, level)
        for plan in plans
    }


def member_figures(plan: Plan, ensemble: Pool, everyone: Pool | None, limits: Array) -> dict[str, Array]:
    """A plan's `npv` by stock, its `landings` and `biomass` by [year, stock], whether each stock falls
    `below` its limit, and more. Every array ends in the members."""
    by_part = []
    for part, own_limits in zip(ensemble.parts, ensemble.split(limits), strict=True):
        batches = [
            range(first, min(first + _BATCH, part.members)) for first in range(0, part.members, _BATCH)
        ]
        # The whole pool decides, since each alternative's part of it may be small.
        with hot(is_hot() or ensemble.members >= MANY_MEMBERS):
            by_batch = [
                _figures(plan, across(plan, part.select(batch), everyone), own_limits[:, batch])
                for batch in batches
            ]
        by_part.append({name: np.concatenate([each[name] for each in by_batch], -1) for name in by_batch[0]})
    return {name: ensemble.joined([figures[name] for figures in by_part]) for name in by_part[0]}


def _figures(plan: Plan, run: Run, limits: Array) -> dict[str, Array]:
    """What is kept of a batch's run. Every array ends in the members."""
    fishery = run.calendar.fishery

    def by_stock(by_fished: Array) -> Array:
        table = np.zeros((*by_fished.shape[:-2], len(fishery.stocks), by_fished.shape[-1]))
        table[..., fishery.fished_places, :] = by_fished
        return table

    figures = {
        "npv": by_stock(run.stock_npv),
        "fleets": run.npv,
        "landings": by_stock(run.yearly("landings")),
        "first": by_stock(fishery.catches.by_stock(run.allowed[0])),
        "biomass": run.biomass[::12].copy(),
        "below": run.biomass[1:].min(axis=0) < limits * (1 - _ROUNDING),
    }
    holds = plan.policy.floor_holds(run)
    if holds is not None:
        figures["holds"] = holds
    return figures


def _risk(
    plan: Plan, figures: dict[str, Array], baseline_figures: dict[str, Array], is_baseline: bool, level: float
) -> Risk:
    succeeded = np.isfinite(figures["biomass"]).all(axis=(0, 1))
    if not succeeded.any():
        raise NoSolutionError(
            f'policy "{plan.name}"', "no member of the ensemble could be simulated under it."
        )
    kept = {name: values[..., succeeded] for name, values in figures.items()}
    baseline = baseline_figures["npv"][:, succeeded]
    has_prices = plan.npv is not None

    def spread(values: Array) -> Spread:
        return _spread(values, level)

    def beats(ours: Array, theirs: Array) -> float | None:
        return None if is_baseline else float((ours > theirs + _ROUNDING * np.abs(theirs)).mean())

    stocks = {
        stock.name: StockRisk(
            spread(kept["npv"][place]) if has_prices and stock.control else None,
            spread(kept["landings"][:, place].mean(axis=0)),
            spread(kept["first"][place]),
            spread(kept["biomass"][-1, place]),
            beats(kept["npv"][place], baseline[place]) if has_prices and stock.control else None,
            float(kept["below"][place].mean()),
        )
        for place, stock in enumerate(plan.run.calendar.fishery.stocks)
    }
    total = kept["npv"].sum(axis=0)
    return Risk(
        members=int(succeeded.sum()),
        failed=int((~succeeded).sum()),
        npv=spread(total) if has_prices else None,
        mean_npv=float(total.mean()) if has_prices else None,
        beats_baseline=beats(total, baseline.sum(axis=0)) if has_prices else None,
        below_limit=float(kept["below"].any(axis=0).mean()),
        stocks=stocks,
        biomass=np.quantile(kept["biomass"], _quantiles(level), axis=-1),
        landings=np.quantile(kept["landings"], _quantiles(level), axis=-1),
        fleets={
            name: FleetRisk(spread(ours), beats(ours, theirs[succeeded]))
            for name, ours, theirs in zip(
                plan.fleets, kept["fleets"], baseline_figures["fleets"], strict=True
            )
            if has_prices
        },
        floor_holds=float(kept["holds"].mean()) if "holds" in kept else None,
    )
