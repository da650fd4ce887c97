"""Finding the years in a grid: down a column or across a row."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

from optfish.errors import InputError, listed, suggest
from optfish.inputs.tables.cells.grid import Cell, CellGrid, quoted, text_of
from optfish.inputs.tables.cells.numbers import is_missing, is_number
from optfish.inputs.tables.cells.periods import (
    counted_time,
    likely_year,
    readings,
)
from optfish.inputs.tables.cells.words import joined, loose, time_rank
from optfish.inputs.tables.layout.dated_table import find_column
from optfish.inputs.tables.layout.headers import header_row, read_headings

SAMPLE_ROWS = 500


class NoTableError(InputError):
    """A grid holds no table of years, as a workbook's sheet of notes does not."""


@dataclass(frozen=True)
class YearColumn:
    """A column that may hold the years, whose data start in the row `first`.

    `rank` is how surely its heading names the years: that of `time_rank`, or 4 if the scenario names it.
    """

    column: int
    first: int
    years: list[int]
    rank: int

    @property
    def density(self) -> float:
        """1 where no year is skipped. Amounts that look like years are scattered."""
        return len(set(self.years)) / (max(self.years) - min(self.years) + 1)


def outranks_row(grid: CellGrid, candidate: YearColumn, across: int) -> bool:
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


def no_years_message(grid: CellGrid, numeric: set[int], key: str) -> str:
    if not numeric:
        return f"{grid.name}: there are no rows of numbers in it. Check that the whole table was saved."
    if grid.delimiter:
        way_out = (
            f"Set {key}.year to the heading of their column, "
            f"or {key}.delimiter if the columns were not told apart."
        )
    else:
        way_out = f"Set {key}.year to the heading of their column."
    return (
        f"{grid.name}: no column or row of years was found. Write years as 2019, 2019/20, 2019-03 or "
        f"2019 Q1. {way_out}"
    )


def as_year_column(
    grid: CellGrid, column: int, sample: range, numeric: set[int], name: str | None
) -> YearColumn | None:
    cells = [grid.cell(row, column) for row in sample]
    times = _years_by_place(cells)
    start, rank = _year_heading(cells, set(times), name)
    if rank >= 3:
        times |= {row: time.year for row in sample[start:] for time in readings(cells[row]).values()}
    if (
        rank == 4
        or (rank == 3 and not any(row >= start for row in times))
        or (rank and _has_decimal_years(cells))
    ):
        counted = {row: counted_time(cells[row]) for row in sample[start:]}
        times |= {row: time.year for row, time in counted.items() if time}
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


def _years_by_place(cells: list[Cell]) -> dict[int, int]:
    return {place: year for place, year in enumerate(map(likely_year, cells)) if year}


def _year_heading(cells: list[Cell], dated: set[int], name: str | None) -> tuple[int, int]:
    """The row below a column's last heading that speaks of time, and that heading's rank: 4 for `name`."""
    start = rank = passed = 0
    for row, cell in enumerate(cells[:-1]):
        passed += row in dated
        if passed > 3 or (passed > 1 and rank) or 2 * passed > len(dated):
            break  # the data have begun, so what follows is a footnote or a repeated header
        if cell != "" and row not in dated and isinstance(cell, str) and not is_number(cell):
            here = 4 if name and joined(cell) == joined(name) else time_rank(cell)
            if here:
                start = row + 1
                rank = here
    return start, rank


def _has_decimal_years(cells: list[Cell]) -> bool:
    years = [time.year for time in map(counted_time, cells) if time and time.months == 0]
    return bool(years) and all(likely_year(float(year)) for year in years)


def _without_preamble(grid: CellGrid, rows: list[int], numeric: set[int]) -> list[int]:
    """Drops a year or a date in the details of an export, which a header parts from the data."""
    for count in (3, 2, 1):
        if len(rows) > 2 * count:
            between = range(rows[count - 1] + 1, rows[count])
            wide = max(sum(c != "" for c in grid.rows[row]) for row in rows[:count])
            if any(row not in numeric and sum(c != "" for c in grid.rows[row]) >= wide for row in between):
                return rows[count:]
    return rows


def _is_data(grid: CellGrid, row: int, below: int, year_column: int) -> bool:
    """Whether a row has numbers wherever the row of data below it has, and text nowhere else."""
    pairs = [(grid.cell(row, c), cell) for c, cell in enumerate(grid.rows[below]) if c != year_column]
    cells = [above for above, cell in pairs if is_number(cell) and not is_missing(above)]
    label = text_of(grid.cell(row, year_column))
    return row > 0 and bool(cells) and all(map(is_number, cells)) and (not label or not label[:4].isalpha())


def _years_in(grid: CellGrid, row: int) -> int:
    return sum(likely_year(cell) is not None for cell in grid.rows[row])


def heads_years(grid: CellGrid, row: int) -> bool:
    cells = grid.rows[row]
    years = _years_by_place(cells)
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


def named_column(grid: CellGrid, candidates: list[YearColumn], name: str, key: str) -> YearColumn:
    named = [candidate for candidate in candidates if candidate.rank == 4]
    if named:
        return likeliest_column(grid, named, key)
    names = [text_of(cell) for cell in grid.rows[0] if cell != ""]
    for candidate in candidates:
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


def likeliest_column(grid: CellGrid, candidates: list[YearColumn], key: str) -> YearColumn:
    def standing(candidate: YearColumn) -> tuple[bool, bool, int, bool]:
        varied = len(set(candidate.years)) > 1
        return candidate.rank == 3, varied, candidate.rank, candidate.density > 0.9

    best = max(map(standing, candidates))
    equals = [candidate for candidate in candidates if standing(candidate) == best]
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


def _side_by_side(grid: CellGrid, candidates: list[YearColumn]) -> bool:
    """Whether each column of years has a heading and values of its own, as `timeC` and `timeI` do."""
    header = header_row(grid, min(candidate.first for candidate in candidates), candidates[0].column)
    if header is None or not all(candidate.rank for candidate in candidates):
        return False
    names = {joined(text_of(grid.cell(header, candidate.column))) for candidate in candidates}
    below = range(header + 1, min(len(grid.rows), SAMPLE_ROWS))
    return len(names) == len(candidates) and all(
        any(
            is_number(grid.cell(row, column))
            for column in range(left.column + 1, right.column)
            for row in below
        )
        for left, right in pairwise(candidates)
    )
