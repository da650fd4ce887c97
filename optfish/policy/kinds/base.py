"""What every kind of policy is: its keys, its checks, and how it sets rates."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.errors import InputError, listed, suggest
from optfish.models.outline import outline
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool
from optfish.policy.keys import By, ByFleet, ForFleets, Named, SeasonText, Span, marked, share_of
from optfish.policy.run import Run
from optfish.policy.yearly.managing import follow_rule
from optfish.policy.yearly.orders import Decide, InTurn, Schedule
from optfish.settings import OTHER_STOCKS, Settings, for_stock

Key = tuple[str, ...]
RuleFunction = Callable[[int, dict[str, float]], Mapping[str, float]]
"""An analyst's rule: from the year and the observed biomass by stock to rates by fleet."""

OBSERVED: tuple[Key, ...] = (
    *(("stocks", "*", series) for series in ("landings", "index", "effort")),
    ("fleets", "*", "landings"),
)
Tax = Annotated[float, Field(strict=True, ge=-1, le=1)]
Needs = Literal["nothing", "surveys", "estimates", "refit"]
"""A rule may need only the indices; an assessment's estimates of the biomass; or a whole refit, whose
reference points and members it then works with."""


class Mistake(NamedTuple):
    """`key` lies within the policy's table. It may be no mistake if a scenario's key that it `rests_on` is
    wrong."""

    key: Key
    message: str
    rests_on: tuple[Key, ...] = ()


@dataclass(frozen=True)
class Scope:
    """What a policy's keys are checked against. `key` is its own table's, and `ensemble` a size.
    `indices` holds the names of each stock's indices of abundance."""

    key: Key
    fishery: Fishery
    has_history: bool
    advice: bool
    ensemble: int
    policies: Collection[str]
    functions: Collection[str]
    indices: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def in_loop(self) -> bool:
        return self.key[0] == "closed_loop"


@dataclass(frozen=True)
class Situation:
    """What a policy is applied to. `key` names it in errors, and `members` are the ensemble, if it asks."""

    name: str
    key: str
    horizon: Horizon
    baseline: Run | None = None
    members: Pool | None = None
    plans: Mapping[str, tuple[Policy, Run]] = field(default_factory=dict)
    functions: Mapping[str, RuleFunction] = field(default_factory=dict)
    in_loop: bool = False

    def in_year(self, year: int) -> Situation:
        """With "msy" standing for that of another year."""
        members = self.members and self.members.each(lambda part: part.in_year(year))
        return replace(self, horizon=self.horizon.in_year(year), members=members)


