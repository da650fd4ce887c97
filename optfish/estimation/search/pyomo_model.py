"""A fit as a Pyomo collocation model, which serves every task of the same structure."""

from __future__ import annotations

import math
from collections.abc import Callable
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
from optfish.estimation.status_priors import mean_efforts, status_ratios
from optfish.estimation.task import CONDITION_LIMIT, FitTask, carried_on, catchability_of, derived_quantities
from optfish.models.balance import biomass_of
from optfish.models.declaration import Quantity, Symbols
from optfish.nlp import ipopt
from optfish.nlp.bridge import Bridge
from optfish.nlp.collocation import Conditions, Dynamics, Node, elements, relative_gap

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


@dataclass(frozen=True)
class _CollocatedAbundance:
    """The `Abundance` in one `year` of the Pyomo model. `total(tally, stock, year)` adds up a tally."""

    dynamics: Dynamics
    total: Callable[[str, str, int], Quantity]
    year: int

    def log_mean(self, stock: str) -> Quantity:
        return pyo.log(self.total("biomass", self.dynamics.fishery.stock(stock).symbol, self.year))

    def log_at(self, stock: str, part_of_year: float) -> Quantity:
        edge = self.dynamics.grid.edge_at(self.year, part_of_year)
        return pyo.log(self.dynamics.biomass(self.dynamics.fishery.stock(stock).symbol, edge))


