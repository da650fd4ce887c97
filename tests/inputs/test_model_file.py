"""An analyst's own code runs only when they name its file, and its errors give the line."""

import pytest

import optfish

MODEL = """\
import optfish

def flows(x, p):
    return [optfish.Flow("growth", p.r * x.N, into="N"), optfish.Harvest("N", p.h * x.N)]

MODEL = optfish.Model("mine", states={"N": "cod"}, parameters={"r": "r"}, controls={"h": "N"}, flows=flows)
"""
SCENARIO = {"model": "mine", "parameters": {"r": 1, "h": 0.5}}


def test_a_model_from_a_file_can_be_named_in_a_scenario(put, load):
    assert load(SCENARIO, model_file=put("mine.py", MODEL)).fishery.model.symbols == ("r", "h", "N_0")


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("p.r *", "p.rr *", 4),
        ("def flows(x, p):", "def flows(x, p)", 3),
        ("import optfish", "raise SystemExit", 1),
        ("states=", "stats=", 6),
    ],
)
def test_an_error_in_a_model_names_its_file_and_line(put, mistakes, old, new, line):
    (found,) = mistakes(SCENARIO, model_file=put("mine.py", MODEL.replace(old, new)))
    assert found.startswith(f"mine.py, line {line}: ")


def test_each_model_file_imports_the_module_beside_it(put, load):
    text = "from helpers import NAME\n" + MODEL.replace('"mine"', "NAME")
    for name in ("one", "other"):
        put(f"{name}/helpers.py", f"NAME = {name!r}")
        found = load(SCENARIO | {"model": name}, model_file=put(f"{name}/mine.py", text))
        assert found.fishery.model.name == name


def test_a_file_with_no_model_says_how_to_declare_one(put, mistakes):
    assert "optfish.Model" in mistakes(SCENARIO, model_file=put("mine.py", "x = 1"))[0]


@pytest.mark.parametrize(
    "setting",
    [
        {"model": "mine.py"},
        {"model": "mine"},
        {"model_file": "mine.py"},
        {"extends": "mine.py"},
        {"data.file": "mine.py"},
        {"closed_loop.rules.a": {"kind": "function", "function": "mine.rule"}},
        {"parameters.r": "__import__('mine')"},
    ],
    ids=str,
)
def test_no_key_of_a_scenario_runs_code(put, mistakes, tmp_path, monkeypatch, setting):
    monkeypatch.syspath_prepend(tmp_path)
    put("mine.py", "open('ran', 'w').close()\n" + MODEL)
    mistakes("black-sea", setting)
    assert not (tmp_path / "ran").exists()


GROWTH = 1.0


def flows_that_read_a_global(x, p):
    return [optfish.Flow("growth", GROWTH * x.x * (1 - x.x), into="x"), optfish.Harvest("x", p.h * x.x)]


def test_each_load_sees_the_variables_that_a_model_reads_as_they_then_are(monkeypatch):
    model = optfish.Model(
        "own", states={"x": "stock"}, parameters={}, controls={"h": "x"}, flows=flows_that_read_a_global
    )
    scenario = {"years": [2000, 2049], "parameters": {"h": 0.5, "x_0": 0.6}}
    first = optfish.load(scenario, model=model)
    assert first.annual.biomass.iloc[-1] == pytest.approx(0.5, rel=1e-4)
    monkeypatch.setitem(globals(), "GROWTH", 2.0)
    assert optfish.load(scenario, model=model).annual.biomass.iloc[-1] == pytest.approx(0.75, rel=1e-4)
