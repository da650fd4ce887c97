"""The JSON Schema accepts the files that optfish does, and marks the mistakes that show in one file."""

import json
import re
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from optfish.inputs.scenario.json_schema import schema_text
from optfish.inputs.shipped import shipped_scenarios

ROOT = Path(__file__).parents[3]


def mistakes(text):
    return [
        each.json_path for each in Draft7Validator(json.loads(schema_text())).iter_errors(tomllib.loads(text))
    ]


def test_the_command_prints_a_schema_in_which_every_key_is_described(command):
    schema = json.loads(command("schema").out)
    Draft7Validator.check_schema(schema)
    tables = [
        part for each in (schema, *schema["definitions"].values()) for part in each.get("anyOf", [each])
    ]
    keys = [(name, key) for table in tables for name, key in table.get("properties", {}).items()]
    assert len(keys) > 100
    assert [name for name, key in keys if not key.get("description")] == []


def test_every_shipped_scenario_and_every_one_in_the_guides_is_valid():
    files = [*shipped_scenarios().values(), *ROOT.glob("tests/release/*/*/*.toml")]
    texts = [file.read_text(encoding="utf-8") for file in files]
    for page in ROOT.glob("docs/**/*.md"):
        texts += re.findall(r"(?s)```toml\n(# [\w-]+\.toml\n.*?)```", page.read_text(encoding="utf-8"))
    assert {text[:60]: found for text in texts if (found := mistakes(text))} == {}


def test_the_reference_scenarios_are_valid(shared):
    files = [file for file in shared.glob("acceptance/*.toml") if "[fleets" not in file.read_text()]
    assert {file.name: found for file in files if (found := mistakes(file.read_text()))} == {}


@pytest.mark.parametrize(
    "line",
    [
        "policies.fair = false",
        "policies = false",
        "advice = false",
        "priors.r = false",
        "policies.optimal.max_rate = { anchovy = '80% msy', '*' = 0.3 }",
        "policies.optimal.min_biomass.anchovy = { 2031 = 'msy' }",
        "policies.quota.max_rate = 1",
        "start_month = 7",
        "data = { sheet = 2, missing = -999, where = { area = 27, kind = ['a', 1] } }",
        "stocks.cod = { price = { 2020 = 3 }, landings = 'catch', index = ['a', { column = 1, se = 'cv' }] }",
        "analysis.licences = 0.5",
    ],
)
def test_a_file_that_extends_another_may_give_a_part_or_a_short_form(line):
    assert mistakes(f"extends = 'black-sea'\n{line}") == []


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("title = 'no model'", "$"),
        ("model = 'fox'\npolicies.a.rate = 1", "$.policies.a"),
        ("model = 'fox'\neconomics.discount_rat = 0.1", "$.economics"),
        ("model = 'fox'\nuncertainty.level = 90", "$.uncertainty.level"),
        ("model = 'fox'\nparameters.r.min = 1", "$.parameters.r"),
        ("model = 'fox'\nyears = [2000, 'x']", "$.years[1]"),
        ("model = 'fox'\nstocks.a.price = { y2020 = 1 }", "$.stocks.a.price"),
        ("model = 'fox'\npolicies.a = { kind = 'constant', rate = 'half msy' }", "$.policies"),
        ("model = 'fox'\npolicies.a = { kind = 'historical', max_rate = 1 }", "$.policies"),
    ],
)
def test_a_mistake_is_marked_where_it_is(text, place):
    assert mistakes(text) == [place]


def test_every_table_says_whether_it_takes_other_keys():
    """JSON Schema takes a table that does not say as open, and Tombi takes it as closed."""

    def silent_tables(part, path):
        if isinstance(part, dict):
            is_table = part.get("type") == "object" or "required" in part or "properties" in part
            if is_table and "additionalProperties" not in part:
                yield path
            for key, inner in part.items():
                yield from silent_tables(inner, f"{path}.{key}")
        elif isinstance(part, list):
            for inner in part:
                yield from silent_tables(inner, path)

    assert list(silent_tables(json.loads(schema_text()), "$")) == []
