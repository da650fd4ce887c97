"""The terminal lays out the same findings as the report."""

import re
import subprocess
import sys
from dataclasses import replace

import optfish
from optfish.findings import study as contents
from optfish.findings.blocks import ROUGH, SHARE, Column, FindingTable, Number, NumberInterval
from optfish.findings.topics.opening.lead import lead
from optfish.outputs.report import report_html
from optfish.outputs.text_table import text_table
from tests.findings.examples import ONE_STOCK, changed, summary, surveyed

TRIAL = FindingTable(
    "A trial",
    [
        Column("Boat", groups=True),
        Column("Catch", ROUGH, "t"),
        Column("Nothing", ROUGH),
        Column("Share", SHARE, detail=True),
    ],
    [("Ada", Number(1234.5, NumberInterval(1000, 1500, 0.9)), None, 0.25), ("Ada", 7)],
)


def test_an_interval_gets_a_column_an_empty_column_goes_and_a_group_is_named_once():
    laid = text_table(TRIAL)
    assert laid.header == ["Boat", "Catch (t)", "90% interval (t)", "Share"]
    assert laid.rows == [("Ada", "1,230", "1,000 to 1,500", "25%"), ("", "7", "", "")]
    assert text_table(TRIAL, summary=True).header == ["boat", "catch\nt", "90% interval"]


def test_one_line_in_the_list_puts_a_table_in_the_summary_and_the_report(monkeypatch):
    entry = contents._Entry("trial", lambda _: TRIAL, contents.PROFIT)
    monkeypatch.setattr(contents, "_OF_PLANS", (entry,))
    study = optfish.load(ONE_STOCK)
    assert "Ada 1,230 1,000 to 1,500" in summary(study)
    assert ">1,000 to 1,500</td>" in report_html(study)


def test_a_warning_follows_its_figures_and_marks_its_policy():
    policies = {"today": {"kind": "constant"}, "all": {"kind": "quota", "quota": {"cod": 900}}}
    text = summary(optfish.load(changed(ONE_STOCK, policies=policies)))
    assert text.index("today cod") < text.index("all (!) cod") < text.index("warning [shortfall]")


def test_the_summary_needs_no_matplotlib():
    code = "import sys, optfish.findings.study, optfish.findings.analysis, optfish.findings.comparison, "
    code += "optfish.outputs.terminal.summary; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_summary_says_when_costs_come_from_the_margin():
    stocks = {"cod": {"landings": "catch", "index": "survey", "price": 10}}
    study = surveyed(stocks=stocks, economics={"discount_rate": 0.05, "margin": 0.5})
    assert "The costs for cod are set by economics.margin, so a new price moves them" in summary(study)
    assert "economics.margin" not in summary(surveyed())


def test_landings_on_record_for_the_advised_year_are_set_beside_the_quota():
    settings = {"policies": {"steady": {"kind": "quota", "quota": {"cod": 120}}}, "advice": {"years": 2}}
    study = surveyed(**settings)
    assert "on record" not in summary(study)
    for quotas in study.advice.quotas.values():
        quotas["cod"] = replace(quotas["cod"], recorded=80.0)
    assert re.search(r"Jan 2015 - Dec 2015 120 [\d.]+ 80 ", summary(study))
    assert "this season opens: 80 t of cod" in lead(study)[0]
