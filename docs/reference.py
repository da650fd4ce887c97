"""The scenario reference, from the schema: `python docs/reference.py [FILE]`."""

from __future__ import annotations

import inspect
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from optfish.estimation.settings import Range
from optfish.inputs.scenario import schema
from optfish.inputs.scenario.document import DEEPEST, LARGEST_FILE, MOST_WORDS
from optfish.inputs.scenario.rewording import members, tables
from optfish.inputs.scenario.schema import IndexSeries, Scenario
from optfish.inputs.sources import Series, Source
from optfish.models.catalogue import MODELS
from optfish.models.declaration import Model, start_of
from optfish.models.outline import outline
from optfish.policy.keys import By, Named, Span, marked
from optfish.policy.settings import MOST_INTERIM_YEARS, MOST_OPTIONS
from optfish.settings import MOST_YEARS, meanings
from optfish.study.comparison import MOST_POINTS

_OPENING = f"""\
<!-- Generated from the schema by `python docs/reference.py`. Edit the source, not this page. -->
# Scenario reference

A scenario is a TOML file that names a model and gives only what its stages use: with no data there is no fit,
and with no policies no prices are needed. `optfish init black-sea` copies one out to edit. An unknown key is
an error, and a file's mistakes are listed together as `file: dotted.key: cause and fix`, with exit code 2.
A scenario never runs code: only `--model-file` does.

## In an editor

`optfish schema` prints a JSON Schema of these keys, with their meanings. `optfish init` writes it beside the
scenario, whose first line then names it: `#:schema ./optfish.schema.json`. An editor that reads that line
completes keys and marks mistakes as you type. It checks each key by itself, and optfish checks them together.
After an upgrade, refresh the file with `optfish schema > optfish.schema.json`.

## Extending, paths and overrides

```toml
extends = "black-sea"     # a shipped scenario's name, or a path

[diet]
fraction = 0.567
```

- **`extends`** merges tables key by key. Lists, and entries of `[parameters]` and `[priors]`, are replaced
  whole. A value for one stock or fleet leaves the others what they inherit.
  The base's policies come first, so its baseline stays the baseline. `false` removes what was
  inherited: a policy (`policies.fair = false`), a parameter, a prior, a fleet, a change or a variation
  (`varying.r = false`); a key of a policy, stock, fleet, change or variation;
  or the whole of `[diet]`, `[advice]`, `[frontier]` or `[closed_loop]`.
  Among values by stock, `"*" = false` removes what the others inherit.
- **A path** is relative to the file that names it. One given with `--set` is relative to the working folder.
- **`--set KEY=VALUE`** overrides a dotted key, as in `--set parameters.r.max=2`. VALUE is TOML, or else text.
  Quote a part of the key that holds a dot: `--set 'stocks."ple.27.7d".price=900'`.
- **By stock.** Many settings take one value for every stock or a table by stock. In a policy, `"*"` stands
  for the rest: `max_rate = {{ anchovy = 0.3, "*" = "fitted" }}`. Tables that take no single value, such as
  `quota`, name each stock.
- **Values by name.** For a rate or a biomass, `"msy"` is the stock's own at MSY. For landings, `"last"` is
  the last year's. Either may have a share before it, as `"80% msy"`. A key's type lists the names it takes.
- **Names** with spaces or letters beyond A-Z need quotes: `[stocks."çaça"]`.

`provenance.scenario` in `results.json` is the scenario with all of this resolved. `optfish.load` accepts it.

## Limits

| | limit |
|---|---|
| Size of a scenario file | {LARGEST_FILE / 1e6:g} MB |
| Keys and values in a scenario | {MOST_WORDS:,} |
| Dotted parts in a key | {DEEPEST} |
| Scenarios in a chain of `extends` | {DEEPEST} |
| Years in a study | {MOST_YEARS:,} |
| Stocks | {schema.MOST_ENTRIES} |
| Series that the stocks name | {schema.MOST_SERIES:,} |
| Policies | {schema.MOST_ENTRIES} |
| Catch options | {MOST_OPTIONS} |
| Years between the data and the advice | {MOST_INTERIM_YEARS} |
| Indices of one stock | {schema.MOST_INDICES} |
| Points in a sweep | {MOST_POINTS:,} |

[Data files](data-files.md#limits) have limits of their own."""

_WORDS: dict[Any, str] = {
    float: "number",
    int: "whole number",
    bool: "true or false",
    Series: "[series](#a-series)",
    IndexSeries: "[index](#an-index)",
    Range: "[range](#a-range)",
    Span: "`{ min, max }`",
}
_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
_KEYED_BY = {"where": "column", "seasons": "season", "parameters": "symbol"}
_KINDS = {"policies": ("Policy", "The first policy is the baseline."), "rules": ("Rule", "")}


def reference() -> str:
    return "\n\n".join([_OPENING, *_sections(), "## Models", *_models()]) + "\n"


def _sections() -> Iterator[str]:
    plain = [
        name
        for name, field in Scenario.model_fields.items()
        if meanings(Scenario)[name] and not _inner(field)
    ]
    yield "## The top of the file"
    yield _keys(Scenario, plain)
    yield from _section("### A range", Range)
    for name, field in Scenario.model_fields.items():
        if name not in plain:
            yield from _nested("##", "", name, Scenario)
        if field.annotation is Source:
            yield from _section("### A series", Series, leave=Source.model_fields)
            yield "It also takes every key of `[data]`. See [data files](data-files.md)."
            yield from _section("### An index", IndexSeries, leave=Series.model_fields)


