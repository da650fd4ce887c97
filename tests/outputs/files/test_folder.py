"""Only what an earlier run wrote is replaced or removed, and none of that stays beside newer files."""

import json
import os
import shutil
import sys
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

import optfish
from optfish.outputs.files import names, write_files
from optfish.outputs.files.folder import ResultsFolder
from optfish.outputs.files.names import FileNames
from optfish.parallel import Runner

RELEASED = Path(__file__).parents[2] / "release/0.1"
GIVEN = "--set policies.optimal=false --set years=[2030,2032] --out out"
RUN = f"run schaefer {GIVEN} --no-report"
SWEEP = f"sweep schaefer parameters.E=500,900 {GIVEN}"
TABLES = ["annual.csv", "monthly.csv", "results.json"]
links = pytest.mark.skipif(sys.platform == "win32", reason="links need privileges")


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def visible(folder="out"):
    return sorted(name for name in os.listdir(folder) if not name.startswith("."))


def put(name, text="mine"):
    Path("out").mkdir(exist_ok=True)
    Path("out", name).write_text(text)


def write(files, command="run"):
    return ResultsFolder(Path("out"), FileNames(command, tuple(files))).write(files)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_work(monkeypatch):
    def refuse(*_):
        pytest.fail("work began")

    monkeypatch.setattr(Runner, "map", refuse)
    for stage in ("plans", "analysis"):
        monkeypatch.setattr(optfish.Study, stage, property(refuse))


@pytest.mark.parametrize(
    ("line", "name"),
    [
        *((RUN, name) for name in TABLES),
        (f"run schaefer {GIVEN}", "report.html"),
        (f"run predator-prey {GIVEN}", "frontier.csv"),
        (SWEEP, "sweep.csv"),
        (SWEEP, "sweep-npv.png"),
        (SWEEP, "sweep-npv-by-parameters.E.png"),
        (f"compare schaefer fox {GIVEN}", "compare-parameters.csv"),
        ("analyse schaefer --out out", "analysis.json"),
        ("analyse schaefer --out out", "yield-E.png"),
        ("init schaefer out", "schaefer.toml"),
    ],
)
def test_a_users_file_in_the_way_stops_a_command_before_any_work(command, no_work, line, name):
    put(name)
    done = command(line)
    assert (done.code, done.out) == (2, "")
    assert str(Path("out", name)) in done.err
    assert os.listdir("out") == [name]
    assert contents() == {name: b"mine"}


def test_write_refuses_before_any_work_too(no_work):
    put("annual.csv")
    with pytest.raises(optfish.InputError, match=r"annual\.csv: optfish did not write this"):
        optfish.write(optfish.load("schaefer"), "out")


def test_a_users_files_that_are_not_in_the_way_stay(command):
    for name in ("report.html", "frontier.csv"):
        put(name)
    assert command(RUN).code == command(RUN).code == 0
    assert contents()["report.html"] == contents()["frontier.csv"] == b"mine"


def test_the_report_of_an_earlier_run_goes(command):
    command(f"run schaefer {GIVEN}")
    assert "report.html" in visible()
    assert command(RUN).code == 0
    assert visible() == TABLES


def test_earlier_plots_go_and_other_commands_files_stay(command):
    command(RUN)
    put("sweep-notes.png")
    assert command(SWEEP).code == 0
    plots = [name for name in visible() if name.endswith(".png") and name != "sweep-notes.png"]
    foreseen = names.of_comparison("sweep", plots=True).patterns
    assert plots and all(any(fnmatchcase(plot, pattern) for pattern in foreseen) for plot in plots)
    assert command(f"{SWEEP} --no-report").code == 0
    assert visible() == sorted([*TABLES, "sweep.csv", "sweep-parameters.csv", "sweep-notes.png"])


@pytest.mark.parametrize("recorded", [True, False])
def test_the_analysis_of_another_model_leaves_no_plot_of_the_first(command, recorded):
    if recorded:
        write({"analysis.json": "{}", "yield-h.png": "a plot"}, "analyse")
    else:
        shutil.copytree(RELEASED / "analysis", "out")
        assert "yield-h.png" in visible()
    assert command("analyse schaefer --out out").code == 0
    assert visible() == ["analysis.json", "bifurcation-E.png", "phase-line.png", "yield-E.png"]


def test_a_sweep_replaces_that_of_the_first_release(command):
    shutil.copytree(RELEASED / "sweep", "out")
    assert command(f"{SWEEP} --no-report").code == 0
    assert visible() == ["sweep-parameters.csv", "sweep.csv"]


@pytest.mark.parametrize("name", ["replaced.csv", "removed.png"])
def test_a_file_that_the_user_has_edited_is_kept(name):
    write({"replaced.csv": "1", "removed.png": "1"})
    put(name, "2")
    before = contents()
    with pytest.raises(optfish.InputError, match=f"{name}: this has been changed"):
        write({"replaced.csv": "3"})
    assert contents() == before
    Path("out", name).rename("out/kept")
    write({"replaced.csv": "3"})
    assert visible() == ["kept", "replaced.csv"]


