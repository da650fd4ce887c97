"""Priors on an index's catchability and on a stock's MSY rate, in both kinds of inference."""

import numpy as np
import pytest
from pytest import approx

import optfish
from tests.findings.examples import surveyed

INFERENCES = pytest.mark.parametrize("inference", ["best-fit", "posterior"])


def fitted(priors, inference, **tables):
    fit = {"method": "index", "stepping": "annual", "inference": inference, "starts": 32}
    if inference == "posterior":
        fit |= {"max_steps": 40, "process_sd": 0.03}
    priors = {name: {"median": median, "log_sd": sd} for name, (median, sd) in priors.items()}
    return surveyed(fit=fit, priors=priors, **tables)


def estimates(study):
    if study.posterior:
        return {name: median for name, (_, median, _) in study.posterior.quantiles(0.9).items()}
    return study.fit.values | study.fit.derived


@INFERENCES
def test_a_prior_on_the_msy_rate_of_a_schaefer_stock_is_one_on_half_its_growth_rate(inference):
    ours = estimates(fitted({"msy_rate.cod": (0.2, 0.05)}, inference))
    theirs = estimates(fitted({"r": (0.4, 0.05)}, inference))
    assert (ours["r"], ours["K"]) == approx((theirs["r"], theirs["K"]), rel=0.01)
    assert ours["msy_rate.cod"] == approx(ours["r"] / 2, rel=1e-3)
    assert ours["r"] < 0.46  # the truth is 0.5


def test_the_msy_rate_of_a_fox_stock_is_its_growth_rate_whatever_the_units_of_effort():
    parameters = {"r": {"min": 0.1, "max": 1.5}, "K": {"min": 500, "max": 5000}, "q": 0.01}
    found = estimates(fitted({"msy_rate.cod": (0.3, 0.001)}, "best-fit", model="fox", parameters=parameters))
    assert found["r"] == approx(0.3, rel=0.01)


@INFERENCES
def test_a_tight_prior_on_the_catchability_gives_the_fit_with_that_catchability(inference):
    ours = estimates(fitted({"catchability.cod_index": (0.008, 0.002)}, inference))
    known = {"cod": {"landings": "catch", "index": {"column": "survey", "catchability": 0.008}}}
    theirs = estimates(fitted({}, inference, stocks=known))
    assert (ours["K"], ours["catchability.cod_index"]) == approx((theirs["K"], 0.008), rel=0.015)


def test_a_posterior_with_a_prior_on_the_catchability_is_the_flat_one_reweighted():
    flat = fitted({}, "posterior", uncertainty={"ensemble": 1000}).posterior.members
    weights = np.exp(-0.5 * (np.log(flat.catchability["cod_index"] / 0.008) / 0.1) ** 2)
    draws = fitted({"catchability.cod_index": (0.008, 0.1)}, "posterior").posterior.draws
    assert draws["K"].mean() == approx(np.average(flat.values["K"], weights=weights), rel=0.015)
    assert draws["K"].mean() > 1.02 * flat.values["K"].mean()


def test_a_prior_on_the_catchability_is_profiled_bootstrapped_and_peeled():
    checks = {"uncertainty": {"profile": True, "ensemble": 4}, "diagnostics": {"retrospective": 1}}
    study = fitted({"catchability.cod_index": (0.009, 0.1)}, "best-fit", **checks)
    ends = study.intervals["catchability.cod_index"]
    assert 0.009 * np.exp(-0.165) < ends.low < estimates(study)["catchability.cod_index"] < ends.high
    assert (study.ensemble.failed, study.retrospective.failed) == (0, ())


def test_a_prior_on_a_catchability_that_is_given_is_refused():
    known = {"cod": {"landings": "catch", "index": {"column": "survey", "catchability": 0.008}}}
    with pytest.raises(optfish.InputError, match="has its catchability given as a number"):
        fitted({"catchability.cod_index": (0.008, 0.3)}, "best-fit", stocks=known)
