"""A stock's yearly records, and what the regressions make of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from optfish.analysis.past_years.regressions import Estimates, Regression, cpue_regression, cyp_regression
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.steady.linearised import Lineariser
from optfish.errors import InputError, NoSolutionError, listed
from optfish.models.declaration import Model

_ESTIMATED = ("r", "K", "q")


@dataclass(frozen=True)
class Records:
    """Arrays by year, with NaN for what is missing. `biomass` is a survey's or a fit's.

    `control` stands in for `effort` in the model, where that was not recorded in its units. Among several
    stocks, `production` is what the stock grew by in a fit, less what it lost to the others.
    """

    years: ArrayLike
    landings: ArrayLike
    effort: ArrayLike | None = None
    index: ArrayLike | None = None
    biomass: ArrayLike | None = None
    control: ArrayLike | None = None
    production: ArrayLike | None = None

    def series(self, name: str) -> Array:
        """One of the fields as floats, all NaN if it was not given."""
        given = getattr(self, name)
        return np.full(np.shape(self.years), np.nan) if given is None else np.asarray(given, dtype=float)

    @property
    def model_effort(self) -> Array:
        return self.series("effort" if self.control is None else "control")

    @property
    def nominal_effort(self) -> Array:
        """The effort or, with none recorded, landings over the index, which is effort in other units."""
        effort, index = self.series("effort"), self.series("index")
        if np.isfinite(effort).any():
            return effort
        return self.series("landings") / np.where(index > 0, index, np.nan)


def regressions(records: Records) -> tuple[Regression, ...]:
    """Both regressions, or none where the records have neither effort nor an index."""
    effort = records.nominal_effort
    if not np.isfinite(effort).any():
        return ()
    return tuple(fit(records.years, records.landings, effort) for fit in (cpue_regression, cyp_regression))


def regression_estimates(
    fishery: Fishery, records: Mapping[str, Records], given: Mapping[str, float] | None = None
) -> dict[str, float]:
    """Values for `analyse` from catch and effort alone, by the regression that has the model's growth law.

    The control is the latest effort. Anything `given` is kept.
    """
    model = fishery.model
    given = dict(given or {})
    fits = {"logistic": cpue_regression, "Gompertz": cyp_regression}
    law = next((law for law in fits if _follows(model, given, Estimates(law, 0.7, 1300.0, 0.03))), None)
    if law is None:
        raise InputError(
            f"The regressions estimate r, K and q of one stock with logistic or Gompertz growth, and "
            f"{model.name} is not that. Give its parameters ({listed(model.parameters)}), or fit them."
        )
    (stock,) = fishery.fished
    (control,) = fishery.controls
    record = records.get(stock.name)
    if record is None or not (record.nominal_effort > 0).any():
        raise InputError(f"The regressions need landings of {stock.name} with effort or an index, by year.")
    effort = record.nominal_effort
    regression = fits[law](record.years, record.landings, effort)
    if regression.estimates is None:
        raise NoSolutionError(
            f"{regression.method} regression",
            f"the fit failed: {regression.failure}. Give r, K and q, or fit the model.",
        )
    estimated = {name: getattr(regression.estimates, name) for name in _ESTIMATED}
    return model.completed(estimated | {control: float(effort[np.isfinite(effort)][-1])} | given)


def _follows(model: Model, given: Mapping[str, float], trial: Estimates) -> bool:
    """Whether a model's equation is the regression's, judged by trying some numbers in both."""
    if len(model.states) != 1 or len(model.controls) != 1 or not set(_ESTIMATED) <= set(model.parameters):
        return False
    effort = 5.0
    values = {name: getattr(trial, name) for name in _ESTIMATED} | dict.fromkeys(model.controls, effort)
    values = model.completed({**given, **values})
    if not set(model.parameters) <= set(values):
        return False
    linearise = Lineariser(model, values)
    return all(
        np.isclose(linearise(np.array([x])).change[0], trial.growth(x) - trial.q * effort * x, rtol=1e-9)
        for x in (100.0, 600.0, 1200.0)
    )
