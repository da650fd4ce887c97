"""Data made without the package, by SciPy or by a difference equation, and scenarios that fit them."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import optfish

FIRST = 2000


def between(low, high):
    return {"min": low, "max": high}


def around(values, names, factor=3.0):
    """`values` with some made into ranges, in which the truth is off centre."""
    return values | {name: between(values[name] / factor, values[name] * factor * 1.3) for name in names}


def table(**columns):
    frame = pd.DataFrame({name: pd.Series(values, dtype=float) for name, values in columns.items()})
    return frame.assign(year=FIRST + frame.index)


def codes(study):
    return {warning.code for warning in study.warnings}


def integrate(slope, start, years, pieces=1):
    """The states at the ends of each piece of each year. `slope` takes the year, the piece and the states."""
    rows = [np.array(start, dtype=float)]
    for year in range(years):
        for piece in range(pieces):
            solved = solve_ivp(
                lambda _, y, *when: slope(*when, y),
                (0, 1 / pieces),
                rows[-1],
                "DOP853",
                args=(year, piece),
                rtol=1e-11,
                atol=1e-11,
            )
            rows.append(solved.y[:, -1])
    return np.array(rows)


PAIR = {"r": 0.9, "K": 1000.0, "a": 0.006, "b": 0.0008, "h1": 0.3, "h2": 0.25, "A_0": 700.0, "B_0": 25.0}


def pair_landings(values, years, start_month=1, rates=None):
    """Of a prey fished Nov-Jan and eaten Oct-Dec, and a predator fished Sep-Nov, as [year, fishery]."""
    r, capacity, a, b = (values[name] for name in ("r", "K", "a", "b"))

    def slope(year, piece, y):
        month = (start_month - 1 + piece) % 12 + 1
        h1, h2 = (values["h1"], values["h2"]) if rates is None else rates[year]
        landed = 4 * h1 * y[0] * (month in (11, 12, 1)), 4 * h2 * y[1] * (month in (9, 10, 11))
        meetings = 4 * y[0] * y[1] * (month in (10, 11, 12))
        return [
            r * y[0] * (1 - y[0] / capacity) - a * meetings - landed[0],
            b * meetings - landed[1],
            *landed,
        ]

    return np.diff(integrate(slope, [values["A_0"], values["B_0"], 0, 0], years, 12)[::12, 2:], axis=0)


def pair_study(landings, parameters, overrides=None):
    scenario = {
        "model": "predator-prey",
        "solver": "casadi",
        "stocks": {
            "prey": {"state": "A", "season": "Nov-Jan", "landings": "prey"},
            "predator": {"state": "B", "season": "Sep-Nov", "landings": "predator"},
        },
        "seasons": {"predation": "Oct-Dec"},
        "parameters": parameters,
        "fit": {"starts": 32},
    }
    return optfish.load(scenario, overrides, data=table(prey=landings[:, 0], predator=landings[:, 1]))


STOCK = {"r": 0.4, "K": 1000.0}
CATCH = np.array([40, 70, 110, 150, 170, 180, 160, 130, 90, 50, 30, 25, 25, 30, 40, 55, 70, 85, 95, 100.0])


def schaefer(catch=CATCH, r=0.4, K=1000.0, x_0=None):
    """Biomass at the start of each year, and at the end of the last."""
    biomass = [x_0 or K]
    for taken in catch:
        biomass.append(biomass[-1] + r * biomass[-1] * (1 - biomass[-1] / K) - taken)
    return np.array(biomass)


def noisy(values, sd=0.08, seed=1):
    return values * np.exp(sd * np.random.default_rng(seed).standard_normal(np.shape(values)))


def index_nll(biomass, index):
    """With the catchability and the error at their closed-form estimates."""
    gaps = np.log(index / biomass[: len(index)])[~np.isnan(index)]
    return len(gaps) / 2 * (np.log(2 * np.pi * gaps.var()) + 1)


def index_study(overrides=None, *, workers=1, **columns):
    scenario = {
        "model": "schaefer",
        "solver": "casadi",
        "stocks": {"cod": {"landings": "catch"} | {k: k for k in ("index", "effort") if k in columns}},
        "parameters": {"r": between(0.05, 1.5), "K": between(300, 8000)},
        "fit": {"method": "index", "stepping": "annual", "starts": 32},
    }
    return optfish.load(scenario, overrides, data=table(**{"catch": CATCH} | columns), workers=workers)
