"""Catch options, and the years between the data and the advice."""

import numpy as np
import pytest
from pytest import approx

import optfish
from tests.policy.advice.by_hand import Stock, advised, carrying_on, landings_of

OWN = {"industry": {"landings": 90}, "light": {"rate": "40% msy"}, "greedy": {"landings": 1e5}, "none": {}}


@pytest.fixture(scope="module")
def study():
    return advised({"advice.options": OWN, "stocks.hake.limit": "110% msy"})


@pytest.fixture(scope="module")
def uncertain():
    settings = {"advice.options": OWN, "stocks.hake.limit": "110% msy", "uncertainty.ensemble": 12}
    return advised(settings, noise=0.2)


def test_every_option_follows_from_the_difference_equation(study):
    stock, last = Stock.in_2020(study), study.data.hake[2019]
    usual = carrying_on(study) * stock.x
    expected = {"closed": 0, "last": last, "last-15%": 0.85 * last, "last+15%": 1.15 * last}
    expected |= {"msy": stock.r / 2 * stock.x, "industry": 90, "light": 0.2 * stock.r * stock.x}
    expected |= {"none": usual, "carry-on": usual}
    assert study.advice.options.keys() == {*expected, "greedy"}
    for name, landings in expected.items():
        option, after = study.advice.options[name]["hake"], stock.after(landings).x
        rate = landings / stock.x
        assert (option.landings, option.rate, option.biomass_after) == approx((landings, rate, after)), name
        assert option.change == approx(landings / last - 1, abs=1e-6)
        assert option.biomass_change == approx(after / stock.x - 1)
        assert option.profit == approx(2 * landings - 400 * rate)
        assert option.below_limit == (after < 0.55 * stock.K)
        assert (option.capped, option.biomass_after_low) == (False, None)
    assert {options["hake"].below_limit for options in study.advice.options.values()} == {0, 1}


def test_landings_that_the_stock_cannot_supply_are_capped_and_marked(study):
    option = study.advice.options["greedy"]["hake"]
    assert option.capped
    assert option.landings <= Stock.in_2020(study).x
    assert option.biomass_after == approx(Stock.in_2020(study).after(option.landings).x)


def test_a_policy_takes_the_place_of_a_usual_option_of_its_name():
    study = advised({"policies.msy": {"kind": "quota", "quota": {"hake": 50}}}, priced=False)
    option = study.advice.options["msy"]["hake"]
    assert (option.landings, option.profit) == (approx(50), None)


def test_an_option_lands_the_same_in_every_member_and_each_has_its_own_limit(uncertain):
    members, shares = Stock.members(uncertain), set()
    for name in uncertain.advice.options.keys() - {"greedy"}:
        option = uncertain.advice.options[name]["hake"]
        after = members.after(option.landings).x
        interval = option.biomass_after_low, option.biomass_after_high
        assert interval == approx(np.quantile(after, [0.05, 0.95])), name
        assert option.below_limit == approx((after < 0.55 * members.K).mean()), name
        shares.add(option.below_limit)
    assert shares - {0, 1}


@pytest.mark.parametrize(
    "interim", [None, {"rate": "msy"}, {"landings": "85% last"}, {"landings": {"hake": {2020: 70, 2021: 40}}}]
)
def test_the_years_before_the_advice_are_fished_alike_and_move_last_but_not_carrying_on(interim):
    settings = {"advice.first_year": 2022, "policies.held": {"kind": "quota", "quota": {"hake": "last"}}}
    study = advised(settings | ({"advice.interim": interim} if interim else {}))
    stock, usual = Stock.in_2020(study), carrying_on(study)
    for year in (2020, 2021):
        if "landings" not in (interim or {}):
            landed = (stock.r / 2 if interim else usual) * stock.x
        elif interim["landings"] == "85% last":
            landed = 0.85 * study.data.hake[2019]
        else:
            landed = interim["landings"]["hake"][year]
        stock = stock.after(landed)
    for plan in study.plans.values():
        assert plan.annual.year.tolist() == list(range(2022, 2028))
        assert plan.annual.biomass[0] == approx(stock.x)
    assert study.baseline.annual.harvest_rate.to_numpy() == approx(usual)
    assert landings_of(study.plans["held"]) == approx(landed)
    assert study.advice.options["last+15%"]["hake"].landings == approx(1.15 * landed)
    assert study.advice.quotas["held"]["hake"].season == "Jan 2022 - Dec 2022"


def test_money_is_discounted_to_the_first_year_of_the_advice_at_that_years_prices():
    prices = {str(year): year - 1999 for year in range(2000, 2030)}
    plan = advised({"advice.first_year": 2023, "stocks.hake.price": prices}).baseline
    profits = np.arange(24, 30) * landings_of(plan) - 400 * plan.annual.harvest_rate.to_numpy()
    assert plan.npv == approx(profits @ np.exp(-0.05 * np.arange(6)) * -np.expm1(-0.05) / 0.05)


def test_each_member_lives_through_the_interim_itself():
    settings = {"advice.first_year": 2021, "advice.interim.landings": 120, "uncertainty.ensemble": 6}
    study = advised(settings, noise=0.2)
    option = study.advice.options["last"]["hake"]
    after = Stock.members(study).after(120).after(120).x
    assert (option.biomass_after_low, option.biomass_after_high) == approx(np.quantile(after, [0.05, 0.95]))


def test_the_albacore_advice_has_its_reference_figures(shared):
    study = optfish.load(shared / "acceptance" / "advice.toml")
    expected = {
        "closed": (0, 0, 70.294),
        "last": (25.3, 0.44831, 44.994),
        "last-15%": (21.505, 0.38106, 48.789),
        "msy": (9.0217, 0.15986, 61.272),
        "industry": (16, 0.28351, 54.294),
        "carry-on": (19.106, 0.33855, 51.188),
        "rule": (8.3682, 0.14828, 61.926),
    }
    for name, figures in expected.items():
        option = study.advice.options[name]["albacore"]
        assert (option.landings, option.rate, option.biomass_after) == approx(figures, rel=1e-3), name
    rule, rebuild = (study.plans[name].annual.set_index("year") for name in ("rule", "rebuild"))
    assert rule.landings[2000] == approx(15.440, rel=1e-3)
    assert rebuild.landings[1991] >= 15.18 * (1 - 1e-6)
    assert rebuild.biomass.loc[1998:].min() >= 121.68


def test_albacore_cannot_be_rebuilt_before_1995(shared, command):
    floor = """--set 'policies.rebuild.min_biomass={ albacore = { 1994 = "msy" } }'"""
    done = command(f"run {shared / 'acceptance' / 'advice.toml'} --no-report {floor}")
    assert done.code == 3
    assert "1995" in done.err
