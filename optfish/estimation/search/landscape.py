"""A fit's objective over the unit cube of its ranges, simulated in batches. No solver is involved."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.harvest import landings_per_control
from optfish.dynamics.simulator import Path, Precision, simulate
from optfish.estimation.likelihood import Score, index_cuts, score, tallies, total
from optfish.estimation.search import coexistence
from optfish.estimation.task import CONDITION_LIMIT, FitTask, carried_on
from optfish.models.declaration import Symbols
from optfish.models.variants import catch_driven

_PENALTY = 30.0


@dataclass(frozen=True)
class Guess:
    """A point to solve from: every symbol's value, rates [year, fished stock] and deviations [year,
    stock]."""

    values: dict[str, float]
    rates: Array
    deviations: Array | None = None
    drift: Mapping[str, Array] = field(default_factory=dict)
    """In a posterior's central case, the logarithm of each drifting parameter's factor, by year."""


@dataclass(frozen=True)
class Sample:
    """A batch of points. `breaches` [constraint, member] are weighted, and zero where all is well."""

    values: dict[str, Array]
    rates: Array
    path: Path
    score: Score
    breaches: Array

    @property
    def heights(self) -> Array:
        """The objective with the penalties."""
        with np.errstate(all="ignore"):
            return np.asarray(self.score.objective + 0.5 * (self.breaches**2).sum(axis=0))

    def guess(self, member: int) -> Guess:
        values = {name: float(np.take(value, member, mode="clip")) for name, value in self.values.items()}
        return Guess(values, self.rates[..., member])


class Landscape:
    """A fit's objective as a function of its estimated parameters, with its constraints as penalties.

    Points are [parameter, member], from 0 at a parameter's lower bound to 1 at its upper.
    """

    def __init__(self, task: FitTask, all_tallies: bool = False) -> None:
        self.task = task
        self.ranges = task.searched
        self._grid = Grid.seasonal(task.fishery, task.observations.span, index_cuts(task))
        self._tallies = tallies(task, all_tallies)

    def values(self, points: Array) -> dict[str, Array]:
        """Every symbol of the model at some points, by member."""
        estimated = {}
        for (name, bounds), places in zip(self.ranges.items(), points, strict=True):
            if bounds.logged:
                estimated[name] = bounds.min * (bounds.max / bounds.min) ** places
            else:
                estimated[name] = bounds.min + (bounds.max - bounds.min) * places
        return self.task.fishery.model.completed({**self.task.fixed, **estimated})

    def point(self, values: dict[str, float]) -> Array:
        """Where one set of values lies in the unit cube."""
        places = []
        for name, bounds in self.ranges.items():
            if bounds.logged:
                places.append(np.log(values[name] / bounds.min) / np.log(bounds.max / bounds.min))
            else:
                places.append((values[name] - bounds.min) / (bounds.max - bounds.min))
        return np.array(places)

    def sample(
        self,
        points: Array,
        rough_step: float | None = None,
        deviations: Array | None = None,
        rates: Array | None = None,
    ) -> Sample:
        """`rates` [year, fished stock, member] replace those that would land a known catch."""
        task, values = self.task, self.values(points)
        fishery, data = task.fishery, task.observations
        driven = task.catch_known and rates is None
        if driven:
            most = 0.99 if fishery.stepping == "annual" else 4.0
            fishery = replace(fishery, model=catch_driven(fishery.model, most))
            rates = carried_on(data.landings, data.span)[..., None]
        elif rates is None:
            constants = [np.broadcast_to(values[name], points.shape[1]) for name in fishery.controls]
            rates = task.open_years()[..., None] * np.reshape(constants, (-1, points.shape[1]))
        assert rates is not None
        path = simulate(
            fishery,
            values,
            self._grid,
            rates,
            process=task.process(values, deviations),
            tallies=self._tallies,
            precision=Precision(rough_step=rough_step),
        )
        with np.errstate(all="ignore"):
            if task.catch_known:
                rates = self._rates_for_catch(values, path) if driven else rates
                values |= dict(zip(fishery.controls, rates[: data.years].mean(axis=0), strict=True))
            breaches = np.vstack([np.zeros((0, points.shape[1])), *self._breaches(values, path)])
        scores = score(task, values, path, deviations, rough=rough_step is not None)
        return Sample(values, rates, path, scores, _PENALTY * breaches)

    def _rates_for_catch(self, values: dict[str, Array], path: Path) -> Array:
        """Near enough for a start: exact where the harvest is in proportion to the control, and annual."""
        states = path.states[:: path.grid.per_year]
        during = states[:-1] if path.fishery.stepping == "annual" else np.sqrt(states[:-1] * states[1:])
        return np.nan_to_num(
            path.yearly("landings") / landings_per_control(self.task.fishery, values, during)
        )

    def _breaches(self, values: dict[str, Array], path: Path) -> Iterator[Array]:
        """Any shortfall from a known catch, then the stability condition, and last the diet's share."""
        task, members = self.task, path.states.shape[-1]
        model, data = task.fishery.model, task.observations
        if task.catch_known:
            catch = data.landings[..., None]
            short = (catch - path.yearly("landings")[: data.years]) / np.where(catch > 0, catch, np.inf)
            yield short.reshape(-1, members)
        if task.stability in model.conditions:
            for value in model.conditions[task.stability].tests(Symbols(values)):
                yield np.broadcast_to(np.log(np.maximum(value / CONDITION_LIMIT, 1)), members)
        elif task.stability == "exact":
            yield coexistence.nearest(model, values, np.nan_to_num(path.states.mean(axis=0), nan=1.0))[1]
        diet = model.diet
        if task.diet_share and diet:
            other = values[diet.other_food] * total(task, path, "biomass", diet.predator)
            allowed = total(task, path, "gained", diet.predator) * (1 / task.diet_share - 1)
            yield np.log(other / allowed) / 10
