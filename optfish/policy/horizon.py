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
from optfish.policy.settings import RECENT_YEARS, Rate
from optfish.settings import for_stock


@dataclass(frozen=True)
class Past:
    """The history's `rates` [year, fishery, member], the fishery that they steer, and its last efforts."""

    fishery: Fishery
    rates: Array
    last_effort: Array


@dataclass(frozen=True)
class Horizon:
    """One fit, or a whole ensemble of them: each of `values` is an array by member.

    `years` are modelled, and the first `reported` of them count. In `advice` they follow the history;
    otherwise they are the history's own years. `limits` [stock, member] is the biomass that a stock should
    not fall below. `scale` [fishery, member] turns a rate of the best fit into the rate that the same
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
    past: Past | None = None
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

    def select(self, members: Sequence[int]) -> Horizon:
        """Some of the members, which may repeat."""
        at, money, past = list(members), self.economics, self.past
        return replace(
            self,
            values={name: value[at] for name, value in self.values.items()},
            limits=self.limits[:, at],
            scale=self.scale[:, at],
            economics=money and replace(money, linear=money.linear[:, at], quadratic=money.quadratic[:, at]),
            past=past and Past(past.fishery, past.rates[..., at], past.last_effort[:, at]),
            deviations=None if self.deviations is None else self.deviations[..., at],
        )

    def without_feedback(self) -> Horizon:
        """The same, with any effort that follows a feedback rule set directly, at its starting value."""
        model = open_loop(self.fishery.model)
        efforts = {name: self.values.get(f"{name}_0") for name in model.controls if name not in self.values}
        values = {**self.values, **{name: value for name, value in efforts.items() if value is not None}}
        return replace(self, fishery=replace(self.fishery, model=model), values=values)

    def running(self) -> Array:
        """The controls with which a season that is under way at the start goes on, [fishery, member]."""
        past = self.past
        if past is not None and past.fishery.controls == self.fishery.controls:
            return np.asarray(past.rates[-1])
        if past is not None and outline(past.fishery.model).effort_states:
            return past.last_effort
        return self.rates("fitted")

    def carrying_on(self) -> Array | None:
        """In advice, the mean rates of the last years, or the last where the history has other controls."""
        past = self.past
        if past is None or not self.advice:
            return None
        if past.fishery.controls != self.fishery.controls:
            return self.running()
        return np.asarray(past.rates[-self.recent_years :].mean(axis=0))

    def rates(self, setting: Rate | dict[str, Rate] | None, default: Array | None = None) -> Array:
        """A setting of rates as [fishery, member]. Stocks that it leaves out get `default`, or "fitted"."""
        found = np.zeros(self.scale.shape)
        for place, stock in enumerate(self.fishery.fished):
            rate = for_stock(setting, stock.name)
            if rate is None and default is not None:
                found[place] = default[place]
            elif rate is None or isinstance(rate, str):
                found[place] = self.values[str(stock.control)]
            else:
                found[place] = rate * self.scale[place]
        return found

    def ceilings(self, setting: Rate | dict[str, Rate] | None) -> Array:
        """A setting of caps as [fishery, member], with a high one for the stocks that it leaves out."""
        return self.rates(setting, default_ceilings(self.fishery, self.numbers)[:, None])


def joined(horizons: Sequence[Horizon]) -> Horizon:
    """Horizons of one member each, as one ensemble."""
    first = horizons[0]

    def stacked(*path: str) -> Array:
        parts: list[object] = list(horizons)
        for name in path:
            parts = [getattr(part, name) for part in parts]
        return np.concatenate([np.asarray(part) for part in parts], axis=-1)

    money, past = first.economics, first.past
    return replace(
        first,
        values={name: np.concatenate([each.values[name] for each in horizons]) for name in first.values},
        limits=stacked("limits"),
        scale=stacked("scale"),
        economics=money
        and replace(
            money, linear=stacked("economics", "linear"), quadratic=stacked("economics", "quadratic")
        ),
        past=past and Past(past.fishery, stacked("past", "rates"), stacked("past", "last_effort")),
        deviations=None if first.deviations is None else stacked("deviations"),
    )
