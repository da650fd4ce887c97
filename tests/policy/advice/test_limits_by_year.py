"""Values by name, limits by year and from the last landings, and fairness beside a loss."""

import numpy as np
import pytest
from pytest import approx

from optfish import Constant, NoSolutionError, Optimal, Quota
from tests.policy.advice.by_hand import Stock, advised, landings_of
from tests.policy.examples import CAPS, npvs, one_stock, replayed, two_stocks

CAPPED = {"max_rate": 0.6, "starts": 1}


@pytest.fixture(scope="module")
def study():
    return advised({"stocks.hake.cost_linear": 100})


def test_a_rate_by_name_is_the_effort_at_msy():
    plan = one_stock().evaluate(Constant(rate="80% msy"))
    assert plan.annual.harvest_rate.to_numpy() == approx(0.8 * 0.8 / 2 / 0.0004)


def test_landings_by_name_are_a_share_of_the_last_on_record(study):
    plan = study.evaluate(Quota(quota={"hake": "85% last"}))
    assert landings_of(plan) == approx(0.85 * study.data.hake[2019])


def test_a_limit_on_change_binds_the_first_year_only_if_asked(study):
    last = study.data.hake[2019]
    free, held = (
        landings_of(study.evaluate(Optimal(**CAPPED, max_landings_change=0.05, from_last_landings=asked)))[0]
        for asked in (False, True)
    )
    assert free > 1.1 * last
    assert held == approx(1.05 * last, rel=1e-5)


def test_an_entry_holds_until_the_next_and_nothing_holds_before_the_first(study):
    limits = {"max_rate": {"hake": {2021: 0.05, 2023: "50% msy"}}, "min_rate": {"hake": {2024: 0.01}}}
    rates = study.evaluate(Optimal(**limits, starts=1)).annual.harvest_rate.to_numpy()
    assert rates[0] > 0.2
    assert rates[1:] == approx([0.05, 0.05, 0.125, 0.125, 0.125], rel=1e-3)


def test_least_rates_and_landings_hold_in_their_own_years():
    study = advised({"stocks.hake.cost_linear": 1e4})  # No fishing pays.
    floors = {"min_rate": {"hake": {2021: 0.1, 2022: 0}}, "min_landings": {"hake": {2023: "last", 2025: 10}}}
    table, last = study.evaluate(Optimal(**CAPPED, **floors)).annual, study.data.hake[2019]
    assert table.harvest_rate[:3].to_numpy() == approx([0, 0.1, 0], abs=1e-5)
    assert table.landings[3:].to_numpy() == approx([last, last, 10], rel=1e-4)


def test_a_rebuilding_plan_reaches_its_floor_in_the_year_named_and_no_sooner(study):
    plan = study.evaluate(Optimal(**CAPPED, min_biomass={"hake": {2023: "150% msy"}}))
    biomass, floor = plan.annual.biomass.to_numpy(), 0.75 * study.values["K"]
    assert biomass[:3].max() < floor
    assert biomass[3:] == approx(floor, rel=1e-4)


def test_a_floor_that_a_closure_misses_names_the_year_in_which_it_would_not(study):
    stock, year = Stock.in_2020(study), 2020
    while stock.x < 0.95 * stock.K:
        stock, year = stock.after(0), year + 1
    with pytest.raises(NoSolutionError, match=f"met in 2021.* first reach it in {year}"):
        study.evaluate(Optimal(**CAPPED, min_biomass={"hake": {2021: "190% msy"}}))
    with pytest.raises(NoSolutionError, match="would not reach it either"):
        study.evaluate(Optimal(**CAPPED, min_biomass={"hake": {2021: "210% msy"}}))


def test_a_season_in_parts_is_shut_between_them():
    plan = two_stocks({"stocks.sprat.season": "Sep-Nov, Feb-Mar"}).baseline
    again = replayed(plan, seasons=((9, 10, 11, 2, 3), (9, 10, 11)))
    sprat = plan.monthly.query("stock == 'sprat'")
    assert set(sprat.month[sprat.landings > 0]) == {9, 10, 11, 2, 3}
    assert npvs(plan) == approx(again.npv, rel=1e-6)


def test_beside_a_baseline_that_loses_money_gains_are_shares_of_its_revenue():
    study = two_stocks({"stocks.cod.cost_linear": 2e8})
    assert npvs(study.baseline)[0] > 0 > npvs(study.baseline)[1]
    revenue = replayed(study.baseline).discounted_revenue.sum(axis=0)

    def gains(**keys):
        return (
            npvs(study.evaluate(Optimal(max_rate=CAPS, starts=1, **keys))) - npvs(study.baseline)
        ) / revenue

    fair = gains(objective="fair")
    assert fair[0] == approx(fair[1], rel=1e-3)
    assert fair.min() > max(0, np.min(gains()))
