"""The selected cells as numbers, each with its time."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from optfish.errors import InputError
from optfish.inputs.sources import Series
from optfish.inputs.tables.grid import Cell, quoted
from optfish.inputs.tables.numbers import Marks, is_number, marks_shown, number
from optfish.inputs.tables.periods import Period
from optfish.inputs.tables.selection import Selection
from optfish.inputs.tables.table import Table

MOST_PROBLEMS = 5
MARK_NAMES = {".": "point", ",": "comma"}


class Record(NamedTuple):
    time: Period
    value: float
    row: int
    column: int


def read_records(table: Table, chosen: Selection, series: Series, key: str, file_key: str) -> list[Record]:
    """`file_key` is the table of the scenario that names the file, and so the one to describe it."""
    grid = table.grid
    marks = Marks.of(series.missing, series.zero)
    spots = [(row, column) for row in chosen.rows for column in chosen.columns]
    marked = [
        marks.value(
            grid.cell(row, column), grid.cell(row, table.flags[column]) if column in table.flags else ""
        )
        for row, column in spots
    ]
    cells = [grid.cell(*spot) for spot, mark in zip(spots, marked, strict=True) if mark is None]
    decimal = series.decimal or _decimal_mark(table, cells)
    records = []
    problems = []
    for (row, column), value in zip(spots, marked, strict=True):
        cell = grid.cell(row, column)
        if value is None:
            value = number(cell, decimal or ".")
            if decimal is None and value != number(cell, ","):
                raise InputError(f"{grid.place(row, column)}: {_undecided(cell, cells, file_key)}")
        if value is None or math.isinf(value * series.scale):
            time = table.time(row, column)
            problems.append(f"{grid.place(row, column)}: {_unreadable(cell, time, decimal, key, file_key)}")
            if len(problems) == MOST_PROBLEMS:
                break
        else:
            records.append(Record(table.time(row, column), value, row, column))
    if problems:
        raise InputError(*problems)
    return records


def settled(table: Table, records: list[Record], first_month: int) -> list[Record]:
    """With each time as the calendar has it."""
    _check_month_order(table, records, first_month)
    return [record._replace(time=record.time.settled(first_month)) for record in records]


def _check_month_order(table: Table, records: list[Record], first_month: int) -> None:
    """January after December, under one year, may be that year's or the next's."""
    by_year = defaultdict(list)
    for record in records:
        if first_month > 1 and record.time.months < 12 and not record.time.season:
            by_year[record.time.year].append(record)
    turning = [
        after
        for found in by_year.values()
        if len({record.time for record in found}) == len(found)
        for before, after in pairwise(found)
        if after.time.month == 1 and before.time.month + before.time.months == 13 and found[0].time.month > 1
    ]
    if 2 * len(turning) > len(by_year):
        year = turning[0].time.year
        raise InputError(
            f"{table.grid.place(turning[0].row, turning[0].column)}: this follows the end of {year}, so it "
            f"could be of {year} or {year + 1}. Write the years as seasons ({year}/{(year + 1) % 100:02}), "
            "or list the months from January."
        )


def _decimal_mark(table: Table, cells: list[Cell]) -> str | None:
    """The mark that the series shows or, failing that, the table. None where neither settles it."""
    if shown := marks_shown(cells):
        return shown.pop() if len(shown) == 1 else None
    texts = [cell for cell in cells if isinstance(cell, str)]
    commas = any("," in text for text in texts)
    if not commas and not any("." in text for text in texts):
        return "."
    shown = table.decimal_marks
    if table.grid.delimiter == ",":
        return "." if shown != {","} else None if commas else ","
    return next(iter(shown)) if len(shown) == 1 else None


def _undecided(cell: Cell, cells: list[Cell], key: str) -> str:
    setting = f'{key}.decimal = "." or ","'
    if marks_shown(cells):
        point, comma = (next(c for c in cells if marks_shown([c]) == {mark}) for mark in ".,")
        return (
            f"the series mixes decimal points ({quoted(point)}) and decimal commas ({quoted(comma)}). "
            "Write all its numbers one way."
        )
    low, high = sorted(number(cell, mark) or 0.0 for mark in ".,")
    return (
        f"{quoted(cell)} could be {high:.12g} or {low:.12g}, and the rest of the table does not show which. "
        f"Give the decimal mark: {setting}."
    )


def _unreadable(cell: Cell, time: Period, decimal: str | None, key: str, file_key: str) -> str:
    start = f"the value for {time}, {quoted(cell)},"
    if decimal and number(cell, decimal) is not None:
        return f"{start} is too large once scaled. Check {key}.scale."
    if decimal and is_number(cell):
        return f"{start} is not a number with a decimal {MARK_NAMES[decimal]}. Check {file_key}.decimal."
    return (
        f"{start} is not a number. Write the number alone, or NA for no value; "
        f"or list the mark in {file_key}.missing or {file_key}.zero."
    )
