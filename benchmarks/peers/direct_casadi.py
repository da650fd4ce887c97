"""The Black Sea optimal policy as a collocation problem written directly in CasADi, with its own Ipopt.

Logarithms of the states, Radau with 3 points, elements cut at season edges as optfish cuts them,
yearly rates capped at the fitted constants, and each year's landings a variable.

As a script it takes the study's reference parameters and costs, times the first solve and some warm
ones, and prints one JSON object. It fits nothing, so it has no misfit and no historical NPV.
"""

import json
import time
from collections.abc import Mapping
from statistics import median

import casadi as ca
import numpy as np

PARAMETERS = {
    "r": 0.731936,
    "K": 1.87001e6,
    "a": 2.26653e-6,
    "b": 5.41790e-7,
    "h1": 0.411279,
    "h2": 0.250177,
    "A_0": 691054.0,
    "B_0": 34953.5,
}
COSTS = {
    "anchovy": {"linear": 4.15091e8, "quadratic": 1.05545e8},
    "bonito": {"linear": 1.04787e8, "quadratic": 2.43145e7},
}
STOCKS = ("anchovy", "bonito")
PRICES = (1400.0, 2700.0)
YEARS = 23
DISCOUNT_RATE = 0.03

# A year's elements: length in months, then the profiles of anchovy fishing, bonito fishing and predation.
ELEMENTS = [(1, 4, 0, 0), (7, 0, 0, 0), (1, 0, 4, 0), (1, 0, 4, 4), (1, 4, 4, 4), (1, 4, 0, 4)]
POINTS = ca.collocation_points(3, "radau")
SLOPES, _, WEIGHTS = ca.collocation_coeff(POINTS)
MONEY = 1e9  # dollars in a unit of the objective

QUIET = {"print_level": 0, "sb": "yes", "tol": 1e-8}
# Ipopt's defaults would push a warm start back into the interior, and begin with a large barrier.
WARM = {
    "warm_start_init_point": "yes",
    "mu_init": 1e-8,
    "warm_start_bound_push": 1e-9,
    "warm_start_bound_frac": 1e-9,
    "warm_start_mult_bound_push": 1e-9,
}


def one_year(p: Mapping[str, float], costs: Mapping[str, Mapping[str, float]]) -> ca.Function:
    """A year's residuals, and each stock's profit discounted to the start of that year.

    Landings are in units of the starting biomass.
    """
    first, rates, landings = (ca.SX.sym(name, 2) for name in ("first", "rates", "landings"))
    logs, discount_rate = ca.SX.sym("logs", 2, 3 * len(ELEMENTS)), ca.SX.sym("discount_rate")
    linear, quadratic = (ca.DM([costs[stock][kind] for stock in STOCKS]) for kind in ("linear", "quadratic"))
    residuals, landed, profit, start, t = [], 0, 0, first, 0.0
    for index, (months, s1, s2, sp) in enumerate(ELEMENTS):
        dt, x = months / 12, logs[:, 3 * index : 3 * index + 3]
        A, B = ca.vertsplit(ca.exp(x))
        growth = ca.vertcat(
            p["r"] * (1 - A / p["K"]) - sp * p["a"] * B - s1 * rates[0],
            sp * p["b"] * A - p.get("M", 0.0) - s2 * rates[1],
        )
        residuals.append(ca.vec(ca.horzcat(start, x) @ SLOPES - dt * growth))
        for j, point in enumerate(POINTS):
            biomass, effort = ca.vertcat(A[j], B[j]), dt * WEIGHTS[j] * ca.DM([s1, s2]) * rates
            margin = ca.DM(PRICES) * biomass - linear - quadratic * rates
            landed += effort * biomass
            profit += ca.exp(-discount_rate * (t + point * dt)) * effort * margin
        start, t = x[:, -1], t + dt
    residuals.append(landings - landed / ca.DM([p["A_0"], p["B_0"]]))
    return ca.Function(
        "year", [first, logs, rates, landings, discount_rate], [ca.vertcat(*residuals), profit]
    )


