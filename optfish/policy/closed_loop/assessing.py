"""A rule as it would really be run: on assessments of each run's own catches and indices.

Nothing here has access to the truth. An `AssessedRule` is given the records, brings the base's posterior up
to date with them, and applies the rule to that fit as it would to a real one.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.msy.levels import MsyLevels
from optfish.dynamics.process import Process
from optfish.errors import OptfishError
from optfish.estimation.posterior.updating.updater import PARTICLES, Estimates, Updater
from optfish.kernels.hot import hot
from optfish.policy.closed_loop.draws import Noise
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool
from optfish.policy.conditions.present import RecordedRates
from optfish.policy.kinds.base import Rule, Situation
from optfish.policy.yearly.orders import Assessment, Decide, Order, Records, Refit

RUNS_AT_ONCE = 10
_FORECAST_YEARS = 2  # within which a season ends


@dataclass(frozen=True)
class Assessor:
    """What fits the base's model again. `limits` are the scenario's that are given against MSY, by stock."""

    updater: Updater
    limits: Mapping[str, str]


@dataclass(frozen=True)
class Held:
    """Another rule's orders, made only `every` so many years and kept in between."""

    decide: Decide
    every: int

    def __call__(self, assessment: Assessment) -> Order:
        if assessment.last is None or assessment.year % self.every == 0:
            return self.decide(assessment)
        return replace(assessment.last, unsolved=None)


