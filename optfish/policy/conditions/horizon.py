"""What policies run on: a fishery as it stands at the start of some years, in one fit or in a whole ensemble.

A horizon only holds its parts together. `period.py` has its years, `present.py` the fishing so far, and
`economics.py` its money. `projection.py` runs it forward, and `given_values.py` reads settings against it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.msy.levels import MsyLevels
from optfish.dynamics.process import Process, in_years, multiplied
from optfish.models.declaration import start_of
from optfish.models.variants import open_loop
from optfish.nlp.repeated import QUICKER
from optfish.policy.conditions.changes import Change, parameter_factors
from optfish.policy.conditions.economics import Economics
from optfish.policy.conditions.period import Period
from optfish.policy.conditions.present import Mix, Present, RecordedRates


@dataclass(frozen=True)
class Horizon:
    """The years that policies run over, with the fishery, prices and changes as they stand at the start.

    `values` are the model's parameters and starting states, each an array by member. One fit is a horizon of
    one member.
    """

    fishery: Fishery
    values: Mapping[str, Array]
    period: Period
    limits: Array
    """The biomass that a stock should not fall below, [stock, member]."""
    scale: Array
    """Turns a rate of the best fit into the rate that the same effort gives in a member, [fleet, member]."""
    economics: Economics | None = None
    present: Present = field(default_factory=Present)
    process: Process = field(default_factory=Process)
    usual_msy: MsyLevels | None = None
    """The MSY of `values` as they are, before any year's factors."""
    changes: tuple[Change, ...] = ()
    seed: int = 0
    solver: str | None = None
    year_in_hand: int = 0
    """The year, counted from 0, whose MSY the word "msy" stands for."""

    @property
    def first_year(self) -> int:
        return self.period.first_year

    @property
    def years(self) -> int:
        return self.period.years

    @property
    def reported(self) -> int:
        return self.period.reported

    @property
    def members(self) -> int:
        return int(self.scale.shape[-1])

    @property
    def is_posterior(self) -> bool:
        """Whether its members are draws from a posterior."""
        return self.process.spread is not None

    @property
    def first_values(self) -> dict[str, float]:
        """The `values` of the first member."""
        return {name: float(by_member[0]) for name, by_member in self.values.items()}

    @property
    def start(self) -> Array:
        """The biomass at the start, [stock, member]."""
        in_first_year = multiplied(self.values, self.process.factors_in(0))
        return self.fishery.biomass(self.fishery.start(self.values), in_first_year)

    def parameter_factors(self, years: range) -> dict[str, Array]:
        """Those of the changes and of the parameters that vary, [year, member], in years counted from 0."""
        return multiplied(self.process.factors_over(years), self._factors_of(self.changes, years))

    def msy_factors(self, year: int) -> dict[str, Array]:
        """Those that MSY follows, by member. Drift that is still to come is not among them."""
        years = range(year, year + 1)
        moving = [change for change in self.changes if change.moves_msy]
        factors = multiplied(in_years(self.process.factors, years), self._factors_of(moving, years))
        return {name: by_year[0] for name, by_year in factors.items()}

    def _factors_of(self, changes: Sequence[Change], years: range) -> dict[str, Array]:
        calendar_years = range(self.first_year + years.start, self.first_year + years.stop)
        return {
            name: by_year[:, None] for name, by_year in parameter_factors(changes, calendar_years).items()
        }

    @property
    def msy(self) -> MsyLevels | None:
        """That of the year in hand."""
        return self.usual_msy and self.usual_msy.times(self.msy_factors(self.year_in_hand))

    def in_year(self, year: int) -> Horizon:
        """With another year in hand."""
        return replace(self, year_in_hand=year)

    def msy_eras(self) -> list[int]:
        """For each year, the first of the run of years up to it that have the same MSY."""
        eras = [0]
        if not self.msy_factors(0):
            return eras * self.years
        for year in range(1, self.years):
            now, before = self.msy_factors(year), self.msy_factors(year - 1)
            is_same = all(np.array_equal(now[name], before[name]) for name in now)
            eras.append(eras[-1] if is_same else year)
        return eras

    def select(self, members: Sequence[int]) -> Horizon:
        """Some of the members, which may repeat."""
        chosen = list(members)
        return replace(
            self,
            values={name: by_member[chosen] for name, by_member in self.values.items()},
            limits=self.limits[:, chosen],
            scale=self.scale[:, chosen],
            economics=self.economics and self.economics.select(chosen),
            present=self.present.select(chosen),
            process=self.process.select(chosen),
            usual_msy=self.usual_msy and self.usual_msy.select(chosen),
        )

    def modelled_for(self, years: int, reported: int | None = None) -> Horizon:
        """The same, over another number of years. Past their own, any deviations repeat."""
        period = replace(self.period, years=years, reported=self.reported if reported is None else reported)
        return replace(self, period=period, process=self.process.repeated_for(years))

    def left_after(self, years: int, starts: Mapping[str, Array], latest: RecordedRates) -> Horizon:
        """What is left of it after some years, which ended at `starts` and with the `latest` fishing."""
        return replace(
            self,
            values={name: starts.get(name, by_member) for name, by_member in self.values.items()},
            period=self.period.left_after(years),
            economics=self.economics and self.economics.left_after(years),
            present=replace(self.present, latest=latest),
            process=self.process.from_year(years),
        )

    def in_average_years(self) -> Horizon:
        """With no good or bad years but those that are expected, and no further drift."""
        return replace(self, process=self.process.in_average_years(self.years))

    def foreseen(self) -> Horizon:
        """As a planner believes it to be."""
        return replace(self, changes=tuple(change for change in self.changes if change.foreseen))

    def with_recorded_mix(self) -> Horizon:
        """With the fleets catching their stocks in each year's recorded proportions."""
        recorded = self.present.recorded
        if recorded is None or recorded.factors is None:
            return self
        return self.with_mix(replace(self.present.mix, factors=recorded.factors))

    def with_mix(self, mix: Mix) -> Horizon:
        return replace(self, present=replace(self.present, mix=mix))

    def for_repeated_solves(self) -> Horizon:
        return replace(self, solver=self.solver or QUICKER)

    def taxed(self, tax: Array | float) -> Horizon:
        return replace(self, economics=self.economics and replace(self.economics, tax=tax))

    def without_feedback(self) -> Horizon:
        """The same, with any effort that follows a feedback rule set directly, at its starting value."""
        model, values = open_loop(self.fishery.model), dict(self.values)
        for control in model.controls:
            if control not in values and start_of(control) in values:
                values[control] = values[start_of(control)]
        return replace(self, fishery=replace(self.fishery, model=model), values=values)
