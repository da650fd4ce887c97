"""An age-structured production model: numbers at age, with growth, maturity and selection by age."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

from optfish.models import life_history
from optfish.models.declaration import (
    Control,
    Flow,
    Harvest,
    Model,
    Parameter,
    Quantity,
    Size,
    Stock,
    Symbols,
)
from optfish.models.functions import exp, where
from optfish.models.life_history import once, relative_recruitment, share_of_full_size, steady_depletion

ByAge = list[Quantity]

_LARGEST_EXPONENT = 100.0  # keeps a knife-edged curve, and its slopes, finite

_PARAMETERS = {
    "B0": life_history.UNFISHED_BIOMASS,
    "oldest_age": Parameter(
        "age of the plus group, which holds all older fish too",
        example=15,
        look_up="Take an age by which growth has nearly stopped.",
    ),
    "M": life_history.MORTALITY,
    "steepness": life_history.STEEPNESS,
    "growth_k": life_history.GROWTH_RATE,
    "growth_t0": Parameter("age at which the length would be zero", 0.0, sign="any", below="oldest_age"),
    "weight_power": Parameter("power of length that gives weight", 3.0, sign="positive"),
    "mature_at": Parameter(
        "age at which half are mature",
        most="oldest_age",
        example=3,
        look_up="It is tm in FishBase's table of maturity.",
    ),
    "mature_width": Parameter("years from half to 95% mature", 1.0, sign="positive"),
    "selected_at": Parameter(
        "age at which half are selected by the gear",
        most="oldest_age",
        example=3,
        look_up="Take it from trials of the gear, or a little below the commonest age in the catch.",
    ),
    "selected_width": Parameter("years from half to 95% selected", 1.0, sign="positive"),
    "start_rate": life_history.START_RATE,
}


def _weights(oldest: int, growth_k: Quantity, growth_t0: Quantity, power: Quantity) -> ByAge:
    weights = []
    for age in range(oldest + 1):
        length = share_of_full_size(age, growth_k, growth_t0)
        # A power of zero has no finite slope, even in the branch that is not taken.
        weights.append(where(length > 0, where(length > 0, length, 1.0) ** power, 0.0))
    return weights


def _ogive(oldest: int, half_at: Quantity, width: Quantity) -> ByAge:
    """A logistic curve that is a half at one age, and 95% a `width` later."""
    exponents = [math.log(19) * (half_at - age) / width for age in range(oldest + 1)]
    return [1 / (1 + exp(where(power < _LARGEST_EXPONENT, power, _LARGEST_EXPONENT))) for power in exponents]


def _per_recruit(mortalities: ByAge) -> ByAge:
    """The numbers at each age that one recruit a year leads to."""
    numbers: ByAge = [1.0]
    for mortality in mortalities[:-1]:
        numbers.append(numbers[-1] * exp(-mortality))
    numbers[-1] = numbers[-1] / (1 - exp(-mortalities[-1]))
    return numbers


def _weighed(numbers: ByAge, weights: ByAge) -> Quantity:
    return sum(number * weight for number, weight in zip(numbers, weights, strict=True))


@dataclass(frozen=True)
class _Ages:
    """The model's formulas, for the ages from 0 to `oldest`."""

    oldest: int

    @property
    def states(self) -> list[str]:
        return [f"N{age}" for age in range(self.oldest + 1)]

    def numbers(self, x: Symbols) -> ByAge:
        return [getattr(x, state) for state in self.states]

    def weights(self, p: Symbols) -> ByAge:
        return once(_weights, self.oldest, p.growth_k, p.growth_t0, p.weight_power)

    def selected(self, p: Symbols) -> ByAge:
        return once(_ogive, self.oldest, p.selected_at, p.selected_width)

    def spawning_weights(self, p: Symbols) -> ByAge:
        mature = [0.0, *once(_ogive, self.oldest, p.mature_at, p.mature_width)[1:]]
        return [weight * share for weight, share in zip(self.weights(p), mature, strict=True)]

    def total_biomass(self, x: Symbols, p: Symbols) -> Quantity:
        return _weighed(self.numbers(x), self.weights(p))

    def spawning_biomass(self, x: Symbols, p: Symbols) -> Quantity:
        return _weighed(self.numbers(x), self.spawning_weights(p))

    def exploitable_biomass(self, x: Symbols, p: Symbols) -> Quantity:
        weights = [weight * share for weight, share in zip(self.weights(p), self.selected(p), strict=True)]
        return _weighed(self.numbers(x), weights)

    def unfished_spawning_per_recruit(self, p: Symbols) -> Quantity:
        return _weighed(_per_recruit([p.M] * (self.oldest + 1)), self.spawning_weights(p))

    def flows(self, x: Symbols, p: Symbols) -> list[Flow | Harvest]:
        numbers = dict(zip(self.states, self.numbers(x), strict=True))
        selected = dict(zip(self.states, self.selected(p), strict=True))
        caught = {state: p.F * selected[state] * number for state, number in numbers.items()}
        deaths = [Flow("deaths", p.M * number, out_of=state) for state, number in numbers.items()]
        return [*deaths, Harvest("S", _weighed(list(caught.values()), self.weights(p)), out_of=caught)]

    def year_end(self, x: Symbols, p: Symbols) -> dict[str, Quantity]:
        """Every fish is a year older, and then they spawn."""
        *younger, plus_group = self.numbers(x)
        aged = [*younger[:-1], younger[-1] + plus_group]
        depletion = _weighed(aged, self.spawning_weights(p)[1:]) / p.B0
        unfished_recruits = p.B0 / self.unfished_spawning_per_recruit(p)
        recruits = unfished_recruits * relative_recruitment(depletion, p.steepness)
        return dict(zip(self.states, [recruits, *aged], strict=True))

    def _per_recruit_at_start(self, p: Symbols) -> tuple[ByAge, Quantity]:
        """The numbers at age and the spawning biomass."""
        numbers = _per_recruit([p.M + p.start_rate * share for share in self.selected(p)])
        return numbers, _weighed(numbers, self.spawning_weights(p))

    def depletion_at_start(self, p: Symbols) -> Quantity:
        _, spawning = self._per_recruit_at_start(p)
        return steady_depletion(spawning / self.unfished_spawning_per_recruit(p), p.steepness)

    def start(self, p: Symbols) -> dict[str, Quantity]:
        """The equilibrium under `start_rate`."""
        numbers, spawning = self._per_recruit_at_start(p)
        recruits = p.B0 * self.depletion_at_start(p) / spawning
        return {state: recruits * number for state, number in zip(self.states, numbers, strict=True)}


@lru_cache(maxsize=life_history.MOST_AGES)
def with_oldest_age(oldest: int) -> Model:
    ages = _Ages(oldest)
    stock = Stock(
        "spawning stock",
        ages.states,
        biomass=ages.spawning_biomass,
        recruits=ages.states[0],
        measures={
            "exploitable": ages.exploitable_biomass,
            "spawning": ages.spawning_biomass,
            "total": ages.total_biomass,
        },
        selection="selected_at",
    )
    return Model(
        "age-structured",
        title="Age-structured production model",
        states={state: f"fish of age {age}" for age, state in enumerate(ages.states)},
        stocks={"S": stock},
        parameters=_PARAMETERS,
        controls={"F": Control("S", "fishing mortality")},
        flows=ages.flows,
        year_end=ages.year_end,
        start=ages.start,
        size=Size("oldest_age", 1, life_history.MOST_AGES, with_oldest_age),
        requirements=[life_history.survives_its_start(ages.depletion_at_start)],
        no_annual_steps=life_history.NO_ANNUAL_STEPS,
    )


AGE_STRUCTURED = with_oldest_age(15)
