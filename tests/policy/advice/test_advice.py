"""Policies run on from the end of a history, and the frontier between two fisheries."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from optfish import Closure, Constant, Historical, InputError, Optimal, Quota
from optfish.findings.ranking import leading
from optfish.policy.kinds.base import Situation
from optfish.policy.plan import Plan
from tests.policy.examples import (
    CAPS,
    FIRST,
    PRICES,
    USUAL,
    YEARS,
    by_month,
    by_year,
    npvs,
    replay,
    replayed,
    surveyed,
    two_stocks,
    yearly,
)

PAST_RATES = USUAL * np.array([[1.0, 0.8], [1.3, 1.1], [0.7, 1.2], [0.9, 0.7], [0.8, 1.0], [1.3, 1.4]])
REPORTED = 5


@pytest.fixture(scope="module")
def past():
    return replay(PAST_RATES)


def advised(past, **overrides):
    settings = {
        "history.smoothing": 0,
        "advice": {"years": REPORTED, "beyond": 2, "policy": "best"},
        "stocks.sprat.vessel_catch": 7000,
        "policies.best": {"kind": "optimal", "max_rate": CAPS, "starts": 1},
    }
    return two_stocks(settings | overrides, landings=yearly(past.landings))


@pytest.fixture(scope="module")
def study(past):
    return advised(past)


def onwards(past):
    return dict(zip(("A_0", "B_0"), past.biomass[-1], strict=True))


def test_the_baseline_carries_on_from_the_end_of_the_history_and_discounts_from_there(study, past):
    rates = np.tile(PAST_RATES[-3:].mean(axis=0), (12 * REPORTED, 1))
    rates[0] = PAST_RATES[-1]
    assert (study.baseline.name, study.baseline.annual.year[0]) == ("carry-on", FIRST + YEARS)
    assert_allclose(npvs(study.baseline), replay(rates, years=REPORTED, **onwards(past)).npv, rtol=1e-4)


def test_the_last_price_of_the_history_holds(past):
    prices = {str(FIRST + year): 500.0 + 200 * year for year in range(YEARS)}
    plan = advised(past, **{"stocks.sprat.price": prices}).baseline
    assert_allclose(npvs(plan), replayed(plan, prices=[1500, PRICES[1]], **onwards(past)).npv, rtol=1e-4)


def test_a_rate_holds_across_new_year_and_the_running_season_keeps_its_own(study):
    rates = by_month(study.plans["best"], "harvest_rate")[:, 0]
    assert rates[0] == pytest.approx(PAST_RATES[-1, 0], rel=1e-4)
    seasons = rates[10:-2].reshape(-1, 12)[:, :3]
    assert (np.ptp(seasons, axis=1) == 0).all()
    assert len(set(seasons[:, 0])) == len(seasons)


def test_next_seasons_quota_covers_november_to_january(study, past):
    plan, quotas = study.plans["best"], study.advice.quotas["best"]
    landings, sprat, cod = replayed(plan, **onwards(past)).landings, quotas["sprat"], quotas["cod"]
    assert (sprat.season, cod.season) == ("Nov 2036 - Jan 2037", "Sep 2036 - Nov 2036")
    assert_allclose([sprat.quota, cod.quota], [landings[10:13, 0].sum(), landings[8:11, 1].sum()], rtol=1e-4)
    assert sprat.later[1] == pytest.approx(landings[22:25, 0].sum(), rel=1e-4)
    assert sprat.rate == pytest.approx(by_month(plan, "harvest_rate")[10, 0])
    assert (sprat.vessels, cod.vessels) == (landings[10:13, 0].sum() // 7000, None)


def test_ten_more_years_move_the_first_five_quotas_by_under_one_per_cent(study, past):
    solved = study.plans["best"].run.horizon.years
    assert solved > REPORTED + 2
    longer = advised(past, **{"advice.beyond": solved - REPORTED + 10})
    for name in CAPS:
        assert_allclose(*(each.advice.quotas["best"][name].later for each in (study, longer)), rtol=0.01)


def test_quotas_and_closures_go_by_season(study, past):
    landings = replayed(study.evaluate(Quota(quota={"sprat": 2e5, "cod": 9e3})), **onwards(past)).landings
    assert_allclose(yearly(landings[1:-11])[:, 0], 2e5, rtol=1e-4)
    assert_allclose(yearly(landings)[:, 1], 9e3, rtol=1e-4)
    closed = study.evaluate(Closure(stocks=("sprat",), years=(2036, 2036)))
    assert np.flatnonzero(by_month(closed, "landings")[:25, 0]).tolist() == [0, 22, 23, 24]


def test_limits_on_landings_go_by_season(study, past):
    policy = Optimal(max_rate=CAPS, max_landings_change={"sprat": 0.01}, starts=1)
    # One horizon will do, and the study would try several.
    plan = Plan("steady", policy, policy.run(Situation("steady", "policies.steady", study.horizon)))
    seasons = yearly(replayed(plan, **onwards(past)).landings[1:-11])[:, 0]
    assert np.abs(seasons[1:] / seasons[:-1] - 1).max() == pytest.approx(0.01, rel=1e-2)


@pytest.mark.parametrize("season", ["Nov", "Dec-Jan", "Oct-Mar"])
def test_a_new_season_leaves_the_running_one_alone(study, season):
    plan = study.evaluate(Constant(rate=0.4, season={"sprat": season}))
    assert_allclose(by_month(plan, "landings")[:8], by_month(study.baseline, "landings")[:8])
    rates = by_year(plan, "harvest_rate")[:, 0]
    assert 0.4 < rates[0] < PAST_RATES[-1, 0]
    assert (rates[1:] == 0.4).all()


def test_the_history_is_no_policy_for_the_future(study):
    with pytest.raises(InputError, match='Use "carry-on"'):
        study.evaluate(Historical())


@pytest.mark.parametrize("priced", [False, True])
def test_the_long_run_yield_is_schaefers_msy_or_with_prices_his_mey(priced):
    found = surveyed({"advice.years": 3}, noise=0.001, priced=priced)
    r, K, lasting = found.values["r"], found.values["K"], found.advice.long_run
    z, hake = priced * 400 / (2 * K), lasting.stocks["hake"]
    assert hake.landings == pytest.approx(r * K * (1 - z**2) / 4, rel=1e-3)
    assert hake.rate == pytest.approx(r * (1 - z) / 2, rel=2e-3)
    assert hake.biomass == pytest.approx(K * (1 + z) / 2, rel=2e-3)
    assert lasting.profit == (pytest.approx(2 * r * K * (1 - z) ** 2 / 4, rel=1e-5) if priced else None)


def test_what_a_policy_leaves_alone_carries_on_as_the_baseline_does():
    closure = {"kind": "closure", "years": [2022, 2022]}
    policies = {"usual": {"kind": "carry-on", "years": 1}, "later": closure}
    quotas = surveyed({"advice.years": 3, "policies": policies}).advice.quotas
    assert quotas["later"]["hake"].rate == pytest.approx(0.15, rel=1e-4)
    assert quotas["later"]["hake"].quota == pytest.approx(quotas["usual"]["hake"].quota)


def test_a_closed_season_over_new_year_counts_and_another_season_is_not_the_baseline():
    policies = {
        "later": {"kind": "carry-on", "season": {"sprat": "Dec-Jan"}},
        "pause": {"kind": "closure", "stocks": ["sprat"], "years": [2036, 2036]},
    }
    found = two_stocks({"advice.years": 3, "policies": policies}, landings=yearly(replay(USUAL).landings))
    assert list(found.plans) == ["carry-on", "later", "pause"]
    assert [stock.years_closed for stock in found.plans["pause"].stocks.values()] == [1, 0]


def warned(settings, landings=None):
    found = two_stocks(settings, landings=yearly(replay(USUAL).landings) if landings is None else landings)
    return {each.code: each.message for each in found.warnings}


@pytest.mark.parametrize(("start", "split"), [("Jan", True), ("Jul", False)])
def test_a_season_that_the_year_cuts_unlike_the_baselines_is_warned_of(start, split):
    policies = {"later": {"kind": "carry-on", "season": {"sprat": "Jan-Feb"}}}
    assert (
        "season-split" in warned({"advice.years": 3, "policies": policies, "start_month": start})
    ) == split


def test_a_history_that_ends_without_data_or_reaches_its_cap_is_warned_of():
    landings = yearly(replay(USUAL).landings)
    assert not {"no-recent-data", "at-bound"} & set(warned({}))
    landings[-1, 1], landings[2, 0] = np.nan, 1.5 * landings[2, 0]
    found = warned({"history.max_rate": 0.45}, landings)
    assert "cod in 2035" in found["no-recent-data"]
    assert "sprat in 2032" in found["at-bound"]


def test_a_fleet_short_of_the_baselines_profit_by_rounding_does_not_lose():
    found = two_stocks({"policies.best": {"kind": "optimal", "max_rate": 0.9, "min_profit": 1}})
    best, baseline = found.plans["best"], found.baseline
    best.stocks["cod"] = replace(best.stocks["cod"], npv=baseline.stocks["cod"].npv * (1 - 5e-6))
    assert leading(found) is best
