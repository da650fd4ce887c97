"""Sweeps and comparisons give each point's quota, intervals and risks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import optfish
from optfish.findings.chart import Band, Cells, Line
from optfish.findings.charts.comparison import comparison_charts
from optfish.findings.comparison import comparison_findings
from optfish.outputs.grid import grid
from tests.findings.examples import ONE_STOCK, changed

RULE = "policies.rule.rate"


def swept(study, values):
    return optfish.sweep(
        study.scenario.model_dump(exclude_unset=True),
        values,
        data=study.data.reset_index().set_axis(["year", "catch", "survey"], axis=1),
    )


def table_of(comparison, name):
    found = next(
        each.block for each in comparison_findings(comparison, charts=False).found if each.name == name
    )
    return pd.DataFrame(grid(found).rows, columns=grid(found).header), " ".join(found.notes)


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
