"""Stocks to assess: drawn from the model itself, fished as real ones are, or read from ICES's table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optfish.dynamics.grid import Array

YEARS = 30
_MOST_RATE = 0.95
_LANDINGS_SD = 0.05


@dataclass(frozen=True)
class Case:
    """`truth` is by the names of the posterior's quantities."""

    scenario: dict[str, Any]
    data: pd.DataFrame
    truth: dict[str, float]


def _scenario(method: str, ranges: dict[str, Any], priors: dict[str, Any], seed: int = 0) -> dict[str, Any]:
    return {
        "model": "schaefer",
        "seed": seed,
        "stocks": {"cod": {"landings": "catch", "index": "index"}},
        "parameters": {name: {"min": low, "max": high} for name, (low, high) in ranges.items()},
        "priors": {name: {"median": median, "log_sd": sd} for name, (median, sd) in priors.items()},
        "fit": {"method": method, "stepping": "annual", "inference": "posterior"},
    }


def _first_scenario(catch: Array, priors: dict[str, Any], seed: int = 0) -> dict[str, Any]:
    """Wide ranges, and the two priors that `optfish init` writes."""
    mean = float(np.nanmean(catch))
    ranges = {"r": (0.02, 2.0), "K": (2 * mean, 200 * mean), "x_0": (mean, 100 * mean)}
    written = {"first_over_bmsy.cod": (1.2, 0.6), "mean_pressure.cod": (1.0, 0.7)}
    return _scenario("index", ranges, written | priors, seed)


def _observed(biomass: Array, rates: Array, index_sd: float, random: np.random.Generator) -> pd.DataFrame:
    errors = random.standard_normal((2, len(rates)))
    catch = rates * biomass[:-1] * np.exp(_LANDINGS_SD * errors[0])
    index = 0.01 * biomass[:-1] * np.exp(index_sd * errors[1])
    return pd.DataFrame({"year": 1990 + np.arange(len(rates)), "catch": catch, "index": index})


def _truth(r: float, capacity: float, biomass: Array, rates: Array) -> dict[str, float]:
    return {
        "r": r,
        "K": capacity,
        "x_0": biomass[0],
        "final_biomass.cod": biomass[-1],
        "msy.cod": r * capacity / 4,
        "final_over_bmsy.cod": 2 * biomass[-1] / capacity,
        "final_pressure.cod": 2 * rates[-1] / r,
    }


def _next(biomass: float, r: float, capacity: float, rate: float, sd: float, draw: float) -> float:
    return float(biomass * (1 + r * (1 - biomass / capacity) - rate) * np.exp(sd * draw))


def from_priors(seed: int, years: int = YEARS) -> Case:
    """Every parameter, spread and rate is drawn from its prior, so a right sampler covers exactly as it says.

    That takes a fit to landings with an index: an index fit's flat prior on the rates cannot be drawn from.
    """
    random = np.random.default_rng([1, seed])
    ranges = {"r": (0.1, 1.0), "K": (500.0, 5000.0), "x_0": (200.0, 2000.0), "E": (0.03, 0.3)}
    spreads = {"process_sd.cod": 0.1, "observation_sd.cod_index": 0.2, "rate_sd.cod": 0.3}
    while True:
        drawn = {name: float(np.exp(random.uniform(*np.log(ends)))) for name, ends in ranges.items()}
        drawn |= {name: median * np.exp(0.75 * random.standard_normal()) for name, median in spreads.items()}
        rates = drawn["E"] * np.exp(drawn["rate_sd.cod"] * random.standard_normal(years))
        biomass = [drawn["x_0"]]
        for rate, draw in zip(rates, random.standard_normal(years), strict=True):
            biomass.append(_next(biomass[-1], drawn["r"], drawn["K"], rate, drawn["process_sd.cod"], draw))
            if biomass[-1] <= 0:
                break
        if rates.max() < _MOST_RATE and biomass[-1] > 0:
            break
    data = _observed(np.array(biomass), rates, drawn["observation_sd.cod_index"], random)
    truth = drawn | _truth(drawn["r"], drawn["K"], np.array(biomass), rates)
    scenario = _scenario("landings", ranges, {}, seed)
    scenario["parameters"]["q"] = 1.0
    return Case(scenario, data, truth)


