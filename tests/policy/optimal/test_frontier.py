"""The frontier of one fishery's profit against the other's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import optfish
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


def test_a_third_fishery_does_not_pull_the_frontier_below_a_policy():
    def flows(x, p):
        stocks = {name: getattr(x, name) for name in "ABC"}
        found = [optfish.Flow("growth", 0.8 * size * (1 - size), into=name) for name, size in stocks.items()]
        found += [optfish.Harvest(name, getattr(p, f"h{name}") * size) for name, size in stocks.items()]
        return [*found, optfish.Flow("eaten", 0.5 * x.B * x.C, out_of="C")]

    names = dict.fromkeys("ABC", "")
    model = optfish.Model(
        "three", states=names, parameters={}, controls={f"h{n}": n for n in names}, flows=flows
    )
    scenario = {
        "years": [2030, 2034],
        "stocks": {n: {"state": n, "price": 100 if n == "C" else 1, "cost_quadratic": 0.1} for n in names},
        "parameters": {f"h{n}": 0.45 for n in names} | {f"{n}_0": 0.5 for n in names},
        "economics": {"discount_rate": 0.05},
        "policies": {"today": {"kind": "constant"}},
        "frontier": {"points": 3, "max_rate": 2},
    }
    found = optfish.load(scenario, model=model)
    best = found.evaluate(optfish.Optimal(max_rate={"A": 2, "B": 2, "C": 0}))
    assert found.frontier.npv[:, 1].max() == pytest.approx(best.stocks["B"].npv, rel=1e-2)
