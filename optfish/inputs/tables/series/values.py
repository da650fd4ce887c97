"""The selected cells as numbers, each with its time, and two series of them matched part by part."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from optfish.errors import InputError
from optfish.inputs.sources import Series
from optfish.inputs.tables.cells.date_lengths import even_length, with_lengths
from optfish.inputs.tables.cells.grid import Cell, quoted, text_of
from optfish.inputs.tables.cells.numbers import Marks, is_missing, is_number, marks_shown, number
from optfish.inputs.tables.cells.periods import Period, names_its_year
from optfish.inputs.tables.cells.words import is_total, loose
from optfish.inputs.tables.layout.dated_table import DatedTable
from optfish.inputs.tables.layout.headers import is_whole_year
from optfish.inputs.tables.series.selection import Selection

Key = tuple[object, ...]
MOST_PROBLEMS = 5
MARK_NAMES = {".": "point", ",": "comma"}


class Record(NamedTuple):
    time: Period
    value: float
    row: int
    column: int


def read_records(
    table: DatedTable, chosen: Selection, series: Series, key: str, file_key: str
) -> list[Record]:
    """`file_key` is the table of the scenario that names the file, and so the one to describe it."""
    grid = table.grid
    marks = Marks.of(series.missing, series.zero)
    spots = _cells_to_read(table, chosen)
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
                raise InputError(f"{grid.place(row, column)}: {_undecided_message(cell, cells, file_key)}")
        if value is None or math.isinf(value * series.scale):
            time = table.time(row, column)
            problems.append(
                f"{grid.place(row, column)}: {_unreadable_message(cell, time, decimal, key, file_key)}"
            )
            if len(problems) == MOST_PROBLEMS:
                break
        else:
            records.append(Record(table.time(row, column), value, row, column))
    if problems:
        raise InputError(*problems)
    return _with_own_lengths(table, records)


def _cells_to_read(table: DatedTable, chosen: Selection) -> list[tuple[int, int]]:
    """The cells to read. A year whose columns of months or quarters are all empty may still have a total."""
    totals = []
    if table.column_times and not table.across and chosen.columns == list(table.column_times):
        totals = [
            column
            for column in table.other_columns
            if is_total(table.headings[column].name) or is_whole_year(table.headings[column].name)
        ]
    spots = []
    for row in chosen.rows:
        undivided = len(totals) == 1 and all(is_missing(table.grid.cell(row, c)) for c in chosen.columns)
        if undivided and is_number(table.grid.cell(row, totals[0])):
            spots.append((row, totals[0]))
        else:
            spots += [(row, column) for column in chosen.columns]
    return spots


def _with_own_lengths(table: DatedTable, records: list[Record]) -> list[Record]:
    """Where series share a column of dates, as a catch at 2005 and a survey at 2005.875, each has its own
    rhythm: its dates stand for what they would if the other's were not there."""
    if table.across or table.column_times or any(record.row not in table.dates for record in records):
        return records
    months = {table.dates[record.row][0].month for record in records if not math.isnan(record.value)}
    all_months = {time.month for time, _ in table.dates.values()}
    in_rhythm = [record for record in records if table.dates[record.row][0].month in months]
    yearly = len(in_rhythm) > 1 and all(names_its_year(table.dates[record.row][1]) for record in in_rhythm)
    if months == all_months or not (yearly or even_length(months) == 3):
        return records
    times = with_lengths({record.row: table.dates[record.row][0] for record in in_rhythm}, yearly)
    return [record._replace(time=times[record.row]) for record in in_rhythm]


def settled(table: DatedTable, records: list[Record], first_month: int) -> list[Record]:
    """With each time as the calendar has it."""
    _check_month_order(table, records, first_month)
    return [record._replace(time=record.time.settled(first_month)) for record in records]


def _check_month_order(table: DatedTable, records: list[Record], first_month: int) -> None:
    """January after December, under one year, may be that year's or the next's."""
    by_year = defaultdict(list)
    for record in records:
        if first_month > 1 and record.time.months < 12 and not record.time.season:
            by_year[record.time.year].append(record)
    turning = [
        after
        for of_year in by_year.values()
        if len({record.time for record in of_year}) == len(of_year)
        for before, after in pairwise(of_year)
        if after.time.month == 1
        and before.time.month + before.time.months == 13
        and of_year[0].time.month > 1
    ]
    if 2 * len(turning) > len(by_year):
        year = turning[0].time.year
        raise InputError(
            f"{table.grid.place(turning[0].row, turning[0].column)}: this follows the end of {year}, so it "
            f"could be of {year} or {year + 1}. Write the years as seasons ({year}/{(year + 1) % 100:02}), "
            "or list the months from January."
        )


