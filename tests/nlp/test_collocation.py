"""Collocation against the logistic curve, and the replay that guards every solution."""

import numpy as np
import pyomo.core as pyo
import pytest

import optfish
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.simulator import simulate
from optfish.models.catalogue import MODELS
from optfish.nlp.bridge import Bridge
from optfish.nlp.collocation import Dynamics
from optfish.nlp.refinement import elements, refined


def logistic_error(r, parts):
    """The worst relative miss of the closed form, and the gap that the replay reports."""
    fishery, values = Fishery(MODELS["schaefer"]), {"r": r, "K": 100.0, "q": 1.0, "E": 0.1, "x_0": 2.0}
    m, grid = pyo.ConcreteModel(), elements(fishery, 3, parts)
    dynamics = Dynamics(m, fishery, grid, values, lambda month, place: 0.1)
    m.objective = pyo.Objective(expr=0 * m.level["x", 0])
    path = simulate(fishery, values, grid)
    dynamics.start_from(path)
    assert Bridge(m, "casadi", dynamics.defining).solve({"tol": 1e-12}).solved
    net, crowding = r - 0.1, r / 100
    exact = net * 2 / (crowding * 2 + (net - crowding * 2) * np.exp(-net * grid.edges))
    return np.abs(dynamics.solved_states()[:, 0] / exact - 1).max(), dynamics.gap(path)


def test_halving_the_elements_cuts_the_error_as_a_fifth_order_method_does():
    coarse, fine = (logistic_error(3.0, parts)[0] for parts in (2, 4))
    assert coarse / fine == pytest.approx(2**5, rel=0.25)


def test_the_replay_reports_the_true_error():
    error, gap = logistic_error(6.0, 1)
    assert error > 1e-5
    assert gap == pytest.approx(error, rel=0.01)


def test_the_grid_is_refined_until_the_simulator_agrees():
    def attempt(parts):
        error, gap = logistic_error(9.0, parts)
        return (parts, error), gap

    parts, error = refined("test", attempt)
    assert parts > 1
    assert error < 1e-5


def test_a_gap_that_stays_is_a_failure_and_not_a_result():
    with pytest.raises(optfish.NoSolutionError, match="history: the solution differs"):
        refined("history", lambda parts: ("wrong", 1e-3))


@pytest.mark.parametrize("stepping", ["continuous", "annual"])
def test_the_best_of_several_starts_keeps_its_scale_for_a_stock_that_can_run_out(stepping):
    study = optfish.load(
        {
            "model": "constant-harvest",
            "years": [2001, 2003],
            "fit": {"stepping": stepping},
            "parameters": {"alpha": 6e-5, "K": 1e4, "h": 450, "x_0": 7e3},
        }
    )
    # The stock can yield 1,500 a year, so the most is landed at the cap.
    plan = study.evaluate(optfish.Optimal(objective="landings", max_rate=810))
    assert plan.annual.landings.tolist() == pytest.approx([810] * 3)
