"""The names of a table's columns, from among titles and units, and the months or quarters that they name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import islice

from optfish.inputs.tables.cells.grid import Cell, CellGrid, text_of
from optfish.inputs.tables.cells.numbers import is_missing
from optfish.inputs.tables.cells.periods import Period, part_of_year
from optfish.inputs.tables.cells.words import MONTH_WORDS, QUARTER_WORDS, bare, is_total, loose, time_rank
from optfish.inputs.tables.layout.dated_table import Heading

DEEPEST = 4
WHOLE_YEAR = frozenset({"annual", "year", "yearly", "whole year", "full year", "yillik", "0"})
UNITS = frozenset(
    {"", "t", "mt", "kt", "kg", "ton", "tons", "tonne", "tonnes", "unit", "units", "usd", "try", "tl", "eur"}
    | {"000", "1000", "thousand", "thousands", "metric", "per", "h", "hours", "days", "n", "number", "yyyy"}
)


def header_row(grid: CellGrid, first: int, year_column: int) -> int | None:
    """The row that names the columns of the data that start in row `first`."""
    above = range(first - 1, max(-1, first - 1 - DEEPEST), -1)
    filled = {row: [text_of(cell) for cell in grid.rows[row] if cell != ""] for row in above}
    wide = [row for row in above if len(filled[row]) > 1 or (filled[row] and grid.rows[row][0] == "")]
    named = [row for row in wide if not all(set(loose(cell).split()) <= UNITS for cell in filled[row])]
    # Under "YEAR", "yr" is a unit.
    if len(named) > 1 and grid.cell(named[0], year_column) == "yr":
        named = named[1:] if time_rank(grid.cell(named[1], year_column)) == 3 else named
    for row in named[:2]:
        if time_rank(grid.cell(row, year_column)):
            return row
    if len(named) > 1 and grid.cell(named[0], year_column) == "":
        upper = named[1]
        if len(filled[upper]) > len(filled[named[0]]) and len(grid.rows[upper]) == len(grid.rows[named[0]]):
            return upper
    return next(iter(named or wide), None)


def read_headings(grid: CellGrid, header: int | None, first: int, width: int) -> list[Heading]:
    """A heading for each column. Where one row does not tell columns apart, its neighbours help."""
    if header is None:
        return [Heading(f"column {column + 1}", written=False) for column in range(width)]
    header_texts = _texts(grid, header, width)
    below = [_texts(grid, row, width) for row in range(header + 1, min(first, header + DEEPEST))]
    below = [row for row in below if any(map(loose, row[1:]))]
    above = [_spread(_texts(grid, header - 1, width))] if _has_groups(grid, header) else []
    layers = [*above, _spread(header_texts, below[0]) if below else header_texts, *below]
    main = layers[len(above)]
    uses = Counter(main)
    headings = []
    for column, name in enumerate(main):
        parts = [layer[column] for layer in layers if layer[column]]
        if not name and not any(layer[column] for layer in below):
            headings.append(Heading(f"column {column + 1}", written=False))
            continue
        whole = " ".join(dict.fromkeys(parts))
        headings.append(Heading(name if name and uses[name] == 1 else whole, (*parts, whole)))
    return headings


def _has_groups(grid: CellGrid, header: int) -> bool:
    if not header or grid.delimiter == " " or grid.apart(header - 1, header):
        return False
    return any(cell != "" for cell in grid.rows[header - 1][1:])


def _texts(grid: CellGrid, row: int, width: int) -> list[str]:
    return [" ".join(text_of(grid.cell(row, column)).split()) for column in range(width)]


def _spread(groups: list[str], members: list[str] | None = None) -> list[str]:
    """A group's name stands above its first column only."""
    spread = groups[:1]
    for column, name in enumerate(groups[1:], 1):
        inherits = (members is None or members[column]) and not time_rank(spread[-1])
        spread.append(name or (spread[-1] if inherits else ""))
    return spread


def part_headings(headings: list[Heading]) -> dict[int, Period]:
    """The columns headed Jan to Dec or, failing those, Q1 to Q4."""
    parts = {}
    for column, heading in enumerate(headings):
        named_parts = [part for part in map(part_of_year, (heading.name, *heading.aliases)) if part]
        if named_parts:
            parts[column] = named_parts[0]
    for months in (1, 3):
        alike = {column: part for column, part in parts.items() if part.months == months}
        if len(set(alike.values())) > 2:
            return alike
    return {}


def is_whole_year(cell: Cell) -> bool:
    """Whether a cell in a column of months or quarters names none of them, as an empty one or "Annual"."""
    return is_missing(cell) or is_total(cell) or loose(text_of(cell)) in WHOLE_YEAR


def part_columns(
    grid: CellGrid, headings: list[Heading], rows: Sequence[int], taken: set[int]
) -> dict[int, dict[int, Period]]:
    """The columns that name the rows' months or quarters, the finest first, and what each says by row."""
    by_column = {}
    for column, heading in enumerate(headings):
        if column in taken:
            continue
        months = _months_named(heading)
        # The records may be yearly at first, and only later by month or quarter.
        filled = (row for row in rows if not is_whole_year(grid.cell(row, column)))
        if not any(part_of_year(grid.cell(row, column), months) for row in islice(filled, 5)):
            continue
        cells = {row: grid.cell(row, column) for row in rows}
        readings = {row: part_of_year(cell, months) for row, cell in cells.items() if not is_whole_year(cell)}
        parts = {row: part for row, part in readings.items() if part}
        if 2 * len(parts) > len(readings) and (months or len(set(parts.values())) > 2):
            by_column[column] = parts
    return dict(sorted(by_column.items(), key=lambda item: next(iter(item[1].values())).months))


def _months_named(heading: Heading) -> int | None:
    """The length of the parts of a year that a column is headed as: 1 for "Month", 3 for "Quarter"."""
    name = bare(heading.name)
    if name in MONTH_WORDS:
        return 1
    return 3 if name in QUARTER_WORDS else None
