"""Sweeps and comparisons give each point's quota, intervals and risks."""

from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import optfish
from optfish.findings.chart import Band, Cells, Line
from optfish.findings.charts.comparison import comparison_charts
from optfish.findings.comparison import comparison_findings
from optfish.outputs.text_table import text_table
from optfish.study import stages
from tests.findings.examples import ONE_STOCK, changed

RULE = "policies.rule.rate"
SURVEYED = {"cod": {"landings": "catch", "index": "survey"}}


def swept(study, values, **tables):
    scenario = changed(study.scenario.model_dump(exclude_unset=True), **tables)
    data = study.data.reset_index().set_axis(["year", "catch", "survey"], axis=1)
    return optfish.sweep(scenario, values, data=data)


def table_of(comparison, name):
    found = next(
        each.block for each in comparison_findings(comparison, charts=False).contents if each.name == name
    )
    return pd.DataFrame(text_table(found).rows, columns=text_table(found).header), " ".join(found.notes)


@pytest.fixture(scope="module")
def with_risks(sampled):
    return swept(sampled, {"policies.rule.percentile": [35, 50]})


def test_a_sweep_gives_the_quota_of_each_point_and_says_that_it_has_no_interval(advised):
    found = swept(advised, {RULE: np.array([0.1, 0.2])})
    rule, biomass = found.table.query("advised == True"), advised.interim.biomass[-1].item()
    assert rule.quota.tolist() == pytest.approx([0.1 * biomass, 0.2 * biomass])
    assert set(rule.season) == {"Jan 2016 - Dec 2016"}
    assert found.table[["quota_low", "npv_high", "level"]].isna().all(axis=None)
    shown, notes = table_of(found, "quotas")
    assert shown.Policy.tolist() == ["rule", "carry-on"] * 2
    assert "No interval or risk was computed." in notes


def test_a_quotas_interval_is_that_of_the_members_own_quotas(sampled, with_risks):
    rule, biomass = with_risks.table.query("policy == 'rule'"), sampled.members.start[0]
    # Schaefer's MSY rate is r/2, and every member is above the trigger.
    low, *quotas, high = np.quantile(sampled.members.values["r"] / 2 * biomass, [0.05, 0.35, 0.5, 0.95])
    assert rule.quota.tolist() == pytest.approx(quotas, rel=1e-3)
    assert [*rule.quota_low, *rule.quota_high] == pytest.approx([low, low, high, high], rel=1e-3)
    assert table_of(with_risks, "quotas")[0]["90% interval (t)"][0] == f"{low:.3g} to {high:.3g}"


def test_a_point_has_the_risks_and_intervals_of_the_same_study_run_alone(sampled, with_risks):
    row, risk = with_risks.table.iloc[0], sampled.risks["carry-on"].stocks["cod"]
    for name in ("npv", "mean_landings", "final_biomass"):
        assert (row[f"{name}_low"], row[f"{name}_high"]) == pytest.approx(getattr(risk, name)[::2])
    assert (row.below_limit, row.level) == (risk.below_limit, 0.9)
    ends = with_risks.parameters.set_index("parameter")[["low", "high"]]
    for name in ("r", "msy.cod"):
        assert ends.loc[name].iloc[0].tolist() == pytest.approx(sampled.posterior.quantiles(0.9)[name][::2])


def test_the_quota_is_drawn_first_with_its_interval(with_risks):
    name, chart = next(iter(comparison_charts(with_risks).items()))
    band, line = chart.panels[0].marks[:2]
    rule = with_risks.table.query("policy == 'rule'")
    assert (name, type(band), line.label) == ("quota", Band, "rule")
    assert [list(band.low), list(line.y), list(band.high)] == rule[
        ["quota_low", "quota", "quota_high"]
    ].T.to_numpy().tolist()


def test_the_files_hold_the_same_tables(with_risks, tmp_path):
    optfish.write(with_risks, tmp_path, report=False, xlsx=True)
    again = optfish.read(tmp_path)
    assert again.sweep.quota_high.tolist() == with_risks.table.quota_high.tolist()
    pd.testing.assert_frame_equal(again.sweep_parameters, with_risks.parameters)
    sheet = pd.read_excel(tmp_path / "sweep.xlsx", "Quotas", header=1, engine="calamine")
    assert sheet["90% interval, high (t)"][0] == pytest.approx(with_risks.table.quota_high[1])


