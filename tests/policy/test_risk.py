"""Policies over an ensemble of fits, against each member stepped through the yearly Schaefer form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import optfish
from optfish import NoSolutionError, Robust
from optfish.findings.topics.opening.lead import lead
from tests.policy.examples import surveyed

YEARS, BEYOND, TRAINED, MEMBERS, FLOOR, LIMIT = 6, 2, 19, 39, 400, 420


@pytest.fixture(scope="module")
def study():
    settings = {
        "advice": {"years": YEARS, "beyond": BEYOND},
        "uncertainty.ensemble": MEMBERS,
        "stocks.hake.limit": LIMIT,
        "policies.quota": {"kind": "quota", "quota": {"hake": 125}},
        "policies.robust": {"kind": "robust", "min_biomass": FLOOR, "probability": 0.8, "members": TRAINED},
    }
    return surveyed(settings, noise=0.15)


def stepped(study, name, members, years=YEARS):
    """Each member's NPV, first landings, and biomass after each year."""
    r, K, biomass = (study.members.values[symbol][members] for symbol in ("r", "K", "x_0"))
    histories = [member.history.rates[:, 0] for member in study.ensemble.members[members]]
    # The same effort takes a larger share of a stock that is thought to be smaller, and costs the same.
    scale = study.members.values["E"][members] / study.horizon.first_values["E"]
    npv, landings, stocks = 0.0, [], []
    for year in range(years):
        rate = {
            "carry-on": np.mean(np.array(histories)[:, -3:], axis=1),
            "quota": np.minimum(125 / biomass, 0.95),
            "robust": study.plans["robust"].run.levels[year, 0, 0] * scale,
        }[name]
        npv += np.exp(-0.05 * year) * -np.expm1(-0.05) / 0.05 * (2 * biomass - 400 / scale) * rate
        landings.append(rate * biomass)
        biomass = biomass * (1 + r * (1 - biomass / K) - rate)
        stocks.append(biomass)
    return npv, landings[0], np.array(stocks)


def lowest(study, name, members):
    """Within a year the stock moves in a straight line, and the start itself is not the policy's doing."""
    stocks = stepped(study, name, members)[2]
    return np.minimum(stocks.min(axis=0), (11 * study.members.values["x_0"][members] + stocks[0]) / 12)


@pytest.mark.parametrize("name", ["carry-on", "quota", "robust"])
def test_risks_are_those_of_the_members_that_no_policy_was_optimised_on(study, name):
    others, risk, shares = slice(TRAINED, None), study.risks[name], [0.05, 0.5, 0.95]
    npv, first, stocks = stepped(study, name, others)
    assert (risk.members, risk.failed) == (MEMBERS - TRAINED, 0)
    assert_allclose(risk.npv, np.quantile(npv, shares), rtol=1e-6)
    assert risk.mean_npv == pytest.approx(npv.mean(), rel=1e-6)
    assert_allclose(risk.stocks["hake"].first_landings, np.quantile(first, shares), rtol=1e-6)
    assert_allclose(risk.biomass[:, 1:, 0], np.quantile(stocks, shares, axis=1), rtol=1e-6)
    assert risk.below_limit == (lowest(study, name, others) < LIMIT).mean()
    beats = (npv > stepped(study, "carry-on", others)[0]).mean()
    assert risk.beats_baseline == (None if name == "carry-on" else beats)


def test_the_robust_floor_binds_and_holds_in_the_stated_share(study):
    ratios = lowest(study, "robust", slice(TRAINED)) / FLOOR
    holds = ratios > 1 - 1e-6
    assert 0.8 <= holds.mean() < 1
    assert study.risks["robust"].floor_holds == (lowest(study, "robust", slice(TRAINED, None)) > FLOOR).mean()
    assert stepped(study, "robust", slice(TRAINED), YEARS + BEYOND)[2][:, holds].min() == pytest.approx(FLOOR)


def test_without_a_floor_the_robust_plan_has_the_best_mean_profit(study):
    rates = study.evaluate(Robust(min_biomass=0, members=5, step="constant")).run.levels[0, 0, 0]
    r, K, start = (study.members.values[symbol][:5] for symbol in ("r", "K", "x_0"))

    def mean_profit(rate):
        rate, biomass, total = rate * study.members.scale[0, :5], start, 0.0
        for year in range(YEARS + BEYOND):
            total += np.exp(-0.05 * year) * (2 * biomass - 400 / study.members.scale[0, :5]) * rate
            biomass = biomass * (1 + r * (1 - biomass / K) - rate)
        return total.mean()

    assert mean_profit(rates) > max(mean_profit(0.999 * rates), mean_profit(1.001 * rates))


def test_a_floor_that_too_few_members_can_hold_has_no_solution(study):
    with pytest.raises(NoSolutionError, match=r'policy "safe".*min_biomass.*\[policies\.safe\]'):
        study.evaluate(Robust(min_biomass=2000, members=5), "safe")


def test_an_optimal_quotas_interval_is_of_what_each_member_would_advise():
    policy = {"kind": "optimal", "max_rate": 0.9, "objective": "landings", "step": "constant"}
    settings = {
        "uncertainty.ensemble": 8,
        "uncertainty.level": 0.999999,
        "solver": "casadi",
        "fit.starts": 32,
    }
    settings |= {"policies.steady": False, "policies.most": policy, "advice.years": 2, "advice.beyond": 150}
    study = optfish.load("simulated-stock", settings)
    values, (low, _, high) = study.members.values, study.risks["most"].stocks["hake"].first_landings
    # Over so long a horizon, the most landings come at about each member's own r/2.
    own = values["r"] / 2 * values["x_0"]
    assert (low, high) == pytest.approx((own.min(), own.max()), rel=0.02)
    assert study.risks["most"].requoted == (8, 0)


def test_a_rule_with_fewer_runs_is_compared_on_those_runs_and_not_ranked():
    rules = {"again": {"kind": "reoptimise", "max_rate": 0.4, "runs": 2}, "flat": {"kind": "constant"}}
    loop = {"runs": 200, "years": 3, "process_sd": 0.2, "risk_limit": 1, "rules": rules}
    found = surveyed({"advice": {"years": 3, "beyond": 1}, "closed_loop": loop})
    again, flat = found.closed_loop.values()
    gain = again.npv.mean() / flat.npv[:2].mean() - 1
    assert f'earns {gain:.1%} more than "flat"' in again.notes[-1]
    assert again.mean_npv > flat.mean_npv
    assert "“flat” does best of the harvest rules tried in full" in " ".join(lead(found))
