"""Limits on an optimal policy: that they hold, what they cost, and which of them conflict."""

import numpy as np
import pytest

from optfish import InputError, NoSolutionError, Optimal
from tests.policy.examples import CAPS, USUAL, npvs, one_stock, replay, replayed, two_stocks, yearly

BINDING = {
    "min_biomass": 8.69e5,
    "final_biomass": 9e5,
    "max_landings_change": 0.05,
    "min_landings": 2.2e5,
    "max_rate": 0.25,
    "min_rate": 0.27,
}


@pytest.fixture(scope="module")
def study():
    return two_stocks()


@pytest.fixture(scope="module")
def today():
    return replay(USUAL)


def reached(plan, today):
    """The tightest value of each limit that a plan meets, by stock, from an independent integration."""
    found, rates = replayed(plan), plan.annual.harvest_rate.to_numpy().reshape(-1, 2)
    landings = yearly(found.landings)
    with np.errstate(all="ignore"):
        change = np.abs(landings[1:] / landings[:-1] - 1).max(axis=0)
    return {
        "min_biomass": found.lowest,
        "final_biomass": found.biomass[-1],
        "max_landings_change": change,
        "min_landings": landings.min(axis=0),
        "min_profit": found.npv / today.npv,
        "max_rate": rates.max(axis=0),
        "min_rate": rates.min(axis=0),
    }


def limited(study, key, stock, value, **others):
    given = {"max_rate": CAPS, "starts": 1} | others
    return study.evaluate(Optimal(**given | {key: given.get(key, {}) | {stock: value}}))


def cost_of(plan, key, stock):
    (cost,) = (limit for limit in plan.limits if (limit.key, limit.stock) == (key, stock))
    return cost


@pytest.mark.parametrize(
    ("key", "stock", "value"),
    [*((key, "sprat", value) for key, value in BINDING.items()), ("min_profit", "cod", 3.0)],
)
def test_a_limit_binds_and_costs_what_a_finite_difference_says(study, today, key, stock, value):
    plan, lower, higher = (limited(study, key, stock, value * factor) for factor in (1, 0.9999, 1.0001))
    assert reached(plan, today)[key][int(stock == "cod")] == pytest.approx(value, rel=1e-5)
    loosened = (higher.npv - lower.npv) * (1 if key.startswith("max") else -1)
    cost = cost_of(plan, key, stock)
    assert cost.marginal == pytest.approx(loosened / (2e-4 * value), rel=2e-3)
    assert cost.per_percent == pytest.approx(50 * loosened, rel=2e-3)


def test_a_limit_that_does_not_bind_costs_nothing(study):
    plan = limited(study, "min_biomass", "sprat", 1e5)
    assert plan.npv == pytest.approx(study.evaluate(Optimal(max_rate=CAPS)).npv, rel=1e-6)
    assert "min_biomass" not in [limit.key for limit in plan.limits]


def test_under_fair_a_limit_costs_the_gain_times_the_baselines_total(study):
    plan, lower, higher = (
        limited(study, "final_biomass", "sprat", 1.05e6 + step, objective="fair") for step in (0, -100, 100)
    )
    loosened = min(npvs(lower) / npvs(study.baseline)) - min(npvs(higher) / npvs(study.baseline))
    expected = loosened / 200 * study.baseline.npv
    assert cost_of(plan, "final_biomass", "sprat").marginal == pytest.approx(expected, rel=2e-3)


def test_mixed_limits_all_hold(study, today):
    floors = {"min_biomass": [6e5, 4e4], "min_landings": [1.5e5, 5e3], "min_profit": [1.02, 1.02]}
    by_stock = {key: dict(zip(CAPS, values, strict=True)) for key, values in floors.items()}
    plan = study.evaluate(
        Optimal(max_rate=CAPS, final_biomass="baseline", max_landings_change=0.1, **by_stock)
    )
    found = reached(plan, today)
    for key, values in (floors | {"final_biomass": today.biomass[-1]}).items():
        assert (found[key] >= np.array(values) * (1 - 1e-5)).all(), key
    assert (found["max_landings_change"] <= 0.1 + 1e-5).all()


def test_no_change_in_landings_gives_level_landings(study):
    landings = yearly(replayed(study.evaluate(Optimal(max_rate=CAPS, max_landings_change=0))).landings)
    assert landings.min() > 1000
    np.testing.assert_allclose(landings, np.tile(landings[0], (len(landings), 1)), rtol=1e-5)


