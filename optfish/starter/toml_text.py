"""Lines of TOML with comments beside them, which the standard library cannot write."""

from __future__ import annotations

import json
import re
import textwrap
from collections.abc import Mapping

_WIDTH = 108


def toml_value(value: object) -> str:
    if isinstance(value, Mapping):
        entries = ", ".join(f"{toml_key(name)} = {toml_value(item)}" for name, item in value.items())
        return f"{{ {entries} }}" if entries else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    # JSON's escapes are TOML's too, but JSON lets the delete character through.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)


def entry_line(name: str, value: object, note: str = "") -> str:
    return with_note(f"{name} = {toml_value(value)}", note)


def with_note(line: str, note: str) -> str:
    return f"{line:<38}  # {note}" if note else line


def comment_lines(text: str) -> list[str]:
    safe = "".join(letter if letter.isprintable() else " " for letter in text)
    return [f"# {line}" for line in textwrap.wrap(safe, _WIDTH)]