def _inner(field: FieldInfo) -> list[type[BaseModel]]:
    """The tables of settings that a key holds, other than those that have a word of their own."""
    held = [get_args(kind)[1] if get_origin(kind) is dict else kind for kind in members(field.annotation)]
    return [table for kind in held for table in tables(kind) if table not in _WORDS]


def _nested(level: str, parent: str, name: str, holder: type[BaseModel]) -> Iterator[str]:
    """A table of settings, and then the tables within it."""
    field, meaning = holder.model_fields[name], meanings(holder)[name]
    by_name = any(get_origin(kind) is dict for kind in members(field.annotation))
    key, kinds = f"{parent}{name}{'.NAME' * by_name}", _inner(field)
    if len(kinds) > 1:
        word, opening = _KINDS[name]
        yield f"## `[{key}]`\n\n{opening or _line(meaning)} Each names its `kind`."
        for kind in kinds:
            yield from _section(f'### {word} `kind = "{kind.model_fields["kind"].default}"`', kind, ["kind"])
        return
    within = [name for name, each in kinds[0].model_fields.items() if _inner(each)]
    yield from _section(f"{level} `[{key}]`", kinds[0], within, meaning)
    for inner in within:
        yield from _nested("###", f"{key}.", inner, kinds[0])


def _section(
    heading: str, table: type[BaseModel], leave: Iterable[str] = (), opening: str | None = None
) -> Iterator[str]:
    yield heading
    yield _line(f"{opening or ''} {inspect.getdoc(table)}")
    yield _keys(table, [name for name in table.model_fields if name not in leave])


def _keys(table: type[BaseModel], names: list[str]) -> str:
    fields = {name: table.model_fields[name] for name in names}
    rows = [
        (f"`{name}`", _type(name, field) + _bounds(field), _default(field), _line(meanings(table)[name]))
        for name, field in fields.items()
    ]
    return _table(("key", "type", "default", "meaning"), rows)


def _type(name: str, field: FieldInfo) -> str:
    by, named = marked(field, By), marked(field, Named)
    keyed_by = "fleet" if by and by.what == "fleet" else _KEYED_BY.get(name, "stock")
    text = [f'`"{word}"`' for word in named.words] if named else ["text"]

    def worded(annotation: Any) -> str:
        words: list[str] = []
        for kind in members(annotation):
            origin, inner = get_origin(kind), get_args(kind)
            if origin is Literal:
                words += [f"`{json.dumps(choice)}`" for choice in inner]
            elif origin is dict and inner[0] is int:
                words.append("table by year")
            elif origin is dict and inner[1] is Any:
                words.append("table by dotted key")
            elif origin is dict:
                each = worded(inner[1])
                inside = f" ({each})" * (each != " or ".join(words))
                if "table by year" in words:  # It is taken only under a name.
                    words.remove("table by year")
                    inside = " (these, or a table by year)"
                words.append(f"table by {keyed_by}{inside}")
            elif origin is tuple and inner[-1] is not Ellipsis:
                words.append("`[first, last]`")
            elif origin in (list, tuple):
                words.append(f"list ({worded(inner[0])})")
            elif kind is str:
                words += text
            elif kind in _WORDS:
                words.append(_WORDS[kind])
            elif kind is not type(None):
                words.append(f"`{{ {', '.join(kind.model_fields)} }}`")
        return " or ".join(dict.fromkeys(words))

    return worded(field.annotation)


def _rules(annotation: Any) -> Iterator[Any]:
    """The constraints within a type, at any depth."""
    for part in get_args(annotation):
        yield from part.metadata if isinstance(part, FieldInfo) else _rules(part)


def _bounds(field: FieldInfo) -> str:
    found = {
        sign: getattr(rule, key)
        for rule in (*_rules(field.annotation), *field.metadata)
        for key, sign in _BOUNDS.items()
        if hasattr(rule, key)
    }
    return "; " * bool(found) + ", ".join(
        f"{sign} {found[sign]:,g}" for sign in _BOUNDS.values() if sign in found
    )


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    empty = field.default_factory or field.default in (None, "", ())
    return "" if empty else f"`{json.dumps(field.default)}`"


def _models() -> Iterator[str]:
    yield (
        "The symbols that `[parameters]` takes. An index fit needs no controls and no catchability, and "
        "`optfish analyse` no starting values."
    )
    for model in MODELS.values():
        states = ", ".join(f"`{symbol}` ({meaning})" for symbol, meaning in model.shown.items())
        facts = [f"{model.title}.", f"States: {states}."]
        facts += [f"Season: `{season}`." for season in outline(model).seasons]
        facts += [f"Condition `{name}`: {each.formula} < 1." for name, each in model.conditions.items()]
        yield f"### `{model.name}`\n\n{' '.join(facts)}"
        yield _table(("symbol", "kind", "default", "meaning"), list(_symbols(model)))


def _symbols(model: Model) -> Iterator[tuple[str, ...]]:
    meanings = {name: ("parameter", entry.meaning) for name, entry in model.parameters.items()}
    meanings |= {
        name: ("control", f"{each.meaning}, for the fishery on `{each.state}`")
        for name, each in model.controls.items()
    }
    meanings |= {
        start_of(name): ("start", f"starting value of the {state.meaning}")
        for name, state in model.states.items()
        if start_of(name) not in outline(model).computed_starts
    }
    for name, (kind, meaning) in meanings.items():
        yield f"`{name}`", kind, f"`{model.defaults[name]}`" if name in model.defaults else "", meaning


def _line(text: str | None) -> str:
    return " ".join((text or "").split())


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


if __name__ == "__main__":
    target = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("scenarios.md")
    target.write_text(reference(), encoding="utf-8", newline="\n")
    print(f"Wrote {target}")
