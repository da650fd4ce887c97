"""The models with ages in every stage, against a replay by hand and against each other."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import optfish
from tests.models.ages.by_hand import ALL_YEAR, Fish, replay

COD = {"B0": 1000.0, "oldest_age": 5, "M": 0.3, "steepness": 0.7, "growth_k": 0.4, "mature_at": 3}
COD |= {"selected_at": 1.5}
DELAYED = {"B0": 1000.0, "recruit_age": 2, "M": 0.3, "steepness": 0.7, "growth_k": 0.6}
RATES = np.array([0.1, 0.3, 0.5, 0.7, 0.6, 0.3, 0.1, 0.1, 0.2, 0.3])
SPRING = np.array([0, 0, 3, 3, 3, 3, 0, 0, 0, 0, 0, 0])
MONEY = {"price": 1.0, "cost_linear": 100.0, "cost_quadratic": 200.0}


def given(parameters, model="age-structured", season="all year", **tables):
    stocks = {"cod": MONEY | {"season": season}}
    scenario = {"model": model, "years": [2000, 2005], "parameters": parameters, "stocks": stocks}
    return scenario | {"economics": {"discount_rate": 0.0}} | tables


def fitted(model="age-structured", index=None, survey=None, **settings):
    numbers, landings = replay(COD, RATES)
    survey = Fish(COD).measure(numbers[:-1], "exploitable") if survey is None else survey
    data = pd.DataFrame({"year": range(2000, 2010), "catch": landings, "survey": 0.01 * survey})
    scenario = {
        "model": model,
        "parameters": (COD if model == "age-structured" else DELAYED) | {"B0": {"min": 500, "max": 4000}},
        "stocks": {"cod": MONEY | {"landings": "catch", "index": {"column": "survey"} | (index or {})}},
        "fit": {"method": "index", "starts": 16},
        "economics": {"discount_rate": 0.05},
    }
    return optfish.load(scenario, settings, data=data)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(n, marks=pytest.mark.long) for n in range(2, 30))])
def test_every_plan_of_a_drawn_stock_follows_the_replay(seed):
    random = np.random.default_rng(seed)
    spans = {"M": (0.15, 0.5), "steepness": (0.6, 1), "growth_k": (0.2, 0.6), "growth_t0": (-1, 0.5)}
    spans |= {"mature_at": (1, 3), "selected_at": (1.5, 2.5), "selected_width": (0.3, 2), "F": (0.1, 0.5)}
    spans |= {"weight_power": (2.5, 3.3), "mature_width": (0.3, 2), "start_rate": (0, 0.15)}
    parameters = {name: random.uniform(*span) for name, span in spans.items()}
    parameters |= {"B0": 1000.0, "oldest_age": int(random.integers(4, 9))}
    season, profile = [("all year", ALL_YEAR), ("Mar-Jun", SPRING)][seed % 2]
    factors = {"selected_at": random.uniform(0.7, 1.5), "M": random.uniform(0.8, 1.2)}
    # Where fish spawn long before they are caught, the yield still rises at any rate that a fleet could
    # reach.
    at_three, at_four = (replay(parameters, np.full(40, rate), profile)[1][-1] for rate in (3.0, 4.0))
    rule = {"kind": "ices"} if at_four < at_three else {"kind": "constant"}
    study = optfish.load(
        given(
            parameters,
            season=season,
            changes={"mesh": {"years": 2002, "parameters": factors}},
            policies={"rule": rule, "best": {"kind": "optimal", "max_rate": 0.8, "starts": 1}},
        )
    )
    changed = {name: parameters[name] * factor for name, factor in factors.items()}
    for plan in study.plans.values():
        rates = plan.annual.harvest_rate.to_numpy()
        numbers, landings = replay(parameters, rates, profile, lambda year: changed if year >= 2 else {})
        assert plan.annual.biomass.to_numpy() == pytest.approx(Fish(parameters).measure(numbers[:-1]), 1e-6)
        assert plan.annual.landings.to_numpy() == pytest.approx(landings, 1e-6)
    assert study.plans["best"].npv >= study.plans["rule"].npv


@pytest.mark.parametrize("age", [1, 4])
def test_the_delay_difference_model_is_the_age_structured_one_with_knife_edges(age):
    shared = {"B0": 1000, "M": 0.3, "steepness": 0.8, "growth_k": 0.4, "growth_t0": -0.5}
    shared |= {"start_rate": 0.1, "F": 0.5}
    edges = {"mature_at": age - 0.5, "selected_at": age - 0.5, "mature_width": 0.01, "selected_width": 0.01}
    with_ages = optfish.load(given(shared | edges | {"oldest_age": 30, "weight_power": 1}))
    delayed = optfish.load(given(shared | {"recruit_age": age}, "delay-difference"))
    for column in ("biomass", "landings"):
        assert delayed.baseline.annual[column].to_numpy() == pytest.approx(
            with_ages.baseline.annual[column], 1e-6
        )


@pytest.mark.parametrize(("of", "timing"), [(None, 0.0), ("total", 0.5), ("spawning", "mean")])
def test_a_fit_finds_the_stock_from_what_its_index_measures(of, timing):
    fish, numbers = Fish(COD), replay(COD, RATES)[0][:-1]
    mortality = 0.3 + RATES[:, None] * fish.selected
    left = (1 - np.exp(-mortality)) / mortality if timing == "mean" else np.exp(-timing * mortality)
    survey = fish.measure(numbers * left, of or "exploitable")
    study = fitted(index={"timing": timing} | ({"of": of} if of else {}), survey=survey)
    assert study.fit.values["B0"] == pytest.approx(1000, 1e-4)
    assert study.history.rates[:, 0] == pytest.approx(RATES, 1e-3)


def test_the_figures_per_recruit_allow_for_the_season():
    def yield_at(rate, selected_at=1.5):
        fish = Fish(COD | {"selected_at": selected_at})
        return fish.fished(fish.per_recruit(rate), rate * SPRING)[1]

    figures = optfish.analyse(given(COD | {"F": 0.2}, season="Mar-Jun")).per_recruit["cod"]
    peak = minimize_scalar(lambda rate: -yield_at(rate), bounds=(0.01, 5), options={"xatol": 1e-9}).x
    assert figures.rates["f_max"] == pytest.approx(peak, 1e-4)
    grid = figures.by_selection
    assert grid.yields[7, 3] == pytest.approx(yield_at(grid.rates[3], grid.selections[7]), 1e-5)


def test_a_stock_fished_at_msy_is_at_its_msy_level_when_a_season_ends_within_a_year():
    rate = (
        optfish.analyse(given(COD | {"F": 0.2}, season="Nov-Apr")).fisheries[0].reference_points["msy"].effort
    )
    winter = np.array([2, 2, 2, 2, 0, 0, 0, 0, 0, 0, 2, 2])
    parameters = COD | {"start_rate": rate, "F": rate}
    data = pd.DataFrame({"year": range(2000, 2006), "catch": replay(parameters, [rate] * 6, winter)[1]})
    settings = {"stocks.cod.landings": "catch", "advice.years": 2}
    study = optfish.load(given(parameters, season="Nov-Apr"), settings, data=data)
    assert study.advice.options["msy"]["cod"].biomass_ratio == pytest.approx(1, 1e-3)


@pytest.mark.parametrize(("model", "parameters"), [("age-structured", COD), ("delay-difference", DELAYED)])
def test_fleets_a_problem_of_ones_own_the_closed_loop_and_a_sweep(model, parameters):
    scenario = given(parameters | {"F": 0.3}, model)
    money = {"price": {"cod": 1.0}, "cost_linear": 100.0, "catches": {"cod": 1.0}}
    fleets = {"trawl": money | {"rate": 0.2}, "line": money | {"rate": 0.1}}
    rule = {"kind": "ices"}
    loop = {"runs": 1, "observation_sd": 0, "implementation_sd": 0, "rules": {"rule": rule}}
    study = optfish.load(scenario | {"policies": {"rule": rule}, "closed_loop": loop})
    split = optfish.load(given(parameters, model, stocks={"cod": {}}, fleets=fleets))
    as_one = optfish.load(scenario).baseline.annual
    assert split.baseline.annual.landings.to_numpy() == pytest.approx(as_one.landings, 1e-7)
    assert study.closed_loop["rule"].mean_npv == pytest.approx(study.plans["rule"].npv, 1e-4)

    problem = study.problem(optfish.Optimal(max_rate=0.8, starts=1))
    problem.model.rate["cod", 2002].fix(0)
    assert problem.solve().annual.landings.to_numpy().argmin() == 2

    size = study.fishery.model.size.parameter
    swept = optfish.sweep(scenario, {f"parameters.{size}": [4, 5]})
    assert swept.table.npv.nunique() == 2


@pytest.mark.long
@pytest.mark.parametrize("model", ["age-structured", "delay-difference"])
def test_a_posterior_with_its_robust_plan_closed_loop_and_report(model, tmp_path):
    noise = np.exp(np.random.default_rng(0).normal(0, 0.1, 10))
    robust = {"kind": "robust", "max_rate": 0.6, "min_biomass": 50, "probability": 0.8, "members": 5}
    settings = {"fit.inference": "posterior", "fit.max_steps": 24, "uncertainty.ensemble": 40}
    settings |= {"advice.years": 3, "policies.safe": robust, "diagnostics.retrospective": 1}
    settings |= {"closed_loop": {"runs": 10, "rules": {"rule": {"kind": "ices"}}}}
    survey = Fish(COD).measure(replay(COD, RATES)[0][:-1], "exploitable") * noise
    study = fitted(model, {"timing": "mean"}, survey, **settings)
    assert study.closed_loop["rule"].failed == 0
    assert study.plans["safe"].annual.biomass.min() > 50
    optfish.write(study, tmp_path)
    assert "N3_0" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    if model == "age-structured":
        members = study.posterior.members
        parameters = COD | {"B0": members.values["B0"][0]}
        numbers, _ = replay(parameters, members.rates[:, 0, 0], shocks=members.deviations[:, 0, 0])
        assert members.quantities["final_biomass.cod"][0] == pytest.approx(
            Fish(COD).measure(numbers[-1]), 1e-5
        )
