"""The closed loop and the ensemble, where what they must give is known."""

import numpy as np
from numpy.testing import assert_allclose

from tests.properties import reckoning
from tests.properties.cases import draw, seeds
from tests.properties.drawn_policies import GIVEN
from tests.properties.outset import Outset
from tests.properties.spelling import Amount

NO_NOISE = {"process_sd": 0, "observation_sd": 0, "implementation_sd": 0}
CLOSE = 1e-4


def as_rule(case, policy):
    """The rule that says what a policy says, if there is one besides `plan`."""
    if "season" in policy or case.model.feedback:
        return None
    if policy["kind"] in ("constant", "hockey-stick", "open-access", "ices", "index"):
        return policy
    if policy["kind"] == "quota" and not any(isinstance(each, dict) for each in policy["quota"].values()):
        return policy
    if policy["kind"] == "optimal" and policy["step"] == "year" and not case.advice:
        return {key: given for key, given in policy.items() if key != "step"} | {"kind": "reoptimise"}
    return None


def rests_on_the_history(case, policy):
    """Each member then follows its own history or MSY, while a rule knows only the best fit's."""
    if policy["kind"] in ("hockey-stick", "ices", "index"):
        return False
    held = {fleet for stock in policy.get("quota", ()) for fleet in case.fleets_on(stock)}
    named = policy.get("rates", held)
    carries_on = case.advice and policy["kind"] != "constant" and len(named) < len(case.fleets)
    return carries_on or policy["kind"] == "historical" or "msy" in str(policy)


def add_plans_as_rules(case, runs):
    rules = {name: {"kind": "plan", "policy": name} for name in case.scenario["policies"]}
    case.scenario["closed_loop"] = {"runs": runs, **NO_NOISE, "rules": rules}
    return rules


@seeds(range(4), long=600)
def test_a_closed_loop_without_noise_equals_its_plan(seed, run):
    case = draw(seed)
    rules = add_plans_as_rules(case, runs=1)
    for name, policy in case.scenario["policies"].items():
        if rule := as_rule(case, policy):
            rules[f"{name} as a rule"] = rule
    outcome = run(case)
    for name, rule in outcome.results["closed_loop"].items():
        policy = name.removesuffix(" as a rule")
        plan, revenue = outcome.results["policies"][policy], np.nansum(outcome.by_year(policy, "revenue"))
        close = 10 * CLOSE if rule["kind"] == "reoptimise" else CLOSE
        assert_allclose(rule["npv"], plan["npv"], atol=close * revenue, err_msg=name)
        for stock in case.fished:
            landings, size = plan["stocks"][stock]["mean_landings"], case.usual_catch(stock)
            assert_allclose(rule["mean_landings"][stock], landings, atol=close * size, err_msg=name)
    assert outcome.results["closed_loop"].keys() == rules.keys()


@seeds(range(2), long=300)
def test_members_share_quotas_and_give_the_closed_loop_its_futures(seed, run):
    case = draw(seed, fitted=True, ensemble=True, kinds=GIVEN)
    add_plans_as_rules(case, runs=case.scenario["uncertainty"]["ensemble"])
    outcome = run(case)
    outset = Outset(case, outcome.results)
    assert outcome.results["ensemble"]["failed"] == 0
    for name, policy in case.scenario["policies"].items():
        risk, revenue = outcome.results["policies"][name]["risk"], np.nansum(outcome.by_year(name, "revenue"))
        assert risk["npv"] == sorted(risk["npv"])
        loop = outcome.results["closed_loop"][name]
        if not rests_on_the_history(case, policy):
            assert_allclose(loop["mean_npv"], risk["mean_npv"], atol=CLOSE * revenue, err_msg=name)
        for stock, quota in policy.get("quota", {}).items() if not case.mixed else ():
            first = outset.number(reckoning.in_year(case, quota, case.years[0]), "landings", stock)
            assert_allclose(risk["stocks"][stock]["first_landings"], first, rtol=CLOSE, err_msg=name)


@seeds(range(2), long=200)
def test_the_same_effort_costs_the_same_in_every_member(seed, run):
    """With no price, the NPV of a stated rate is its cost."""
    case = draw(seed, fitted=True, ensemble=True, kinds=["constant"])
    case.scenario["economics"].pop("margin", None)
    for fleet, stocks in case.fleets.items():
        cost, price = Amount(1e5 / case.rate(fleet, 1)), 0 if fleet in stocks else dict.fromkeys(stocks, 0)
        case.keys(fleet).update(price=price, cost_linear=cost, cost_quadratic=cost / 100)
        case.keys(fleet)["season"] = case.scenario["start_month"]  # none is under way in advice
    case.scenario["policies"]["my-constant"]["rate"] = {fleet: case.rate(fleet, 0.7) for fleet in case.fleets}
    plan = run(case).results["policies"]["my-constant"]
    assert plan["npv"] < 0
    assert_allclose(plan["risk"]["npv"], plan["npv"], rtol=CLOSE)