def fished(seed: int, years: int = YEARS) -> Case:
    """By an effort that drifts (even seeds), or by a quota that lags behind the stock (odd seeds)."""
    random, capacity = np.random.default_rng([2, seed]), 1000.0
    r = float(np.clip(0.4 * np.exp(0.5 * random.standard_normal()), 0.1, 1.2))
    process_sd, index_sd = random.uniform(0.05, 0.2), random.uniform(0.1, 0.3)
    biomass, rates = [capacity * random.uniform(0.4, 1.0)], []
    aim, drift = r / 2 * np.exp(random.uniform(*np.log([0.5, 2.0]))), random.normal(-0.3, 0.3)
    quota = aim * np.exp(drift) * biomass[0]
    for _ in range(years):
        drift = 0.9 * drift + 0.15 * random.standard_normal()
        quota += 0.25 * (aim * np.exp(drift) * biomass[max(len(biomass) - 3, 0)] - quota)
        rates.append(min(quota / biomass[-1] if seed % 2 else aim * np.exp(drift), 0.7))
        grown = _next(biomass[-1], r, capacity, rates[-1], process_sd, random.standard_normal())
        biomass.append(max(grown, 0.01 * biomass[-1]))
    data = _observed(np.array(biomass), np.array(rates), index_sd, random)
    scenario = _first_scenario(data["catch"].to_numpy(), {"r": (0.4, 0.5)}, seed)
    return Case(scenario, data, _truth(r, capacity, np.array(biomass), np.array(rates)))


def in_a_changing_sea(seed: int, years: int = 40) -> Case:
    """Its r shifts half-way and follows a temperature, and its good and bad years come in runs. The sizes of
    all three are drawn from their default priors, and it is fished by an effort that drifts."""
    random, capacity, halfway = np.random.default_rng([3, seed]), 1000.0, years // 2
    r = 0.3 * np.exp(0.3 * random.standard_normal())
    shift, effect = np.exp(random.normal(0, 0.7)), random.normal(0, 0.5)
    correlation = random.uniform(-0.9, 0.9)
    process_sd, index_sd = random.uniform(0.05, 0.2), random.uniform(0.1, 0.2)

    temperature = 10 + _in_runs(0.5, years, random)
    standardised = (temperature - temperature.mean()) / temperature.std()
    growth = r * np.exp(effect * standardised) * np.where(np.arange(years) < halfway, 1.0, shift)
    rates = np.minimum(r / 2 * np.exp(0.4 * _in_runs(0.9, years, random)), 0.7)
    biomass = [capacity * random.uniform(0.4, 1.0)]
    for r_now, rate, draw in zip(growth, rates, _in_runs(correlation, years, random), strict=True):
        biomass.append(max(_next(biomass[-1], r_now, capacity, rate, process_sd, draw), 0.01 * biomass[-1]))

    data = _observed(np.array(biomass), rates, index_sd, random).assign(temperature=temperature)
    shift_year = int(data["year"][halfway])
    scenario = _first_scenario(data["catch"].to_numpy(), {"r": (0.3, 0.3)}, seed)
    scenario["fit"]["process_correlation"] = True
    scenario["varying"] = {"r": {"shift": shift_year, "covariate": "temperature"}}
    truth = {f"shift.r.{shift_year}": shift, "effect.r": effect, "process_correlation.cod": correlation}
    return Case(scenario, data, truth)


def _in_runs(correlation: float, years: int, random: np.random.Generator) -> Array:
    """An AR(1) series with a spread of 1."""
    series = random.standard_normal(years)
    for year in range(1, years):
        series[year] = correlation * series[year - 1] + np.sqrt(1 - correlation**2) * series[year]
    return series


def assessed(file: Path) -> dict[str, Case]:
    """From the columns stock, year, catch, ssb and f_over_fmsy. The spawning biomass is the index."""
    found = {}
    for name, rows in pd.read_csv(file).groupby("stock"):
        data = rows[["year", "catch", "ssb"]].rename(columns={"ssb": "index"})
        truth = {"final_pressure.cod": float(rows.dropna(subset="catch")["f_over_fmsy"].iloc[-1])}
        found[str(name)] = Case(_first_scenario(data["catch"].to_numpy(), {}), data, truth)
    return found
