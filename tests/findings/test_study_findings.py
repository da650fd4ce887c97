"""Findings as data: real numbers with their units and intervals, for a whole study or a part of it."""

import pytest

import optfish
from optfish.findings.study import fit_findings, plan_findings, study_findings
from optfish.study.study import Study
from tests.findings.examples import ONE_STOCK, TWO_STOCKS, rows_of, surveyed

AT_EQUILIBRIUM = 4000  # EUR: 80 kg a year, at 10 EUR/kg, for five years


def forbid(monkeypatch, *stages):
    for stage in stages:
        monkeypatch.setattr(
            Study, stage, property(lambda _, stage=stage: pytest.fail(f"{stage} was computed"))
        )


def test_a_cell_holds_its_number_and_its_unit():
    today = rows_of(study_findings(optfish.load(ONE_STOCK)), "outcomes")[0]
    assert (today["NPV"].value, today["NPV"].unit) == (pytest.approx(AT_EQUILIBRIUM), "EUR")
    assert (today["Mean landings"].value, today["Mean landings"].unit) == (pytest.approx(80), "kg/year")


def test_every_row_names_its_policy_so_that_it_can_be_sorted():
    rows = rows_of(study_findings(optfish.load(TWO_STOCKS), detail=False), "outcomes")
    assert [row["Policy"] for row in rows] == ["today"] * 3 + ["greedy"] * 3


def test_the_findings_of_a_fit_hold_intervals_and_run_no_policy(monkeypatch):
    forbid(monkeypatch, "plans", "baseline", "horizon", "risks", "warnings")
    rows = rows_of(fit_findings(surveyed(uncertainty={"profile": True, "level": 0.95})), "parameters")
    (capacity,) = [row["Value"] for row in rows if row["Symbol"] == "K"]
    assert capacity.interval.level == 0.95
    assert 800 < capacity.interval.low < 1000 < capacity.interval.high < 1300


def test_the_findings_of_one_plan_set_it_beside_the_baseline_and_solve_no_other(monkeypatch):
    study = optfish.load(ONE_STOCK)
    forbid(monkeypatch, "plans")
    today, closed = rows_of(
        plan_findings(study, study.evaluate(optfish.Constant(rate=0), "closed")), "outcomes"
    )
    assert (today["NPV"].value, closed["Policy"]) == (pytest.approx(AT_EQUILIBRIUM), "closed")
    assert closed["Against baseline"].value == pytest.approx(-1)


def test_a_plans_findings_have_its_own_warnings_only():
    study = surveyed(policies={"past": {"kind": "historical"}, "mine": {"kind": "constant", "rate": 0.4}})
    codes = {
        name: [each.code for each in plan_findings(study, plan).warnings]
        for name, plan in study.plans.items()
    }
    assert "extrapolation" in codes["mine"] and "extrapolation" not in codes["past"]


def test_a_summary_traces_no_frontier(monkeypatch):
    forbid(monkeypatch, "frontier")
    assert rows_of(study_findings(optfish.load(TWO_STOCKS), detail=False), "outcomes")
