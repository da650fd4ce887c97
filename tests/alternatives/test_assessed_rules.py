"""Rules that go by an assessment of each run's own catches and indices."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import optfish
from optfish.estimation.posterior.updating.updater import Updater
from tests.alternatives import by_hand
from tests.alternatives.by_hand import NO_NOISE, RICH, other, sampled

ICES = {"kind": "ices"}
STICK = {"kind": "hockey-stick", "rate": "msy", "trigger": "msy"}


def loop(rule=ICES, **keys):
    return {"runs": 1, "years": 4, "assessment": {}, "rules": {"rule": rule}} | NO_NOISE | keys


def landings(study):
    """Of the median run."""
    return study.closed_loop["rule"].landings_bands["cod"][2]


def truth(values):
    """An alternative that is known exactly."""
    return {
        "set": other(values)["set"] | {"fit.inference": False, "fit.max_steps": False, "uncertainty": False}
    }


def test_the_first_quota_is_the_advice_and_each_holds_until_the_next_assessment():
    study = sampled(policies={"rule": ICES}, closed_loop=loop(assessment={"every": 2}))
    landed = landings(study)
    assert landed[:2] == approx([study.advice.quotas["rule"]["cod"].quota] * 2, rel=1e-4)
    assert landed[3] == approx(landed[2], rel=1e-4)
    assert landed[2] != approx(landed[1], rel=1e-3)
    assert study.closed_loop["rule"].assessments == 1


def test_a_rule_learns_of_the_truth_only_through_its_data():
    """While all the data are late, two very different stocks get the same quotas."""

    def landed(values, lag):
        settings = loop(truth="x", assessment={"lag": lag}, survey={"sd": 0})
        return landings(sampled(alternatives={"x": truth(values)}, closed_loop=settings))

    assert landed(RICH, lag=3) == approx(landed(by_hand.BASE, lag=3), rel=1e-4)
    assert landed(RICH, lag=0)[-1] != approx(landed(by_hand.BASE, lag=0)[-1], rel=0.02)


def test_the_assessed_biomass_follows_the_truth_and_is_fooled_by_creep(tmp_path):
    def told(creep):
        seen = []

        def noting(year, biomass):
            seen.append(biomass["cod"])
            return {"cod": 0.3}

        settings = loop({"kind": "function", "function": "f"}, truth="x", survey={"sd": 0, "creep": creep})
        tables = by_hand.POSTERIOR | {"alternatives": {"x": truth(by_hand.BASE)}, "closed_loop": settings}
        rule = optfish.load(by_hand.SCENARIO | tables, data=by_hand.RECORD, rules={"f": noting}).closed_loop
        return np.array(seen) / rule["rule"].biomass_bands["cod"][0, :-1], rule["rule"].assessment_bias["cod"]

    (honest, bias), (fooled, fooled_bias) = told(0), told(0.15)
    assert honest == approx(honest[0], rel=0.12)
    assert honest[0] == approx(1, rel=0.25)
    assert fooled[-1] > 1.15 * honest[-1]
    assert abs(bias) < 0.1 and fooled_bias > bias + 0.05


def test_a_failed_assessment_keeps_its_quota_and_is_counted(monkeypatch):
    update = Updater.update

    def failing_in_the_third_year(self, clouds, landings, indices, randoms):
        clouds, estimates = update(self, clouds, landings, indices, randoms)
        return clouds, replace(estimates, failed=np.full(len(randoms), len(landings) == 2))

    monkeypatch.setattr(Updater, "update", failing_in_the_third_year)
    study = sampled(closed_loop=loop(observation_sd=0.123))  # which no other test has kept
    landed, rule = landings(study), study.closed_loop["rule"]
    assert landed[2] == approx(landed[1], rel=1e-4)
    assert landed[3] != approx(landed[2], rel=1e-3)
    assert (rule.assessments, rule.failed_assessments) == (2, 1)
    assert "kept its last quota" in rule.notes[0]


@pytest.mark.long
@pytest.mark.parametrize(
    "rule",
    [
        ICES | {"max_rise": 0.1},
        STICK,
        STICK | {"max_landings_change": 0.5, "percentile": 35},
        {"kind": "index"},
        {"kind": "escapement", "escapement": {"cod": "msy"}},
        {"kind": "cpue", "target": {"cod": "msy"}},
        {"kind": "reoptimise", "max_rate": 0.4, "min_biomass": 450},
        {"kind": "plan", "policy": "advised"},
    ],
    ids=lambda rule: rule["kind"],
)
def test_every_rule_that_watches_the_stock_lands_more_if_the_survey_reads_high(rule):
    def outcome(creep):
        settings = loop(rule, runs=2, survey={"creep": creep})
        advice = {"advice.first_year": 2017, "advice.interim.landings": 100}
        return sampled(advice, policies={"advised": ICES}, closed_loop=settings).closed_loop["rule"]

    low, high = outcome(-0.2), outcome(0.1)
    assert (low.failed, low.failed_assessments, high.failed, high.failed_assessments) == (0, 0, 0, 0)
    assert high.mean_landings["cod"] > 1.02 * low.mean_landings["cod"]


@pytest.mark.long
@pytest.mark.parametrize(
    "rule", [{"kind": "constant"}, {"kind": "open-access"}, {"kind": "quota", "quota": {"cod": 90}}]
)
def test_a_rule_that_needs_no_biomass_is_the_same_with_an_assessment(rule):
    settings = loop(rule, runs=3, implementation_sd=0.1)
    without = {key: value for key, value in settings.items() if key != "assessment"}
    costs = {"stocks.cod.cost_linear": 3000}
    assert landings(sampled(costs, closed_loop=settings)) == approx(
        landings(sampled(costs, closed_loop=without))
    )
