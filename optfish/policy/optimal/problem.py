"""An optimal policy as a Pyomo model, and its solution from several starts.

The stocks' equations are discretised by collocation, so that the rates and the states are all variables of
one nonlinear programme. That is not convex, so several starts are tried, and the best answer is replayed on
the simulator as a check.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from optfish import progress
from optfish.dynamics.grid import Array
from optfish.errors import NoSolutionError, listed
from optfish.nlp.bridge import Bridge
from optfish.nlp.ipopt import Ending, Options, tuned_for
from optfish.nlp.refinement import LARGEST_GAP, elements
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.projection import Projection
from optfish.policy.optimal import limits
from optfish.policy.optimal.harvesting import Harvesting
from optfish.policy.optimal.rates import Rates
from optfish.policy.optimal.shooting import Shooting
from optfish.policy.optimal.takings import store
from optfish.policy.optimal.task import HarvestTask, Limit
from optfish.policy.run import LimitCost, Optimum, Run

_MET = 1e-6
_BRIEF = {"max_iter": 100}
_OBJECTIVE_SIZE = 100.0
# The total's weight beside the smallest gain. A second solve with that gain held would have no interior.
_TIE_BREAK = 1e-5


class _Solution(NamedTuple):
    """What one start led to, with the `values` that put the model back there."""

    objective: float
    optimum: Optimum
    values: list[tuple[pyo.Var, float | None]]


class HarvestProblem:
    """A task's Pyomo `model`, which can be loaded with the numbers of any task of the same structure."""

    def __init__(self, task: HarvestTask, parts: int = 1) -> None:
        horizon = task.horizon
        self._parts = parts
        self._calendar = calendar = task.calendar
        # A floor is kept at every month's start, as well as at the collocation points between them.
        cuts = range(12) if any(limit.key == "min_biomass" for limit in task.limits) else calendar.cuts()
        self.model = m = pyo.ConcreteModel("harvest")
        m.scaling_factor = pyo.Suffix()
        self._rates = Rates(m, task)
        grid = elements(calendar.fishery, horizon.years, parts, cuts)
        self._harvesting = harvesting = Harvesting(m, horizon, calendar, grid, self._rates.at)
        limits.constrain(m, harvesting, calendar, horizon, task.limits)
        self._add_objective(task)
        self.bridge = Bridge(
            m, horizon.solver, harvesting.dynamics.defining, tuned_for(len(horizon.fishery.model.states))
        )
        self.load(task)

    def _add_objective(self, task: HarvestTask) -> None:
        """Its weights are mutable, so that one compiled model also serves the search for feasible rates."""
        m, horizon = self.model, task.horizon
        fleets = horizon.fishery.fleet_names
        weighed = horizon.fishery.fished_names if task.objective == "landings" else fleets
        m.weight = pyo.Param(weighed, mutable=True, initialize=1.0)
        m.slack_weight = pyo.Param(list(m.slack), mutable=True, initialize=0.0)
        if task.objective == "landings":
            total = sum(m.weight[name] * landed for (name, _), landed in m.landings.items())
        else:
            total = sum(m.weight[name] * m.npv[name] for name in fleets)
        if task.objective == "welfare":
            m.public_weight = pyo.Param(mutable=True, initialize=1.0)
            total += m.public_weight * self._harvesting.tax_and_surplus()
        if task.objective == "fair":
            self._add_smallest_gain(task)
            total += m.gain_weight * m.gain
        total -= sum(m.slack_weight[index] * slack for index, slack in m.slack.items())
        m.objective = pyo.Objective(expr=total, sense=pyo.maximize)

    def _add_smallest_gain(self, task: HarvestTask) -> None:
        """The fair objective is a maximin: `gain` is held below every fleet's gain over the baseline."""
        m, harvesting = self.model, self._harvesting
        fleets, ends = task.horizon.fishery.fleet_names, task.horizon.period.ends
        m.gain = pyo.Var(doc="the smallest relative gain")
        m.gain_weight = pyo.Param(mutable=True, initialize=0)
        m.baseline_npv = pyo.Param(fleets, ends, mutable=True, initialize=1.0)
        m.gain_unit = pyo.Param(fleets, ends, mutable=True, initialize=1.0)

        def gains_at_least(_: object, fleet: str, end: int) -> object:
            gained = harvesting.profit(fleet, end) - m.baseline_npv[fleet, end]
            return gained / m.gain_unit[fleet, end] >= m.gain

        m.fair = pyo.Constraint(list(m.baseline_npv), rule=gains_at_least)

    def load(self, task: HarvestTask) -> None:
        """Take the numbers of another task with the same structure."""
        m, horizon = self.model, task.horizon
        self._task, self._limits = task, task.limits
        self.bridge.solver = horizon.solver
        self._rates.bound(task)
        typical = self._task.run(np.broadcast_to(self._rates.usual / 4, self._rates.shape)[..., None])
        self._harvesting.load(typical, self._harvesting.simulated(typical))
        limits.load(m, self._harvesting, horizon, self._limits)
        by_landings = self._harvesting.landings_size.sum() * horizon.years
        self._size = by_landings if task.objective == "landings" else self._harvesting.money_size
        m.scaling_factor[m.objective] = _OBJECTIVE_SIZE / self._size
        if task.objective == "fair":
            for param, terms in zip((m.baseline_npv, m.gain_unit), task.fair_terms, strict=True):
                store(param, terms[..., 0].T)

    def solve(self, warm: bool, known: Array | None) -> Run:
        """The best plan of the model as an analyst has left it. `known` holds rates to start from too."""
        self._task = replace(self._task, horizon=self._harvesting.as_set(self._task.horizon))
        try:
            plan = self.again() if warm and self.bridge.has_solution else None
            if plan is None:
                plan = self.search(also=known)
        except NoSolutionError as error:
            cause = f"{error.reason} Constraints, bounds and fixed values that you have added count too."
            raise NoSolutionError(error.stage, cause) from error
        assert plan.optimum is not None
        if plan.optimum.gap > LARGEST_GAP:
            raise NoSolutionError(
                self._task.stage,
                f"the solution differs from an independent simulation by {plan.optimum.gap:.2g} (relative). "
                f"Ask for a finer grid, as in study.problem(policy, parts={2 * self._parts}).",
            )
        return plan

    def search(
        self, first: Array | None = None, weights: Array | None = None, also: Array | None = None
    ) -> Run:
        """The best of several starts, whatever its gap from the simulator. The rates `first` are tried before
        the usual starts, and `also` after them."""
        solutions: list[_Solution] = []
        starts = list(self._starts(first))
        if also is not None:
            starts.append(also[..., 0])
        for done, start in enumerate(starts):
            progress.report(self._task.stage, done, len(starts))
            self._set_weights(weights)
            ending = self._solve_from(start)
            if not ending.solved and done == 0 and self._limits:
                feasible = self._feasible_rates(starts)
                self._set_weights(weights)
                ending = self._solve_from(feasible)
            if ending.solved:
                values = [
                    (variable, variable.value) for variable in self.model.component_data_objects(pyo.Var)
                ]
                solutions.append(_Solution(self._objective_value(), self._read_duals(), values))
        if not solutions:
            cause = f"none of {len(starts)} starts led to a solution ({ending})."
            if ending.infeasible:
                raise NoSolutionError(self._task.stage, f"{cause} Its constraints may conflict.")
            raise NoSolutionError(self._task.stage, f"{cause} Try lower caps in max_rate, or more starts.")
        best = max(solutions, key=lambda solution: solution.objective)
        for variable, value in best.values:
            variable.set_value(value, skip_validation=True)
        tolerance = 1e-6 * max(abs(best.objective), 1e-3 * self._size)
        agreed = sum(best.objective - solution.objective <= tolerance for solution in solutions)
        return self._replay(replace(best.optimum, starts=len(starts), agreed=agreed))

    def again(self, weights: Array | None = None, options: Options | None = None) -> Run | None:
        """A warm re-solve from the last solution, or None where that fails."""
        self._set_weights(weights)
        return self._replay(self._read_duals()) if self.bridge.solve(options, warm=True).solved else None

    def from_rates(
        self, levels: Array, weights: Array | None = None, options: Options | None = None
    ) -> Run | None:
        """One solve from given rates, or None where that fails. `weights` are those of the fleets."""
        self._set_weights(weights)
        return self._replay(self._read_duals()) if self._solve_from(levels[..., 0], options).solved else None

    def from_rates_if_feasible(self, levels: Array) -> Run | None:
        """As `from_rates`, where the limits may well conflict. Ipopt is slow to prove that, so after a brief
        try the limits' slack is made least instead, which always has a solution."""
        self._set_weights(None)
        start = levels[..., 0]
        if self._solve_from(start, _BRIEF, retry=False).solved:
            return self._replay(self._read_duals())
        if not self._limits:
            return self.from_rates(levels)
        try:
            feasible = self._rates_meeting(list(self._limits), [start, 1e-3 * start])
        finally:
            self._hold_slack()
        return None if feasible is None else self.from_rates(feasible[..., None])

    def _hold_slack(self) -> None:
        self.model.slack_weight.store_values(0.0)
        self.model.slack.fix(0.0)

    def shoot(self, rival: Run | None) -> Run | None:
        """The best plan from a search on the simulator, if it beats a rival. It has no shadow prices."""
        task, rates = self._task, self._rates
        sizes = {limit: self.model.size[limit.index].value for limit in self._limits}
        shooting = Shooting(task, rates, sizes, self._size)
        starts = [
            *self._starts(rival.levels if rival else None),
            np.broadcast_to(rates.high, rates.shape),
        ]
        progress.report(f"{task.stage}: plans in which fishing stops")
        shots = list(shooting.shots(starts))
        best = max(shots, key=lambda shot: shot.worth, default=None)
        if best is None or (rival and best.worth < task.worth(rival)[0] / self._size + _MET):
            return None
        costs = *best.costs, *self._rate_costs(best.rate_duals)
        agreed = sum(shot.worth > best.worth - _MET for shot in shots)
        parts = rival.optimum.parts if rival and rival.optimum else self._parts
        return replace(best.run, optimum=Optimum(len(starts), agreed, 0.0, parts, limits=costs))

    def _set_weights(self, weights: Array | None = None) -> None:
        """Set the weights in the objective: those given, or else the task's own."""
        m = self.model
        fair = self._task.objective == "fair"
        if weights is None:
            weights = np.full(len(m.weight), _TIE_BREAK if fair else 1.0)
        store(m.weight, weights)
        if self._task.objective == "welfare":
            m.public_weight = float(weights.max())
        if fair:
            m.gain_weight = float(self._task.fair_terms[1][0].sum())

    def _starts(self, first: Array | None) -> Iterator[Array]:
        """Near the usual rates, then one fleet light and the next heavy, the reverse, and then at
        random."""
        rates, count = self._rates, self._task.starts
        random = np.random.default_rng(self._task.horizon.seed)
        odd = np.arange(rates.shape[1]) % 2
        fitted = GivenValues(self._task.horizon).rates("fitted")[:, 0]
        near_fitted = np.minimum(0.8 * fitted / (rates.usual + 1e-300), 0.8)
        shares = [near_fitted, 0.1 + 0.8 * odd, 0.9 - 0.8 * odd]
        shares += [random.random(rates.shape) for _ in range(count - 3)]
        if first is not None:
            yield first[np.minimum(np.arange(rates.shape[0]), len(first) - 1), :, 0]
            count -= 1
        for share in shares[:count]:
            yield np.broadcast_to(share * rates.usual, rates.shape)

    def _solve_from(self, levels: Array, options: Options | None = None, retry: bool = True) -> Ending:
        self._rates.set(levels)
        run = self._task.run(self._rates.levels())
        self._harvesting.start_from(run, self._harvesting.simulated(run))
        if self._task.objective == "fair":
            self.model.gain.value = -1.0
        for slack in self.model.slack.values():
            slack.value = 0.0 if slack.fixed else 1.0
        return self.bridge.solve(options, retry=retry)

    def _objective_value(self) -> float:
        objective = next(self.model.component_data_objects(pyo.Objective, active=True))
        return float(pyo.value(objective)) * (1 if objective.sense == pyo.maximize else -1)

    def _feasible_rates(self, starts: list[Array]) -> Array:
        """Rates that meet every limit. If there are none, the error names a smallest set of limits in
        conflict."""
        kept = list(self._limits)
        # Slack has false minima, from which a plan of next to no fishing is far.
        starts = [starts[0], 1e-3 * starts[0], *starts[1:3]]
        try:
            levels = self._rates_meeting(kept, starts)
            if levels is not None:
                return levels
            # A limit is dropped if the others conflict without it.
            for limit in list(kept):
                rest = [other for other in kept if other is not limit]
                if rest and self._rates_meeting(rest, starts) is None:
                    kept = rest
            self._rates_meeting(kept, starts[:1])
            named = [f"{limit.key} for {limit.stock} ({limit.value:g})" for limit in kept]
            named += [
                f"{cost.key} for {cost.stock} ({cost.value:g})"
                for cost in self._rate_costs(self._rate_duals())
            ]
        finally:
            self._hold_slack()
        if len(named) > 1:
            reason = f"{listed(named)} cannot all be met. Loosen one of them, in [{self._task.key}]."
        else:
            reason = f"{listed(named)} cannot be met. Loosen it, in [{self._task.key}]."
        raise NoSolutionError(self._task.stage, reason)

    def _rates_meeting(self, wanted: list[Limit], starts: list[Array]) -> Array | None:
        """Rates that meet some of the limits, found by making their slack least, or None."""
        m, solved = self.model, False
        self._set_weights(np.zeros(len(m.weight)))
        if self._task.objective == "fair":
            m.gain_weight = 1e-9 * self._size
        m.slack.unfix()
        for limit in self._limits:
            m.slack_weight[limit.index] = self._size * (1.0 if limit in wanted else 1e-9)
        for start in starts:
            ending = self._solve_from(start)
            if ending.solved:
                solved = True
                if max(m.slack[limit.index].value for limit in wanted) < _MET:
                    return self._rates.levels()[..., 0]
        if not solved:
            raise NoSolutionError(
                self._task.stage, f"no plan was found even with its limits loosened ({ending})."
            )
        return None

    def _read_duals(self) -> Optimum:
        """The duals of the solve that has just ended."""
        m, bridge, dynamics = self.model, self.bridge, self._harvesting.dynamics
        costs = []
        for limit in self._limits:
            marginal = abs(float(bridge.bound_duals([m.limit[limit.index]])[0]))
            if marginal * (limit.value or 1.0) > _MET * self._size:
                costs.append(LimitCost(limit.key, limit.stock, limit.value, marginal))
        prices = dynamics.shadow_prices(bridge.duals)
        prices[-1] = self._final_prices()
        costs += self._rate_costs(self._rate_duals())
        return Optimum(1, 1, 0.0, self._parts, dynamics.grid.edges, prices, tuple(costs))

    def _final_prices(self) -> Array:
        """What is left at the end is worth only what it does for the floors that bind there."""
        names = self._calendar.fishery.stock_names
        prices = np.zeros(len(names))
        for limit in self._enforced_limits():
            if "biomass" in limit.key and limit.shares[-1]:
                last = list(self.model.component(limit.key)[limit.stock, :])[-1]
                floor = limit.value * limit.references[-1] * limit.shares[-1]
                prices[names.index(limit.stock)] += abs(self.bridge.duals([last])[0]) / floor
        return prices

    def _enforced_limits(self) -> list[Limit]:
        """The limits of which an analyst has switched off no part."""
        return [
            limit
            for limit in self._limits
            if all(row.active for row in self.model.component(limit.key)[limit.stock, :])
        ]

    def _rate_duals(self) -> Array:
        """[period, fleet], and 0 for a rate that an analyst has fixed or held at a bound of their own."""
        free = {cell: variable for cell, variable in self._rates.variables.items() if not variable.fixed}
        duals = np.zeros(self._rates.shape)
        for cell, dual in zip(free, self.bridge.bound_duals(free.values()), strict=True):
            lower, upper = free[cell].bounds
            at_policys_bound = upper == self._rates.high[cell] if dual > 0 else lower == self._rates.low[cell]
            if at_policys_bound:
                duals[cell] = dual
        return duals

    def _rate_costs(self, duals: Array) -> Iterator[LimitCost]:
        """The caps and floors on the rates that the policy itself sets, where they bind."""
        rates = self._rates
        sizes = np.where(rates.usual > 0, rates.usual, GivenValues(self._task.horizon).ceilings(None)[:, 0])
        for place, name in enumerate(self._calendar.fishery.fleet_names):
            for key, bounds, sign in (("max_rate", rates.high, 1), ("min_rate", rates.low, -1)):
                stated = self._task.stated[key][:, place]
                if stated.any():
                    # A table by year is loosened as a whole, in proportion to its highest entry.
                    given = bounds[stated, place]
                    shares = given / given.max() if given.max() else 1.0
                    marginal = float((np.maximum(sign * duals[stated, place], 0) * shares).sum())
                    if marginal * sizes[place] > 1e-5 * self._size:
                        yield LimitCost(key, name, float(given.max()), marginal)

    def _replay(self, optimum: Optimum) -> Run:
        """The model's rates on the simulator, with the gap between the two."""
        run = self._task.run(self._rates.levels())
        path, money = self._harvesting.simulated(run), run.horizon.economics
        gaps = [self._harvesting.gap(run, path)]
        npv = (
            Projection(run.horizon).accounts(path, discounted=True).profit.sum(axis=0)[:, 0]
            if money
            else None
        )
        for limit in self._enforced_limits():
            margins = limit.margins(run, self.model.size[limit.index].value)
            gaps.append(-float(margins.min(initial=0.0)))
        if self._task.objective == "fair":
            usual, units = self._task.fair_terms
            optimum = replace(optimum, gain_unit=float(units[0].sum()), over_revenue=usual is not units)
        return replace(run, optimum=replace(optimum, gap=max(gaps), npv=npv))