def test_two_keys_give_a_heat_map_of_the_quota_though_one_is_in_words(advised):
    found = swept(advised, {RULE: [0.2, 0.1], "policies.rule.trigger": ["50% msy", "400% msy"]})
    panel = comparison_charts(found)["quota-rule"].panels[0]
    biomass, trigger = advised.interim.biomass[-1].item(), 4 * advised.values["K"] / 2
    assert (panel.x.names, panel.y.names) == (["0.1", "0.2"], ["50% msy", "400% msy"])
    assert isinstance(cells := panel.marks[0], Cells)
    assert cells.values == pytest.approx(biomass * np.outer([1, biomass / trigger], [0.1, 0.2]), rel=1e-4)


def test_points_with_and_without_an_ensemble_stand_side_by_side(advised, with_risks):
    bare = swept(advised, {"policies.rule.percentile": [50]}).points[0]
    found = replace(
        with_risks,
        points=(replace(with_risks.points[0], labels=("with",)), replace(bare, labels=("without",))),
    )
    assert found.table.quota_low.isna().tolist() == [False, False, True, True]
    assert "computed for some of these" in table_of(found, "quotas")[1]
    marks = comparison_charts(found)["quota"].panels[0].marks
    assert sum(isinstance(mark, Line) for mark in marks) == 2


def test_rules_in_closed_loop_are_swept():
    loop = {"runs": 2, "observation_sd": 0, "process_sd": 0, "implementation_sd": 0}
    scenario = changed(ONE_STOCK, closed_loop=loop | {"rules": {"flat": {"kind": "constant"}}})
    found = optfish.sweep(scenario, {"closed_loop.rules.flat.rate": [0.1, 3]})
    # At a rate of 0.1 the stock rests at 800.
    assert found.rules.mean_landings[0] == pytest.approx(80)
    assert found.rules.below_limit.tolist() == [0, 1]
    assert table_of(found, "rules")[0]["Falls below its limit"].tolist() == ["0%", "100%"]
    assert "rule-risk" in optfish.plots(found)


@pytest.mark.parametrize("values", [0.1, "0.1,0.2"])
def test_a_key_without_a_list_is_refused(values):
    with pytest.raises(optfish.InputError, match="a list of values"):
        optfish.sweep(ONE_STOCK, {"economics.discount_rate": values})


def test_whole_numbers_may_come_from_numpy():
    assert optfish.sweep(ONE_STOCK, {"seed": np.arange(2)}).table.seed.tolist() == [0, 0, 1, 1]


def two_fleets(**tables):
    """Together they fish at 0.1, so the stock rests at 800: the seine lands 60 a year and the trawl 20."""
    fleets = {
        name: {"catches": {"cod": 1}, "rate": rate, "price": {"cod": 10}, "cost_linear": 1000}
        for name, rate in (("seine", 0.075), ("trawl", 0.025))
    }
    values = {"r": 0.5, "K": 1000, "q": 1, "x_0": 800}
    return changed(ONE_STOCK, **{"stocks": {"cod": {}}, "fleets": fleets, "parameters": values} | tables)


def test_a_sweep_of_one_fleets_costs_moves_that_fleets_profit_alone(tmp_path):
    scenario = two_fleets(changes={"fuel": {"years": [2030], "cost": {"trawl": 1}}})
    found = optfish.sweep(scenario, {"changes.fuel.cost.trawl": [1, 3]})
    today = found.fleets.query("policy == 'today'")
    assert today.mean_landings.tolist() == pytest.approx([60, 20] * 2)
    assert today.npv.tolist() == pytest.approx(
        [5 * (600 - 75), 5 * (200 - 25), 5 * (600 - 75), 5 * (200 - 75)]
    )
    assert found.parameters.query("parameter == 'cost_linear.trawl'").value.tolist() == [1000, 1000]
    assert table_of(found, "fleets")[0]["The fleet's NPV (EUR)"][:2].tolist() == ["2,625", "875"]
    assert [panel.title for panel in comparison_charts(found)["fleet-gain"].panels] == ["seine", "trawl"]
    optfish.write(found, tmp_path, report=False)
    assert optfish.read(tmp_path).sweep_fleets.npv.tolist() == found.fleets.npv.tolist()


def test_the_buyers_surplus_is_of_all_the_fleets_landings():
    scenario = two_fleets(stocks={"cod": {"demand": {"flexibility": 0, "at": 80}}})
    found = optfish.sweep(scenario, {"stocks.cod.demand.flexibility": [0.2, 0.5]}).table
    assert found.query("policy == 'today'").consumer_surplus.tolist() == pytest.approx([4000 / 4, 4000])