class Policy(Settings):
    """What every kind of policy may set."""

    kind: str
    season: ForFleets[SeasonText] = Field(default_factory=dict)
    """Fishing seasons of this policy's own, as `{ anchovy = "Dec-Jan" }`."""
    tax: ByFleet[Tax] | None = None
    """A share of each fleet's revenue, as 0.2 for a fifth. A negative one is a subsidy. Profit is after
    tax."""

    title: ClassVar[str] = ""
    """What the advice sheet calls it, unless the scenario gives it a name that says more."""
    needs_ensemble: ClassVar[bool] = False
    rests_on_model: ClassVar[bool] = True
    """Whether its first quota depends on the fit."""
    aims_at_msy: ClassVar[bool] = False
    """Whether it fishes at the MSY rate although no key says "msy"."""
    sets_effort: ClassVar[bool] = False
    """Whether its rates are efforts even in a model where effort follows a feedback rule."""
    responds: ClassVar[bool] = False
    """Whether its fishing depends on the state of the stocks, and so differs between members."""

    @property
    def needs_prices(self) -> bool:
        return self.tax is not None

    @property
    def against_baseline(self) -> list[str]:
        """Its keys that are measured against the baseline, without which its situation has none."""
        return []

    @property
    def meaning(self) -> str:
        """What it is, in a few words: its docstring's first sentence."""
        return " ".join((self.__doc__ or self.kind).split()).split(". ")[0].removesuffix(".")

    @property
    def plain_title(self) -> str:
        """Its `title`, or one that says more of its keys."""
        return self.title

    def mistakes(self, scope: Scope) -> Iterator[Mistake]:
        """What is wrong with its keys, beside the rest of the scenario."""
        yield from unknown_names(self, scope.fishery)
        for key in () if scope.in_loop else self.ranges():
            yield Mistake(tuple(key.split(".", 1)), "only the closed loop tunes a range. Give a number.")
        for key in (
            self.against_baseline if next(iter(scope.policies), scope.key[-1]) == scope.key[-1] else ()
        ):
            cause = "it is measured against the baseline, which is the first policy. Put another first."
            yield Mistake((key,), cause, (("policies", "*", "kind"), ("advice",)))

    def year_mistakes(self, years: range, spare: int = 0) -> Iterator[Mistake]:
        """The `years` that it lacks, or has beyond them and the `spare` ones that follow."""
        yield from ()

    def situation(
        self,
        name: str,
        key: str,
        horizon: Horizon,
        baseline: Run | None = None,
        members: Pool | None = None,
    ) -> Situation:
        """With its own taxes in force."""
        tax = np.array([for_stock(self.tax, fleet) or 0.0 for fleet in horizon.fishery.fleet_names])
        if tax.any() and horizon.economics is None:
            raise InputError(f"{key}.tax: it is a share of revenue, which needs prices. Give them.")
        return Situation(
            name, key, horizon.taxed(tax), baseline, members and members.each(lambda part: part.taxed(tax))
        )

    def run(self, situation: Situation) -> Run:
        """Its rates, and what comes of them in each member of the situation's horizon."""
        raise NotImplementedError

    def across(self, run: Run, situation: Situation) -> Run:
        """What its `run` under the best fit comes to in an ensemble, which is the situation's horizon."""
        return self.run(situation)

    def own_quotas(self, members: Pool) -> Array | None:
        """Where it knows: the first quotas that each member would advise, [fished stock, member]."""
        return None

    def set_by(self, run: Run, stock: str) -> str | None:
        """The key of the policy that fixes a stock's first quota, where one does and the fit does not."""
        return None

    def floor_holds(self, run: Run) -> NDArray[np.bool_] | None:
        """For a policy that promises a floor with some chance: the members in which it holds."""
        return None

    def replayed(self, run: Run, situation: Situation) -> Decide:
        """The orders that follow its `run` in the closed loop."""
        return Schedule(run.season_rates[..., None])

    def ranges(self) -> dict[str, Span]:
        """The settings that are given as ranges, by dotted key."""
        spans: dict[str, Span] = {}
        for key, given in self:
            named = {f"{key}.{k}": v for k, v in given.items()} if isinstance(given, dict) else {key: given}
            spans |= {name: value for name, value in named.items() if isinstance(value, Span)}
        return spans


class Rule(Policy):
    """A policy that gives orders year by year, and so can be tried in the closed loop too."""

    sets_effort: ClassVar[bool] = True
    responds: ClassVar[bool] = True
    loop_only: ClassVar[bool] = False
    runs_at_once: ClassVar[int | None] = None

    def orders(self, situation: Situation) -> Decide:
        """The function from each year's survey to that year's rates or quotas."""
        raise NotImplementedError

    def yearly_orders(self, situation: Situation) -> Decide:
        """Its `orders`, with "msy" standing in each year for that year's MSY."""
        horizon = situation.horizon
        eras = horizon.msy_eras()
        words = [word for _, _, word in named_values(self, horizon.fishery)]
        if not any(eras) or not (self.aims_at_msy or "msy" in words):
            return self.orders(situation)
        by_era = {year: self.orders(situation.in_year(year)) for year in set(eras)}
        return InTurn(tuple(by_era[year] for year in eras))

    def run(self, situation: Situation) -> Run:
        horizon = situation.horizon.without_feedback()
        return follow_rule(self.yearly_orders(replace(situation, horizon=horizon)), horizon, self.season)

    def replayed(self, run: Run, situation: Situation) -> Decide:
        return self.yearly_orders(replace(situation, horizon=run.horizon, in_loop=False))

    @property
    def needs(self) -> Needs:
        """What it goes by, where a closed loop shows it no biomass."""
        return "estimates" if self.responds else "nothing"

    def as_followed(self, situation: Situation) -> tuple[Rule, Situation]:
        """The rule that really decides, with its situation: itself, unless it only follows another."""
        return self, situation

    def in_loop(self) -> Self:
        """The same rule, with any default that differs in the closed loop filled in."""
        return self

    def follows(self, situation: Situation) -> Run | None:
        """A run whose seasons and model the closed loop is to use in the place of its own."""
        return None


def names_of(by: By, fishery: Fishery) -> tuple[str, ...]:
    names = {"stock": fishery.stock_names, "fished stock": fishery.fished_names, "fleet": fishery.fleet_names}
    return names[by.what]


