"""A stock of juveniles and adults in every stage, against a year that is worked out here by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize, minimize_scalar

import optfish
from optfish import Flow, Harvest, InputError, Model, Stock, exp

TRUE = {"K": 1000.0, "h": 0.7, "M": 0.3, "growth": 2.0, "selected": 0.3}
RATES = np.array([0.1, 0.3, 0.5, 0.7, 0.8, 0.6, 0.3, 0.1, 0.1, 0.2, 0.3, 0.3])


def flows(x, p):
    taken = {"J": p.F * p.selected * x.J, "A": p.F * x.A}
    return [
        Flow("deaths", p.M * x.J, out_of="J"),
        Flow("deaths", p.M * x.A, out_of="A"),
        Harvest("S", taken["J"] + taken["A"], out_of=taken),
    ]


def unfished(p):
    return {"J": p.K * (exp(p.M) - 1) / p.growth, "A": p.K}


def year_end(x, p):
    adults = x.A + p.growth * x.J
    share = adults / p.K
    return {"J": unfished(p)["J"] * 4 * p.h * share / (1 - p.h + (5 * p.h - 1) * share), "A": adults}


def stages(**changes):
    declared = {
        "states": {"J": "juveniles", "A": "adults"},
        "stocks": {"S": Stock("spawners", ["J", "A"], biomass=lambda x, p: x.A, recruits="J")},
        "parameters": {name: name for name in TRUE},
        "controls": {"F": "S"},
        "flows": flows,
        "year_end": year_end,
        "start": unfished,
    }
    return Model("stages", **declared | changes)


STAGES = stages()


def by_hand(rates, shocks=None, start=None, K=1000.0, h=0.7):
    """The adults at the start of each year and after the last, and the landings by Baranov's equation."""
    most_recruits = K * (np.exp(0.3) - 1) / 2
    young, old = start or (most_recruits, K)
    adults, landings = [old], []
    for rate, shock in zip(rates, np.zeros(len(rates)) if shocks is None else shocks, strict=True):
        left = np.exp(-0.3 - 0.3 * rate), np.exp(-0.3 - rate)
        landings.append(young * (1 - left[0]) * rate / (1 + rate) + old * (1 - left[1]) * rate / (0.3 + rate))
        old = old * left[1] + 2 * young * left[0]
        young = most_recruits * 4 * h * old / (K * (1 - h) + (5 * h - 1) * old) * np.exp(shock)
        adults.append(old)
    return np.array(adults), np.array(landings)


def lasting(rate):
    adults, landings = by_hand([rate] * 400)
    return adults[-1], landings[-1]


def given(**settings):
    scenario = {
        "model": "stages",
        "years": [2000, 2005],
        "parameters": TRUE | {"F": 0.2},
        "stocks": {"hake": {"price": 1.0, "cost_linear": 200.0}},
        "economics": {"discount_rate": 0.0},
    }
    return scenario | settings


def fitted(shocks=None, **settings):
    adults, landings = by_hand(RATES, shocks)
    data = pd.DataFrame({"year": range(2000, 2012), "catch": landings, "survey": 0.01 * adults[:-1]})
    scenario = {
        "model": "stages",
        "parameters": TRUE | {"K": {"min": 500, "max": 4000}},
        "stocks": {"hake": {"landings": "catch", "index": "survey"}},
        "fit": {"method": "index", "starts": 16},
    }
    return optfish.load(scenario, settings, model=STAGES, data=data)


def test_the_simulator_follows_the_year_by_hand():
    annual = optfish.load(given(), model=STAGES).baseline.annual
    adults, landings = by_hand([0.2] * 6)
    assert annual.biomass.to_numpy() == pytest.approx(adults[:-1], rel=1e-8)
    assert annual.landings.to_numpy() == pytest.approx(landings, rel=1e-8)


def test_a_starting_value_in_the_scenario_takes_the_place_of_the_formula():
    annual = optfish.load(
        given(), {"parameters.A_0": 300, "parameters.J_0": 50}, model=STAGES
    ).baseline.annual
    assert annual.biomass.to_numpy() == pytest.approx(by_hand([0.2] * 6, start=(50, 300))[0][:-1], rel=1e-8)


def test_reference_points_are_those_of_the_yearly_cycle():
    [fleet] = optfish.analyse(given(), model=STAGES).fisheries
    at_msy = minimize_scalar(lambda rate: -lasting(rate)[1], bounds=(0.01, 2), options={"xatol": 1e-9}).x
    at_mey = minimize_scalar(
        lambda rate: 200 * rate - lasting(rate)[1], bounds=(0.01, 2), options={"xatol": 1e-9}
    ).x
    msy, mey, open_access = (fleet.reference_points[name] for name in ("msy", "mey", "open_access"))
    assert (msy.effort, msy.biomass, msy.yield_) == pytest.approx((at_msy, *lasting(at_msy)), rel=1e-5)
    assert mey.effort == pytest.approx(at_mey, rel=1e-4)
    assert open_access.effort == pytest.approx(
        brentq(lambda rate: lasting(rate)[1] - 200 * rate, 0.1, 4), rel=1e-4
    )

    def growth_when_rare(rate):
        return np.exp(-0.3 - rate) + np.exp(-0.3 - 0.3 * rate) * (np.exp(0.3) - 1) * 4 * 0.7 / 0.3 - 1

    assert fleet.persistence[0].upper == pytest.approx(brentq(growth_when_rare, 0, 20), rel=1e-5)


