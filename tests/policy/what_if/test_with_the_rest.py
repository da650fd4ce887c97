"""Fleets, changes and demand with limits, fairness, ensembles, rules, own models and an analyst's Pyomo."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import optfish
from optfish import Flow, Harvest, Model, Optimal
from tests.policy.what_if.fleets import (
    CHANGES,
    DEMAND,
    FIRST,
    RATES,
    YEARS,
    npvs,
    of,
    three_fleets,
    two_on_record,
    welfare,
)

CAPPED = {"max_rate": 0.5, "starts": 1}
EXACT = {"runs": 1, "process_sd": 0, "observation_sd": 0, "implementation_sd": 0}


@pytest.fixture(scope="module")
def study():
    return three_fleets(DEMAND | CHANGES)


def test_the_reference_figures(shared):
    """In millions: the NPV, each fleet's, and the surplus. Then mean landings and final biomass by stock."""
    expected = {
        "today": (1321.19, 749.31, 300.35, 271.53, 1022.64, 249_316, 13_728, 541_938, 74_555),
        "profit": (1964.64, 132.73, 1064.22, 767.68, 860.37, 156_616, 35_886, 623_847, 135_789),
        "welfare": (1804.86, 162.79, 1290.43, 351.63, 1225.65, 251_561, 19_770, 729_595, 101_731),
        "fair": (1772.19, 1005.09, 402.88, 364.23, 924.30, 243_140, 19_746, 769_821, 104_690),
    }
    plans = optfish.load(shared / "acceptance" / "what-if.toml").plans
    for name, figures in expected.items():
        plan = plans[name]
        money = np.array([plan.npv, *npvs(plan), plan.consumer_surplus]) / 1e6
        stocks = [
            getattr(own, key) for key in ("mean_landings", "final_biomass") for own in plan.stocks.values()
        ]
        assert [*money, *stocks] == approx(figures, rel=1e-3), name


@pytest.mark.parametrize(
    ("objective", "key", "name", "value"),
    [
        ("profit", "min_profit", "seine", 0.9),
        ("welfare", "max_rate", "coastal", 0.1),
        ("welfare", "final_biomass", "sprat", 8e5),
        ("profit", "min_landings", "sprat", 3.2e5),
    ],
)
def test_a_limit_costs_what_a_finite_difference_says(study, objective, key, name, value):
    def solved(value):
        keys = {"max_rate": dict.fromkeys(RATES, 0.5), "tax": {"trawl": 0.1}, "objective": objective}
        return study.evaluate(Optimal(**keys | {key: keys.get(key, {}) | {name: value}}, starts=1))

    sign, worth = 1 if key == "max_rate" else -1, welfare if objective == "welfare" else lambda plan: plan.npv
    plan, looser = solved(value), solved(value * (1 + sign * 1e-4))
    (cost,) = (limit for limit in plan.limits if (limit.key, limit.stock) == (key, name))
    assert cost.per_percent / 100 == approx(worth(looser) - worth(plan), rel=0.02)


def test_a_fair_plan_gives_every_fleet_the_same_gain_after_its_tax(study):
    plan = study.evaluate(Optimal(**CAPPED, objective="fair", tax={"coastal": 0.1}, final_biomass="baseline"))
    gains = npvs(plan) / npvs(study.baseline)
    assert gains == approx(gains[0], rel=1e-3)
    assert gains[0] > 1


def test_the_frontier_is_of_the_first_two_fleets_and_no_plan_lies_outside():
    study = three_fleets(DEMAND | CHANGES | {"frontier": {"points": 3, "max_rate": 0.5}})
    frontier, best = study.frontier, npvs(study.evaluate(Optimal(**CAPPED)))
    assert frontier.stocks == ("seine", "coastal")
    for plan in (best, npvs(study.baseline)):
        assert not (plan[:2] > frontier.npv).all(axis=1).any()
    problem = study.problem(Optimal(**CAPPED))
    m = problem.model
    m.objective.deactivate()
    m.alone = pyo.Objective(expr=m.npv["seine"] / 1e8, sense=pyo.maximize)
    assert npvs(problem.solve())[0] == approx(frontier.npv[-1, 0], rel=1e-3)


def test_an_analyst_can_bound_a_fleets_catch_and_set_its_price(study):
    problem = study.problem(Optimal(**CAPPED))
    m = problem.model
    assert set(m.landings) == {(stock, year) for stock in ("sprat", "cod") for year in YEARS}
    assert set(m.rate) == set(m.discounted_profit) == {(fleet, year) for fleet in RATES for year in YEARS}
    m.bycatch = pyo.Constraint(expr=m.catch["trawl", "sprat", YEARS[-1]] <= 1000)
    assert of(problem.solve(), "trawl", "sprat")[-1] == approx(1000, rel=1e-4)
    m.bycatch.deactivate()
    for year in YEARS:
        m.price["trawl", "cod", year] = 2000
    cheaper = three_fleets(DEMAND | CHANGES | {"fleets.trawl.price.cod": 2000})
    assert npvs(problem.solve()) == approx(npvs(cheaper.evaluate(Optimal(**CAPPED))), rel=1e-4)


