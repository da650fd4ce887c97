"""Finding the years in a grid: down a column or across a row."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

from optfish.errors import InputError, listed, suggest
from optfish.inputs.tables.cells import Cell, Grid, quoted, text_of
from optfish.inputs.tables.date_lengths import with_lengths
from optfish.inputs.tables.dated_table import Table, find_column
from optfish.inputs.tables.headers import header_row, part_columns, part_headings, read_headings
from optfish.inputs.tables.numbers import is_missing, is_number
from optfish.inputs.tables.periods import (
    AmbiguousDates,
    Period,
    counted_time,
    likely_year,
    names_its_year,
    read_times,
    readings,
)
from optfish.inputs.tables.row_parts import with_parts
from optfish.inputs.tables.words import is_summary, joined, loose, plain, time_rank

SAMPLE_ROWS = 500


class NoTableError(InputError):
    """A grid holds no table of years, as a workbook's sheet of notes does not."""


@dataclass(frozen=True)
class YearColumn:
    """A column that may hold the years."""

    column: int
    first: int
    years: list[int]
    rank: int

    @property
    def density(self) -> float:
        """1 where no year is skipped. Amounts that look like years are scattered."""
        return len(set(self.years)) / (max(self.years) - min(self.years) + 1)


def find_table(grid: Grid, year: str | None, key: str) -> Table:
    """`year` is the heading of the year column where the scenario gives it, under the table `key`."""
    if not grid.rows:
        raise NoTableError(f"{grid.name}: there is nothing in it. Save or export the table again.")
    sample = range(min(len(grid.rows), SAMPLE_ROWS))
    numeric = {row for row in sample if any(is_number(c) or likely_year(c) for c in grid.rows[row])}
    width = max(len(grid.rows[row]) for row in sample)
    found = [c for column in range(width) if (c := _year_column(grid, column, sample, numeric, year))]
    across = next((row for row in sample if _heads_years(grid, row)), None)
    if across is not None:
        found = [candidate for candidate in found if _outranks_row(grid, candidate, across)]
        if not found:
            return _across(grid, across)
    if year is not None:
        return _down(grid, _named(grid, found, year, key))
    if not found:
        raise NoTableError(_no_years(grid, numeric, key))
    return _down(grid, _likeliest(grid, found, key))


def _outranks_row(grid: Grid, candidate: YearColumn, across: int) -> bool:
    """Amounts can look like years, so a column of years may cross what seems to be a row of them."""
    if candidate.rank:
        return True
    if len(set(candidate.years)) < 3 or candidate.density < 0.5:
        return False
    if candidate.first != across:
        return candidate.first < across or not likely_year(grid.cell(across, candidate.column))
    dated = [column for column, cell in enumerate(grid.rows[across]) if likely_year(cell)]
    if across == 0:
        return len(dated) < min(3, len(candidate.years))
    return all(grid.cell(across - 1, column) != "" for column in dated if column != candidate.column)


def _no_years(grid: Grid, numeric: set[int], key: str) -> str:
    if not numeric:
        return f"{grid.name}: there are no rows of numbers in it. Check that the whole table was saved."
    split = f", or {key}.delimiter if the columns were not told apart" if grid.delimiter else ""
    return (
        f"{grid.name}: no column or row of years was found. Write years as 2019, 2019/20, 2019-03 or "
        f"2019 Q1. Set {key}.year to the heading of their column{split}."
    )


def _year_column(
    grid: Grid, column: int, sample: range, numeric: set[int], name: str | None
) -> YearColumn | None:
    cells = [grid.cell(row, column) for row in sample]
    times = {row: year for row, cell in enumerate(cells) if (year := likely_year(cell))}
    start, rank = _year_heading(cells, set(times), name)
    if rank >= 3:
        times |= {row: time.year for row in sample[start:] for time in readings(cells[row]).values()}
    if rank == 4 or (rank == 3 and not any(row >= start for row in times)) or (rank and _fractional(cells)):
        times |= {row: t.year for row in sample[start:] if (t := counted_time(cells[row]))}
    rows = sorted(row for row in times if row >= start and sum(c != "" for c in grid.rows[row][:200]) > 1)
    rows = _without_preamble(grid, rows, numeric)
    if not rows:
        return None
    if rank and rows[0] - start > 3 and rank < 4:
        rank = 0
    others = sum(row in numeric and row not in times and is_number(cells[row]) for row in sample[rows[0] :])
    if others > len(rows) * (1 if rank > 2 else 0.25):
        return None
    first = rows[0]
    # The first years may have no values, or be mistyped: the data start right under the header.
    while first > start and (first - 1 in times or _is_data(grid, first - 1, first, column)):
        first -= 1
    return YearColumn(column, first, [times[row] for row in rows], rank)


