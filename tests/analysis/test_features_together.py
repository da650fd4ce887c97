"""Where the analysis meets seasons, a fit, a change of diet or an analyst's own flows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import optfish
from optfish import Flow, Harvest, Model
from tests.policy.examples import USUAL, by_year, replay, two_stocks, yearly

JANUARY = {"stocks.fish.season": "Jan", "parameters.x_0": 5, "policies.optimal": False}
BYCATCH = {
    "years": [2000, 2009],
    "solver": "casadi",
    "stocks": {"target": {"state": "A", "season": "Jan-Mar"}, "dolphin": {"state": "B"}},
    "parameters": {"r": 0.8, "k": 0.6, "h": 0.4, "A_0": 0.5, "B_0": 1},
}


def with_bycatch(**timing):
    def flows(x, p):
        growth = Flow("growth", p.r * x.A * (1 - x.A), into="A")
        return [growth, Flow("bycatch", p.k * p.h * x.B, out_of="B", **timing), Harvest("A", p.h * x.A)]

    return Model(
        "bycatch", states={"A": "", "B": ""}, parameters={"r": "", "k": ""}, controls={"h": "A"}, flows=flows
    )


def test_bycatch_takes_its_fisherys_season_and_its_whole_rate():
    study = optfish.load(BYCATCH, model=with_bycatch())
    assert study.baseline.stocks["dolphin"].final_biomass == pytest.approx(np.exp(-2.4), rel=1e-6)
    assert study.stability.yearly_cycle.invasion["B"] == pytest.approx(-0.24, rel=1e-5)


def test_bycatch_follows_the_rates_that_an_index_fit_takes_from_the_catch():
    made = optfish.load(BYCATCH, model=with_bycatch()).baseline
    columns = {"catch": by_year(made, "landings")[:, 0], "seen": by_year(made, "biomass")[:, 1]}
    settings = {
        "stocks.target.landings": "catch",
        "stocks.dolphin.index": "seen",
        "parameters.k": {"min": 0.01, "max": 5},
        "fit": {"method": "index", "starts": 8},
    }
    data = pd.DataFrame({"year": range(2000, 2010), **columns})
    fit = optfish.load(BYCATCH, settings, data=data, model=with_bycatch()).fit
    assert fit.values["k"] == pytest.approx(0.6, rel=1e-3)


def test_a_flow_with_both_a_control_and_a_season_of_its_own_is_refused():
    with pytest.raises(optfish.InputError, match='"bycatch" depends on a control that has another season'):
        optfish.load(BYCATCH | {"seasons": {"spring": "Apr"}}, model=with_bycatch(season="spring"))


def final_stock(rate):
    settings = JANUARY | {"parameters.h": rate, "years": [2000, 2399]}
    return optfish.load("constant-harvest", settings).baseline.stocks["fish"].final_biomass


def test_the_stable_cycle_is_found_beside_a_fold():
    cycle = optfish.load("constant-harvest", JANUARY | {"parameters.h": 1.2}).stability.yearly_cycle
    assert cycle.persists
    assert cycle.state["x"] == pytest.approx(final_stock(1.2), rel=1e-5)


def test_safe_licences_allow_for_the_season():
    total = optfish.analyse("constant-harvest", JANUARY | {"analysis.licences": [0.01]}).licences.total
    assert final_stock(total) > 2
    assert final_stock(total + 0.01) < 1e-6


def test_the_production_of_a_prey_is_net_of_what_is_eaten():
    truth = replay(USUAL)
    sprat = two_stocks(landings=yearly(truth.landings)).analysis.fisheries[0].accounts
    assert_allclose(sprat.depletion, -np.diff(truth.biomass[::12, 0]), rtol=1e-3, atol=20)


def test_a_change_of_diet_that_loses_the_predator_is_warned_of_and_rewrites_no_history():
    diet = {"diet": {"fitted_at": 0.6, "fraction": 0.1}}
    usual, changed = (two_stocks(each, landings=yearly(replay(USUAL).landings)) for each in ({}, diet))
    assert [each.code for each in changed.warnings].count("unstable") == 1
    assert "unstable" not in [each.code for each in usual.warnings]
    before, after = (study.analysis.fisheries[0] for study in (usual, changed))
    assert_allclose(after.accounts.depletion, before.accounts.depletion)
    assert (before.status.basis, after.status.basis) == ("In 2035", "In the long run at the given rate")


def test_an_index_tells_a_stocks_status_as_effort_does():
    rates, biomass = np.array([0.1, 0.3, 0.5, 0.6, 0.7, 0.6, 0.7, 0.1]), [1000.0]
    for rate in rates[:-1]:
        biomass.append(biomass[-1] * (1 + 0.5 * (1 - biomass[-1] / 1000) - rate))
    columns = {"catch": rates * biomass, "effort": 50 * rates, "index": np.array(biomass) / 50}
    data = pd.DataFrame({"year": range(2000, 2008), **columns})
    one, other = (
        optfish.analyse({"model": "schaefer", "stocks": {"hake": {"landings": "catch", key: key}}}, data=data)
        for key in ("effort", "index")
    )
    assert one.fisheries[0].status.overfished
    assert other.fisheries[0].status.statement == one.fisheries[0].status.statement


def test_reference_points_are_at_the_last_price():
    settings = {"years": [2030, 2031], "stocks.fish.price": {2030: 100, 2031: 500}}
    varying, last = (optfish.analyse("schaefer", each) for each in (settings, {"stocks.fish.price": 500}))
    assert varying.fisheries[0].taxes.landing == pytest.approx(last.fisheries[0].taxes.landing)


def test_a_joint_harvest_needs_both_fisheries_to_have_one_season():
    def flows(x, p):
        return [Harvest("A", p.h * x.A), Harvest("B", (p.g + p.h) * x.B)]

    model = Model(
        "joint", states={"A": "", "B": ""}, parameters={}, controls={"h": "A", "g": "B"}, flows=flows
    )
    scenario = BYCATCH | {"parameters": {"h": 0.1, "g": 0.2, "A_0": 1, "B_0": 1}}
    with pytest.raises(optfish.InputError, match='harvest of "B" depends on a control'):
        optfish.load(scenario, model=model)
    plan = optfish.load(scenario, {"stocks.dolphin.season": "Jan-Mar"}, model=model).baseline
    assert plan.stocks["dolphin"].final_biomass == pytest.approx(np.exp(-3), rel=1e-6)
