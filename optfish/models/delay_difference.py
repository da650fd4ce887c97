"""The delay-difference model of Deriso (1980) and Schnute (1985).

Fish are mature and fully selected from `recruit_age` on, and a year takes a fish's weight from w to
1 - rho + rho*w. So their number and their biomass are all that need be known of their ages. This year's
recruits are kept apart from the older fish, since good and bad years fall on them alone.
"""

from __future__ import annotations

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
    State,
    Stock,
    Symbols,
)
from optfish.models.functions import exp
from optfish.models.life_history import relative_recruitment, share_of_full_size, steady_depletion

_PARAMETERS = {
    "B0": life_history.UNFISHED_BIOMASS,
    "recruit_age": Parameter(
        "age from which fish are mature and caught",
        example=3,
        look_up="Take tm in FishBase's table of maturity, to the nearest year.",
    ),
    "M": life_history.MORTALITY,
    "steepness": life_history.STEEPNESS,
    "growth_k": life_history.GROWTH_RATE,
    "growth_t0": Parameter("age at which the weight would be zero", 0.0, sign="any", below="recruit_age"),
    "start_rate": life_history.START_RATE,
}
_LIVING = {
    "recruits": "this year's recruits",
    "older": "older fish",
    "older_biomass": "biomass of the older fish",
}


@dataclass(frozen=True)
class _Delay:
    """The model's formulas, for fish that recruit at one `age`."""

    age: int

    @property
    def earlier(self) -> list[str]:
        """The states that hold the biomass at the start of last year, of the year before, and so on."""
        return [f"biomass_{years}_before" for years in range(1, self.age)]

    def recruit_weight(self, p: Symbols) -> Quantity:
        return share_of_full_size(self.age, p.growth_k, p.growth_t0)

    def biomass(self, x: Symbols, p: Symbols) -> Quantity:
        return x.older_biomass + self.recruit_weight(p) * x.recruits

    def older_per_recruit(self, p: Symbols, rate: Quantity) -> tuple[Quantity, Quantity]:
        """The number and the biomass of the older fish that one recruit a year leads to."""
        survival, rho = exp(-p.M - rate), exp(-p.growth_k)
        number = survival / (1 - survival)
        grown = (1 - rho) * (1 + number) + rho * self.recruit_weight(p)
        return number, survival * grown / (1 - survival * rho)

    def biomass_per_recruit(self, p: Symbols, rate: Quantity) -> Quantity:
        return self.recruit_weight(p) + self.older_per_recruit(p, rate)[1]

    def flows(self, x: Symbols, p: Symbols) -> list[Flow | Harvest]:
        deaths = [Flow("deaths", p.M * getattr(x, state), out_of=state) for state in _LIVING]
        caught = {state: p.F * getattr(x, state) for state in _LIVING}
        return [*deaths, Harvest("S", p.F * self.biomass(x, p), out_of=caught)]

    def year_end(self, x: Symbols, p: Symbols) -> dict[str, Quantity]:
        """The survivors grow, and the fish that were spawned `age` years before the new year join them."""
        rho, number, biomass = exp(-p.growth_k), x.older + x.recruits, self.biomass(x, p)
        older_biomass = (1 - rho) * number + rho * biomass
        survival = x.older_biomass / x.older_at_start
        *recent, spawners = [biomass / survival, *(getattr(x, state) for state in self.earlier)]
        unfished_recruits = p.B0 / self.biomass_per_recruit(p, 0.0)
        return {
            "recruits": unfished_recruits * relative_recruitment(spawners / p.B0, p.steepness),
            "older": number,
            "older_biomass": older_biomass,
            "older_at_start": older_biomass,
            **dict(zip(self.earlier, recent, strict=True)),
        }

    def depletion_at_start(self, p: Symbols) -> Quantity:
        ratio = self.biomass_per_recruit(p, p.start_rate) / self.biomass_per_recruit(p, 0.0)
        return steady_depletion(ratio, p.steepness)

    def start(self, p: Symbols) -> dict[str, Quantity]:
        """The equilibrium under `start_rate`."""
        biomass = p.B0 * self.depletion_at_start(p)
        recruits = biomass / self.biomass_per_recruit(p, p.start_rate)
        older, older_biomass = self.older_per_recruit(p, p.start_rate)
        return {
            "recruits": recruits,
            "older": recruits * older,
            "older_biomass": recruits * older_biomass,
            "older_at_start": recruits * older_biomass,
            **dict.fromkeys(self.earlier, biomass),
        }


@lru_cache(maxsize=life_history.MOST_AGES)
def with_recruit_age(age: int) -> Model:
    delay = _Delay(age)
    meanings = _LIVING | {"older_at_start": "biomass of the older fish at the year's start"}
    meanings |= {state: f"biomass {years} years before" for years, state in enumerate(delay.earlier, 1)}
    stock = Stock(
        "spawning stock",
        list(meanings),
        biomass=delay.biomass,
        recruits="recruits",
        measures=dict.fromkeys(("exploitable", "spawning", "total"), delay.biomass),
    )
    return Model(
        "delay-difference",
        title="Deriso-Schnute delay-difference model",
        states={state: State(meaning, free_start=False) for state, meaning in meanings.items()},
        stocks={"S": stock},
        parameters=_PARAMETERS,
        controls={"F": Control("S", "fishing mortality")},
        flows=delay.flows,
        year_end=delay.year_end,
        start=delay.start,
        size=Size("recruit_age", 1, life_history.MOST_AGES, with_recruit_age),
        requirements=[life_history.survives_its_start(delay.depletion_at_start)],
        no_annual_steps=life_history.NO_ANNUAL_STEPS,
    )


DELAY_DIFFERENCE = with_recruit_age(3)
