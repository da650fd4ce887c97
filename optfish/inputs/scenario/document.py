"""A scenario's TOML, with what it extends and what overrides it merged in, before any checking."""

from __future__ import annotations

import json
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from optfish.errors import InputError, suggest
from optfish.inputs.decoding import decode, read_bytes
from optfish.inputs.shipped import shipped_scenarios
from optfish.settings import OTHER_STOCKS

Key = tuple[str, ...]

LARGEST_FILE = 1_000_000
DEEPEST = 30
MOST_WORDS = 100_000
_TEXT_OR_COMMENT = re.compile(
    r"""(?s)"{3}(?:[^\\"]|\\.|"(?!""))*+"{0,5}|'{3}.*?(?:'{3,5}|\Z)|"(?:[^\\"\n]|\\.)*+"?|'[^'\n]*+'?|(#[^\n]*)"""
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{DEEPEST}}}")
_WORD = re.compile(r"\d++\.\d++|[\w-]++|[\[{]\s*+(?=[\[\]{}])")
_QUOTED_OR_ODD_SPACE = re.compile(r"""("[^"\n]*"|'[^'\n]*')|[\xa0\u2007\u202f\u3000]""")
REMOVABLE_ENTRIES = ("policies", "priors", "fleets", "changes", "varying", "alternatives")
REMOVABLE = (*REMOVABLE_ENTRIES, "diet", "advice", "frontier", "closed_loop")
_REMOVABLE_KEYS = ("policies", "stocks", "fleets", "changes", "varying", "alternatives")
REPLACED_WHOLE = ("parameters", "priors")
_SERIES = ("landings", "index", "effort", "price", "exchange_rate", "se", "covariate")


@dataclass
class Document:
    """The merged tables, and which file or override set each key."""

    name: str
    label: str
    content: dict[str, Any] = field(default_factory=dict)
    _set_by: dict[Key, str] = field(default_factory=dict)
    _changed_by: dict[Key, str] = field(default_factory=dict)

    def origin(self, key: Key) -> str:
        """The file or the override that last set the key, a table that holds it, or anything inside it."""
        holders = (self._set_by.get(key[:depth]) for depth in range(len(key), 0, -1))
        return self._changed_by.get(key) or next(filter(None, holders), self.label)

    def _record(self, key: Key, origin: str, replaced: object) -> None:
        self._forget(key, replaced)
        self._set_by[key] = origin
        self._changed_by |= {key[:depth]: origin for depth in range(1, len(key) + 1)}

    def _forget(self, key: Key, value: object) -> None:
        self._set_by.pop(key, None)
        if self._changed_by.pop(key, None) and isinstance(value, dict):
            for name, inner in value.items():
                self._forget((*key, name), inner)

    def merge(self, content: Mapping[str, Any], origin: str, key: Key = ()) -> None:
        table = self.content
        for part in key:
            table = table[part]
        for name, value in content.items():
            entry_key = (*key, name)
            replaced_whole = len(key) == 1 and key[0] in REPLACED_WHOLE
            by_stock = isinstance(value, dict) and value and value.keys() <= self._stock_and_fleet_names()
            if by_stock and not replaced_whole and type(table.get(name)) in (int, float, str):
                table[name] = {OTHER_STOCKS: table[name]}
            is_removable = key == ("parameters",) or (len(key) > 1 and key[0] in _REMOVABLE_KEYS)
            if isinstance(value, dict) and isinstance(table.get(name), dict) and not replaced_whole:
                self.merge(value, origin, entry_key)
            elif value is False and is_removable and type(table.get(name, False)) is not bool:
                self._record(entry_key, origin, table.pop(name))
            else:
                self._record(entry_key, origin, table.get(name))
                table[name] = value

    def override(self, key: Key, value: object, origin: str) -> None:
        table = self.content
        for depth, part in enumerate(key[:-1]):
            held = table.get(part)
            if isinstance(held, list):
                raise InputError(
                    f"{origin}: {dotted(key)}: {dotted(key[: depth + 1])} is a list. Set it whole."
                )
            if not isinstance(held, dict):
                # What was there stays in force, as the other stocks' value or as the series' column.
                if held is not None and key[depth + 1] in self._stock_and_fleet_names():
                    table[part] = {OTHER_STOCKS: held}
                elif part in _SERIES and isinstance(held, str):
                    table[part] = {"column": held}
                else:
                    table[part] = {}
                    self._record(key[: depth + 1], origin, held)
            table = table[part]
        self.merge(_with_paths({key[-1]: value}, Path.cwd(), key[:-1]), origin, key[:-1])

    def remove(self, key: Key) -> bool:
        """Take out a key or a table. False if there is none, or if it holds true or false."""
        table: Any = self.content
        for part in key[:-1]:
            table = table.get(part) if isinstance(table, dict) else None
        if not isinstance(table, dict) or isinstance(table.get(key[-1], False), bool):
            return False
        self._forget(key, table.pop(key[-1]))
        return True

    def _stock_and_fleet_names(self) -> set[str]:
        """What a table of values by stock or by fleet may have for keys."""
        tables = (self.content.get(name) for name in ("stocks", "fleets"))
        return {OTHER_STOCKS}.union(*(table for table in tables if isinstance(table, dict)))


