"""Effort recorded in units of its own, beside a survey or alone."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import optfish
from tests.policy.examples import VALUES

R, K, Q = 0.5, 1000.0, 1e-4
RATES = np.concatenate([np.linspace(0.05, 0.45, 10), np.linspace(0.4, 0.15, 10)])


def fished(overrides=None, **series):
    biomass = [K]
    for rate in RATES[:-1]:
        biomass.append(biomass[-1] * (1 + R * (1 - biomass[-1] / K) - rate))
    survey = biomass * np.exp(1e-4 * np.random.default_rng(1).standard_normal(20))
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
