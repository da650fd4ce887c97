"""Months and quarters that a table gives apart from its years: in a column, or as headings."""

from __future__ import annotations

from collections.abc import Sequence

from optfish.inputs.tables.grid import Grid
from optfish.inputs.tables.periods import Period, part_of_year
from optfish.inputs.tables.table import Heading
from optfish.inputs.tables.words import MONTH_WORDS, QUARTER_WORDS, bare


def part_headings(headings: list[Heading]) -> dict[int, Period]:
    """The columns headed Jan to Dec or, failing those, Q1 to Q4."""
    parts = {}
    for column, heading in enumerate(headings):
        found = [part for name in (heading.name, *heading.aliases) if (part := part_of_year(name))]
        if found:
            parts[column] = found[0]
    for months in (1, 3):
        alike = {column: part for column, part in parts.items() if part.months == months}
        if len(set(alike.values())) > 2:
            return alike
    return {}


def part_column(
    grid: Grid, headings: list[Heading], rows: Sequence[int], taken: set[int]
) -> tuple[int, dict[int, Period]] | None:
    """The column that names each row's month or else its quarter, and what it says for each row."""
    found = []
    for column, heading in enumerate(headings):
        if column in taken:
            continue
        name = bare(heading.name)
        months = 1 if name in MONTH_WORDS else 3 if name in QUARTER_WORDS else None
        if not any(part_of_year(grid.cell(row, column), months) for row in rows[:5]):
            continue
        parts = {row: part for row in rows if (part := part_of_year(grid.cell(row, column), months))}
        if 2 * len(parts) > len(rows) and (months or len(set(parts.values())) > 2):
            found.append((column, parts))
    return min(found, key=lambda option: next(iter(option[1].values())).months, default=None)