@pytest.mark.parametrize(
    ("name", "edit", "later"),
    [
        ("annual.csv", lambda text: text.replace(b"\n", b"\r\n"), 0),
        ("annual.csv", lambda text: text + b"my note\n", 0),
        ("annual.csv", lambda text: text.replace(b"2030", b"2029"), 3600),
        ("monthly.csv", lambda text: b"year,catch\n2000,1\n", 0),
        ("results.json", lambda text: json.dumps(json.loads(text)).encode(), 0),
    ],
)
def test_an_edited_file_of_the_first_release_is_kept(command, name, edit, later):
    shutil.copytree(RELEASED / "folder", "out", copy_function=shutil.copyfile)
    path = Path("out", name)
    path.write_bytes(edit(path.read_bytes()))
    os.utime(path, (0, path.stat().st_mtime + later))
    before = contents()
    done = command(RUN)
    assert done.code == 2 and str(path) in done.err
    assert contents() == before


@links
@pytest.mark.parametrize("target", ["same.csv", "missing.csv"])
def test_a_link_is_the_users(target):
    write({"a.csv": "1"})
    Path("out/a.csv").rename("out/same.csv")
    Path("out/a.csv").symlink_to(target)
    with pytest.raises(optfish.InputError, match=r"a\.csv"):
        write({"a.csv": "2"})
    assert os.readlink("out/a.csv") == target


@links
def test_the_folder_itself_may_be_a_link():
    Path("real").mkdir()
    Path("out").symlink_to("real")
    write({"a.csv": "1"})
    write({"a.csv": "2"})
    assert contents("real")["a.csv"] == b"2"


def test_a_table_of_ours_that_the_scenario_reads_is_kept(command):
    write({"annual.csv": "year,fish\n2030,900\n2031,900\n2032,900\n"})
    before, table = contents(), "--set policies.t.kind=table --set policies.t.file=out/annual.csv"
    done = command(f"{RUN} {table}")
    assert done.code == 2 and "annual.csv: the scenario reads this file" in done.err
    assert contents() == before


def test_a_file_that_appears_during_the_work_is_kept_whatever_its_name():
    folder = ResultsFolder(Path("out"), FileNames("run", ("a.csv",)))
    put("unforeseen.xlsx")
    with pytest.raises(optfish.InputError, match="unforeseen"):
        folder.write({"a.csv": "1", "unforeseen.xlsx": b"1"})
    with pytest.raises(optfish.InputError, match="unforeseen"):
        write_files(Path("out"), {"unforeseen.xlsx": b"1"})
    assert contents() == {"unforeseen.xlsx": b"mine"}


def test_a_record_reaches_no_file_outside_its_folder():
    write({"a.csv": "1"})
    Path("a.csv").write_text("1")
    record = Path("out/.optfish-run.sha256")
    record.write_text(record.read_text().replace("a.csv", "../a.csv"))
    write({"b.csv": "2"})
    assert Path("a.csv").exists()


@pytest.mark.parametrize("swaps", range(5))
def test_a_run_killed_while_writing_leaves_a_folder_that_the_next_can_use(monkeypatch, swaps):
    write({"a.csv": "1", "b.csv": "1", "old.png": "1"})
    replace, calls = os.replace, []

    def copying_the_folder(source, target):
        if len(calls) == swaps:
            shutil.copytree("out", "killed")
        calls.append(replace(source, target))

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", copying_the_folder)
        write({"a.csv": "2", "b.csv": "2", "new.png": "2"})
    shutil.rmtree("out")
    Path("killed").rename("out")
    for left in Path("out").glob(".writing-*"):
        os.utime(left, (0, 0))
    write({"a.csv": "3"})
    assert sorted(os.listdir("out")) == [".optfish-run.sha256", "a.csv"]


@pytest.mark.parametrize(
    "out", ["taken/out", "x" * 300, f"new/{'x' * 300}/out"], ids=["file", "long", "deep"]
)
@pytest.mark.parametrize(
    "line", ["run schaefer --out", "analyse fox --out", "sweep fox seed=1 --out", "init fox"]
)
def test_a_folder_that_cannot_be_made_is_refused_before_any_work(command, no_work, line, out):
    Path("taken").write_text("a file")
    done = command(f"{line} {out}")
    assert done.code == 2
    assert f"{Path(out)}: files cannot be written" in done.err
    assert os.listdir() == ["taken"]


def test_files_are_made_in_folders_that_are_not_kept_from_colleagues(monkeypatch):
    """On Windows, the mode 0o700 gives a folder an access list that its files keep when they are moved."""
    modes, make = [], os.mkdir

    def noting_the_mode(path, mode=0o777):
        modes.append(mode)
        make(path, mode)

    monkeypatch.setattr(os, "mkdir", noting_the_mode)
    write_files(Path("out"), {"a.csv": "a"})
    assert set(modes) == {0o777}
    assert os.listdir("out") == ["a.csv"]


def test_a_protected_folder_is_refused_at_the_first_try(monkeypatch):
    tried = []

    def refusing(path, mode=0o777):
        tried.append(Path(path).name)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refusing)
    with pytest.raises(optfish.InputError, match="Access is denied"):
        write_files(Path("out"), {"a.csv": "a"})
    assert len(tried) == 1
