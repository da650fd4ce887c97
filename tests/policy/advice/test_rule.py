"""The hockey-stick rule as a policy, and the same rule in the closed loop."""

import numpy as np
import pytest
from pytest import approx

from tests.policy.advice.by_hand import Stock, advised, landings_of

EXACT = {"process_sd": 0, "observation_sd": 0, "implementation_sd": 0}
STEEP = {"kind": "hockey-stick", "rate": "120% msy", "trigger": "130% msy", "cutoff": "40% msy"}


def with_rule(rule, overrides=None, runs=1, **options):
    """As a policy; and in the closed loop, both declared again and as that policy."""
    rules = {"again": rule, "followed": {"kind": "plan", "policy": "rule"}}
    settings = {"policies.rule": rule, "closed_loop": {"runs": runs, **EXACT, "rules": rules}}
    return advised(settings | (overrides or {}), **options)


def assert_lands(study, expected):
    assert landings_of(study.plans["rule"]) == approx(expected, abs=1e-4)
    for outcome in study.closed_loop.values():
        assert outcome.landings_bands["hake"][2] == approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("rule", "shares"),
    [
        ({"kind": "hockey-stick"}, (1, 0.5, 0)),
        (STEEP, (1.2, 1.3, 0.4)),
        (STEEP | {"cutoff": "110% msy"}, (1.2, 1.3, 1.1)),
    ],
)
def test_each_years_rate_follows_from_that_years_biomass(rule, shares):
    study = with_rule(rule)
    stock, expected = Stock.in_2020(study), []
    for _ in range(6):
        expected.append(stock.by_rule(*shares))
        stock = stock.after(expected[-1])
    assert_lands(study, expected)


@pytest.mark.parametrize("from_last", [True, False])
@pytest.mark.parametrize("trigger", [0.5, 1.1])
def test_a_quota_is_held_near_the_landings_before_it_except_below_the_trigger(trigger, from_last):
    rule = {"kind": "hockey-stick", "trigger": f"{trigger:.0%} msy", "max_landings_change": 0.005}
    study = with_rule(rule | {"from_last_landings": from_last})
    stock, landed, held = Stock.in_2020(study), [study.data.hake[2019]], 0
    for year in range(6):
        quota = free = stock.by_rule(trigger=trigger)
        if stock.x >= trigger * stock.K / 2 and (year or from_last):
            quota = np.clip(free, 0.995 * landed[-1], 1.005 * landed[-1])
        landed.append(quota)
        stock, held = stock.after(quota), held + (quota != free)
    assert bool(held) == (trigger < 1)
    assert_lands(study, landed[1:])


@pytest.mark.parametrize("percentile", [None, 35])
def test_the_quota_is_a_percentile_of_what_each_member_would_land_and_is_what_the_loop_tries(percentile):
    rule = STEEP | ({"percentile": percentile} if percentile else {})
    study = with_rule(rule, {"uncertainty.ensemble": 12}, runs=12, noise=0.2)
    own = Stock.members(study).by_rule(1.2, 1.3, 0.4)
    quota, risk = np.percentile(own, percentile or 50), study.risks["rule"]
    assert study.advice.quotas["rule"]["hake"].quota == approx(quota)
    assert study.advice.options["rule"]["hake"].landings == approx(quota)
    assert risk.stocks["hake"].first_landings == approx(np.quantile(own, [0.05, 0.5, 0.95]))
    for outcome in study.closed_loop.values():
        assert outcome.landings_bands["hake"][:, 0] == approx(quota, rel=1e-5)
        assert outcome.mean_npv == approx(risk.mean_npv, rel=1e-4)
