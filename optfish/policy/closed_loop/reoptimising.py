"""The rule that solves for the optimal plan again every year."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import NoSolutionError
from optfish.policy.closed_loop.orders import Order, Survey
from optfish.policy.closed_loop.settings import ReoptimiseRule
from optfish.policy.horizon import Horizon, Past
from optfish.policy.optimal import optimise
from optfish.policy.problem import Brief
from optfish.policy.settings import Optimal
from optfish.settings import for_stock

_ON_FLOOR = 1e-4  # a plan may leave a stock on its floor, and rounding must not put it below


@dataclass(frozen=True)
class Reoptimising:
    """Every plan ends where the `opening` one does, so that without noise each is the rest of the last.

    All the runs of a batch are solved for one year before the next, on that year's compiled problem.
    """

    brief: Brief
    opening: Array
    running: Array
    parts: int

    @classmethod
    def of(cls, name: str, rule: ReoptimiseRule, best: Horizon, years: int) -> Reoptimising:
        more, running = max(years - best.reported, 0), best.running()
        horizon = replace(
            best, years=best.years + more, reported=best.reported + more, deviations=None, past=None
        )
        # The default caps depend on the starting biomass, and must not move with the survey.
        caps = dict(zip(best.fishery.fished_names, best.ceilings(rule.max_rate)[:, 0].tolist(), strict=True))
        policy = Optimal.model_validate(
            {**rule.model_dump(include={"objective", "min_biomass", "final_biomass"}), "max_rate": caps}
        )
        brief = Brief(name, f"closed_loop.rules.{name}", policy, _running(horizon, running), None)
        plan = optimise(brief)
        assert plan.optimum is not None
        brief = replace(brief, policy=policy.model_copy(update={"starts": 1}))
        return cls(brief, plan.run.levels, running, plan.optimum.parts)

    def __call__(self, survey: Survey) -> Order:
        runs, last = survey.biomass.shape[1], survey.last
        plans = np.repeat(self.opening, runs, axis=-1) if last is None or last.plans is None else last.plans
        running = np.repeat(self.running, runs, axis=-1) if last is None else last.rates
        plans, unsolved = plans.copy(), np.zeros(runs)
        for run in np.flatnonzero(np.isfinite(survey.biomass).all(axis=0)).tolist():
            levels = self._solved(survey, run, running[:, [run]], plans[..., [run]])
            if levels is None:
                unsolved[run], plans[0, self._floored, run] = 1, 0.0
            else:
                plans[..., [run]] = levels
        return Order(plans[0], unsolved=unsolved, plans=plans[1:])

    @property
    def _floored(self) -> list[bool]:
        policy = self.brief.policy
        return [
            bool(for_stock(policy.min_biomass, name) or for_stock(policy.final_biomass, name))
            for name in self.brief.horizon.fishery.fished_names
        ]

    def _solved(self, survey: Survey, run: int, running: Array, first: Array) -> Array | None:
        whole, year = self.brief.horizon, survey.year
        starts = {name: value[[run]] for name, value in survey.others.items()}
        for stock, seen in zip(whole.fishery.stocks, survey.biomass[:, [run]], strict=True):
            floor = for_stock(self.brief.policy.min_biomass, stock.name) or 0.0
            if seen[0] < floor * (1 - _ON_FLOOR):
                return None
            starts[f"{stock.state}_0"] = np.maximum(seen, floor)
        money = whole.economics
        horizon = replace(
            _running(whole, running),
            values={**whole.values, **starts},
            first_year=whole.first_year + year,
            years=whole.years - year,
            reported=whole.reported - year,
            economics=money and replace(money, prices=money.prices_for(whole.years)[year:]),
        )
        try:
            return optimise(replace(self.brief, horizon=horizon), first, self.parts).run.levels
        except NoSolutionError:
            return None


def _running(horizon: Horizon, rates: Array) -> Horizon:
    """The horizon, with any season that is under way at its start going on at `rates`."""
    return replace(horizon, past=Past(horizon.fishery, rates[None], rates))