def _decimal_mark(table: DatedTable, cells: list[Cell]) -> str | None:
    """The mark that the series shows or, failing that, the table. None where neither settles it."""
    shown = marks_shown(cells)
    if shown:
        return shown.pop() if len(shown) == 1 else None
    texts = [cell for cell in cells if isinstance(cell, str)]
    commas = any("," in text for text in texts)
    if not commas and not any("." in text for text in texts):
        return "."
    shown = table.decimal_marks
    if table.grid.delimiter == ",":
        if shown != {","}:
            return "."
        return None if commas else ","
    return next(iter(shown)) if len(shown) == 1 else None


def _undecided_message(cell: Cell, cells: list[Cell], key: str) -> str:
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


def _unreadable_message(cell: Cell, time: Period, decimal: str | None, key: str, file_key: str) -> str:
    start = f"the value for {time}, {quoted(cell)},"
    if decimal and number(cell, decimal) is not None:
        return f"{start} is too large once scaled. Check {key}.scale."
    if decimal and is_number(cell):
        return f"{start} is not a number with a decimal {MARK_NAMES[decimal]}. Check {file_key}.decimal."
    return (
        f"{start} is not a number. Write the number alone, or NA for no value; "
        f"or list the mark in {file_key}.missing or {file_key}.zero."
    )


@dataclass(frozen=True)
class Parts:
    """A series' records, before they become years."""

    table: DatedTable
    records: list[Record]
    first_month: int

    @cached_property
    def _telling_columns(self) -> dict[str, tuple[int, set[str]]]:
        """By heading, the columns of labels that tell apart rows of one time, as an area's does."""
        by_heading = {}
        for column in self.table.label_columns:
            pairs = {(record.time, self._label(record, column)) for record in self.records}
            if len(pairs) > len({time for time, _ in pairs}):
                by_heading[loose(self.table.headings[column].name)] = column, {label for _, label in pairs}
        return by_heading

    @cached_property
    def _lengths(self) -> dict[int, int]:
        """By year, how many months each of its records stands for."""
        return {record.time.study_year(self.first_month): record.time.months for record in self.records}

    def _label(self, record: Record, column: int) -> str:
        return loose(text_of(self.table.grid.cell(record.row, column)))

    def keyed(self, other: Parts) -> Iterator[tuple[int, Key, float]]:
        """Each record's year, what it can be matched by in the other series, and its value."""
        columns = [
            column
            for name, (column, labels) in sorted(self._telling_columns.items())
            if name in other._telling_columns and labels & other._telling_columns[name][1]
        ]
        same_rows = self.table is other.table and {r.row for r in self.records} == {
            r.row for r in other.records
        }
        for record in self.records:
            year = record.time.study_year(self.first_month)
            when = record.time if other._lengths.get(year) == record.time.months else Period(year)
            labels = (record.row,) if same_rows else (self._label(record, column) for column in columns)
            yield year, (when, *labels), record.value

    def finer_than(self, other: Parts) -> bool:
        """Whether it has months or rows that the other cannot match one by one."""
        keys = [key for year, key, _ in self.keyed(other) if year in other._lengths]
        return len(set(keys)) < len(keys)

    def totals(self, other: Parts) -> dict[int, dict[Key, float]]:
        """By year, the sums of the values that are known."""
        sums: dict[int, dict[Key, float]] = defaultdict(lambda: defaultdict(float))
        for year, key, value in self.keyed(other):
            if not math.isnan(value):
                sums[year][key] += value
        return sums


def weighted_means(prices: Parts, catch: Parts) -> dict[int, tuple[float, float]]:
    """By year, the mean price of the catch that has one, and that catch's share of the whole."""
    sums = prices.totals(catch)
    amounts = catch.totals(prices)
    counts = Counter(key for _, key, value in prices.keyed(catch) if not math.isnan(value))
    means = {}
    for year, by_key in amounts.items():
        priced = {key: amount for key, amount in by_key.items() if amount > 0 and key in sums[year]}
        whole = math.fsum(priced.values())
        if whole:
            mean = math.fsum(amount / whole * sums[year][key] / counts[key] for key, amount in priced.items())
            means[year] = mean, whole / math.fsum(amount for amount in by_key.values() if amount > 0)
    return means


def unmatched_years(one: Parts, other: Parts) -> list[int]:
    """The years in which one series has an amount for a month or an area, and the other has no value."""
    ours = one.totals(other)
    theirs = other.totals(one)
    return [
        year
        for year in sorted(ours.keys() & theirs.keys())
        if any(
            amount > 0 and key not in second[year]
            for first, second in ((ours, theirs), (theirs, ours))
            for key, amount in first[year].items()
        )
    ]
