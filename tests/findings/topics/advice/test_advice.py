"""What is said of advice: values by name, the interim, the options and the sheet."""

import pytest

import optfish
from optfish.findings.study import study_findings
from optfish.findings.topics.plans.meanings import meaning
from optfish.rounding import number
from tests.findings.examples import ONE_STOCK, TWO_STOCKS, changed, found, rows_of, summary, surveyed


def test_each_value_by_name_is_given_with_what_it_came_to_even_if_it_is_a_default():
    # r/2 is 0.25, and K/2 is 500 kg.
    policies = {"rule": {"kind": "hockey-stick"}}
    assert "rule: rate msy (0.25); trigger 50% msy (250 kg)." in summary(
        optfish.load(changed(ONE_STOCK, policies=policies))
    )


def test_a_policy_is_described_with_its_limits_by_year():
    study = optfish.load(ONE_STOCK)
    policy = optfish.Optimal(min_biomass={"cod": {2032: "120% msy"}}, max_landings_change=0.15, starts=1)
    assert meaning(study, study.evaluate(policy)) == (
        "The rates that give the most profit in total. Floor on biomass: 120% msy (600 kg) from 2032. "
        "Largest change in landings: 15%, after the first year."
    )


@pytest.mark.parametrize(("stock", "lost"), [("sprat", True), ("hake", False)])
def test_a_table_that_uses_an_msy_rate_says_if_that_loses_another_stock(stock, lost):
    # The hake needs h2/b = 667 t of sprat, and the sprat's MSY leaves K/2 = 500 t.
    rule = {"kind": "constant", "rate": {stock: "msy"}}
    scenario = changed(
        TWO_STOCKS,
        parameters=TWO_STOCKS["parameters"] | {"b": 0.0003},
        policies={"today": {"kind": "constant"}, "most": rule},
        closed_loop={"runs": 2, "rules": {"most": rule}},
    )
    findings = study_findings(optfish.load(scenario), detail=False)
    for name in ("outcomes", "rules"):
        assert any("“most” uses the MSY rate of" in note for note in found(findings, name).notes) == lost


def test_the_summary_and_the_lead_state_the_interim(advised):
    words = "In 2015, between the data and the advice, every policy is taken to land 100 t of cod (as given)."
    assert words in summary(advised)
    assert words in study_findings(advised, charts=False).lead[0]


def test_the_options_follow_the_yearly_step_and_mark_what_the_stock_cannot_supply(advised):
    findings = study_findings(advised, detail=False)
    rows = {row["Option"]: row for row in rows_of(findings, "catch-options")}
    assert rows["last-15%"]["Landings"].value == pytest.approx(85)
    assert rows["closed"]["Biomass after"].value - rows["last"]["Biomass after"].value == pytest.approx(100)
    assert (rows["closed"]["Below limit"], rows["everything*"]["Below limit"]) == ("no", "yes")
    assert "cod under “everything”" in found(findings, "catch-options").notes[0]


def test_with_an_ensemble_the_options_have_intervals_and_chances(sampled):
    rows = {row["Option"]: row for row in rows_of(study_findings(sampled, detail=False), "catch-options")}
    after = rows["last"]["Biomass after"]
    assert after.interval.low < after.value < after.interval.high
    assert rows["closed"]["Chance below limit"].value < 0.05 < rows["everything*"]["Chance below limit"].value


def test_the_sheet_has_the_advice_four_plots_and_what_weakens_it(advised):
    sheet, quota = study_findings(advised).sheet, advised.advice.quotas["rule"]["cod"].quota
    assert f"{number(quota, 3)} t of cod (Jan 2016 - Dec 2016)" in sheet.headline[1]
    assert [panel.title.split()[1] for panel in sheet.plots.panels] == [
        "landings",
        "index",
        "F/Fmsy",
        "biomass",
    ]
    assert [bar.y[1] for bar in sheet.plots.panels[0].marks[-3:]] == pytest.approx([90, 100, quota])
    assert sheet.options.chosen == "Harvest rule"
    assert "It rests on one fit" in sheet.weaknesses[0]
    assert any("In 2015, between" in each for each in sheet.assumptions)


def test_a_sheet_with_many_options_keeps_the_advised_one_and_says_that_there_are_more():
    options = {f"at {amount}": {"landings": amount} for amount in range(10, 25)}
    study = surveyed(policies={"rule": {"kind": "hockey-stick"}}, advice={"years": 2, "options": options})
    table = study_findings(study).sheet.options
    assert len(table.rows) == 12 and table.rows[-1][0] == "Harvest rule"
    assert "The report has the other options." in table.notes


def test_the_analysts_own_caveats_are_on_the_sheet_and_in_the_lead():
    findings = study_findings(surveyed(advice={"years": 2, "caveats": ["Discards are unknown."]}))
    assert "Discards are unknown." in findings.sheet.weaknesses[-1]
    assert "Discards are unknown." in " ".join(findings.lead)


def test_the_options_say_what_last_stands_for_and_when_the_biomass_is(advised):
    assert found(study_findings(advised, detail=False), "catch-options").guide == (
        "The last landings are 100 t of cod, as assumed for 2015 (on record for 2014: 90 t of cod). "
        "Biomass is that of the best fit at the start of 2017."
    )


def test_a_study_without_advice_has_no_sheet():
    assert study_findings(optfish.load(ONE_STOCK)).sheet is None


def test_the_summary_says_when_fair_gains_are_measured_on_revenue():
    stocks = TWO_STOCKS["stocks"] | {"hake": {"state": "B", "price": 1, "cost_linear": 200}}
    policies = {"today": {"kind": "constant"}, "fair": {"kind": "optimal", "objective": "fair", "starts": 1}}
    assert "over its discounted revenue" in summary(
        optfish.load(changed(TWO_STOCKS, stocks=stocks, policies=policies))
    )