def _year_heading(cells: list[Cell], dated: set[int], name: str | None) -> tuple[int, int]:
    """The row below a column's last heading that speaks of time, and that heading's rank: 4 for `name`."""
    start = rank = passed = 0
    for row, cell in enumerate(cells[:-1]):
        passed += row in dated
        if passed > 3 or (passed > 1 and rank) or 2 * passed > len(dated):
            break  # the data have begun, so what follows is a footnote or a repeated header
        if cell != "" and row not in dated and isinstance(cell, str) and not is_number(cell):
            here = 4 if name and joined(cell) == joined(name) else time_rank(cell)
            start, rank = (row + 1, here) if here else (start, rank)
    return start, rank


def _fractional(cells: list[Cell]) -> bool:
    years = [time.year for cell in cells if (time := counted_time(cell)) and time.months == 0]
    return bool(years) and all(likely_year(float(year)) for year in years)


def _without_preamble(grid: Grid, rows: list[int], numeric: set[int]) -> list[int]:
    """Drops a year or a date in the details of an export, which a header parts from the data."""
    for count in (3, 2, 1):
        if len(rows) > 2 * count:
            between = range(rows[count - 1] + 1, rows[count])
            wide = max(sum(c != "" for c in grid.rows[row]) for row in rows[:count])
            if any(row not in numeric and sum(c != "" for c in grid.rows[row]) >= wide for row in between):
                return rows[count:]
    return rows


def _is_data(grid: Grid, row: int, below: int, year_column: int) -> bool:
    """Whether a row has numbers wherever the row of data below it has, and text nowhere else."""
    pairs = [(grid.cell(row, c), cell) for c, cell in enumerate(grid.rows[below]) if c != year_column]
    cells = [above for above, cell in pairs if is_number(cell) and not is_missing(above)]
    label = text_of(grid.cell(row, year_column))
    return row > 0 and bool(cells) and all(map(is_number, cells)) and (not label or not label[:4].isalpha())


def _years_in(grid: Grid, row: int) -> int:
    return sum(likely_year(cell) is not None for cell in grid.rows[row])


def _heads_years(grid: Grid, row: int) -> bool:
    cells = grid.rows[row]
    years = {column: year for column, cell in enumerate(cells) if (year := likely_year(cell))}
    if len({cells[column] for column in years}) < 2 or row + 1 == len(grid.rows):
        return False
    if sum(is_number(cell) for column, cell in enumerate(cells) if column not in years) > len(years) / 4:
        return False
    if grid.delimiter == " " and abs(len(cells) - len(grid.rows[row + 1])) > 1:
        return False
    if len(set(years.values())) < (max(years.values()) - min(years.values()) + 1) / 10:
        return False
    # Details such as "From,2000,To,2023" have the real header below them.
    for below in range(row + 1, min(row + 4, len(grid.rows))):
        under = [grid.cell(below, column) for column in years]
        if _years_in(grid, below) > 2 * len(years) or any(time_rank(cell) == 3 for cell in grid.rows[below]):
            return False
        if any(map(is_number, under)):
            return True
    return len(years) > 3


def _named(grid: Grid, found: list[YearColumn], name: str, key: str) -> YearColumn:
    if named := [candidate for candidate in found if candidate.rank == 4]:
        return _likeliest(grid, named, key)
    names = [text_of(cell) for cell in grid.rows[0] if cell != ""]
    for candidate in found:
        header = header_row(grid, candidate.first, candidate.column)
        headings = read_headings(grid, header, candidate.first, len(grid.rows[candidate.first]))
        if find_column(grid, headings, name, f"{key}.year") == candidate.column:
            return candidate
        names = [heading.name for heading in headings]
    if loose(name) in map(loose, names):
        raise NoTableError(
            f'{grid.name}: {key}.year: the column "{name}" holds no years. '
            "Write them as 2019, 2019/20, 2019-03 or 2019 Q1."
        )
    raise NoTableError(f'{grid.name}: {key}.year: there is no column "{name}". {suggest(name, names)}')


