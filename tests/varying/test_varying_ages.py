"""A stock with ages whose mortality shifts and whose growth follows a temperature."""

import numpy as np
import pytest
from pytest import approx

import optfish
from tests.varying import changing_sea as sea

AGES = np.arange(5)
OGIVE = 1 / (1 + 19.0 ** (2 - AGES))
"""Of maturity and of selection."""


def weights(growth_k):
    return (1 - np.exp(-growth_k * AGES)) ** 3


def unfished_numbers(mortality, growth_k):
    """Those whose spawning biomass is 2,000."""
    numbers = np.exp(-mortality * AGES)
    numbers[-1] /= 1 - np.exp(-mortality)
    return 2000 * numbers / (numbers @ (OGIVE * weights(growth_k)))


def catch_and_spawners(mortalities, growth_rates, rates):
    numbers, rows = unfished_numbers(0.3, 0.4), []
    for mortality, growth_k, rate in zip(mortalities, growth_rates, rates, strict=True):
        deaths, spawning = mortality + rate * OGIVE, OGIVE * weights(growth_k)
        caught = rate * OGIVE / deaths * numbers * (1 - np.exp(-deaths))
        rows.append((caught @ weights(growth_k), numbers @ spawning))
        survivors = numbers * np.exp(-deaths)
        numbers = np.array([0, *survivors[:-2], survivors[-2:].sum()])
        depletion = numbers @ spawning / 2000
        numbers[0] = unfished_numbers(mortality, growth_k)[0] * 3 * depletion / (0.25 + 2.75 * depletion)
    return np.transpose(rows)


@pytest.mark.long
def test_an_index_fit_gives_back_a_shift_in_mortality_and_an_effect_on_growth():
    temperature = sea.IN_THE_DATA.loc[2000:].to_numpy()
    growth_rates = 0.4 * np.exp(0.05 * (temperature - temperature.mean()) / temperature.std())
    catch, spawners = catch_and_spawners([0.3] * 12 + [0.45] * 12, growth_rates, sea.CATCH / 300)
    known = {"oldest_age": 4, "M": 0.3, "steepness": 0.75, "growth_k": 0.4, "mature_at": 2, "selected_at": 2}
    scenario = sea.scenario(
        model="age-structured",
        stocks={"cod": {"landings": "catch", "index": {"column": "survey", "of": "spawning", "timing": 0}}},
        parameters=known | {"B0": sea.between(800, 8000)},
        varying={"M": {"shift": 2012}, "growth_k": {"covariate": "temperature"}},
        fit={"method": "index", "starts": 8},
    )
    fitted = optfish.load(scenario, data=sea.frame(catch=catch, survey=spawners / 10)).fit.values
    truth = {"B0": 2000, "shift.M.2012": 1.5, "effect.growth_k": 0.05}
    assert {name: fitted[name] for name in truth} == approx(truth, rel=0.005)
