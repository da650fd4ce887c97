"""A grid as a table, whose years run down a column or across a row."""

from __future__ import annotations

from optfish.errors import InputError
from optfish.inputs.tables.cells.date_lengths import with_lengths
from optfish.inputs.tables.cells.grid import Cell, CellGrid, quoted, text_of
from optfish.inputs.tables.cells.numbers import is_missing, is_number
from optfish.inputs.tables.cells.periods import (
    AmbiguousDates,
    Period,
    likely_year,
    names_its_year,
    read_times,
)
from optfish.inputs.tables.cells.words import is_summary, plain
from optfish.inputs.tables.layout.dated_table import DatedTable
from optfish.inputs.tables.layout.headers import header_row, part_columns, part_headings, read_headings
from optfish.inputs.tables.layout.row_parts import with_parts
from optfish.inputs.tables.layout.year_search import (
    SAMPLE_ROWS,
    NoTableError,
    YearColumn,
    as_year_column,
    heads_years,
    likeliest_column,
    named_column,
    no_years_message,
    outranks_row,
)


def find_table(grid: CellGrid, year: str | None, key: str) -> DatedTable:
    """`year` is the heading of the year column where the scenario gives it, under the table `key`."""
    if not grid.rows:
        raise NoTableError(f"{grid.name}: there is nothing in it. Save or export the table again.")
    sample = range(min(len(grid.rows), SAMPLE_ROWS))
    numeric = {row for row in sample if any(is_number(c) or likely_year(c) for c in grid.rows[row])}
    width = max(len(grid.rows[row]) for row in sample)
    columns = (as_year_column(grid, column, sample, numeric, year) for column in range(width))
    candidates = [candidate for candidate in columns if candidate]
    across = next((row for row in sample if heads_years(grid, row)), None)
    if across is not None:
        candidates = [candidate for candidate in candidates if outranks_row(grid, candidate, across)]
        if not candidates:
            return _table_across(grid, across)
    if year is not None:
        return _table_down(grid, named_column(grid, candidates, year, key))
    if not candidates:
        raise NoTableError(no_years_message(grid, numeric, key))
    return _table_down(grid, likeliest_column(grid, candidates, key))


def _periods(
    grid: CellGrid, cells: dict[int, Cell], *, headed: bool
) -> tuple[dict[int, Period], dict[int, tuple[Period, Cell]]]:
    """By row or by column: the stretch of time that each cell stands for, and those that are dates."""
    try:
        times = read_times(cells, headed=headed)
    except AmbiguousDates:
        raise InputError(
            f"{grid.name}: its dates could have the day or the month first. Write them as 2019-03-31."
        ) from None
    dates = {place: (time, cells[place]) for place, time in times.items() if time.months == 0}
    return with_lengths(times, all(names_its_year(cell) for _, cell in dates.values())), dates


def _table_down(grid: CellGrid, years: YearColumn) -> DatedTable:
    body = range(years.first, len(grid.rows))
    header = header_row(grid, years.first, years.column)
    times, dates = _periods(grid, {row: grid.cell(row, years.column) for row in body}, headed=years.rank > 0)
    # A year that stands alone under the table, after a blank line, dates a note.
    while len(times) > 1 and _is_note(grid, next(reversed(times)), years.column):
        times.popitem()
    width = max(len(grid.rows[row]) for row in [*times, header or years.first])
    headings = read_headings(grid, header, years.first, width)
    time_columns: tuple[int, ...] = (years.column,)
    yearly = all(period.months == 12 for period in times.values())
    column_times = part_headings(headings) if yearly else {}
    if yearly and not column_times:
        times, time_columns = with_parts(grid, headings, body, times, years.column)
        dates = dates if len(time_columns) == 1 else {}
    strays = [row for row in body if row not in times and _is_stray(grid, row, header, years.column)]
    if header is not None:
        _check_widths(grid, header, list(times))
    return DatedTable(
        grid, headings, list(times), times, column_times, time_columns, strays=strays, dates=dates
    )


def _is_note(grid: CellGrid, row: int, year_column: int) -> bool:
    others = [cell for column, cell in enumerate(grid.rows[row]) if column != year_column]
    if all(cell == "" for cell in others):
        return grid.apart(row - 1, row)
    worded = not all(map(is_missing, others)) and not any(map(is_number, others))
    apart = grid.apart(row - 1, row) or len(grid.rows[row]) != len(grid.rows[row - 1])
    return worded and (apart or (grid.delimiter == " " and len(others) > 3))


