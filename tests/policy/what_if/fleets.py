"""Three fleets on two stocks, and two fleets with their landings on one."""

import numpy as np
import pandas as pd

import optfish

FIRST = 2030
YEARS = list(range(FIRST, FIRST + 4))
RATES = {"seine": 0.25, "coastal": 0.08, "trawl": 0.22}
FLEETS = {
    "seine": ("Nov-Jan", {"sprat": 1}, {"sprat": 1000}, 1.5e8, 8e8),
    "coastal": ("Apr-Sep", {"sprat": 1}, {"sprat": 1600}, 6e8, 2e9),
    "trawl": ("Sep-Nov", {"cod": 1, "sprat": 0.1}, {"cod": 3000, "sprat": 400}, 3e7, 1.5e8),
}
DEMAND = {"stocks.sprat.demand": {"flexibility": 0.3, "at": 2.5e5}}
CHANGES = {
    "changes.heat": {"years": [FIRST + 1, FIRST + 2], "parameters": {"r": 0.8}},
    "changes.fuel": {"years": FIRST + 2, "cost": {"trawl": 1.3}, "price": {"cod": 1.1}},
}


def three_fleets(overrides=None, **options):
    """The trawlers fish for cod, and take some sprat with it."""
    keys = "season", "catches", "price", "cost_linear", "cost_quadratic"
    scenario = {
        "model": "predator-prey",
        "solver": "casadi",
        "years": [FIRST, YEARS[-1]],
        "stocks": {"sprat": {"state": "A"}, "cod": {"state": "B"}},
        "fleets": {
            name: dict(zip(keys, own, strict=True)) | {"rate": RATES[name]} for name, own in FLEETS.items()
        },
        "seasons": {"predation": "Oct-Dec"},
        "parameters": {"r": 0.64, "K": 2.5e6, "a": 1.8e-6, "b": 3.7e-7, "A_0": 8.7e5, "B_0": 4.5e4},
        "economics": {"discount_rate": 0.03},
        "policies": {"today": {"kind": "constant"}},
    }
    return optfish.load(scenario, overrides, **options)


def two_on_record(overrides=None):
    """Twenty years to 2019 of the yearly Schaefer form, in which the liners' share has come to 40%."""
    rates = np.concatenate([np.linspace(0.05, 0.45, 10), np.linspace(0.4, 0.15, 10)])
    biomass = [1000.0]
    for rate in rates[:-1]:
        biomass.append(biomass[-1] * (1 + 0.5 * (1 - biomass[-1] / 1000) - rate))
    index = np.array(biomass) * np.exp(0.15 * np.random.default_rng(1).standard_normal(20)) / 100
    landed, liners = rates * biomass, np.minimum(np.linspace(0, 0.5, 20), 0.4)
    data = {"year": range(2000, 2020), "trawl": landed * (1 - liners), "line": landed * liners, "cpue": index}
    scenario = {
        "model": "schaefer",
        "solver": "casadi",
        "stocks": {"hake": {"index": "cpue"}},
        "fleets": {
            name: {"landings": {"hake": name}, "price": {"hake": price}, "season": season}
            for name, price, season in (("trawl", 2, "Jan-Jun"), ("line", 3, "May-Oct"))
        },
        "parameters": {"r": {"min": 0.1, "max": 1.5}, "K": {"min": 500, "max": 5000}},
        "fit": {"method": "index", "stepping": "annual", "starts": 16},
        "economics": {"discount_rate": 0.05, "margin": 0.5, "quadratic_share": 0.4},
        "advice": {"years": 4, "beyond": 4},
    }
    return optfish.load(scenario, overrides, data=pd.DataFrame(data))


def of(plan, fleet, stock, column="landings"):
    """A column of the fleets' table, by year."""
    table = plan.by_fleet
    return table[(table.fleet == fleet) & (table.stock == stock)][column].to_numpy()


def npvs(plan):
    return np.array([fleet.npv for fleet in plan.fleets.values()])


def welfare(plan):
    return plan.npv + plan.tax + plan.consumer_surplus
