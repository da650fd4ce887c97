"""Das and Kar (2019), recomputed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from optfish.analysis.run_end import outcome
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.steady.equilibria import equilibria
from tests.analysis.examples import (
    SET_A,
    SET_B,
    SET_C,
    SET_D,
    SET_E,
    SET_F,
    analysed,
    assert_equilibrium,
    close,
    declared,
    kinds_and_values,
    yearly_states,
)


def interior(model, values, **changes):
    return [e for e in equilibria(*declared(model, values, **changes)) if all(e.state.values())]


def run(model, values, *start):
    model, values = declared(model, values)
    return outcome(Fishery(model), values | dict(zip(model.starts, start, strict=True)))


@pytest.fixture(scope="module")
def cycling():
    return analysed("generalist-predator", SET_B | {"E": 10, "X1_0": 20, "X2_0": 40})


def test_ef_01_a_saddle_and_a_stable_node():
    saddle, node = interior("generalist-predator", SET_A, E=1)
    assert_equilibrium(
        saddle, [21.4344929294, 48.8217818479], [[-3.89382742762, 0], [2.55953883647, 0]], False
    )
    assert_equilibrium(node, [42.4499797779, 49.4515114131], [[-3.87590280953, 0], [-2.8280860925, 0]], True)
    assert (saddle.kind, node.kind) == ("saddle", "node")


def test_ef_02_coexistence_ends_at_a_fold_just_past_msy():
    found = analysed("generalist-predator", SET_A | {"E": 1})
    (fishery,) = found.fisheries
    (fold,), best = fishery.thresholds, fishery.reference_points["msy"]
    assert fold.kind == "fold"
    assert (fold.value, *fold.state.values()) == close((1.4431530545, 30.3751968603, 49.185658125), 1e-5)
    assert (best.effort, best.yield_, best.biomass) == close(
        (1.33112422297, 47.9342925221, 36.0103825735), 1e-5
    )
    assert interior("generalist-predator", SET_A, E=best.effort)[-1].state["X2"] == close(49.3300367094, 1e-5)
    # E_c is negative, so it is no threshold. The prey's invasion rate is q*(E_c - E).
    (alone,) = [e for e in found.equilibria if e.absent == ("X1",)]
    assert 1 + alone.eigenvalues[0].real == close(-29.4, 1e-5)


def test_ef_03_period_and_means_of_the_limit_cycle(cycling):
    found = cycling.outcome
    assert (found.kind, found.period) == ("cycle", close(3.56910547004, 1e-5))
    assert found.mean_yield == close({"X1": 8.04525931186}, 1e-4)
    assert found.mean_biomass == close({"X1": 8.04525931186, "X2": 68.9383260084}, 1e-4)


def test_ef_04_hopf_point_and_loss_of_the_prey(cycling):
    (fishery,) = cycling.fisheries
    assert kinds_and_values(fishery) == (["hopf", "transcritical"], close([80.4941302593, 132.36], 1e-8))
    assert [(r.lower, r.upper) for r in fishery.persistence] == [close((0, 132.36), 1e-8)]


def test_msy_of_a_cycling_fishery_is_the_mean_over_cycles(cycling):
    best = cycling.fisheries[0].reference_points["msy"]
    assert (best.yield_, best.effort) == (close(19.02, 0, 0.005), close(45.7, 0, 0.2))


def test_ef_05_a_predator_too_strong_leaves_no_yield():
    found = analysed("generalist-predator", SET_C | {"E": 0.69, "X1_0": 400, "X2_0": 200})
    assert not any(e.coexisting for e in found.equilibria)
    assert found.outcome.final_state == close({"X1": 0, "X2": 200}, 1e-5, 1e-6)
    assert (found.outcome.description, found.outcome.mean_yield) == ("prey lost", {"X1": 0})
    assert found.fisheries[0].reference_points == {"msy": None}


def test_ef_06_and_ef_07_prey_feedback_rests_at_its_target():
    (found,) = interior("prey-feedback", SET_D, mu0=1, s1=0.65)
    eigenvalues = [[-0.187435477626, -2.67936236323], [-0.187435477626, 2.67936236323], [-0.0116289782975, 0]]
    assert_equilibrium(found, [3.42105263158, 63.515081323, 3.33026998354], eigenvalues, True)


def test_ef_08_too_high_a_target_closes_the_fishery():
    values, expected = (
        SET_D | {"mu0": 1, "s1": 1, "X1_0": 5, "X2_0": 60, "E_0": 5},
        [3.63055670796, 65.9181910261, 0],
    )
    states = yearly_states("prey-feedback", values, 200)
    assert states[-1] == close(expected, 1e-4, 1e-6)
    assert states.min() == 0
    found = analysed("prey-feedback", values)
    assert (found.outcome.kind, list(found.outcome.final_state.values())) == ("closed", close(expected, 1e-8))
    assert found.focus.eigenvalues == close([-0.174856 - 2.759807j, -0.174856 + 2.759807j], 1e-6)
    assert kinds_and_values(found.fisheries[0]) == (["transcritical"], close([0.689806], 1e-6))
    best = found.fisheries[0].reference_points["msy"]
    assert best.level == close(0.19 * best.biomass, 1e-8)


def test_ef_09_predator_feedback_can_be_unstable():
    (found,) = interior("predator-feedback", SET_F, mu0=0.1, s2=75)
    eigenvalues = [[-0.0555299736728, 0], [1.10133019886, -1.79501165696], [1.10133019886, 1.79501165696]]
    assert_equilibrium(found, [3.29925915167, 75, 2.67836503595], eigenvalues, False)


def test_ef_10_predator_feedback_is_stable_below_a_critical_gain():
    def at(gain):
        return interior("predator-feedback", SET_D, mu0=gain, s2=63.5)[0]

    eigenvalues = [[-0.157350715609, -2.65407524169], [-0.157350715609, 2.65407524169], [-0.0720165170283, 0]]
    assert_equilibrium(at(0.1), [3.41974533424, 63.5, 3.35127792839], eigenvalues, True)
    assert brentq(lambda gain: at(gain).eigenvalues[-1].real, 0.4, 1) == close(0.538706717051, 1e-6)


@pytest.mark.parametrize(
    ("values", "start", "description", "period"),
    [
        (SET_D | {"mu0": 1, "s1": 0.65}, (5, 60, 5), "steady fishery", None),
        (SET_A | {"mu0": 1, "s1": 40}, (10, 45, 0.5), "prey lost", None),
        (SET_E | {"mu0": 0.01, "s1": 1.5}, (20, 40, 0), "cycle", 3.4556),
        (SET_F | {"mu0": 0.01, "s1": 2}, (20, 40, 0), "cycle", 6.6516),
    ],
)
def test_how_runs_under_prey_feedback_end(values, start, description, period):
    found = run("prey-feedback", values, *start)
    assert (found.description, found.period) == (description, period and close(period, 0, 1e-4))
    assert found.states.min() >= 0


def test_a_target_below_the_predators_own_capacity_loses_the_prey():
    assert run("predator-feedback", SET_D | {"mu0": 0.1, "s2": 10}, 5, 60, 5).description == "prey lost"


def test_three_interior_equilibria_are_possible():
    found = interior("generalist-predator", SET_F, K1=200, E=0)
    assert [e.state["X1"] for e in found] == close([3.6005, 75.2152, 92.1987], 0, 1e-4)


@given(st.integers(0, 10_000), st.sampled_from([SET_A, SET_F | {"K1": 200}]), st.sampled_from([1e-3, 1, 1e6]))
def test_interior_equilibria_are_the_roots_of_the_cubic_in_any_unit(seed, base, unit):
    random = np.random.default_rng(seed)
    p = {name: value * np.exp(random.normal(0, 0.1)) for name, value in (base | {"E": 0.3}).items()}
    bh, net, crowding = p["b"] * p["h"], p["r1"] - p["q"] * p["E"], p["r1"] / p["K1"]
    linear = crowding - 2 * bh * net + p["b"] ** 2 * p["K2"] * (p["h"] + p["m"] / p["r2"])
    roots = np.roots([crowding * bh**2, 2 * bh * crowding - bh**2 * net, linear, p["b"] * p["K2"] - net])
    expected = sorted(root.real for root in roots if root.imag == 0 and root.real > 0)
    found = interior("generalist-predator", p, K1=p["K1"] * unit, K2=p["K2"] * unit, b=p["b"] / unit)
    assert [e.state["X1"] / unit for e in found] == close(expected, 1e-7)
