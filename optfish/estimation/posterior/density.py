"""From parameters and standard normal noise to a history and its weight, for a whole batch at once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.harvest import highest_controls, landings_per_control
from optfish.dynamics.msy.points import MsyPoints
from optfish.estimation.posterior.smoother import AT_MSY, LEAST_ROOM, Smoother
from optfish.estimation.posterior.unknowns import open_years, unknowns
from optfish.estimation.search import coexistence
from optfish.estimation.status_priors import AtMsy, fleet_msy
from optfish.estimation.task import CONDITION_LIMIT, STATUS_PRIORS, FitTask
from optfish.fingerprint import Cache
from optfish.models.declaration import Symbols
from optfish.models.outline import outline

GAP_SD = 0.3
"""In an index fit, the spread of the log rate of a year with no record, about its neighbours'."""

_AT_REST = 1e-4  # growth per head, at what counts as an equilibrium
_compiled = Cache(3)


@dataclass(frozen=True)
class Course:
    """The smoother's `states` [year, row, member] at the years' starts; log `rates`, by fleet."""

    states: Array
    rates: Array


@dataclass(frozen=True)
class Drawn:
    """By member. `totals` are the tallies over the years of the data. `log_weight` is the posterior's density
    over that of the parameters' prior and the noise. `breach` is above 0 where stability fails."""

    course: Course
    totals: Array
    log_weight: Array
    breach: Array


def density(task: FitTask, max_rate: float | None, parts: int) -> Density:
    return _compiled.get((task, max_rate, parts), lambda: Density(task, max_rate, parts))


