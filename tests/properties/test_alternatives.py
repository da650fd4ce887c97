"""Alternatives, the pool and the assessed loop, across the other features."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.properties.cases import add_monitoring, add_twin, draw, seeds
from tests.properties.drawn_policies import GIVEN

CLOSE = 1e-4
NO_NOISE = {"process_sd": 0, "observation_sd": 0, "implementation_sd": 0}


@seeds(range(2), long=200)
def test_a_plan_is_the_same_in_a_twin_and_in_a_pool_with_it(seed, run):
    case = draw(seed, kinds=GIVEN)
    alone = run(case)
    add_twin(case)
    if case.advice:
        case.scenario["advice"]["pool"] = True
    results = run(case).results
    for name, plan in alone.results["policies"].items():
        close = CLOSE * np.nansum(alone.by_year(name, "revenue"))
        for alternative in results["alternatives"].values():
            assert_allclose(alternative["policies"][name]["npv"], plan["npv"], atol=close, err_msg=name)
        if case.advice:
            assert_allclose(results["policies"][name]["risk"]["npv"], plan["npv"], atol=close, err_msg=name)


def surveyed(seed, **stages):
    return draw(seed, fitted=True, advice=True, method="index", **stages)


@seeds(range(1), long=200)
def test_surveys_change_nothing_of_a_fixed_plan_but_its_cost(seed, run):
    case = surveyed(seed, kinds=["constant", "table", "quota"])
    add_twin(case)
    rules = {name: {"kind": "plan", "policy": name} for name in case.scenario["policies"]}
    case.scenario["closed_loop"] = {"runs": 1, **NO_NOISE, "rules": rules, "truth": "twin"}
    add_monitoring(case)
    case.scenario["closed_loop"]["assessment"]["every"] = 1
    outcome, survey = run(case), case.scenario["closed_loop"]["survey"]
    years = np.arange(0, len(case.years), survey["every"])
    cost = survey["cost"] * np.exp(-case.scenario["economics"]["discount_rate"] * years).sum()
    for name, rule in outcome.results["closed_loop"].items():
        close = CLOSE * np.nansum(outcome.by_year(name, "revenue"))
        assert_allclose(rule["mean_npv"], outcome.results["policies"][name]["npv"] - cost, atol=close)


@pytest.mark.long
@seeds((), long=20)
def test_an_assessment_of_the_true_model_follows_the_stocks(seed, run):
    case = surveyed(seed, posterior=True, kinds=["ices", "hockey-stick"])
    rules = case.scenario["policies"]
    case.scenario["closed_loop"] = {"runs": 3, "years": 4, "rules": rules, "unreported": 0.02}
    add_monitoring(case)
    every = case.scenario["closed_loop"]["assessment"]["every"]
    for name, rule in run(case).results["closed_loop"].items():
        assert (rule["failed"], rule["failed_assessments"]) == (0, 0), name
        assert rule["assessments"] == 3 * (3 // every), name
        assert all(error is None or error < 0.5 for error in rule["assessment_error"].values()), name
