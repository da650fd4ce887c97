"""Every policy, as it was made for the base, against every alternative; and the alternatives side by side.

A policy's regret in an alternative is what the best of the policies is worth there, less its own worth. To
choose the policy whose worst regret is least is Savage's (1951) minimax rule.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import InputError, NoSolutionError
from optfish.policy.conditions.pool import Pool
from optfish.policy.plan import Plan
from optfish.policy.risk import member_figures
from optfish.study.alternatives import Alternative
from optfish.study.checklist import checklist, verdict

COLUMNS = ("alternative", "policy", "stock", "npv", "mean_landings", "final_biomass", "below_limit", "regret")


@dataclass(frozen=True)
class StockOutcome:
    """Over an alternative's members: the means of the NPV and the landings, the median of the final biomass,
    and the share that fall below the limit. With no ensemble that share is 0 or 1."""

    npv: float | None
    mean_landings: float
    final_biomass: float
    below_limit: float


@dataclass(frozen=True)
class PolicyOutcome:
    """`regret` is in money or, without prices, in mean landings. `below_limit` is of any stock."""

    npv: float | None
    regret: float
    below_limit: float
    stocks: dict[str, StockOutcome]


@dataclass(frozen=True)
class StockView:
    """What one alternative makes of a stock. `quota` is what the lead policy would advise from it alone."""

    biomass_ratio: float | None
    pressure_ratio: float | None
    msy: float | None
    quota: float | None


@dataclass(frozen=True)
class AlternativeOutcome:
    """`verdict` needs advice, and `mase`, the forecast's error by series, needs a retrospective analysis."""

    model: str
    weight: float
    members: int
    verdict: str | None
    effective_draws: float | None
    poorly_sampled: bool
    mase: dict[str, float]
    stocks: dict[str, StockView]
    policies: dict[str, PolicyOutcome]


@dataclass(frozen=True)
class DecisionTable:
    alternatives: dict[str, AlternativeOutcome]

    @property
    def worst_regret(self) -> dict[str, float]:
        """By policy, over the alternatives."""
        outcomes = list(self.alternatives.values())
        return {name: max(each.policies[name].regret for each in outcomes) for name in outcomes[0].policies}

    @property
    def least_regret(self) -> str | None:
        """The policy whose worst regret is least."""
        worst = self.worst_regret
        return min(worst, key=worst.__getitem__, default=None)

    def rows(self) -> list[tuple[str | float | None, ...]]:
        """Under the `COLUMNS`."""
        return [
            (name, policy, stock, *astuple(of_stock), outcome.regret)
            for name, alternative in self.alternatives.items()
            for policy, outcome in alternative.policies.items()
            for stock, of_stock in outcome.stocks.items()
        ]


def alternative_outcome(
    alternative: Alternative, plans: Mapping[str, Plan], everyone: Pool | None, used: int, lead: str | None
) -> AlternativeOutcome:
    """A rule takes its percentile over `everyone`, and robust plans have `used` the first members."""
    study = alternative.study
    policies = _policy_outcomes(alternative, plans, everyone, used) if plans else {}
    with alternative.named():
        return AlternativeOutcome(
            model=study.fishery.model.name,
            weight=alternative.weight,
            members=study.scenario.ensemble_size or 1,
            verdict=verdict(checklist(study)) if study.scenario.advice else None,
            effective_draws=study.posterior.effective_draws if study.posterior else None,
            poorly_sampled=bool(study.posterior and study.posterior.poorly_sampled),
            mase=study.retrospective.mase if study.retrospective else {},
            stocks=_stock_views(alternative, plans, lead),
            policies=policies,
        )


def _stock_views(
    alternative: Alternative, plans: Mapping[str, Plan], lead: str | None
) -> dict[str, StockView]:
    study = alternative.study
    fished = study.fishery.fished_names
    quotas: dict[str, float] = {}
    if lead:
        try:
            run = alternative.own_plan(plans[lead], {name: plan.policy for name, plan in plans.items()}).run
        except (InputError, NoSolutionError):  # The policy may need an MSY or an ensemble that it lacks.
            pass
        else:
            quotas = dict(
                zip(fished, study.fishery.catches.by_stock(run.allowed)[0, :, 0].tolist(), strict=True)
            )
    views = {}
    for place, stock in enumerate(fished):
        status = study.status.get(stock)
        if status:
            ratios = float(status.biomass_ratio[-1]), float(status.pressure_ratio[-1])
            views[stock] = StockView(*ratios, status.msy, quotas.get(stock))
        else:
            levels = None if study.history or not plans else study.horizon.msy
            msy = float(levels.table[0, place, 0]) if levels else np.nan
            views[stock] = StockView(None, None, msy if np.isfinite(msy) else None, quotas.get(stock))
    return views


def _policy_outcomes(
    alternative: Alternative, plans: Mapping[str, Plan], everyone: Pool | None, used: int
) -> dict[str, PolicyOutcome]:
    members, limits = alternative.judged_members(used)
    with alternative.named():
        outcomes = {name: _outcome(plan, members, everyone, limits) for name, plan in plans.items()}

    def worth(outcome: PolicyOutcome) -> float:
        landed = sum(stock.mean_landings for stock in outcome.stocks.values())
        return landed if outcome.npv is None else outcome.npv

    best = max(map(worth, outcomes.values()))
    return {name: replace(outcome, regret=best - worth(outcome)) for name, outcome in outcomes.items()}


def _outcome(plan: Plan, members: Pool, everyone: Pool | None, limits: Array) -> PolicyOutcome:
    """Its regret is not yet known. A member that cannot be simulated counts as below the limits."""
    figures = member_figures(plan, members, everyone, limits)
    followed = np.isfinite(figures["biomass"]).all(axis=(0, 1))
    if not followed.any():
        raise NoSolutionError(f'policy "{plan.name}"', "it cannot be simulated here.")
    below = (figures["below"] > 0) | ~followed
    npv = figures["npv"][:, followed].mean(axis=-1)
    landings = figures["landings"][..., followed].mean(axis=(0, 2))
    final_biomass = np.median(figures["biomass"][-1][:, followed], axis=-1)
    has_prices = plan.npv is not None
    stocks = {
        stock.name: StockOutcome(
            npv=float(npv[place]) if has_prices and stock.control else None,
            mean_landings=float(landings[place]),
            final_biomass=float(final_biomass[place]),
            below_limit=float(below[place].mean()),
        )
        for place, stock in enumerate(members.first.fishery.stocks)
    }
    return PolicyOutcome(
        float(npv.sum()) if has_prices else None, np.nan, float(below.any(axis=0).mean()), stocks
    )