def test_rules_of_the_closed_loop_steer_fleets():
    rules = {
        "own": {"kind": "function", "function": "own"},
        "cpue": {"kind": "cpue", "target": {"cod": 9e4}, "gain": 1},
    }
    study = three_fleets(
        DEMAND | CHANGES | {"closed_loop": EXACT | {"rules": rules}},
        rules={"own": lambda year, biomass: {"coastal": 0.01 * (year - FIRST)}},
    )
    table = study.evaluate(optfish.Table(rates={"coastal": [0, 0.01, 0.02, 0.03]}))
    assert study.closed_loop["own"].mean_npv == approx(table.npv, rel=1e-5)
    seen = study.closed_loop["cpue"].biomass_bands["cod"][2][:-1]
    rates = np.maximum(0.22 + np.cumsum(0.22 * (seen / 9e4 - 1)), 0)[:2]
    table = study.evaluate(optfish.Table(rates={"trawl": [*rates, 0, 0]}))
    assert table.annual.query("stock == 'cod'").biomass.tolist()[:3] == approx(seen[:3], rel=1e-5)


def test_fleets_share_the_harvest_of_an_own_model_in_which_effort_crowds():
    def flows(x, p):
        return [Flow("growth", p.r * x.N * (1 - x.N / p.K), into="N"), Harvest("N", p.E / (1 + p.E) * x.N)]

    model = Model(
        "crowded",
        states={"N": "fish"},
        parameters={"r": "growth", "K": "room"},
        controls={"E": "N"},
        flows=flows,
    )
    fleet = {"catches": {"N": 1}, "price": {"N": 1}, "cost_quadratic": 500}
    scenario = {
        "years": [2030, 2032],
        "fleets": {"small": fleet | {"rate": 0.1}, "large": fleet | {"rate": 0.3, "cost_quadratic": 250}},
        "parameters": {"r": 0.8, "K": 1000, "N_0": 600},
        "fit": {"stepping": "annual"},
        "changes": {"poor": {"years": [2030, 2030], "parameters": {"r": 0.5}}},
        "economics": {"discount_rate": 0.05},
    }
    study = optfish.load(scenario, model=model)
    landed = 600 * 0.4 / 1.4
    assert of(study.baseline, "small", "N")[0] == approx(landed / 4)
    assert study.baseline.annual.biomass[1] == approx(600 + 0.4 * 600 * 0.4 - landed)
    best = study.evaluate(Optimal(max_rate=2, starts=1))
    assert of(best, "large", "N", "rate") == approx(2 * of(best, "small", "N", "rate"), rel=1e-4)


@pytest.mark.parametrize("inference", [{}, {"fit.inference": "posterior"}], ids=["bootstrap", "posterior"])
def test_a_robust_plan_and_the_risks_go_by_fleet(inference):
    settings = {"uncertainty.ensemble": 30, "stocks.hake.demand": {"flexibility": 0.2, "at": 100}}
    settings |= {"changes.poor": {"years": [2021, 2022], "parameters": {"r": 0.6}, "cost": {"line": 1.2}}}
    robust = {"kind": "robust", "members": 4, "min_biomass": 0, "max_rate": 0.3}
    closed = {"kind": "constant", "rate": {"line": 0}, "tax": {"trawl": 0.1}}
    study = two_on_record(settings | inference | {"policies": {"robust": robust, "no-lines": closed}})
    risks = study.risks
    assert study.plans["robust"].gain_over_horizon(study.baseline) > 0
    assert risks["no-lines"].fleets["line"].npv == (0, 0, 0)
    assert risks["no-lines"].fleets["trawl"].npv == approx(risks["no-lines"].npv)
    for name, plan in study.plans.items():
        for fleet, risk in risks[name].fleets.items():
            assert risk.npv[0] <= plan.fleets[fleet].npv <= risk.npv[2], (name, fleet)
    assert study.advice.options["last"]["hake"].landings == approx(study.data.hake[2019])


def test_a_new_fleet_may_join_those_on_record_but_needs_its_own_costs():
    new = {"fleets.new": {"catches": {"hake": 1}, "rate": 0, "price": {"hake": 4}}}
    with pytest.raises(optfish.InputError, match=r"fleets.new.cost_linear: .* never fished"):
        two_on_record(new).plans  # noqa: B018
    study, usual = two_on_record(new | {"fleets.new.cost_linear": 500}), two_on_record().baseline
    assert npvs(study.baseline) == approx([*npvs(usual), 0])
    joined = study.evaluate(optfish.Table(rates={"new": [0.05] * 4}))
    assert of(joined, "new", "hake")[0] == approx(0.05 * usual.annual.biomass[0])
