"""Models with no closed form of stability, fitted to landings and held to a feasible, stable coexistence."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import optfish
from tests.estimation.made_up import around, between, integrate, table

YEARS = 12
CHAIN = {"r1": 0.4, "r2": 0.3, "r3": 0.5, "K1": 1e5, "K2": 2e3, "K3": 1e7, "h1": 0.4, "h2": 0.4}
CHAIN |= {"m0": 3e-7, "m1": 5e-5, "m2": 8e-6, "m3": 4e-7, "m4": 5e-5, "m5": 4e-5}
CHAIN |= {"P1_0": 6000.0, "P2_0": 600.0, "Z_0": 5e5}


def lotka_volterra(p):
    """Growth per head is the first plus the second times the states."""
    return np.array([p["r1"] - p["h1"], p["r2"] - p["h2"], p["r3"]]), np.array(
        [
            [-p["r1"] / p["K1"], -p["m1"], p["m0"]],
            [p["m2"], -p["r2"] / p["K2"], p["m3"]],
            [-p["m4"], -p["m5"], -p["r3"] / p["K3"]],
        ]
    )


def coexistence(p):
    """The equilibrium, and the largest real part of its eigenvalues."""
    own, matrix = lotka_volterra(p)
    state = np.linalg.solve(matrix, -own)
    return state, np.linalg.eigvals(state[:, None] * matrix).real.max()


def chain_landings(p):
    own, matrix = lotka_volterra(p)

    def slope(year, piece, y):
        return [*(y[:3] * (own + matrix @ y[:3])), p["h1"] * y[0], p["h2"] * y[1]]

    return np.diff(integrate(slope, [p["P1_0"], p["P2_0"], p["Z_0"], 0, 0], YEARS)[:, 3:], axis=0)


def chain_fit(landings, parameters, **fit):
    scenario = {
        "model": "food-chain",
        "solver": "casadi",
        "stocks": {
            "sprat": {"state": "P1", "landings": "sprat"},
            "cod": {"state": "P2", "landings": "cod"},
        },
        "parameters": parameters,
        "fit": {"starts": 32, **fit},
    }
    return optfish.load(scenario, data=table(sprat=landings[:, 0], cod=landings[:, 1])).fit


def test_a_stable_food_chain_gives_back_its_parameters():
    fit = chain_fit(chain_landings(CHAIN), around(CHAIN, ("r1", "m2", "h1", "h2", "Z_0")))
    assert fit.values == pytest.approx(CHAIN, rel=1e-3)


def test_the_constraint_binds_on_a_predator_that_is_being_lost():
    truth = CHAIN | {"h2": 0.5}
    assert coexistence(truth)[0][1] < 0
    landings, ranges = chain_landings(truth), around(truth, ("r1", "m2", "h1", "h2", "Z_0"))
    assert chain_fit(landings, ranges, stability="none").values == pytest.approx(truth, rel=1e-3)
    state, slowest = coexistence(chain_fit(landings, ranges).values)
    assert (state > 0).all()
    assert slowest == pytest.approx(-1e-3, rel=1e-2)


def test_a_lone_rate_stops_where_the_slowest_disturbance_just_dies_away():
    edge = minimize_scalar(
        lambda h2: abs(coexistence(CHAIN | {"h2": h2})[1] + 1e-3),
        bounds=(0.41, 0.4315),
        options={"xatol": 1e-9},
    )
    fit = chain_fit(chain_landings(CHAIN | {"h2": 0.5}), CHAIN | {"h2": between(0.3, 0.8)})
    assert fit.values["h2"] == pytest.approx(edge.x, rel=1e-5)


def test_ranges_with_no_coexistence_in_them_fail():
    with pytest.raises(optfish.NoSolutionError, match=r"fit\.stability"):
        chain_fit(chain_landings(CHAIN | {"h2": 0.5})[:5], CHAIN | {"h2": between(0.45, 0.8)})


def test_a_cycling_pair_is_held_just_short_of_its_hopf_point():
    """Rosenzweig and MacArthur's pair: the prey settles at 1, and cycles begin as K passes 3."""

    def flows(x, p):
        eaten = x.u * x.v / (1 + x.u)
        return [
            optfish.Flow("growth", x.u * (1 - x.u / p.K) - eaten, into="u"),
            optfish.Flow("growth", eaten, into="v"),
            optfish.Harvest("v", p.h * x.v),
        ]

    def slope(year, piece, y):
        eaten = y[0] * y[1] / (1 + y[0])
        return [y[0] * (1 - y[0] / 4) - eaten, eaten - y[1] / 2, y[1] / 2]

    model = optfish.Model(
        "pair",
        states={"u": "prey", "v": "predator"},
        parameters={"K": "capacity"},
        controls={"h": "v"},
        flows=flows,
    )
    scenario = {
        "solver": "casadi",
        "stocks": {"cod": {"state": "v", "landings": "cod"}},
        "parameters": {"K": between(1.5, 8), "h": 0.5, "u_0": 1.5, "v_0": 1.0},
        "fit": {"starts": 32, "stability": "exact"},
    }
    data = table(cod=np.diff(integrate(slope, [1.5, 1, 0], 8)[:, 2]))
    # The eigenvalues are complex there, so their real part is half the Jacobian's trace.
    edge = brentq(lambda capacity: ((1 - 1 / capacity) / 2 - 1 / capacity) / 2 + 1e-3, 2, 4)
    assert optfish.load(scenario, data=data, model=model).fit.values["K"] == pytest.approx(edge, rel=1e-5)
