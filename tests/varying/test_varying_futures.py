"""In a posterior, drift walks on and a run of good or bad years fades, from each member's last state."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import optfish
from optfish.policy.closed_loop.draws import Noise
from tests.varying import changing_sea as sea

MEMBERS, AHEAD = 400, 4
CLOSED = {"kind": "constant", "rate": 0}


@pytest.fixture(scope="module")
def study():
    """A stock whose process errors swing slowly, and end in a run of poor years. One year is interim."""
    random = np.random.default_rng(2)
    errors = 0.08 * np.sin(np.arange(sea.YEARS) / 2.1) + random.normal(0, 0.02, sea.YEARS)
    biomass = [1000.0]
    for catch, error in zip(sea.CATCH, errors, strict=True):
        biomass.append((biomass[-1] * (1.5 - 0.5 * biomass[-1] / 1000) - catch) * np.exp(error))
    errorless = {"observation_sd": 0, "implementation_sd": 0}
    scenario = sea.scenario(
        parameters={"r": 0.5, "K": 1000},
        varying={"r": {"drift": True}},
        priors={"drift_sd.r": {"median": 0.15, "log_sd": 0.2}},
        uncertainty={"ensemble": MEMBERS},
        policies={"closed": CLOSED},
        advice={"years": AHEAD - 1, "first_year": 2025, "interim": {"rate": 0}},
        closed_loop={"runs": MEMBERS, "rules": {"closed": CLOSED}} | errorless,
    )
    fit = {"inference": "posterior", "process_correlation": True, "observation_sd": 0.02, "max_steps": 40}
    overrides = {f"fit.{key}": value for key, value in fit.items()}
    return optfish.load(scenario, overrides, data=sea.frame(catch=sea.CATCH, survey=biomass))


@pytest.fixture(scope="module")
def last(study):
    """Each member as the data leave it."""
    members = study.histories
    return SimpleNamespace(
        biomass=members.path().biomass[-1, 0],
        r=0.5 * members.last_factors["r"],
        error=members.deviations[-1, 0],
        process_sd=members.quantities["process_sd.cod"],
        drift_sd=members.quantities["drift_sd.r"],
        correlation=members.quantities["process_correlation.cod"],
    )


def a_year_on(biomass, r, error):
    return biomass * (1 + r * (1 - biomass / 1000)) * np.exp(error)


def assert_standard_normal(draws):
    """By [year, member], with no year like the one before."""
    assert draws.mean(axis=1) == approx(0, abs=0.17)
    assert draws.std(axis=1) == approx(1, abs=0.12)
    assert np.diag(np.corrcoef(draws), 1) == approx(0, abs=0.17)


def test_the_posterior_finds_the_runs(last):
    assert np.quantile(last.correlation, 0.05) > 0.3
    assert np.median(last.error) < 0


def test_drift_walks_on_from_each_members_last_value(study, last):
    ahead = np.log(0.5 * study.members.parameter_factors(range(AHEAD))["r"])
    steps = np.diff(ahead, axis=0, prepend=np.log([last.r])) / last.drift_sd
    steps[0] /= np.sqrt(2)  # the interim year took a step too
    assert_standard_normal(steps)


def test_errors_run_on_from_each_members_last_with_the_same_spread(study, last):
    errors = study.members.process.deviations[:AHEAD, 0]
    kept = last.correlation ** np.array([[2], [1], [1], [1]])  # an interim year lies before the first
    fresh = errors - kept * np.vstack([last.error, errors[:-1]])
    assert_standard_normal(fresh / (last.process_sd * np.sqrt(1 - kept**2)))


def test_a_members_msy_does_not_foresee_its_drift(study):
    first, later = (study.members.in_year(year).msy.table for year in (0, 2))
    assert later == approx(first)


def test_the_central_plan_keeps_the_last_r_while_the_last_run_fades(study):
    history = study.history
    r, correlation = 0.5 * history.factors["r"][-1].item(), history.memory.correlation.item()
    biomass = [history.path().biomass[-1].item()]
    for year in range(1, AHEAD):
        biomass.append(a_year_on(biomass[-1], r, correlation**year * history.deviations[-1].item()))
    assert study.plans["closed"].annual.biomass.tolist()[-3:] == approx(biomass[1:], rel=1e-6)


def test_the_closed_loop_has_the_futures_that_a_plain_simulation_gives(study, last):
    random, biomass, r, error, bands = np.random.default_rng(0), last.biomass, last.r, last.error, []
    for _ in range(AHEAD):
        steps, shocks = random.standard_normal((2, 50, MEMBERS))
        r = r * np.exp(last.drift_sd * steps)
        error = last.correlation * error + last.process_sd * np.sqrt(1 - last.correlation**2) * shocks
        biomass = a_year_on(biomass, r, error)
        bands.append(np.quantile(biomass, [0.05, 0.25, 0.5, 0.75, 0.95]))
    assert study.closed_loop["closed"].biomass_bands["cod"] == approx(np.transpose(bands), rel=0.025)


def test_the_closed_loop_draws_each_runs_drift_and_errors(study, last):
    runs = Noise(0, None, 0, 0).draws(range(MEMBERS), AHEAD, study.members).process
    walk = np.log(runs.factors_over(range(AHEAD))["r"] / study.members.msy_factors(0)["r"])
    assert_standard_normal(np.diff(walk, axis=0, prepend=0) / last.drift_sd)
    errors, kept = runs.deviations[:, 0], last.correlation
    assert_standard_normal((errors[1:] - kept * errors[:-1]) / (last.process_sd * np.sqrt(1 - kept**2)))


@pytest.mark.filterwarnings("error")
def test_a_correlation_is_measured_against_its_prior_without_logarithms(study, last):
    low, high = np.quantile(last.correlation, [0.05, 0.95])
    assert study.posterior.narrowing["process_correlation.cod"] == approx((high - low) / 1.62, rel=0.2)
