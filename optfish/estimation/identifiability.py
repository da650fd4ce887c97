"""What the data leave open, judged cheaply from the curvature and the rival optima, or from profiles."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optfish.estimation.fit import Fit
from optfish.estimation.landscape import Landscape
from optfish.estimation.profile import Interval, plausible, rise

WIDE = 10.0
"""An interval whose ends differ by more than this factor settles nothing."""
_RIVAL_FACTOR = 2.0
_NUDGE = 1e-4


@dataclass(frozen=True)
class Open:
    """A quantity that is not determined, and in words how that shows."""

    name: str
    evidence: str


def left_open(fit: Fit, level: float, intervals: Mapping[str, Interval]) -> list[Open]:
    """Profile intervals, where there are any, replace the estimate from the curvature."""
    if not fit.task.ranges:
        return []
    found: dict[str, str] = {}
    best = fit.best.quantities
    for rival in plausible(fit, level)[1:]:
        for name, value in rival.quantities.items():
            if name in (*fit.task.ranges, *fit.derived) and _factor(value, best[name]) > _RIVAL_FACTOR:
                found.setdefault(name, f"{best[name]:.3g}, but {value:.3g} in a fit almost as good")
    for name, interval in intervals.items():
        ends = interval.low_end, interval.high_end
        if {"bound", "failed"} & set(ends) or _factor(interval.low, interval.high) > WIDE:
            cause = (
                "; it runs into a bound"
                if "bound" in ends
                else "; its end was not found"
                if "failed" in ends
                else ""
            )
            found[name] = f"{interval.low:.3g} to {interval.high:.3g}{cause}"
    if not intervals:
        reach = 2 * math.sqrt(2 * rise(level))
        for name, sd in log_spreads(fit).items():
            if reach * sd > math.log(WIDE):
                found.setdefault(name, f"{best[name]:.3g}, uncertain by more than a factor of {WIDE:g}")
    return [Open(name, found[name]) for name in best if name in found]


def _factor(one: float, other: float) -> float:
    low, high = sorted((abs(one), abs(other)))
    return high / low if low > 0 else math.inf if high > 0 else 1.0


def log_spreads(fit: Fit) -> dict[str, float]:
    """The standard error of each estimate's logarithm, from the Gauss-Newton curvature, bounds ignored."""
    landscape, point = Landscape(fit.task, all_tallies=True), fit.best.point
    centre, searched = landscape.point(point.values), len(landscape.ranges)
    if point.deviations is not None:
        centre = np.append(centre, point.deviations[: fit.task.observations.years])
    size = len(centre)
    points = centre[:, None] + _NUDGE * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])
    deviations = None
    if point.deviations is not None:
        deviations = np.zeros((*point.deviations.shape, points.shape[1]))
        deviations.reshape(-1, points.shape[1])[: size - searched] = points[searched:]
    sample = landscape.sample(points[:searched], deviations=deviations)

    def slopes(rows: np.ndarray) -> np.ndarray:
        return np.nan_to_num(
            (rows[..., 1 : size + 1] - rows[..., size + 1 :]) / (2 * _NUDGE), posinf=0, neginf=0
        )

    with np.errstate(all="ignore"):
        jacobian = slopes(sample.score.residuals * sample.score.weights[:, :1])
        if fit.task.diet_share:
            jacobian = np.vstack([jacobian, 100 * slopes(sample.breaches[-1:])])
        _, strengths, directions = np.linalg.svd(
            np.vstack([jacobian, np.zeros((size, size))]), full_matrices=False
        )
        # A direction that only rounding constrains is free, however closely the model fits.
        strengths[strengths < 1e-6 * strengths.max()] = 0.0
        root = directions.T / np.sqrt(strengths**2 + 1e-2)
        quantities = {name: sample.values[name] for name in fit.task.ranges} | dict(sample.score.derived)
        return {
            name: float(np.linalg.norm(slopes(values / max(abs(values[0]), 1e-300)) @ root))
            for name, values in quantities.items()
        }
