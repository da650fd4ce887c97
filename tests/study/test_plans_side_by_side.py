"""A study's plans share a horizon, none within its limits beats an optimum, and bad ones are warned of."""

import numpy as np
import pandas as pd
import pytest

import optfish

PULSES = {
    "model": "schaefer",
    "years": [2025, 2044],
    "stocks": {"hake": {"price": 1800, "cost_linear": 2.26e7}},
    "parameters": {"r": 0.52, "K": 39000, "q": 1, "E": 0.2, "x_0": 25200},
    "fit": {"stepping": "annual"},
    "economics": {"discount_rate": 0.05},
}
OPTIMAL = {"kind": "optimal", "max_rate": 0.9}
RATES = [0, 0.73, 0, 0, 0, 0, 0.74, 0, 0, 0, 0, 0.67, 0, 0, 0, 0.51, 0, 0, 0, 0.9]
TABLE = {"kind": "table", "rates": {"hake": RATES}}
QUICK = {"fit.starts": 32, "solver": "casadi"}


def warned(study):
    return {(each.code, each.policy): each.message for each in study.warnings}


@pytest.mark.parametrize("order", [("optimal", "table"), ("table", "optimal")])
def test_a_table_within_the_limits_does_not_beat_the_optimum(order):
    study = optfish.load(
        PULSES | {"policies": {name: OPTIMAL if name == "optimal" else TABLE for name in order}}
    )
    assert study.plans["optimal"].npv >= study.plans["table"].npv
    assert study.evaluate(optfish.Optimal(max_rate=0.9)).npv >= study.plans["table"].npv
    assert "continuous" in warned(study)["pulses", "optimal"]
    assert ("pulses", "table") not in warned(study)


def test_a_table_outside_the_limits_is_not_taken_for_the_optimum():
    steady = OPTIMAL | {"max_landings_change": 0.1}
    study = optfish.load(PULSES | {"policies": {"table": TABLE, "optimal": steady}})
    landings = study.plans["optimal"].annual.landings.to_numpy()
    assert np.abs(landings[1:] / landings[:-1] - 1).max() < 0.1001
    assert ("pulses", "optimal") not in warned(study)


def test_solved_plans_share_a_horizon_on_which_more_limits_never_earn_more():
    free = {"kind": "optimal", "max_rate": 0.3, "step": "constant"}
    settings = {"advice": {"years": 2, "beyond": 1}, "policies.steady.max_rate": 0.3, "policies.free": free}
    settings |= {"policies.limited": free | {"max_rate": 0.1}}
    study = optfish.load("simulated-stock", QUICK | settings)
    plans = [study.plans[name] for name in ("steady", "free", "limited")]
    assert len({plan.run.horizon.years for plan in plans}) == 1
    assert plans[0].run.horizon.years > 3
    assert plans[1].gain_over_horizon(study.baseline) >= plans[2].gain_over_horizon(study.baseline)


@pytest.mark.parametrize("recorded", [True, False])
def test_the_same_effort_costs_the_same_in_every_member(recorded):
    data = optfish.load("simulated-stock").data
    frame = pd.DataFrame({"year": data.index, "catch": data.hake, "survey": data.hake_index}).dropna()
    frame["effort"] = frame.catch / frame.survey
    rate = 130 if recorded else 0.15
    settings = {"stocks.hake.price": 0, "stocks.hake.cost_linear": 44000, "uncertainty.ensemble": 4}
    settings |= {"policies.steady": False, "policies.fixed": {"kind": "constant", "rate": rate}}
    settings |= {
        "closed_loop": {
            "runs": 4,
            "implementation_sd": 0,
            "rules": {"same": {"kind": "constant", "rate": rate}},
        }
    }
    study = optfish.load(
        "simulated-stock",
        QUICK | settings | {"stocks.hake.effort": "effort"} if recorded else QUICK | settings,
        data=frame,
    )
    annuity = -44000 * rate * -np.expm1(-0.05 * 10) / 0.05
    assert study.risks["fixed"].npv == pytest.approx([annuity] * 3)
    assert study.closed_loop["same"].npv == pytest.approx([annuity] * 4)


def test_a_season_of_twelve_months_is_advised_from_its_own_start():
    quota = {
        "kind": "quota",
        "quota": {"hake": {str(2025 + year): 4000 - 1000 * (year % 2) for year in range(10)}},
    }
    settings = {
        "fit.stepping": "continuous",
        "stocks.hake.season": "Jul-Jun",
        "policies.steady": quota | {"max_rate": 1},
    }
    scenario = optfish.load("simulated-stock").scenario.model_dump(exclude_none=True, exclude={"policies"})
    study = optfish.load(scenario, QUICK | settings)
    assert study.advice.quotas["steady"]["hake"].season == "Jul 2025 - Jun 2026"
    assert study.plans["steady"].monthly.landings[6:18].sum() == pytest.approx(4000)


def test_a_plan_that_runs_a_stock_down_at_a_loss_is_warned_of():
    policies = {"hard": {"kind": "constant", "rate": 0.45}, "light": {"kind": "constant", "rate": 0.1}}
    found = warned(optfish.load(PULSES | {"policies": policies}, {"stocks.hake.limit": 12000}))
    assert "against a limit of 12,000 t" in found["below-limit", "hard"]
    assert ("fishing-at-a-loss", "hard") in found
    assert not [code for code, policy in found if policy == "light"]


@pytest.mark.parametrize(("rate", "warns"), [(0.05, False), (0.45, True)])
def test_a_stock_that_starts_below_its_limit_is_warned_of_only_if_it_stays_there(rate, warns):
    settings = {
        "stocks.hake.limit": 12000,
        "parameters.x_0": 5000,
        "policies.p": {"kind": "constant", "rate": rate},
    }
    assert (("below-limit", "p") in warned(optfish.load(PULSES, settings))) == warns


def test_landings_after_the_history_are_warned_of_and_set_beside_the_advice():
    whole = optfish.load("simulated-stock", QUICK | {"policies.steady": False})
    short = optfish.load("simulated-stock", QUICK | {"policies.steady": False, "years": [2000, 2022]})
    assert "go on to 2024" in warned(short)["unused-years", None]
    assert short.advice.quotas["carry-on"]["hake"].recorded == whole.data.hake[2023]
    assert ("unused-years", None) not in warned(whole)


@pytest.mark.parametrize(
    ("key", "given", "warns"),
    [
        ("price", {}, True),
        ("exchange_rate", {}, True),
        ("price", {"stocks.hake.cost_linear": 1}, False),
        ("limit", {}, False),
    ],
)
def test_a_sweep_over_a_price_that_sets_the_costs_is_warned_of(key, given, warns):
    swept = optfish.sweep(
        "simulated-stock", {f"stocks.hake.{key}": [1500, 1800]}, QUICK | {"policies.steady": False} | given
    )
    assert swept.table.warnings.str.contains("costs-follow-price").all() == warns
