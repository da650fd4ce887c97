"""Paul (2016), recomputed. Tests carry the ids of the reference cases."""

from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optfish.analysis.settings import AnalysisSettings
from optfish.analysis.taxes_and_licences import safe_licences
from optfish.dynamics.steady.equilibria import equilibria
from optfish.errors import InputError
from tests.analysis.examples import (
    LOGISTIC,
    analysed,
    assert_equilibrium,
    close,
    declared,
    kinds_and_values,
    yearly_states,
)


@pytest.mark.parametrize(
    ("model", "size", "kind", "critical", "count"),
    [
        pytest.param("constant-harvest", 0.1, "fold", 1.25, 12, id="hs-01"),
        pytest.param("proportional-harvest", 0.01, "transcritical", 1.0, 99, id="hs-05"),
        ("proportional-harvest", 0.1, "transcritical", 1.0, 9),
    ],
)
@pytest.mark.parametrize("h", [0, 0.5, 40])
def test_critical_harvest_and_licences_do_not_depend_on_the_given_harvest(
    model, size, kind, critical, count, h
):
    found = analysed(model, LOGISTIC | {"h": h}, settings=AnalysisSettings(licences=size))
    assert kinds_and_values(found.fisheries[0]) == ([kind], close([critical], 1e-9))
    assert found.licences.counts == ((count,),)


def test_hs_07_two_licence_types_fill_the_saturating_quota():
    found = analysed(
        "saturating-harvest", LOGISTIC | {"h": 1.2}, settings=AnalysisSettings(licences=[0.05, 0.1])
    )
    assert (found.licences.critical, found.licences.total) == close((1.352, 1.35), 1e-9)
    assert found.licences.counts == tuple((p, (27 - p) // 2) for p in range(1, 28, 2))
    assert kinds_and_values(found.fisheries[0]) == (["transcritical", "fold"], close([0.2, 1.352], 1e-9))
    assert found.collapse_thresholds == close({"x": 1.52822021129}, 1e-8)


@pytest.mark.parametrize(
    ("model", "h", "expected"),
    [
        pytest.param(
            "constant-harvest",
            1.1,
            {1.63397459622: 0.346410161514, 3.36602540378: -0.346410161514},
            id="hs-02",
        ),
        pytest.param("proportional-harvest", 0.5, {0: 0.5, 2.5: -0.5}, id="hs-06"),
        pytest.param(
            "saturating-harvest",
            1.2,
            {0: -5, 1.52822021129: 0.308356882808, 3.27177978871: -0.328623549475},
            id="hs-08",
        ),
        pytest.param("saturating-harvest", 0.1, {0: 0.5, 4.90199920064: -0.96156801279}, id="hs-09"),
        ("constant-harvest", 1.4, {}),
    ],
)
def test_equilibria_are_the_roots_of_the_quadratic(model, h, expected):
    found = equilibria(*declared(model, LOGISTIC, h=h))
    for equilibrium, (x, eigenvalue) in zip(found, expected.items(), strict=True):
        assert_equilibrium(equilibrium, [x], [[eigenvalue, 0]], eigenvalue < 0, rel=1e-8)


@pytest.mark.parametrize(
    ("model", "h", "expected"),
    [
        ("constant-harvest", 1.25, {2.5: "semi-stable"}),
        ("proportional-harvest", 1, {0: "stable"}),
        ("saturating-harvest", 1.352, {0: "stable", 2.4: "semi-stable"}),
    ],
)
def test_a_critical_harvest_leaves_one_degenerate_equilibrium(model, h, expected):
    found = equilibria(*declared(model, LOGISTIC, h=h))
    assert [e.state["x"] for e in found] == close(list(expected), 1e-6)
    assert [e.stability for e in found] == list(expected.values())


def test_hs_03_too_large_a_catch_empties_the_stock_in_finite_time():
    found = analysed("constant-harvest", LOGISTIC | {"h": 1.4, "x_0": 5})
    (collapse,) = found.outcome.collapses
    assert (found.outcome.kind, collapse.share, found.outcome.mean_yield) == ("collapse", 0, {"x": 0})
    assert collapse.time == close(14.287377127, 1e-5)
    assert found.fisheries[0].status.overfished


def test_hs_04_the_critical_catch_approaches_half_the_capacity_slowly():
    values = LOGISTIC | {"h": 1.25, "x_0": 5}
    assert yearly_states("constant-harvest", values, 100)[-1, 0] == close(2.54901960784, 1e-5)
    found = analysed("constant-harvest", values, settings=AnalysisSettings(run_length=100))
    assert found.outcome.final_state["x"] == close(2.54901960784, 1e-5)


@pytest.mark.parametrize(("start", "kind"), [(1.52, "collapse"), (1.54, "steady")])
def test_the_collapse_threshold_divides_the_outcomes(start, kind):
    assert analysed("saturating-harvest", LOGISTIC | {"h": 1.2, "x_0": start}).outcome.kind == kind


def test_a_catch_that_saturates_beyond_the_capacity_has_no_fold():
    (fishery,) = analysed("saturating-harvest", LOGISTIC | {"a": 7, "h": 1}).fisheries
    assert kinds_and_values(fishery) == (["transcritical"], close([7], 1e-9))


@given(st.integers(1, 300), st.integers(5, 90), st.integers(5, 90))
def test_licence_pairs_are_those_found_by_trying_all(critical, first, second):
    totals = {(p, q): p * first + q * second for p, q in product(range(61), repeat=2)}
    most = max(total for total in totals.values() if total < critical)
    found = safe_licences(critical / 100, [first / 100, second / 100])
    assert list(found.counts) == [pair for pair, total in totals.items() if total == most]
    assert found.total == float(Fraction(most, 100))


def test_too_many_licence_pairs_are_refused():
    with pytest.raises(InputError, match="too many to list"):
        safe_licences(1.0, [1e-9, 2e-9])
