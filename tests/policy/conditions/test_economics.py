"""Landings, consumption and money, against an independent integration."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import optfish
from tests.policy.examples import (
    CAPS,
    FIRST,
    LINEAR,
    PRICES,
    USUAL,
    VALUES,
    YEARS,
    by_month,
    by_year,
    npvs,
    replay,
    replayed,
    two_stocks,
    yearly,
)

PAST_RATES = USUAL * np.array([[1.0, 0.8], [1.3, 1.1], [0.7, 1.2], [0.9, 0.7], [1.2, 1.0], [1.0, 1.3]])


@pytest.fixture(scope="module")
def past_landings():
    return yearly(replay(PAST_RATES).landings)


@pytest.mark.parametrize(("name", "number"), [("Jan", 1), ("Jul", 7)])
def test_tables_match_an_independent_integration_whenever_the_year_starts(name, number):
    plan, expected = two_stocks({"start_month": name}).baseline, replay(USUAL, start_month=number)
    landings, cost = yearly(expected.landings), yearly(expected.cost)
    assert_allclose(npvs(plan), expected.npv, rtol=1e-7)
    assert plan.npv == pytest.approx(expected.npv.sum(), rel=1e-7)
    for column, values in {
        "biomass": expected.biomass[:-1:12],
        "harvest_rate": np.tile(USUAL, (YEARS, 1)),
        "landings": landings,
        "eaten": yearly(expected.eaten) * [1, 0],
        "gained": yearly(expected.gained) * [0, 1],
        "revenue": PRICES * landings,
        "cost": cost,
        "profit": PRICES * landings - cost,
    }.items():
        assert_allclose(by_year(plan, column), values, rtol=1e-7, err_msg=column)
    assert_allclose(by_month(plan, "landings"), expected.landings, rtol=1e-7)
    assert_allclose(by_month(plan, "biomass"), expected.biomass[:-1], rtol=1e-7)
    assert plan.monthly.month[0] == number
    sprat, cod = plan.stocks.values()
    assert_allclose(
        [sprat.mean_landings, sprat.mean_eaten, cod.mean_gained, cod.final_biomass, sprat.lowest_biomass],
        [
            landings[:, 0].mean(),
            expected.eaten.sum() / YEARS,
            expected.gained.sum() / YEARS,
            expected.biomass[-1, 1],
            expected.biomass[:, 0].min(),
        ],
        rtol=1e-7,
    )


def test_prices_by_year_are_divided_by_the_exchange_rate():
    years = [str(year) for year in range(FIRST, FIRST + YEARS)]
    study = two_stocks(
        {
            "stocks.sprat.price": dict(zip(years, [2000, 3600, 3200, 7500, 5400, 7700], strict=True)),
            "stocks.sprat.exchange_rate": dict(zip(years, [2, 3, 4, 5, 6, 7], strict=True)),
        }
    )
    prices = np.column_stack([[1000, 1200, 800, 1500, 900, 1100], np.full(YEARS, 3000)])
    for plan in (study.baseline, study.evaluate(optfish.Optimal(max_rate=CAPS))):
        assert_allclose(npvs(plan), replayed(plan, prices=prices).npv, rtol=1e-7)


def test_calibrated_costs_give_the_history_its_margin_and_quadratic_share(past_landings):
    settings = {"economics.margin": 0.5, "economics.quadratic_share": 0.2}
    study = two_stocks(settings, landings=past_landings, costs=False)
    linear, quadratic = study.horizon.economics.linear[:, 0], study.horizon.economics.quadratic[:, 0]
    whole, squared = (replayed(study.baseline, costs=(c1, quadratic)) for c1 in (linear, 0))
    cost = whole.discounted_cost.sum(axis=0)
    assert_allclose(whole.npv / cost, 0.5, rtol=1e-6)
    assert_allclose(squared.discounted_cost.sum(axis=0) / cost, 0.2, rtol=1e-6)


def test_a_given_cost_is_not_calibrated_and_its_other_term_is_zero(past_landings):
    settings = {"economics.margin": 0.5, "stocks.sprat.cost_linear": LINEAR[0].item()}
    plan = two_stocks(settings, landings=past_landings, costs=False).baseline
    assert_allclose(by_year(plan, "cost")[:, 0], LINEAR[0] * by_year(plan, "harvest_rate")[:, 0])


def test_a_changed_diet_scales_the_gain_but_keeps_the_historys_rates_and_costs(past_landings):
    plain, changed = (
        two_stocks({"economics.margin": 0.5} | diet, landings=past_landings, costs=False).baseline
        for diet in ({}, {"diet": {"fitted_at": 0.6, "fraction": 0.75}})
    )
    for column in ("harvest_rate", "cost"):
        assert_allclose(by_year(changed, column), by_year(plain, column))
    expected = replayed(plain, b=1.25 * VALUES["b"])
    assert_allclose(by_year(changed, "landings"), yearly(expected.landings), rtol=1e-7)


@pytest.mark.parametrize("with_history", [False, True])
def test_the_uplift_divides_the_gain_once(past_landings, with_history):
    diet = {"fitted_at": 0.8, "fraction": 0.9, "uplift_after_fit": True}
    plan = two_stocks({"diet": diet}, landings=past_landings if with_history else None).baseline
    assert_allclose(npvs(plan), replayed(plan, b=VALUES["b"] / 0.8 * 0.9 / 0.8).npv, rtol=1e-7)


def test_under_other_food_the_prey_supplies_its_share_of_the_predators_growth(past_landings):
    study = two_stocks({"diet": {"rule": "other-food", "fraction": 0.7}}, landings=past_landings)
    plan, expected = study.evaluate(optfish.Constant()), replay(USUAL, g=study.values["g"])
    assert_allclose(npvs(plan), expected.npv, rtol=1e-7)
    growth = expected.biomass[-1, 1] - expected.biomass[0, 1] + expected.landings[:, 1].sum()
    assert expected.gained.sum() / growth == pytest.approx(0.7, rel=1e-4)