def _likeliest(grid: Grid, found: list[YearColumn], key: str) -> YearColumn:
    def standing(candidate: YearColumn) -> tuple[bool, bool, int, bool]:
        varied = len(set(candidate.years)) > 1
        return candidate.rank == 3, varied, candidate.rank, candidate.density > 0.9

    best = max(map(standing, found))
    equals = [candidate for candidate in found if standing(candidate) == best]
    if all(candidate.years == equals[0].years for candidate in equals):
        return equals[0]
    if _side_by_side(grid, equals):
        return equals[0]
    names = [
        quoted(grid.cell(row, c.column)) + f" (column {c.column + 1})"
        for c in equals[:6]
        for row in [header_row(grid, c.first, c.column) or 0]
    ]
    raise InputError(
        f"{grid.name}: {listed(names)} could each hold the years. Set {key}.year to the heading of the "
        "right one, which must differ from the others."
    )


def _side_by_side(grid: Grid, candidates: list[YearColumn]) -> bool:
    """Whether each column of years has a heading and values of its own, as `timeC` and `timeI` do."""
    header = header_row(grid, min(each.first for each in candidates), candidates[0].column)
    if header is None or not all(each.rank for each in candidates):
        return False
    names = {joined(text_of(grid.cell(header, each.column))) for each in candidates}
    below = range(header + 1, min(len(grid.rows), SAMPLE_ROWS))
    return len(names) == len(candidates) and all(
        any(
            is_number(grid.cell(row, column))
            for column in range(left.column + 1, right.column)
            for row in below
        )
        for left, right in pairwise(candidates)
    )


def _periods(
    grid: Grid, cells: dict[int, Cell], *, headed: bool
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


def _down(grid: Grid, years: YearColumn) -> Table:
    body = range(years.first, len(grid.rows))
    header = header_row(grid, years.first, years.column)
    times, dates = _periods(grid, {row: grid.cell(row, years.column) for row in body}, headed=years.rank > 0)
    # A year that stands alone under the table, after a blank line, dates a note.
    while len(times) > 1 and _is_note(grid, last := next(reversed(times)), years.column):
        del times[last]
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
    return Table(grid, headings, list(times), times, column_times, time_columns, strays=strays, dates=dates)


def _is_note(grid: Grid, row: int, year_column: int) -> bool:
    others = [cell for column, cell in enumerate(grid.rows[row]) if column != year_column]
    if all(cell == "" for cell in others):
        return grid.apart(row - 1, row)
    worded = not all(map(is_missing, others)) and not any(map(is_number, others))
    apart = grid.apart(row - 1, row) or len(grid.rows[row]) != len(grid.rows[row - 1])
    return worded and (apart or (grid.delimiter == " " and len(others) > 3))


def _is_stray(grid: Grid, row: int, header: int | None, year_column: int) -> bool:
    cells = grid.rows[row]
    if header is not None and (label := text_of(grid.cell(row, year_column))):
        repeated = plain(label) == plain(text_of(grid.cell(header, year_column)))
        if repeated and _names(cells) != _names(grid.rows[header]):
            raise InputError(
                f"{grid.name}, {grid.line(row)}: a second table starts here, with other headings. "
                "Give each table a file or a sheet of its own."
            )
    return any(map(is_number, cells)) and not any(map(is_summary, cells))


def _names(cells: list[Cell]) -> list[str]:
    return [plain(text_of(cell)) for cell in cells if cell != ""]


def _check_widths(grid: Grid, header: int, rows: list[int]) -> None:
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


def _across(grid: Grid, header: int) -> Table:
    column_times, dates = _periods(grid, dict(enumerate(grid.rows[header])), headed=False)
    rows = []
    for row in range(header + 1, len(grid.rows)):
        cells = [grid.cell(row, column) for column in column_times]
        if cells == [grid.cell(header, column) for column in column_times]:
            continue
        if all(map(likely_year, cells[:3])) and _heads_years(grid, row) and _same_corner(grid, row, header):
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
    table = Table(
        grid, headings, list(row_times or rows), row_times, column_times, time_columns, True, strays, dates
    )
    _check_between_years(table, header)
    return table


def _same_corner(grid: Grid, row: int, header: int) -> bool:
    return grid.rows[row][0] == grid.rows[header][0]


def _check_between_years(table: Table, header: int) -> None:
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
