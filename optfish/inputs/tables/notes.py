"""What the user is told of the rows and values that a series leaves out."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Iterator

from optfish.errors import listed
from optfish.inputs.tables.cells import Grid, quoted, text_of
from optfish.inputs.tables.comments import holds_values
from optfish.inputs.tables.dated_table import Table
from optfish.inputs.tables.numbers import is_number, number
from optfish.inputs.tables.selection import Selection
from optfish.inputs.tables.time_columns import year_in
from optfish.inputs.tables.values import Parts
from optfish.inputs.tables.words import is_total
from optfish.inputs.tables.yearly import PART_NAMES

_MOST_RUNS = 12


def in_runs(numbers: Iterable[int]) -> str:
    """Years or lines in short, as "2005-2007 and 2015"."""
    runs: list[list[int]] = []
    for each in sorted(set(numbers)):
        if runs and runs[-1][-1] == each - 1:
            runs[-1].append(each)
        else:
            runs.append([each])
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_MOST_RUNS]]
    if more := sum(map(len, runs[_MOST_RUNS:])):
        texts.append(f"{more} more")
    return listed(texts)


def comment_notes(grid: Grid, *, with_values: bool) -> list[str]:
    """A note of the commented rows that look like data, or else of the others."""
    lines = [line for line, cells in grid.comments.items() if holds_values(cells) == with_values]
    word = "line" if grid.delimiter else "row"
    if len(lines) > 1:
        return [f"{grid.name}, {word}s {in_runs(lines)} start with # and are skipped"]
    return [f"{grid.name}, {word} {line} starts with # and is skipped" for line in lines]


def undated_notes(table: Table, chosen: Selection) -> Iterator[str]:
    """The values under a table that have no time. One that is the sum of those above it is a total."""
    grid, column = table.grid, chosen.columns[0]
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
        stretches = "; ".join(f"{PART_NAMES[months]} in {in_runs(own)}" for months, own in years.items())
        yield f"{chosen.origin} changes its period: {stretches}"


def total_notes(table: Table, chosen: Selection, valued_years: Container[int]) -> Iterator[str]:
    """A total is passed over for its months or quarters. That loses a year which has nothing else."""
    grid, years, label = table.grid, [], ""
    for row in range(table.rows[0], len(grid.rows)):
        labels = [cell for column in table.time_columns if is_total(cell := grid.cell(row, column))]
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
