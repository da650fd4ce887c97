"""What a data file calls its stock, and the unit of its catches, where the series' headings do not say."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from optfish.inputs.tables import Yearly
from optfish.inputs.tables.cells.comments import holds_values
from optfish.inputs.tables.cells.grid import text_of
from optfish.inputs.tables.cells.numbers import is_missing, is_number
from optfish.inputs.tables.cells.words import joined, loose, names_stocks
from optfish.inputs.tables.series.units import Unit, is_unit_word, unit_in
from optfish.starter.vocabulary import ANIMALS, FILLERS, ROLE_WORDS

# In order of preference: a stock's own name says more than its species' does.
_NAME_HEADINGS = (
    *("stock", "stockname", "fishstock", "stockkeylabel", "stockid"),
    *("commonname", "species", "speciesname", "asfisspeciesname", "scientificname", "taxon"),
)
_NO_NAME = frozenset(
    {"and", "by", "for", "data", "table", "annual", "yearly", "monthly", "quarterly", "series", "final"}
)
_LONGEST_NAME = 4
"""In words. A longer title is a sentence."""


def stock_name(catch: Yearly) -> str | None:
    """The one label in a column of stocks or species, or else the fish in a title or a sheet's name."""
    assert catch.parts is not None
    table = catch.parts.table
    rows = {record.row for record in catch.parts.records}
    headings = {column: table.headings[column].name for column in table.label_columns}
    columns = [
        column for wanted in _NAME_HEADINGS for column in headings if joined(headings[column]) == wanted
    ]
    columns += [column for column, heading in headings.items() if names_stocks(heading)]
    for column in columns:
        cells = [table.grid.cell(row, column) for row in rows]
        labels = list({text_of(cell) for cell in cells if not is_missing(cell)})
        if len(labels) == 1 and not is_number(labels[0]):
            return labels[0]
    texts = (*_titles(catch), table.grid.sheet or "")
    return next(filter(None, map(_fish_named, texts)), None)


def titled_unit(catch: Yearly, file: Path) -> Unit | None:
    """The weight in a title above the table, as "Landings in thousand tonnes", or in the file's name."""
    clauses = (clause for title in _titles(catch) for clause in re.split(r";|, ", title))
    weights = [unit for unit in map(unit_in, clauses) if unit and unit.kind == "weight"]
    if weights:
        return weights[0] if all(unit.same_as(weights[0]) for unit in weights) else None
    unit = unit_in(file.stem)
    return unit if unit and unit.kind == "weight" else None


def _titles(series: Yearly) -> Iterator[str]:
    """The rows of one cell above a table, and its comments."""
    assert series.parts is not None
    table = series.parts.table
    for cells in table.grid.rows[: table.rows[0]]:
        filled = [text_of(cell) for cell in cells if cell != ""]
        if len(filled) == 1:
            yield filled[0]
    for cells in table.grid.comments.values():
        if not holds_values(cells) or table.grid.delimiter == " ":
            separator = " " if table.grid.delimiter == " " else ", "
            yield separator.join(text_of(cell) for cell in cells if cell != "")


def _fish_named(text: str) -> str | None:
    """The words around a fish's name: "blue whiting" in "Blue whiting landings, 1990-2020"."""
    for clause in re.split(r"[,:;(]|\.(?:csv|txt|tsv)\b", text):
        words = [
            word
            for word in loose(clause).split()
            if word.isalpha() and word not in ROLE_WORDS | FILLERS | _NO_NAME and not is_unit_word(word)
        ]
        named = ANIMALS.intersection(words) - {"fish", "prey", "predator"}
        if named and len(words) <= _LONGEST_NAME:
            return " ".join(words)
    return None
