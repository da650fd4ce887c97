"""The times of rows whose year is in one column, and whose month or quarter is in another."""

from __future__ import annotations

from optfish.inputs.tables.cells.grid import CellGrid
from optfish.inputs.tables.cells.numbers import is_missing, is_number
from optfish.inputs.tables.cells.periods import Period
from optfish.inputs.tables.cells.words import is_total
from optfish.inputs.tables.layout.dated_table import Heading, names_another
from optfish.inputs.tables.layout.headers import is_whole_year, part_columns


def with_parts(
    grid: CellGrid, headings: list[Heading], body: range, years: dict[int, Period], year_column: int
) -> tuple[dict[int, Period], tuple[int, ...]]:
    """The time of each row, and the columns that give it. A year may be written on its first row only."""
    columns = part_columns(grid, headings, body, {year_column})
    if len(set(years.values())) == len(years):
        # With one row a year, "Survey month" dates the survey and not the catch beside it.
        columns = {column: parts for column, parts in columns.items() if not names_another(headings, column)}
    if not columns:
        return years, (year_column,)
    finest = next(iter(columns))
    times = {}
    used = {finest: None}
    whole = {}
    year = None
    for row in body:
        if grid.cell(row, year_column) != "":
            year = years.get(row)
        if year is None:
            continue
        for column, parts in columns.items():
            if row in parts:
                times[row] = parts[row].within(year)
                used[column] = None
            if row in parts or not is_missing(grid.cell(row, column)):
                break
        if row in years and row not in times and all(is_whole_year(grid.cell(row, c)) for c in columns):
            whole[row] = year
    divided = {(time.year, _labels(grid, row, columns)) for row, time in times.items()}
    divided_years = {year for year, _ in divided}
    for row, time in whole.items():
        # Beside its own months a year's row is their total. Without them it is all that the year has.
        valued = any(is_number(cell) for column, cell in enumerate(grid.rows[row]) if column != year_column)
        heads_or_totals = time.year in divided_years and (not valued or any(map(is_total, grid.rows[row])))
        if not heads_or_totals and (time.year, _labels(grid, row, columns)) not in divided:
            times[row] = time
    return dict(sorted(times.items())), (year_column, *used)


def _labels(grid: CellGrid, row: int, part_columns: dict[int, dict[int, Period]]) -> frozenset[object]:
    """The words in a row that say whose it is."""
    cells = (cell for column, cell in enumerate(grid.rows[row]) if column not in part_columns)
    return frozenset(cell for cell in cells if not is_missing(cell) and not is_number(cell))
