"""Whatever is done to a scenario, it loads or it is refused in words."""

import copy
import datetime
import os
import re
from contextlib import suppress

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from docs.reference import reference
from optfish import api
from optfish.errors import InputError
from optfish.inputs.scenario.document import parse_value, read_document, split_setting
from optfish.inputs.shipped import shipped_scenarios

EXAMPLES = int(os.environ.get("OPTFISH_MUTATIONS", "120"))
thorough = settings(max_examples=EXAMPLES, suppress_health_check=list(HealthCheck))

SERIES = {"column": "bonito", "se": "try_per_usd"}
BASES = [
    read_document(name, changes).content
    for name, changes in {
        "black-sea-uncertainty": {"stocks.anchovy.exchange_rate": "try_per_usd"},
        "black-sea": {
            "fit.method": "index",
            "stocks.bonito.index": [SERIES],
            "stocks.anchovy.effort": "try_per_usd",
            "policies.quota": {"kind": "quota", "quota": {"anchovy": 1e5}},
            "policies.table": {"kind": "table", "rates": {"bonito": [0.1] * 23}},
            "policies.closure": {"kind": "closure", "years": [2001, 2002], "stocks": ["bonito"]},
        },
        "prey-feedback": {},
        "schaefer": {"stocks.fish.price": dict.fromkeys(range(2030, 2050), 1)},
    }.items()
]
WORDS = st.sampled_from(
    [
        *sorted(set(re.findall(r'`"?([\w-]+)"?`', reference()))),
        "anchovy",
        "*",
        "",
        "2001",
        "a.b",
        "\0",
        "<list>",
    ]
)
TEXT = st.text("ab1.=~ \"'[]{},#\\\n\0ç", max_size=20)
VALUES = st.recursive(
    st.sampled_from([0, -1, 1, 2001, 10**30, 10**400, True, None, datetime.date(2000, 1, 1)])
    | st.floats()
    | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=4,
)


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


def loads_or_is_refused(scenario, overrides=None, purpose="run"):
    try:
        api.read_inputs(scenario, overrides, api.own_code(None), purpose=purpose)
    except InputError as error:
        assert error.problems
        assert not any("pydantic" in line or "Input should" in line for line in error.problems)


def test_the_scenarios_that_are_mutated_are_sound(load):
    for base in BASES:
        load(base)


@thorough
@given(st.data())
def test_a_scenario_with_mutated_keys_and_values_gives_only_input_errors(data):
    scenario = copy.deepcopy(data.draw(st.sampled_from(BASES)))
    for change in data.draw(
        st.lists(st.sampled_from(["drop", "set", "rename", "add"]), min_size=1, max_size=3)
    ):
        found = list(places(scenario))
        holder, key = found[data.draw(st.integers(0, len(found) - 1))]
        if change == "drop":
            del holder[key]
        elif change == "set" or isinstance(holder, list):
            holder[key] = data.draw(VALUES)
        else:
            holder[data.draw(WORDS)] = holder.pop(key) if change == "rename" else data.draw(VALUES)
    loads_or_is_refused(scenario, purpose=data.draw(st.sampled_from(["run", "analyse", "data"])))


@thorough
@given(
    st.sampled_from(
        ["", "stocks.anchovy.", "policies.fair.", "closed_loop.rules.constant.", "data.", "fit."]
    ),
    st.lists(WORDS, min_size=1, max_size=3),
    VALUES,
)
def test_any_override_gives_only_input_errors(table, parts, value):
    loads_or_is_refused(BASES[0], {table + ".".join(parts): value})


@given(TEXT, TEXT)
def test_any_text_as_a_scenario_or_a_setting_gives_only_input_errors(name, setting):
    loads_or_is_refused(name)
    with suppress(InputError):
        key, text = split_setting(f"{name}={setting}")
        loads_or_is_refused("schaefer", {key: parse_value(text)})


@thorough
@given(place=st.integers(0, 750), cut=st.integers(0, 20), added=st.binary(max_size=3))
def test_a_damaged_file_gives_only_input_errors(put, place, cut, added):
    content = shipped_scenarios()["prey-feedback"].read_bytes()
    loads_or_is_refused(put("a.toml", content[:place] + added + content[place + cut :]))