def _is_stray(grid: CellGrid, row: int, header: int | None, year_column: int) -> bool:
    cells = grid.rows[row]
    label = text_of(grid.cell(row, year_column))
    if header is not None and label:
        repeated = plain(label) == plain(text_of(grid.cell(header, year_column)))
        if repeated and _names(cells) != _names(grid.rows[header]):
            raise InputError(
                f"{grid.name}, {grid.line(row)}: a second table starts here, with other headings. "
                "Give each table a file or a sheet of its own."
            )
    return any(map(is_number, cells)) and not any(map(is_summary, cells))


def _names(cells: list[Cell]) -> list[str]:
    return [plain(text_of(cell)) for cell in cells if cell != ""]


def _check_widths(grid: CellGrid, header: int, rows: list[int]) -> None:
    """A delimiter too many or too few moves values under the wrong headings."""
    if grid.delimiter is None:
        return
    width = max(len(cells) for cells in grid.rows[header : max(header + 1, min(rows, default=0))])
    for row in rows:
        cells = grid.rows[row]
        if grid.delimiter == " " and len(cells) != width and any(map(is_number, cells[1:])):
            advice = "Write NA in each gap, and put quotation marks round names that hold spaces."
        elif any(map(is_number, cells[width:])):
            advice = "Put quotation marks round any number or name that holds the delimiter."
        else:
            continue
        raise InputError(
            f"{grid.name}, {grid.line(row)}: there are {len(cells)} cells here, and {width} headings in "
            f"{grid.line(header)}. {advice}"
        )


def _table_across(grid: CellGrid, header: int) -> DatedTable:
    column_times, dates = _periods(grid, dict(enumerate(grid.rows[header])), headed=False)
    rows = []
    for row in range(header + 1, len(grid.rows)):
        cells = [grid.cell(row, column) for column in column_times]
        if cells == [grid.cell(header, column) for column in column_times]:
            continue
        if all(map(likely_year, cells[:3])) and heads_years(grid, row) and _same_corner(grid, row, header):
            raise InputError(
                f"{grid.name}, {grid.line(row)}: a second table starts here, with other years. "
                "Give each table a file or a sheet of its own."
            )
        marked = any(cell != "" for cell in cells) and all(map(is_missing, cells))
        if marked or any(map(is_number, cells)):
            rows.append(row)
    if grid.delimiter == " ":
        rows = [row for row in rows if 2 * sum(map(is_number, grid.rows[row])) >= len(column_times)]
    _check_widths(grid, header, rows)
    headings = read_headings(grid, header, header + 1, len(grid.rows[header]))
    parts = next(iter(part_columns(grid, headings, rows, set(column_times)).items()), None)
    row_times = parts[1] if parts and all(time.months == 12 for time in column_times.values()) else {}
    time_columns = (parts[0],) if parts and row_times else ()
    strays = [row for row in rows if row_times and row not in row_times]
    strays = [row for row in strays if not any(map(is_summary, grid.rows[row]))]
    table = DatedTable(
        grid, headings, list(row_times or rows), row_times, column_times, time_columns, True, strays, dates
    )
    _check_between_years(table, header)
    return table


def _same_corner(grid: CellGrid, row: int, header: int) -> bool:
    return grid.rows[row][0] == grid.rows[header][0]


def _check_between_years(table: DatedTable, header: int) -> None:
    """A column of amounts among the years, under no year, would be lost without a sign."""
    grid = table.grid
    first, last = min(table.column_times), max(table.column_times)
    for column in range(len(table.headings)):
        label = grid.cell(header, column)
        if column in table.column_times or is_summary(label):
            continue
        if not first < column < last and not text_of(label)[:1].isdigit():
            continue
        cells = (grid.cell(row, column) for row in table.rows)
        if any(is_number(cell) and cell not in ("0", 0.0) for cell in cells):
            if column > last and "-" in text_of(label):
                continue  # a mean over a range of years
            raise InputError(
                f"{grid.place(header, column)}: column {column + 1} holds numbers, but its heading "
                f"{quoted(label)} is not a year. Head it as 2019, 2019/20, 2019-03 or 2019 Q1."
            )
