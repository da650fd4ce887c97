"""A document checked against the schema, with pydantic's complaints put into the user's words."""

from __future__ import annotations

import copy
import json
import re
import types
import typing
from collections.abc import Iterable, Iterator
from typing import Annotated, Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from optfish.errors import listed, suggest
from optfish.inputs.scenario.document import Key
from optfish.inputs.scenario.mistakes import ANY, Problem, overlap
from optfish.inputs.scenario.schema import Scenario
from optfish.settings import meanings

_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "int_parsing": "a year",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "dict_type": "a table",
    "model_type": "a table",
    "model_attributes_type": "a table",
    "list_type": "a list",
    "tuple_type": "a list",
}
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


_MISSING = "is missing."
_ROUNDS = 8
MOST_REPORTED = 200


def validated(content: dict[str, Any]) -> tuple[Scenario | None, list[Problem], set[Key]]:
    """What is left of the scenario without its mistakes, so that it can be checked further; the mistakes;
    and the keys that were set aside or may have been meant."""
    if crowded := list(_crowded(content)):
        return None, crowded, set()
    content = copy.deepcopy(content)
    problems: list[Problem] = []
    doubted: set[Key] = set()
    for attempt in range(_ROUNDS):
        try:
            return Scenario.model_validate(content), problems, doubted
        except ValidationError as error:
            errors = error.errors(include_url=False)[:MOST_REPORTED]
        found = [_problem(details, Scenario) for details in errors]
        found = [_misnamed(problem, content) for problem in found]
        meant = {key for problem in found for key in problem.meant}
        for details, problem in zip(errors, found, strict=True):
            if attempt:
                # Keys are set beside each other only once each is sound, so this shows late.
                inside = {
                    word for key in doubted if overlap(key, problem.key) for word in key[len(problem.key) :]
                }
                is_new = details["type"] == "value_error" and not inside & set(
                    re.findall(r"\w+", problem.message)
                )
            else:
                is_new = not (problem.message.startswith(_MISSING) and problem.follows_from(meant))
            problems += [problem] * is_new
        if len(errors) == MOST_REPORTED:
            break
        doubted |= meant | {_set_aside(content, problem.key) for problem in _outermost(found)}
        content.setdefault("model", "")
    return None, problems, doubted


def _crowded(content: dict[str, Any]) -> Iterator[Problem]:
    """Pydantic counts a table's entries only after it has checked each of them."""
    for name, field in Scenario.model_fields.items():
        for most in (rule.max_length for rule in field.metadata if hasattr(rule, "max_length")):
            if isinstance(content.get(name), dict) and len(content[name]) > most:
                yield Problem((name,), f"it has more than {most:,} entries, which is the limit.")


def _misnamed(problem: Problem, content: dict[str, Any]) -> Problem:
    """A policy with no kind is most often a change to another, under a misspelt name."""
    if problem.key[::2] != ("policies", "kind") or not problem.message.startswith(_MISSING):
        return problem
    whole = [
        name for name, policy in content["policies"].items() if isinstance(policy, dict) and "kind" in policy
    ]
    if close := nearest(problem.key[1], whole):
        return Problem(
            problem.key[:2], f'there is no such policy. Did you mean "{close}"? A new one needs a kind.'
        )
    return problem


def _outermost(problems: list[Problem]) -> list[Problem]:
    """A second mistake under a key that is gone would take its whole table with it."""
    keys = {problem.key for problem in problems}
    unique = {problem.key: problem for problem in problems}.values()
    return [each for each in unique if not any(each.key[:n] in keys for n in range(1, len(each.key)))]


def _set_aside(content: dict[str, Any], key: Key) -> Key:
    """Remove the deepest entry that exists along a key, and return the key of what is now in doubt."""
    holder, table, depth = None, content, 0
    for part in key:
        if not isinstance(table, dict) or part not in table:
            break
        holder, table, depth = table, table[part], depth + 1
    if holder is None:
        return key
    del holder[key[depth - 1]]
    return key[:depth]


def members(annotation: Any) -> Iterator[Any]:
    """The plain types that an annotation allows."""
    if get_origin(annotation) is Annotated:
        yield from members(get_args(annotation)[0])
    elif get_origin(annotation) in (typing.Union, types.UnionType):
        for member in get_args(annotation):
            yield from members(member)
    else:
        yield annotation


def tables(annotation: Any) -> list[type[BaseModel]]:
    return [kind for kind in members(annotation) if isinstance(kind, type) and issubclass(kind, BaseModel)]


def _followed(
    location: tuple[int | str, ...], root: type[BaseModel], unknown: bool
) -> tuple[Key, list[type[BaseModel]], Any]:
    """The key as the user wrote it, the tables that its last part was sought in, and its type."""
    key: list[str] = []
    annotation: Any = root
    holders: list[type[BaseModel]] = []
    for place, part in enumerate(map(str, location), 1):
        is_the_users = not key or (unknown and place == len(location))
        kinds = {
            table.model_fields["kind"].default: table
            for table in tables(annotation)
            if "kind" in table.model_fields
        }
        if not is_the_users and re.fullmatch(r"<(number|text|list|table|years|range)>|\[key\]", part):
            continue
        if not is_the_users and len(kinds) > 1 and part in kinds:
            annotation = kinds[part]
            continue
        key.append(part)
        holders = tables(annotation)
        fields = [table.model_fields[part].annotation for table in holders if part in table.model_fields]
        items = [
            get_args(kind)[-1 if get_origin(kind) is dict else 0]
            for kind in members(annotation)
            if get_origin(kind) in (dict, list, tuple)
        ]
        annotation = next(iter(fields or items), None)
    return tuple(key), holders, annotation


