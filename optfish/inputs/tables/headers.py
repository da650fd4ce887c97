"""The names of a table's columns, from among the titles, group names and units above its data."""

from __future__ import annotations

from collections import Counter

from optfish.inputs.tables.grid import Grid, text_of
from optfish.inputs.tables.table import Heading
from optfish.inputs.tables.words import loose, time_rank

DEEPEST = 4
UNITS = frozenset(
    {"", "t", "mt", "kt", "kg", "ton", "tons", "tonne", "tonnes", "unit", "units", "usd", "try", "tl", "eur"}
    | {"000", "1000", "thousand", "thousands", "metric", "per", "h", "hours", "days", "n", "number", "yyyy"}
)


def header_row(grid: Grid, first: int, year_column: int) -> int | None:
    """The row that names the columns of the data that start in row `first`."""
    above = range(first - 1, max(-1, first - 1 - DEEPEST), -1)
    filled = {row: [text_of(cell) for cell in grid.rows[row] if cell != ""] for row in above}
    wide = [row for row in above if len(filled[row]) > 1 or (filled[row] and grid.rows[row][0] == "")]
    named = [row for row in wide if not all(set(loose(cell).split()) <= UNITS for cell in filled[row])]
    # Under "YEAR", "yr" is a unit.
    if len(named) > 1 and grid.cell(named[0], year_column) == "yr":
        named = named[time_rank(grid.cell(named[1], year_column)) == 3 :]
    for row in named[:2]:
        if time_rank(grid.cell(row, year_column)):
            return row
    if len(named) > 1 and grid.cell(named[0], year_column) == "":
        upper = named[1]
        if len(filled[upper]) > len(filled[named[0]]) and len(grid.rows[upper]) == len(grid.rows[named[0]]):
            return upper
    return next(iter(named or wide), None)


def read_headings(grid: Grid, header: int | None, first: int, width: int) -> list[Heading]:
    """A heading for each column. Where one row does not tell columns apart, its neighbours help."""
    if header is None:
        return [Heading(f"column {column + 1}", written=False) for column in range(width)]
    own = _texts(grid, header, width)
    below = [_texts(grid, row, width) for row in range(header + 1, min(first, header + DEEPEST))]
    below = [row for row in below if any(map(loose, row[1:]))]
    above = [_spread(_texts(grid, header - 1, width))] if _has_groups(grid, header) else []
    layers = [*above, _spread(own, below[0]) if below else own, *below]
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


def _has_groups(grid: Grid, header: int) -> bool:
    if not header or grid.delimiter == " " or grid.lines[header] - grid.lines[header - 1] > 1:
        return False
    return any(cell != "" for cell in grid.rows[header - 1][1:])


def _texts(grid: Grid, row: int, width: int) -> list[str]:
    return [" ".join(text_of(grid.cell(row, column)).split()) for column in range(width)]


def _spread(groups: list[str], members: list[str] | None = None) -> list[str]:
    """A group's name stands above its first column only."""
    spread = groups[:1]
    for column, name in enumerate(groups[1:], 1):
        inherits = (members is None or members[column]) and not time_rank(spread[-1])
        spread.append(name or (spread[-1] if inherits else ""))
    return spread
