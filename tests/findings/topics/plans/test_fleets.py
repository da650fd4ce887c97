"""Who gains and who loses, and what is said and drawn of changes, demand and taxes."""

import pytest

import optfish
from optfish.findings.chart import Box, ShadedPeriod
from optfish.findings.study import study_findings
from optfish.findings.topics.opening.lead import lead
from tests.findings.examples import ONE_STOCK, TWO_STOCKS, changed, found, rows_of, summary

# The cod rests at 800 kg. In five years the nets land 300 kg and the lines 100 kg, at 10 EUR/kg.
TWO_FLEETS = changed(
    ONE_STOCK,
    stocks={"cod": {"demand": {"flexibility": 0.2, "at": 80}}},
    fleets={
        name: {"catches": {"cod": 1}, "rate": rate, "price": {"cod": 10}, "cost_linear": 0}
        for name, rate in (("nets", 0.075), ("lines", 0.025))
    },
    parameters={"r": 0.5, "K": 1000, "q": 1, "x_0": 800},
    policies={"today": {"kind": "constant"}, "taxed": {"kind": "constant", "tax": {"nets": 0.1}}},
)


@pytest.fixture(scope="module")
def taxed():
    return study_findings(optfish.load(TWO_FLEETS))


def test_a_tax_moves_money_from_its_fleet_to_the_treasury_and_changes_no_total(taxed):
    rows = {row["Who"]: row for row in rows_of(taxed, "who-gains") if row["Policy"] == "taxed"}
    values = {"nets": 2700, "lines": 1000, "the buyers": 1000, "the treasury": 300, "all together": 5000}
    assert {who: row["Present value"].value for who, row in rows.items()} == pytest.approx(values)
    assert [row["Change"].value for row in rows.values()] == pytest.approx([-300, 0, 0, 300, 0], abs=1e-6)
    assert rows["lines"]["cod landed"].value == pytest.approx(20)


def test_the_plot_has_a_bar_for_each_party(taxed):
    (panel,) = found(taxed, "profit").panels
    bars = [mark.x[1] for mark in panel.marks if isinstance(mark, Box)]
    assert dict(zip(panel.y.names, bars, strict=True))["the treasury"] == pytest.approx(300)


def test_the_rates_are_drawn_by_fleet(taxed):
    panels = found(taxed, "rates").panels
    assert {panel.title: panel.marks[0].y[0] for panel in panels} == pytest.approx(
        {"nets": 0.075, "lines": 0.025}
    )


def test_the_assumptions_list_the_fleets_the_demand_and_the_tax(taxed):
    assert [(row["Fleet"], row["Price"].value) for row in rows_of(taxed, "stocks")] == [
        ("nets", 10),
        ("lines", 10),
    ]
    others = dict(found(taxed, "assumptions").rows)
    assert "at 80 kg/year, and fall 0.2%" in others["Demand for cod"]
    assert others["Tax under “taxed”"].startswith("10% for nets")


def test_a_subsidy_is_not_put_forward_without_what_the_treasury_pays():
    policies = {"today": {"kind": "constant"}, "paid": {"kind": "constant", "tax": -0.5}}
    finding = lead(optfish.load(changed(TWO_FLEETS, policies=policies)))[0]
    assert "“paid” earns the most" in finding and "But the treasury loses 2,000 EUR" in finding


def test_a_fleet_that_loses_is_named_though_its_stock_earns_more():
    policies = {
        "today": {"kind": "constant"},
        "nets": {"kind": "constant", "rate": {"nets": 0.2, "lines": 0}},
    }
    assert (
        "the lines fleet loses 100% of its profit"
        in lead(optfish.load(changed(TWO_FLEETS, policies=policies)))[0]
    )


@pytest.mark.parametrize(("objective", "said"), [("profit", True), ("welfare", False)])
def test_the_summary_says_when_a_plan_holds_landings_back(objective, said):
    policies = {"best": {"kind": "optimal", "objective": objective, "starts": 1}}
    assert ("to raise the price" in summary(optfish.load(changed(TWO_FLEETS, policies=policies)))) == said


def test_the_stock_that_stops_a_mixed_fleet_is_named_with_what_is_left():
    study = optfish.load(
        changed(
            TWO_STOCKS,
            stocks={"sprat": {"state": "A"}, "hake": {"state": "B"}},
            fleets={"trawl": {"catches": {"sprat": 1, "hake": 1}, "rate": 0.1}},
            parameters={k: v for k, v in TWO_STOCKS["parameters"].items() if k not in ("h1", "h2")},
            economics=None,
            policies={"quotas": {"kind": "quota", "quota": {"sprat": 500, "hake": 2}}},
        )
    )
    left = 4 * (500 - study.plans["quotas"].stocks["sprat"].mean_landings)
    words = (
        f"the trawl fleet is stopped by its quota of hake in 4 years, and leaves {round(left, -1):,.0f} t "
        "of sprat"
    )
    assert words in summary(study)
    assert words in " ".join(lead(study))


def test_changes_are_shaded_over_their_years_and_listed():
    changes = {
        "heat": {"years": [2031, 2032], "parameters": {"r": 0.8}, "foreseen": False},
        "fuel": {"years": [2032, 2033], "cost": 1.3, "ramp": True},
    }
    findings = study_findings(optfish.load(changed(ONE_STOCK, changes=changes)))
    for name, shift in (("biomass", 0), ("rates", 0), ("landings", 0.5)):
        periods = [mark.x for mark in found(findings, name).panels[0].marks if isinstance(mark, ShadedPeriod)]
        assert periods == [(2031 - shift, 2033 - shift), (2032 - shift, 2035 - shift)]
    others = dict(found(findings, "assumptions").rows)
    assert others["Change “heat”"] == "r × 0.8 in 2031–2032, not foreseen"
    assert others["Change “fuel”"] == "all costs × 1.3 from 2032, in full by 2033"
