"""Each rule against its formula. With annual stepping a year's landings are rate × biomass."""

import math

import numpy as np
import pytest

from optfish.errors import InputError

OWN = {"kind": "function", "function": "f"}


def rates(outcome, stock="cod"):
    return outcome.landings_bands[stock][2] / outcome.biomass_bands[stock][2, :-1]


def test_a_stock_at_rest_earns_an_annuity(one_stock, tried):
    outcome = tried(one_stock(), {"kind": "constant"}, years=8)
    profit = 2 * 120 - (100 + 500 * 0.2) * 0.2
    assert outcome.mean_npv == pytest.approx(profit * (1 - math.exp(-0.05 * 8)) / 0.05)
    assert outcome.mean_landings == pytest.approx({"cod": 120})
    assert (outcome.risk_any, outcome.years_closed) == (0, {"cod": 0})


@pytest.mark.parametrize(("biomass", "rate"), [(900, 0.3), (500, 0.15), (150, 0.0)])
def test_a_hockey_stick_falls_from_the_trigger_to_the_cutoff(one_stock, tried, biomass, rate):
    rule = {"kind": "hockey-stick", "rate": 0.3, "trigger": {"cod": 800}, "cutoff": {"cod": 200}}
    outcome = tried(one_stock(1, "annual", x_0=biomass), rule)
    assert rates(outcome) == pytest.approx([rate])
    assert outcome.years_closed["cod"] == (rate == 0)


def test_escapement_lands_what_is_above_it(one_stock, tried):
    outcome = tried(one_stock(x_0=300), {"kind": "escapement", "escapement": {"cod": 450}})
    above = np.maximum(outcome.biomass_bands["cod"][2, :-1] - 450, 0)
    assert outcome.landings_bands["cod"][2] == pytest.approx(above, rel=1e-6)
    assert outcome.years_closed["cod"] == 2


def test_effort_follows_cpue(one_stock, tried):
    outcome = tried(one_stock(2, "annual"), {"kind": "cpue", "target": {"cod": 400}, "gain": 1})
    assert rates(outcome) == pytest.approx([0.3, 0.3 + 0.2 * (540 / 400 - 1)])


def test_effort_on_the_prey_follows_the_predator(two_stocks, tried):
    rule = {"kind": "predator", "predator": "bonito", "target": 1.2e5, "gain": 1}
    outcome = tried(two_stocks(stepping="annual", years=1), rule)
    assert (*rates(outcome, "anchovy"), *rates(outcome, "bonito")) == pytest.approx((0.175, 0.26))


def test_variability_is_the_mean_change_over_the_mean_landings(one_stock, tried):
    outcome = tried(one_stock(2, "annual", priced=False), {"kind": "constant", "rate": 0.3})
    assert outcome.variability["cod"] == pytest.approx((180 - 162) / 171)
    assert outcome.npv is outcome.mean_npv is None


def test_a_function_gets_the_year_and_plain_biomass(one_stock, tried):
    calls = []

    def rule(year, biomass):
        calls.append((year, round(biomass["cod"]), type(biomass["cod"])))
        return {"cod": 0.3} if year == 2000 else {}

    assert rates(tried(one_stock(2, "annual"), OWN, function=rule)) == pytest.approx([0.3, 0.2])
    assert calls == [(2000, 600, float), (2001, 540, float)]


def test_an_error_in_a_function_names_its_file_and_line(one_stock, tried):
    def rule(year, biomass):
        return {"cod": biomass["hake"]}

    line = rule.__code__.co_firstlineno + 1
    with pytest.raises(InputError, match=rf"test_harvest_rules.py, line {line}: KeyError"):
        tried(one_stock(), OWN, function=rule)


@pytest.mark.parametrize(
    ("answer", "told"),
    [
        (0.2, "rates by stock"),
        ({"cods": 1}, 'mean "cod"'),
        ({"cod": -1}, "0 or more"),
        ({"cod": math.nan}, "nan"),
    ],
)
def test_a_bad_answer_from_a_function_is_refused(one_stock, tried, answer, told):
    with pytest.raises(InputError, match=rf"test_harvest_rules.py, line \d+.*{told}"):
        tried(one_stock(), OWN, function=lambda year, biomass: answer)


def test_reoptimising_closes_a_stock_seen_below_its_floor(one_stock, tried):
    rule = {"kind": "reoptimise", "min_biomass": 590, "runs": 6}
    outcome = tried(one_stock(1), rule, runs=100, observation_sd=0.3)
    assert 0 < outcome.unsolved < outcome.runs == 6
    assert outcome.years_closed["cod"] == pytest.approx(outcome.unsolved / 6)
    assert "No plan was found" in outcome.notes[0]