def test_the_pyomo_optimum_is_the_best_plan_by_hand_and_keeps_its_floor():
    plan = optfish.load(given(), model=STAGES).evaluate(optfish.Optimal(max_rate=1.0, final_biomass=600))
    best = minimize(
        lambda rates: 200 * rates.sum() - by_hand(rates)[1].sum(),
        [0.2] * 6,
        bounds=[(0, 1)] * 6,
        constraints={"type": "ineq", "fun": lambda rates: by_hand(rates)[0][-1] - 600},
        tol=1e-10,
    )
    assert plan.npv == pytest.approx(-best.fun, rel=1e-5)
    assert plan.stocks["hake"].final_biomass == pytest.approx(600, rel=1e-5)


def test_a_best_fit_finds_the_stock_that_made_the_data():
    study = fitted()
    assert study.fit.values["K"] == pytest.approx(1000, rel=1e-4)
    assert study.history.rates[:, 0] == pytest.approx(RATES, rel=1e-3)
    status = study.status["hake"]
    assert status.biomass_ratio == pytest.approx(by_hand(RATES)[0][:-1] / status.msy_biomass, rel=1e-3)


def test_a_best_fits_deviations_fall_on_the_recruits():
    shocks = np.random.default_rng(1).normal(0, 0.4, 12)
    history = fitted(shocks, **{"fit.process_sd": 0.4, "fit.observation_sd": 0.01}).history
    adults, landings = by_hand(history.rates[:, 0], history.deviations[:, 0], K=history.values["K"])
    assert history.path().yearly_biomass[:, 0, 0] == pytest.approx(adults, rel=1e-6)
    assert landings == pytest.approx(by_hand(RATES, shocks)[1], rel=1e-4)
    assert np.corrcoef(history.deviations[:9, 0], shocks[:9])[0, 1] > 0.9


@pytest.fixture(scope="module")
def sampled():
    rule = {"kind": "ices", "max_rise": 0.2}
    settings = {
        "fit": {"method": "index", "inference": "posterior", "max_steps": 24, "process_sd": 0.4},
        "uncertainty.ensemble": 200,
        "advice.years": 3,
        "policies": {"rule": rule},
        "closed_loop": {"runs": 20, "rules": {"rule": rule}},
    }
    return fitted(np.random.default_rng(1).normal(-0.08, 0.4, 12), **settings)


def test_a_posterior_holds_the_truth_and_each_member_follows_the_year_by_hand(sampled):
    low, _, high = sampled.posterior.quantiles(0.95)["K"]
    assert low < 1000 < high
    members = sampled.posterior.members
    for member in range(5):
        adults, _ = by_hand(
            members.rates[:, 0, member], members.deviations[:, 0, member], K=members.values["K"][member]
        )
        assert adults[-1] == pytest.approx(members.quantities["final_biomass.hake"][member], rel=1e-6)


def test_recruits_keep_their_mean_where_the_data_say_nothing_and_in_the_future(sampled):
    unseen = sampled.posterior.members.deviations[-1]
    ahead = sampled.members.process.deviations
    assert (unseen.mean(), unseen.std()) == pytest.approx((-0.08, 0.4), abs=0.07)
    assert (np.exp(ahead).mean(), ahead.std()) == pytest.approx((1, 0.4), abs=0.025)


def test_the_advice_the_closed_loop_and_the_report_are_made(sampled, tmp_path):
    assert sampled.closed_loop["rule"].failed == 0
    assert sampled.advice.options["rule"]["hake"].change == pytest.approx(0.2)
    optfish.write(sampled, tmp_path / "out")
    assert "hake" in (tmp_path / "out" / "report.html").read_text()


def test_a_closed_loop_without_noise_is_the_rules_plan():
    rule = {"kind": "ices"}
    loop = {"runs": 1, "observation_sd": 0, "implementation_sd": 0, "rules": {"rule": rule}}
    study = optfish.load(given(policies={"rule": rule}, closed_loop=loop), model=STAGES)
    assert study.closed_loop["rule"].mean_npv == pytest.approx(study.plans["rule"].npv, rel=1e-4)


def test_thirty_states_in_one_stock_have_the_msy_of_their_sum():
    """Alike and well mixed, they are one Schaefer stock."""
    names = [f"x{place}" for place in range(30)]

    def mixed(x, p):
        sizes = {name: getattr(x, name) for name in names}
        total = sum(sizes.values())
        return [
            *(Flow("births", p.r * total / 30, into=name) for name in names),
            *(Flow("crowding", p.r * size * total / p.K, out_of=name) for name, size in sizes.items()),
            Harvest("S", p.F * total, out_of={name: p.F * size for name, size in sizes.items()}),
        ]

    model = Model(
        "mixed",
        states={name: name for name in names},
        stocks={"S": Stock("cod", names)},
        parameters={"r": "r", "K": "K"},
        controls={"F": "S"},
        flows=mixed,
    )
    analysis = optfish.analyse({"model": "mixed", "parameters": {"r": 0.6, "K": 900, "F": 0.1}}, model=model)
    msy = analysis.fisheries[0].reference_points["msy"]
    assert (msy.yield_, msy.effort, msy.biomass) == pytest.approx((135, 0.3, 450), rel=1e-5)
    assert analysis.focus.state["S"] == pytest.approx(750, rel=1e-6)
    assert analysis.fisheries[0].persistence[0].upper == pytest.approx(0.6, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stocks": {"S": Stock("spawners", ["J", "B"])}}, '"B" is not one of its states'),
        ({"stocks": {"S": Stock("spawners", ["J", "A"], recruits="R")}}, "must be one of its states"),
        ({"year_end": lambda x, p: {"Q": x.A}}, '"Q" is not one of its states'),
        ({"year_end": lambda x, p: [x.A]}, "values by state"),
        ({"controls": {"F": "A"}}, 'Name that stock, "S"'),
        ({"stability": "exact"}, "a step at the year's end"),
    ],
)
def test_a_mistake_in_the_declaration_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        optfish.load(given(), model=stages(**changes))
