"""The Black Sea study by the method of Demir (2024): `solve_ivp` throughout, SLSQP from many starts for
the fit, and a forward-backward sweep of the optimality conditions for the control.

It times a few starts and scales the total to 32 and to 512. Prints one JSON object.

It departs from the article where that is needed to solve the same problem as the other peers: the fit has
priors, the history is one smoothed least-squares problem for both stocks, rates hold for a year, and the
misprints in the optimality conditions are corrected.
"""

import argparse
import json
import time
from collections.abc import Callable, Sequence
from math import exp
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.optimize import OptimizeResult, least_squares, minimize

Array = NDArray[np.float64]
Interpolant = Callable[[float], Array]

DATA = Path(__file__).resolve().parents[2] / "data" / "black-sea-landings.csv"
TABLE = np.loadtxt(DATA, delimiter=",", skiprows=1)
LANDINGS = TABLE[(TABLE[:, 0] >= 2000) & (TABLE[:, 0] <= 2022), 1:3]
YEARS = len(LANDINGS)

NAMES = ("r", "K", "a", "b", "h1", "h2", "A_0", "B_0")
LOWER = np.log([0.2, 5e5, 1e-7, 1e-8, 0.1, 0.05, 1e5, 5e3])
UPPER = np.log([1.5, 5e6, 2e-5, 5e-6, 1.0, 1.0, 3e6, 3e5])
PRIOR_MEDIANS = np.array([0.41, 0.26, 0.41])  # h1, h2, anchovy eaten per anchovy landed
PRIOR_LOG_SD = 0.2
PRICES = np.array([1400.0, 2700.0])
SMOOTHING, MOST_RATE = 0.01, 2.0
DISCOUNT_RATE, MARGIN, QUADRATIC_SHARE = 0.03, 0.5, 0.1
MOST_SWEEPS = 300

# The integrator restarts wherever a season opens or closes, since stepping across a jump is slow and
# noisy. Each part of the year: its edges in months, then anchovy fishing, bonito fishing and predation.
PARTS = [
    (0, 1, 4, 0, 0),
    (1, 8, 0, 0, 0),
    (8, 9, 0, 4, 0),
    (9, 10, 0, 4, 4),
    (10, 11, 4, 4, 4),
    (11, 12, 4, 0, 4),
]
SPANS = [(year, year + start / 12, year + end / 12, s) for year in range(YEARS) for start, end, *s in PARTS]


def discounted_effort() -> Array:
    """The discounted integral of each fishing profile over each year."""
    effort = np.zeros((YEARS, 2))
    for year, start, end, s in SPANS:
        effort[year] += np.array(s[:2]) * (exp(-DISCOUNT_RATE * start) - exp(-DISCOUNT_RATE * end))
    return effort / DISCOUNT_RATE


EFFORT = discounted_effort()


def stocks(t: float, x: Array, p: Sequence[float], h: Sequence[float], s: Sequence[float]) -> list[float]:
    """Rates of change of both stocks, then of the five totals that `simulate` returns."""
    r, K, a, b = p[:4]
    A, B = x[:2].tolist()
    landed_A, landed_B, meetings = s[0] * h[0] * A, s[1] * h[1] * B, s[2] * A * B
    discount = exp(-DISCOUNT_RATE * t)
    growth = [r * A * (1 - A / K) - a * meetings - landed_A, b * meetings - landed_B]
    return [*growth, landed_A, landed_B, a * meetings, discount * landed_A, discount * landed_B]


def integrate(
    slopes: Callable[..., list[float]], start: float, end: float, x: Array, args: tuple, dense: bool = False
) -> OptimizeResult:
    # Trying each part in one step spares the search for a first step, 138 times a simulation.
    return solve_ivp(
        slopes,
        (start, end),
        x,
        args=args,
        rtol=1e-6,
        atol=1e-2,
        first_step=abs(end - start),
        dense_output=dense,
    )


def simulate(p: Array, rates: Array, paths: list[Interpolant] | None = None) -> Array:
    """A row a year: both landings, the anchovy eaten and both discounted landings.

    Each span's interpolant is appended to `paths`, where that is given.
    """
    totals, x = np.zeros((YEARS + 1, 5)), np.r_[p[6:], np.zeros(5)]
    values, yearly = p.tolist(), rates.tolist()
    for year, start, end, s in SPANS:
        solution = integrate(stocks, start, end, x, (values, yearly[year], s), paths is not None)
        x = solution.y[:, -1]
        totals[year + 1] = x[2:]
        if paths is not None:
            paths.append(solution.sol)
    return np.diff(totals, axis=0)


def constant(p: Array) -> Array:
    return np.full((YEARS, 2), p[4:6])


def residuals(out: Array) -> Array:
    return ((out[:, :2] - LANDINGS) / np.linalg.norm(LANDINGS, axis=0)).ravel()


def misfit(out: Array) -> float:
    return float((residuals(out) ** 2).sum())


def posterior(logs: Array) -> float:
    p = np.exp(logs)
    out = simulate(p, constant(p))
    landed, _, eaten, _, _ = out.sum(axis=0)
    pulls = np.log(np.array([p[4], p[5], eaten / landed]) / PRIOR_MEDIANS) / PRIOR_LOG_SD
    value = YEARS * np.log(misfit(out)) + 0.5 * pulls @ pulls
    return float(value) if np.isfinite(value) else 1e6


def stability(logs: Array) -> float:
    r, K, _, b, h1, h2, _, _ = np.exp(logs)
    return float(np.log(0.999 / (h2 / (b * K) * (1 + h1 / r))))


