"""A plan judged over an ensemble of fits."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import NoSolutionError
from optfish.policy.conditions.horizon import Horizon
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
        found = dict(self.stocks)
        for stock, own in zip(stocks, quotas[:, solved], strict=True):
            found[stock] = replace(found[stock], first_landings=_spread(own, level))
        return replace(self, stocks=found, requoted=(int(solved.sum()), int((~solved).sum())))


def _spread(values: Array, level: float) -> Spread:
    shares = [(1 - level) / 2, 0.5, (1 + level) / 2]
    low, median, high = np.quantile(values, shares).tolist() if len(values) else [np.nan] * 3
    return low, median, high


def across(plan: Plan, ensemble: Horizon, everyone: Horizon) -> Run:
    """A plan in every member. Its rates stand for the same effort, and its quotas for the same landings."""
    # Nothing past the years reported counts, but their last season may end in the next.
    horizon = ensemble.modelled_for(min(plan.run.horizon.years, ensemble.reported + 1))
    situation = plan.policy.situation(plan.name, f"policies.{plan.name}", horizon, None, everyone)
    return plan.policy.across(plan.run, situation)


def risks(
    plans: list[Plan], ensemble: Horizon, everyone: Horizon, level: float, limits: Array
) -> dict[str, Risk]:
    """The first plan is the baseline, and is compared with the others member by member. A rule that takes a
    percentile does so over `everyone`. `limits` are by [stock, member of the ensemble]."""
    batches = [
        range(first, min(first + _BATCH, ensemble.members)) for first in range(0, ensemble.members, _BATCH)
    ]
    found = {}
    for plan in plans:
        parts = [
            _figures(plan, across(plan, ensemble.select(batch), everyone), limits[:, batch])
            for batch in batches
        ]
        found[plan.name] = {
            name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]
        }
    return {
        plan.name: _risk(plan, found[plan.name], found[plans[0].name], plan is plans[0], level)
        for plan in plans
    }


def _figures(plan: Plan, run: Run, limits: Array) -> dict[str, Array]:
    fishery = run.calendar.fishery

    def by_stock(by_fished: Array) -> Array:
        found = np.zeros((*by_fished.shape[:-2], len(fishery.stocks), by_fished.shape[-1]))
        found[..., fishery.fished_places, :] = by_fished
        return found

    figures = {
        "npv": by_stock(run.stock_npv),
        "fleets": run.npv,
        "landings": by_stock(run.yearly("landings")),
        "first": by_stock(fishery.catches.by_stock(run.allowed[0])),
        "biomass": run.biomass[::12].copy(),
        "below": run.biomass[1:].min(axis=0) < limits * (1 - _ROUNDING),
    }
    if (holds := plan.policy.floor_holds(run)) is not None:
        figures["holds"] = holds
    return figures


def _risk(
    plan: Plan, figures: dict[str, Array], usual: dict[str, Array], is_baseline: bool, level: float
) -> Risk:
    followed = np.isfinite(figures["biomass"]).all(axis=(0, 1))
    if not followed.any():
        raise NoSolutionError(
            f'policy "{plan.name}"', "no member of the ensemble could be simulated under it."
        )
    own = {name: values[..., followed] for name, values in figures.items()}
    baseline, priced = usual["npv"][:, followed], plan.npv is not None
    shares = [(1 - level) / 2, 0.5, (1 + level) / 2]

    def spread(values: Array) -> Spread:
        return _spread(values, level)

    def beats(ours: Array, theirs: Array) -> float | None:
        return None if is_baseline else float((ours > theirs + _ROUNDING * np.abs(theirs)).mean())

    stocks = {
        stock.name: StockRisk(
            spread(own["npv"][place]) if priced and stock.control else None,
            spread(own["landings"][:, place].mean(axis=0)),
            spread(own["first"][place]),
            spread(own["biomass"][-1, place]),
            beats(own["npv"][place], baseline[place]) if priced and stock.control else None,
            float(own["below"][place].mean()),
        )
        for place, stock in enumerate(plan.run.calendar.fishery.stocks)
    }
    total = own["npv"].sum(axis=0)
    return Risk(
        members=int(followed.sum()),
        failed=int((~followed).sum()),
        npv=spread(total) if priced else None,
        mean_npv=float(total.mean()) if priced else None,
        beats_baseline=beats(total, baseline.sum(axis=0)) if priced else None,
        below_limit=float(own["below"].any(axis=0).mean()),
        stocks=stocks,
        biomass=np.quantile(own["biomass"], shares, axis=-1),
        landings=np.quantile(own["landings"], shares, axis=-1),
        fleets={
            name: FleetRisk(spread(ours), beats(ours, theirs[followed]))
            for name, ours, theirs in zip(plan.fleets, own["fleets"], usual["fleets"], strict=True)
            if priced
        },
        floor_holds=float(own["holds"].mean()) if "holds" in own else None,
    )
