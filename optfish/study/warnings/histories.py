"""The warnings about what follows from a fit: its stability, its refits and the history."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.steady.yearly_cycle import yearly_cycle
from optfish.errors import listed
from optfish.estimation.history import History, highest_rates
from optfish.policy.conditions.present import RECENT_YEARS
from optfish.rounding import number
from optfish.study.checklist import LARGEST_RHO
from optfish.study.horizons import central_values
from optfish.study.stages import Stages
from optfish.study.warnings.warning import StudyWarning

_LARGEST_HISTORY_MISFIT = 0.02  # for each stock: landings missed by about 14% in a typical year
_LARGE_MISS = 0.2  # of a year's landings
_MANY_YEARS = 0.1  # of those on record
_AT_CAP = 0.999  # of the highest rate allowed


def _unstable(study: Stages) -> Iterator[StudyWarning]:
    """At the fitted or given rates, some stock is lost in the long run."""
    stability = study.stability
    fishery = study.fishery
    cycle = stability.yearly_cycle
    if cycle is None or (stability.coexist_on_average and cycle.persists):
        return
    # Stocks that neither settle nor can invade, as in a neutral cycle, are not lost either.
    if stability.coexist_on_average and not (fishery.fished or study.scenario.seasons):
        return

    rates = "fitted" if study.fit else "given"
    outcome = "the stocks cannot coexist" if len(fishery.stocks) > 1 else "the stock cannot last"
    basis = "once seasons are counted" if stability.coexist_on_average else "on the yearly average"
    lost = [stock.name for stock in fishery.stocks if cycle.invasion.get(stock.symbol, 1) < 0]
    if lost:
        cause = f"At the {rates} rates {outcome} {basis}: {listed(lost)} cannot recover from low numbers."
    else:
        cause = f"At the {rates} rates {outcome} {basis}."
    if study.fit and study.fit.task.stability != "exact":
        remedy = 'Try lower rates, or fit.stability = "exact".'
    else:
        remedy = "Try lower rates."
    yield StudyWarning("unstable", f"{cause} Long-run figures at these rates describe a collapse. {remedy}")


def _unstable_diet(study: Stages) -> Iterator[StudyWarning]:
    """The stocks last under the fit's diet, but not under the one that policies run on."""
    cycle = study.stability.yearly_cycle
    if not (study.scenario.diet and study.plans and cycle and cycle.persists):
        return
    values = central_values(study.inputs, study.history)
    if values != study.last_values and not yearly_cycle(study.horizon.fishery, values).persists:
        yield StudyWarning(
            "unstable",
            "Under the changed diet, which the policies run on, the stocks cannot coexist at the fitted "
            "rates. The stability that is reported is that of the fit. Try lower rates.",
            "policies",
        )


def _failed_bootstrap_refits(study: Stages) -> Iterator[StudyWarning]:
    ensemble = study.ensemble
    if ensemble and ensemble.failed:
        tried = ensemble.failed + len(ensemble.members)
        yield StudyWarning(
            "failed-refits",
            f"{ensemble.failed} of {tried} bootstrap refits failed and are left out. They may be the extreme "
            "ones, so the intervals may be too narrow. Narrower ranges may help.",
        )


def _failed_peels(study: Stages) -> Iterator[StudyWarning]:
    retrospective = study.retrospective
    if retrospective is not None and retrospective.failed:
        years = listed(map(str, retrospective.failed))
        yield StudyWarning(
            "failed-refits", f"No fit was found to the data up to {years}, so the retrospective omits them."
        )


def _retrospective_bias(study: Stages) -> Iterator[StudyWarning]:
    """Fits to fewer years err on one side, as measured by Mohn's rho."""
    if study.retrospective is None:
        return
    biases = []
    for stock, rho in study.retrospective.biomass_rho.items():
        if abs(rho) > LARGEST_RHO:
            side = "higher" if rho > 0 else "lower"
            biases.append(f"{stock} {abs(rho):.0%} {side}")
    if biases:
        yield StudyWarning(
            "retrospective",
            f"On average, fits to fewer years end with {listed(biases)} than the full fit has it (Mohn's "
            "rho). New data may revise today's biomass, and the quota, by as much. Allow a margin for that.",
        )


