"""The Black Sea study as a script for this one model: Numba RK4 single shooting with SLSQP.

32 starts for the fit, then the history, the costs and one start for yearly optimal rates. Nothing is
checked and nothing is cached on disk, so the process's time includes compiling. Prints one JSON object.
"""

import json
from pathlib import Path

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult, minimize

Array = NDArray[np.float64]

DATA = Path(__file__).resolve().parents[2] / "data" / "black-sea-landings.csv"
TABLE = np.loadtxt(DATA, delimiter=",", skiprows=1)
LANDINGS = TABLE[(TABLE[:, 0] >= 2000) & (TABLE[:, 0] <= 2022), 1:3]
SQUARES = (LANDINGS**2).sum(axis=0)
YEARS = len(LANDINGS)

NAMES = ("r", "K", "a", "b", "h1", "h2", "A_0", "B_0")
LOWER = np.log([0.2, 5e5, 1e-7, 1e-8, 0.1, 0.05, 1e5, 5e3])
UPPER = np.log([1.5, 5e6, 2e-5, 5e-6, 1.0, 1.0, 3e6, 3e5])
PRIOR_MEDIANS = np.array([0.41, 0.26, 0.41])  # h1, h2, anchovy eaten per anchovy landed
PRIOR_LOG_SD = 0.2
PRICES = np.array([1400.0, 2700.0])
SMOOTHING, MOST_RATE = 0.01, 2.0
DISCOUNT_RATE, MARGIN, QUADRATIC_SHARE = 0.03, 0.5, 0.1
STARTS = 32

# A row for each RK4 step of a year: its length in months, then the profiles of anchovy fishing, bonito
# fishing and predation. February to August hold slow logistic growth alone, so their steps are longer.
STEPS = np.array(
    [[1, 4, 0, 0], *[[7 / 3, 0, 0, 0]] * 3, [1, 0, 4, 0], [1, 0, 4, 4], [1, 4, 4, 4], [1, 4, 0, 4]]
) / [12, 1, 1, 1]
NODES, WEIGHTS = (0.0, 0.5, 0.5, 1.0), (1 / 6, 1 / 3, 1 / 3, 1 / 6)


@njit
def simulate(p: Array, rates: Array, out: Array) -> None:
    """Add to each year's row of `out` both landings, the anchovy eaten and both discounted landings."""
    r, K, a, b, A, B = p[0], p[1], p[2], p[3], p[6], p[7]
    discount = 1.0
    for year in range(YEARS):
        for step in range(len(STEPS)):
            dt, sp = STEPS[step, 0], STEPS[step, 3]
            f1, f2 = STEPS[step, 1] * rates[year, 0], STEPS[step, 2] * rates[year, 1]
            A0, B0, dA, dB = A, B, 0.0, 0.0
            for stage in range(4):
                ahead, weight = NODES[stage] * dt, WEIGHTS[stage] * dt
                x, y = A0 + ahead * dA, B0 + ahead * dB
                dA = x * (r * (1 - x / K) - sp * a * y - f1)
                dB = y * (sp * b * x - f2)
                A += weight * dA
                B += weight * dB
                present = weight * discount * FADING[step, stage]
                out[year, 0] += weight * f1 * x
                out[year, 1] += weight * f2 * y
                out[year, 2] += weight * sp * a * x * y
                out[year, 3] += present * f1 * x
                out[year, 4] += present * f2 * y
        discount *= np.exp(-DISCOUNT_RATE)


# Discount factors from the start of the year to each RK4 stage.
FADING = np.exp(-DISCOUNT_RATE * (np.cumsum(STEPS[:, 0])[:, None] + STEPS[:, :1] * (np.array(NODES) - 1)))
# The discounted integral of each fishing profile over each year, which is what a unit of cost is worth.
EFFORT = np.outer(
    np.exp(-DISCOUNT_RATE * np.arange(YEARS)), (STEPS[:, 0] * (FADING @ WEIGHTS)) @ STEPS[:, 1:3]
)


def run(p: Array, rates: Array) -> Array:
    # Allocated here, since array creation inside the kernel would add much to its compiling.
    out = np.zeros((YEARS, 5))
    simulate(p, rates, out)
    return out


def constant(p: Array) -> Array:
    return np.full((YEARS, 2), p[4:6])


def misfit(out: Array) -> float:
    return float(((out[:, :2] - LANDINGS) ** 2 / SQUARES).sum())


def posterior(logs: Array) -> float:
    p = np.exp(logs)
    out = run(p, constant(p))
    landed, _, eaten, _, _ = out.sum(axis=0)
    pulls = np.log(np.array([p[4], p[5], eaten / landed]) / PRIOR_MEDIANS) / PRIOR_LOG_SD
    value = YEARS * np.log(misfit(out)) + 0.5 * pulls @ pulls
    # RK4 blows up at the wildest corners of the box.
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
        options={"ftol": 1e-10, "maxiter": 200},
    )


def history(p: Array) -> Array:
    fitted = constant(p)

    def objective(shifts: Array) -> float:
        rates = fitted * np.exp(shifts.reshape(YEARS, 2))
        return misfit(run(p, rates)) + SMOOTHING / YEARS * float(shifts @ shifts)

    best = minimize(
        lambda shifts: 100 * objective(shifts),
        np.zeros(fitted.size),
        method="SLSQP",
        bounds=[(None, most) for most in np.log(MOST_RATE / fitted).ravel()],
        options={"ftol": 1e-11, "maxiter": 500},
    )
    return fitted * np.exp(best.x.reshape(YEARS, 2))


def revenue(p: Array, rates: Array) -> Array:
    return PRICES * run(p, rates)[:, 3:].sum(axis=0)


def calibrated_costs(p: Array, rates: Array) -> Array:
    """Rows of linear and quadratic costs, a column for each stock."""
    cost = revenue(p, rates) / (1 + MARGIN)
    linear = (1 - QUADRATIC_SHARE) * cost / (EFFORT * rates).sum(axis=0)
    return np.array([linear, QUADRATIC_SHARE * cost / (EFFORT * rates**2).sum(axis=0)])


def npv(p: Array, rates: Array, costs: Array) -> Array:
    return revenue(p, rates) - (EFFORT * (costs[0] + costs[1] * rates) * rates).sum(axis=0)


def optimal_rates(p: Array, costs: Array) -> Array:
    caps = constant(p).ravel()
    best = minimize(
        lambda rates: -npv(p, rates.reshape(YEARS, 2), costs).sum() / 1e9,
        caps / 2,
        method="SLSQP",
        bounds=[(0, cap) for cap in caps],
        options={"ftol": 1e-11, "maxiter": 500},
    )
    return best.x.reshape(YEARS, 2)


def main() -> None:
    starts = np.random.default_rng(0).uniform(LOWER, UPPER, (STARTS, len(NAMES)))
    with np.errstate(all="ignore"):
        p = np.exp(min(map(fit_from, starts), key=lambda result: result.fun).x)
    past = history(p)
    costs = calibrated_costs(p, past)
    result = {
        "parameters": dict(zip(NAMES, p.tolist(), strict=True)),
        "misfit": misfit(run(p, constant(p))),
        "history_misfit": misfit(run(p, past)),
        "costs": {
            stock: {"linear": linear, "quadratic": quadratic}
            for stock, (linear, quadratic) in zip(("anchovy", "bonito"), costs.T.tolist(), strict=True)
        },
        "npv": {
            "historical": npv(p, past, costs).tolist(),
            "optimal": npv(p, optimal_rates(p, costs), costs).tolist(),
        },
        "starts": STARTS,
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
