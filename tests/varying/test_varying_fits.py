"""Fits give back a shift and a covariate's effect, and the status follows each year's MSY."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import optfish
from tests.estimation import made_up
from tests.estimation.made_up import between, codes
from tests.varying import changing_sea as sea

STEPPINGS = ["annual", "continuous"]


def estimates(study):
    return {name: study.fit.values[name] for name in sea.TRUTH}


@pytest.mark.parametrize("stepping", STEPPINGS)
def test_an_index_fit_gives_back_the_shift_and_the_effect(stepping):
    rates = sea.CATCH / 700
    biomass, landed = sea.fished(sea.true_r(), lambda year, biomass: rates[year] * biomass, stepping)
    overrides = {"fit.stepping": stepping, "stocks.cod.index": {"column": "survey", "timing": 0}}
    study = optfish.load(sea.scenario(), overrides, data=sea.frame(catch=landed, survey=biomass / 10))
    assert estimates(study) == approx(sea.TRUTH, rel=0.005)
    assert study.varying["r"].value == approx(sea.true_r(), rel=0.005)


@pytest.mark.parametrize("stepping", STEPPINGS)
def test_a_fit_to_landings_gives_back_the_shift_and_the_effect(stepping):
    biomass, landed = sea.fished(sea.true_r(), lambda _, biomass: 0.15 * biomass, stepping)
    scenario = sea.scenario(stocks={"cod": {"landings": "catch"}}, fit={"stepping": stepping, "starts": 32})
    overrides = {"parameters.q": 1, "parameters.E": between(0.05, 0.5)}
    study = optfish.load(scenario, overrides, data=sea.frame(catch=landed))
    assert estimates(study) == approx(sea.TRUTH, rel=0.005)
    assert study.history.rates == approx(0.15, rel=0.005)
    assert study.history.path().biomass[-1].item() == approx(biomass[-1], rel=0.005)


def test_a_covariate_acts_after_its_lag():
    study = sea.exact_study(lag=2)
    assert estimates(study) == approx(sea.TRUTH, rel=0.005)
    assert study.varying["r"].value == approx(sea.true_r(lag=2), rel=0.005)


@pytest.mark.parametrize("profile", [False, True])
def test_an_effect_that_is_plainly_near_zero_is_not_called_undetermined(profile):
    survey = made_up.noisy(made_up.schaefer(1.3 * sea.CATCH), sd=0.02, seed=2)
    scenario = sea.scenario(varying={"r": {"covariate": "temperature"}}, uncertainty={"profile": profile})
    study = optfish.load(scenario, data=sea.frame(catch=1.3 * sea.CATCH, survey=survey))
    assert abs(study.fit.values["effect.r"]) < 0.1
    assert "unidentified" not in codes(study)


def test_each_years_status_is_against_that_years_msy():
    status, r, biomass = sea.exact_study().status["cod"], sea.true_r(), sea.true_biomass()[:-1]
    assert status.msy == approx(r[-1] * 1000 / 4, rel=1e-3)
    assert status.biomass_ratio == approx(biomass / 500, rel=1e-3)
    assert status.pressure_ratio == approx(sea.CATCH / biomass / (r / 2), rel=1e-3)


def test_the_biomass_at_msy_follows_a_shift_in_the_capacity():
    capacity, biomass = np.where(np.arange(sea.YEARS) < 12, 1000, 700), [1000.0]
    for year, catch in enumerate(sea.CATCH[:-1]):
        biomass.append(biomass[-1] * (1.5 - 0.5 * biomass[-1] / capacity[year]) - catch)
    data = sea.frame(catch=sea.CATCH, survey=biomass)
    status = optfish.load(sea.scenario(varying={"K": {"shift": 2012}}), data=data).status["cod"]
    assert status.msy_biomass == approx(350, rel=1e-3)
    assert status.biomass_ratio == approx(biomass / (capacity / 2), rel=1e-3)


def test_a_shift_finds_that_productivity_halved_in_2005(shared):
    data = pd.read_csv(shared / "faults/0.2/regime.csv")
    parameters = {"r": between(0.02, 1.5), "K": between(3e4, 3e6)}
    steady = optfish.load(sea.scenario(parameters=parameters, varying={}), data=data)
    shifted = optfish.load(sea.scenario(parameters=parameters, varying={"r": {"shift": 2005}}), data=data)
    assert shifted.fit.values["shift.r.2005"] == approx(0.5, rel=0.15)
    assert shifted.fit.nll < steady.fit.nll - 10


@pytest.mark.parametrize(("shift", "warns"), [(1.2, False), (1.5, True)])
def test_a_steepness_that_shifts_past_one_is_warned_of(shift, warns):
    parameters = {"B0": between(1000, 20000), "oldest_age": 6, "M": 0.3, "steepness": 0.75, "growth_k": 0.4}
    parameters |= {"mature_at": 2, "selected_at": 2, "shift.steepness.2012": shift}
    scenario = sea.scenario(
        model="age-structured",
        parameters=parameters,
        varying={"steepness": {"shift": 2012}},
        fit={"method": "index", "starts": 8},
    )
    assert ("varied-too-far" in codes(optfish.load(scenario, data=sea.noisy_data()))) == warns