@dataclass(frozen=True)
class AssessedRule:
    """A `rule` in some `runs`. `usual` is the rule as it stands on the real fit, which sets the first year's
    order: that is the advice itself."""

    rule: Rule
    situation: Situation
    usual: Decide
    assessor: Assessor
    noise: Noise
    runs: range

    def __call__(self, assessment: Assessment) -> Order:
        if assessment.last is None:
            best = self.situation.horizon
            each_run = np.ones(len(self.runs))
            return self.usual(
                Assessment(0, best.start * each_run, best.fishery.start(best.values) * each_run)
            )
        assert assessment.records is not None
        last, updater = assessment.last, self.assessor.updater
        clouds = last.refit.clouds if last.refit else updater.first_clouds(len(self.runs))
        records = self._since_the_data(assessment.records)
        randoms = [self.noise.of_assessment(run, assessment.year) for run in self.runs]
        clouds, estimates = updater.update(clouds, records.landings, records.indices, randoms)

        with hot(), np.errstate(all="ignore"):
            fits = self._fits(assessment, estimates)
            if self.rule.needs == "refit":
                order = self._on_each_fit(fits, last)
            else:
                order = self._on_estimates(fits, assessment)
        failed = np.array([fit is None for fit in fits]) | np.isnan(order.rates).any(axis=0)
        ratios = np.hstack([self._biomass_ratio(fit) for fit in fits])
        refit = Refit(assessment.year, clouds, ratios, failed.astype(float))
        return replace(_where(failed, last, order), refit=refit)

    def _since_the_data(self, records: Records) -> Records:
        """With any years between the real data and the advice, which have landings and no index."""
        past = self.situation.horizon.present.past
        assert past is not None
        interim = np.repeat(past.landings[past.observations.years :, :, None], len(self.runs), axis=-1)
        unseen = np.full((len(interim), len(self.runs)), np.nan)
        indices = {name: np.vstack([unseen, values]) for name, values in records.indices.items()}
        return Records(np.concatenate([interim, records.landings]), indices)

    def _fits(self, assessment: Assessment, estimates: Estimates) -> list[Horizon | None]:
        """Each run's assessment as the horizon of an ensemble, or None where it has failed."""
        best = self.situation.horizon
        assert assessment.landings is not None and best.present.past is not None
        in_a_row = {name: by_run.ravel() for name, by_run in estimates.values.items()}
        every_run = best.select(np.zeros(len(self.runs) * PARTICLES, int).tolist())
        values = {**every_run.values, **in_a_row}
        last_controls = estimates.last_rates.reshape(len(estimates.last_rates), -1)
        last_rates = best.present.mix.portions * last_controls[best.fishery.catches.main_stock]
        factors = {name: by_year.reshape(len(by_year), -1) for name, by_year in estimates.factors.items()}
        now = replace(
            every_run.left_after(
                assessment.year, {}, RecordedRates(best.fishery, last_rates[None], last_rates)
            ),
            values=values,
            process=Process(factors=factors),
            usual_msy=MsyLevels.of(best.fishery, values),
        ).modelled_for(_FORECAST_YEARS, reported=_FORECAST_YEARS)
        now = replace(
            now, present=replace(now.present, recorded=now.present.latest), limits=self._limits(now)
        )
        # All the runs' MSY is found at once, and each is handed its share.
        assert now.usual_msy is not None
        _ = now.usual_msy.table

        fits: list[Horizon | None] = []
        for run, failed in enumerate(estimates.failed):
            fit = now.select(range(run * PARTICLES, (run + 1) * PARTICLES))
            landings = np.vstack([best.present.past.landings, assessment.landings[..., run]])
            past = replace(best.present.past, landings=landings)
            present = replace(fit.present, past=past, last_landings=landings[-1])
            fits.append(None if failed or np.isnan(landings[-1]).any() else replace(fit, present=present))
        return fits

    def _limits(self, horizon: Horizon) -> Array:
        limits = horizon.limits.copy()
        for stock, given in self.assessor.limits.items():
            limits[horizon.fishery.stock_names.index(stock)] = GivenValues(horizon).value(
                given, "biomass", stock
            )
        return limits

    def _on_each_fit(self, fits: list[Horizon | None], last: Order) -> Order:
        """The rule is set up anew on each run's fit, as it is each year in earnest."""
        best = self.situation.horizon
        rates = np.full((len(best.scale), len(fits)), np.nan)
        quotas = np.full((len(best.fishery.catches), len(fits)), np.nan)
        for run, fit in enumerate(fits):
            if fit is None:
                continue
            central = _central(fit)
            situation = replace(self.situation, horizon=central, members=Pool.of(fit))
            try:
                order = self.rule.orders(situation)(
                    Assessment(0, central.start, central.fishery.start(central.values))
                )
            except OptfishError:
                continue
            assert order.quotas is not None
            had_quota = last.quotas is not None and ~np.isnan(
                last.quotas[:, min(run, last.quotas.shape[1] - 1)]
            )
            if not (np.isnan(order.quotas[:, 0]) & had_quota).any():
                rates[:, run], quotas[:, run] = order.rates[:, 0], order.quotas[:, 0]
        return Order(rates, quotas)

    def _on_estimates(self, fits: list[Horizon | None], assessment: Assessment) -> Order:
        """The rule keeps its settings, and is told each run's median biomass."""
        best = self.situation.horizon
        biomass, states = [], []
        for fit in fits:
            central = _central(fit) if fit else best
            median = np.median((fit or best).start, axis=-1, keepdims=True)
            to_median = median / np.where(central.start > 0, central.start, np.inf)
            biomass.append(median)
            states.append(best.fishery.scaled(best.fishery.start(central.values), to_median))
        return self.usual(replace(assessment, biomass=np.hstack(biomass), states=np.hstack(states)))

    def _biomass_ratio(self, fit: Horizon | None) -> Array:
        """The median B/Bmsy, [fished stock, 1]."""
        fishery = self.situation.horizon.fishery
        medians = np.full((len(fishery.fished), 1), np.nan)
        if fit is None or fit.msy is None:
            return medians
        for place, ratios in enumerate(fit.start[fishery.fished_places] / fit.msy.table[1]):
            if np.isfinite(ratios).any():
                medians[place] = np.nanmedian(ratios)
        return medians


def _central(fit: Horizon) -> Horizon:
    """The member whose biomass is nearest the medians, among those with an MSY if any has one."""
    assert fit.msy is not None
    logarithms = np.nan_to_num(np.log(fit.start), neginf=0.0)
    distances = ((logarithms - np.median(logarithms, axis=-1, keepdims=True)) ** 2).sum(axis=0)
    lacks_msy = np.isnan(fit.msy.table[0]).sum(axis=0)
    return fit.select([int(np.lexsort([distances, lacks_msy])[0])])


def _where(failed: np.ndarray, last: Order, new: Order) -> Order:
    """The `new` order, but for the runs that have `failed`, which keep the `last`."""
    quotas = new.quotas
    if quotas is not None:
        quotas = np.where(failed, np.nan if last.quotas is None else last.quotas, quotas)
    return replace(new, rates=np.where(failed, last.rates, new.rates), quotas=quotas)
