"""Made-up inputs on which a figure or a sentence was once wrong, each with the right one."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from rich.console import Console

import optfish
from optfish.findings.study import study_findings
from optfish.outputs.terminal.summary import print_findings

INPUTS = Path(__file__).parent / "inputs"


def load(name, settings=None):
    return optfish.load(INPUTS / f"{name}.toml", settings or {})


def messages(study, code):
    return " ".join(each.message for each in study.warnings if each.code == code)


def said(study):
    """The summary on one line."""
    console = Console(file=io.StringIO(), width=200)
    print_findings(study_findings(study, detail=False), console, console)
    return " ".join(console.file.getvalue().split())


def sheet(study):
    found = study_findings(study).sheet
    return " ".join(
        [
            *found.headline,
            *found.advice,
            *found.status,
            *found.options.notes,
            *found.assumptions,
            *found.weaknesses,
        ]
    )


@pytest.fixture(scope="module")
def capped():
    return load("closed-by-a-cap", {"uncertainty.ensemble": 10, "advice.years": 3, "advice.beyond": 10})


def test_a_rule_sets_its_quota_without_a_change_that_it_does_not_foresee():
    first = load("unforeseen-rule").annual.query("year == 2030").landings
    assert first.tolist() == approx([0.5 * 1e6 / 4] * 2, rel=1e-6)


def test_options_that_land_the_same_leave_the_same():
    study = load("season-options")
    closed, pause = (study.advice.options[name]["fish"] for name in ("closed", "pause"))
    assert (pause.landings, pause.below_limit) == (0, closed.below_limit)
    assert pause.biomass_after == approx(closed.biomass_after)
    # The season ends with January of the second year.
    r, K, start = 0.4, 56000, study.plans["pause"].run.biomass[12, 0, 0]
    assert closed.biomass_after == approx(K / (1 + (K / start - 1) * np.exp(-r / 12)), rel=1e-6)
    assert "at the start of Feb 2026" in study_findings(study).sheet.options.guide


def test_a_quota_that_a_cap_sets_is_not_called_a_finding(capped):
    assert capped.advice.quotas["plan"]["fish"].set_by == "max_rate"
    for words in (sheet(capped), said(capped)):
        assert "the scenario's cap on the rate closes the fishery for fish" in words
        assert "nearly every plausible fit" not in words


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"max_rate": 0.01}, "max_rate"),
        ({"max_rate": 3, "min_rate": 0.9}, "min_rate"),
        ({"max_landings_change": 0.01, "from_last_landings": True}, "max_landings_change"),
        ({"min_landings": {"fish": {"2025": 20000, "2026": 0}}}, "min_landings"),
        ({"min_biomass": {"fish": {"2025": 29500, "2026": 31000}}}, "min_biomass"),
        ({"max_rate": 3}, None),
    ],
)
def test_each_limit_that_binds_the_first_quota_is_named(keys, expected):
    money = {"stocks.fish.price": 1, "stocks.fish.cost_quadratic": 2e4, "economics.discount_rate": 0.03}
    plan = {"kind": "optimal", "starts": 1, **keys}
    settings = {"policies.plan": plan, "stocks.fish.season": "all year", "advice.beyond": 10}
    assert load("season-options", money | settings).advice.quotas["plan"]["fish"].set_by == expected


def test_the_interval_of_a_rule_is_of_what_it_gives_in_each_member(capped):
    assert "“escape”, the interval is of what the rule gives in each plausible fit" in said(capped)


def test_a_figure_that_a_stopped_fleet_cuts_is_not_called_given():
    study = load("mixed-interim")
    words = said(study)
    assert "97,300 t of prey (125,000 t was asked for)" in words
    assert "There the trawl fleet is stopped by its quota of pred in 2025" in words
    assert "† Under “big”, the trawl fleet is stopped by its quota of pred in 2026" in words
    big = study.advice.options["big"]["prey"]
    assert big.landings + big.left_unfished == approx(100_000)


def test_rounding_stops_no_fleet():
    study = load("rounding-stops-a-fleet")
    assert [fleet.stopped_by for fleet in study.plans["hs"].fleets.values()] == [{}, {}, {}]
    assert "stopped" not in said(study)


def test_a_lasting_change_is_said_to_leave_msy_as_it_was():
    study = load("season-options", {"changes.poor": {"years": 2025, "parameters": {"r": 0.5}}})
    assert "the MSY rate of fish has gone from 0.2 to 0.1" in messages(study, "changed-msy")
    assert "the MSY levels used here are those from before it" in sheet(study)
    passing = {"changes.poor": {"years": [2025, 2025], "parameters": {"r": 0.5}}}
    assert not messages(load("season-options", passing), "changed-msy")


def test_the_status_of_a_posterior_is_its_median(sampled):
    [(stock, status)] = sampled.status.items()
    members = sampled.member_status[stock]
    assert (members.biomass_ratio[-1] < status.biomass_ratio[-1]).mean() == approx(0.5, abs=0.01)
    assert (members.pressure_ratio[-1] < status.pressure_ratio[-1]).mean() == approx(0.5, abs=0.01)
    assert not messages(sampled, "central-case")


@pytest.mark.long
def test_plans_for_a_central_case_far_from_the_medians_are_warned_of(command, tmp_path):
    assert command(f"init {INPUTS / 'two-stocks.csv'} new").code == 0
    study = optfish.load(next((tmp_path / "new").glob("*.toml")), {"fit.stepping": "annual"})
    ratios = [(own.biomass_ratio[-1], own.pressure_ratio[-1]) for own in study.status.values()]
    assert approx((1.63, 0.5), rel=0.15) in ratios
    assert "central case" in messages(study, "central-case")


def test_the_past_has_no_risk_against_its_own_lowest_point(tmp_path):
    index = [1000, 800, 500, 250, 120, 90, 130, 200]
    rows = [f"{2000 + year},{0.4 * level},{level}" for year, level in enumerate(index)]
    (tmp_path / "data.csv").write_text("\n".join(["year,catch,index", *rows]))
    scenario = {
        "model": "schaefer",
        "data": {"file": str(tmp_path / "data.csv")},
        "stocks": {"cod": {"landings": "catch", "index": {"column": "index", "catchability": 1}}},
        "parameters": {"r": 0.6, "K": {"min": 800, "max": 1500}},
        "fit": {"method": "index", "stepping": "annual", "inference": "posterior", "max_steps": 8},
    }
    assert optfish.load(scenario).risks["historical"].below_limit == 0
    assert optfish.load(scenario, {"stocks.cod.limit": 300}).risks["historical"].below_limit > 0.9


def test_a_prior_that_the_data_narrow_is_not_called_hardly_narrowed(command, tmp_path):
    assert command(f"init {INPUTS / 'catch-only.csv'} new").code == 0
    study = optfish.load(next((tmp_path / "new").glob("*.toml")), {"fit.stepping": "annual"})
    [warning] = [each for each in study.fit_warnings if each.code == "prior-driven"]
    hardly = warning.message.partition("where the percentage")[0]
    for name, share in study.posterior.narrowing.items():
        assert share > 0.85 or f"{name} (" not in hardly
    assert "final_over_bmsy" in warning.message


def test_a_model_with_a_clock_has_no_equilibrium_analysis(command):
    scenario = f"{INPUTS / 'clock.toml'} --model-file {INPUTS / 'clock.py'} --set policies.rule=false"
    scenario += " --set fit.starts=8"
    run, analysis = command(f"run {scenario} --no-report"), command(f"analyse {scenario}")
    for done in (run, analysis):
        words = " ".join(done.out.split())
        assert (done.code, "unstable" in words, "cannot recover" in words) == (0, False, False)
        assert "no steady state, and so no equilibrium analysis" in words
    assert json.loads(command(f"analyse {scenario} --json").out)["equilibria"] == []


def test_the_sheet_gives_the_risk_and_does_not_cite_ices_for_it(sampled):
    assert "the chance of being below the limit afterwards is" in sheet(sampled)
    assert "ICES advice allows" not in sheet(sampled)
