"""Two small fisheries, and an integration of the first that shares no code with optfish."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import optfish

FIRST, YEARS, DISCOUNT = 2030, 6, 0.03
NAMES = ("sprat", "cod")
VALUES = {"r": 0.64, "K": 2.5e6, "a": 1.8e-6, "b": 3.7e-7, "h1": 0.36, "h2": 0.22, "A_0": 8.7e5, "B_0": 4.5e4}
USUAL = np.array([0.36, 0.22])
PRICES, LINEAR, QUADRATIC = np.array([1000.0, 3000]), np.array([2e8, 3e7]), np.array([8e8, 1.5e8])
SEASONS, PREDATION = ((11, 12, 1), (9, 10, 11)), (10, 11, 12)
CAPS = {"sprat": 0.5, "cod": 0.4}
SCHAEFER = {"r": 0.8, "K": 10_000, "q": 0.0004, "E": 1000, "x_0": 9000}


def two_stocks(overrides=None, *, landings=None, costs=True):
    """Sprat and cod, with every parameter given. `landings` [year, stock] give them a history."""
    stocks = {
        name: {"state": state, "season": season, "price": PRICES[place].item()}
        | ({"cost_linear": LINEAR[place].item(), "cost_quadratic": QUADRATIC[place].item()} if costs else {})
        | ({} if landings is None else {"landings": name})
        for place, (name, state, season) in enumerate(zip(NAMES, "AB", ("Nov-Jan", "Sep-Nov"), strict=True))
    }
    scenario = {
        "model": "predator-prey",
        "solver": "casadi",
        "years": [FIRST, FIRST + YEARS - 1],
        "stocks": stocks,
        "seasons": {"predation": "Oct-Dec"},
        "parameters": VALUES,
        "economics": {"discount_rate": DISCOUNT},
        "policies": {"today": {"kind": "constant" if landings is None else "historical"}},
    }
    data = None
    if landings is not None:
        data = pd.DataFrame(landings, columns=list(NAMES)).assign(year=range(FIRST, FIRST + YEARS))
    return optfish.load(scenario, overrides, data=data)


def one_stock(overrides=None, *, model="schaefer", parameters=SCHAEFER):
    scenario = {
        "model": model,
        "solver": "casadi",
        "years": [FIRST, FIRST + YEARS - 1],
        "stocks": {"hake": {"price": 500, "cost_linear": 400}},
        "parameters": parameters,
        "economics": {"discount_rate": 0.1},
    }
    return optfish.load(scenario, overrides)


def surveyed(overrides=None, *, noise=0.0, priced=True):
    """Twenty years to 2019 of the yearly Schaefer form with r = 0.5 and K = 1,000, and an index to fit."""
    rates = np.concatenate([np.linspace(0.05, 0.45, 10), np.linspace(0.4, 0.15, 10)])
    biomass = [1000.0]
    for rate in rates[:-1]:
        biomass.append(biomass[-1] * (1 + 0.5 * (1 - biomass[-1] / 1000) - rate))
    index = np.array(biomass) * np.exp(noise * np.random.default_rng(1).standard_normal(20)) / 100
    money = {"price": 2, "cost_linear": 400} if priced else {}
    scenario = {
        "model": "schaefer",
        "solver": "casadi",
        "stocks": {"hake": {"landings": "catch", "index": "survey", **money}},
        "parameters": {"r": {"min": 0.1, "max": 1.5}, "K": {"min": 500, "max": 5000}},
        "fit": {"method": "index", "stepping": "annual", "starts": 16},
        "economics": {"discount_rate": 0.05},
    }
    data = pd.DataFrame({"year": range(2000, 2020), "catch": rates * biomass, "survey": index})
    return optfish.load(scenario, overrides, data=data)


def by_year(plan, column):
    """A column of the annual table as [year, stock]."""
    return plan.annual[column].to_numpy().reshape(-1, len(plan.stocks))


def by_month(plan, column):
    return plan.monthly[column].to_numpy().reshape(-1, len(plan.stocks))


def profile(months, month):
    return 12 / len(months) if month in months else 0.0


@dataclass
class Replay:
    """`biomass` is at each month's start and at the end, `lowest` is at any time, and the rest are totals by
    [month, stock]. `eaten` and `gained` have one column."""

    biomass: np.ndarray
    lowest: np.ndarray
    landings: np.ndarray
    cost: np.ndarray
    discounted_revenue: np.ndarray
    discounted_cost: np.ndarray
    eaten: np.ndarray
    gained: np.ndarray

    @property
    def npv(self):
        return (self.discounted_revenue - self.discounted_cost).sum(axis=0)


def yearly(by_month):
    return by_month.reshape(len(by_month) // 12, 12, -1).sum(axis=1)


def replay(rates, *, years=YEARS, seasons=SEASONS, start_month=1, prices=PRICES, costs=None, **changes):
    """The predator-prey equations by SciPy. `rates` are constant, or by year or month."""
    p, (linear, quadratic) = VALUES | {"g": 0.0} | changes, costs or (LINEAR, QUADRATIC)
    rates, prices = np.atleast_2d(rates), np.broadcast_to(prices, (years, 2))
    rates = np.repeat(rates, 12 * years // len(rates), axis=0)

    def slope(t, y, rate, fishing, hunting, price):
        stocks, meetings = y[:2], hunting * y[0] * y[1]
        landed, cost = fishing * rate * stocks, fishing * (linear + quadratic * rate) * rate
        eaten, gained, discount = p["a"] * meetings, p["b"] * meetings, np.exp(-DISCOUNT * t)
        growth = [p["r"] * y[0] * (1 - y[0] / p["K"]) - eaten, gained + p["g"] * y[1]]
        money = cost, discount * price * landed, discount * cost
        return np.concatenate([growth - landed, landed, *money, [eaten, gained]])

    biomass, totals = [np.array([p["A_0"], p["B_0"]])], []
    lowest = biomass[0]
    for month, rate in enumerate(rates):
        named = (start_month - 1 + month) % 12 + 1
        fishing = np.array([profile(season, named) for season in seasons])
        states = solve_ivp(
            slope,
            (month / 12, (month + 1) / 12),
            np.append(biomass[-1], np.zeros(10)),
            args=(rate, fishing, profile(PREDATION, named), prices[month // 12]),
            rtol=1e-10,
            atol=1e-3,
            first_step=1 / 24,
            max_step=1 / 24,
        ).y
        lowest = np.minimum(lowest, states[:2].min(axis=1))
        biomass.append(states[:2, -1])
        totals.append(states[2:, -1])
    return Replay(np.array(biomass), lowest, *np.split(np.array(totals), [2, 4, 6, 8, 9], axis=1))


def replayed(plan, **options):
    """A plan's published monthly rates put through `replay`."""
    rates = by_month(plan, "harvest_rate")
    return replay(rates, years=len(rates) // 12, **options)


def npvs(plan):
    return np.array([stock.npv for stock in plan.stocks.values()])
