"""Pydantic's complaints about a scenario, put into the user's words."""

from __future__ import annotations

import json
import re
import types
import typing
from collections.abc import Iterable, Iterator
from typing import Annotated, Any, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from optfish.errors import listed, suggest
from optfish.inputs.scenario.document import Key
from optfish.inputs.scenario.mistakes import ANY, InputProblem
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
MISSING = "is missing."


def reword(details: ErrorDetails, root: type[BaseModel]) -> InputProblem:
    """One of pydantic's errors, at the key that the user wrote and with a way out."""
    kind = details["type"]
    given = details["input"]
    key, holders, annotation = _follow_location(details["loc"], root, kind == "extra_forbidden")

    years_message = "must be the first and the last year, as [2000, 2022]."
    if key[-1].isdecimal() and key[-2:-1] == ("years",) and not holders:
        return InputProblem(key[:-1], years_message)
    if key[-1] == "years" and kind in ("tuple_type", "too_long"):
        return InputProblem(key, years_message)
    if kind == "extra_forbidden":
        return _unknown_key(key, holders, root, isinstance(given, dict))
    if kind == "missing":
        return InputProblem(key, f"{MISSING} Add it. {meanings(holders[0])[key[-1]]}".strip())
    if kind.startswith("union_tag"):
        choices = [
            table.model_fields["kind"].default for table in tables(annotation) if "kind" in table.model_fields
        ]
        if choices:
            return _wrong_kind(key, given, choices)
    if kind == "literal_error":
        return InputProblem(key, _wrong_choice(details, annotation))
    if kind in _EXPECTED:
        return InputProblem(key, _wrong_type(details, key, annotation))
    return InputProblem(key, _wrong_value(details))


def _follow_location(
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


def _show(given: object) -> str:
    return json.dumps(given, default=str, ensure_ascii=False)[:80]


def _wrong_kind(key: Key, given: object, choices: list[str]) -> InputProblem:
    """For a table whose `kind` is unknown, misspelt or absent."""
    kind_key = (*key, "kind")
    if isinstance(given, dict):
        if "kind" in given:
            return InputProblem(
                kind_key, f'"{given["kind"]}" is not a kind. {suggest(str(given["kind"]), choices)}'
            )
        for word in given:
            if nearest(word, ["kind"]):
                return InputProblem(
                    (*key, word), 'there is no such key. Did you mean "kind"?', meant=(kind_key,)
                )
    return InputProblem(kind_key, f"{MISSING} {suggest('', choices)}")


def _wrong_choice(details: ErrorDetails, annotation: Any) -> str:
    expected = details["ctx"]["expected"]
    choices = re.findall(r"'([^']*)'", expected) or [expected]
    sentences = [f"{_show(details['input'])} is not allowed here."]
    if choices[0][0].isalnum():
        sentences.append(suggest(str(details["input"]), choices))
    else:
        marks = " or ".join(f'"{choice}"' for choice in choices)
        sentences.append(f"Write {marks}.")
    if any(float in set(members(inner)) for inner in (annotation, *get_args(annotation))):
        sentences.append("A number, without quotes, is allowed too.")
    return " ".join(sentences)


def _wrong_type(details: ErrorDetails, key: Key, annotation: Any) -> str:
    kind = details["type"]
    given = details["input"]
    shown = _show(given)
    allowed_tables = tables(annotation)
    if kind in ("model_type", "model_attributes_type") and allowed_tables:
        if "column" in allowed_tables[0].model_fields:
            return f"must be a column's name in quotes, or a table, not {shown}."
        keys = ["kind"] if len(allowed_tables) > 1 else list(allowed_tables[0].model_fields)[:3]
        return f"must be a table with keys such as {listed(keys)}, not {shown}."
    if kind == "float_type" and key[0] == "parameters" and len(key) == 2:
        return f"must be a number, or a range such as {{ min = 0.2, max = 1.5 }}, not {shown}."
    if kind == "dict_type" and key[0] == "fleets" and len(key) == 3:
        return f"must be a table by stock, as {{ STOCK = {shown} }}."
    if kind in ("float_type", "int_type") and isinstance(given, str) and re.fullmatch(r"[-\d.e]+", given):
        return f"must be {_EXPECTED[kind]}, not {shown}. Remove the quotes."
    return f"must be {_EXPECTED[kind]}, not {shown}."


def _wrong_value(details: ErrorDetails) -> str:
    """For a value of the right type that is too long, empty, out of bounds or refused by a validator."""
    kind = details["type"]
    given = details["input"]
    context = details.get("ctx", {})
    if kind == "too_long":
        return f"it has more than {context['max_length']:,} entries, which is the limit."
    if kind in ("too_short", "string_too_short"):
        return "is empty. Fill it in, or leave it out."
    for bound, words in _BOUNDS.items():
        if bound in context:
            message = f"must be {words} {context[bound]:,.12g}, not {_show(given)}."
            is_percentage = bound in ("le", "lt") and context[bound] == 1 and 2 <= given <= 100
            if is_percentage:
                return f"{message} For {given:g}%, write {given / 100:g}."
            return message
    if kind == "value_error":
        message = str(context["error"])
    else:
        message = details["msg"][0].lower() + details["msg"][1:]
    return message if message.endswith((".", "?")) else f"{message}."


def _unknown_key(
    key: Key, holders: list[type[BaseModel]], root: type[BaseModel], is_table: bool
) -> InputProblem:
    """Offers the nearest key of the same table, and the table in which this very key belongs."""
    word = key[-1]
    names = [name for table in holders for name in table.model_fields]
    close = nearest(word, names)
    homes = {} if close and is_table else _homes_of(key, root)

    sentences = ["there is no such key."]
    if close or not homes:
        sentences.append(suggest(word, names))
    if homes:
        sentences.append(next(iter(homes.values())))
    meant = list(homes)
    if close:
        meant.append((*key[:-1], close))
    return InputProblem(key, " ".join(sentences), meant=tuple(meant))


def _homes_of(key: Key, root: type[BaseModel]) -> dict[Key, str]:
    """The keys at which a misplaced key's last word is allowed, each with a sentence that says so."""
    word = key[-1]
    homes: dict[Key, str] = {}
    if word in root.model_fields:
        homes[word,] = "It belongs at the top of the file, before any table."
    for name, field in root.model_fields.items():
        by_name = get_origin(field.annotation) is dict
        kinds = tables(get_args(field.annotation)[1] if by_name else field.annotation)
        owners = [table for table in kinds if word in table.model_fields]
        if not owners:
            continue
        home = (name, ANY, word) if by_name else (name, word)
        if name == key[0] and len(kinds) > 1:
            owner_kinds = " or ".join(f'"{owner.model_fields["kind"].default}"' for owner in owners)
            homes[home] = f"It belongs to the kind {owner_kinds}."
        elif by_name:
            homes[home] = f"It belongs in [{name}.NAME]."
        else:
            homes[home] = f"It belongs in [{name}]."
    return homes


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `suggest` offers, if it offers one."""
    offer = re.fullmatch(r'Did you mean "(.*)"\?', suggest(word, choices), re.DOTALL)
    return offer and offer[1]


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
