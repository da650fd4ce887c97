"""Changes to parameters, prices and costs, in a stock whose every figure can be had by hand."""

import numpy as np
import pytest
from pytest import approx

from optfish import InputError, Optimal
from tests.policy.advice.by_hand import Stock, advised, carrying_on
from tests.policy.examples import one_stock
from tests.policy.what_if.fleets import FIRST, three_fleets


@pytest.mark.parametrize(
    ("changes", "factors"),
    [
        ([{"years": [2031, 2032]}], [1, 8, 8, 1, 1, 1]),
        ([{"years": [2032]}], [1, 1, 8, 8, 8, 8]),
        ([{"years": [2031, 2033], "ramp": True}], [1, 2, 4, 8, 8, 8]),
        ([{"years": [2029, 2031], "ramp": True}], [4, 8, 8, 8, 8, 8]),
        ([{"years": [2031, 2032]}, {"years": [2032, 2033]}], [1, 8, 64, 8, 1, 1]),
    ],
)
def test_a_factor_holds_in_its_years_and_those_that_overlap_multiply(changes, factors):
    usual = one_stock().baseline.annual
    settings = {f"changes.c{at}": each | {"price": 8, "cost": 1 / 8} for at, each in enumerate(changes)}
    table = one_stock(settings).baseline.annual
    assert (table.revenue / usual.revenue).tolist() == approx(factors)
    assert (usual.cost / table.cost).tolist() == approx(factors)


def test_poor_years_reach_the_interim_and_the_options_but_not_the_fit_or_the_costs():
    settings = {"advice.first_year": 2021, "stocks.hake.price": 2, "economics.margin": 0.3}
    poor = {"years": [2020, 2021], "parameters": {"r": 0.5}, "price": 2, "cost": 3}
    usual, study = (advised(settings | more, priced=False) for more in ({}, {"changes.poor": poor}))
    assert study.values == usual.values
    assert study.horizon.economics.linear == approx(usual.horizon.economics.linear)
    stock = Stock.in_2020(study)
    stock = Stock(stock.r / 2, stock.K, stock.x).after(carrying_on(study) * stock.x)
    assert study.baseline.annual.biomass[0] == approx(stock.x)
    option = study.advice.options["msy"]["hake"]
    assert option.rate == approx(study.values["r"] / 2)
    assert option.biomass_after == approx(stock.after(option.landings).x)


def test_every_member_meets_a_change():
    study = advised(
        {"changes.poor": {"years": 2020, "parameters": {"r": 0.5}}, "uncertainty.ensemble": 6}, noise=0.2
    )
    members, option = Stock.members(study), study.advice.options["closed"]["hake"]
    after = Stock(members.r / 2, members.K, members.x).after(0).x
    assert (option.biomass_after_low, option.biomass_after_high) == approx(np.quantile(after, [0.05, 0.95]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parameters": {"M": 1.5}}, r"changes.ill.parameters.M: M is 0.*\[parameters\]"),
        ({"price": {"cod": 0}, "ramp": True}, "changes.ill: a ramp .* factor of 0"),
    ],
)
def test_a_factor_that_cannot_do_what_it_says_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        three_fleets({"changes.ill": {"years": [FIRST, FIRST + 2]} | change})


def test_a_change_may_come_in_the_years_that_only_the_closed_loop_reaches():
    loop = {
        "runs": 1,
        "years": 9,
        "process_sd": 0,
        "implementation_sd": 0,
        "rules": {"same": {"kind": "constant"}},
    }
    late = {"years": 2037, "price": 0, "cost": 0}
    study = one_stock({"closed_loop": loop, "changes.late": late})
    assert study.closed_loop["same"].mean_npv == approx(
        one_stock({"years": [2030, 2036]}).baseline.npv, rel=1e-5
    )


@pytest.mark.parametrize("foreseen", [True, False])
def test_a_floor_that_a_surprise_breaks_is_warned_of(foreseen):
    crash = {"years": [2032, 2033], "parameters": {"r": 0.3}, "foreseen": foreseen}
    policy = {"kind": "optimal", "min_biomass": 6000, "starts": 1}
    study = one_stock({"changes.crash": crash, "policies.best": policy})
    assert (study.plans["best"].stocks["hake"].lowest_biomass > 5999) == foreseen
    told = [each.message for each in study.warnings if (each.code, each.policy) == ("broken-limit", "best")]
    assert ["min_biomass for hake" in message for message in told] == [True] * (not foreseen)


def test_an_analysts_problem_does_not_foresee_a_surprise_either():
    crash = {"years": [2032, 2033], "parameters": {"r": 0.3}, "foreseen": False}
    study, policy = one_stock({"changes.crash": crash}), Optimal(starts=1)
    plan, blind = study.problem(policy).solve(), one_stock().evaluate(policy)
    assert plan.annual.harvest_rate.tolist() == approx(blind.annual.harvest_rate.tolist(), rel=1e-4)
    assert plan.npv == approx(study.evaluate(policy).npv, rel=1e-6)
    assert plan.npv < 0.95 * blind.npv