def dotted(key: Key) -> str:
    parts = (part[:200] for part in key)
    return ".".join(
        part if re.fullmatch(r"[\w-]+", part) else json.dumps(part, ensure_ascii=False) for part in parts
    )


def parse_key(text: str) -> Key:
    """A dotted key. A part that holds a dot is written in quotes."""
    part = r"""\s*+(?:"([^"]*)"|'([^']*)'|([^."']*[^."'\s]))\s*"""
    if len(text) > 1000 or not re.fullmatch(rf"{part}(\.{part})*", text):
        raise InputError(f'"{text[:200]}" is not a dotted key, such as diet.fraction.')
    return tuple("".join(groups) for groups in re.findall(part, text))


def parse_value(text: str) -> object:
    """TOML, or else the text itself."""
    _count_words(text, f'"{text[:40]}..."', 0)
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return parsed["value"] if len(parsed) == 1 else text


def parse_values(text: str) -> list[object]:
    """Values with commas between, each TOML or else text."""
    together = parse_value(f"[{text}]")
    return together if isinstance(together, list) else [parse_value(part.strip()) for part in text.split(",")]


def split_setting(text: str, example: str = "diet.fraction=0.567") -> tuple[str, str]:
    """KEY=VALUE, at the first `=` outside quotes."""
    match = re.fullmatch(r"""((?:"[^"]*"|[^="])+)=(.*)""", text, re.DOTALL)
    if match is None:
        raise InputError(f'"{text[:200]}" is not of the form KEY=VALUE, as in {example}.')
    return match[1].strip(), match[2].strip()


def find_scenario(given: str | os.PathLike[str], beside: Path | None = None) -> Path:
    """A file, or else a shipped scenario of that name."""
    text = os.fspath(given).replace("\0", "?")
    shipped = shipped_scenarios()
    path = (beside or Path()) / os.path.expanduser(text)
    for spelt in (path, (beside or Path()) / text.replace("\\", "/")):
        if os.path.isfile(spelt):
            return spelt
    if text in shipped:
        return shipped[text]
    if text.removesuffix(".toml") in shipped and not os.path.exists(path):
        raise InputError(f'{path}: there is no such file. For the shipped scenario, write "{path.stem}".')
    if path.suffix or os.sep in text or os.path.exists(path):
        return path
    nearby = [file.name for file in (beside or Path()).glob("*.toml")]
    raise InputError(
        f'"{text[:200]}" is neither a file nor a shipped scenario. {suggest(text, [*nearby, *shipped])}'
    )


def read_document(
    scenario: str | os.PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, object],
    origin: str = "--set",
) -> Document:
    """A scenario laid over all that it extends, with `overrides` on top. Messages name those by `origin`."""
    files = _FilesRead()
    if isinstance(scenario, Mapping):
        document = Document("scenario", "the scenario")
        folder = Path.cwd()
        content = _with_paths(scenario, folder)
    else:
        path = find_scenario(scenario)
        document = Document(path.stem, _label(path))
        folder = path.parent
        content = files.read(path)

    layers = [(document.label, content)]
    base = content.pop("extends", None)
    if "extends" in overrides:
        layers += _inherited_layers(overrides["extends"], origin, Path(), files)
    else:
        layers += _inherited_layers(base, document.label, folder, files)
    for label, layer in reversed(layers):
        document.merge(layer, label)
    for key, value in overrides.items():
        if key != "extends":
            document.override(parse_key(key), value, origin)
    _drop_removed(document.content)
    return document


@dataclass
class _FilesRead:
    """The chain of scenario files so far, and their count of keys and values. Both are limited."""

    paths: list[Path] = field(default_factory=list)
    words: int = 0

    def read(self, path: Path) -> dict[str, Any]:
        if any(os.path.realpath(path) == os.path.realpath(seen) for seen in self.paths):
            circle = " -> ".join(file.name for file in (*self.paths, path))
            raise InputError(f"it is circular ({circle}). Remove one of these `extends`.")
        if len(self.paths) >= DEEPEST:
            raise InputError(f"more than {DEEPEST} scenarios extend one another, which is the limit.")
        content, self.words = _read(path, self.words)
        self.paths.append(path)
        return content


def _inherited_layers(
    base: object, named_by: str, folder: Path, files: _FilesRead
) -> list[tuple[str, dict[str, Any]]]:
    """The label and the tables of the scenario `base`, then of the one that it extends, and so on."""
    layers = []
    while base is not None:
        place = f"{named_by}: extends"
        if not isinstance(base, str | os.PathLike):
            raise InputError(f'{place}: must be the name of one scenario, such as "black-sea.toml".')
        try:
            path = find_scenario(base, folder)
            content = files.read(path)
        except InputError as error:
            raise InputError(*(f"{place}: {problem}" for problem in error.problems)) from error
        layers.append((_label(path), content))
        base = content.pop("extends", None)
        named_by = _label(path)
        folder = path.parent
    return layers


