"""A Schaefer stock whose r halves in 2012 and follows a temperature, simulated without the package."""

import numpy as np
import pandas as pd

import optfish
from tests.estimation.made_up import FIRST, between, integrate

YEARS, SHIFT_YEAR = 24, 2012
TRUTH = {"r": 0.5, "K": 1000.0, "shift.r.2012": 0.5, "effect.r": 0.2}
# From three years before the data to three years after them.
TEMPERATURE = pd.Series(10 + np.random.default_rng(4).normal(0, 0.8, 30), index=range(1997, 2027))
IN_THE_DATA = TEMPERATURE.loc[: FIRST + YEARS - 1]
CATCH = 70 + 35 * np.sin(np.arange(YEARS) / 2.5) - 1.0 * np.arange(YEARS)


def true_r(years=YEARS, lag=0, temperature=IN_THE_DATA):
    """In each year from the first of the data. Past its last row, the temperature is its recent mean."""
    acting = temperature.reindex(np.arange(years) + FIRST - lag).fillna(temperature.iloc[-5:].mean())
    fitted = acting.to_numpy()[:YEARS]
    z = (acting.to_numpy() - fitted.mean()) / fitted.std()
    return 0.5 * np.where(FIRST + np.arange(years) < SHIFT_YEAR, 1, 0.5) * np.exp(0.2 * z)


def fished(r, landing, stepping="annual", start=1000.0):
    """The biomass at each year's start and the last's end, and the landings. `landing` takes the year and the
    biomass, and gives the catch in a unit of time."""

    def slope(year, _, states):
        biomass = states[0]
        return np.array([r[year] * biomass * (1 - biomass / 1000), 0]) + landing(year, biomass) * np.array(
            [-1, 1]
        )

    if stepping == "annual":
        rows = [np.array([start, 0.0])]
        for year in range(len(r)):
            rows.append(rows[-1] + slope(year, 0, rows[-1]))
    else:
        rows = integrate(slope, [start, 0.0], len(r))
    biomass, landed = np.transpose(rows)
    return biomass, np.diff(landed)


def true_biomass(lag=0):
    return fished(true_r(lag=lag), lambda year, _: CATCH[year])[0]


def frame(temperature=IN_THE_DATA, **columns):
    series = {
        name: pd.Series(values[:YEARS], index=FIRST + np.arange(YEARS)) for name, values in columns.items()
    }
    return pd.DataFrame(series | {"temperature": temperature}).rename_axis("year").reset_index()


def scenario(**tables):
    return {
        "model": "schaefer",
        "solver": "casadi",
        "stocks": {"cod": {"landings": "catch", "index": "survey", "price": 10, "cost_linear": 100}},
        "parameters": {"r": between(0.1, 1.5), "K": between(400, 5000)},
        "varying": {"r": {"shift": SHIFT_YEAR, "covariate": "temperature"}},
        "fit": {"method": "index", "stepping": "annual", "starts": 32},
        "economics": {"discount_rate": 0.05},
    } | tables


def exact_study(overrides=None, temperature=IN_THE_DATA, lag=0, **tables):
    """An index fit to data with no noise."""
    data = frame(temperature, catch=CATCH, survey=true_biomass(lag) / 10)
    return optfish.load(scenario(**tables), {"varying.r.lag": lag} | (overrides or {}), data=data)


def noisy_data():
    errors = np.random.default_rng(1).normal(0, 0.05, YEARS + 1)
    return frame(catch=CATCH, survey=true_biomass() / 10 * np.exp(errors))
