"""Finished results open again."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import optfish
from tests.findings.examples import ONE_STOCK, changed

RELEASED = Path(__file__).parents[2] / "release/0.1"


def test_the_tables_come_back_as_the_study_had_them_with_names_as_text(tmp_path):
    policies = {name: {"kind": "constant"} for name in ("=a;-b", "NA", "007", 'ç, "x"')}
    study = optfish.load(
        changed(ONE_STOCK, stocks={"1e3": {"price": 1, "cost_linear": 0}}, policies=policies)
    )
    optfish.write(study, tmp_path, report=False)
    (tmp_path / "mine.csv").write_text("a,b\n1,2\n")
    found = optfish.read(tmp_path)
    assert list(found.tables) == ["annual", "monthly"]
    pd.testing.assert_frame_equal(found.annual, study.annual, check_exact=True)
    pd.testing.assert_frame_equal(found.monthly, study.monthly, check_exact=True)
    assert found.results["policies"]["NA"]["npv"] == pytest.approx(400)
    assert optfish.load(found.scenario).scenario == study.scenario
    with pytest.raises(AttributeError, match='Did you mean "annual"'):
        _ = found.anual


def test_a_sweep_is_written_and_read(tmp_path):
    swept = optfish.sweep(ONE_STOCK, {"stocks.cod.price": [1, 2.5]})
    optfish.write(swept, tmp_path, report=False)
    found = optfish.read(tmp_path)
    assert list(found.sweep.query("policy == 'today'").npv) == pytest.approx([400, 1000])
    assert (list(found.sweep), found.scenario) == (list(swept.table), {})
    assert set(found.sweep_parameters.query("parameter == 'K'").value) == {1000}


def test_the_folders_of_the_first_release_open():
    found = optfish.read(RELEASED / "folder")
    for name in ("annual", "monthly", "frontier"):
        pd.testing.assert_frame_equal(found.tables[name], pd.read_csv(RELEASED / f"folder/{name}.csv"))
    assert found.scenario["model"] == found.results["model"]
    assert sorted(optfish.read(RELEASED / "sweep").tables) == ["sweep", "sweep_parameters"]
    assert optfish.read(RELEASED / "analysis").analysis["equilibria"]


def test_reading_loads_no_solver():
    code = "import optfish, sys; optfish.read(sys.argv[1]); assert not {'casadi', 'pyomo'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code, RELEASED / "folder"], check=True)


def test_an_edited_table_is_read_with_a_warning(tmp_path):
    optfish.write(optfish.load(ONE_STOCK), tmp_path, report=False)
    (tmp_path / "annual.csv").write_text("policy,year\ntoday,1\n")
    with pytest.warns(UserWarning, match=r"annual\.csv changed"):
        assert list(optfish.read(tmp_path).annual.year) == [1]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("results.json", None, "no results of optfish here"),
        ("results.json", "[1]", "does not hold results"),
        ("results.json", '{"format": 2}', "its format is 2"),
        ("annual.csv", "policy;year\na;1\n", "not a table as optfish writes"),
        ("annual.csv", "policy,year\na,1\nb", "not a table as optfish writes"),
        ("annual.csv", "", "not a table as optfish writes"),
    ],
)
def test_what_is_not_results_is_refused(tmp_path, name, content, words):
    path = Path(shutil.copytree(RELEASED / "folder", tmp_path / "out"), name)
    path.unlink() if content is None else path.write_text(content)
    with pytest.raises(optfish.InputError, match=words):
        optfish.read(path.parent)


def test_a_file_is_not_a_folder():
    with pytest.raises(optfish.InputError, match="not a folder"):
        optfish.read(RELEASED / "folder/results.json")
