"""Fits to landings at constant rates, and the yearly history under them."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import optfish
from tests.estimation.made_up import PAIR, around, between, codes, pair_landings, pair_study, table

YEARS = 10
SOME = ("r", "a", "h1", "B_0")


@pytest.fixture(scope="module")
def landings():
    return pair_landings(PAIR, YEARS)


def misfit(recorded, fitted):
    return (np.nansum((recorded - fitted) ** 2, axis=0) / np.nansum(recorded**2, axis=0)).sum()


def estimates(study):
    return {name: study.fit.values[name] for name in PAIR}


def test_noise_free_landings_give_back_every_parameter(landings):
    study = pair_study(landings, around(PAIR, PAIR))
    assert estimates(study) == pytest.approx(PAIR, rel=1e-3)
    assert study.fit.misfit < 1e-10


def test_years_with_no_data_are_fished_but_not_counted(landings):
    gappy = landings.copy()
    gappy[[2, 3], 0] = gappy[[3, 7], 1] = np.nan
    study = pair_study(gappy, around(PAIR, SOME))
    assert estimates(study) == pytest.approx(PAIR, rel=1e-4)
    assert study.fit.landings == pytest.approx(landings, rel=1e-4)
    assert study.history.rates == pytest.approx(np.tile([0.3, 0.25], (YEARS, 1)), rel=1e-4)


def test_a_zero_catch_is_a_closed_year_and_no_observation():
    rates = np.tile([0.3, 0.25], (YEARS, 1))
    rates[3:5, 0] = 0
    study = pair_study(pair_landings(PAIR, YEARS, rates=rates), around(PAIR, SOME))
    assert estimates(study) == pytest.approx(PAIR, rel=1e-4)
    assert study.history.rates == pytest.approx(rates, rel=1e-4)
    assert study.fit.task.counts == (2 * YEARS - 2, len(SOME))


def test_a_year_may_start_in_july():
    study = pair_study(pair_landings(PAIR, YEARS, start_month=7), around(PAIR, SOME), {"start_month": "Jul"})
    assert estimates(study) == pytest.approx(PAIR, rel=1e-4)


def test_a_fixed_parameter_stays_even_where_it_is_wrong(landings):
    study = pair_study(landings, around(PAIR, SOME) | {"K": 1400.0})
    assert study.fit.values["K"] == 1400
    assert study.fit.misfit > 1e-6
    assert study.fit.misfit == pytest.approx(
        misfit(landings, pair_landings(estimates(study), YEARS)), rel=1e-5
    )


def test_a_range_that_excludes_the_truth_warns_at_bound(landings):
    study = pair_study(landings, around(PAIR, SOME) | {"r": between(0.95, 2)})
    assert study.fit.at_bounds == {"r": "min"}
    assert "at-bound" in {warning.code for warning in study.fit_warnings}


def test_a_prior_pulls_as_the_stated_objective_says(landings):
    recorded = landings * np.exp(0.2 * np.random.default_rng(0).standard_normal(landings.shape))
    prior = {"priors.h1": {"median": 0.4, "log_sd": 0.05}}

    def objective(h1):
        fitted = pair_landings(PAIR | {"h1": h1}, YEARS)
        return YEARS * np.log(misfit(recorded, fitted)) + 0.5 * (np.log(h1 / 0.4) / 0.05) ** 2

    best = minimize_scalar(objective, bounds=(0.25, 0.45), options={"xatol": 1e-6}).x
    assert pair_study(recorded, around(PAIR, ["h1"]), prior).fit.values["h1"] == pytest.approx(best, rel=1e-4)
    unpulled = pair_study(recorded, around(PAIR, ["h1"]), prior | {"fit.use_priors": False})
    assert unpulled.fit.values["h1"] < 0.97 * best


def test_each_stability_constraint_binds_on_a_predator_in_decline():
    truth = PAIR | {"h2": 0.7}
    recorded, found = pair_landings(truth, YEARS), {}
    for rule in ("none", "published", "exact"):
        study = pair_study(recorded, around(truth, ("b", "h1", "h2", "B_0")), {"fit.stability": rule})
        p = study.fit.values
        alpha, delta = p["h2"] / (p["b"] * p["K"]), p["h1"] / p["r"]
        sides = {"published": alpha * (1 + delta), "exact": alpha + delta}
        assert study.stability.conditions == pytest.approx(sides)
        if rule == "none":
            assert estimates(study) == pytest.approx(truth, rel=1e-4)
            assert "unstable" in codes(study)
        else:
            assert sides[rule] == pytest.approx(0.999, abs=1e-5)
        found[rule] = study.fit.misfit
    assert found["none"] < found["published"] < found["exact"]


def test_a_stability_constraint_that_no_value_meets_is_named(landings):
    study = pair_study(landings[:5], PAIR | {"h2": between(0.9, 2), "r": between(0.5, 1)})
    with pytest.raises(optfish.NoSolutionError, match=r"fit\.stability"):
        _ = study.fit


def test_the_joint_history_gives_back_yearly_rates():
    rates = np.array([0.3, 0.25]) * np.random.default_rng(0).uniform(0.6, 1.5, (YEARS, 2))
    study = pair_study(pair_landings(PAIR, YEARS, rates=rates), PAIR, {"history.smoothing": 0})
    assert study.history.rates == pytest.approx(rates, rel=1e-4)
    assert "history-misfit" not in codes(study)


def test_the_history_keeps_under_its_highest_rate(landings):
    study = pair_study(landings, PAIR, {"history.max_rate": 0.15})
    assert study.history.rates.max() == pytest.approx(0.15)
    assert "history-misfit" in codes(study)


def test_smoothing_fits_moving_means_and_leaves_gaps_and_closures(landings):
    recorded = landings.copy()
    recorded[:, 0] = [100, 200, 150, np.nan, 120, 180, 0, 90, 110, 160]
    study = pair_study(recorded, PAIR, {"fit.smooth_landings": 3})
    means = np.array([150, 150, 175, 150, 150, 0, 100, 120, 135])
    assert study.fitted_series[0].observed == pytest.approx(means)
    assert study.history.observations.landings == pytest.approx(recorded, nan_ok=True)


def one_stock(model, parameters):
    catch = [260, 288, 336, 266, 306, 119, 212, 357, 225, 185, 203, 205]
    scenario = {"model": model, "solver": "casadi", "stocks": {"cod": {"landings": "catch"}}}
    return optfish.load(scenario | {"parameters": parameters, "fit": {"starts": 32}}, data=table(catch=catch))


@pytest.mark.parametrize("model", ["constant-harvest", "saturating-harvest"])
def test_landings_that_say_nothing_of_the_stock_are_refused(model):
    ranges = {"alpha": between(1e-9, 1e-7), "K": between(5e3, 1e5), "h": between(40, 900)}
    with pytest.raises(optfish.NoSolutionError, match="say nothing about alpha and K"):
        _ = one_stock(model, ranges).fit


def test_a_constant_catch_alone_is_fitted_as_the_mean():
    study = one_stock("constant-harvest", {"alpha": 1e-4, "K": 5000, "h": between(40, 900)})
    assert study.fit.values["h"] == pytest.approx(study.data.iloc[:, 0].mean(), rel=1e-6)


def test_a_history_that_would_exhaust_the_stock_says_so():
    study = one_stock("saturating-harvest", {"alpha": 1e-3, "K": 800, "a": 1e-6, "h": 150})
    with pytest.raises(optfish.NoSolutionError, match="would exhaust cod"):
        _ = study.history