def unknown_names(settings: Settings, fishery: Fishery) -> Iterator[Mistake]:
    """The names in a table's keys that are no stock's or fleet's."""
    for key, value in settings:
        by = marked(type(settings).model_fields[key], By)
        if by and isinstance(value, dict | tuple):
            choices = names_of(by, fishery)
            what = "fished stock" if by.what == "fleet" and not fishery.named_fleets else by.what
            for name in value:
                if name not in choices and not (name == OTHER_STOCKS and by.others):
                    way_out = suggest(name, choices)
                    if fishery.named_fleets and name in (*fishery.stock_names, *fishery.fleet_names):
                        way_out = f"This key goes by {what}: {listed(choices)}."
                    if name.isdecimal():
                        way_out = (
                            f"A table by year goes under a name, as {{ {choices[0]} = {{ {name} = ... }} }}."
                        )
                    yield Mistake((key, name), f"there is no such {what}. {way_out}")


def named_values(settings: Settings, fishery: Fishery) -> Iterator[tuple[str, str, str]]:
    """Each value that is given by name: its key, its stock or fleet, and its word, such as "msy"."""
    for key, declared in type(settings).model_fields.items():
        by = marked(declared, By)
        if by and marked(declared, Named):
            for name in names_of(by, fishery):
                given = for_stock(getattr(settings, key), name)
                if given is None:
                    given = getattr(settings, "named_defaults", {}).get(key)
                for value in _entries(given):
                    if isinstance(value, str):
                        yield key, name, str(share_of(value)[1])


def _entries(given: object) -> list[object]:
    """The values in a table by year or a list, or else the one value."""
    if isinstance(given, dict):
        return list(given.values())
    return given if isinstance(given, list) else [given]


def _stock_of(key: str, name: str, fishery: Fishery) -> str:
    """The stock that a value is measured on, which for a rate is the fleet's main one."""
    return next(iter(fishery.fleets[fishery.fleet_names.index(name)].catches)) if "rate" in key else name


def at_msy_rate(settings: Settings, fishery: Fishery) -> tuple[str, ...]:
    """The stocks that it fishes at their MSY rate, or at a share of that."""
    if isinstance(settings, Policy) and settings.aims_at_msy:
        return fishery.fished_names
    named = [name for key, name, word in named_values(settings, fishery) if word == "msy" and "rate" in key]
    return tuple(dict.fromkeys(_stock_of("rate", name, fishery) for name in named))


def require_meaning(settings: Settings, horizon: Horizon, table: str, as_effort: bool = True) -> None:
    """Refuse the names that stand for nothing here. Without `as_effort`, a rate sets a feedback's target."""
    problems, fishery = [], horizon.fishery
    for key, name, word in named_values(settings, fishery):
        stock = _stock_of(key, name, fishery)
        if word == "last" and horizon.present.last_landings is None:
            cause = '"last" needs landings on record, and there are none.'
        elif word == "msy" and np.isnan(GivenValues(horizon).value("msy", "biomass", stock)).all():
            if stock in fishery.fished_names:
                cause = f"{stock} has no MSY."
            else:
                cause = f"{stock} has no MSY, since it is not fished."
        elif word == "msy" and "rate" in key and not as_effort and outline(fishery.model).effort_states:
            cause = (
                f"in {fishery.model.name} this sets the target of a feedback rule, which has no level at MSY."
            )
        else:
            continue
        way_out = f"Give a number for {name}." if len(fishery.stocks) > 1 else "Give a number."
        problems.append(f"{table}.{key}: {cause} {way_out}")
    if problems:
        raise InputError(*problems)


def gaps(key: Key, given: object, years: range, spare: int) -> Iterator[Mistake]:
    """Whether a list or a table by year, for the stock or fleet that ends `key`, fits the years."""
    span = f"{years[0]} to {years[-1]}"
    if isinstance(given, list) and not len(years) <= len(given) <= len(years) + spare:
        cause = f"{len(given)} values are given for the {len(years)} years from {span}."
        yield Mistake(key, f"{cause} Give one for each.")
    elif isinstance(given, dict):
        missing = [str(year) for year in years if year not in given]
        if not missing:
            return
        shown = listed(missing) if len(missing) <= 5 else f"{missing[0]} and {len(missing) - 1} more years"
        yield Mistake(key, f"{key[-1]} has no value for {shown}. Give one for every year from {span}.")
