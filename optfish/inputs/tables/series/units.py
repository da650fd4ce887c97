"""The unit that a file states for a series: in its heading, in a row of units or in a column of them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from optfish.errors import InputError, listed
from optfish.inputs.tables.cells.grid import quoted, text_of
from optfish.inputs.tables.cells.numbers import is_missing
from optfish.inputs.tables.cells.words import heading_words, loose
from optfish.inputs.tables.layout.dated_table import DatedTable


@dataclass(frozen=True)
class Unit:
    """`size` is in tonnes for a `kind` of "weight". Any other kind is what is counted, such as "fish"."""

    label: str
    kind: str
    size: float = 1.0

    def same_as(self, other: Unit) -> bool:
        return self.kind == other.kind and math.isclose(self.size, other.size, rel_tol=1e-3)


TONNES = Unit("t", "weight")
_FISH = Unit("fish", "fish")
_CONTAINERS = ("boxes", "baskets", "crates", "barrels", "bushels", "sacks", "hectolitres")
_SPELLINGS = {
    TONNES: "t mt ton tons tonne tonnes tonn tonnen tonnage tonelada toneladas tonnellate tlw tpw",
    Unit("kt", "weight", 1e3): "kt kton ktons ktonnes kilotonne kilotonnes kiloton kilotons",
    Unit("million t", "weight", 1e6): "mmt megatonnes",
    Unit(
        "kg", "weight", 1e-3
    ): "kg kgs kilo kilos kilogram kilograms kilogramme kilogrammes kilogramos kilogramm",
    Unit("g", "weight", 1e-6): "g gram grams grammes",
    Unit("lb", "weight", 0.00045359237): "lb lbs pound pounds",
    Unit("thousand lb", "weight", 0.45359237): "klb klbs",
    Unit("million lb", "weight", 453.59237): "mlb mlbs",
    Unit("cwt", "cwt"): "cwt hundredweight",
    _FISH: "n no nos nr num number numbers individuals ind pieces pcs count counts animals fish adet",
    **{Unit(name, name): name for name in _CONTAINERS},
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_TONS = {"short": Unit("short tons", "weight", 0.90718474), "long": Unit("long tons", "weight", 1.0160469)}
_MULTIPLES = {
    word: (name, size)
    for name, size, words in (
        ("hundred", 1e2, "hundred hundreds 100"),
        ("thousand", 1e3, "thousand thousands 000 000s 1000 1000s k bin tusen tausend miles milliers"),
        ("million", 1e6, "million millions 1000000 mio mln mill milyon millones millionen"),
    )
    for word in words.split()
}
# In a heading these more often mean something else, as in "Catch N" for the north. In brackets they do not.
_ONLY_ALONE = frozenset({"g", "n", "no", "nr", "ind", "fish", "count", "k", "100", "miles", "bin", "mill"})
_LINKS = frozenset({"in", "of", "de", "x", "s", "metric", "live", "weight", "wet", "round", *_TONS})
_UNIT_HEADINGS = frozenset(
    {"unit", "units", "uom", "measure", "birim", "birimi", "unidad", "unidades", "unite", "einheit", "enhet"}
)
_POWERS = (
    (r"10\s?(\^|\*\*)\s?3|10³|\b1?e\+?0?3\b|\b1[,. ]000(?![,. ]?\d)", " thousand "),
    (r"10\s?(\^|\*\*)\s?6|10⁶|\b1?e\+?0?6\b|\b1[,. ]000[,. ]000\b", " million "),
)


def is_unit_word(word: str) -> bool:
    """Whether a word of a heading is a unit or a multiple of one, as "kg", "thousand" and "000t" are."""
    words = _words(word)
    return bool(words) and all((w in _UNITS or w in _MULTIPLES) and w not in _ONLY_ALONE for w in words)


def unit_in(text: str) -> Unit | None:
    """The unit that a heading or a label states. A rate such as kg per hour is none."""
    bracketed = [*re.findall(r"\(([^()]*)\)", text), *re.findall(r"\[([^\[\]]*)\]", text)]
    text = re.sub(r"(?i)(/|\bper\b)\s*(year|yr|y|a|annum|season|month|quarter)\b", " ", text)
    if "per" in _words(text) or re.search(r"(?i)\b(t|kg|lbs?|g|n|tonnes|fish)\s*/", text):
        return None
    for part in (*bracketed, text):
        words = _words(part)
        if not all(word in _UNITS or word in _MULTIPLES or word in _LINKS for word in words):
            counted = any(word in _MULTIPLES and word not in _ONLY_ALONE for word in words)
            words = [word for word in words if word not in _ONLY_ALONE or (counted and word == "fish")]
        unit = _unit_of(words)
        if unit and (unit.kind != "multiple" or part == text):
            return unit
    return None


def _words(text: str) -> list[str]:
    for pattern, word in _POWERS:
        text = re.sub(pattern, word, text, flags=re.IGNORECASE)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", text)
    return loose(text).split()


def _unit_of(words: list[str]) -> Unit | None:
    units = [_UNITS[word] for word in words if word in _UNITS]
    # A bare "t" may be a subscript, as in "catch_t_kg", and "fish" may be what is weighed.
    unit = min(units, key=lambda candidate: (candidate.kind != "weight", candidate == TONNES), default=None)
    if unit == TONNES:
        unit = next((_TONS[w] for w, after in pairwise(words) if _is_ton(w, after)), unit)
    multiple = next((_MULTIPLES[word] for word in words if word in _MULTIPLES), None)
    if multiple is None:
        return unit
    name, size = multiple
    if unit is None:
        return Unit(f"{name}s", "multiple", size)
    return Unit(f"{name} {unit.label}", unit.kind, size * unit.size)


def _is_ton(word: str, after: str) -> bool:
    return word in _TONS and after in ("ton", "tons")


def unit_columns(table: DatedTable) -> list[int]:
    """The columns of labels that give units, as their headings or their labels show."""
    return [
        column
        for column in table.label_columns
        if _is_headed_unit(table.headings[column].name) or _holds_units(table, column)
    ]


def _is_headed_unit(heading: str) -> bool:
    return bool(_UNIT_HEADINGS.intersection(heading_words(heading)))


def _holds_units(table: DatedTable, column: int) -> bool:
    labels = [label for label in table.written_labels(column) if not is_missing(label)]
    if not all(word in _UNITS or word in _MULTIPLES or word in _LINKS for x in labels for word in _words(x)):
        return False
    units = [unit_in(label) for label in labels if len(label) > 1]
    return any(unit and unit.kind == "weight" for unit in units)


def _unit_column(table: DatedTable, column: int) -> int | None:
    """The column of units that goes with a column of values: the one named for it, or else a general one."""

    def words(headed: int) -> set[str]:
        return {
            word.removesuffix("es").removesuffix("s") for word in heading_words(table.headings[headed].name)
        }

    def is_general(units: int) -> bool:
        heading = heading_words(table.headings[units].name)
        if not table.column_times and any(words(units) & words(values) for values in table.value_columns):
            return False
        # A "management unit" is no unit of measure.
        return bool(_UNIT_HEADINGS.intersection(heading[:1])) or _holds_units(table, units)

    candidates = unit_columns(table)
    fitting = [units for units in candidates if words(units) & words(column)]
    fitting = fitting or [units for units in candidates if is_general(units)]
    return min(
        fitting,
        key=lambda units: (not _holds_units(table, units), abs(units - column), units < column),
        default=None,
    )


def stated_unit(table: DatedTable, rows: list[int], column: int, key: str) -> Unit | None:
    """The one unit of the values in some rows of a column. Values in different units are refused."""
    grid = table.grid
    units = _unit_column(table, column)
    heading = table.headings[column]
    headed = None if table.column_times else unit_in(" ".join(heading.aliases) or heading.name)
    by_label: dict[str, int] = {}
    if units is not None:
        for row in rows:
            label = text_of(grid.cell(row, units))
            if not is_missing(label):
                by_label.setdefault(label, row)
    distinct: list[tuple[Unit, int]] = []
    for label, row in by_label.items():
        unit = unit_in(label) or Unit(label, f"unknown {loose(label)}")
        if not any(unit.same_as(other) for other, _ in distinct):
            distinct.append((unit, row))
    if units is not None and len(distinct) > 1:
        labels = listed(quoted(grid.cell(row, units)) for _, row in distinct[:4])
        raise InputError(
            f'{grid.place(distinct[1][1], units)}: {key}: the rows differ in "{table.headings[units].name}" '
            f"({labels}), so they cannot be added or compared. Put them in one unit, or choose one with "
            f"{key}.where."
        )
    if distinct and (is_known(distinct[0][0]) or headed is None):
        return distinct[0][0] if headed is None or abs(column - (units or 0)) == 1 else headed
    return headed or _in_row_label(table, rows, key)


def is_known(unit: Unit) -> bool:
    """Whether it is a unit that optfish knows, and not just the text in a column of units."""
    return not unit.kind.startswith("unknown ")


def _in_row_label(table: DatedTable, rows: list[int], key: str) -> Unit | None:
    """A row's label is its heading where years run across, as "Trawl (kg)". So it may be in a long table."""
    grid = table.grid
    distinct: list[tuple[Unit, str]] = []
    for column in table.label_columns:
        for label in dict.fromkeys(text_of(grid.cell(row, column)) for row in rows):
            marked = re.search(r"[(\[]|(?i:catch|landing)", label) and len(label) < 60
            unit = unit_in(label) if marked else None
            if unit and unit.kind != "multiple" and not any(unit.same_as(other) for other, _ in distinct):
                distinct.append((unit, label))
        if len(distinct) > 1:
            raise InputError(
                f"{grid.name}: {key}: {listed(quoted(label) for _, label in distinct[:4])} are in different "
                f"units, so they cannot be added. Put them in one unit, or choose one with {key}.where."
            )
        if distinct:
            return distinct[0][0]
    return None