def _drop_removed(content: dict[str, Any]) -> None:
    """`false` in the place of a policy, a prior or an optional table removes one that was inherited."""
    for name in REMOVABLE:
        if content.get(name) is False:
            del content[name]
    for table in map(content.get, REMOVABLE_ENTRIES):
        if isinstance(table, dict):
            for name in [name for name, entry in table.items() if entry is False]:
                del table[name]


def _label(path: Path) -> str:
    return path.name if path in shipped_scenarios().values() else os.path.normpath(path)


def _blank_out(match: re.Match[str]) -> str:
    """A comment goes, and a quoted text becomes one word. Line numbers stay as they were."""
    is_comment = bool(match[1])
    return "" if is_comment else "_" + re.sub(r"[^\n]+", "", match[0])


def _count_words(text: str, name: str, before: int) -> int:
    """The keys and values so far. Limits are checked on the text, since parsing it is what takes the time."""
    bare = _TEXT_OR_COMMENT.sub(_blank_out, text)
    long_key = _LONG_KEY.search(bare)
    if long_key:
        line = bare.count("\n", 0, long_key.start()) + 1
        raise InputError(
            f"{name}, line {line}: a key has more than {DEEPEST} dotted parts, which is the limit. "
            "Check that this is a scenario."
        )
    words = before + len(_WORD.findall(bare))
    if words > MOST_WORDS:
        raise InputError(
            f"{name}: the scenario has more than {MOST_WORDS:,} keys and values, which is the limit. "
            "Put long series in a data file, and separate studies in scenarios of their own."
        )
    return words


def _read(path: Path, words: int) -> tuple[dict[str, Any], int]:
    """A file's tables, and the count of `words` in the files read so far."""
    content = read_bytes(path, what="scenario file", limit=LARGEST_FILE)
    text = decode(content, name=path.name, what="scenario file")
    # Text pasted from a page brings no-break spaces, which look like any other.
    text = _QUOTED_OR_ODD_SPACE.sub(lambda match: match[1] or " ", text)
    words = _count_words(text, _label(path), words)
    try:
        return _with_paths(tomllib.loads(text), path.parent), words
    except (RecursionError, InputError) as error:
        raise InputError(f"{_label(path)}: its tables are nested too deeply to be a scenario.") from error
    except ValueError as error:
        line = re.search(r"line (\d+)", str(error))
        shown = text.split("\n")[int(line[1]) - 1].strip()[:100] if line else ""
        hint = _toml_hint(shown, str(error))
        if not shown.isascii() and b"\0" not in content and "\ufffd" in content.decode(errors="replace"):
            hint += " If its letters look wrong, save the file as UTF-8."
        raise InputError(f"{_label(path)}: this is not valid TOML: {error}. {hint}".strip()) from error


def _toml_hint(line: str, error: str) -> str:
    if line.startswith("```"):
        return "Remove the lines of backticks that were copied with it."
    if re.search("[“”‘’]", line):
        return f'Use straight quotes (") in: {line}'
    if "\\" in line:
        return f"Write a path with / or in single quotes: {line}"
    if re.search(r"=\s*\d+,\d+\s*(#|$)", line):
        return f"Write numbers with a decimal point and no commas: {line}"
    if "Invalid value" in error:
        return f"Text needs quotes: {line}"
    if re.match(r"[^=\"#]*[^\x00-\x7f]", line):
        return f'A name with letters beyond A-Z needs quotes, as in [stocks."çaça"]: {line}'
    return f"The line is: {line}" if line else ""


def _names_a_file(key: Key, value: object) -> bool:
    if key[:1] == ("alternatives",) and key[2:] == ("scenario",):
        return value not in shipped_scenarios()
    if key[:1] == ("alternatives",) and key[2:3] == ("set",):
        key = tuple(part for text in key[3:] for part in text.split("."))
    return key[-1:] == ("file",) and "where" not in key[-2:]


def _with_paths(value: Any, folder: Path, key: Key = ()) -> Any:
    """A copy with every `file` made absolute, since it is relative to whatever named it."""
    if len(key) > DEEPEST:
        raise InputError(f"{dotted(key[:3])}: this is nested more than {DEEPEST} deep, which is the limit.")
    if type(value).__module__ == "numpy":
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _with_paths(item, folder, (*key, str(name))) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_paths(item, folder, (*key, str(place))) for place, item in enumerate(value)]
    if isinstance(value, str | os.PathLike) and value and _names_a_file(key, value):
        text = os.fspath(value).replace("\0", "?")
        # A scenario written on Windows should open anywhere.
        text = text if os.path.exists(folder / text) else text.replace("\\", "/")
        return os.path.realpath(folder / os.path.expanduser(text))
    return value
