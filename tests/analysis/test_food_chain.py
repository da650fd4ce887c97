"""Demir (2023), recomputed."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optfish.dynamics.steady.equilibria import equilibria
from tests.analysis.examples import FOOD_CHAIN, analysed, assert_equilibrium, close, declared, yearly_states

START = {"P1_0": 9000, "P2_0": 600, "Z_0": 3e7}


@pytest.fixture(scope="module")
def chain():
    return analysed("food-chain", FOOD_CHAIN | START)


def pair(real, imaginary):
    return [[real, -imaginary], [real, imaginary]]


def linear_system(p):
    """Growth per head is g - A x."""
    matrix = [
        [p["r1"] / p["K1"], p["m1"], -p["m0"]],
        [-p["m2"], p["r2"] / p["K2"], -p["m3"]],
        [p["m4"], p["m5"], p["r3"] / p["K3"]],
    ]
    return np.array(matrix), np.array([p["r1"] - p["h1"], p["r2"] - p["h2"], p["r3"]])


@pytest.mark.parametrize(
    ("rate", "state", "eigenvalues", "stable"),
    [
        pytest.param(
            0.4,
            [9554.79452055, 328.767123288, 182191.780822],
            [*pair(-0.0339434873746, 0.167047241275), [-0.0287568608673, 0]],
            True,
            id="fc-01",
        ),
        pytest.param(0.35, [10_000, 200, 0], [*pair(-0.035, 0.0278388218142), [-0.008, 0]], True, id="fc-02"),
        pytest.param(0.3, [15_000, 800, 0], [[-0.282, 0], *pair(-0.09, 0.062449979984)], True, id="fc-03"),
        pytest.param(
            0.4,
            [9868.42105263, 0, 131578.947368],
            [*pair(-0.0230263157895, 0.13858798969), [0.0315789473684, 0]],
            False,
            id="fc-04",
        ),
        pytest.param(
            0.4,
            [0, 8297.87234043, 3361702.12766],
            [*pair(-0.706382978723, 0.39567032017), [0.593617021277, 0]],
            False,
            id="fc-05",
        ),
    ],
)
def test_equilibria_and_their_eigenvalues(rate, state, eigenvalues, stable):
    every = equilibria(*declared("food-chain", FOOD_CHAIN, h1=rate, h2=rate))
    (found,) = [e for e in every if [x > 0 for x in e.state.values()] == [x > 0 for x in state]]
    assert_equilibrium(found, state, eigenvalues, stable)
    assert found.stability_present == "stable"


def test_fc_06_rates_at_which_all_three_persist(chain):
    ranges = [(r.lower, r.upper) for fishery in chain.fisheries for r in fishery.persistence]
    assert ranges == [close((0.375510204082, 0.993617021277), 1e-6), close((0, 0.431578947368), 1e-6)]


def test_fc_07_best_yields_with_all_three(chain):
    first, second = (fishery.reference_points["msy"] for fishery in chain.fisheries)
    assert (first.effort, first.yield_) == close((0.496808510638, 3972.7666861), 1e-5)
    assert (second.effort, second.yield_) == close((0.215789, 484.787), 1e-5)


def test_fc_08_heavier_fishing_does_not_wipe_out_the_forage_fish():
    end = yearly_states("food-chain", FOOD_CHAIN | START | {"h1": 0.6}, 1000)[-1]
    assert end == close([6335.61643836, 3013.69863014, 1253424.65753], 1e-4)


def test_fc_09_the_articles_objective_with_rates_at_an_instant():
    predicted = 0.4 * yearly_states("food-chain", FOOD_CHAIN | START | {"Z_0": 3e5}, 5)[1:, :2]
    landed = np.array([[3900, 4000, 4100, 4000, 3900], [250, 240, 230, 220, 210]]).T
    assert (((landed - predicted) ** 2).sum(axis=0) / (landed**2).sum(axis=0)).sum() == close(
        0.00960892952288, 1e-4
    )


def test_predation_flows_are_those_at_coexistence(chain):
    p1, p2, z = 9554.79452055, 328.767123288, 182191.780822
    assert {(m.state, m.kind, m.partner): m.amount for m in chain.predation} == close(
        {
            ("P1", "loss", "P2"): 5e-5 * p1 * p2,
            ("P1", "gain", "Z"): 3e-7 * z * p1,
            ("P2", "gain", "P1"): 8e-6 * p1 * p2,
            ("P2", "gain", "Z"): 4e-7 * z * p2,
            ("Z", "loss", "P1"): 5e-5 * z * p1,
            ("Z", "loss", "P2"): 4e-5 * z * p2,
        },
        1e-8,
    )


def test_a_deep_trough_of_zooplankton_is_not_its_loss(chain):
    assert (chain.outcome.kind, chain.outcome.collapses) == ("steady", ())


def test_the_stable_region_is_where_the_linear_system_is_positive(chain):
    matrix, _ = linear_system(FOOD_CHAIN)
    h1, h2 = np.meshgrid(*chain.region.levels)
    states = np.stack([0.4 - h1, 0.3 - h2, 0.5 + 0 * h1], axis=-1) @ np.linalg.inv(matrix).T
    assert (chain.region.feasible == (states > 0).all(axis=-1)).all()
    assert chain.region.stable.sum() > 500


@given(st.integers(0, 10_000))
def test_every_feasible_one_of_the_eight_equilibria_is_found(seed):
    random = np.random.default_rng(seed)
    values = {name: value * np.exp(random.normal(0, 0.7)) for name, value in FOOD_CHAIN.items()}
    matrix, growth = linear_system(values)
    expected = []
    for present in map(np.array, product((False, True), repeat=3)):
        state = np.zeros(3)
        state[present] = np.linalg.solve(matrix[present][:, present], growth[present])
        if (state[present] > 0).all():
            expected.append(state.tolist())
    found = [list(e.state.values()) for e in equilibria(*declared("food-chain", values))]
    np.testing.assert_allclose(found, sorted(expected), rtol=1e-8)
