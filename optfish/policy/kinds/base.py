"""What every kind of policy is: its keys, its checks, and how it sets rates."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from optfish.dynamics.fishery import Fishery
from optfish.errors import listed, suggest
from optfish.policy.horizon import Horizon
from optfish.policy.keys import ForFleets, SeasonText, Span, keyed_by
from optfish.policy.run import Run
from optfish.policy.yearly.managing import followed
from optfish.policy.yearly.orders import Decide, Schedule
from optfish.settings import OTHER_STOCKS, Settings

Key = tuple[str, ...]
RuleFunction = Callable[[int, dict[str, float]], Mapping[str, float]]
"""An analyst's rule: from the year and the observed biomass by stock to rates by fleet."""

OBSERVED: tuple[Key, ...] = tuple(("stocks", "*", series) for series in ("landings", "index", "effort"))


class Mistake(NamedTuple):
    """`key` lies within the policy's table. It may be no mistake if a scenario's key that it `rests_on` is
    wrong."""

    key: Key
    message: str
    rests_on: tuple[Key, ...] = ()


@dataclass(frozen=True)
class Scope:
    """What a policy's keys are checked against. `key` is its own table's, and `ensemble` a size."""

    key: Key
    fishery: Fishery
    has_history: bool
    advice: bool
    ensemble: int
    policies: Collection[str]
    functions: Collection[str]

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
    members: Horizon | None = None
    plans: Mapping[str, tuple[Policy, Run]] = field(default_factory=dict)
    functions: Mapping[str, RuleFunction] = field(default_factory=dict)


class Policy(Settings):
    """What every kind of policy may set."""

    kind: str
    season: ForFleets[SeasonText] = Field(default_factory=dict)
    """Fishing seasons of this policy's own, as `{ anchovy = "Dec-Jan" }`."""

    needs_ensemble: ClassVar[bool] = False

    @property
    def needs_prices(self) -> bool:
        return False

    @property
    def against_baseline(self) -> list[str]:
        """Its keys that are measured against the baseline, without which its situation has none."""
        return []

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

    def run(self, situation: Situation) -> Run:
        """Its rates, and what comes of them in each member of the situation's horizon."""
        raise NotImplementedError

    def across(self, run: Run, situation: Situation) -> Run:
        """What its `run` under the best fit comes to in an ensemble, which is the situation's horizon."""
        return self.run(situation)

    def floor_holds(self, run: Run) -> NDArray[np.bool_] | None:
        """For a policy that promises a floor with some chance: the members in which it holds."""
        return None

    def replayed(self, run: Run, situation: Situation) -> Decide:
        """The orders that follow its `run` in the closed loop."""
        return Schedule(run.season_rates[..., None])

    def ranges(self) -> dict[str, Span]:
        """The settings that are given as ranges, by dotted key."""
        found: dict[str, Span] = {}
        for key, given in self:
            named = {f"{key}.{k}": v for k, v in given.items()} if isinstance(given, dict) else {key: given}
            found |= {name: value for name, value in named.items() if isinstance(value, Span)}
        return found


class Rule(Policy):
    """A policy that gives orders year by year, and so can be tried in the closed loop too."""

    loop_only: ClassVar[bool] = False
    runs_at_once: ClassVar[int | None] = None

    def orders(self, situation: Situation) -> Decide:
        """The function from each year's survey to that year's rates or quotas."""
        raise NotImplementedError

    def run(self, situation: Situation) -> Run:
        horizon = situation.horizon.without_feedback()
        return followed(self.orders(replace(situation, horizon=horizon)), horizon, self.season)

    def replayed(self, run: Run, situation: Situation) -> Decide:
        return self.orders(replace(situation, horizon=run.horizon))

    def follows(self, situation: Situation) -> Run | None:
        """A run whose seasons and model the closed loop is to use in the place of its own."""
        return None


def unknown_names(settings: Settings, fishery: Fishery) -> Iterator[Mistake]:
    """The names in a table's keys that are no stock's or fleet's."""
    for key, value in settings:
        if (by := keyed_by(type(settings).model_fields[key])) and isinstance(value, dict | tuple):
            choices = fishery.stock_names if by.what == "stock" else fishery.fished_names
            what = "stock" if by.what == "stock" else "fished stock"
            for name in value:
                if name not in choices and not (name == OTHER_STOCKS and by.others):
                    yield Mistake((key, name), f"there is no such {what}. {suggest(name, choices)}")


def gaps(key: Key, given: object, years: range, spare: int) -> Iterator[Mistake]:
    """Whether a list or a table by year, for the stock or fleet that ends `key`, fits the years."""
    span = f"{years[0]} to {years[-1]}"
    if isinstance(given, list) and not len(years) <= len(given) <= len(years) + spare:
        cause = f"{len(given)} values are given for the {len(years)} years from {span}."
        yield Mistake(key, f"{cause} Give one for each.")
    elif isinstance(given, dict) and (missing := [str(year) for year in years if year not in given]):
        shown = listed(missing) if len(missing) <= 5 else f"{missing[0]} and {len(missing) - 1} more years"
        yield Mistake(key, f"{key[-1]} has no value for {shown}. Give one for every year from {span}.")
