"""Quick estimates of a surplus-production model from catch and effort: the CPUE and CYP regressions."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from optfish.dynamics.grid import Array
from optfish.errors import listed


@dataclass(frozen=True)
class Estimates:
    """Growth rate, carrying capacity and catchability, under "logistic" or "Gompertz" growth."""

    law: str
    r: float
    K: float
    q: float

    def growth(self, biomass: float) -> float:
        room = 1 - biomass / self.K if self.law == "logistic" else math.log(self.K / biomass)
        return self.r * biomass * room

    @property
    def msy(self) -> float:
        return self.growth(self.K / (2 if self.law == "logistic" else math.e))


@dataclass(frozen=True)
class Regression:
    """A regression on `pairs` of consecutive years. It has `estimates`, or else says its `failure`."""

    method: str
    pairs: int
    coefficients: tuple[float, ...] = ()
    r_squared: float | None = None
    estimates: Estimates | None = None
    failure: str | None = None


def cpue_regression(years: ArrayLike, landings: ArrayLike, effort: ArrayLike) -> Regression:
    """U[t+1]/U[t] - 1 = b0 + b1*U[t] + b2*E[t], which is exact for the yearly Schaefer model."""
    (before, after), (effort_before, _) = _pairs(years, landings, effort)
    return _regression(
        "CPUE",
        after / before - 1,
        (before, effort_before),
        lambda b0, b1, b2: {"b0 > 0": b0 > 0, "b1 < 0": b1 < 0, "b2 < 0": b2 < 0},
        lambda b0, b1, b2: Estimates("logistic", b0, b0 / (b1 * b2), -b2),
    )


def cyp_regression(years: ArrayLike, landings: ArrayLike, effort: ArrayLike) -> Regression:
    """Clarke, Yoshimoto and Pooley's ln U[t+1] = b0 + b1*ln U[t] + b2*(E[t] + E[t+1]), for Fox's model."""
    (before, after), efforts = _pairs(years, landings, effort)

    def inverted(b0: float, b1: float, b2: float) -> Estimates:
        r = 2 * (1 - b1) / (1 + b1)
        q = -b2 * (2 + r)
        return Estimates("Gompertz", r, math.exp(b0 / (1 - b1)) / q, q)

    return _regression(
        "CYP",
        np.log(after),
        (np.log(before), efforts.sum(axis=0)),
        lambda b0, b1, b2: {"-1 < b1 < 1": -1 < b1 < 1, "b2 < 0": b2 < 0},
        inverted,
    )


def _pairs(years: ArrayLike, landings: ArrayLike, effort: ArrayLike) -> tuple[Array, Array]:
    """CPUE and effort as [this year or next, pair], where both years have some catch and effort."""
    catch, spent = np.asarray(landings, dtype=float), np.asarray(effort, dtype=float)
    known = (catch > 0) & (spent > 0)
    first = np.flatnonzero(known[:-1] & known[1:] & (np.diff(np.asarray(years)) == 1))
    both = np.array([first, first + 1])
    return catch[both] / spent[both], spent[both]


def _regression(
    method: str,
    response: Array,
    predictors: tuple[Array, Array],
    signs: Callable[[float, float, float], dict[str, bool]],
    inverted: Callable[[float, float, float], Estimates],
) -> Regression:
    """Least squares on two predictors. If the coefficients have the right `signs`, they are `inverted`
    into the model's parameters."""
    pairs = len(response)
    if pairs < 3:
        failure = f"it needs 3 pairs of consecutive years with catch and effort above zero, and has {pairs}"
        return Regression(method, pairs, failure=failure)
    design = np.column_stack([np.ones(pairs), *predictors])
    sizes = np.linalg.norm(design, axis=0) + 1e-300
    scaled, _, rank, _ = np.linalg.lstsq(design / sizes, response, rcond=1e-10)
    if rank < 3:
        return Regression(method, pairs, failure="effort and CPUE do not vary enough to be told apart")
    b0, b1, b2 = coefficients = tuple((scaled / sizes).tolist())
    spread = float(np.var(response))
    r_squared = 1 - float(np.var(response - design @ coefficients)) / spread if pairs > 3 and spread else None
    broken = [rule for rule, holds in signs(b0, b1, b2).items() if not holds]
    if broken:
        failure = f"wrong signs: it needs {listed(broken)}, but b0 = {b0:.3g}, b1 = {b1:.3g}, b2 = {b2:.3g}"
        return Regression(method, pairs, coefficients, r_squared, failure=failure)
    try:
        estimates = inverted(b0, b1, b2)
    except (OverflowError, ZeroDivisionError):
        estimates = None
    if estimates is None or not 0 < estimates.K < math.inf:
        return Regression(method, pairs, coefficients, r_squared, failure="it gives no finite capacity")
    return Regression(method, pairs, coefficients, r_squared, estimates)
