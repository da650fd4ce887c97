"""The three errors, the ensemble and tuning."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from optfish.policy.closed_loop.draws import Noise

CONSTANT = {"kind": "constant"}
NOISY = {"process_sd": 0.2, "observation_sd": 0.2, "implementation_sd": 0.1}
NORMAL = norm.ppf([0.05, 0.25, 0.5, 0.75, 0.95])


def joined(first, second):
    """Two horizons with the same prices and costs, as the members of one ensemble."""
    return replace(
        first.select([0, 0]),
        values={name: np.append(value, second.values[name]) for name, value in first.values.items()},
        limits=np.hstack([first.limits, second.limits]),
        scale=np.hstack([first.scale, second.scale]),
    )


def test_process_error_gives_the_normal_risk_of_one_year(one_stock, tried):
    outcome = tried(one_stock(1, "annual", limit=540), CONSTANT, runs=8000, process_sd=0.1)
    assert outcome.risk["cod"] == outcome.risk_any == pytest.approx(norm.cdf(-1), abs=0.015)


@pytest.mark.parametrize(
    ("error", "rule"),
    [
        ("implementation_sd", CONSTANT),
        ("implementation_sd", {"kind": "quota", "quota": {"cod": 120}}),
        ("observation_sd", {"kind": "hockey-stick", "rate": 2, "trigger": {"cod": 6000}}),
    ],
)
def test_errors_are_lognormal_with_a_mean_of_one(one_stock, tried, error, rule):
    outcome = tried(one_stock(1, "annual"), rule, runs=8000, **{error: 0.3})
    assert outcome.mean_landings["cod"] == pytest.approx(120, rel=0.012)
    assert outcome.landings_bands["cod"][:, 0] == pytest.approx(120 * np.exp(0.3 * NORMAL - 0.045), rel=0.025)


def test_rules_meet_the_same_draws_however_many_runs_there_are(one_stock, tried):
    many = tried(one_stock(), CONSTANT, runs=2100, **NOISY)
    few = tried(one_stock(), {"kind": "hockey-stick", "trigger": {"cod": 1}}, runs=7, **NOISY)
    assert few.npv == pytest.approx(many.npv[:7])
    assert len(set(many.npv)) == 2100


def test_the_seed_and_tuning_change_the_draws(one_stock):
    noise = Noise(0, 1, 1, 1)
    each = (noise, replace(noise, seed=1), replace(noise, tuning=True))
    assert len({one.draws(range(1), 1, one_stock()).process.deviations.item() for one in each}) == 3


def test_figures_do_not_depend_on_the_workers(feedback, tried):
    rule = {"kind": "cpue", "target": {"sprat": 50}}
    one, two = (tried(feedback, rule, runs=2100, workers=workers, **NOISY) for workers in (1, 2))
    assert np.array_equal(one.npv, two.npv)


def test_a_member_twice_the_size_is_observed_in_the_best_fits_terms(one_stock, tried):
    best, rule = one_stock(1, "annual"), {"kind": "hockey-stick", "rate": 0.4, "trigger": {"cod": 1200}}
    twice = replace(one_stock(1, "annual", K=2000, x_0=1200, limit=1300), scale=np.array([[0.5]]))
    outcome = tried(best, rule, ensemble=joined(best, twice), runs=5)
    assert outcome.landings_bands["cod"] == pytest.approx(120)
    assert outcome.risk_any == 2 / 5


def test_a_failed_run_is_counted_and_taken_as_at_risk(one_stock, tried):
    ensemble = joined(one_stock(), one_stock(r=math.nan))
    outcome = tried(one_stock(), {"kind": "quota", "quota": {"cod": 120}}, ensemble=ensemble, runs=4)
    assert (outcome.failed, outcome.risk_any) == (2, 0.5)
    assert np.isnan(outcome.npv).tolist() == [False, True, False, True]
    assert outcome.mean_landings["cod"] == pytest.approx(120)
    assert "2 of 4 runs" in outcome.notes[0]


def test_tuning_stops_at_the_rate_that_holds_the_stock_on_its_limit(one_stock, tried):
    rule = {"kind": "constant", "rate": {"min": 0, "max": 0.9}}
    outcome = tried(one_stock(1, "annual", priced=False, limit=480), rule)
    assert outcome.tuned == pytest.approx({"rate": 0.4}, abs=0.002)
    assert (outcome.limit_met, outcome.risk_any) == (True, 0)


def test_tuning_finds_each_fisherys_most_profitable_rate(two_stocks, tried):
    span = {"min": 0, "max": 0.9}
    best = replace(two_stocks(stepping="annual", years=1), limits=np.zeros((2, 1)))
    outcome = tried(best, {"kind": "constant", "rate": {"anchovy": span, "bonito": span}})
    expected = {"rate.anchovy": (1400 * 8e5 - 4e8) / 12e8, "rate.bonito": (2700 * 6e4 - 6e7) / 2e8}
    assert outcome.tuned == pytest.approx(expected, abs=0.02)


def test_tuning_says_when_no_setting_meets_the_limit(one_stock, tried):
    rule = {"kind": "constant", "rate": {"min": 0.3, "max": 0.9}}
    outcome = tried(one_stock(1, "annual", limit=540), rule, tuning_runs=200, process_sd=0.1)
    assert outcome.limit_met is False
    assert outcome.tuned["rate"] == pytest.approx(0.3, abs=0.01)
    assert "No setting" in outcome.notes[0]


def test_tuning_says_when_it_ends_on_the_edge_of_a_range(one_stock, tried):
    outcome = tried(one_stock(1, "annual", limit=1), {"kind": "constant", "rate": {"min": 0, "max": 0.05}})
    assert outcome.tuned == {"rate": 0.05}
    assert "edge of the range of rate" in outcome.notes[0]
