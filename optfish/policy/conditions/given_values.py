"""What a setting stands for in a horizon: a number, or a word such as "msy", "fitted" or "85% last"."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.harvest import default_ceilings
from optfish.models.outline import outline
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.present import RecordedRates
from optfish.policy.keys import share_of
from optfish.settings import for_stock

Measure = Literal["rate", "biomass", "landings"]


@dataclass(frozen=True)
class GivenValues:
    """Reads settings as arrays that end in the `horizon`'s members."""

    horizon: Horizon

    def value(self, given: object, measure: Measure, name: str) -> Array:
        """For one stock or, if it is a rate, one fleet. A word that stands for nothing here gives NaN."""
        horizon, fishery = self.horizon, self.horizon.fishery
        share, word = share_of(given)
        last_landings, is_fished = horizon.present.last_landings, name in fishery.fished_names
        level: Array | float = np.nan
        if measure == "rate":
            level = self._rate(word, fishery.fleet_names.index(name))
        elif word is None:
            level = 1.0
        elif word == "limit":
            level = horizon.limits[fishery.stock_names.index(name)]
        elif word == "last" and is_fished and last_landings is not None:
            level = last_landings[fishery.fished_names.index(name)]
        elif word == "msy" and is_fished and horizon.msy:
            _, msy_biomass, _ = horizon.msy.table
            level = msy_biomass[fishery.fished_names.index(name)]
        return np.broadcast_to(share * level, horizon.members)

    def _rate(self, word: str | None, fleet: int) -> Array | float:
        """At "msy" a fleet keeps its present part of the fishing of its main stock."""
        horizon, mix = self.horizon, self.horizon.present.mix
        if word is None:
            return np.asarray(horizon.scale[fleet])
        catches, controls = horizon.fishery.catches, horizon.fishery.controls
        portions, stock = np.broadcast_to(mix.portions, horizon.scale.shape), catches.main_stock[fleet]
        if word == "fitted":
            return np.asarray(portions[fleet] * horizon.values[controls[stock]])
        if horizon.msy is None:
            return np.nan
        fitted_controls = np.array([np.maximum(horizon.values[name], 1e-100) for name in controls])
        present_rates = portions * fitted_controls[catches.main_stock]
        on_stock = catches.by_stock(present_rates[catches.fleet] * mix.factors[-1])[stock]
        part_of_fishing = present_rates[fleet] / np.where(on_stock > 0, on_stock, np.inf)
        _, _, msy_effort = horizon.msy.table
        return np.asarray(msy_effort[stock] * part_of_fishing)

    def by_year(self, given: object, measure: Measure, name: str) -> Array:
        """As `value`, [year, member], for a setting that may be a list or a table by year. An entry holds
        until the next, and there is NaN before the first."""
        period = self.horizon.period
        if isinstance(given, list):
            entries = dict(zip(period.span, given, strict=False))
        elif isinstance(given, dict):
            entries = given
        else:
            entries = {period.first_year: given}
        by_year = np.full((period.years, self.horizon.members), np.nan)
        for year, entry in sorted(entries.items()):
            if entry is not None:
                first = max(year - period.first_year, 0)
                by_year[first:] = self._in_each_year(entry, measure, name)[first:]
        return by_year

    def _in_each_year(self, given: object, measure: Measure, name: str) -> Array:
        if share_of(given)[1] == "msy":
            return self.each_year(lambda in_year: in_year.value(given, measure, name))
        return np.broadcast_to(self.value(given, measure, name), (self.horizon.years, self.horizon.members))

    def each_year(self, read: Callable[[GivenValues], Array]) -> Array:
        """What is `read` with each year in hand in turn, by year."""
        eras = self.horizon.msy_eras()
        by_era = {year: read(GivenValues(self.horizon.in_year(year))) for year in set(eras)}
        return np.array([by_era[year] for year in eras])

    def yearly_rates(self, setting: object, default: Array) -> Array:
        """A setting of rates as [year, fleet, member], with `default` for whatever it leaves out."""
        names = self.horizon.fishery.fleet_names
        given = np.stack([self.by_year(for_stock(setting, name), "rate", name) for name in names], axis=1)
        return np.where(np.isnan(given), default, given)

    def rates(self, setting: object, default: Array | None = None) -> Array:
        """A setting of rates as [fleet, member]. Fleets that it leaves out get `default`, or "fitted"."""
        rates = np.zeros(self.horizon.scale.shape)
        for place, name in enumerate(self.horizon.fishery.fleet_names):
            rate = for_stock(setting, name)
            if rate is None and default is not None:
                rates[place] = default[place]
            else:
                rates[place] = self.value("fitted" if rate is None else rate, "rate", name)
        return rates

    def usual_rates(self, setting: object) -> Array:
        """As `rates`, but in advice what is left out carries on, so that a policy which changes one thing is
        measured on that alone."""
        return self.rates(setting, self.carrying_on())

    def biomasses(self, setting: object, default: float = np.nan) -> Array:
        """A setting of biomass as [fished stock, member]."""
        by_stock = []
        for name in self.horizon.fishery.fished_names:
            given = for_stock(setting, name)
            by_stock.append(self.value(default if given is None else given, "biomass", name))
        return np.array(by_stock)

    def ceilings(self, setting: object = None) -> Array:
        """A setting of caps as [fleet, member], with a high one for the fleets that it leaves out."""
        horizon, catches = self.horizon, self.horizon.fishery.catches
        by_stock = default_ceilings(horizon.fishery, horizon.first_values)
        by_catch = by_stock[catches.stock, None] / np.maximum(horizon.present.mix.factors[-1, :, :1], 1e-9)
        return self.rates(setting, catches.by_fleet(by_catch, np.minimum))

    def rates_under_way(self) -> Array:
        """The controls with which a season that is under way at the start goes on, [fleet, member]."""
        present = self.horizon.present
        return self._mean_of_last(present.latest or present.recorded, 1)

    def carrying_on(self) -> Array | None:
        """In advice, the mean rates of the last years, or the last where the history has other controls."""
        present = self.horizon.present
        if present.recorded is None or not self.horizon.period.advice:
            return None
        return self._mean_of_last(present.recorded, present.recent_years)

    def _mean_of_last(self, before: RecordedRates | None, years: int) -> Array:
        if before is not None and before.fishery.controls == self.horizon.fishery.controls:
            return np.asarray(before.rates[-years:].mean(axis=0))
        if before is not None and outline(before.fishery.model).effort_states:
            return before.last_effort
        return self.rates("fitted")
