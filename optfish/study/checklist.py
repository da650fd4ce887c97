"""Whether a fit is good enough to advise on: the checks that an expert group would demand, and the verdict.

They follow those that ICES asks of a SPiCT assessment, and the diagnostics of Carvalho and others (2021).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optfish.errors import listed
from optfish.estimation.posterior import LEAST_EFFECTIVE_DRAWS
from optfish.estimation.posterior.influence import cut_off
from optfish.rounding import number
from optfish.study.fit_stages import FitStages
from optfish.study.names import in_words

Result = Literal["passed", "failed", "not run"]
Verdict = Literal["accepted", "doubtful", "rejected"]

REJECTING = ("converged", "evidence")
DOUBTING = ("prior-conflict", "precision", "residuals")
"""Advice from a doubtful fit still stands. The other checks only inform: docs/trust.md has the evidence."""

LARGEST_RHO = 0.2
_RECENT_YEARS = 5
_WIDEST = 10.0  # the high end of an interval over its low end


@dataclass(frozen=True)
class Check:
    """The outcome of one check. `figure` is what it went by, if it has one, and `finding` says that in
    plain words."""

    result: Result
    figure: float | None
    finding: str


def _judged(failed: bool, figure: float | None, finding: str) -> Check:
    return Check("failed" if failed else "passed", figure, finding)


def _not_run(reason: str) -> Check:
    return Check("not run", None, reason)


def checklist(study: FitStages) -> dict[str, Check]:
    return {name: check(study) for name, check in _CHECKS.items()}


def verdict(checks: Mapping[str, Check]) -> Verdict:
    """The worst that any failed check calls for."""
    failed = {name for name, check in checks.items() if check.result == "failed"}
    if failed.intersection(REJECTING):
        return "rejected"
    return "doubtful" if failed.intersection(DOUBTING) else "accepted"


def _converged(study: FitStages) -> Check:
    """The figure is a posterior's effective draws, or the starting points that led to a best fit."""
    posterior = study.posterior
    if posterior:
        draws = int(posterior.effective_draws)
        if not posterior.runs_agree:
            return _judged(True, draws, "independent runs of the fit disagree")
        finding = f"the fit is worth {draws:,} independent draws, where {LEAST_EFFECTIVE_DRAWS} are needed"
        return _judged(posterior.poorly_sampled, draws, finding)
    fit = study.fit
    assert fit is not None
    if study.knife_edges:
        return _judged(True, fit.agreed, "the fit balances on an unstable path")
    if not fit.starts:
        return _not_run("no parameter is estimated")
    finding = f"{fit.agreed} of {fit.starts:,} starting points led to this fit"
    return _judged(not fit.confirmed, fit.agreed, finding)


def _evidence(study: FitStages) -> Check:
    """The figure is the last year with an index, in the stock for which that is earliest."""
    assert study.fit is not None
    data = study.fit.task.recorded
    last_years: dict[str, int] = {}
    for index in data.indices:
        last_years[index.stock] = max(last_years.get(index.stock, 0), data.first_year + int(index.seen[-1]))
    stocks = study.fishery.fished_names
    lacking = [stock for stock in stocks if stock not in last_years]
    if lacking:
        return _judged(True, None, f"there is no index of abundance for {listed(lacking)}")
    stock = min(stocks, key=last_years.__getitem__)
    stale = last_years[stock] < data.first_year + data.years - _RECENT_YEARS
    return _judged(stale, last_years[stock], f"the index of {stock} ends in {last_years[stock]}")


def _bounds(study: FitStages) -> Check:
    """The figure is the number of estimates that a range ends."""
    assert study.fit is not None
    if not study.fit.task.ranges:
        return _not_run("no parameter is estimated")
    if study.posterior:
        names = list(cut_off(study.posterior))
    else:
        ended = [name for name, ends in study.intervals.items() if "bound" in (ends.low_end, ends.high_end)]
        names = list(dict.fromkeys([*study.fit.at_bounds, *ended]))
    if not names:
        return _judged(False, 0, "no estimate is held by the range that it was given")
    return _judged(True, len(names), f"a chosen range limits {listed(in_words(study.fishery, names))}")


def _prior_conflict(study: FitStages) -> Check:
    """The figure is the number of priors that are contradicted."""
    assert study.fit is not None
    if not study.fit.task.priors:
        return _not_run("there are no priors")
    names = [conflict.name for conflict in study.prior_conflicts]
    if not names:
        return _judged(False, 0, "the data contradict no prior")
    finding = f"the data contradict what was assumed of {listed(in_words(study.fishery, names))}"
    return _judged(True, len(names), finding)


def _precision(study: FitStages) -> Check:
    """The figure is the widest interval of a status ratio, as its high end over its low end."""
    level = study.scenario.uncertainty.level
    spans = []
    for members in study.member_status.values():
        for ratio in (members.biomass_ratio[-1], members.pressure_ratio[-1]):
            low, high = np.nanquantile(ratio, [(1 - level) / 2, (1 + level) / 2]).tolist()
            if low > 0:
                spans.append(high / low)
    if not spans:
        return _not_run("the status has no interval")
    status = "the pooled status" if study.scenario.is_pooled else "the status"
    finding = f"{status} is known within a factor of {number(max(spans), 2)} from end to end"
    return _judged(max(spans) > _WIDEST, max(spans), finding)


def _residuals(study: FitStages) -> Check:
    """The figure is the least p of the runs tests."""
    chances = [series.runs_p for series in study.tested_series if series.runs_p is not None]
    least = min(chances, default=None)
    if study.outliers:
        years = listed(dict.fromkeys(str(outlier.year) for outlier in study.outliers))
        return _judged(True, least, f"the index of {years} is far from what the other years imply")
    if least is None:
        return _not_run("there is no series to test")
    if any(series.misses_in_runs for series in study.tested_series):
        return _judged(True, least, f"the fit misses on one side for years on end (p is {least:.2g})")
    return _judged(False, least, f"the fit's misses show no pattern (p is {least:.2g})")


def _retrospective(study: FitStages) -> Check:
    """The figure is Mohn's rho for biomass, in the stock for which it is largest."""
    if not (study.retrospective and study.retrospective.biomass_rho):
        return _not_run("there was no refit to fewer years")
    rho = max(study.retrospective.biomass_rho.values(), key=abs)
    side = "higher" if rho > 0 else "lower"
    finding = f"refits to fewer years put the last biomass {abs(rho):.0%} {side}"
    return _judged(abs(rho) > LARGEST_RHO, rho, finding)


def _forecast(study: FitStages) -> Check:
    """The figure is the largest mean absolute scaled error (MASE) of the hindcasts."""
    if not (study.retrospective and study.retrospective.mase):
        return _not_run("there was no refit to fewer years")
    mase = max(study.retrospective.mase.values())
    return _judged(mase > 1, mase, f"forecasts miss by {mase:.2f} times as much as assuming no change")


_CHECKS: dict[str, Callable[[FitStages], Check]] = {
    "converged": _converged,
    "evidence": _evidence,
    "bounds": _bounds,
    "prior-conflict": _prior_conflict,
    "precision": _precision,
    "residuals": _residuals,
    "retrospective": _retrospective,
    "forecast": _forecast,
}
