"""A document checked against the schema, with pydantic's complaints put into the user's words."""

from __future__ import annotations

import copy
import json
import re
import types
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from optfish.errors import suggest
from optfish.inputs.document import Key, dotted
from optfish.inputs.schema import Scenario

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


@dataclass(frozen=True)
class Problem:
    """A mistake at a key. One that is a `lack` may only follow from another, such as a misspelt key."""

    key: Key
    message: str
    lack: bool = False

    def __str__(self) -> str:
        return f"{dotted(self.key)}: {self.message}"


def validated(content: dict[str, Any]) -> tuple[Scenario | None, list[Problem]]:
    """The mistakes, and what is left of the scenario without them, so that it can be checked further."""
    content, problems = copy.deepcopy(content), []
    for attempt in range(6):
        try:
            return Scenario.model_validate(content), problems
        except ValidationError as error:
            found = described(error, Scenario)
        if attempt == 0:
            problems = found
        if not any([_remove(content, problem.key) for problem in found]):  # noqa: C419 - each must be removed
            break
    return None, problems


def described(error: ValidationError, root: type[BaseModel]) -> list[Problem]:
    found = [_problem(details, root) for details in error.errors(include_url=False)[:200]]
    offered = {
        (problem.key[:-1], word) for problem in found for word in re.findall(r'mean "(\w+)"', problem.message)
    }
    return [
        problem for problem in found if not (problem.lack and (problem.key[:-1], problem.key[-1]) in offered)
    ]


def _remove(content: dict[str, Any], key: Key) -> bool:
    """Remove the deepest entry that exists along a key."""
    holder, table, last = None, content, ""
    for part in key:
        if not isinstance(table, dict) or part not in table:
            break
        holder, table, last = table, table[part], part
    return holder is not None and holder.pop(last, holder) is not holder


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
    location: tuple[int | str, ...], root: type[BaseModel]
) -> tuple[Key, list[type[BaseModel]], Any]:
    """The key as the user wrote it, the tables that its last part was sought in, and its type."""
    key: list[str] = []
    annotation: Any = root
    holders: list[type[BaseModel]] = []
    for part in map(str, location):
        kinds = {
            table.model_fields["kind"].default: table
            for table in tables(annotation)
            if "kind" in table.model_fields
        }
        if re.fullmatch(r"<(number|text|list|table|years|range)>|\[key\]", part):
            continue
        if len(kinds) > 1 and part in kinds:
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
    key, holders, annotation = _followed(details["loc"], root)
    kind, context, given = details["type"], details.get("ctx", {}), details["input"]
    shown = json.dumps(given, default=str, ensure_ascii=False)[:80]
    if key[-1:] and key[-1].isdecimal() and key[-2:-1] == ("years",):
        return Problem(key[:-1], "must be the first and the last year, as [2000, 2022].")
    if kind == "extra_forbidden":
        return Problem(key, f"there is no such key. {_where_else(key[-1], holders, root)}")
    if kind == "missing":
        return Problem(key, "is missing. Add it.", lack=True)
    if kind.startswith("union_tag") and (
        kinds := [t.model_fields["kind"].default for t in tables(annotation)]
    ):
        if isinstance(given, dict) and "kind" in given:
            return Problem(
                (*key, "kind"), f'"{given["kind"]}" is not a kind. {suggest(str(given["kind"]), kinds)}'
            )
        return Problem((*key, "kind"), f"is missing. {suggest('', kinds)}")
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"]) or [context["expected"]]
        number = any(float in set(members(inner)) for inner in (annotation, *get_args(annotation)))
        way_out = suggest(str(given), choices) + (
            " A number, without quotes, is allowed too." if number else ""
        )
        return Problem(key, f"{shown} is not allowed here. {way_out}")
    if kind in _EXPECTED:
        unquote = (
            kind in ("float_type", "int_type") and isinstance(given, str) and re.fullmatch(r"[-\d.e]+", given)
        )
        return Problem(
            key, f"must be {_EXPECTED[kind]}, not {shown}." + " Remove the quotes." * bool(unquote)
        )
    for name, words in _BOUNDS.items():
        if name in context:
            percent = name in ("le", "lt") and context[name] == 1 and 1 < given < 100
            hint = f" For {given:g}%, write {given / 100:g}." if percent else ""
            return Problem(key, f"must be {words} {context[name]:,g}, not {shown}.{hint}")
    message = (
        str(context["error"]) if kind == "value_error" else details["msg"][0].lower() + details["msg"][1:]
    )
    return Problem(key, message if message.endswith((".", "?")) else f"{message}.")


def _where_else(word: str, holders: list[type[BaseModel]], root: type[BaseModel]) -> str:
    """The nearest key of the same table, or else the table in which this very key belongs."""
    nearest = suggest(word, [name for table in holders for name in table.model_fields])
    homes = [
        f"[{name}]"
        for name, field in root.model_fields.items()
        if any(word in table.model_fields for table in tables(field.annotation))
    ]
    homes += ["the top of the file, before any table"] * (word in root.model_fields and word != "kind")
    return f"It belongs in {homes[0]}." if homes and not nearest.startswith("Did") else nearest