@pytest.mark.parametrize("seed", range(2))
def test_limits_that_a_known_plan_barely_meets_are_never_called_a_conflict(study, today, seed):
    known = replay(np.random.default_rng(seed).uniform(0.1, 0.9, 2) * [0.5, 0.4] * np.ones((6, 2)))
    landings = yearly(known.landings)
    values = {
        "min_biomass": 0.999 * known.lowest,
        "final_biomass": 0.999 * known.biomass[-1],
        "min_landings": 0.999 * landings.min(axis=0),
        "min_profit": 0.999 * known.npv / today.npv,
        "max_landings_change": 1.001 * np.abs(landings[1:] / landings[:-1] - 1).max(axis=0),
    }
    given = {key: dict(zip(CAPS, pair.tolist(), strict=True)) for key, pair in values.items()}
    assert study.evaluate(Optimal(max_rate=CAPS, starts=1, **given)).npv > known.npv.sum() * (1 - 1e-6)


@pytest.mark.parametrize(
    ("given", "blamed", "innocent"),
    [
        (
            {"min_landings": {"sprat": 2.5e5, "cod": 100}, "final_biomass": {"sprat": 1.2e6}},
            ["final_biomass for sprat", "min_landings for sprat"],
            "min_landings for cod",
        ),
        (
            {"min_biomass": {"sprat": 9e5}, "min_landings": {"cod": 100}},
            ["min_biomass for sprat"],
            "min_landings",
        ),
        (
            {"min_landings": {"cod": 2e4}, "final_biomass": {"sprat": 1e5}},
            ["min_landings for cod", "max_rate for cod"],
            "final_biomass",
        ),
    ],
)
def test_a_conflict_names_the_policy_and_only_the_limits_at_fault(study, given, blamed, innocent):
    with pytest.raises(NoSolutionError, match=r'policy "strict".*\[policies\.strict\]') as raised:
        study.evaluate(Optimal(max_rate=CAPS, **given), "strict")
    assert all(words in str(raised.value) for words in blamed)
    assert innocent not in str(raised.value)


def test_a_conflict_leaves_the_shared_problem_fit_for_the_next_policy(study, today):
    with pytest.raises(NoSolutionError):
        limited(study, "final_biomass", "sprat", 3e6)
    plan = limited(study, "final_biomass", "sprat", 1.1e6)
    assert reached(plan, today)["final_biomass"][0] == pytest.approx(1.1e6, rel=1e-5)


def test_a_floor_at_the_starting_biomass_is_met():
    plan = one_stock().evaluate(Optimal(min_biomass=9000))
    # The stock is held where it starts, by the effort (r/q)(1 - x/K).
    np.testing.assert_allclose(plan.annual.harvest_rate, 200, rtol=1e-4)
    # A higher floor cannot be met, so the difference is one-sided.
    (loosened,) = np.diff([one_stock().evaluate(Optimal(min_biomass=floor)).npv for floor in (8999, 8998)])
    assert cost_of(plan, "min_biomass", "hake").marginal == pytest.approx(loosened, rel=2e-3)


def test_a_cap_of_zero_has_a_cost_and_is_named_in_a_conflict(study):
    closed, ajar = (limited(study, "max_rate", "cod", cap) for cap in (0, 1e-4))
    assert cost_of(closed, "max_rate", "cod").marginal == pytest.approx(
        (ajar.npv - closed.npv) / 1e-4, rel=2e-3
    )
    with pytest.raises(NoSolutionError, match=r"min_landings for cod \(10\) and max_rate for cod \(0\)"):
        limited(study, "max_rate", "cod", 0, min_landings=10)


def test_a_multiple_of_a_loss_is_refused():
    with pytest.raises(InputError, match=r"min_profit: the baseline's NPV for cod is not positive"):
        two_stocks({"stocks.cod.price": 100}).evaluate(Optimal(min_profit=1.1))


def test_a_least_rate_above_the_fitted_cap_is_refused(study):
    with pytest.raises(InputError, match=r"min_rate: 0\.3 for cod is above its max_rate, 0\.22"):
        study.evaluate(Optimal(max_rate="fitted", min_rate=0.3))


def test_a_closure_beside_an_optimum_is_held_to_its_limits_on_landings():
    steady = {"kind": "optimal", "max_rate": CAPS, "min_landings": 100, "starts": 1}
    study = two_stocks({"policies.shut": {"kind": "closure"}, "policies.steady": steady})
    assert study.plans["steady"].annual.landings.min() >= 100 * (1 - 1e-6)
