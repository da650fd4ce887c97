"""The paragraphs that open a report."""

import re

import pandas as pd
import pytest

import optfish
from optfish.findings.topics.opening.lead import lead
from optfish.findings.topics.past.status import status
from optfish.study.warnings.warning import StudyWarning
from tests.findings.examples import ONE_STOCK, TWO_STOCKS, changed, surveyed


def test_the_lead_gives_the_baselines_closed_form_profit_in_the_scenarios_units():
    # At 800 kg, growth is 80 kg and so is the catch: five years at 10 EUR/kg earn 4,000 EUR.
    study = optfish.load(changed(ONE_STOCK, policies={"today": {"kind": "constant"}}))
    assert "4,000 EUR and leaves 800 kg of cod" in lead(study)[0]


def test_the_lead_names_the_policy_that_earns_most():
    assert "“harder” earns the most" in lead(optfish.load(ONE_STOCK))[0]


def test_a_plan_is_not_put_forward_without_the_fleet_that_loses_under_it():
    finding = lead(optfish.load(TWO_STOCKS))[0]
    assert "“greedy” earns the most" in finding
    assert re.search(r"But the hake fleet loses \d+% of its profit", finding)


def test_the_lead_says_when_a_plan_is_an_extrapolation():
    study = surveyed(policies={"past": {"kind": "historical"}, "mine": {"kind": "constant", "rate": 0.4}})
    assert "extrapolation" in lead(study)[0]


def test_the_finding_itself_says_when_the_fit_is_unidentified():
    scenario = {
        "model": "schaefer",
        "stocks": {"cod": {"landings": "catch", "index": "survey"}},
        "parameters": {"r": {"min": 0.01, "max": 1.5}, "K": {"min": 500, "max": 5e6}},
        "fit": {"method": "index", "stepping": "annual", "starts": 32},
    }
    flat = pd.DataFrame({"year": range(2000, 2008), "catch": 10.0, "survey": [1, 1.1, 0.9, 1.05] * 2})
    assert "do not pin the model down" in lead(optfish.load(scenario, data=flat))[0]


def test_the_lead_says_when_a_plan_wipes_a_stock_out():
    policies = {"all": {"kind": "constant", "rate": 9}}
    assert "the cod stock is wiped out" in lead(optfish.load(changed(ONE_STOCK, policies=policies)))[0]


@pytest.mark.parametrize("code", ["knife-edge", "implausible"])
def test_an_unsound_fit_gives_no_status_as_a_fact(code):
    study = surveyed(policies={"past": {"kind": "historical"}, "less": {"kind": "constant", "rate": 0.1}})
    assert "overfished" in " ".join(lead(study))
    study.warnings = [*study.warnings, StudyWarning(code, "")]
    assert "overfished" not in " ".join(lead(study))
    assert "cannot be relied on" in lead(study)[0]
    assert "The status of cod is not known" in lead(study)[1]
    assert "The status of cod is not known" in status(study).notes[0]


def test_a_stock_that_starts_below_its_limit_is_not_said_to_fall_there():
    stocks = {"cod": ONE_STOCK["stocks"]["cod"] | {"limit": 900}}
    study = optfish.load(changed(ONE_STOCK, stocks=stocks, policies={"today": {"kind": "constant"}}))
    assert "the cod stock ends below its limit" in lead(study)[0]
