"""Risk and yield on the test bed, with their standard errors."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

_LIMIT = 0.3  # of the biomass at MSY
_LAST_YEARS = 10


@dataclass(frozen=True)
class Trial:
    """One rule in one run. For each managed year, it has the true spawning `biomass` at the year's end over
    that at MSY, and the `landings` over the MSY."""

    stock: str
    fishing: str
    run: int
    rule: str
    biomass: list[float]
    landings: list[float]
    failed_assessments: int


@dataclass(frozen=True)
class Estimate:
    """A mean over runs, and the error that comes of having only so many."""

    mean: float
    standard_error: float


def risk(trial: Trial) -> float:
    """The share of the last ten years below the limit. A year with no figure is not taken to be safe."""
    return statistics.fmean(not biomass >= _LIMIT for biomass in trial.biomass[-_LAST_YEARS:])


def late_yield(trial: Trial) -> float:
    """The mean landings of the same ten years, by when a stock that is being run down has little to give."""
    return statistics.fmean(trial.landings[-_LAST_YEARS:])


def whole_yield(trial: Trial) -> float:
    """The mean landings of all the managed years."""
    return statistics.fmean(trial.landings)


def estimate(measure: Callable[[Trial], float], trials: Sequence[Trial]) -> Estimate:
    """Each stock and kind of history counts equally. They are chosen and not drawn, so the error is that of
    a stratified sample: only the spread within each counts. Each needs two runs or more."""
    by_case: dict[tuple[str, str], list[float]] = {}
    for trial in trials:
        by_case.setdefault((trial.stock, trial.fishing), []).append(measure(trial))
    means = [statistics.fmean(values) for values in by_case.values()]
    variances = [statistics.variance(values) / len(values) for values in by_case.values()]
    return Estimate(statistics.fmean(means), math.sqrt(sum(variances)) / len(by_case))