class FitModel:
    """`aims` are the quantities that a profile may push, or None for the fit itself."""

    def __init__(self, task: FitTask, parts: int, aims: list[str] | None) -> None:
        fishery, data, searched = task.fishery, task.observations, task.searched
        model, years = fishery.model, data.years
        self.model = m = pyo.ConcreteModel("fit")
        m.scaling_factor = pyo.Suffix()
        m.given = pyo.Param(list(task.fixed), mutable=True, initialize=1.0)
        m.estimate = pyo.Var(list(searched))
        values = {
            name: pyo.exp(m.estimate[name]) if to.logged else m.estimate[name]
            for name, to in searched.items()
        }
        values = model.completed({**dict(m.given.items()), **values})

        fleets, is_open = range(len(fishery.fished)), task.open_years()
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
            conditions=Conditions(deviation if m.deviation else None),
            absent=task.absent,
        )
        # Each sum that enters a nonlinear formula is a variable, which keeps the Hessian sparse.
        self._sums: dict[tuple[object, ...], tuple[Quantity, Quantity, Quantity]] = {}
        m.total, m.definition = pyo.VarList(), pyo.ConstraintList()
        landed = {
            (year, place): self._total("landings", fishery.fished[place].symbol, year)
            for year, place in self._open
        }
        m.landings = pyo.Param(self._open, mutable=True, initialize=1.0)
        if task.catch_known:
            m.catch = pyo.Constraint(self._open, rule=lambda _, *at: landed[at] / m.landings[at] == 1)
            for place, name in enumerate(fishery.controls):
                mean = sum(rate(12 * year, place) for year in range(years)) / years
                values[name] = self._sum(("rate", place), mean) if task.stability != "none" else mean

        wanted = [*task.quantity_priors, *(aims or ())]
        quantities = values | derived_quantities(
            fishery,
            years,
            lambda tally, state: (
                self._total(tally, state, years=years) if any("eaten" in w for w in wanted) else 1
            ),
            lambda stock: dynamics.biomass(stock, years * dynamics.grid.per_year),
        )
        self._msy: LocalMsy | None = None
        quantities |= self._status(task, values)
        loss = self._landings_loss(task, landed) + self._index_loss(task)
        for place, index in enumerate(data.indices):
            quantities[catchability_of(index.name)] = pyo.exp(m.log_catchability[place])
        loss += self._prior_loss(task, quantities)
        m.loss = pyo.Expression(expr=loss + (self._msy.drag if self._msy else 0))
        self._constrain(task, values)
        if aims is None:
            m.objective = pyo.Objective(expr=m.loss)
        else:
            m.ceiling = pyo.Param(mutable=True, initialize=0.0)
            m.push = pyo.Param(aims, mutable=True, initialize=0.0)
            m.plausible = pyo.Constraint(expr=m.loss <= m.ceiling)
            levels = {
                name: m.estimate[name] if name in searched else pyo.log(quantities[name]) for name in aims
            }
            m.drag = pyo.Param(mutable=True, initialize=0.0)
            pushed = sum(m.push[name] * levels[name] for name in aims)
            m.objective = pyo.Objective(expr=pushed - m.drag * m.loss, sense=pyo.maximize)
        self._bridge = Bridge(m, task.solver, dynamics.defining)

    def _sum(self, key: tuple[object, ...], expression: Quantity) -> Quantity:
        if isinstance(expression, int | float):
            return expression
        variable = self.model.total.add()
        self._sums[key] = variable, expression, self.model.definition.add(variable == expression)
        return variable

    def _total(self, tally: str, state: str, year: int = 0, years: int = 1) -> Quantity:
        """A tally of one state over some years."""
        key = tally, state, year, years
        if key in self._sums:
            return self._sums[key][0]
        if years > 1:
            return self._sum(key, sum(self._total(tally, state, each) for each in range(years)))

        def amount(node: Node) -> Quantity:
            if tally == "biomass":
                return biomass_of(self._dynamics.fishery.model, state, node.states, node.values)
            return getattr(node.flows, tally)[state]

        expression = self._dynamics.integral(amount, self._dynamics.year(year))
        return self._sum(key, expression)

    def _status(self, task: FitTask, values: dict[str, Quantity]) -> dict[str, Quantity]:
        """The quantities of the priors that refer to MSY."""
        if not task.status_priors:
            return {}
        m, dynamics, years = self.model, self._dynamics, task.observations.years
        means = mean_efforts(task, values, lambda tally, state: self._total(tally, state, years=years))
        efforts = [self._sum(("mean effort", place), mean) for place, mean in enumerate(means)]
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
            precision * (m.weight[at[1]] * (m.landings[at] - landed[at])) ** 2 for at in landed if fitted[at]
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
            abundance = _CollocatedAbundance(self._dynamics, self._total, year)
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
        pulls += [(m.deviation[at] - m.centre[at]) / task.settings.process_sd for at in m.deviation]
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
        if task.diet_share and (diet := model.diet):
            gained, biomass = (
                self._total(tally, diet.predator, years=years) for tally in ("gained", "biomass")
            )
            m.diet = pyo.Constraint(
                expr=gained / (gained + values[diet.other_food] * biomass) == m.diet_share
            )

    def solve(self, task: FitTask, extreme: Extreme | None, limits: ipopt.Options | None) -> Guess:
        """Call `start_from` first."""
        m = self.model
        if extreme is not None:
            m.ceiling = extreme.ceiling
            to = task.ranges.get(extreme.quantity)
            push = extreme.direction / (1 if to is None or to.logged else to.max - to.min)
            m.push.store_values({name: push * (name == extreme.quantity) for name in m.push})
        run = partial(self._minimised, limits) if extreme is None else partial(self._pushed, extreme.ceiling)
        ending = self._msy.settle(task, run) if self._msy else run()
        if not ending.solved:
            raise NoSolutionError("fit", str(ending))
        return self._solution(task)

    def gap(self, task: FitTask, path: Path) -> float:
        """How far the last solution's states and landings are from a simulation of it."""
        landings = path.yearly("landings")[: task.observations.years, :, 0]
        solved = np.zeros_like(landings)
        for year, place in self._open:
            solved[year, place] = pyo.value(self._total("landings", task.fishery.fished[place].symbol, year))
        return max(self._dynamics.gap(path), relative_gap(solved, landings))

    def _minimised(self, limits: ipopt.Options | None) -> ipopt.Ending:
        """Within `limits`, there is no second try."""
        if limits is None:
            ending = self._bridge.solve(ipopt.NEAR)
            return self._bridge.solve() if ending.infeasible else ending
        ending = self._bridge.attempt({**ipopt.NEAR, **limits}, retry=False)
        for variable, value in self._bridge.values_at(ending.point) if ending.solved else ():
            variable.set_value(value, skip_validation=True)
        return ending

    def _pushed(self, ceiling: float) -> ipopt.Ending:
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
        m.landings.store_values({at: float(np.nan_to_num(data.landings[at])) for at in self._open})
        m.weight.store_values(dict(enumerate(data.weights.tolist())))
        m.diet_share = task.diet_share or 1.0
        for name, prior in task.quantity_priors.items():
            m.median[name], m.log_sd[name] = prior.median, prior.log_sd
        for place, year in m.log_index:
            index = data.indices[place]
            m.log_index[place, year] = math.log(index.values[year])
            m.known_variance[place, year] = 0.0 if index.errors is None else float(index.errors[year] ** 2)
        for at, centre in zip(m.centre, task.deviation_centres.flat, strict=False):
            m.centre[at] = float(centre)

    def start_from(
        self, task: FitTask, guess: Guess, path: Path, score: Score, extreme: Extreme | None
    ) -> None:
        """Set every variable from a guess and its simulation, so that nothing is left of the last task."""
        self._load_data(task)
        m, reach = self.model, extreme.reach if extreme else math.inf
        for name, to in task.searched.items():
            level = math.log if to.logged else float
            low, high = level(to.min), level(to.max)
            begun, step = level(min(max(guess.values[name], to.min), to.max)), reach * (high - low)
            m.estimate[name].bounds = max(low, begun - step), min(high, begun + step)
            m.estimate[name].set_value(begun, skip_validation=True)
            m.scaling_factor[m.estimate[name]] = 1.0 if to.logged else 1 / (to.max - to.min)
        for at, variable in m.log_rate.items():
            variable.value = math.log(max(guess.rates[at], 1e-12))
        for place, variable in enumerate(m.deviation.values()):
            begun = 0.0 if guess.deviations is None else float(guess.deviations.flat[place])
            variable.bounds = begun - reach, begun + reach
            variable.value = begun
        self._dynamics.start_from(path)
        sizes: dict[tuple[object, ...], float] = {}
        for key, (variable, expression, _) in self._sums.items():
            variable.value = pyo.value(expression)
            sizes[key[:2] + key[3:]] = max(sizes.get(key[:2] + key[3:], 0.0), abs(variable.value))
        for key, (variable, _, definition) in self._sums.items():
            m.scaling_factor[variable] = m.scaling_factor[definition] = 1 / (sizes[key[:2] + key[3:]] or 1.0)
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
        for place, (index, found) in enumerate(zip(indices, start.indices, strict=True)):
            level = math.log if index.errors is None else float
            m.log_catchability[place].value = float(
                np.nan_to_num(np.log(found.catchability[0]), posinf=0, neginf=0)
            )
            if index.catchability:
                m.log_catchability[place].value = math.log(index.catchability)
            m.log_catchability[place].fixed = bool(index.catchability)
            m.spread[place].setlb(level(LEAST_VARIANCE))
            m.spread[place].set_value(level(np.nan_to_num(found.variance[0], nan=1.0)), skip_validation=True)
            m.spread[place].fixed = task.observation_sd is not None
            m.scaling_factor[m.spread[place]] = 1.0 if index.errors is None else 10.0
        if extreme is None:
            # Near a perfect fit, rounding errors in the gradient would stay above Ipopt's tolerance.
            variances = [
                found.variance[0] + (0 if index.errors is None else index.errors[index.seen].min() ** 2)
                for index, found in zip(indices, start.indices, strict=True)
            ]
            m.scaling_factor[m.objective] = float(np.nanmin([1, *(1e4 * each for each in variances)]))

    def _solution(self, task: FitTask) -> Guess:
        m, fishery, data = self.model, task.fishery, task.observations
        values = dict(task.fixed)
        for name, to in task.searched.items():
            value = m.estimate[name].value
            values[name] = min(max(math.exp(value) if to.logged else value, to.min), to.max)
        rates: Array = task.open_years()[: data.years]
        if task.catch_known:
            for at, variable in m.log_rate.items():
                rates[at] = math.exp(variable.value)
            values |= dict(zip(fishery.controls, rates.mean(axis=0).tolist(), strict=True))
        else:
            rates *= [values[name] for name in fishery.controls]
        deviations = None
        if m.deviation:
            deviations = np.zeros((data.span, len(fishery.stocks)))
            deviations.flat[: len(m.deviation)] = [variable.value for variable in m.deviation.values()]
        return Guess(fishery.model.completed(values), carried_on(rates, data.span), deviations)
