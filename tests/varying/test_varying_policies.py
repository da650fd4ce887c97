"""Policies meet each year's parameters, and "msy" is that of the year in hand."""

import pytest
from pytest import approx

import optfish
from tests.estimation.made_up import codes
from tests.findings.examples import ONE_STOCK
from tests.varying import changing_sea as sea

AHEAD = 6
START = sea.true_biomass()[-1]
FUTURE_R = sea.true_r(sea.YEARS + AHEAD, temperature=sea.TEMPERATURE)[sea.YEARS :]
AT_MSY = {
    "constant": {"kind": "constant", "rate": "msy"},
    "stick": {"kind": "hockey-stick"},
    "ices": {"kind": "ices"},
    "optimal": {"kind": "optimal", "min_rate": "99.99% msy", "max_rate": "msy"},
}


def landings_at(rates, r=FUTURE_R, start=START):
    return sea.fished(r, lambda year, biomass: rates[year] * biomass, start=start)[1]


def advised(policies, temperature=sea.TEMPERATURE, lag=0, **tables):
    tables = {"advice": {"years": AHEAD}} | tables
    return sea.exact_study(temperature=temperature, lag=lag, policies=policies, **tables)


@pytest.mark.parametrize("lag", [0, 2])
@pytest.mark.parametrize("temperature", [sea.TEMPERATURE, sea.IN_THE_DATA], ids=["projected", "not"])
def test_the_future_takes_a_covariates_later_rows_and_then_its_recent_mean(temperature, lag):
    plan = advised({"steady": {"kind": "constant", "rate": 0.1}}, temperature, lag).plans["steady"]
    r = sea.true_r(sea.YEARS + AHEAD, lag, temperature)[sea.YEARS :]
    expected = landings_at([0.1] * AHEAD, r, sea.true_biomass(lag)[-1])
    assert plan.annual.landings.tolist() == approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", AT_MSY)
def test_msy_is_that_of_the_year_in_hand(name):
    plan = advised({name: AT_MSY[name]}).plans[name]
    assert plan.annual.landings.tolist() == approx(landings_at(FUTURE_R / 2), rel=1e-3)


@pytest.mark.parametrize("name", AT_MSY)
def test_msy_is_that_of_the_year_in_hand_after_interim_years(name):
    advice = {"years": AHEAD - 2, "first_year": 2026, "interim": {"rate": "50% msy"}}
    plan = advised({name: AT_MSY[name]}, advice=advice).plans[name]
    rates = FUTURE_R / 2 * [0.5, 0.5, 1, 1, 1, 1]
    assert plan.annual.landings.tolist()[-4:] == approx(landings_at(rates)[2:], rel=1e-3)


def test_a_policy_over_the_past_takes_each_past_years_msy():
    plan = sea.exact_study(policies={"msy": AT_MSY["constant"]}).plans["msy"]
    expected = landings_at(sea.true_r() / 2, sea.true_r(), 1000)
    assert plan.annual.landings.tolist() == approx(expected, rel=1e-4)


@pytest.mark.parametrize("moves_msy", [True, False])
@pytest.mark.parametrize("name", AT_MSY)
def test_msy_follows_a_change_only_if_asked(name, moves_msy):
    change = {"years": [2032], "parameters": {"r": 0.6}, "moves_msy": moves_msy}
    study = optfish.load(ONE_STOCK | {"policies": {name: AT_MSY[name]}, "changes": {"cold": change}})
    rates = [0.25, 0.25, 0.15, 0.15, 0.15] if moves_msy else [0.25] * 5
    expected = sea.fished([0.5, 0.5, 0.3, 0.3, 0.3], lambda year, x: rates[year] * x, "continuous", 800)[1]
    assert study.plans[name].annual.landings.tolist() == approx(expected, rel=2e-3)
    assert ("changed-msy" in codes(study)) != moves_msy


def test_a_change_multiplies_the_variation():
    change = {"years": [2026], "parameters": {"r": 0.5}, "moves_msy": True}
    plan = advised({"msy": AT_MSY["constant"]}, changes={"cold": change}).plans["msy"]
    r = FUTURE_R * [1, 1, 0.5, 0.5, 0.5, 0.5]
    assert plan.annual.landings.tolist() == approx(landings_at(r / 2, r), rel=1e-4)


def test_the_closed_loop_with_no_errors_fishes_each_years_msy():
    rules = {name: rule for name, rule in AT_MSY.items() if name != "optimal"}
    rules["again"] = {"kind": "reoptimise", "max_rate": "30% msy", "runs": 1}
    loop = {"runs": 2, "process_sd": 0, "observation_sd": 0, "implementation_sd": 0, "rules": rules}
    outcomes = advised({}, closed_loop=loop).closed_loop
    means = {name: outcome.mean_landings["cod"] for name, outcome in outcomes.items()}
    assert means.pop("again") == approx(landings_at(0.3 * FUTURE_R / 2).mean(), rel=1e-3)
    assert list(means.values()) == approx([landings_at(FUTURE_R / 2).mean()] * 3, rel=1e-3)


def test_a_final_biomass_at_msy_is_that_of_the_last_year():
    change = {"years": [2032], "parameters": {"K": 0.6}, "moves_msy": True}
    policies = {"all": {"kind": "optimal", "final_biomass": "msy"}}
    plan = optfish.load(ONE_STOCK | {"policies": policies, "changes": {"less": change}}).plans["all"]
    assert plan.stocks["cod"].final_biomass == approx(600 / 2, rel=1e-4)


def test_a_limit_takes_the_msy_of_the_last_year_of_the_data():
    parameters = {"r": 0.5, "K": 1000, "shift.K.2012": 0.8, "x_0": sea.between(500, 2000)}
    change = {"years": [2026], "parameters": {"K": 0.5}, "moves_msy": True}
    tables = {"parameters": parameters, "varying": {"K": {"shift": 2012}}, "changes": {"less": change}}
    scenario = sea.scenario(advice={}, **tables)
    study = optfish.load(scenario, {"stocks.cod.limit": "30% msy"}, data=sea.noisy_data())
    assert study.horizon.limits.item() == approx(0.3 * 800 / 2)
