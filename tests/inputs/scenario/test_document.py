"""`extends`, overrides, paths, encodings, and the resolved scenario."""

import json
import time

import numpy as np
import pytest

from optfish.errors import InputError
from optfish.inputs.scenario.document import parse_key, parse_value, parse_values, split_setting
from optfish.inputs.shipped import shipped_scenarios
from optfish.outputs.files.contents.data import data_csv
from optfish.settings import for_stock


def test_extends_merges_tables_and_keeps_the_baseline_first(put, load):
    inputs = load(put("a.toml", 'extends = "black-sea"\ndiet.fraction = 0.5\npolicies.a.kind = "constant"'))
    assert (inputs.scenario.diet.fitted_at, inputs.scenario.diet.fraction) == (0.63, 0.5)
    assert list(inputs.policies) == ["historical", "constant", "optimal", "fair", "a"]


def test_extends_replaces_a_parameter_whole_and_an_override_changes_one_end(put, load, mistakes):
    (line,) = mistakes(put("a.toml", 'extends = "black-sea"\nparameters.r.min = 0.3'))
    assert line.startswith("a.toml: parameters.r.max: is missing")
    bounds = load("black-sea", {"parameters.r.min": 0.3}).scenario.parameters["r"]
    assert (bounds.min, bounds.max) == (0.3, 1.5)


def test_a_circle_of_extends_is_shown(put, mistakes):
    put("b.toml", 'extends = "a.toml"')
    (line,) = mistakes(put("a.toml", 'extends = "b.toml"'))
    assert line.startswith("b.toml: extends: it is circular (a.toml -> b.toml -> a.toml)")


@pytest.mark.parametrize(
    ("base", "words"),
    [("3", "name of one"), ('"blak-sea"', "black-sea"), ('"black-sea.toml"', 'write "black-sea"')],
)
def test_a_bad_extends_names_its_fix(put, mistakes, base, words):
    (line,) = mistakes(put("a.toml", f"extends = {base}"))
    assert line.startswith("a.toml: extends: ")
    assert words in line


def test_a_mistake_is_blamed_on_the_file_or_override_that_made_it(put, edited, mistakes):
    edited("Nov-Jan", "Nov-Jam")
    found = mistakes(put("top.toml", 'extends = "study.toml"\nseed = -1'), {"parameters.r.min": 5})
    assert {tuple(line.split(": ")[:2]) for line in found} == {
        ("study.toml", "stocks.anchovy.season"),
        ("top.toml", "seed"),
        ("--set", "parameters.r"),
    }


def test_a_path_is_relative_to_its_own_file_and_an_override_to_the_working_folder(cod, put, load, tmp_path):
    cod()
    top = put("deep/er/top.toml", "extends = '..\\..\\cod.toml'")
    assert load(top).scenario.data.file == str((tmp_path / "cod.csv").resolve())
    put("other.csv", (tmp_path / "cod.csv").read_text())
    assert list(load(top, {"data.file": "other.csv"}).checksums) == ["other.csv"]


def test_overriding_part_of_a_short_form_keeps_the_rest(load):
    changes = {"policies.optimal.max_rate.anchovy": np.float64(0.3), "stocks.anchovy.landings.scale": 2}
    inputs = load("black-sea", changes)
    assert inputs.policies["optimal"].max_rate == {"*": "fitted", "anchovy": 0.3}
    assert inputs.data.observations.landings[0, 0] == 2 * 260670


def test_a_value_is_toml_or_else_text():
    assert [parse_value(text) for text in ("0.5", "Nov-Jan", "[1, 2]", "1\nx = 2")] == [
        0.5,
        "Nov-Jan",
        [1, 2],
        "1\nx = 2",
    ]
    assert parse_values("0.5, fitted") == [0.5, "fitted"]
    assert parse_key('stocks."ple.27".price') == ("stocks", "ple.27", "price")
    assert split_setting('stocks."a=b".x=c=d') == ('stocks."a=b".x', "c=d")
    with pytest.raises(InputError, match="KEY=VALUE"):
        split_setting("diet.fraction")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1254"])
def test_a_scenario_opens_however_it_was_saved(put, load, encoding):
    text = 'extends = "black-sea"\r\ntitle = "Karadeniz\'de balıkçılık <b>$"\r\n'
    assert load(put("a.toml", text.encode(encoding))).scenario.title == "Karadeniz'de balıkçılık <b>$"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("model = fox", "needs quotes"),
        ("model = “fox”", "straight quotes"),
        ("seed = 0,5", "decimal point"),
        ("```toml", "backticks"),
    ],
)
def test_bad_toml_gets_its_line_and_a_hint(put, mistakes, line, words):
    (found,) = mistakes(put("a.toml", f"# a study\n{line}"))
    assert "line 2" in found
    assert words in found


