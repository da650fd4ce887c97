"""Each series beside its fit, and whether the misses come in runs."""

from __future__ import annotations

from dataclasses import dataclass
from math import comb

import numpy as np

from optfish.dynamics.grid import Array
from optfish.estimation.fit import Fit


@dataclass(frozen=True)
class FittedSeries:
    """One series over the years in which it was observed. `kind` is "landings" or "index".

    `residuals` are observed less fitted, in logarithms for an index. `runs_p` is the chance of so few runs
    of one sign, were the signs in random order. An index also has its catchability and its error `sd`,
    which adds to any stated errors.
    """

    name: str
    stock: str
    kind: str
    years: Array
    observed: Array
    fitted: Array
    catchability: float | None = None
    sd: float | None = None

    @property
    def residuals(self) -> Array:
        return np.log(self.observed / self.fitted) if self.kind == "index" else self.observed - self.fitted

    @property
    def runs_p(self) -> float | None:
        return runs_test(self.residuals)

    @property
    def misses_in_runs(self) -> bool:
        """Whether the runs test fails. The misses of a fit that is all but exact are only rounding."""
        size = 1.0 if self.kind == "index" else self.observed.mean()
        exact = np.sqrt(np.mean(self.residuals**2)) < 1e-3 * size
        return self.runs_p is not None and self.runs_p < 0.05 and not exact


def fitted_series(fit: Fit) -> list[FittedSeries]:
    """The series that the fit has to explain. A catch that is taken as known is not among them."""
    if fit.task.catch_known:
        return _index_series(fit)
    return _landings_series(fit) + _index_series(fit)


def _landings_series(fit: Fit) -> list[FittedSeries]:
    data = fit.task.observations
    series = []
    for place, stock in enumerate(fit.task.fishery.fished_names):
        seen = np.flatnonzero(data.fitted[:, place])
        if len(seen):
            years = data.first_year + seen.astype(float)
            observed, fitted = data.landings[seen, place], fit.landings[seen, place]
            series.append(FittedSeries(f"{stock} landings", stock, "landings", years, observed, fitted))
    return series


def _index_series(fit: Fit) -> list[FittedSeries]:
    data = fit.task.observations
    return [
        FittedSeries(
            index.name,
            index.stock,
            "index",
            years=data.first_year + index.seen.astype(float),
            observed=index.values[index.seen],
            fitted=score.expected[index.seen, 0],
            catchability=float(score.catchability[0]),
            sd=float(score.variance[0] ** 0.5),
        )
        for index, score in zip(data.indices, fit.best.score.indices, strict=True)
    ]


def runs_test(residuals: Array) -> float | None:
    """Wald and Wolfowitz's exact one-sided test, or None where all the signs are alike."""
    signs = np.sign(residuals[residuals != 0])
    above, below = int((signs > 0).sum()), int((signs < 0).sum())
    if not above or not below:
        return None

    def orders(runs: int) -> int:
        more, fewer = (runs + 1) // 2 - 1, runs // 2 - 1
        return comb(above - 1, more) * comb(below - 1, fewer) + comb(above - 1, fewer) * comb(below - 1, more)

    seen = 1 + int((signs[1:] != signs[:-1]).sum())
    return sum(orders(runs) for runs in range(2, seen + 1)) / comb(above + below, above)
