"""Two series matched part by part: a price weighted by the catch, or effort beside the catch."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from optfish.inputs.tables.grid import text_of
from optfish.inputs.tables.periods import Period
from optfish.inputs.tables.records import Record
from optfish.inputs.tables.table import Table
from optfish.inputs.tables.words import loose

Key = tuple[object, ...]


@dataclass(frozen=True)
class Parts:
    """A series' records, before they become years."""

    table: Table
    records: list[Record]
    first_month: int

    @cached_property
    def _telling(self) -> dict[str, tuple[int, set[str]]]:
        """By heading, the columns of labels that tell apart rows of one time, as an area's does."""
        found = {}
        for column in self.table.label_columns:
            pairs = {(record.time, self._label(record, column)) for record in self.records}
            if len(pairs) > len({time for time, _ in pairs}):
                found[loose(self.table.headings[column].name)] = column, {label for _, label in pairs}
        return found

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
            for name, (column, labels) in sorted(self._telling.items())
            if name in other._telling and labels & other._telling[name][1]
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
        found: dict[int, dict[Key, float]] = defaultdict(lambda: defaultdict(float))
        for year, key, value in self.keyed(other):
            if not math.isnan(value):
                found[year][key] += value
        return found


def weighted_means(prices: Parts, catch: Parts) -> dict[int, tuple[float, float]]:
    """By year, the mean price of the catch that has one, and that catch's share of the whole."""
    sums, amounts = prices.totals(catch), catch.totals(prices)
    counts = Counter(key for _, key, value in prices.keyed(catch) if not math.isnan(value))
    found = {}
    for year, by_key in amounts.items():
        priced = {key: amount for key, amount in by_key.items() if amount > 0 and key in sums[year]}
        if whole := math.fsum(priced.values()):
            mean = math.fsum(amount / whole * sums[year][key] / counts[key] for key, amount in priced.items())
            found[year] = mean, whole / math.fsum(amount for amount in by_key.values() if amount > 0)
    return found


def unmatched_years(one: Parts, other: Parts) -> list[int]:
    """The years in which one series has an amount for a month or an area, and the other has no value."""
    ours, theirs = one.totals(other), other.totals(one)
    return [
        year
        for year in sorted(ours.keys() & theirs.keys())
        if any(
            amount > 0 and key not in second[year]
            for first, second in ((ours, theirs), (theirs, ours))
            for key, amount in first[year].items()
        )
    ]