class Direct:
    """The problem, built once. `costs` is {stock: {"linear": c1, "quadratic": c2}} in dollars.

    After a solve, `npv` holds each stock's value in dollars and `iterations` Ipopt's count.
    """

    def __init__(self, parameters: Mapping[str, float], costs: Mapping[str, Mapping[str, float]]) -> None:
        points = 3 * len(ELEMENTS)
        logs, discount_rate = ca.SX.sym("logs", 2, points * YEARS), ca.SX.sym("discount_rate")
        rates, landings = ca.SX.sym("rates", 2, YEARS), ca.SX.sym("landings", 2, YEARS)
        initial = np.log([parameters["A_0"], parameters["B_0"]])
        firsts = ca.horzcat(ca.DM(initial), logs[:, points - 1 : points * (YEARS - 1) : points])
        residuals, profits = one_year(parameters, costs).map(YEARS)(
            firsts, logs, rates, landings, discount_rate
        )
        npv = profits @ ca.exp(-discount_rate * ca.DM(range(YEARS)))
        x = ca.veccat(logs, landings, rates)
        problem = {"x": x, "p": discount_rate, "f": -ca.sum1(npv) / MONEY, "g": ca.vec(residuals)}

        self._cold = ca.nlpsol("cold", "ipopt", problem, {"ipopt": QUIET, "print_time": False})
        # Ipopt's options are fixed when a solver is made, so the warm one borrows the derivatives.
        derivatives = {
            option: self._cold.get_function(name)
            for option, name in [("grad_f", "nlp_grad_f"), ("jac_g", "nlp_jac_g"), ("hess_lag", "nlp_hess_l")]
        }
        self._warm = ca.nlpsol(
            "warm", "ipopt", problem, {"ipopt": QUIET | WARM, "print_time": False, **derivatives}
        )
        self._npv = ca.Function("npv", [x, discount_rate], [npv])

        caps = np.tile([parameters["h1"], parameters["h2"]], YEARS)
        free = np.full(logs.numel() + landings.numel(), np.inf)
        self._bounds = {
            "lbx": ca.DM(np.r_[-free, 0 * caps]),
            "ubx": ca.DM(np.r_[free, caps]),
            "lbg": 0,
            "ubg": 0,
        }
        self._start = {"x0": np.r_[np.tile(initial, points * YEARS), caps / 2, caps / 2]}
        self._solver = self._cold
        self.npv: list[float] = []
        self.iterations = 0

    def solve(self, discount_rate: float) -> float:
        """The greatest total NPV in dollars, starting from the last solution and its multipliers."""
        solution = self._solver(p=discount_rate, **self._bounds, **self._start)
        statistics = self._solver.stats()
        if not statistics["success"]:
            raise RuntimeError(f"Ipopt ended with {statistics['return_status']}")
        self._solver = self._warm
        self._start = {"x0": solution["x"], "lam_x0": solution["lam_x"], "lam_g0": solution["lam_g"]}
        self.iterations = statistics["iter_count"]
        self.npv = self._npv(solution["x"], discount_rate).elements()
        return sum(self.npv)


def main() -> None:
    began = time.perf_counter()
    direct = Direct(PARAMETERS, COSTS)
    build_seconds = time.perf_counter() - began
    seconds, iterations = [], []
    for discount_rate in (DISCOUNT_RATE, 0.035, 0.04, 0.045, 0.04, 0.035, DISCOUNT_RATE):
        began = time.perf_counter()
        direct.solve(discount_rate)
        seconds.append(time.perf_counter() - began)
        iterations.append(direct.iterations)
    result = {
        "parameters": PARAMETERS,
        "npv": {"optimal": direct.npv},
        "build_seconds": build_seconds,
        "cold_seconds": seconds[0],
        "warm_seconds": median(seconds[1:]),
        "iterations": iterations,
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
