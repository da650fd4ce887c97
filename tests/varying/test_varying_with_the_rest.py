"""A varying parameter in the other stages, models and outputs."""

import numpy as np
import pytest
from pytest import approx

import optfish
from optfish.findings.study import study_findings
from tests.estimation import made_up
from tests.findings.examples import rows_of
from tests.varying import changing_sea as sea


def test_false_removes_an_inherited_variation_or_one_of_its_keys():
    assert not sea.exact_study({"varying.r": False}).inputs.varying
    assert set(sea.exact_study({"varying.r.shift": False}).scenario.ranges) == {"r", "K", "effect.r"}


def test_setting_a_key_of_a_covariate_keeps_its_column():
    study = sea.exact_study({"varying.r.covariate.scale": 2})
    assert study.data["r_covariate"][2000] == approx(2 * sea.TEMPERATURE[2000])


def test_peels_forecast_exact_data_with_the_variation_and_miss_them_without():
    study = sea.exact_study({"diagnostics.retrospective": 2})
    assert study.retrospective.mase["cod_index"] < 1e-3 < 0.1 < study.skill_without_variation["cod_index"]


def test_a_peel_leaves_out_a_shift_with_under_three_years_after_it():
    overrides = {"diagnostics.retrospective": 2, "varying.r.shift": 2020, "varying.r.covariate": False}
    shifts = {p.last_year: p.values["shift.r.2020"] for p in sea.exact_study(overrides).retrospective.peels}
    assert shifts[2021] == 1 != shifts[2022]


def test_the_sheet_and_the_assumptions_say_what_varies():
    findings = study_findings(sea.exact_study(advice={"years": 2}).compute())
    said = {row["Assumption"]: row["Value"] for row in rows_of(findings, "assumptions")}["Variation in r"]
    assert "shifts in 2012" in said and "follows an outside series" in said
    assert said in findings.sheet.assumptions


def test_the_recorded_scenario_gives_the_same_results(tmp_path):
    sea.noisy_data().to_csv(tmp_path / "sea.csv", index=False)
    first = optfish.load(sea.scenario(data={"file": str(tmp_path / "sea.csv")}), {"varying.r.lag": 1})
    optfish.write(first, tmp_path / "out", report=False)
    written = optfish.read(tmp_path / "out")
    assert optfish.load(written.scenario).varying["r"].value == approx(
        written.results["varying"]["r"]["value"]
    )


def test_a_shift_in_predation_is_found_from_two_fleets_landings():
    a = made_up.PAIR["a"] * np.where(np.arange(12) < 6, 1, 1.4)

    def slope(year, _, states):
        prey, predator = states[:2]
        landed = [0.3 * prey, 0.25 * predator]
        growth = 0.9 * prey * (1 - prey / 1000) - a[year] * prey * predator
        return [growth - landed[0], 0.0008 * prey * predator - landed[1], *landed]

    landings = np.diff(made_up.integrate(slope, [700, 25, 0, 0], 12)[:, 2:], axis=0)
    all_year = dict.fromkeys(
        ("stocks.prey.season", "stocks.predator.season", "seasons.predation"), "all year"
    )
    study = made_up.pair_study(landings, made_up.PAIR, all_year | {"varying.a.shift": 2006, "fit.starts": 8})
    assert study.fit.values["shift.a.2006"] == approx(1.4, rel=0.005)


def with_a_shift_in_feedback(method):
    shipped = optfish.load("predator-feedback")
    stocks = {"prey": {"state": "X1", "landings": "catch", "index": "survey"}, "predator": {"state": "X2"}}
    scenario = {
        "model": "predator-feedback",
        "stocks": stocks,
        "parameters": shipped.values | {"shift.mu0.2003": 2},
        "varying": {"mu0": {"shift": 2003}},
        "fit": {"method": method, "stability": "none"},
        "policies": {"quota": {"kind": "quota", "quota": {"prey": 1}}},
    }
    return optfish.load(scenario, data=made_up.table(catch=[2.5] * 6, survey=made_up.noisy(np.ones(6))))


def test_a_quota_is_landed_though_it_cuts_a_feedback_that_varies():
    assert with_a_shift_in_feedback("landings").plans["quota"].stocks["prey"].mean_landings == approx(1)


def test_an_index_fit_refuses_a_feedback_that_varies():
    with pytest.raises(optfish.InputError, match=r"varying.mu0: .*the rule that effort follows"):
        with_a_shift_in_feedback("index")
