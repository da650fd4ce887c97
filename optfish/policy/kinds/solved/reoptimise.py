"""The rule that solves for the optimal plan again every year.

This is model predictive control, with a horizon that shrinks as the years pass.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from optfish.dynamics.grid import Array
from optfish.errors import NoSolutionError
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.present import RecordedRates
from optfish.policy.keys import Biomass, ByFleet, ByStock, Rate, Yearly
from optfish.policy.kinds.base import Rule, Situation, named_values
from optfish.policy.kinds.solved.optimal import Optimal
from optfish.policy.yearly.orders import Assessment, Decide, Order
from optfish.settings import for_stock

_ON_FLOOR = 1e-4  # a plan may leave a stock on its floor, and rounding must not put it below


class Reoptimise(Rule):
    """Each year, the optimal plan is solved again from the observed stocks, and its first rates are used."""

    kind: Literal["reoptimise"] = "reoptimise"
    objective: Literal["profit", "landings", "welfare"] = "profit"
    """`profit`: the total NPV. `landings`: the total landed. `welfare`: profit, tax and consumer surplus."""
    max_rate: ByFleet[Rate] | None = None
    """The cap on each rate. The default gives a fishing mortality of 2."""
    min_biomass: ByStock[Yearly[Biomass]] | None = None
    """A floor on biomass at all times in each plan."""
    final_biomass: ByStock[Biomass] | None = None
    """A floor on biomass at the end of each plan."""
    runs: int = Field(20, strict=True, ge=1, le=100_000)
    """How many runs this slow rule gets, at most `closed_loop.runs`. They are the first of the others'."""

    loop_only: ClassVar[bool] = True
    runs_at_once: ClassVar[int | None] = 10  # which share each year's compiled problem

    def orders(self, situation: Situation) -> Decide:
        best = situation.horizon
        given = GivenValues(best)
        under_way = given.rates_under_way()
        situation = replace(situation, horizon=best.foreseen().in_average_years().for_repeated_solves())
        # The default caps depend on the starting biomass, and must not move with the survey.
        ceilings = given.ceilings(self.max_rate)[:, 0].tolist()
        caps = dict(zip(best.fishery.fleet_names, ceilings, strict=True))
        for key, fleet, word in named_values(self, best.fishery):
            if (key, word) == ("max_rate", "msy"):
                caps[fleet] = for_stock(self.max_rate, fleet)
        policy = Optimal.model_validate({**self.model_dump(exclude={"kind", "runs"}), "max_rate": caps})
        run = policy.run(situation)
        assert run.optimum is not None
        return _Replanning(
            policy.model_copy(update={"starts": 1}), situation, run.levels, under_way, run.optimum.parts
        )

    def yearly_orders(self, situation: Situation) -> Decide:
        """Each plan reads "msy" year by year itself."""
        return self.orders(situation)


@dataclass(frozen=True)
class _Replanning:
    """Every plan ends where the `opening` one does, so that without noise each is the rest of the last.

    All the runs of a batch are solved for one year before the next, on that year's compiled problem.
    """

    policy: Optimal
    situation: Situation
    opening: Array
    under_way: Array
    parts: int

    def __call__(self, assessment: Assessment) -> Order:
        runs, last = assessment.biomass.shape[1], assessment.last
        plans = np.repeat(self.opening, runs, axis=-1) if last is None or last.plans is None else last.plans
        under_way = np.repeat(self.under_way, runs, axis=-1) if last is None else last.rates
        plans = plans.copy()
        unsolved = np.zeros(runs)
        for run in np.flatnonzero(np.isfinite(assessment.biomass).all(axis=0)).tolist():
            levels = self._solve(assessment, run, under_way[:, [run]], plans[..., [run]])
            if levels is None:
                unsolved[run] = 1
                plans[0, self._fishes_stock_with_floor, run] = 0.0
            else:
                plans[..., [run]] = levels
        return Order(plans[0], unsolved=unsolved, plans=plans[1:])

    @property
    def _fishes_stock_with_floor(self) -> list[bool]:
        policy = self.policy
        return [
            any(
                for_stock(policy.min_biomass, name) or for_stock(policy.final_biomass, name)
                for name in fleet.catches
            )
            for fleet in self.situation.horizon.fishery.fleets
        ]

    def _solve(self, assessment: Assessment, run: int, under_way: Array, first: Array) -> Array | None:
        """One run's plan for the years that are left, from a `first` guess. It is None if there is none."""
        from optfish.policy.optimal.solving import optimise

        full_horizon = self.situation.horizon
        fishery = full_horizon.fishery
        given = GivenValues(full_horizon)
        year = assessment.year
        up_to_floor = np.ones((len(assessment.biomass), 1))
        for place, (stock, seen) in enumerate(zip(fishery.stocks, assessment.biomass[:, run], strict=True)):
            floors = given.by_year(for_stock(self.policy.min_biomass, stock.name), "biomass", stock.name)
            floor = np.nan_to_num(floors[year, 0])
            if seen < floor * (1 - _ON_FLOOR):
                return None
            if seen < floor:
                up_to_floor[place] = floor / seen
        starts = fishery.model.starting_at(fishery.scaled(assessment.states[:, [run]], up_to_floor))
        horizon = full_horizon.left_after(year, starts, RecordedRates(fishery, under_way[None], under_way))
        try:
            return optimise(
                self.policy.task(replace(self.situation, horizon=horizon)), first, self.parts
            ).levels
        except NoSolutionError:
            return None