def fit_from(start: Array) -> OptimizeResult:
    return minimize(
        posterior,
        start,
        method="SLSQP",
        bounds=np.column_stack([LOWER, UPPER]),
        constraints={"type": "ineq", "fun": stability},
        options={"ftol": 1e-8, "maxiter": 200},
    )


def history(p: Array) -> Array:
    fitted = constant(p)

    def terms(shifts: Array) -> Array:
        out = simulate(p, fitted * np.exp(shifts.reshape(YEARS, 2)))
        return np.r_[residuals(out), np.sqrt(SMOOTHING / YEARS) * shifts]

    most = np.log(MOST_RATE / fitted).ravel()
    best = least_squares(terms, np.zeros(fitted.size), bounds=(-np.inf, most), ftol=1e-7)
    return fitted * np.exp(best.x.reshape(YEARS, 2))


def revenue(p: Array, rates: Array) -> Array:
    return PRICES * simulate(p, rates)[:, 3:].sum(axis=0)


def calibrated_costs(p: Array, rates: Array) -> Array:
    """Rows of linear and quadratic costs, a column for each stock."""
    cost = revenue(p, rates) / (1 + MARGIN)
    linear = (1 - QUADRATIC_SHARE) * cost / (EFFORT * rates).sum(axis=0)
    return np.array([linear, QUADRATIC_SHARE * cost / (EFFORT * rates**2).sum(axis=0)])


def npv(p: Array, rates: Array, costs: Array) -> Array:
    return revenue(p, rates) - (EFFORT * (costs[0] + costs[1] * rates) * rates).sum(axis=0)


def shadow_prices(
    t: float, z: Array, p: Sequence[float], h: Sequence[float], s: Sequence[float], path: Interpolant
) -> list[float]:
    """Rates of change of both shadow prices, then of what a unit of each harvest rate earns net of them."""
    r, K, a, b = p[:4]
    (A, B), (lA, lB) = path(t)[:2].tolist(), z[:2].tolist()
    net_A, net_B = (exp(-DISCOUNT_RATE * t) * PRICES - z[:2]).tolist()
    return [
        -(s[0] * h[0] * net_A + lA * (r - 2 * r * A / K) + s[2] * B * (b * lB - a * lA)),
        -(s[1] * h[1] * net_B + s[2] * A * (b * lB - a * lA)),
        -s[0] * A * net_A,
        -s[1] * B * net_B,
    ]


def best_reply(p: Array, rates: Array, costs: Array) -> Array:
    """One sweep: the yearly rates that maximise the Hamiltonian along the paths that `rates` give."""
    paths: list[Interpolant] = []
    simulate(p, rates, paths)
    earned, prices = np.zeros((YEARS, 2)), np.zeros(2)
    values, yearly = p.tolist(), rates.tolist()
    for (year, start, end, s), path in zip(SPANS[::-1], paths[::-1], strict=True):
        z = integrate(shadow_prices, end, start, np.r_[prices, 0, 0], (values, yearly[year], s, path)).y[
            :, -1
        ]
        prices = z[:2]
        earned[year] += z[2:]
    return np.clip((earned / EFFORT - costs[0]) / (2 * costs[1]), 0, p[4:6])


def sweep(p: Array, costs: Array) -> tuple[Array, int, bool]:
    """The optimal rates, the number of sweeps, and whether they settled."""
    rates = constant(p) / 2
    relaxation, last = np.full_like(rates, 0.1), np.zeros_like(rates)
    for sweeps in range(1, MOST_SWEEPS + 1):
        change = best_reply(p, rates, costs) - rates
        if np.abs(change).max() < 1e-4:
            return rates + change, sweeps, True
        # The quadratic cost is small, so one relaxation for all rates either cycles (0.1) or crawls (0.04).
        relaxation = np.minimum(relaxation * np.where(change * last < 0, 0.5, 1.1), 0.5)
        rates, last = rates + relaxation * change, change
    return rates, MOST_SWEEPS, False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=2, help="how many starts of the fit to run and time")
    count = parser.parse_args().starts
    if count < 1:
        parser.error("--starts: give 1 or more")

    began = time.perf_counter()
    starts = np.random.default_rng(0).uniform(LOWER, UPPER, (count, len(NAMES)))
    with np.errstate(all="ignore"):
        p = np.exp(min(map(fit_from, starts), key=lambda result: result.fun).x)
    fitted_at = time.perf_counter()
    past = history(p)
    costs = calibrated_costs(p, past)
    optimal, sweeps, settled = sweep(p, costs)
    values = {"historical": npv(p, past, costs).tolist(), "optimal": npv(p, optimal, costs).tolist()}
    per_start, other = (fitted_at - began) / count, time.perf_counter() - fitted_at
    result = {
        "parameters": dict(zip(NAMES, p.tolist(), strict=True)),
        "misfit": misfit(simulate(p, constant(p))),
        "history_misfit": misfit(simulate(p, past)),
        "costs": {
            stock: {"linear": linear, "quadratic": quadratic}
            for stock, (linear, quadratic) in zip(("anchovy", "bonito"), costs.T.tolist(), strict=True)
        },
        "npv": values,
        "sweeps": sweeps,
        "sweep_settled": settled,
        "starts": count,
        "seconds_per_start": per_start,
        "other_seconds": other,
        "scaled_seconds": {str(many): many * per_start + other for many in (32, 512)},
        "note": f"The totals are scaled from {count} timed starts, not measured, and leave out imports.",
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
