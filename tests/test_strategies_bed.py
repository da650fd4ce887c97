"""The simulator and the measures of `make bench ONLY=strategies`, on whose figures the default rule rests."""

import math

import numpy as np
import pytest

from benchmarks.strategies.measures import Trial, estimate, late_yield, risk, whole_yield
from benchmarks.strategies.stocks import simulated_past, true_msy

AGES = np.arange(11)[:, None]
MORTALITY, STEEPNESS, UNFISHED_BIOMASS = 0.45, 0.8, 100_000
WEIGHTS = (1 - np.exp(-0.3 * AGES)) ** 3
SELECTED = 1 / (1 + 19.0 ** (2 - AGES))
SPAWNING = WEIGHTS * SELECTED  # the whiting matures as it is selected, and weighs nothing at age 0


@pytest.fixture(scope="module")
def past():
    return simulated_past("whiting", "heavy", range(300))


def per_recruit(rates):
    survival = np.exp(-MORTALITY - rates * SELECTED)
    numbers = np.vstack([np.ones_like(rates), survival[:-1].cumprod(axis=0)])
    numbers[-1] /= 1 - survival[-1]
    return numbers


def baranov_landings(numbers, rates):
    deaths = MORTALITY + rates * SELECTED
    return (WEIGHTS * numbers * rates * SELECTED / deaths * (1 - np.exp(-deaths))).sum(axis=0)


UNFISHED_RECRUITS = UNFISHED_BIOMASS / (per_recruit(np.zeros(1)) * SPAWNING).sum()


def test_the_true_msy_is_the_peak_of_the_equilibrium_yield():
    rates = np.linspace(0.3, 0.8, 5001)
    spawning = (per_recruit(rates) * SPAWNING).sum(axis=0)
    ratio = spawning * UNFISHED_RECRUITS / UNFISHED_BIOMASS
    biomass = UNFISHED_BIOMASS * (4 * STEEPNESS * ratio + STEEPNESS - 1) / (5 * STEEPNESS - 1)
    landings = baranov_landings(per_recruit(rates), rates) * biomass / spawning
    peak, msy = landings.argmax(), true_msy("whiting")
    expected = [landings[peak], biomass[peak], rates[peak]]
    assert [msy.landings, msy.biomass, msy.rate] == pytest.approx(expected, rel=1e-3)


def test_the_rate_climbs_for_15_years_to_twice_that_at_msy_with_its_error(past):
    planned = np.interp(np.arange(25), [0, 14], [0.6, 2.0]) * true_msy("whiting").rate
    errors = past.rates / planned[:, None]
    assert errors.mean(axis=1) == pytest.approx(np.ones(25), abs=0.035)
    assert np.log(errors).std() == pytest.approx(0.15, abs=0.005)


def test_the_past_is_that_of_a_plain_simulation_whose_recruits_run_on_into_the_future(past):
    numbers = UNFISHED_RECRUITS * per_recruit(np.zeros(300))
    deviations = past.noise.draws(range(300), 46, past.now).process.deviations[:25, 0]
    index_errors = []
    for rates, landings, index, deviation in zip(
        past.rates, past.landings, past.index, deviations, strict=True
    ):
        index_errors.append(np.log(index / (numbers * WEIGHTS * SELECTED).sum(axis=0)))
        assert landings == pytest.approx(baranov_landings(numbers, rates), rel=1e-4)
        survivors = numbers * np.exp(-MORTALITY - rates * SELECTED)
        numbers = np.roll(survivors, 1, axis=0)
        numbers[-1] += survivors[-1]
        depletion = (numbers * SPAWNING).sum(axis=0) / UNFISHED_BIOMASS
        share = 4 * STEEPNESS * depletion / (1 - STEEPNESS + (5 * STEEPNESS - 1) * depletion)
        numbers[0] = UNFISHED_RECRUITS * share * np.exp(deviation)
    assert past.now.start[0] == pytest.approx((numbers * SPAWNING).sum(axis=0), rel=1e-4)
    assert [np.mean(index_errors), np.std(index_errors)] == pytest.approx([0, 0.2], abs=0.01)

    future = past.future.process.deviations[:, 0]
    assert [np.exp(future).mean(), future.std()] == pytest.approx([1, 0.6], abs=0.03)
    assert np.corrcoef(future[:-1].ravel(), future[1:].ravel())[0, 1] == pytest.approx(0.4, abs=0.04)
    assert np.corrcoef(deviations[-1], future[0])[0, 1] == pytest.approx(0.4, abs=0.15)


def trial(stock="cod", biomass=(1.0,) * 20, landings=(1.0,) * 20):
    return Trial(stock, "light", 0, "rule", list(biomass), list(landings), failed_assessments=0)


def test_risk_and_yield_count_the_last_ten_years():
    biomass = [0.1] * 10 + [0.29, math.nan, 0.3] + [1.0] * 7
    outcome = trial(biomass=biomass, landings=[2.0] * 10 + [0.5] * 10)
    assert (risk(outcome), late_yield(outcome), whole_yield(outcome)) == (0.2, 0.5, 1.25)


def test_the_standard_error_leaves_out_the_difference_between_stocks():
    yields = [("cod", 1.0), ("cod", 7.0), ("redfish", 100.0), ("redfish", 108.0)]
    overall = estimate(late_yield, [trial(stock, landings=[landed] * 20) for stock, landed in yields])
    # The two means have errors of 3 and 4.
    assert (overall.mean, overall.standard_error) == pytest.approx((54.0, 2.5))