def _problem(details: ErrorDetails, root: type[BaseModel]) -> Problem:
    key, holders, annotation = _followed(details["loc"], root, details["type"] == "extra_forbidden")
    kind, context, given = details["type"], details.get("ctx", {}), details["input"]
    shown = json.dumps(given, default=str, ensure_ascii=False)[:80]
    in_years = key[-1].isdecimal() and key[-2:-1] == ("years",) and not holders
    if in_years or (key[-1] == "years" and kind in ("tuple_type", "too_long")):
        return Problem(key[: len(key) - in_years], "must be the first and the last year, as [2000, 2022].")
    if kind == "extra_forbidden":
        return _unknown(key, holders, root, isinstance(given, dict))
    if kind == "missing":
        return Problem(key, f"{_MISSING} Add it. {meanings(holders[0])[key[-1]]}".strip())
    if kind == "too_long":
        return Problem(key, f"it has more than {context['max_length']:,} entries, which is the limit.")
    if kind in ("too_short", "string_too_short"):
        return Problem(key, "is empty. Fill it in, or leave it out.")
    if kind.startswith("union_tag") and (
        kinds := [t.model_fields["kind"].default for t in tables(annotation) if "kind" in t.model_fields]
    ):
        if isinstance(given, dict) and "kind" in given:
            return Problem(
                (*key, "kind"), f'"{given["kind"]}" is not a kind. {suggest(str(given["kind"]), kinds)}'
            )
        for word in given if isinstance(given, dict) else ():
            if nearest(word, ["kind"]):
                return Problem(
                    (*key, word), 'there is no such key. Did you mean "kind"?', meant=((*key, "kind"),)
                )
        return Problem((*key, "kind"), f"{_MISSING} {suggest('', kinds)}")
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"]) or [context["expected"]]
        number = any(float in set(members(inner)) for inner in (annotation, *get_args(annotation)))
        marks = " or ".join(f'"{choice}"' for choice in choices)
        way_out = (suggest(str(given), choices) if choices[0][0].isalnum() else f"Write {marks}.") + (
            " A number, without quotes, is allowed too." if number else ""
        )
        return Problem(key, f"{shown} is not allowed here. {way_out}")
    if kind in ("model_type", "model_attributes_type") and (kinds := tables(annotation)):
        if "column" in kinds[0].model_fields:
            return Problem(key, f"must be a column's name in quotes, or a table, not {shown}.")
        keys = ["kind"] if len(kinds) > 1 else list(kinds[0].model_fields)[:3]
        return Problem(key, f"must be a table with keys such as {listed(keys)}, not {shown}.")
    if kind == "float_type" and key[0] == "parameters" and len(key) == 2:
        return Problem(key, f"must be a number, or a range such as {{ min = 0.2, max = 1.5 }}, not {shown}.")
    if kind == "dict_type" and key[0] == "fleets" and len(key) == 3:
        return Problem(key, f"must be a table by stock, as {{ STOCK = {shown} }}.")
    if kind in _EXPECTED:
        unquote = (
            kind in ("float_type", "int_type") and isinstance(given, str) and re.fullmatch(r"[-\d.e]+", given)
        )
        return Problem(
            key, f"must be {_EXPECTED[kind]}, not {shown}." + " Remove the quotes." * bool(unquote)
        )
    for name, words in _BOUNDS.items():
        if name in context:
            percent = name in ("le", "lt") and context[name] == 1 and 2 <= given <= 100
            hint = f" For {given:g}%, write {given / 100:g}." if percent else ""
            return Problem(key, f"must be {words} {context[name]:,.12g}, not {shown}.{hint}")
    message = (
        str(context["error"]) if kind == "value_error" else details["msg"][0].lower() + details["msg"][1:]
    )
    return Problem(key, message if message.endswith((".", "?")) else f"{message}.")


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `suggest` offers, if it offers one."""
    offer = re.fullmatch(r'Did you mean "(.*)"\?', suggest(word, choices), re.DOTALL)
    return offer and offer[1]


def _unknown(key: Key, holders: list[type[BaseModel]], root: type[BaseModel], is_table: bool) -> Problem:
    """Offers the nearest key of the same table, and the table in which this very key belongs."""
    word, names = key[-1], [name for table in holders for name in table.model_fields]
    homes: dict[Key, str] = {}
    if word in root.model_fields:
        homes[word,] = "at the top of the file, before any table"
    for name, field in root.model_fields.items():
        by_name = get_origin(field.annotation) is dict
        kinds = tables(get_args(field.annotation)[1] if by_name else field.annotation)
        if owners := [table for table in kinds if word in table.model_fields]:
            place = f"in [{name}{'.NAME' * by_name}]"
            if name == key[0] and len(kinds) > 1:
                place = "to the kind " + " or ".join(f'"{t.model_fields["kind"].default}"' for t in owners)
            homes[(name, ANY, word) if by_name else (name, word)] = place
    close = nearest(word, names)
    homes = {} if close and is_table else homes
    advice = [suggest(word, names)] * bool(close or not homes)
    advice += [f"It belongs {place}." for place in homes.values()][:1]
    meant = (*homes, *[(*key[:-1], close or "")] * bool(close))
    return Problem(key, " ".join(["there is no such key.", *advice]), meant=meant)
