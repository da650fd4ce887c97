"""Rows that start with `#`. They are set aside, unless one of them is the table's header."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

from optfish.inputs.tables.cells.grid import Cell, CellGrid
from optfish.inputs.tables.cells.numbers import is_error, is_number
from optfish.inputs.tables.cells.periods import likely_year
from optfish.inputs.tables.cells.words import bare, time_rank


def is_comment(cells: list[Cell]) -> bool:
    """Whether a row starts with `#`, other than as a spreadsheet's error such as #N/A does."""
    first = cells[0] if cells else ""
    return isinstance(first, str) and first.startswith("#") and not is_error(first)


def without_comments(grid: CellGrid) -> CellGrid:
    """The grid with its commented rows moved to `comments`."""
    # A sheet's table need not start in column A.
    margin = min((_first_filled(cells) for cells in grid.rows), default=0)
    commented = {
        row: _uncommented(cells) for row, cells in enumerate(grid.rows) if is_comment(cells[margin:])
    }
    if not commented:
        return grid
    rows = list(grid.rows)
    header = _commented_header(grid, commented)
    if header is not None:
        rows[header] = commented.pop(header)
    kept = [row for row in range(len(rows)) if row not in commented]
    return replace(
        grid,
        rows=[rows[row] for row in kept],
        lines=[grid.lines[row] for row in kept],
        comments={grid.lines[row]: cells for row, cells in commented.items()},
    )


def holds_values(cells: list[Cell]) -> bool:
    """Whether a comment looks like a row of data, and not like a remark."""
    return any(is_number(cell) or likely_year(cell) for cell in cells)


def _first_filled(cells: list[Cell]) -> int:
    return next((column for column, cell in enumerate(cells) if cell != ""), len(cells))


def _uncommented(cells: list[Cell]) -> list[Cell]:
    first = _first_filled(cells)
    return [*cells[:first], str(cells[first]).lstrip("# \t"), *cells[first + 1 :]]


def _filled(cells: list[Cell]) -> int:
    return sum(cell != "" for cell in cells)


def _commented_header(grid: CellGrid, commented: dict[int, list[Cell]]) -> int | None:
    """The comment that names the columns, as NumPy and gnuplot write it, where no other row does."""
    table = (row for row, cells in enumerate(grid.rows) if row not in commented and _filled(cells) > 1)
    first = next(table, None)
    if first is None or _lists_years(grid.rows[first]):
        return None
    opening = grid.rows[first]
    above = [
        row
        for row, cells in commented.items()
        if row < first and _filled(cells) > 1 and (_lists_years(cells) or not holds_values(cells))
    ]
    timed = [row for row in above if _lists_years(commented[row]) or any(map(time_rank, commented[row]))]
    fitting = [row for row in above if len(commented[row]) == len(opening)]
    likeliest = [row for row in fitting if row in timed]
    if holds_values(opening):
        # Where spaces part the columns, a sentence has many cells too.
        candidates = likeliest or fitting or (timed if grid.delimiter != " " else [])
    elif any(time_rank(cell) and bare(str(cell)) not in ("yr", "yyyy") for cell in opening):
        candidates = []
    else:
        # The opening row gives units, under a header that has a column of years.
        candidates = [row for row in likeliest if 3 in map(time_rank, commented[row]) and row == first - 1]
    return max(candidates, key=lambda row: (max(map(time_rank, commented[row])), row), default=None)


def _lists_years(cells: list[Cell]) -> bool:
    """Whether a row heads a table that has its years across the top."""
    years = [year for year in map(likely_year, cells) if year]
    if len(years) < (3 if likely_year(cells[0]) else 2):
        return False
    in_step = sum(abs(after - before) <= 1 for before, after in pairwise(years))
    return 2 * in_step >= len(years) and not any(is_number(c) and not likely_year(c) for c in cells)