@pytest.mark.parametrize(
    "text",
    ["#" * 1_000_001, "a." * 400 + "a = 1", "a = " + "[" * 5000, "".join(f"k{n} = 1\n" for n in range(5000))],
    ids=["size", "dotted", "nested", "keys"],
)
def test_a_file_far_beyond_real_use_is_refused_quickly(put, mistakes, text):
    started = time.process_time()
    assert len(mistakes(put("a.toml", text))) <= 201
    assert time.process_time() - started < 3


def test_a_no_break_space_is_a_space_except_in_quotes(put, load):
    assert load(put("a.toml", 'extends\xa0= "fox"\ntitle =\xa0"a\xa0b"')).scenario.title == "a\xa0b"


def reloaded(load, inputs):
    return load(json.loads(json.dumps(inputs.scenario.model_dump(mode="json", exclude_none=True))))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_resolved_shipped_scenario_loads_to_the_same_thing(load, name):
    first = load(name)
    again = reloaded(load, first)
    assert (again.scenario, again.policies, again.checksums) == (
        first.scenario,
        first.policies,
        first.checksums,
    )


@pytest.mark.filterwarnings("error")
def test_a_resolved_series_still_takes_its_settings_from_the_data_table(cod, load):
    changes = {
        "data.missing": -9,
        "stocks.cod.index": [{"column": "survey", "se": 0.2, "timing": "mean"}],
        "stocks.cod.price": dict.fromkeys(range(2000, 2020), 5),
    }
    first = load(cod({2004: (10, -9)}), changes)
    again = reloaded(load, first)
    assert (again.scenario, data_csv(again)) == (first.scenario, data_csv(first))


def test_a_cap_for_one_stock_leaves_the_inherited_cap_on_the_other(put, load):
    text = 'extends = "black-sea"\npolicies.optimal.max_rate = { anchovy = 0.3 }'
    caps = load(put("a.toml", text)).policies["optimal"].max_rate
    assert [for_stock(caps, stock) for stock in ("anchovy", "bonito")] == [0.3, "fitted"]


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("a." * 40_000 + "a = 1", "30 dotted parts"),
        ("[" + '"a" . ' * 40_000 + "a]", "30 dotted parts"),
        ("x = {" + "1." * 40_000 + "a = 1}", "30 dotted parts"),
        ("".join(f"[stocks.s{n}]\n" for n in range(20_000)), "more than 200 entries"),
        ("".join(f"parameters.p{n} = 1\n" for n in range(2000)), "more than 1,000 entries"),
        ("x = [" + "1," * 100_001 + "]", "100,000 keys and values"),
        ("".join(f"stocks.s{n}.index = {['a'] * 100}\n" for n in range(11)), "more than 1,000 series"),
    ],
    ids=["key", "table", "inline", "stocks", "parameters", "values", "series"],
)
def test_a_scenario_past_a_limit_is_told_the_limit(put, mistakes, text, limit):
    assert limit in "".join(mistakes(put("a.toml", f'model = "schaefer"\n{text}')))


def test_dots_in_text_and_comments_are_no_key(put, load):
    dots = "a." * 50
    assert load(put("a.toml", f'extends = "fox" # {dots}\ntitle = """\n{dots}"""')).scenario.title == dots


def test_false_removes_an_inherited_key_but_stays_a_flag_s_value(load):
    changes = {"final_biomass": False, "max_landings_change": {"anchovy": 0.1, "*": False}}
    given = {
        f"policies.fair.{key}": value for key, value in (changes | {"from_last_landings": False}).items()
    }
    fair = load("black-sea", given).policies["fair"]
    assert (fair.final_biomass, fair.max_landings_change, fair.from_last_landings) == (
        None,
        {"anchovy": 0.1},
        False,
    )


def test_a_value_for_one_fleet_leaves_the_others_theirs_and_a_change_can_be_removed(put, load):
    put("base.toml", 'extends = "black-sea-what-if"\n[policies.new]\nkind = "optimal"\nmax_rate = 0.3\n')
    whole = load("black-sea-what-if")
    (fleet, *_), (change, *rest) = whole.scenario.fleets, whole.scenario.changes
    found = load("base.toml", {f"policies.new.max_rate.{fleet}": 0.1, f"changes.{change}": False})
    assert found.policies["new"].max_rate == {"*": 0.3, fleet: 0.1}
    assert list(found.scenario.changes) == rest
