"""The files of release 0.1 keep their names, keys and columns, and those that it wrote still open."""

import json
import shutil

import pandas as pd
import pytest

import optfish
from tests.release import observed
from tests.release.kept import changed_figures
from tests.release.observed import RELEASE, frozen


@pytest.mark.parametrize("name", observed.COMMANDS)
def test_a_command_keeps_its_files_keys_and_columns(command, tmp_path, name):
    assert command(observed.command_line(name, "out")).code == 0
    today = observed.layout(tmp_path / "out")
    for file, released in frozen("files")[name].items():
        if file.endswith(".csv"):
            assert today[file][: len(released)] == released, "new columns go at the end"
        else:
            assert sorted(set(released) - set(today[file])) == [], file
    if name.startswith("analyse"):
        content = json.loads((tmp_path / "out/analysis.json").read_text(encoding="utf-8"))
        assert changed_figures(name, observed.figures(content, observed.ANALYSIS_HEADLINES)) == {}


def test_the_scenario_in_released_results_runs_again_to_their_tables():
    results = json.loads((RELEASE / "folder/results.json").read_text(encoding="utf-8"))
    study = optfish.load(results["provenance"]["scenario"])
    for table in ("annual", "monthly"):
        released = pd.read_csv(RELEASE / f"folder/{table}.csv")
        today = getattr(study, table)[released.columns]
        pd.testing.assert_frame_equal(today, released, check_dtype=False, rtol=2e-4, atol=1e-3)


def test_a_run_replaces_the_folder_that_the_release_wrote(command, tmp_path):
    shutil.copytree(RELEASE / "folder", "out")
    assert command("run schaefer --set policies.optimal=false --no-report --out out").code == 0
    assert set(pd.read_csv("out/annual.csv").stock) == {"fish"}
    assert not {"report.html", "frontier.csv"} & {path.name for path in (tmp_path / "out").iterdir()}


def test_the_data_command_prints_what_it_did(command):
    done = command(f'data "{(RELEASE / "scenarios/black-sea.toml").as_posix()}"')
    assert done.out == (RELEASE / "black-sea-data.csv").read_text(encoding="utf-8")