class Density:
    """A `named` batch holds each unknown's values, and `guide` is a regression of histories on them."""

    def __init__(self, task: FitTask, max_rate: float | None, parts: int) -> None:
        self.task, self._max_rate, self.unknowns = task, max_rate, unknowns(task)
        self.smoother = Smoother(task, parts)
        self.year, data = self.smoother.year, task.observations
        # An index in the year after the last landings needs that year too.
        self.span = span = data.years + any(data.years in index.seen for index in data.indices)
        fleets = len(task.fishery.fished)
        self.open = np.pad(open_years(task), ((0, span - data.span), (0, 0)))
        landings = np.pad(data.landings, ((0, span - data.years), (0, 0)), constant_values=np.nan)
        self._recorded = (landings > 0) & (self.open > 0)
        self._landings = np.where(self._recorded, landings, 1.0)
        self._index = np.array([np.log(i.values[:span]) for i in data.indices]).reshape(-1, span).T
        errors = [np.zeros(span) if i.errors is None else i.errors[:span] for i in data.indices]
        self._stated = np.nan_to_num(np.array(errors).reshape(-1, span).T) ** 2
        self._gaps = (self.open > 0) & ~self._recorded & self._recorded.any(axis=0)
        self._each_year = fleets + len(self.year.stocks)
        self.noise_size = span * self._each_year + len(self.smoother.unknown_indices)
        self._own = own = len(self.year.states)
        self._totals = slice(own, own + len(self.smoother.totals))

    def named(self, coordinates: Array) -> dict[str, Array]:
        return {u.name: u.value(row) for u, row in zip(self.unknowns, coordinates, strict=True)}

    def log_prior(self, coordinates: Array) -> Array:
        terms = (u.log_prior(row) for u, row in zip(self.unknowns, coordinates, strict=True))
        return sum(terms, np.zeros(coordinates.shape[1]))

    def values(
        self, named: Mapping[str, Array], members: int, totals: Array | None = None
    ) -> dict[str, Array]:
        """Every symbol by member. In an index fit the controls are the mean rates, and need `totals`."""
        task = self.task
        found = {**task.fixed, **named}
        if task.catch_known and totals is not None:
            found |= dict(zip(task.fishery.controls, self.efforts(totals), strict=True))
        found = task.fishery.model.completed(found)
        return {name: np.broadcast_to(np.asarray(value, float), members) for name, value in found.items()}

    def spreads(self, named: Mapping[str, Array], kind: str, members: int) -> Array:
        """[stock that is present, index or fleet, member]."""
        task = self.task
        names, fixed = {
            "process_sd": ([stock.name for stock in self.year.stocks], task.settings.process_sd),
            "observation_sd": ([i.name for i in task.observations.indices], task.settings.observation_sd),
            "rate_sd": (list(task.fishery.fished_names), GAP_SD),
        }[kind]
        return stacked([named.get(f"{kind}.{name}", fixed or 0.0) for name in names], members)

    def efforts(self, totals: Array) -> Array:
        """Each fleet's mean yearly effort, [fleet, member]."""
        return totals[len(totals) - len(self.task.fishery.fished) :] / self.task.observations.years

    def msy(self, values: Mapping[str, Array], efforts: Array, fleet: int) -> MsyPoints:
        """With the other fleets at their constants, or else at their mean `efforts`."""
        fishery = self.task.fishery
        return fleet_msy(fishery, values, list(efforts), fishery.fished_names[fleet], rough=True)

    def caps(self, values: Mapping[str, Array], members: int) -> Array:
        """The highest yearly rates, [fleet, member]: the default is that of `default_ceilings`."""
        fishery = self.task.fishery
        if self._max_rate:
            return np.full((len(fishery.fished), members), self._max_rate)
        return highest_controls(fishery, values, fishery.start(values))

    def guide(self, named: Mapping[str, Array], course: Course) -> Array:
        """Coefficients [term, row] that predict a course from the unknowns."""
        states = course.states.copy()
        states[:, self._totals] = np.log(np.maximum(states[:, self._totals], 1e-300))
        members = states.shape[-1]
        terms, rows = self._terms(named, members), np.vstack([*states, *course.rates])
        centre = terms.mean(axis=1, keepdims=True) * (np.arange(len(terms)) > 0)[:, None]
        # Not by BLAS, whose last digits may depend on its threads.
        squares = np.einsum("im,jm->ij", terms - centre, terms - centre)
        squares += np.diag(1e-3 * np.diag(squares) * (np.arange(len(terms)) > 0) + 1e-30)
        found = np.einsum("ij,jr->ir", np.linalg.inv(squares), np.einsum("im,rm->ir", terms - centre, rows))
        found[0] -= np.einsum("i,ir->r", centre[:, 0], found)
        return np.asarray(found)

    def _terms(self, named: Mapping[str, Array], members: int) -> Array:
        return stacked(
            [1.0, *(np.log(named[u.name]) if u.logged else named[u.name] for u in self.unknowns)], members
        )

    def draw(self, named: Mapping[str, Array], noise: Array, guide: Array | None, passes: int) -> Drawn:
        """Each pass but the last moves the reference towards the most probable history."""
        with np.errstate(all="ignore"):
            members = noise.shape[1]
            values = self.values(named, members)
            yearly, constant = self._yearly(named, values, members)
            course = self._cold(values, members) if guide is None else self._guided(named, guide, members)
            starts = self.year.coordinates(self.task.fishery.start(values))
            course.states[0, : self._own], course.states[0, self._totals] = starts, 0.0
            np.minimum(course.rates, yearly["log_cap"] - LEAST_ROOM, out=course.rates)
            smoother, varied = (
                self.smoother,
                stacked([values[name] for name in self.smoother.varied], members),
            )
            for formula in (smoother.backward, smoother.forward):
                formula.bind(members).fill(
                    values=varied, process_sd=self.spreads(named, "process_sd", members)
                )
            smoother.end.bind(members).fill(values=varied)
            self._set_msy(values, (self.open[..., None] * np.exp(course.rates)).mean(axis=0))
            for turn in range(passes):
                self._centre_gaps(yearly["rate_centre"], course.rates)
                last, totals_known = turn == passes - 1, bool(turn) or guide is not None
                course, totals, log_weight = self._pass(course, yearly, noise * last, totals_known)
            if self._gaps.any():
                for sign in (1, -1):
                    pulls = yearly["rate_weight"] * (course.rates - yearly["rate_centre"])
                    log_weight += sign / 2 * (pulls[self._gaps] ** 2).sum(axis=0)
                    self._centre_gaps(yearly["rate_centre"], course.rates)
            if len(self.task.fishery.fished) > 1:
                self._set_msy(values, self.efforts(totals))
            log_weight += self._end(course)["log_weight"][0] + constant + (noise**2).sum(axis=0) / 2
            followed = np.isfinite(log_weight) & np.isfinite(course.states[-1]).all(axis=0)
            breach = self.breach(self.values(named, members, totals), course)
        return Drawn(course, totals, np.where(followed, log_weight, -np.inf), breach)

    def breach(self, values: Mapping[str, Array], course: Course) -> Array:
        task, model = self.task, self.task.fishery.model
        found = np.zeros(course.states.shape[-1])
        if task.ranges and task.stability in model.conditions:
            for value in model.conditions[task.stability].tests(Symbols(values)):
                found += np.log(np.maximum(value / CONDITION_LIMIT, 1))
        elif task.ranges and task.stability == "exact":
            typical = np.nan_to_num(self.sizes(course).mean(axis=0), nan=1.0, posinf=1.0)
            distance = coexistence.nearest(model, values, typical)[1]
            found += np.log1p(np.where(distance > _AT_REST, distance, 0.0))
        return np.nan_to_num(found, nan=1e3, posinf=1e3)

    def sizes(self, course: Course) -> Array:
        """Every state of the model at the start of each year, [year, state, member]."""
        return self.year.states_at(course.states[:, : self._own])

    def _yearly(
        self, named: Mapping[str, Array], values: Mapping[str, Array], members: int
    ) -> tuple[dict[str, Array], Array]:
        """What the formulas need of each year, and the logarithm of the errors' normalising constants."""
        task, is_open, seen = self.task, self.open[..., None] > 0, ~np.isnan(self._index)
        variance = self._stated[..., None] + self.spreads(named, "observation_sd", members) ** 2
        rate_sd = self.spreads(named, "rate_sd", members)
        pulled = (self._gaps if task.catch_known else self.open > 0)[..., None]
        constants = stacked([values.get(name, 1.0) for name in task.fishery.controls], members)
        yearly = {
            "open": self.open[..., None],
            # A closed year's rate is drawn like any other, and then not used.
            "log_cap": np.where(is_open, np.log(self.caps(values, members)), 50.0),
            "rate_centre": np.where(pulled, np.log(constants), 0.0),
            "rate_weight": np.where(is_open, pulled / rate_sd, 1.0),
            "landings": self._landings[..., None],
            "landings_weight": self._recorded[..., None] / task.settings.landings_sd,
            "index": np.nan_to_num(self._index)[..., None],
            "index_weight": seen[..., None] / np.sqrt(variance),
        }
        return yearly, -np.log(variance[seen]).sum(axis=0) / 2 - (pulled.sum(axis=0) * np.log(rate_sd)).sum(
            axis=0
        )

    def _centre_gaps(self, centres: Array, rates: Array) -> None:
        """On the straight line between the log rates of the nearest years on record."""
        for fleet in np.flatnonzero(self._gaps.any(axis=0)):
            known, gaps = np.flatnonzero(self._recorded[:, fleet]), np.flatnonzero(self._gaps[:, fleet])
            places = np.interp(gaps, known, np.arange(len(known)))
            before, after = (rates[known[side(places).astype(int)], fleet] for side in (np.floor, np.ceil))
            centres[gaps, fleet] = before + (places % 1)[:, None] * (after - before)

    def _cold(self, values: Mapping[str, Array], members: int) -> Course:
        """The stocks as they start and as their indices go on, and the rates that would land the records."""
        fishery, states = self.task.fishery, np.zeros((self.span + 1, self.smoother.size, members))
        trends = np.array([self._trend(stock.name) for stock in fishery.stocks]).T[..., None]
        sizes = fishery.scaled(fishery.start(values), np.exp(trends))
        states[:, : self._own] = self.year.coordinates(sizes)
        rates = self._landings[..., None] / landings_per_control(fishery, values, sizes[:-1])
        rates = np.fmin(rates, self.caps(values, members) / 2)
        for fleet, (stock, name) in enumerate(zip(fishery.fished, fishery.controls, strict=True)):
            if stock.symbol in outline(fishery.model).effort_states or not self._recorded[:, fleet].any():
                rates[:, fleet] = values.get(name, 1.0)
        rates = np.where(self.open[..., None] > 0, np.log(rates), 0.0)
        self._centre_gaps(rates, rates)
        return Course(states, rates)

    def _trend(self, stock: str) -> Array:
        """The log change since the start, by year: the mean of the steps of the indices that span it."""
        years, steps, counts = np.arange(self.span + 1), np.zeros(self.span), np.zeros(self.span)
        for index in (index for index in self.task.observations.indices if index.stock == stock):
            steps += np.diff(np.interp(years, index.seen, np.log(index.values[index.seen])))
            counts[index.seen[0] : index.seen[-1]] += 1
        return np.append(0.0, np.cumsum(steps / np.maximum(counts, 1)))

    def _guided(self, named: Mapping[str, Array], guide: Array, members: int) -> Course:
        rows, split = (
            np.einsum("ir,im->rm", guide, self._terms(named, members)),
            (self.span + 1) * self.smoother.size,
        )
        states = rows[:split].reshape(self.span + 1, -1, members)
        states[:, self._totals] = np.exp(states[:, self._totals])
        return Course(states, rows[split:].reshape(self.span, len(self.task.fishery.fished), members))

    def _set_msy(self, values: Mapping[str, Array], efforts: Array) -> None:
        given = self.smoother.end.bind(efforts.shape[1]).given
        for fleet, stock in enumerate(self.task.fishery.fished_names):
            if any(f"{name}.{stock}" in self.task.priors for name in STATUS_PRIORS):
                for name, level in zip(AT_MSY, AtMsy.of(self.msy(values, efforts, fleet)), strict=True):
                    given[name][fleet] = level

    def _end(self, course: Course) -> dict[str, Array]:
        end = self.smoother.end.bind(course.states.shape[-1])
        end.fill(state=course.states[self.task.observations.years])
        end.run()
        return end.found

    def _pass(
        self, course: Course, yearly: Mapping[str, Array], noise: Array, totals_known: bool
    ) -> tuple[Course, Array, Array]:
        """Backwards for the rules, and forwards by them: a new course, its totals and its weight."""
        members, years, smoother = noise.shape[1], self.task.observations.years, self.smoother
        back, ahead, begin = (f.bind(members) for f in (smoother.backward, smoother.forward, smoother.begin))
        known = {**yearly, "state": course.states, "after": course.states[1:], "rates": course.rates}
        rules = {
            name: np.empty((self.span, *back.found[name].shape)) for name in back.found if name != "cost"
        }
        cost = back.given["cost"]
        cost[:] = 0.0
        for year in reversed(range(self.span)):
            if year == years - 1 and totals_known:
                cost += self._end(course)["cost"]
            for name, part in known.items():
                back.given[name][:] = part[year]
            back.run()
            cost[:] = back.found["cost"]
            for name, rule in rules.items():
                rule[year] = back.found[name]

        split = self.span * self._each_year
        begin.fill(cost=cost, noise=noise[split:])
        begin.run()
        known |= rules | {"noise": noise[:split].reshape(self.span, -1, members)}
        states, rates = np.empty_like(course.states), np.empty_like(course.rates)
        states[0] = course.states[0]
        states[0, self._totals.stop :] += begin.found["shifts"]
        totals, log_weight = np.zeros(ahead.found["tallies"].shape), begin.found["log_weight"][0].copy()
        known["reached"] = states
        for year in range(self.span):
            for name, part in known.items():
                ahead.given[name][:] = part[year]
            ahead.run()
            states[year + 1], rates[year] = ahead.found["reached"], ahead.found["rates"]
            log_weight += ahead.found["log_weight"][0]
            if year < years:
                totals += ahead.found["tallies"]
        return Course(states, rates), totals, log_weight


def stacked(rows: list[Array | float] | list[Array], members: int) -> Array:
    """Numbers or arrays by member, as [row, member]."""
    found = np.empty((len(rows), members))
    for place, row in enumerate(rows):
        found[place] = row
    return found
