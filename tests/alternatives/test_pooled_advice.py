"""Advice that rests on all the alternatives by weight."""

import numpy as np
import pytest
from pytest import approx

from optfish.findings.study import study_findings
from optfish.policy.conditions.pool import in_turn_by_weight
from tests.alternatives import by_hand
from tests.alternatives.by_hand import BASE, RICH, SLOW, given, history, other
from tests.findings.examples import found

POOLED = {"advice.pool": True}


def pooled(slow_weight, **tables):
    return given(POOLED, alternatives={"slow": other(SLOW, slow_weight), "idle": other(RICH, 0)}, **tables)


def test_every_beginning_of_a_pool_is_in_proportion_to_the_weights():
    sources = in_turn_by_weight([1, 2, 5], 80)
    counts = np.cumsum(sources[:, None] == np.arange(3), axis=0)
    assert np.abs(counts - np.outer(np.arange(1, 81), [1 / 8, 2 / 8, 5 / 8])).max() < 1


@pytest.mark.parametrize(("weight", "heavier"), [(3, SLOW), (0.25, BASE)])
def test_the_status_the_options_and_the_risks_go_by_weight(weight, heavier):
    share = weight / (1 + weight)
    after = {"base": by_hand.landing(BASE, history(BASE)[-1], [100] * 4)}
    after["slow"] = by_hand.landing(SLOW, history(SLOW)[-1], [100] * 4)
    assert history(SLOW)[-2] < SLOW["K"] / 2 and history(BASE)[-2] > BASE["K"] / 2
    assert after["slow"][1] < 550 < after["base"].min()

    overrides = POOLED | {"stocks.cod.limit": 550}
    study = given(
        overrides,
        alternatives={"slow": other(SLOW, weight), "idle": other(RICH, 0)},
        policies={"quota": {"kind": "quota", "quota": {"cod": 100}}},
    )
    assert study.status["cod"].msy == approx(heavier["r"] * heavier["K"] / 4, rel=1e-4)
    assert study.member_status["cod"].chance_overfished == approx(share)
    assert study.risks["quota"].below_limit == approx(share)
    option = study.advice.options["quota"]["cod"]
    assert option.below_limit == approx(share)
    assert option.biomass_after == approx(after["slow" if heavier is SLOW else "base"][1], rel=1e-4)


@pytest.mark.parametrize(("percentile", "decisive"), [(10, SLOW), (35, BASE)])
def test_a_rule_takes_its_percentile_over_the_pool(percentile, decisive):
    """A fifth of the pool is the slow stock, whose catch at the MSY rate is the smaller."""
    rule = {"kind": "hockey-stick", "rate": "msy", "trigger": 2, "cutoff": 1, "percentile": percentile}
    quota = pooled(0.25, policies={"rule": rule}).advice.quotas["rule"]["cod"].quota
    assert quota == approx(decisive["r"] / 2 * history(decisive)[-1], rel=1e-4)


def test_a_robust_plan_keeps_its_floor_in_two_different_models():
    robust = {"kind": "robust", "members": 2, "min_biomass": 480, "probability": 0.99, "max_rate": 0.6}
    fox = {"set": {"model": "fox", "parameters.r": 0.2, "parameters.K": 1100}}
    study = given(POOLED, alternatives={"fox": fox}, policies={"robust": robust})
    outcomes = {name: each.policies["robust"] for name, each in study.decision_table.alternatives.items()}
    assert {each.model for each in study.decision_table.alternatives.values()} == {"schaefer", "fox"}
    lowest = study.risks["robust"].biomass[0, 1:, 0].min()
    assert 479 < lowest < 500
    assert min(outcome.stocks["cod"].final_biomass for outcome in outcomes.values()) > 479


def test_what_is_pooled_is_said_to_be():
    study = pooled(3, policies={"quota": {"kind": "quota", "quota": {"cod": 100}}})
    findings = study_findings(study)
    assert "pool" in found(findings, "status").guide
    risks = found(findings, "risks").guide
    assert "“base” (25%) and “slow” (75%)" in risks
    assert "redrawn" not in risks and "repeated" in risks
    assert "no-process-noise" in [warning.code for warning in study.warnings]


def test_the_bases_biomass_is_drawn_against_its_own_msy_level():
    chart = found(study_findings(pooled(3)), "history")
    levels = [mark.value for mark in chart.panels[0].marks if hasattr(mark, "value")]
    assert levels == [approx(BASE["K"] / 2, rel=1e-4)]
    assert "base" in chart.caption
