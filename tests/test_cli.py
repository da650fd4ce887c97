"""The commands, their files and their exit codes."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import optfish
from optfish.study import fit_stages as stages

SMALL = "predator-prey --set years=[2030,2034] --set solver=casadi --no-report"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def test_the_tables_agree_with_each_other_and_with_the_results(command):
    done = command(f"run {SMALL} --out out")
    assert done.code == 0
    assert "optimal" in done.out
    annual, monthly = (pd.read_csv(f"out/{name}.csv") for name in ("annual", "monthly"))
    assert list(annual)[:10] == [
        "policy",
        "year",
        "stock",
        "biomass",
        "harvest_rate",
        "landings",
        "eaten",
        "revenue",
        "cost",
        "profit",
    ]
    assert list(monthly) == ["policy", "year", "month", "stock", "biomass", "harvest_rate", "landings"]
    by_year = monthly.groupby(["policy", "year", "stock"], sort=False)
    assert list(by_year.landings.sum()) == pytest.approx(list(annual.landings))
    assert list(by_year.biomass.first()) == list(annual.biomass)
    assert list(annual.revenue - annual.cost) == pytest.approx(list(annual.profit))
    prey = json.loads(Path("out/results.json").read_text())["policies"]["today"]["stocks"]["prey"]
    assert prey["mean_landings"] == pytest.approx(
        annual.query("policy == 'today' and stock == 'prey'").landings.mean()
    )


def test_the_same_input_gives_the_same_bytes_in_another_process(command):
    command(f"run {SMALL} --set economics.discount_rate=0.1 --out other")
    command(f"run {SMALL} --out here")
    subprocess.run(
        [sys.executable, "-m", "optfish", "run", *SMALL.split(), "--out", "there"],
        check=True,
        capture_output=True,
    )
    assert contents("here") == contents("there") != contents("other")


def test_the_provenance_runs_again_to_the_same_figures(command):
    command(f"run {SMALL} --out out")
    found = json.loads(Path("out/results.json").read_text())
    assert (
        optfish.load(found["provenance"]["scenario"]).plans["optimal"].npv
        == found["policies"]["optimal"]["npv"]
    )


@pytest.mark.parametrize(
    ("setting", "code", "words"),
    [
        ("stocks.prey.season=Nov-Jam", 2, ["stocks.prey.season", "Nov-Jan"]),
        ("policies.optimal.min_landings.prey=1e7", 3, ['policy "optimal"', "min_landings"]),
    ],
)
def test_a_failure_says_why_and_leaves_earlier_results(command, setting, code, words):
    command(f"run {SMALL} --out out")
    before = contents("out")
    done = command(f"run {SMALL} --out out --set {setting}")
    assert (done.code, done.out) == (code, "")
    assert all(word in done.err for word in words)
    assert contents("out") == before


def test_an_interruption_while_the_files_are_swapped_puts_the_old_ones_back(command, monkeypatch):
    command(f"run {SMALL} --out out")
    before, replace, calls = contents("out"), os.replace, []

    def interrupted(source, target):
        calls.append(target)
        if Path(target).name == "monthly.csv" and calls.count(target) == 1:
            raise KeyboardInterrupt
        replace(source, target)

    monkeypatch.setattr(os, "replace", interrupted)
    assert command(f"run {SMALL} --out out --set economics.discount_rate=0.1").code == 130
    assert contents("out") == before
    assert len(os.listdir("out")) == len(before)


def test_ctrl_c_stops_a_run_even_if_a_library_swallows_it(command, monkeypatch):
    stability = stages.stability

    def careless(*arguments):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return stability(*arguments)

    monkeypatch.setattr(stages, "stability", careless)
    assert command(f"run {SMALL} --out out --set parameters.M=0.0987").code == 130
    assert not Path("out").exists()


def test_a_study_with_no_fish_is_refused(command):
    assert "every stock starts at 0" in command("run schaefer --set parameters.x_0=0").err


def test_markup_in_a_title_is_printed_as_it_stands(command):
    assert "[bold]Çaça[/] $x$" in command(f"run {SMALL} --set 'title=[bold]Çaça[/] $x$'").out


def test_a_sweep_gives_each_points_own_figures_and_outlives_a_failure(command):
    done = command(
        f"sweep {SMALL} policies.optimal.min_landings.prey=0,1e7,-1 economics.discount_rate=0.02,0.08 --out "
        f"out"
    )
    assert done.code == 0
    assert done.err.count("failed at") == 4
    table = pd.read_csv("out/sweep.csv")
    assert table.error.notna().sum() == 4
    alone = optfish.load("predator-prey", {"years": [2030, 2034], "economics.discount_rate": 0.08})
    point = table[(table["economics.discount_rate"] == 0.08) & (table.policy == "optimal")]
    assert point.npv.sum() == pytest.approx(alone.plans["optimal"].npv, rel=1e-7)


def test_a_sweep_repeats_only_the_stages_that_a_setting_changes(monkeypatch):
    counts = {"fitted": 0, "reconstruct": 0}

    def counted(name, stage):
        def call(*arguments):
            counts[name] += 1
            return stage(*arguments)

        return call

    for name in counts:
        monkeypatch.setattr(stages, name, counted(name, getattr(stages, name)))
    grid = {"history.smoothing": [0.011, 0.012], "economics.discount_rate": [0.02, 0.03, 0.04]}
    settings = {"years": [2000, 2007], "fit.starts": 17, "policies.optimal": False, "policies.fair": False}
    assert optfish.sweep("black-sea", grid, settings).table.npv.nunique() > 12
    assert counts == {"fitted": 1, "reconstruct": 2}


def test_a_sweep_of_a_misspelt_key_or_too_many_points_is_refused(command):
    done = command(f"sweep {SMALL} economics.discount_rat=0.1,0.2")
    assert (done.code, done.err.count("discount_rate")) == (2, 1)
    values = ",".join(map(str, range(101)))
    assert "limit is 10,000" in command(f"sweep {SMALL} seed={values} parameters.K={values}").err


def test_scenarios_are_compared_in_a_table_and_in_plots(command):
    assert command("compare schaefer fox --set policies.optimal=false --out out").code == 0
    assert list(pd.read_csv("out/compare.csv").scenario) == ["schaefer", "fox"]
    assert Path("out/compare-npv.png").read_bytes().startswith(b"\x89PNG")


def test_list_names_every_scenario_and_model(command):
    assert {"black-sea-article", "pella-tomlinson", "predator-feedback"} <= set(command("list").out.split())


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_ensemble_resumes_to_the_same_figures_with_other_workers(command):
    line = "run simulated-stock --set uncertainty.ensemble=40 --set solver=casadi --no-report"
    process = subprocess.Popen(
        [sys.executable, "-m", "optfish", *line.split(), "--out", "out"], stderr=subprocess.DEVNULL
    )
    while len(list(Path("out").glob(".pieces/*.piece"))) < 3:
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(signal.SIGKILL)
    process.wait()
    assert not Path("out/results.json").exists()
    kept = set(Path("out").glob(".pieces/*"))
    assert command(f"{line} --set uncertainty.ensemble=2 --out out").code == 0
    assert set(Path("out").glob(".pieces/*")) == kept, "another run leaves these pieces, and none of its own"
    assert command(f"{line} --out out --workers 2").code == 0
    stages.shared_stages.clear()
    command(f"{line} --out whole")
    assert contents("out") == contents("whole")
    assert not Path("out/.pieces").exists()


def test_every_public_name_can_be_had():
    assert all(callable(getattr(optfish, name)) for name in optfish.__all__)


def test_a_sweep_and_a_comparison_take_rules_and_keep_their_columns_apart():
    scenario = {
        "extends": "schaefer",
        "closed_loop": {"runs": 2, "rules": {"own": {"kind": "function", "function": "rule"}}},
    }
    rules, settings = {"rule": lambda year, seen: dict.fromkeys(seen, 1.0)}, {"policies.optimal": False}
    table = optfish.sweep(scenario, {"years": [[2030, 2031], [2030, 2032]]}, settings, rules=rules).table
    assert table.columns.is_unique
    assert set(table.period) == {"2030-2031", "2030-2032"}
    assert not optfish.compare(scenario, overrides=settings, rules=rules).table.error.any()


def test_a_sweep_says_when_its_costs_move_with_the_price(command):
    line = "sweep simulated-stock --set policies.steady=false --set advice.policy=carry-on --no-report"
    assert "Costs differ" in command(f"{line} stocks.hake.price=900,1800").out
    assert "Costs differ" not in command(f"{line} advice.years=3,4").out


def test_a_quota_on_a_feedback_model_is_reported(command):
    quota = "--set policies.q.kind=quota --set policies.q.quota.prey=2"
    assert command(f"run prey-feedback --set policies.optimal=false {quota}").code == 0
    assert "The phase plane" in Path("results/prey-feedback/report.html").read_text(encoding="utf-8")