@pytest.mark.long
def test_fleets_share_the_quota_and_have_their_own_intervals(sampled):
    found = swept(sampled, {"policies.rule.percentile": [35]}, stocks=SURVEYED, fleets=two_fleets()["fleets"])
    rule, quota = found.fleets.query("policy == 'rule'"), found.table.quota.iloc[-1]
    assert rule.quota.tolist() == pytest.approx([0.75 * quota, 0.25 * quota])
    assert ((rule.npv_low < rule.npv) & (rule.npv < rule.npv_high)).all()


def test_a_fleets_price_is_flagged_only_where_its_costs_follow_it(advised):
    fleets, economics = two_fleets()["fleets"], {"discount_rate": 0.05, "margin": 0.3}
    del fleets["trawl"]["cost_linear"]
    for fleet, follows in (("seine", False), ("trawl", True)):
        prices = {f"fleets.{fleet}.price.cod": [10, 20]}
        found = swept(advised, prices, stocks=SURVEYED, fleets=fleets, economics=economics)
        assert ("costs-follow-price" in found.table.warnings[0]) == follows
        assert ("Costs differ" in table_of(found, "outcomes")[1]) == follows


def test_an_optimal_quota_is_not_solved_for_again_when_another_policy_is_swept(advised, monkeypatch):
    calls = []
    monkeypatch.setattr(stages, "requoted", lambda *given: calls.append(given) or np.array([[1.0, 3.0]]))
    policies = {"rule": {"kind": "hockey-stick"}, "best": {"kind": "optimal", "max_rate": 0.31, "starts": 1}}
    found = swept(advised, {RULE: [0.1, 0.2]}, policies=policies, uncertainty={"ensemble": 2})
    assert found.table.query("policy == 'best'").quota_low.tolist() == pytest.approx([1.1, 1.1])
    assert len(calls) == 1


def test_compare_sets_mohns_rho_and_mase_side_by_side(command, tmp_path):
    peeled = {"diagnostics.retrospective": 1, "policies": False}
    (tmp_path / "fox.toml").write_text('extends = "simulated-stock"\nmodel = "fox"\n')
    settings = "--set diagnostics.retrospective=1 --set policies=false"
    done = command(f"compare simulated-stock fox.toml {settings} --xlsx --out out")
    written = optfish.read("out").compare_diagnostics.set_index(["scenario", "diagnostic"]).value
    for name, source in (("simulated-stock", "simulated-stock"), ("fox", "fox.toml")):
        alone = optfish.load(source, peeled).retrospective
        (mase,) = alone.mase.values()
        assert written[name, "mohns_rho_biomass"] == pytest.approx(alone.biomass_rho["hake"])
        assert written[name, "mohns_rho_rate"] == pytest.approx(alone.rate_rho["hake"])
        assert written[name, "mase"] == pytest.approx(mase)
        assert f"{mase:.2f}" in done.out.partition("MASE")[2]
    assert "Mohn's rho" in done.out
    assert {"compare-rho-biomass.png", "compare-mase.png"} <= {path.name for path in tmp_path.glob("out/*")}
    assert "Retrospective" in openpyxl.load_workbook("out/compare.xlsx").sheetnames


def test_a_sweep_shows_the_checks_and_options_that_were_asked_for_and_no_others(advised):
    found = swept(
        advised,
        {"diagnostics.retrospective": [0, 1]},
        uncertainty={"profile": True},
        advice={"first_year": 2016, "options": {"small": {"landings": 10}}},
    )
    assert set(table_of(found, "retrospective")[0]["diagnostics.retrospective"]) - {""} == {"1"}
    assert set(found.diagnostics.query("`diagnostics.retrospective` == 0").diagnostic) == {"runs_p"}
    assert set(table_of(found, "catch-options")[0].Option) == {"small"}
    assert found.options.query("option == 'small'").landings.tolist() == pytest.approx([10, 10])
    profiled = found.parameters[found.parameters.parameter.isin(table_of(found, "profiles")[0].Quantity)]
    assert {"r", "K", "final_biomass.cod"} <= set(profiled.parameter)
    assert profiled.value.between(profiled.low, profiled.high).all()


def test_a_comparison_gives_the_frontier_that_was_asked_for():
    asked = {"years": [2030, 2032], "frontier.points": 3, "policies.optimal": False}
    alone = optfish.load("predator-prey", asked).frontier
    found = optfish.compare("predator-prey", overrides=asked)
    assert found.frontier.npv.tolist() == pytest.approx(alone.npv.ravel().tolist())
    assert table_of(found, "frontier")[0].Fleet.tolist() == list(alone.stocks)
