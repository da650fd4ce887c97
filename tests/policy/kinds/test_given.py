"""Policies whose rates are given: quotas, tables, closures and seasons, on any model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import optfish
from optfish import Closure, Constant, InputError, Optimal, Quota, Table
from tests.policy.examples import (
    CAPS,
    FIRST,
    SEASONS,
    USUAL,
    YEARS,
    by_month,
    by_year,
    npvs,
    one_stock,
    replay,
    replayed,
    two_stocks,
    yearly,
)

ECOLOGY = {"r1": 1, "r2": 0.3, "K1": 100, "K2": 5, "b": 0.02, "h": 0.5, "m": 0.1, "q": 0.1}


@pytest.fixture(scope="module")
def study():
    return two_stocks()


def test_quotas_are_landed(study):
    cod = dict(zip(range(FIRST, FIRST + YEARS), [8e3, 0, 1.2e4, 9e3, 5e3, 1e4], strict=True))
    plan = study.evaluate(Quota(quota={"sprat": 2e5, "cod": cod}))
    assert_allclose(yearly(replayed(plan).landings), [[2e5, quota] for quota in cod.values()], rtol=1e-6)
    assert not plan.annual.shortfall.any()


def test_a_quota_beyond_the_stock_is_capped_and_its_shortfall_reported(study):
    plan = study.evaluate(Quota(quota={"sprat": 5e5}, max_rate=0.9))
    rates, short = by_year(plan, "harvest_rate"), by_year(plan, "shortfall")[:, 0]
    landed = yearly(replayed(plan).landings)[:, 0]
    assert short[0] == 0 < short[-1]
    assert_allclose(landed + short, 5e5, rtol=1e-6)
    assert (rates[short > 0, 0] == 0.9).all()
    assert (rates[:, 1] == USUAL[1]).all()
    assert plan.stocks["sprat"].shortfall == pytest.approx(YEARS * 5e5 - landed.sum(), rel=1e-6)


@pytest.mark.parametrize("stepping", ["continuous", "annual"])
@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("schaefer", {"r": 0.8, "K": 10, "q": 0.5, "E": 0.4}),
        ("constant-harvest", {"alpha": 0.08, "K": 10, "h": 1}),
        ("saturating-harvest", {"alpha": 0.08, "K": 10, "a": 0.5, "h": 1}),
    ],
)
def test_a_quota_that_exhausts_a_stock_leaves_no_negative_biomass(model, parameters, stepping):
    study = one_stock({"fit.stepping": stepping}, model=model, parameters=parameters)
    plan = study.evaluate(Quota(quota={"hake": 5}))
    assert plan.monthly.biomass.min() >= 0
    assert plan.annual.shortfall.iloc[0] == 0 < plan.annual.shortfall.iloc[-1]
    assert_allclose(plan.annual.landings + plan.annual.shortfall, 5, rtol=1e-6)


def test_a_collapse_is_a_result():
    plan = one_stock(model="constant-harvest", parameters={"alpha": 0.2, "K": 5, "h": 2}).baseline
    # dx/dt = -0.2((x - 2.5)^2 + 3.75) takes this long from 5 to 0, and the whole catch is landed until then.
    lasts = 2 * np.arctan(2.5 / 3.75**0.5) / (0.2 * 3.75**0.5)
    assert plan.annual.landings.sum() == pytest.approx(2 * lasts, rel=1e-6)
    assert plan.stocks["hake"].final_biomass == plan.stocks["hake"].lowest_biomass == 0


def test_a_table_sets_each_years_rate(study):
    sprat = [0.1, 0.5, 0.0, 0.3, 0.2, 0.4]
    expected = replay(np.column_stack([sprat, np.full(YEARS, 0.1)])).npv
    for given in (sprat, dict(zip(range(FIRST, FIRST + YEARS), sprat, strict=True))):
        assert_allclose(npvs(study.evaluate(Table(rates={"sprat": given}, rate=0.1))), expected, rtol=1e-7)


def test_a_closure_stops_only_the_stocks_and_years_named(study):
    plan = study.evaluate(Closure(stocks=("cod",), years=(FIRST + 1, FIRST + 2)))
    rates = np.tile(USUAL, (YEARS, 1))
    rates[1:3, 1] = 0
    assert_allclose(by_year(plan, "harvest_rate"), rates)
    assert_allclose(npvs(plan), replay(rates).npv, rtol=1e-7)
    assert [stock.years_closed for stock in plan.stocks.values()] == [0, 2]


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (Table(rates={"cod": [0.1, 0.2]}), r"rates\.cod: 2 values are given for the 6 years"),
        (Table(rates={"cod": [0.1] * 7}), "7 values are given for the 6 years"),
        (Closure(years=(2050, 2051)), "years: they are outside the years of the plan"),
        (optfish.Historical(), "needs landings"),
    ],
)
def test_a_policy_that_does_not_suit_the_years_is_refused(study, policy, words):
    with pytest.raises(InputError, match=words):
        study.evaluate(policy)


@pytest.mark.parametrize("policy", [Constant, Optimal])
def test_a_policys_own_season_replaces_the_stocks(study, policy):
    plan = study.evaluate(
        policy(season={"sprat": "Dec-Jan"}, **{"max_rate": CAPS} if policy is Optimal else {})
    )
    assert_allclose(npvs(plan), replayed(plan, seasons=((12, 1), SEASONS[1])).npv, rtol=1e-7)
    assert set(plan.monthly.query("stock == 'sprat' and landings > 0").month) == {12, 1}


def feedback(model, **changes):
    scenario = {
        "model": model,
        "solver": "casadi",
        "years": [FIRST, FIRST + YEARS - 1],
        "stocks": {
            "sprat": {"state": "X1", "price": 2, "cost_linear": 1, "cost_quadratic": 1},
            "seal": {"state": "X2"},
        },
        "parameters": ECOLOGY | {"mu0": 0.5, "X1_0": 60, "X2_0": 4, "E_0": 2} | changes,
        "economics": {"discount_rate": 0.05},
    }
    return optfish.load(scenario)


def feedback_replay(model, targets=None, efforts=None, start=60):
    """The NPV, and the landings and mean effort of each year, under yearly targets or else set efforts."""

    def slope(t, y, year):
        prey, seal, effort = *y[:2], max(y[2], 0) if efforts is None else efforts[year]
        eaten, landed = 0.02 * prey * seal / (1 + 0.01 * prey), 0.1 * effort * prey
        signal = 0.1 * prey if model == "prey-feedback" else seal
        push = 0.5 * (signal - targets[year]) if efforts is None else 0
        return [
            prey * (1 - prey / 100) - eaten - landed,
            0.3 * seal * (1 - seal / 5) + 0.1 * eaten,
            push if effort > 0 or push > 0 else 0,
            np.exp(-0.05 * t) * (2 * landed - (1 + effort) * effort),
            landed,
            effort,
        ]

    found = [[start, 4, 2, 0, 0, 0]]
    for year in range(YEARS):
        found.append(
            solve_ivp(slope, (year, year + 1), found[-1], args=(year,), rtol=1e-10, atol=1e-10).y[:, -1]
        )
    return found[-1][3], *np.diff(found, axis=0).T[4:]


FEEDBACKS = [("prey-feedback", "s1"), ("predator-feedback", "s2")]


@pytest.mark.parametrize(("model", "target"), FEEDBACKS)
def test_under_a_high_target_effort_stops_at_zero(model, target):
    plan = feedback(model, **{target: 5}).evaluate(Constant(rate=10))
    npv, landings, effort = feedback_replay(model, [10] * YEARS)
    assert plan.npv == pytest.approx(npv, rel=1e-6)
    assert_allclose(by_year(plan, "landings")[:, 0], landings, atol=1e-5)
    assert_allclose(by_year(plan, "harvest_rate")[:, 0], effort, atol=1e-6)
    assert by_month(plan, "harvest_rate")[:, 0].min() == 0


@pytest.mark.parametrize(("model", "target"), FEEDBACKS)
def test_a_quota_overrides_a_feedback_rule(model, target):
    plan = feedback(model, **{target: 5}).evaluate(Quota(quota={"sprat": 15}))
    npv, landings, _ = feedback_replay(model, efforts=by_year(plan, "harvest_rate")[:, 0])
    assert_allclose(landings, 15, rtol=1e-6)
    assert plan.npv == pytest.approx(npv, rel=1e-6)


@pytest.mark.parametrize(("model", "target"), FEEDBACKS)
def test_optimal_targets_beat_those_nearby(model, target):
    plan = feedback(model, **{target: 5}).evaluate(Optimal(max_rate=10, starts=1))
    targets = plan.run.levels[:, 0, 0]
    assert plan.npv == pytest.approx(feedback_replay(model, targets)[0], rel=1e-6)
    for step in np.random.default_rng(0).normal(0, 0.1, (4, YEARS)):
        assert feedback_replay(model, np.clip(targets + step, 0, 10))[0] < plan.npv
    assert plan.monthly.harvest_rate.min() >= 0


def test_targets_that_must_end_the_fishing_still_give_a_plan():
    plan = feedback("predator-feedback", s2=5).evaluate(Optimal(min_rate=10, max_rate=12, starts=1))
    assert plan.npv == pytest.approx(feedback_replay("predator-feedback", [10] * YEARS)[0], rel=1e-5)


def test_an_optimal_plan_may_rest_a_depleted_stock():
    plan = feedback("prey-feedback", s1=5, X1_0=3).evaluate(Optimal(max_rate=10, starts=1))
    targets = plan.run.levels[:, 0, 0]
    assert (by_month(plan, "harvest_rate")[:, 0] == 0).sum() > 6
    assert plan.npv == pytest.approx(feedback_replay("prey-feedback", targets, start=3)[0], rel=1e-6)
    for step in np.random.default_rng(0).normal(0, 0.1, (4, YEARS)):
        assert feedback_replay("prey-feedback", np.clip(targets + step, 0, 10), start=3)[0] < plan.npv


def test_a_floor_that_only_a_rest_can_meet_is_no_conflict_and_has_its_cost():
    study = feedback("prey-feedback", s1=5, X1_0=3)
    plan, lower, higher = (
        study.evaluate(Optimal(max_rate=10, final_biomass={"sprat": 70 + step}, starts=1))
        for step in (0, -0.1, 0.1)
    )
    assert plan.stocks["sprat"].final_biomass == pytest.approx(70, rel=1e-5)
    costs = {limit.key: limit.marginal for limit in plan.limits}
    assert costs["final_biomass"] == pytest.approx((lower.npv - higher.npv) / 0.2, rel=2e-3)
    wider = study.evaluate(Optimal(max_rate=10.01, final_biomass={"sprat": 70}, starts=1))
    assert costs["max_rate"] == pytest.approx((wider.npv - plan.npv) / 0.01, rel=1e-2)
