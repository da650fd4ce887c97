"""What a season would land in each member of an ensemble, for the rules that take a percentile of that."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool
from optfish.policy.kinds.base import Mistake
from optfish.policy.yearly.forecast import Forecast
from optfish.policy.yearly.orders import Assessment


@dataclass(frozen=True)
class MemberLandings:
    """The members are simulated for the first season only. In a later one, each member's stocks are taken to
    have changed from its own `starts` as the observed ones have. So are its `yields`, which are its landings
    for each unit of rate and of biomass, [catch, member].

    `forecast` is by the best fit, and `first_yields` are its own in the first season.
    """

    forecast: Forecast
    first_yields: Array
    starts: Array
    yields: Array

    @classmethod
    def of(
        cls, best: Horizon, best_rates: Array, members: Pool, rates: Array, seasons: Mapping[str, str]
    ) -> MemberLandings:
        """From the rates of the first season, [fleet, member], in the best fit and in the members."""
        forecast = Forecast(best, seasons)
        yields = first_yields(members, rates, seasons)
        return cls(forecast, forecast.first_yields(best_rates), members.read(lambda part: part.start), yields)

    def change(self, assessment: Assessment) -> Array:
        """The observed biomass over that at the start, [stock, run]."""
        start = self.forecast.horizon.start
        return np.asarray(assessment.biomass / np.where(start > 0, start, np.inf))

    def biomass(self, assessment: Assessment) -> Array:
        """[run, stock, member]."""
        return self.change(assessment).T[..., None] * self.starts

    def landed(self, assessment: Assessment, best_yields: Array, rates: Array) -> Array:
        """[run, fished stock, member], at `rates` [run, catch, member]. `best_yields` are this season's."""
        fishery = self.forecast.horizon.fishery
        drift = best_yields / np.where(self.first_yields > 0, self.first_yields, np.inf)
        biomass = self.biomass(assessment)[:, fishery.fished_places][:, fishery.catches.stock]
        return fishery.catches.by_stock(rates * biomass * self.yields * drift.T[..., None])


def as_believed(members: Pool) -> Pool:
    """As a rule takes them to be: with their effort set directly, and with no change that is not foreseen."""
    return members.each(lambda part: part.without_feedback().foreseen())


def first_yields(members: Pool, rates: Array, seasons: Mapping[str, str]) -> Array:
    """The first season's landings for each unit of its `rates` and of biomass, [catch, member]."""
    by_part = zip(members.parts, members.split(rates), strict=True)
    return members.joined([Forecast(part, seasons).first_yields(own) for part, own in by_part])


def percentile_of(landed: Array, percentile: float, needed: Array) -> Array:
    """Over the members of [run, fished stock, member], as [fished stock, run]. A member is left out if it
    lacks any of the figures `needed`, [row, member], as one with no MSY does."""
    usable = np.isfinite(needed).all(axis=0)
    return np.asarray(np.percentile(landed[..., usable], percentile, axis=-1).T)


def percentile_mistakes(percentile: float | None) -> Iterator[Mistake]:
    if percentile is not None and percentile < 1:
        yield Mistake(("percentile",), f"it is in per cent. Write {100 * percentile:g}.")