def _history_misfit(study: Stages) -> Iterator[StudyWarning]:
    """The history, with its rate for each year, does not give the recorded landings."""
    history = study.history
    if history is None or not history.observations.fitted.any():
        return
    misfit = history.misfit
    stocks = int(history.observations.fitted.any(axis=0).sum())
    misses = missed_years(history)
    if not (misses or misfit > _LARGEST_HISTORY_MISFIT * stocks):
        return

    sentences = [
        f"Even with a rate for each year, the model misses the landings (misfit {misfit:.2g}, or about "
        f"{(misfit / stocks) ** 0.5:.0%} of a typical year)."
    ]
    if misses:
        sentences.append(misses)
    sentences.append("The baseline and any calibrated costs are then not those of the real fishery.")
    if study.posterior:
        sentences.append("Try a smaller fit.landings_sd, a higher history.max_rate or wider ranges.")
    else:
        sentences.append(
            "Try the joint method, a smaller history.smoothing or a higher history.max_rate, and leave "
            "diet.uplift_after_fit off."
        )
    yield StudyWarning("history-misfit", " ".join(sentences), "history")


def missed_years(history: History) -> str | None:
    """In words, if the history misses more than a tenth of the recorded landings by over a fifth.

    A sum of squares overlooks such misses in years of small landings.
    """
    data = history.observations
    landed = np.nan_to_num(history.path().yearly("landings")[..., 0])
    recorded = data.landings > 0
    misses = np.abs(np.divide(landed, data.landings, out=np.ones_like(landed), where=recorded) - 1)
    count = int((misses > _LARGE_MISS).sum())
    if count <= _MANY_YEARS * recorded.sum():
        return None
    year, place = divmod(int(misses.argmax()), misses.shape[1])
    return (
        f"It misses {count} of the {recorded.sum()} yearly landings by over a fifth. The worst is "
        f"{history.fishery.fished_names[place]} in {data.first_year + year}, with "
        f"{number(landed[year, place], 5)} against {number(data.landings[year, place], 5)} on record."
    )


def _marked_years(study: Stages, marks: NDArray[np.bool_]) -> Iterator[tuple[str, list[str]]]:
    """Each stock that has a mark in [year, fished stock], with those of the data's years."""
    for stock, stock_marks in zip(study.fishery.fished_names, marks.T, strict=True):
        if stock_marks.any():
            yield stock, [str(year) for year in compress(study.inputs.data.years or (), stock_marks)]


def _history_at_cap(study: Stages) -> Iterator[StudyWarning]:
    """In some year the history fishes as hard as it is allowed to."""
    history = study.history
    if history is None or study.fit is None or study.fit.task.catch_known:
        return
    settings = study.scenario.history
    capped = (history.rates > _AT_CAP * highest_rates(history, settings)) & history.observations.fitted
    first_years = [f"{stock} in {years[0]}" for stock, years in _marked_years(study, capped)]
    if first_years:
        remedy = "Try a higher history.max_rate." if settings.method == "joint" else "Try the joint method."
        yield StudyWarning(
            "at-bound",
            f"The history's rate reaches its cap, first for {listed(first_years)}. The model's stock can "
            f"then barely supply the landings, so the status and any advice may be far too gloomy. {remedy}",
            "history",
        )


def _recent_gaps(study: Stages) -> Iterator[StudyWarning]:
    """Landings are missing from the last years, on which the status and the current rates rest."""
    data = study.inputs.data.observations
    if data is None:
        return
    is_gap = np.isnan(data.landings) & ~np.isnan(data.landings).all(axis=0)
    is_gap[:-RECENT_YEARS] = False
    gaps = [f"{stock} in {listed(years)}" for stock, years in _marked_years(study, is_gap)]
    if not gaps:
        return
    rate = "the rate of the nearest years" if study.scenario.fit.method == "index" else "the constant rate"
    yield StudyWarning(
        "no-recent-data",
        f"There are no landings of {'; '.join(gaps)}. The history has {rate} there, so the "
        "latest status and the rates that carry on are assumed. End `years` with the data.",
        "history",
    )


def _unused_years(study: Stages) -> Iterator[StudyWarning]:
    """The data file has landings from after the years that were fitted."""
    later_landings = study.inputs.data.later_landings
    if not (study.scenario.advice and later_landings):
        return
    last_year = max(max(by_year) for by_year in later_landings.values())
    first_landings = []
    for stock, by_year in later_landings.items():
        year = min(by_year)
        first_landings.append(f"{stock} {number(by_year[year])} {study.units.biomass} in {year}")
    yield StudyWarning(
        "unused-years",
        f"The data go on to {last_year}, but the history stops short of that, so the advice starts from "
        f"older stocks than it need. Landings on record: {listed(first_landings)}. For current advice, end "
        f"`years` in {last_year}, with every catch filled in.",
        "policies",
    )


OF_HISTORY = (
    _unstable,
    _unstable_diet,
    _failed_bootstrap_refits,
    _failed_peels,
    _retrospective_bias,
    _history_misfit,
    _history_at_cap,
    _recent_gaps,
    _unused_years,
)
