"""Fits whose arithmetic is right and whose figures mislead."""

import numpy as np
import pytest

import optfish
from optfish.estimation.diagnostics.knife_edge import knife_edges
from optfish.study.warnings.histories import missed_years
from tests.estimation.made_up import CATCH, FIRST, codes, index_study, noisy, schaefer, table


def message(study, code):
    return " ".join(each.message for each in study.fit_warnings if each.code == code)


def balanced(years, overrides=None, biomass=100.0, catch=45.0):
    """A stock that rests on the unstable root of its growth less its catch."""
    given = {"parameters": {"r": 0.5, "K": 1000.0, "x_0": biomass}} | (overrides or {})
    return index_study(given, catch=np.full(years, catch), index=noisy(np.full(years, biomass)))


@pytest.mark.parametrize("stepping", ["annual", "continuous"])
@pytest.mark.parametrize(("model", "catch"), [("schaefer", 45.0), ("fox", 50 * np.log(10))])
def test_a_stock_balanced_on_its_unstable_root_is_on_a_knife_edge(model, catch, stepping):
    study = balanced(22, {"model": model, "fit.stepping": stepping}, catch=catch)
    assert "with 0.1% less cod at the start, cod cannot supply its catch" in message(study, "knife-edge")


def test_the_knife_edge_is_that_of_a_plain_replay_of_the_catches():
    lower, higher = knife_edges(balanced(22).history)
    falling, rising = (schaefer(np.full(22, 45.0), 0.5, 1000.0, start) for start in (99.9, 100.1))
    assert higher.factor == pytest.approx(rising[-1] / 100, rel=1e-4)
    assert lower.factor == 0
    assert abs(lower.year - (FIRST + np.argmax(falling < 0))) <= 1


@pytest.mark.parametrize(("years", "biomass"), [(8, 100.0), (22, 900.0)], ids=["too short", "stable root"])
def test_a_path_that_survives_a_tiny_change_is_no_knife_edge(years, biomass):
    assert not message(balanced(years, biomass=biomass), "knife-edge")


def test_a_healthy_fit_gets_none_of_these_warnings():
    study = index_study(index=noisy(schaefer()[:-1]))
    assert not codes(study) & {"knife-edge", "implausible", "search"}
    assert missed_years(study.history) is None


@pytest.mark.parametrize("method", ["index", "landings"])
@pytest.mark.parametrize("times", [4.9, 5.1])
def test_an_msy_over_five_times_the_record_catch_is_implausible(method, times):
    given = {"r": 0.4, "K": times * CATCH.max() * 4 / 0.4, "q": 1, "E": 0.01}
    study = index_study({"parameters": given, "fit.method": method}, index=schaefer()[:-1])
    assert ("5.1 times its record catch" in message(study, "implausible")) == (times > 5)
    assert bool(message(study, "implausible")) == (times > 5)


def test_small_years_that_the_sum_of_squares_overlooks_are_named():
    catch = np.array([0.5, 0.2, 0.6, *[100.0] * 17])
    scenario = {
        "model": "schaefer",
        "stocks": {"cod": {"landings": "catch"}},
        "parameters": {"r": 0.8, "K": 1000, "q": 1, "E": 0.12},
    }
    history = optfish.load(scenario, data=table(catch=catch)).history
    assert history.misfit < 0.02
    assert "3 of the 20 yearly landings" in missed_years(history)
    assert f"cod in {FIRST + 1}" in missed_years(history)
