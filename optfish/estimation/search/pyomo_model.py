"""A fit as a Pyomo collocation model, which serves every task of the same structure."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyomo.core as pyo

from optfish.dynamics.grid import Array
from optfish.dynamics.simulator import Path
from optfish.errors import NoSolutionError
from optfish.estimation import likelihood
from optfish.estimation.likelihood import LEAST_MISFIT, LEAST_VARIANCE, Score
from optfish.estimation.observations import expected_log_index, index_loss
from optfish.estimation.search.coexistence import Coexistence
from optfish.estimation.search.landscape import Guess
from optfish.estimation.search.local_msy import LocalMsy
from optfish.estimation.search.sums import CollocatedAbundance, SumVariables
from optfish.estimation.status_priors import mean_efforts, status_ratios
from optfish.estimation.task import CONDITION_LIMIT, FitTask, carried_on, catchability_of, derived_quantities
from optfish.models.declaration import Quantity, Symbols
from optfish.nlp import ipopt
from optfish.nlp.bridge import Bridge
from optfish.nlp.collocation import Conditions, Dynamics
from optfish.nlp.refinement import elements, relative_gap

# A solve that runs away gets slower with every step, and shorter steps will get there sooner.
_PUSHING = {"mu_init": 1e-4, "max_iter": 50, "diverging_iterates_tol": 1e4}
_DRAGS = (0.03, 3e-3, 3e-4, 1e-5)  # never 0, at which the linear solver takes seconds over a step


@dataclass(frozen=True)
class Extreme:
    """The aim of a profile: a quantity pushed down (-1) or up (1) until the objective meets a ceiling.

    No estimate moves by more than `reach`, as a share of its range, and no deviation by more than that.
    """

    quantity: str
    direction: int
    ceiling: float
    reach: float = math.inf


class FitModel:
    """The negative log-likelihood of `likelihood.py`, with the model's equations as constraints.

    The data and fixed values are mutable Params, so it is compiled once and solved for many tasks. `aims` are
    the quantities that a profile may push, or None for the fit itself. A `cell` is a (year, fleet or stock).
    """

    def __init__(self, task: FitTask, parts: int, aims: list[str] | None) -> None:
        self.model = m = pyo.ConcreteModel("fit")
        m.scaling_factor = pyo.Suffix()
        m.given = pyo.Param(list(task.fixed), mutable=True, initialize=1.0)
        m.estimate = pyo.Var(list(task.searched))
        estimated = {
            name: pyo.exp(m.estimate[name]) if bounds.logged else m.estimate[name]
            for name, bounds in task.searched.items()
        }
        values = task.fishery.model.completed({**dict(m.given.items()), **estimated})
        landed = self._add_fishing(task, parts, values)

        quantities = values | self._derived(task, aims)
        self._msy: LocalMsy | None = None
        quantities |= self._status(task, values)
        loss = self._landings_loss(task, landed) + self._index_loss(task)
        for place, index in enumerate(task.observations.indices):
            quantities[catchability_of(index.name)] = pyo.exp(m.log_catchability[place])
        loss += self._prior_loss(task, quantities)
        m.loss = pyo.Expression(expr=loss + (self._msy.drag if self._msy else 0))
        self._constrain(task, values)
        if aims is None:
            m.objective = pyo.Objective(expr=m.loss)
        else:
            self._add_profile_objective(task, aims, quantities)
        options = ipopt.tuned_for(len(task.fishery.model.states))
        self._bridge = Bridge(m, task.solver, self._dynamics.defining, options)

    def _add_fishing(
        self, task: FitTask, parts: int, values: dict[str, Quantity]
    ) -> dict[tuple[int, int], Quantity]:
        """Add the rates, the deviations and the equations, and give the landings of each open cell.

        A known catch is a constraint, and each fleet's mean rate then goes into `values` as its control.
        """
        m, fishery, data = self.model, task.fishery, task.observations
        years = data.years
        fleets = range(len(fishery.fished))
        is_open = task.open_years()
        self._open = [(year, place) for year in range(years) for place in fleets if is_open[year, place]]
        m.log_rate = pyo.Var(self._open if task.catch_known else [])

        def rate(month: int, place: int) -> Quantity:
            year = min(month // 12, years - 1)
            if not is_open[year, place]:
                return 0.0
            return pyo.exp(m.log_rate[year, place]) if task.catch_known else values[fishery.controls[place]]

        states = [stock.symbol for stock in fishery.stocks]
        m.deviation = pyo.Var(range(years if task.settings.process_sd else 0), states)

        def deviation(year: int, stock: str) -> Quantity:
            return m.deviation[year, stock] if year < years else 0

        self._dynamics = dynamics = Dynamics(
            m,
            fishery,
            elements(fishery, data.span, parts, likelihood.index_cuts(task)),
            values,
            rate,
            conditions=Conditions(
                deviation if m.deviation else None, factors=partial(task.factors_in, values)
            ),
            absent=task.absent,
        )
        self._sums = SumVariables(m, dynamics)
        landed = {
            (year, place): self._sums.total("landings", fishery.fished[place].symbol, year)
            for year, place in self._open
        }
        m.landings = pyo.Param(self._open, mutable=True, initialize=1.0)
        if task.catch_known:
            m.catch = pyo.Constraint(self._open, rule=lambda _, *cell: landed[cell] / m.landings[cell] == 1)
            for place, name in enumerate(fishery.controls):
                mean = sum(rate(12 * year, place) for year in range(years)) / years
                values[name] = self._sums.define(("rate", place), mean) if task.stability != "none" else mean
        return landed

    def _derived(self, task: FitTask, aims: list[str] | None) -> dict[str, Quantity]:
        """The derived quantities. The sums of what is eaten are made only if a prior or an aim needs them."""
        dynamics, years = self._dynamics, task.observations.years
        needs_sums = any("eaten" in name for name in [*task.quantity_priors, *(aims or ())])
        return derived_quantities(
            task.fishery,
            years,
            lambda tally, state: self._sums.total(tally, state, years=years) if needs_sums else 1,
            lambda stock: dynamics.biomass(stock, years * dynamics.grid.per_year),
        )

    def _add_profile_objective(self, task: FitTask, aims: list[str], quantities: dict[str, Quantity]) -> None:
        """Maximise whichever aim has a `push`, with the loss under a `ceiling`."""
        m = self.model
        m.ceiling = pyo.Param(mutable=True, initialize=0.0)
        m.push = pyo.Param(aims, mutable=True, initialize=0.0)
        m.plausible = pyo.Constraint(expr=m.loss <= m.ceiling)
        levels = {
            name: m.estimate[name] if name in task.searched else pyo.log(quantities[name]) for name in aims
        }
        m.drag = pyo.Param(mutable=True, initialize=0.0)
        pushed = sum(m.push[name] * levels[name] for name in aims)
        m.objective = pyo.Objective(expr=pushed - m.drag * m.loss, sense=pyo.maximize)

    def _status(self, task: FitTask, values: dict[str, Quantity]) -> dict[str, Quantity]:
        """The quantities of the priors that refer to MSY."""
        if not task.status_priors:
            return {}
        m, dynamics, years = self.model, self._dynamics, task.observations.years
        means = mean_efforts(task, values, lambda tally, state: self._sums.total(tally, state, years=years))
        efforts = [self._sums.define(("mean effort", place), mean) for place, mean in enumerate(means)]
        m.msy = pyo.Block()
        self._msy = LocalMsy(m.msy, task, list(m.estimate.values()), efforts)
        final = {
            stock: dynamics.biomass(stock, years * dynamics.grid.per_year)
            for stock in dynamics.fishery.model.stocks
        }
        return status_ratios(task, values, efforts, final, self._msy.at_msy)

    def _landings_loss(self, task: FitTask, landed: dict[tuple[int, int], Quantity]) -> Quantity:
        """(n/2) ln(misfit), written with its own variable for the logarithm so that every term is small."""
        m, count = self.model, task.landings_count
        m.weight = pyo.Param(range(len(task.fishery.fished)), mutable=True, initialize=1.0)
        m.log_misfit = pyo.Var(initialize=0.0)
        if not count:
            return 0
        precision, fitted = pyo.exp(-m.log_misfit), task.observations.fitted
        squares = sum(
            precision * (m.weight[cell[1]] * (m.landings[cell] - landed[cell])) ** 2
            for cell in landed
            if fitted[cell]
        )
        return count / 2 * (m.log_misfit + squares + LEAST_MISFIT * precision - 1)

    def _index_loss(self, task: FitTask) -> Quantity:
        m, indices = self.model, task.observations.indices
        cells = [(place, int(year)) for place, index in enumerate(indices) for year in index.seen]
        m.log_index = pyo.Param(cells, mutable=True, initialize=0.0)
        m.known_variance = pyo.Param(cells, mutable=True, initialize=0.0)
        m.log_catchability, m.spread = pyo.Var(range(len(indices))), pyo.Var(range(len(indices)))
        terms = []
        for place, year in cells:
            abundance = CollocatedAbundance(self._dynamics, self._sums, year)
            expected = expected_log_index(indices[place], abundance, m.log_catchability[place])
            # Beside stated errors the extra variance may well be zero, which a logarithm cannot reach.
            spread = m.spread[place]
            variance = (
                pyo.exp(spread) if indices[place].errors is None else m.known_variance[place, year] + spread
            )
            terms.append(index_loss(m.log_index[place, year] - expected, variance))
        return sum(terms)

    def _prior_loss(self, task: FitTask, quantities: dict[str, Quantity]) -> Quantity:
        m = self.model
        m.median = pyo.Param(list(task.quantity_priors), mutable=True, initialize=1.0)
        m.log_sd = pyo.Param(list(task.quantity_priors), mutable=True, initialize=1.0)
        m.centre = pyo.Param(list(m.deviation), mutable=True, initialize=0.0)
        pulls = [pyo.log(quantities[name] / m.median[name]) / m.log_sd[name] for name in task.quantity_priors]
        pulls += [(m.deviation[cell] - m.centre[cell]) / task.settings.process_sd for cell in m.deviation]
        return sum(0.5 * pull**2 for pull in pulls)

    def _constrain(self, task: FitTask, values: dict[str, Quantity]) -> None:
        m, model, years = self.model, task.fishery.model, task.observations.years
        self._coexistence = None
        if task.ranges and task.stability in model.conditions:
            m.stability = pyo.ConstraintList()
            for value in model.conditions[task.stability].tests(Symbols(values)):
                m.stability.add(value <= CONDITION_LIMIT)
        elif task.ranges and task.stability == "exact":
            m.stability = pyo.Block()
            self._coexistence = Coexistence(m.stability, model, values)
        m.diet_share = pyo.Param(mutable=True, initialize=1.0)
        diet = model.diet
        if task.diet_share and diet:
            gained = self._sums.total("gained", diet.predator, years=years)
            biomass = self._sums.total("biomass", diet.predator, years=years)
            m.diet = pyo.Constraint(
                expr=gained / (gained + values[diet.other_food] * biomass) == m.diet_share
            )

    def solve(self, task: FitTask, extreme: Extreme | None, limits: ipopt.Options | None) -> Guess:
        """Call `start_from` first."""
        m = self.model
        if extreme is not None:
            m.ceiling = extreme.ceiling
            bounds = task.ranges.get(extreme.quantity)
            push = extreme.direction / (1 if bounds is None or bounds.logged else bounds.max - bounds.min)
            m.push.store_values({name: push if name == extreme.quantity else 0.0 for name in m.push})
        run = partial(self._minimise, limits) if extreme is None else partial(self._push, extreme.ceiling)
        ending = self._msy.settle(task, run) if self._msy else run()
        if not ending.solved:
            raise NoSolutionError("fit", str(ending))
        return self._solution(task)

    def gap(self, task: FitTask, path: Path) -> float:
        """How far the last solution's states and landings are from a simulation of it."""
        landings = path.yearly("landings")[: task.observations.years, :, 0]
        solved = np.zeros_like(landings)
        for year, place in self._open:
            solved[year, place] = pyo.value(
                self._sums.total("landings", task.fishery.fished[place].symbol, year)
            )
        return max(self._dynamics.gap(path), relative_gap(solved, landings))

    def _minimise(self, limits: ipopt.Options | None) -> ipopt.Ending:
        """Within `limits`, there is no second try."""
        if limits is None:
            ending = self._bridge.solve(ipopt.NEAR)
            return self._bridge.solve() if ending.infeasible else ending
        ending = self._bridge.attempt({**ipopt.NEAR, **limits}, retry=False)
        if ending.solved:
            for variable, value in self._bridge.values_at(ending.point):
                variable.set_value(value, skip_validation=True)
        return ending

    def _push(self, ceiling: float) -> ipopt.Ending:
        """A drag on the loss gives Ipopt curvature to steer by, and shifts no end that meets the ceiling."""
        for drag in _DRAGS:
            self.model.drag = drag
            ending = self._bridge.solve(_PUSHING)
            if not ending.solved or pyo.value(self.model.loss) > ceiling - 1e-5:
                break
        return ending

    def _load_data(self, task: FitTask) -> None:
        m, data = self.model, task.observations
        m.given.store_values(dict(task.fixed))
        m.landings.store_values({cell: float(np.nan_to_num(data.landings[cell])) for cell in self._open})
        m.weight.store_values(dict(enumerate(data.weights.tolist())))
        m.diet_share = task.diet_share or 1.0
        for name, prior in task.quantity_priors.items():
            m.median[name], m.log_sd[name] = prior.median, prior.log_sd
        for place, year in m.log_index:
            index = data.indices[place]
            m.log_index[place, year] = math.log(index.values[year])
            m.known_variance[place, year] = 0.0 if index.errors is None else float(index.errors[year] ** 2)
        for cell, centre in zip(m.centre, task.deviation_centres.flat, strict=False):
            m.centre[cell] = float(centre)

    def start_from(
        self, task: FitTask, guess: Guess, path: Path, score: Score, extreme: Extreme | None
    ) -> None:
        """Set every variable from a guess and its simulation, so that nothing is left of the last task."""
        self._load_data(task)
        m, reach = self.model, extreme.reach if extreme else math.inf
        for name, bounds in task.searched.items():
            level = math.log if bounds.logged else float
            low, high = level(bounds.min), level(bounds.max)
            begun, step = level(min(max(guess.values[name], bounds.min), bounds.max)), reach * (high - low)
            m.estimate[name].bounds = max(low, begun - step), min(high, begun + step)
            m.estimate[name].set_value(begun, skip_validation=True)
            m.scaling_factor[m.estimate[name]] = 1.0 if bounds.logged else 1 / (bounds.max - bounds.min)
        for cell, variable in m.log_rate.items():
            variable.value = math.log(max(guess.rates[cell], 1e-12))
        for place, variable in enumerate(m.deviation.values()):
            begun = 0.0 if guess.deviations is None else float(guess.deviations.flat[place])
            variable.bounds = begun - reach, begun + reach
            variable.value = begun
        self._dynamics.start_from(path)
        self._sums.start()
        self._start_spreads(task, score, extreme)
        if self._coexistence:
            self._coexistence.start_from(
                guess.values, np.nan_to_num(path.states[..., 0].mean(axis=0), nan=1.0)
            )

    def _start_spreads(self, task: FitTask, start: Score, extreme: Extreme | None) -> None:
        m, indices = self.model, task.observations.indices
        if start.misfit is not None:
            # Alone, the misfit itself is minimised, since it may reach zero.
            alone = not (task.quantity_priors or indices or extreme)
            stated = task.landings_variance or (1e-2 if alone else None)
            m.log_misfit.value = math.log(
                stated or float(np.nan_to_num(start.misfit[0], nan=1.0)) + LEAST_MISFIT
            )
            m.log_misfit.fixed = stated is not None
        for place, (index, index_score) in enumerate(zip(indices, start.indices, strict=True)):
            level = math.log if index.errors is None else float
            m.log_catchability[place].value = float(
                np.nan_to_num(np.log(index_score.catchability[0]), posinf=0, neginf=0)
            )
            if index.catchability:
                m.log_catchability[place].value = math.log(index.catchability)
            m.log_catchability[place].fixed = bool(index.catchability)
            m.spread[place].setlb(level(LEAST_VARIANCE))
            m.spread[place].set_value(
                level(np.nan_to_num(index_score.variance[0], nan=1.0)), skip_validation=True
            )
            m.spread[place].fixed = task.observation_sd is not None
            m.scaling_factor[m.spread[place]] = 1.0 if index.errors is None else 10.0
        if extreme is None:
            # Near a perfect fit, rounding errors in the gradient would stay above Ipopt's tolerance.
            variances = [
                index_score.variance[0] + (0 if index.errors is None else index.errors[index.seen].min() ** 2)
                for index, index_score in zip(indices, start.indices, strict=True)
            ]
            if start.misfit is not None and not m.log_misfit.fixed and start.misfit[0] < LEAST_VARIANCE:
                variances.append(LEAST_VARIANCE / 100)
            m.scaling_factor[m.objective] = float(np.nanmin([1, *(1e4 * variance for variance in variances)]))

    def _solution(self, task: FitTask) -> Guess:
        m, fishery, data = self.model, task.fishery, task.observations
        values = dict(task.fixed)
        for name, bounds in task.searched.items():
            value = m.estimate[name].value
            values[name] = min(max(math.exp(value) if bounds.logged else value, bounds.min), bounds.max)
        rates: Array = task.open_years()[: data.years]
        if task.catch_known:
            for cell, variable in m.log_rate.items():
                rates[cell] = math.exp(variable.value)
            values |= dict(zip(fishery.controls, rates.mean(axis=0).tolist(), strict=True))
        else:
            rates *= [values[name] for name in fishery.controls]
        deviations = None
        if m.deviation:
            deviations = np.zeros((data.span, len(fishery.stocks)))
            deviations.flat[: len(m.deviation)] = [variable.value for variable in m.deviation.values()]
        return Guess(fishery.model.completed(values), carried_on(rates, data.span), deviations)
