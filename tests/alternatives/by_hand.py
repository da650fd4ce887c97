"""A Schaefer stock in yearly steps whose parameters are all given, so that its figures can be had by hand."""

import numpy as np
import pandas as pd

import optfish

CATCH = np.array([60, 90, 130, 170, 190, 180, 150, 100, 70, 50, 50, 60, 70, 80, 90.0])
BASE = {"r": 0.5, "K": 1000.0}
RICH = {"r": 0.5, "K": 2000.0}
SLOW = {"r": 0.2, "K": 1300.0}
PRICE = 10
NO_NOISE = {"process_sd": 0, "implementation_sd": 0}


def landing(values, start, catches):
    """The biomass at the start of each year, and after the last."""
    biomass = [start]
    for catch in catches:
        now = biomass[-1]
        biomass.append(now + values["r"] * now * (1 - now / values["K"]) - catch)
    return np.array(biomass)


def at_rate(values, start, rate, years):
    """The catches of a constant rate."""
    catches = []
    for _ in range(years):
        catches.append(rate * landing(values, start, catches)[-1])
    return np.array(catches)


def history(values):
    return landing(values, values["K"], CATCH)


INDEX = history(BASE)[:-1] / 100 * np.exp(np.random.default_rng(1).normal(0, 0.05, len(CATCH)))
RECORD = pd.DataFrame({"year": range(2000, 2015), "catch": CATCH, "survey": INDEX})
SCENARIO = {
    "model": "schaefer",
    "stocks": {
        "cod": {"landings": "catch", "index": "survey", "price": PRICE, "cost_linear": 0, "limit": 300}
    },
    "parameters": BASE,
    "fit": {"method": "index", "stepping": "annual"},
    "economics": {"discount_rate": 0},
    "advice": {"years": 4, "beyond": 1},
}
POSTERIOR = {
    "parameters": {"r": {"min": 0.1, "max": 1.5}, "K": {"min": 500, "max": 5000}},
    "fit": {"method": "index", "stepping": "annual", "inference": "posterior", "max_steps": 8},
    "uncertainty": {"ensemble": 40},
}


def catchability(values):
    return np.exp(np.log(INDEX / history(values)[:-1]).mean())


def other(values, weight=1):
    return {"set": {f"parameters.{name}": value for name, value in values.items()}, "weight": weight}


def given(overrides=None, **tables):
    return optfish.load(SCENARIO | tables, overrides or {}, data=RECORD)


def sampled(overrides=None, **tables):
    """With r and K from a brief posterior, which is made once for all the tests."""
    return given(overrides, **POSTERIOR | tables)


def on_disk(folder, **tables):
    """The scenario as a dictionary that names its data file."""
    RECORD.to_csv(folder / "cod.csv", index=False)
    return SCENARIO | {"data": {"file": str(folder / "cod.csv")}} | tables
