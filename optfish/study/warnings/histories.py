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
_LARGE_MISS, _MANY_YEARS = 0.2, 0.1


def _unstable(study: Stages) -> Iterator[StudyWarning]:
    found, fishery = study.stability, study.fishery
    if found.yearly_cycle is None or (found.coexist_on_average and found.yearly_cycle.persists):
        return
    # Stocks that neither settle nor can invade, as in a neutral cycle, are not lost either.
    if found.coexist_on_average and not (fishery.fished or study.scenario.seasons):
        return
    lost = [stock.name for stock in fishery.stocks if found.yearly_cycle.invasion.get(stock.symbol, 1) < 0]
    rates = "fitted" if study.fit else "given"
    where = "once seasons are counted" if found.coexist_on_average else "on the yearly average"
    what = "the stocks cannot coexist" if len(fishery.stocks) > 1 else "the stock cannot last"
    yield StudyWarning(
        "unstable",
        f"At the {rates} rates {what} "
        f"{where}{f': {listed(lost)} cannot recover from low numbers' if lost else ''}. "
        "Long-run figures at these rates describe a collapse. Try lower rates"
        + (', or fit.stability = "exact".' if study.fit and study.fit.task.stability != "exact" else "."),
    )


def _unstable_diet(study: Stages) -> Iterator[StudyWarning]:
    cycle = study.stability.yearly_cycle
    if not (study.scenario.diet and study.plans and cycle and cycle.persists):
        return
    values = central_values(study.inputs, study.history)
    if values != study.values and not yearly_cycle(study.horizon.fishery, values).persists:
        yield StudyWarning(
            "unstable",
            "Under the changed diet, which the policies run on, the stocks cannot coexist at the fitted "
            "rates. The stability that is reported is that of the fit. Try lower rates.",
            "policies",
        )


def _refits(study: Stages) -> Iterator[StudyWarning]:
    if (ensemble := study.ensemble) and ensemble.failed:
        yield StudyWarning(
            "failed-refits",
            f"{ensemble.failed} of {ensemble.failed + len(ensemble.members)} bootstrap refits failed and are "
            f"left out. "
            "They may be the extreme ones, so the intervals may be too narrow. Narrower ranges may help.",
        )
    if (found := study.retrospective) is None:
        return
    if found.failed:
        years = listed(map(str, found.failed))
        yield StudyWarning(
            "failed-refits", f"No fit was found to the data up to {years}, so the retrospective omits them."
        )
    biased = [
        f"{name} {abs(rho):.0%} {'higher' if rho > 0 else 'lower'}"
        for name, rho in found.biomass_rho.items()
        if abs(rho) > LARGEST_RHO
    ]
    if biased:
        yield StudyWarning(
            "retrospective",
            f"On average, fits to fewer years end with {listed(biased)} than the full fit has it (Mohn's "
            f"rho). New data may revise today's biomass, and the quota, by as much. Allow a margin for that.",
        )


def _history(study: Stages) -> Iterator[StudyWarning]:
    history = study.history
    if history is None or not history.observations.fitted.any():
        return
    misfit, stocks = history.misfit, int(history.observations.fitted.any(axis=0).sum())
    if (years := missed_years(history)) or misfit > _LARGEST_HISTORY_MISFIT * stocks:
        cure = "the joint method, a smaller history.smoothing or a higher history.max_rate, and leave "
        cure += "diet.uplift_after_fit off"
        if study.posterior:
            cure = "a smaller fit.landings_sd, a higher history.max_rate or wider ranges"
        yield StudyWarning(
            "history-misfit",
            f"Even with a rate for each year, the model misses the landings (misfit {misfit:.2g}, or about "
            f"{(misfit / stocks) ** 0.5:.0%} of a typical year). {years + ' ' if years else ''}The baseline "
            f"and any calibrated costs are then not those of the real fishery. Try {cure}.",
            "history",
        )


def missed_years(history: History) -> str | None:
    """In words, if the history misses more than a tenth of the recorded landings by over a fifth.

    A sum of squares overlooks such misses in years of small landings.
    """
    data, landed = history.observations, np.nan_to_num(history.path().yearly("landings")[..., 0])
    recorded = data.landings > 0
    misses = np.abs(np.divide(landed, data.landings, out=np.ones_like(landed), where=recorded) - 1)
    if (count := int((misses > _LARGE_MISS).sum())) <= _MANY_YEARS * recorded.sum():
        return None
    year, place = divmod(int(misses.argmax()), misses.shape[1])
    return (
        f"It misses {count} of the {recorded.sum()} yearly landings by over a fifth. The worst is "
        f"{history.fishery.fished_names[place]} in {data.first_year + year}, with "
        f"{number(landed[year, place], 5)} against {number(data.landings[year, place], 5)} on record."
    )


def _marked_years(study: Stages, marks: NDArray[np.bool_]) -> Iterator[tuple[str, list[str]]]:
    """Each stock that has a mark in [year, fished stock], with those of the data's years."""
    for stock, own in zip(study.fishery.fished_names, marks.T, strict=True):
        if own.any():
            yield stock, [str(year) for year in compress(study.inputs.data.years or (), own)]


def _history_at_cap(study: Stages) -> Iterator[StudyWarning]:
    history, settings = study.history, study.scenario.history
    if history is None or study.fit is None or study.fit.task.catch_known:
        return
    capped = (history.rates > 0.999 * highest_rates(history, settings)) & history.observations.fitted
    if found := [f"{stock} in {years[0]}" for stock, years in _marked_years(study, capped)]:
        cure = "the joint method" if settings.method != "joint" else "a higher history.max_rate"
        yield StudyWarning(
            "at-bound",
            f"The history's rate reaches its cap, first for {listed(found)}. The model's stock can then "
            f"barely supply the landings, so the status and any advice may be far too gloomy. Try {cure}.",
            "history",
        )


def _recent_gaps(study: Stages) -> Iterator[StudyWarning]:
    if (data := study.inputs.data.observations) is None:
        return
    gaps = np.isnan(data.landings) & ~np.isnan(data.landings).all(axis=0)
    gaps[:-RECENT_YEARS] = False
    if found := [f"{stock} in {listed(years)}" for stock, years in _marked_years(study, gaps)]:
        rate = (
            "the rate of the nearest years" if study.scenario.fit.method == "index" else "the constant rate"
        )
        yield StudyWarning(
            "no-recent-data",
            f"There are no landings of {'; '.join(found)}. The history has {rate} there, so the "
            "latest status and the rates that carry on are assumed. End `years` with the data.",
            "history",
        )


def _later_years(study: Stages) -> Iterator[StudyWarning]:
    if not (study.scenario.advice and (later := study.inputs.data.later_landings)):
        return
    last, unit = max(max(own) for own in later.values()), study.units.biomass
    first = [f"{stock} {number(own[min(own)])} {unit} in {min(own)}" for stock, own in later.items()]
    yield StudyWarning(
        "unused-years",
        f"The data go on to {last}, but the history stops short of that, so the advice starts from older "
        f"stocks than it need. Landings on record: {listed(first)}. For current advice, end `years` in "
        f"{last}, with every catch filled in.",
        "policies",
    )


OF_HISTORY = (_unstable, _unstable_diet, _refits, _history, _history_at_cap, _recent_gaps, _later_years)
