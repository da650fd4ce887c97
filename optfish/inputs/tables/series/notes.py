"""What the user is told of the rows and values that a series leaves out."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Iterator

from optfish.errors import listed
from optfish.inputs.tables.cells.comments import holds_values
from optfish.inputs.tables.cells.grid import CellGrid, quoted, text_of
from optfish.inputs.tables.cells.numbers import is_number, number
from optfish.inputs.tables.cells.words import is_total
from optfish.inputs.tables.layout.dated_table import DatedTable
from optfish.inputs.tables.layout.time_columns import year_in
from optfish.inputs.tables.series.selection import Selection
from optfish.inputs.tables.series.values import Parts
from optfish.inputs.tables.series.yearly import PART_NAMES

_MOST_RUNS = 12


def in_runs(numbers: Iterable[int]) -> str:
    """Years or lines in short, as "2005-2007 and 2015"."""
    runs: list[list[int]] = []
    for value in sorted(set(numbers)):
        if runs and runs[-1][-1] == value - 1:
            runs[-1].append(value)
        else:
            runs.append([value])
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_MOST_RUNS]]
    more = sum(map(len, runs[_MOST_RUNS:]))
    if more:
        texts.append(f"{more} more")
    return listed(texts)


def comment_notes(grid: CellGrid, *, with_values: bool) -> list[str]:
    """A note of the commented rows that look like data, or else of the others."""
    lines = [line for line, cells in grid.comments.items() if holds_values(cells) == with_values]
    word = "line" if grid.delimiter else "row"
    if len(lines) > 1:
        return [f"{grid.name}, {word}s {in_runs(lines)} start with # and are skipped"]
    return [f"{grid.name}, {word} {line} starts with # and is skipped" for line in lines]


def undated_notes(table: DatedTable, chosen: Selection) -> Iterator[str]:
    """The values under a table that have no time. One that is the sum of those above it is a total."""
    grid = table.grid
    column = chosen.columns[0]
    total = sum(number(grid.cell(row, column), ".") or 0 for row in chosen.rows)
    rows = [
        row
        for row in chosen.undated
        if not math.isclose(number(grid.cell(row, column), ".") or 0, total, rel_tol=1e-3)
    ]
    if len(rows) == 1:
        yield f"{grid.name}, {grid.line(rows[0])} has a value but no year, and is skipped"
    elif rows:
        lines = f"{'lines' if grid.delimiter else 'rows'} {in_runs(grid.lines[row] for row in rows)}"
        yield f"{grid.name}, {lines} have values but no year, and are skipped"


def period_notes(parts: Parts, chosen: Selection) -> Iterator[str]:
    """Where a series changes between years, quarters and months, which years were read as which."""
    years: dict[int, set[int]] = {}
    for record in parts.records:
        years.setdefault(record.time.months, set()).add(record.time.study_year(parts.first_month))
    if len(years) > 1:
        stretches = "; ".join(
            f"{PART_NAMES[months]} in {in_runs(of_length)}" for months, of_length in years.items()
        )
        yield f"{chosen.origin} changes its period: {stretches}"


def total_notes(table: DatedTable, chosen: Selection, valued_years: Container[int]) -> Iterator[str]:
    """A total is passed over for its months or quarters. That loses a year which has nothing else."""
    grid = table.grid
    years = []
    label = ""
    for row in range(table.rows[0], len(grid.rows)):
        time_cells = [grid.cell(row, column) for column in table.time_columns]
        labels = [cell for cell in time_cells if is_total(cell)]
        if row in table.row_times or not labels:
            continue
        for column in chosen.columns:
            time = table.column_times.get(column) if table.across else None
            year = time.year if time else year_in(grid.cell(row, table.time_columns[0]))
            if year and year not in valued_years and is_number(grid.cell(row, column)):
                years.append(year)
                label = text_of(labels[0])
    if years and not chosen.parts_chosen:
        yield f"{chosen.origin} has only a {quoted(label)} for {in_runs(years)}, which is skipped"
