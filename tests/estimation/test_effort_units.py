"""Effort recorded in units of its own, beside a survey or alone."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import optfish
from optfish.dynamics.fishery import Fishery
from optfish.estimation.effort import rescaled
from optfish.models.catalogue import MODELS
from tests.policy.examples import VALUES

R, K, Q = 0.5, 1000.0, 1e-4
RATES = np.concatenate([np.linspace(0.05, 0.45, 10), np.linspace(0.4, 0.15, 10)])


def fished(overrides=None, noise=1e-4, **series):
    biomass = [K]
    for rate in RATES[:-1]:
        biomass.append(biomass[-1] * (1 + R * (1 - biomass[-1] / K) - rate))
    survey = biomass * np.exp(noise * np.random.default_rng(1).standard_normal(20))
    data = {"year": range(2000, 2020), "catch": RATES * biomass, "survey": survey, "days": RATES / Q}
    scenario = {
        "model": "schaefer",
        "solver": "casadi",
        "stocks": {
            "hake": {"landings": "catch", "effort": "days", "price": 2, "cost_linear": 0.04, **series}
        },
        "parameters": {"r": {"min": 0.1, "max": 1.5}, "K": {"min": 500, "max": 5000}},
        "fit": {"method": "index", "stepping": "annual", "starts": 16},
        "economics": {"discount_rate": 0.05},
    }
    return optfish.load(scenario, overrides, data=pd.DataFrame(data))


def unused(study):
    return " ".join(each.message for each in study.warnings if each.code == "unused-input")


@pytest.mark.parametrize("series", [{}, {"index": "survey"}], ids=["effort alone", "with a survey"])
def test_rates_and_costs_are_in_the_units_of_the_recorded_effort(series):
    study = fished(**series)
    assert study.values["q"] == pytest.approx(Q, rel=2e-3)
    assert study.annual.cost.sum() == pytest.approx(0.04 * RATES.sum() / Q, rel=2e-3)
    assert not unused(study)


@pytest.mark.parametrize("given", [{}, {"parameters.q": 1}], ids=["q from the effort", "q in other units"])
def test_sustainable_production_does_not_depend_on_the_units_of_effort(given):
    study = fished(given, index="survey")
    assert_allclose(study.analysis.fisheries[0].accounts.sustainable, RATES * K * (1 - RATES / R), rtol=0.02)
    assert ("about 10,000 times the model's" in unused(study)) == bool(given)


def test_a_prior_on_the_effort_that_is_recorded_is_refused():
    with pytest.raises(optfish.InputError, match=r"priors\.E.*units of the recorded effort"):
        fished({"priors.E": {"median": 2500, "log_sd": 0.2}})


def test_a_value_or_a_prior_that_an_index_fit_cannot_use_is_reported():
    message = unused(fished({"parameters.E": 2500, "priors.q": {"median": Q, "log_sd": 0.2}}))
    assert "what is given for E" in message
    assert "the prior on q" in message


@pytest.mark.parametrize(("rate", "warned"), [(0.2, True), (2000, False)])
def test_a_rate_that_seems_to_be_in_other_units_is_warned_of(rate, warned):
    study = fished({"policies.flat": {"kind": "constant", "rate": rate}})
    assert ("rate-units" in [each.code for each in study.warnings]) == warned


def test_effort_may_be_recorded_where_another_stock_has_no_name():
    scenario = {
        "model": "predator-prey",
        "parameters": VALUES,
        "stocks": {"sprat": {"state": "A", "landings": "catch", "effort": "days"}},
    }
    data = pd.DataFrame({"year": range(2000, 2006), "catch": 1e5, "days": [5, 6, 7, 6, 5, 6]})
    assert not unused(optfish.load(scenario, data=data))
    with pytest.raises(optfish.InputError, match="an index fit needs every catch"):
        optfish.load(scenario, {"fit.method": "index"}, data=data)


def test_each_member_and_peel_has_the_q_that_puts_its_rates_into_the_recorded_units():
    wishes = {"uncertainty.ensemble": 4, "diagnostics.retrospective": 2}
    study = fished(wishes, noise=0.1, index="survey")
    members, peels = study.ensemble.members, study.retrospective.peels
    for each in (*(member.history for member in members), *peels):
        assert np.log(each.rates[:, 0] * Q / RATES[: len(each.rates)]).mean() == pytest.approx(0, abs=1e-9)
    assert len({member.history.values["q"] for member in members}) == 4
    for member in members:
        assert member.quantities["q"] == pytest.approx(member.history.values["q"])
        assert member.history.misfit < 1e-9
    in_mortality = fished(wishes | {"parameters.q": 1}, noise=0.1, index="survey").retrospective
    assert study.retrospective.rate_rho == pytest.approx(in_mortality.rate_rho, rel=1e-3)


def test_a_batch_is_rescaled_member_by_member():
    rates, efforts = (
        np.array([[[0.1, 0.4]], [[0.2, 0.8]], [[0.0, 0.0]]]),
        {"x": np.array([10.0, 20.0, np.nan])},
    )
    values, found = rescaled(Fishery(MODELS["fox"]), {"q": 1.0, "E": np.array([0.1, 0.4])}, rates, efforts)
    assert_allclose([values["q"], values["E"]], [[0.01, 0.04], [10, 10]])
    assert_allclose(found[:, 0].T, [[10, 20, 0]] * 2)


@pytest.mark.parametrize("stepping", ["annual", "continuous"])
@pytest.mark.parametrize("model", ["schaefer", "fox"])
def test_with_no_effort_on_record_the_accounts_use_the_fitted_effort(model, stepping):
    study = fished({"stocks.hake.effort": None, "model": model, "fit.stepping": stepping}, index="survey")
    r, capacity, rates = study.values["r"], study.values["K"], study.history.rates[:, 0]
    steady = np.maximum(1 - rates / r, 0) if model == "schaefer" else np.exp(-rates / r)
    assert_allclose(study.analysis.fisheries[0].accounts.sustainable, rates * capacity * steady, rtol=1e-6)
