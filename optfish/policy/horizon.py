"""The years over which policies are compared, and the fishery as it stands at their start."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.harvest import default_ceilings
from optfish.models.outline import outline
from optfish.models.variants import open_loop
from optfish.policy.economics import Economics
from optfish.settings import for_stock

RECENT_YEARS = 3


@dataclass(frozen=True)
class RecordedRates:
    """The history's `rates` [year, fleet, member], the fishery that they steer, and its last efforts."""

    fishery: Fishery
    rates: Array
    last_effort: Array


@dataclass(frozen=True)
class Horizon:
    """One fit, or a whole ensemble of them: each of `values` is an array by member.

    `years` are modelled, and the first `reported` of them count. In `advice` they follow the history;
    otherwise they are the history's own years. `limits` [stock, member] is the biomass that a stock should
    not fall below. `scale` [fleet, member] turns a rate of the best fit into the rate that the same
    effort gives in each member. `deviations` are [year, stock, member]. To carry on is to keep the mean
    rates of the `recent_years`.
    """

    fishery: Fishery
    values: Mapping[str, Array]
    first_year: int
    years: int
    reported: int
    limits: Array
    scale: Array
    economics: Economics | None = None
    recorded: RecordedRates | None = None
    deviations: Array | None = None
    advice: bool = False
    recent_years: int = RECENT_YEARS
    seed: int = 0
    solver: str | None = None

    @property
    def members(self) -> int:
        return int(self.scale.shape[-1])

    @property
    def numbers(self) -> dict[str, float]:
        """The first member's values."""
        return {name: float(value[0]) for name, value in self.values.items()}

    @property
    def span(self) -> range:
        """The years that are modelled."""
        return range(self.first_year, self.first_year + self.years)

    @property
    def ends(self) -> list[int]:
        """After how many years a plan is held to account: those reported, and the whole horizon."""
        return sorted({self.reported, self.years})

    @property
    def start(self) -> Array:
        """The biomass at the start, [stock, member]."""
        return np.array([self.values[f"{stock.state}_0"] for stock in self.fishery.stocks], dtype=float)

    def lasting(self, years: int) -> Horizon:
        """The same, modelled for another number of years. Past their own, any deviations repeat."""
        drawn = self.deviations
        return replace(
            self, years=years, deviations=None if drawn is None else drawn[np.arange(years) % len(drawn)]
        )

    def select(self, members: Sequence[int]) -> Horizon:
        """Some of the members, which may repeat."""
        at, money, recorded = list(members), self.economics, self.recorded
        return replace(
            self,
            values={name: value[at] for name, value in self.values.items()},
            limits=self.limits[:, at],
            scale=self.scale[:, at],
            economics=money and replace(money, linear=money.linear[:, at], quadratic=money.quadratic[:, at]),
            recorded=recorded
            and RecordedRates(recorded.fishery, recorded.rates[..., at], recorded.last_effort[:, at]),
            deviations=None if self.deviations is None else self.deviations[..., at],
        )

    def without_feedback(self) -> Horizon:
        """The same, with any effort that follows a feedback rule set directly, at its starting value."""
        model = open_loop(self.fishery.model)
        efforts = {name: self.values.get(f"{name}_0") for name in model.controls if name not in self.values}
        values = {**self.values, **{name: value for name, value in efforts.items() if value is not None}}
        return replace(self, fishery=replace(self.fishery, model=model), values=values)

    def running(self) -> Array:
        """The controls with which a season that is under way at the start goes on, [fleet, member]."""
        recorded = self.recorded
        if recorded is not None and recorded.fishery.controls == self.fishery.controls:
            return np.asarray(recorded.rates[-1])
        if recorded is not None and outline(recorded.fishery.model).effort_states:
            return recorded.last_effort
        return self.rates("fitted")

    def carrying_on(self) -> Array | None:
        """In advice, the mean rates of the last years, or the last where the history has other controls."""
        recorded = self.recorded
        if recorded is None or not self.advice:
            return None
        if recorded.fishery.controls != self.fishery.controls:
            return self.running()
        return np.asarray(recorded.rates[-self.recent_years :].mean(axis=0))

    def rates(self, setting: object, default: Array | None = None) -> Array:
        """A setting of rates as [fleet, member]. Stocks that it leaves out get `default`, or "fitted"."""
        found = np.zeros(self.scale.shape)
        for place, stock in enumerate(self.fishery.fished):
            rate = for_stock(setting, stock.name)
            if rate is None and default is not None:
                found[place] = default[place]
            elif not isinstance(rate, float | int):
                found[place] = self.values[str(stock.control)]
            else:
                found[place] = rate * self.scale[place]
        return found

    def usual_rates(self, setting: object) -> Array:
        """As `rates`, but in advice what is left out carries on, so that a policy which changes one thing is
        measured on that alone."""
        return self.rates(setting, self.carrying_on())

    def amounts(self, setting: object, default: float = np.nan) -> Array:
        """A setting by fished stock as [fleet, 1]."""
        given = [for_stock(setting, name) for name in self.fishery.fished_names]
        return np.array([[default if amount is None else amount] for amount in given], dtype=float)

    def ceilings(self, setting: object) -> Array:
        """A setting of caps as [fleet, member], with a high one for the stocks that it leaves out."""
        return self.rates(setting, default_ceilings(self.fishery, self.numbers)[:, None])


def joined(horizons: Sequence[Horizon]) -> Horizon:
    """Horizons of one member each, as one ensemble."""
    first = horizons[0]

    def stacked(*path: str) -> Array:
        parts: list[object] = list(horizons)
        for name in path:
            parts = [getattr(part, name) for part in parts]
        return np.concatenate([np.asarray(part) for part in parts], axis=-1)

    money, recorded = first.economics, first.recorded
    return replace(
        first,
        values={name: np.concatenate([each.values[name] for each in horizons]) for name in first.values},
        limits=stacked("limits"),
        scale=stacked("scale"),
        economics=money
        and replace(
            money, linear=stacked("economics", "linear"), quadratic=stacked("economics", "quadratic")
        ),
        recorded=recorded
        and RecordedRates(recorded.fishery, stacked("recorded", "rates"), stacked("recorded", "last_effort")),
        deviations=None if first.deviations is None else stacked("deviations"),
    )
