"""Gordon-Schaefer, Fox and Pella-Tomlinson against their closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optfish.analysis.analyse import Money, Records, regression_estimates
from optfish.analysis.past_years.regressions import cpue_regression, cyp_regression
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.steady.branches import arcs
from optfish.dynamics.steady.reference_points import SteadyFleet, msy
from optfish.errors import InputError, NoSolutionError
from optfish.models.catalogue import MODELS
from tests.analysis.examples import SCHAEFER, analysed, close, declared, kinds_and_values, yearly_states

MONEY = {"x": Money(500, 400)}
YEARS = np.arange(2001, 2013)
EFFORT = np.array([300, 500, 800, 1200, 1500, 1400, 1100, 900, 700, 1000, 1300, 600.0])
SCHAEFER_CATCH = np.array([
    1080.0, 1728.0, 2512.65024, 3210.55432209, 3149.98566164, 2293.19518228,
    1643.96010633, 1427.23885747, 1246.43158719, 2072.4180989, 2655.12257807, 1067.99601976,
])  # fmt: skip
FOX_CATCH = np.array([
    1080.0, 1670.858677, 2378.16767155, 3007.46395783, 3079.08968813, 2502.75304438,
    1941.23730915, 1703.4060028, 1463.06362644, 2171.12967486, 2626.85497396, 1240.43373189,
])  # fmt: skip


@pytest.fixture(scope="module")
def schaefer():
    return analysed("schaefer", SCHAEFER, money=MONEY, discount_rate=0.1).fisheries[0]


def figures(point):
    return point.biomass, point.effort, point.yield_, point.rent


def test_gs_01_static_reference_points(schaefer):
    points = schaefer.reference_points
    assert figures(points["msy"]) == close((5000, 1000, 2000, 600_000), 1e-9)
    assert figures(points["mey"]) == close((6000, 800, 1920, 640_000), 1e-9)
    assert figures(points["open_access"]) == close((2000, 1600, 1280, 0), 1e-9)


def test_gs_02_discounted_optimum(schaefer):
    expected = (5598.28275555, 880.34344889, 1971.36461955, 633544.93022)
    assert figures(schaefer.reference_points["osy"]) == close(expected, 1e-8)


def test_gs_03_taxes(schaefer):
    assert vars(schaefer.taxes) == close({"landing": 300, "effort": 600, "entry": 600_000}, 1e-9)


def test_gs_05_the_stock_is_lost_from_the_bifurcation_effort(schaefer):
    assert kinds_and_values(schaefer) == (["transcritical"], close([2000], 1e-9))
    ends = [
        yearly_states("schaefer", SCHAEFER | {"E": e, "x_0": 6000}, 10)[-1, 0] for e in (1000, 2000, 3000)
    ]
    assert ends == close([5015.3097671, 1034.48275862, 50.4558135846], 1e-5)


@pytest.mark.parametrize(
    ("regression", "catch", "r"),
    [
        pytest.param(cpue_regression, SCHAEFER_CATCH, 0.8, id="gs-06"),
        pytest.param(cyp_regression, FOX_CATCH, 0.6, id="gs-07"),
    ],
)
@pytest.mark.parametrize("gap", [False, True])
def test_regressions_recover_the_parameters_of_exact_data(regression, catch, r, gap):
    kept = np.isin(YEARS, [2005], invert=True) if gap else slice(None)
    found = regression(YEARS[kept], catch[kept], EFFORT[kept]).estimates
    assert (found.r, found.q, found.K) == close((r, 0.0004, 10_000), 1e-6)


@pytest.mark.parametrize(
    ("catch", "effort", "failure"),
    [
        (EFFORT * np.cumprod(np.append(1, 0.9 + EFFORT[:-1] / 5000)), EFFORT, "wrong signs"),
        (SCHAEFER_CATCH, np.full(12, 500.0), "do not vary"),
        (np.where(YEARS % 2, SCHAEFER_CATCH, np.nan), EFFORT, "needs 3 pairs"),
    ],
)
@pytest.mark.parametrize("regression", [cpue_regression, cyp_regression])
def test_a_regression_that_fails_says_why(regression, catch, effort, failure):
    found = regression(YEARS, catch, effort)
    assert found.estimates is None
    assert failure in found.failure


@pytest.mark.parametrize(
    ("model", "catch", "r"), [("schaefer", SCHAEFER_CATCH, 0.8), ("fox", FOX_CATCH, 0.6)]
)
def test_each_model_gets_the_regression_with_its_own_growth_law(model, catch, r):
    records = {"x": Records(YEARS, catch, index=catch / EFFORT)}
    expected = {"r": r, "K": 10_000, "q": 0.0004, "E": 600, "x_0": 10_000}
    assert regression_estimates(Fishery(MODELS[model]), records) == close(expected, 1e-6)


def test_estimates_are_refused_for_another_model_or_a_failed_fit():
    with pytest.raises(InputError, match="pella-tomlinson is not"):
        regression_estimates(
            Fishery(MODELS["pella-tomlinson"]), {"x": Records(YEARS, FOX_CATCH, EFFORT)}, {"m": 3}
        )
    with pytest.raises(NoSolutionError, match="the fit failed"):
        regression_estimates(Fishery(MODELS["fox"]), {"x": Records(YEARS, FOX_CATCH, np.full(12, 5.0))})


def test_gs_08_depletion_and_depreciation_keep_their_signs():
    records = {"x": Records(YEARS[:4], [1400, 2300, 2100, 1200], [500, 900, 1300, 1500])}
    (fishery,) = analysed("schaefer", SCHAEFER, money=MONEY, records=records).fisheries
    found = fishery.accounts
    assert found.sustainable == close([1500, 1980, 1820, 1500], 1e-9)
    assert found.depletion == close([-100, 320, 280, -300], 1e-9)
    assert found.mean_unit_rent == close(238.250517598, 1e-9)
    assert found.depreciation == close([-23825.0517598, 76240.1656315, 66710.1449275, -71475.1552795], 1e-9)
    assert (found.years_above, found.total_depletion) == close((2, 600), 1e-9)
    assert (fishery.status.biomass_ratio, fishery.status.effort_ratio) == close((0.4, 1.5), 1e-9)
    assert "x is overfished" in fishery.status.statement


def test_without_effort_sustainable_production_is_the_growth_at_the_biomass():
    records = {"x": Records(YEARS[:3], [100, 200, 300], biomass=[2500, np.nan, 9000])}
    found = analysed("schaefer", SCHAEFER, records=records).fisheries[0].accounts
    np.testing.assert_allclose(found.sustainable, [1500, np.nan, 720], rtol=1e-9)


@pytest.mark.parametrize(("effort", "overfished"), [(900, False), (1000, False), (1100, True), (2500, True)])
def test_without_records_the_status_is_that_of_the_long_run(effort, overfished):
    status = analysed("schaefer", SCHAEFER | {"E": effort}).fisheries[0].status
    assert (status.overfished, status.overfishing) == (overfished, overfished)


@pytest.mark.parametrize(
    ("model", "changes", "expected"),
    [
        pytest.param(
            "fox", {"r": 0.8 / math.log(10_000)}, (3678.79441171, 217.147240952, 319.536022613), id="gs-09"
        ),
        pytest.param("pella-tomlinson", {"m": 3}, (5773.5026919, 666.666666667, 1539.60071784), id="gs-10"),
        ("pella-tomlinson", {"m": 1}, (10_000 / math.e, 2000, 8000 / math.e)),
        ("pella-tomlinson", {"m": 0.5}, (2500, 4000, 4000)),
    ],
)
def test_msy_of_the_other_growth_laws(model, changes, expected):
    assert figures(msy(*declared(model, SCHAEFER | changes), "E"))[:3] == close(expected, 1e-6)


def test_no_effort_loses_a_fox_stock():
    found = analysed("fox", SCHAEFER)
    assert (found.fisheries[0].thresholds, found.fisheries[0].persistence[0].upper) == ((), None)
    assert found.equilibria[0].eigenvalues == (math.inf,)


@pytest.mark.parametrize("m", [1.02, 1.5, 4])
def test_a_pella_tomlinson_stock_is_lost_at_a_finite_effort(m):
    (fishery,) = analysed("pella-tomlinson", SCHAEFER | {"m": m}).fisheries
    assert kinds_and_values(fishery) == (["transcritical"], close([2000 / (m - 1)], 1e-8))


def test_where_no_effort_pays_the_stock_is_left_alone():
    (fishery,) = analysed("schaefer", SCHAEFER, money={"x": Money(500, 2500)}, discount_rate=0.1).fisheries
    for name in ("mey", "open_access", "osy"):
        assert figures(fishery.reference_points[name]) == close((10_000, 0, 0, 0), 1e-9)
    assert fishery.taxes.entry < 0


def test_free_effort_under_open_access_loses_the_stock():
    (fishery,) = analysed("schaefer", SCHAEFER, money={"x": Money(500)}, discount_rate=0.9).fisheries
    assert figures(fishery.reference_points["open_access"]) == close((0, 2000, 0, 0), 1e-9)
    assert fishery.reference_points["osy"] is None


@given(st.floats(-3, 2), st.floats(-3, 10), st.floats(-9, 1), st.floats(0.01, 0.95), st.floats(0.01, 3))
def test_reference_points_hold_in_any_units(log_r, log_k, log_q, z, impatience):
    r, capacity, q = 10**log_r, 10**log_k, 10**log_q
    model, values = declared("schaefer", {"r": r, "K": capacity, "q": q, "E": 1.0})
    steady = SteadyFleet(model, "E", arcs(model, values, "E"), Money(7, 7 * z * q * capacity))
    w = 1 + z - impatience
    points = steady.msy(), steady.mey(), steady.open_access(), steady.osy(impatience * r)
    expected = 0.5, (1 + z) / 2, z, (w + math.sqrt(w**2 + 8 * z * impatience)) / 4
    assert [point.biomass / capacity for point in points] == close(expected, 1e-8)
