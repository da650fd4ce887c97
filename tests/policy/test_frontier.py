"""The frontier of one fishery's profit against the other's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from optfish import Constant, Optimal
from tests.policy.examples import CAPS, npvs, replay, two_stocks

YEARS = 2


@pytest.fixture(scope="module")
def study():
    return two_stocks({"frontier": {"points": 7, "max_rate": CAPS}})


def test_one_fishery_gains_only_what_costs_the_other(study):
    found = study.frontier
    assert (found.stocks, found.missed, len(found.npv)) == (("sprat", "cod"), 0, 7)
    assert (np.diff(found.npv, axis=0) * [1, -1] > 0).all()


@pytest.mark.parametrize(("place", "end"), [(0, -1), (1, 0)])
def test_each_end_is_the_most_that_one_fishery_can_earn(place, end):
    short = two_stocks({"years": [2030, 2030 + YEARS - 1], "frontier": {"points": 3, "max_rate": CAPS}})
    best = minimize(
        lambda rates: -replay(rates.reshape(YEARS, 2), years=YEARS).npv[place] / 1e8,
        np.full(2 * YEARS, 0.2),
        bounds=[(0, cap) for cap in CAPS.values()] * YEARS,
        method="SLSQP",
        options={"ftol": 1e-8},
    )
    assert short.frontier.npv[end, place] == pytest.approx(-1e8 * best.fun, rel=1e-4)


def test_a_point_is_the_best_plan_with_that_profit_as_a_floor(study):
    # Past the total's own optimum, a floor on one profit leaves only the other to maximise.
    point = study.frontier.npv[1]
    plan = study.evaluate(Optimal(max_rate=CAPS, min_profit={"cod": point[1] / npvs(study.baseline)[1]}))
    assert_allclose(npvs(plan), point, rtol=1e-4)


def test_no_policy_within_the_caps_lies_outside(study):
    policies = [Optimal(max_rate=CAPS, objective=aim) for aim in ("profit", "landings", "fair")]
    policies += [
        Constant(rate={"sprat": sprat, "cod": cod}) for sprat in (0, 0.25, 0.5) for cod in (0.1, 0.4)
    ]
    for policy in policies:
        assert not (npvs(study.evaluate(policy)) > study.frontier.npv).all(axis=1).any()
