"""The years over which policies are compared, and the fishery as it stands at their start."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.fleets import Efforts
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.harvest import default_ceilings
from optfish.dynamics.path import Path
from optfish.dynamics.simulator import Values, simulate
from optfish.models.outline import outline
from optfish.models.variants import open_loop
from optfish.policy.changes import Change, multipliers
from optfish.policy.economics import Economics, Ledger
from optfish.policy.keys import share_of
from optfish.policy.present import Mix, MsyLevels, Past, RecordedRates
from optfish.settings import for_stock

RECENT_YEARS = 3


@dataclass(frozen=True)
class Horizon:
    """One fit, or a whole ensemble of them: each of `values` is an array by member.

    `years` are modelled, and the first `reported` of them count. In `advice` they follow the history;
    otherwise they are the history's own years.
    """

    fishery: Fishery
    values: Mapping[str, Array]
    first_year: int
    years: int
    reported: int
    limits: Array
    """The biomass that a stock should not fall below, [stock, member]."""
    scale: Array
    """Turns a rate of the best fit into the rate that the same effort gives in a member, [fleet, member]."""
    economics: Economics | None = None
    recorded: RecordedRates | None = None
    deviations: Array | None = None
    """Good and bad years, [year, stock, member]."""
    advice: bool = False
    recent_years: int = RECENT_YEARS
    """To carry on is to keep the mean rates of so many of the last recorded years."""
    seed: int = 0
    solver: str | None = None
    latest: RecordedRates | None = None
    """The fishing just before the first year, where that is not the last of the `recorded` years."""
    last_landings: Array | None = None
    """What `"last"` stands for, by fished stock."""
    msy: MsyLevels | None = None
    process_sd: Array | None = None
    """A posterior's spread of good and bad years, [stock, member]."""
    year_end_deviations: bool = False
    """Whether a deviation is the logarithm of a factor on the stock at the end of its year."""
    mix: Mix = field(default_factory=Mix)
    changes: tuple[Change, ...] = ()
    past: Past | None = None
    """In advice, the record before it."""

    @property
    def members(self) -> int:
        return int(self.scale.shape[-1])

    @property
    def is_posterior(self) -> bool:
        """Whether its members are draws from a posterior."""
        return self.process_sd is not None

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
        at, money = list(members), self.economics
        return replace(
            self,
            values={name: value[at] for name, value in self.values.items()},
            limits=self.limits[:, at],
            scale=self.scale[:, at],
            economics=money and replace(money, linear=money.linear[:, at], quadratic=money.quadratic[:, at]),
            recorded=self.recorded and self.recorded.select(at),
            latest=self.latest and self.latest.select(at),
            mix=self.mix.select(at),
            msy=self.msy and self.msy.select(at),
            deviations=None if self.deviations is None else self.deviations[..., at],
            process_sd=None if self.process_sd is None else self.process_sd[:, at],
        )

    def later(self, years: int, starts: Mapping[str, Array], latest: RecordedRates) -> Horizon:
        """What is left of it after some years, which ended at `starts` and with the `latest` fishing."""
        money = self.economics
        return replace(
            self,
            values={name: starts.get(name, value) for name, value in self.values.items()},
            first_year=self.first_year + years,
            years=self.years - years,
            reported=self.reported - years,
            economics=money and replace(money, prices=money.prices[min(years, len(money.prices) - 1) :]),
            latest=latest,
            deviations=None if self.deviations is None else self.deviations[years:],
        )

    def foreseen(self) -> Horizon:
        """As a planner believes it to be."""
        return replace(self, changes=tuple(change for change in self.changes if change.foreseen))

    def as_recorded(self) -> Horizon:
        """With the fleets catching their stocks in each year's recorded proportions."""
        if self.recorded is None or self.recorded.factors is None:
            return self
        return replace(self, mix=replace(self.mix, factors=self.recorded.factors))

    def taxed(self, tax: Array | float) -> Horizon:
        return replace(self, economics=self.economics and replace(self.economics, tax=tax))

    def parameter_factors(self, years: range) -> dict[str, Array]:
        """By year, for the parameters that change."""
        names = list(dict.fromkeys(name for change in self.changes for name in change.parameters))
        return dict(zip(names, multipliers(self.changes, "parameters", names, years).T, strict=True))

    def accounts(
        self,
        path: Path,
        discounted: bool = False,
        year: int = 0,
        total: Callable[[Array], Array] | None = None,
    ) -> Ledger:
        """Of a path that starts `year` years in. They are NaN where there are no prices."""
        fishery, first = self.fishery, self.first_year + year
        years, unknown = range(first, first + path.grid.years), np.full((1, 1), np.nan)
        money = self.economics or Economics(unknown, unknown, unknown, 0.0)
        dearer = multipliers(self.changes, "price", fishery.fished_names, years)[:, fishery.catches.stock]
        return replace(
            money,
            prices=money.prices_for(len(years), year) * dearer,
            cost_factors=multipliers(self.changes, "cost", fishery.fleet_names, years),
        ).accounts(path, discounted, total)

    def fished(
        self,
        fishery: Fishery,
        grid: Grid,
        rates: Array,
        fishing: Array,
        tallies: tuple[str, ...],
        *,
        year: int = 0,
        values: Values | None = None,
        deviations: Array | None = None,
        tolerance: float = 1e-10,
        rough_step: float | None = None,
        most_steps: int = 5000,
    ) -> Path:
        """The path by fleet from `year` years in, discounted to then, under `rates` [month, fleet,
        member]."""
        factors, first = self.mix.factors, self.first_year + year
        efforts = Efforts.of(fishery, rates, fishing, factors[min(year, len(factors) - 1) :])
        discount_rate = self.economics.discount_rate if self.economics else 0.0
        path = simulate(
            fishery,
            self.values if values is None else values,
            grid,
            efforts.controls,
            fishing=efforts.profiles,
            deviations=deviations,
            at_year_end=self.year_end_deviations,
            changes=self.parameter_factors(range(first, first + grid.years)) if self.changes else None,
            discount_rate=discount_rate,
            tallies=efforts.needed(tallies),
            tolerance=tolerance,
            rough_step=rough_step,
            most_steps=most_steps,
        )
        return efforts.by_fleet(path, tallies, discount_rate)

    def without_feedback(self) -> Horizon:
        """The same, with any effort that follows a feedback rule set directly, at its starting value."""
        model = open_loop(self.fishery.model)
        efforts = {name: self.values.get(f"{name}_0") for name in model.controls if name not in self.values}
        values = {**self.values, **{name: value for name, value in efforts.items() if value is not None}}
        return replace(self, fishery=replace(self.fishery, model=model), values=values)

    def running(self) -> Array:
        """The controls with which a season that is under way at the start goes on, [fleet, member]."""
        return self._continuing(self.latest or self.recorded, 1)

    def carrying_on(self) -> Array | None:
        """In advice, the mean rates of the last years, or the last where the history has other controls."""
        return self._continuing(self.recorded, self.recent_years) if self.recorded and self.advice else None

    def _continuing(self, before: RecordedRates | None, years: int) -> Array:
        if before is not None and before.fishery.controls == self.fishery.controls:
            return np.asarray(before.rates[-years:].mean(axis=0))
        if before is not None and outline(before.fishery.model).effort_states:
            return before.last_effort
        return self.rates("fitted")

    def number(self, given: object, what: Literal["rate", "biomass", "landings"], name: str) -> Array:
        """A value for one stock or, if it is a rate, one fleet, by member. One given by name is NaN where it
        stands for nothing."""
        fishery, (share, word) = self.fishery, share_of(given)
        place = fishery.fished_names.index(name) if name in fishery.fished_names else None
        level: Array | float = np.nan
        if what == "rate":
            level = self._rate(word, fishery.fleet_names.index(name))
        elif word is None:
            level = 1.0
        elif word == "limit":
            level = self.limits[fishery.stock_names.index(name)]
        elif word == "last" and place is not None and self.last_landings is not None:
            level = self.last_landings[place]
        elif word == "msy" and place is not None and self.msy:
            level = self.msy.table[1, place]
        return np.broadcast_to(share * level, self.members)

    def _rate(self, word: str | None, fleet: int) -> Array | float:
        """At "msy" a fleet keeps its present part of the fishing of its main stock."""
        if word is None:
            return np.asarray(self.scale[fleet])
        catches, controls = self.fishery.catches, self.fishery.controls
        portions, stock = np.broadcast_to(self.mix.portions, self.scale.shape), catches.main_stock[fleet]
        if word == "fitted":
            return np.asarray(portions[fleet] * self.values[controls[stock]])
        if self.msy is None:
            return np.nan
        levels = np.array([np.maximum(self.values[name], 1e-100) for name in controls])
        present = portions * levels[catches.main_stock]
        whole = catches.by_stock(present[catches.fleet] * self.mix.factors[-1])[stock]
        return np.asarray(self.msy.table[2, stock] * (present[fleet] / np.where(whole > 0, whole, np.inf)))

    def by_year(self, given: object, what: Literal["rate", "biomass", "landings"], name: str) -> Array:
        """As `number`, [year, member], for a value that may be a list or a table by year. An entry holds
        until the next, and there is NaN before the first."""
        entries = dict(zip(self.span, given, strict=False)) if isinstance(given, list) else given
        found = np.full((self.years, self.members), np.nan)
        for year, value in (
            sorted(entries.items()) if isinstance(entries, dict) else [(self.first_year, given)]
        ):
            if value is not None:
                found[max(year - self.first_year, 0) :] = self.number(value, what, name)
        return found

    def yearly_rates(self, setting: object, default: Array) -> Array:
        """A setting of rates as [year, fleet, member], with `default` for whatever it leaves out."""
        names = self.fishery.fleet_names
        given = np.stack([self.by_year(for_stock(setting, name), "rate", name) for name in names], axis=1)
        return np.where(np.isnan(given), default, given)

    def rates(self, setting: object, default: Array | None = None) -> Array:
        """A setting of rates as [fleet, member]. Fleets that it leaves out get `default`, or "fitted"."""
        found = np.zeros(self.scale.shape)
        for place, name in enumerate(self.fishery.fleet_names):
            rate = for_stock(setting, name)
            if rate is None and default is not None:
                found[place] = default[place]
            else:
                found[place] = self.number("fitted" if rate is None else rate, "rate", name)
        return found

    def usual_rates(self, setting: object) -> Array:
        """As `rates`, but in advice what is left out carries on, so that a policy which changes one thing is
        measured on that alone."""
        return self.rates(setting, self.carrying_on())

    def biomasses(self, setting: object, default: float = np.nan) -> Array:
        """A setting of biomass as [fished stock, member]."""
        given = {name: for_stock(setting, name) for name in self.fishery.fished_names}
        return np.array(
            [self.number(default if each is None else each, "biomass", name) for name, each in given.items()]
        )

    def ceilings(self, setting: object = None) -> Array:
        """A setting of caps as [fleet, member], with a high one for the fleets that it leaves out."""
        catches, factors = self.fishery.catches, self.mix.factors[-1, :, :1]
        most = default_ceilings(self.fishery, self.numbers)[catches.stock, None] / np.maximum(factors, 1e-9)
        return self.rates(setting, catches.by_fleet(most, np.minimum))
