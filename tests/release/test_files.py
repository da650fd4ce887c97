"""Released files keep their names, keys and columns, and those that a release wrote still open."""

import json
import shutil
import warnings

import pandas as pd
import pytest

import optfish
from tests.release import observed
from tests.release.kept import changed_figures
from tests.release.releases import COMMANDS, RELEASES

every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_keeps_its_files_keys_and_columns(command, tmp_path, name):
    release = COMMANDS[name]
    assert command(release.command_line(name, "out")).code == 0
    today = observed.layout(tmp_path / "out")
    for file, released in release.frozen("files")[name].items():
        if file.endswith(".csv"):
            assert today[file][: len(released)] == released, "new columns go at the end"
        else:
            assert sorted(set(released) - set(today[file])) == [], file
    if name.startswith("analyse"):
        content = json.loads((tmp_path / "out/analysis.json").read_text(encoding="utf-8"))
        assert changed_figures(name, observed.figures(content, observed.ANALYSIS_HEADLINES)) == {}


@every_release
def test_released_results_open_whole(release):
    folder = release.folder / "folder"
    with warnings.catch_warnings(action="error"):
        done = optfish.read(folder)
    assert done.results == json.loads((folder / "results.json").read_text(encoding="utf-8"))
    files = {path.stem.replace("-", "_"): path for path in folder.glob("*.csv")}
    assert done.tables.keys() == files.keys()
    for name, path in files.items():
        pd.testing.assert_frame_equal(getattr(done, name), pd.read_csv(path), check_dtype=False)


@every_release
def test_the_scenario_in_released_results_runs_again_to_their_tables(release):
    results = json.loads((release.folder / "folder/results.json").read_text(encoding="utf-8"))
    study = optfish.load(results["provenance"]["scenario"])
    for table in ("annual", "monthly"):
        released = pd.read_csv(release.folder / f"folder/{table}.csv")
        today = getattr(study, table)[released.columns]
        pd.testing.assert_frame_equal(today, released, check_dtype=False, rtol=2e-4, atol=1e-3)


@every_release
def test_a_run_replaces_the_folder_that_the_release_wrote(command, tmp_path, release):
    shutil.copytree(release.folder / "folder", "out")
    assert command("run schaefer --set policies.optimal=false --no-report --out out").code == 0
    assert set(pd.read_csv("out/annual.csv").stock) == {"fish"}
    left = {path.name for path in (tmp_path / "out").iterdir() if not path.name.startswith(".")}
    assert left == {"results.json", "annual.csv", "monthly.csv"}


def test_the_data_command_prints_what_it_did(command):
    folder = RELEASES[0].folder
    done = command(f'data "{(folder / "scenarios/black-sea.toml").as_posix()}"')
    assert done.out == (folder / "black-sea-data.csv").read_text(encoding="utf-8")
