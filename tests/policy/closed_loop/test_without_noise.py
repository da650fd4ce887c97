"""With no noise, a rule gives the figures of the deterministic policy that it stands for."""

from dataclasses import replace

import numpy as np
import pytest

from optfish.dynamics.process import Process
from optfish.policy.kinds.base import Situation
from optfish.policy.kinds.catalogue import CarryOn, Closure, Constant, Optimal, Quota, Table
from optfish.policy.plan import Plan

CASES = [{}, {"advice": True}, {"advice": True, "bonito": "all year"}, {"stepping": "annual"}]
FOLLOW = {"kind": "plan", "policy": "p"}


def scheduled(policy, horizon):
    return policy.run(Situation("p", "p", horizon))


def planned(policy, horizon):
    return Plan("p", policy, scheduled(policy, horizon))


def assert_same(outcome, run, rel=1e-6):
    fishery = run.horizon.fishery
    assert (outcome.failed, outcome.unsolved) == (0, 0)
    assert outcome.npv == pytest.approx([run.npv.sum()], rel=rel)
    for place, name in enumerate(fishery.stock_names):
        assert outcome.biomass_bands[name][2] == pytest.approx(run.biomass[::12, place, 0], rel=rel)
    for place, name in enumerate(fishery.fished_names):
        landings = run.yearly("landings")[:, place, 0]
        assert outcome.landings_bands[name][2] == pytest.approx(landings, abs=rel * landings.max())


@pytest.mark.parametrize("case", CASES, ids=str)
def test_a_constant_rate_is_the_constant_policy(two_stocks, tried, case):
    best, rate = two_stocks(**case), {"anchovy": 0.3}
    assert_same(tried(best, {"kind": "constant", "rate": rate}), scheduled(Constant(rate=rate), best))


@pytest.mark.parametrize("case", CASES, ids=str)
@pytest.mark.parametrize(
    "quota", [{"anchovy": 2.5e5, "bonito": 1.5e4}, {"anchovy": 6e5}], ids=["met", "short"]
)
def test_a_quota_is_the_quota_policy(two_stocks, tried, case, quota):
    best = two_stocks(**case)
    assert_same(tried(best, {"kind": "quota", "quota": quota}), scheduled(Quota(quota=quota), best), 1e-5)


@pytest.mark.parametrize("advice", [False, True])
def test_reoptimising_is_the_optimal_policy(two_stocks, tried, advice):
    best, limits = two_stocks(advice, years=3), {"max_rate": 0.6, "final_biomass": {"anchovy": 6e5}}
    plan = planned(Optimal(**limits), best)
    assert_same(tried(best, {"kind": "reoptimise", **limits}), plan.run, 1e-4)


@pytest.mark.parametrize("stepping", ["continuous", "annual"])
def test_reoptimising_for_landings_holds_a_stock_on_its_floor(one_stock, tried, stepping):
    best = one_stock(3, stepping, priced=False, x_0=550)
    outcome = tried(best, {"kind": "reoptimise", "objective": "landings", "min_biomass": 550})
    assert outcome.unsolved == 0
    assert outcome.landings_bands["cod"] == pytest.approx(0.5 * 550 * 0.45, rel=1e-4)


@pytest.mark.parametrize(
    "policy",
    [
        CarryOn(),
        Constant(season={"anchovy": "Dec-Feb"}),
        Closure(stocks=["anchovy"], years=(2001, 2002)),
        Table(rates={"anchovy": [0.1, 0.5, 0.0, 0.3]}),
        Quota(quota={"anchovy": {2000: 1e5, 2001: 0.0, 2002: 3e5, 2003: 2e5}}),
        Optimal(step="month", max_rate=0.6, starts=1),
    ],
    ids=lambda policy: policy.kind,
)
def test_a_followed_plan_is_that_plan(two_stocks, tried, policy):
    best = two_stocks(advice=True)
    if isinstance(policy, Optimal):
        plan = planned(policy, best)
    else:
        plan = Plan("p", policy, scheduled(policy, best))
    assert_same(tried(best, FOLLOW, plan=plan), plan.run)


def test_a_plan_keeps_its_last_rates_past_its_end(two_stocks, tried):
    short, long = two_stocks(years=2), two_stocks(years=4)
    table = Table(rates={"anchovy": [0.1, 0.5]})
    outcome = tried(short, FOLLOW, plan=Plan("p", table, scheduled(table, short)), years=4)
    assert_same(outcome, scheduled(Table(rates={"anchovy": [0.1, 0.5, 0.5, 0.5]}), long))


def test_a_rule_sets_the_effort_of_a_feedback_model(feedback, tried):
    direct = feedback.without_feedback()
    assert_same(tried(feedback, {"kind": "constant"}), scheduled(Constant(), direct))
    plan = planned(Optimal(), direct)
    assert_same(tried(feedback, {"kind": "reoptimise"}), plan.run, 1e-4)


def test_a_plan_keeps_the_feedback_of_its_model(feedback, tried):
    plan = Plan("p", Constant(), scheduled(Constant(), feedback))
    assert_same(tried(feedback, FOLLOW, plan=plan), plan.run)


def test_fitted_deviations_give_way_to_the_draws(one_stock, tried):
    best = replace(one_stock(), process=Process(np.full((2, 1, 1), 0.3)))
    assert tried(best, {"kind": "constant"}).biomass_bands["cod"] == pytest.approx(600)
