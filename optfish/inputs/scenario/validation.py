"""A document checked against the schema, again and again until what is left of it is sound."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from optfish.inputs.scenario.document import Key
from optfish.inputs.scenario.mistakes import InputProblem, overlap
from optfish.inputs.scenario.rewording import MISSING, nearest, reword
from optfish.inputs.scenario.schema import Scenario

_ROUNDS = 8
MOST_REPORTED = 200


def validated(content: dict[str, Any]) -> tuple[Scenario | None, list[InputProblem], set[Key]]:
    """What is left of the scenario without its mistakes, so that it can be checked further; the mistakes;
    and the keys that were set aside or may have been meant."""
    crowded = list(_crowded(content))
    if crowded:
        return None, crowded, set()
    content = copy.deepcopy(content)
    problems: list[InputProblem] = []
    doubted: set[Key] = set()
    for attempt in range(_ROUNDS):
        try:
            return Scenario.model_validate(content), problems, doubted
        except ValidationError as error:
            errors = error.errors(include_url=False)[:MOST_REPORTED]
        this_round = [_misnamed(reword(details, Scenario), content) for details in errors]
        meant = {key for problem in this_round for key in problem.meant}
        for details, problem in zip(errors, this_round, strict=True):
            if attempt:
                # Keys are set beside each other only once each is sound, so this shows late.
                is_new = details["type"] == "value_error" and not _mentions_any(problem, doubted)
            else:
                is_new = not (problem.message.startswith(MISSING) and problem.follows_from(meant))
            if is_new:
                problems.append(problem)
        if len(errors) == MOST_REPORTED:
            break
        doubted |= meant | {_set_aside(content, problem.key) for problem in _outermost(this_round)}
        content.setdefault("model", "")
    return None, problems, doubted


def _mentions_any(problem: InputProblem, keys: set[Key]) -> bool:
    """Whether the message about a table names one of the `keys` that lie inside it."""
    inside = {word for key in keys if overlap(key, problem.key) for word in key[len(problem.key) :]}
    return not inside.isdisjoint(re.findall(r"\w+", problem.message))


def _crowded(content: dict[str, Any]) -> Iterator[InputProblem]:
    """Pydantic counts a table's entries only after it has checked each of them."""
    for name, field in Scenario.model_fields.items():
        for most in (rule.max_length for rule in field.metadata if hasattr(rule, "max_length")):
            if isinstance(content.get(name), dict) and len(content[name]) > most:
                yield InputProblem((name,), f"it has more than {most:,} entries, which is the limit.")


def _misnamed(problem: InputProblem, content: dict[str, Any]) -> InputProblem:
    """A policy with no kind is most often a change to another, under a misspelt name."""
    if problem.key[::2] != ("policies", "kind") or not problem.message.startswith(MISSING):
        return problem
    with_kind = [
        name for name, policy in content["policies"].items() if isinstance(policy, dict) and "kind" in policy
    ]
    close = nearest(problem.key[1], with_kind)
    if close:
        return InputProblem(
            problem.key[:2], f'there is no such policy. Did you mean "{close}"? A new one needs a kind.'
        )
    return problem


def _outermost(problems: list[InputProblem]) -> list[InputProblem]:
    """A second mistake under a key that is gone would take its whole table with it."""
    keys = {problem.key for problem in problems}
    unique = {problem.key: problem for problem in problems}.values()
    return [
        outer for outer in unique if not any(outer.key[:depth] in keys for depth in range(1, len(outer.key)))
    ]


def _set_aside(content: dict[str, Any], key: Key) -> Key:
    """Remove the deepest entry that exists along a key, and return the key of what is now in doubt."""
    holder = None
    table = content
    depth = 0
    for part in key:
        if not isinstance(table, dict) or part not in table:
            break
        holder = table
        table = table[part]
        depth = depth + 1
    if holder is None:
        return key
    del holder[key[depth - 1]]
    return key[:depth]
