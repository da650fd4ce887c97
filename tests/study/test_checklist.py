"""The checks on a fit, the verdict, and the warnings that come with them."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import optfish
from optfish.findings.study import study_findings
from optfish.outputs.report import report_html
from optfish.study.checklist import Check, verdict
from optfish.study.wide_range import BIOMASS_SD, widened
from tests.findings.examples import summary, surveyed

INPUTS = Path(__file__).parents[1] / "faults" / "inputs"
RULES = {"rule": {"kind": "ices", "max_rise": 0.2}, "index": {"kind": "index"}}


def message(study, code):
    return " ".join(each.message for each in study.warnings if each.code == code)


def results(study):
    return {name: check.result for name, check in study.advice.checks.items()}


def started(command, tmp_path, name):
    assert command(f"init {INPUTS / name} new").code == 0
    return optfish.load(next((tmp_path / "new").glob("*.toml")), {"fit.stepping": "annual"})


def with_index(change, **advice):
    """The usual stock, with its index changed."""
    data = surveyed().data.dropna().reset_index()
    frame = pd.DataFrame({"year": data.year, "catch": data.cod, "survey": change(data.cod_index.copy())})
    scenario = surveyed().scenario.model_dump(exclude_defaults=True, mode="json")
    return optfish.load(scenario | {"policies": RULES, "advice": {"years": 2, **advice}}, data=frame)


@pytest.mark.parametrize(
    ("failed", "expected"),
    [
        ([], "accepted"),
        (["bounds"], "accepted"),
        (["prior-conflict"], "doubtful"),
        (["prior-conflict", "evidence"], "rejected"),
        (["converged"], "rejected"),
    ],
)
def test_the_gravest_failure_gives_the_verdict(failed, expected):
    assert verdict({name: Check("failed", None, "") for name in failed}) == expected


def test_the_shipped_simulated_stock_is_accepted(tmp_path):
    optfish.write(optfish.load("simulated-stock", {"policies.steady": False}), tmp_path, report=False)
    advice = json.loads((tmp_path / "results.json").read_text("utf-8"))["advice"]
    assert advice["verdict"] == "accepted"
    assert " ".join(advice["checks"]) == (
        "converged evidence bounds prior-conflict precision residuals retrospective forecast"
    )
    assert advice["checks"]["forecast"]["result"] == "not run"


def test_a_quota_far_above_the_last_catch_is_warned_of():
    study = optfish.load(INPUTS / "low-catch.toml")
    jump = study.advice.options["rule"]["fish"].change + 1
    assert jump > 10
    assert f"is {jump:.0f} times the last landings" in message(study, "quota-jump")
    assert results(study)["prior-conflict"] == "passed"


def test_a_prior_that_the_data_contradict_is_warned_of():
    study = optfish.load(INPUTS / "low-catch.toml", {"priors.r": {"median": 1.2, "log_sd": 0.2}})
    assert re.search(r"prior on r: the posterior's median is 0\.6[0-4]", message(study, "prior-conflict"))
    assert (results(study)["prior-conflict"], study.advice.verdict) == ("failed", "doubtful")


@pytest.mark.parametrize("name", ["last-survey-tripled.csv", "last-survey-tenfold.csv"])
def test_a_last_survey_that_is_far_out_is_named(name, command, tmp_path):
    study = started(command, tmp_path, name)
    assert "in 2024, where its other values imply" in message(study, "outlier")
    assert results(study)["residuals"] == "failed"


@pytest.mark.parametrize(("year", "factor"), [(0, 3), (7, 0.3), (14, 0.3)])
def test_an_outlier_is_found_in_any_year_and_on_either_side(year, factor):
    study = with_index(lambda index: index * np.where(index.index == year, factor, 1))
    [outlier] = study.outliers
    assert (outlier.year, outlier.observed / outlier.expected) == (2000 + year, approx(factor, rel=0.35))
    assert surveyed().outliers == []


def test_advice_from_the_catch_alone_is_rejected_and_shown_as_an_illustration(command, tmp_path):
    study = started(command, tmp_path, "catch-only.csv")
    assert (study.advice.verdict, study.advice.is_illustration) == ("rejected", True)
    for words in (summary(study), " ".join(study_findings(study).sheet.headline)):
        assert "The fit is rejected: there is no index of abundance for fish." in words
        assert "an illustration, and not advice" in words


@pytest.mark.parametrize(("missing", "lead"), [(4, "rule"), (5, "index")])
def test_the_fallback_leads_once_the_index_is_five_years_old(missing, lead):
    study = with_index(lambda index: index.where(index.index < 15 - missing), policy="rule", fallback="index")
    assert (study.advice.policy, study.advice.is_illustration) == (lead, False)
    assert study.advice.checks["evidence"].figure == 2014 - missing


def test_the_peels_give_their_two_checks():
    study = surveyed(advice={"years": 2}, diagnostics={"retrospective": 2})
    checks, peels = study.advice.checks, study.retrospective
    assert checks["retrospective"].figure == peels.biomass_rho["cod"]
    assert checks["forecast"].result == ("failed" if peels.mase["cod_index"] > 1 else "passed")


def test_an_estimate_on_its_bound_fails_its_check():
    parameters = {"r": {"min": 0.1, "max": 0.45}, "K": {"min": 500, "max": 5000}}
    assert results(surveyed(advice={"years": 2}, parameters=parameters))["bounds"] == "failed"


def test_the_wide_range_adds_its_error_to_that_of_the_members(sampled):
    members = np.exp(np.random.default_rng(0).normal(0, 0.3, 20000))
    assert np.log(widened(members, 0.4, 0.9)) == approx([-1.645 * 0.5, 0, 1.645 * 0.5], abs=0.015)
    low, median, high = sampled.wide_ranges["cod"].biomass_ratio
    assert median == sampled.status["cod"].biomass_ratio[-1]
    assert np.log(high / low) > 2 * 1.645 * BIOMASS_SD
    assert "A full assessment might find" in " ".join(study_findings(sampled).sheet.status)


def test_each_option_has_its_fishing_and_biomass_over_their_msy_levels(advised):
    options, values = advised.advice.options, advised.values
    assert options["msy"]["cod"].pressure_ratio == approx(1)
    assert options["last"]["cod"].pressure_ratio == approx(options["last"]["cod"].rate / (values["r"] / 2))
    assert options["last"]["cod"].biomass_ratio == approx(
        options["last"]["cod"].biomass_after / (values["K"] / 2)
    )


@pytest.mark.parametrize("name", ["last-survey-tripled.csv", "catch-only.csv", None])
def test_the_sheet_shows_no_key_or_code_name(name, command, tmp_path, advised):
    study = started(command, tmp_path, name) if name else advised
    sheet = report_html(study).partition('<section id="sheet"')[2].partition("</section>")[0]
    words = re.sub(r"<svg.*?</svg>|<[^>]*>", " ", sheet.partition(">")[2], flags=re.S)
    assert not re.findall(
        r"\w_\w|[a-z]\.[a-z]| = |\bmsy\b|carry-on|“rule”|last[-+]15|schaefer|\bices\b", words
    )
    assert words.split()[:3] == ["The", "fit", "is"]
