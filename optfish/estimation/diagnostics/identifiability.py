"""What the data leave open, judged cheaply from the curvature and the rival optima, or from profiles."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optfish.estimation.diagnostics.profile import Interval, plausible, rise
from optfish.estimation.fit import Fit
from optfish.estimation.search.landscape import Landscape
from optfish.estimation.task import carried_on, is_of
from optfish.rounding import number

WIDE = 10.0
"""An interval whose ends differ by more than this factor settles nothing."""
_RIVAL_FACTOR = 2.0
_NUDGE = 1e-4


@dataclass(frozen=True)
class Undetermined:
    """A quantity that is not determined, and in words how that shows."""

    name: str
    evidence: str


def left_open(fit: Fit, level: float, intervals: Mapping[str, Interval]) -> list[Undetermined]:
    """Profile intervals, where there are any, replace the estimate from the curvature."""
    if not fit.task.ranges:
        return []
    evidence = _from_rivals(fit, level)
    if intervals:
        evidence |= _from_intervals(intervals)
    else:
        evidence = _from_curvature(fit, level) | evidence
    return [Undetermined(name, evidence[name]) for name in fit.best.quantities if name in evidence]


def _from_rivals(fit: Fit, level: float) -> dict[str, str]:
    """The quantities that are far different in another optimum that the data cannot reject."""
    best = fit.best.quantities
    evidence: dict[str, str] = {}
    for rival in plausible(fit, level)[1:]:
        for name, value in rival.quantities.items():
            if name in (*fit.task.ranges, *fit.derived) and _factor(name, value, best[name]) > _RIVAL_FACTOR:
                evidence.setdefault(
                    name, f"{number(best[name], 3)}, but {number(value, 3)} in a fit almost as good"
                )
    return evidence


def _from_intervals(intervals: Mapping[str, Interval]) -> dict[str, str]:
    """The quantities whose profile interval is wide, or was not ended by the data."""
    evidence = {}
    for name, interval in intervals.items():
        ends = (interval.low_end, interval.high_end)
        low, high = number(interval.low, 3), number(interval.high, 3)
        if "bound" in ends:
            evidence[name] = f"{low} to {high}; it runs into a bound"
        elif "failed" in ends:
            evidence[name] = f"{low} to {high}; its end was not found"
        elif _factor(name, interval.low, interval.high) > WIDE:
            evidence[name] = f"{low} to {high}"
    return evidence


def _from_curvature(fit: Fit, level: float) -> dict[str, str]:
    """The estimates on a bound, and the quantities whose Wald interval is wide or reaches a bound."""
    best = fit.best.quantities
    evidence = {name: f"{number(best[name], 3)}, on a bound" for name in fit.at_bounds}
    standard_errors = math.sqrt(2 * rise(level))  # from the middle of an interval to its end
    for name, sd in log_spreads(fit).items():
        if name in evidence:
            continue
        bounds = fit.task.ranges.get(name)
        factor = math.exp(min(standard_errors * sd, 50))
        if factor**2 > WIDE:
            evidence[name] = f"the fit hardly changes around {number(best[name], 3)}"
        elif (
            bounds
            and bounds.logged
            and (best[name] / factor < bounds.min or best[name] * factor > bounds.max)
        ):
            evidence[name] = f"{number(best[name], 3)}, with an interval that seems to reach a bound"
    return evidence


def _is_logarithm(name: str) -> bool:
    """A covariate's effect is that of a factor, and may be well determined at zero."""
    return is_of(name, ("effect",))


def _factor(name: str, one: float, other: float) -> float:
    """The larger of two values of a quantity over the smaller, by size."""
    if _is_logarithm(name):
        return math.exp(min(abs(one - other), 50))
    low, high = sorted((abs(one), abs(other)))
    if low > 0:
        return high / low
    return math.inf if high > 0 else 1.0


def log_spreads(fit: Fit) -> dict[str, float]:
    """The standard error of each estimate's logarithm, from the Gauss-Newton curvature.

    The ranges are ignored, except that an estimate on a bound is held there.
    """
    task, point = fit.task, fit.best.point
    landscape, years = Landscape(task, all_tallies=True), task.observations.years
    # The rates that land a known catch are coordinates too: driven by the catch, a path may be unstable.
    fished = np.nonzero((point.rates[:years] > 0) & task.catch_known)
    counts = (
        len(landscape.ranges),
        len(fished[0]),
        0 if point.deviations is None else point.deviations[:years].size,
    )
    centre, searched, size = landscape.point(point.values), counts[0], sum(counts)
    # The members are the fit itself, then each coordinate nudged up, and then each nudged down.
    moves = _NUDGE * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])
    of_point, of_rates, of_deviations = np.split(moves, np.cumsum(counts)[:2])
    rates = deviations = None
    if task.catch_known:
        rates = np.repeat(point.rates[:years, :, None], moves.shape[1], axis=2)
        rates[fished] *= np.exp(of_rates)
        rates = carried_on(rates, len(point.rates))
    if point.deviations is not None:
        deviations = np.repeat(point.deviations[..., None], moves.shape[1], axis=2)
        deviations[:years] += of_deviations.reshape(deviations[:years].shape)
    sample = landscape.sample(centre[:, None] + of_point, deviations=deviations, rates=rates)

    def slopes(rows: np.ndarray) -> np.ndarray:
        return np.nan_to_num(
            (rows[..., 1 : size + 1] - rows[..., size + 1 :]) / (2 * _NUDGE), posinf=0, neginf=0
        )

    with np.errstate(all="ignore"):
        jacobian = slopes(sample.score.residuals * sample.score.weights[:, :1])
        # Heavy rows hold the known catches, the diet's share and the estimates on a bound where they are.
        catches = np.log(sample.path.yearly("landings")[fished])
        jacobian = np.vstack([jacobian, 1e3 * slopes(catches)])
        if fit.task.diet_share:
            jacobian = np.vstack([jacobian, 100 * slopes(sample.breaches[-1:])])
        held = np.eye(searched, size)[np.abs(centre - 0.5) > 0.4999]
        jacobian = np.vstack([jacobian, 1e3 * held, np.zeros((size, size))])
        _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
        # A direction that only rounding constrains is free, however closely the model fits.
        strengths[strengths < 1e-6 * strengths.max()] = 0.0
        root = directions.T / np.sqrt(strengths**2 + 1e-2)
        quantities = {name: sample.values[name] for name in task.ranges} | dict(sample.score.derived)
        relative = {
            name: values if _is_logarithm(name) else values / max(abs(values[0]), 1e-300)
            for name, values in quantities.items()
        }
        return {name: float(np.linalg.norm(slopes(values) @ root)) for name, values in relative.items()}
