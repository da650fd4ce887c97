"""Demand, taxes and open access, against the closed forms of a Schaefer stock."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

import optfish
from optfish import Constant, Optimal
from tests.policy.examples import SCHAEFER, one_stock
from tests.policy.what_if.fleets import DEMAND, npvs, of, three_fleets, two_on_record, welfare

R, K, Q = (SCHAEFER[symbol] for symbol in ("r", "K", "q"))
PRICE, COST = 500, 1000


def open_access(overrides=None, **keys):
    settings = {
        "years": [2030, 2229],
        "stocks.hake.cost_linear": COST,
        "policies.free": {"kind": "open-access", **keys},
    }
    return one_stock(settings | (overrides or {}))


@pytest.mark.parametrize("tax", [0, 0.2, -0.1])
def test_open_access_settles_where_revenue_after_tax_just_pays_the_cost(tax):
    last = open_access(tax=tax).plans["free"].annual.iloc[-1]
    biomass = COST / (PRICE * (1 - tax) * Q)
    assert (last.biomass, last.harvest_rate) == approx((biomass, R * (1 - biomass / K) / Q), rel=1e-3)
    assert last.profit == approx(0, abs=1e-3 * last.cost)


def test_under_open_access_the_cheaper_fleet_drives_out_the_other():
    fleet = {"catches": {"hake": 1}, "rate": 500, "price": {"hake": PRICE}}
    fleets = {"cheap": fleet | {"cost_linear": COST}, "dear": fleet | {"cost_linear": 1.3 * COST}}
    given = {name: value for name, value in SCHAEFER.items() if name != "E"}
    scenario = {"model": "schaefer", "years": [2030, 2229], "stocks": {"hake": {}}, "fleets": fleets}
    scenario |= {"parameters": given, "economics": {"discount_rate": 0.1}}
    plan = optfish.load(scenario, {"policies.free.kind": "open-access"}).plans["free"]
    assert plan.annual.biomass.iloc[-1] == approx(COST / (PRICE * Q), rel=1e-3)
    assert of(plan, "dear", "hake", "rate")[-1] < 1e-3


@pytest.mark.parametrize(
    ("overrides", "keys", "rates"),
    [
        ({"stocks.hake.cost_linear": 0}, {"max_rate": 1500}, 1500),
        ({}, {"tax": 1}, 0),
        ({}, {"response": 0}, 1000),
    ],
)
def test_open_access_with_no_cost_no_income_or_no_response(overrides, keys, rates):
    plan = open_access(overrides | {"years": [2030, 2034]}, **keys).plans["free"]
    assert plan.annual.harvest_rate.tolist() == approx([1000] + 4 * [rates])


def test_a_tax_is_a_lower_price_to_the_fleet_and_no_loss_to_welfare():
    keys = {"max_rate": 0.5, "starts": 1}
    study, cheaper = three_fleets(), three_fleets({"fleets.seine.price.sprat": 750})
    taxed, same = study.evaluate(Optimal(**keys, tax={"seine": 0.25})), cheaper.evaluate(Optimal(**keys))
    assert npvs(taxed) == approx(npvs(same), rel=1e-5)
    assert taxed.tax == taxed.fleets["seine"].tax > 0
    best = study.evaluate(Optimal(**keys, tax={"seine": 0.25}, objective="welfare"))
    assert welfare(best) == approx(study.evaluate(Optimal(**keys)).npv, rel=1e-6)


@pytest.mark.parametrize(("objective", "kept"), [("profit", 1), ("welfare", 1 / 0.6)])
def test_the_best_steady_effort_under_a_falling_price(objective, kept):
    """Buyers' surplus is the area under the demand curve, less what they pay. With no discounting, the
    middle of a long plan rests at the best steady effort."""
    demand = {"stocks.hake.demand": {"flexibility": 0.4, "at": 1500}, "stocks.hake.cost_linear": 300}
    study = one_stock(demand | {"years": [2030, 2069], "economics.discount_rate": 0})

    def worth(effort):
        landed = Q * effort * K * (1 - Q * effort / R)
        return kept * PRICE * (landed / 1500) ** -0.4 * landed - 300 * effort

    best = minimize_scalar(lambda effort: -worth(effort), bounds=(1, R / Q - 1)).x
    plan = study.evaluate(Optimal(objective=objective, starts=1))
    assert plan.annual.harvest_rate[20] == approx(best, rel=1e-3)


def test_profit_alone_holds_landings_back_and_welfare_gains_by_more():
    study = three_fleets(DEMAND)
    profit, whole = (study.evaluate(Optimal(objective=aim, starts=1)) for aim in ("profit", "welfare"))
    assert profit.stocks["sprat"].mean_landings < 0.9 * whole.stocks["sprat"].mean_landings
    assert profit.npv > whole.npv
    assert welfare(whole) > welfare(profit)


@pytest.mark.parametrize(("usual", "warned"), [(2.5e5, False), (250, True), (2.5e8, True)])
def test_prices_far_along_the_demand_curve_are_warned_of(usual, warned):
    study = three_fleets(DEMAND | {"stocks.sprat.demand.at": usual})
    assert ("far-prices" in {warning.code for warning in study.warnings}) == warned


def test_a_closed_market_earns_nothing_however_high_its_price():
    plan = three_fleets(DEMAND).evaluate(Constant(rate=0))
    assert (plan.npv, plan.consumer_surplus) == (0, 0)


def test_the_long_run_counts_the_falling_price_and_only_the_changes_that_last():
    changes = {
        "changes.warm": {"years": [2021, 2022], "ramp": True, "parameters": {"r": 0.8}},
        "changes.storm": {"years": [2021, 2022], "parameters": {"K": 0.5}, "price": 3},
    }
    study = two_on_record(changes | {"stocks.hake.demand": {"flexibility": 0.3, "at": 100}})
    r, capacity, costs = 0.8 * study.values["r"], study.values["K"], study.horizon.economics
    trawl, line = np.meshgrid(*2 * [np.linspace(0, r / 2, 400)[1:]])
    biomass = capacity * (1 - (trawl + line) / r)
    profit = (2 * trawl + 3 * line) * biomass * ((trawl + line) * biomass / 100 + 1e-9) ** -0.3
    for rate, linear, quadratic in zip((trawl, line), costs.linear[:, 0], costs.quadratic[:, 0], strict=True):
        profit -= (linear + quadratic * rate) * rate
    assert study.advice.long_run.profit == approx(np.nanmax(profit), rel=1e-3)
