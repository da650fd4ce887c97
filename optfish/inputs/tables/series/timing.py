"""When in the year an index was measured, as its file gives it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import dataclass
from math import isnan
from statistics import fmean
from typing import Literal

from optfish.inputs.tables.cells.grid import Cell
from optfish.inputs.tables.cells.periods import (
    AmbiguousDates,
    Period,
    months_gone,
    names_its_year,
    read_times,
    readings,
)
from optfish.inputs.tables.layout.dated_table import DatedTable
from optfish.inputs.tables.layout.own_times import own_part_of_year, own_times
from optfish.inputs.tables.series.values import Parts, Record

_NEARLY_A_WHOLE_MONTH = 0.02


@dataclass(frozen=True)
class FileTiming:
    """`timing` is the share of the study's year that has gone by, on average, or "mean" for an index that
    covers the whole year. `earliest` and `latest` are the shares in single years."""

    timing: float | Literal["mean"]
    earliest: float
    latest: float


class UnclearTiming(ValueError):
    """A file dates an index, but in a way that leaves its time of year open. The message says why."""


def file_timing(parts: Parts, years: Container[int]) -> FileTiming | None:
    """The timing of an index's values in some years. It is None where the file gives only their years."""
    by_year: dict[int, list[Record]] = defaultdict(list)
    for record in parts.records:
        year = record.time.study_year(parts.first_month)
        if year in years and not isnan(record.value):
            by_year[year].append(record)
    records = [record for of_year in by_year.values() for record in of_year]
    if not records:
        return None
    shares = _from_own_dates(parts, records) or _from_own_months(parts, records) or _from_rows(parts, records)
    yearly = []
    all_year = True
    for of_year in by_year.values():
        known = [shares[record] for record in of_year if record in shares]
        if _covers_the_year(of_year, known):
            yearly.append(0.5)
        elif known:
            yearly.append(fmean(known))
            all_year = False
    if not yearly:
        return None
    return FileTiming("mean" if all_year else _rounded(fmean(yearly)), min(yearly), max(yearly))


def _covers_the_year(records: list[Record], shares: list[float]) -> bool:
    """Whether a year has a value in each of its months or quarters."""
    stretches = {record.time for record in records if record.time.months <= 3}
    return sum(time.months for time in stretches) == 12 or len({int(12 * share) for share in shares}) >= 12


def _rounded(share: float) -> float:
    """0.3333 is the end of the fourth month, and needs no step of its own in the model."""
    months = 12 * share
    return round(months) / 12 if abs(months - round(months)) < _NEARLY_A_WHOLE_MONTH else round(share, 4)


def _share(month: int, gone: float, first_month: int) -> float:
    """Of the study's year, for a time in a `month` by which `gone` months of the calendar have passed."""
    months = (month - first_month) % 12 + gone - (month - 1)
    return min(max(months / 12, 0.0), 1.0)


def _share_of(time: Period, cell: Cell, first_month: int) -> float:
    """A date counts as it stands, and a month or a quarter from its middle."""
    gone = months_gone(cell, time.month) if time.months == 0 else time.month - 1 + time.months / 2
    return _share(time.month, gone, first_month)


def _from_rows(parts: Parts, records: list[Record]) -> dict[Record, float]:
    """By the times that put the records into years."""
    table = parts.table
    shares = {}
    dates = {}
    for record in records:
        place = record.column if table.across else record.row
        written = table.time(record.row, record.column)
        if place in table.dates and (record.time.months < 12 or written.dated):
            time, cell = table.dates[place]
            dates[cell] = time
            shares[record] = _share_of(time, cell, parts.first_month)
        elif record.time.months < 12:
            shares[record] = _share_of(record.time, "", parts.first_month)
    if len({record.time.year for record in shares}) == len(shares):
        _check_order(table, [cell for _, cell in table.dates.values()] if dates else [])
    return shares


def _from_own_dates(parts: Parts, records: list[Record]) -> dict[Record, float]:
    """By a column of dates that stands beside the years."""
    table = parts.table
    dating = own_times(table, records[0].column)
    if dating is None:
        return {}
    cells = {row: table.grid.cell(row, dating.column) for row in table.rows}
    _check_order(table, list(cells.values()))
    try:
        times = read_times(cells, headed=True)
    except AmbiguousDates:
        raise _unclear_order(table) from None
    dated = {
        record: times[record.row]
        for record in records
        if record.row in times and times[record.row].months < 12
    }
    if all(names_its_year(cells[record.row]) for record in dated):
        return {}
    for record, time in dated.items():
        year = record.time.study_year(parts.first_month)
        if time.study_year(parts.first_month) != year:
            raise UnclearTiming(
                f"{table.grid.place(record.row, dating.column)}: the index is listed under {year}, but "
                f'"{table.headings[dating.column].name}" puts it in another year. '
                "Set its `year` to that heading, or give its `timing`."
            )
    return {record: _share_of(time, cells[record.row], parts.first_month) for record, time in dated.items()}


def _from_own_months(parts: Parts, records: list[Record]) -> dict[Record, float]:
    """By a column of months, days or shares of the year. All of them count from 1 January."""
    column = own_part_of_year(parts.table, records[0].column)
    if column is None:
        return {}
    by_row: Mapping[int, float] = parts.table.parts_of_year[column]
    shares = {}
    for record in records:
        if record.row in by_row:
            months = 12 * by_row[record.row]
            shares[record] = _share(min(int(months), 11) + 1, months, parts.first_month)
    return shares


def _check_order(table: DatedTable, cells: list[Cell]) -> None:
    """A survey on 01/11 of each year was in January or in November, and no other date may show which."""
    dates = [ways for ways in map(readings, cells) if ways.keys() & {"day first", "month first"}]
    if not all(len(ways) == 2 for ways in dates):
        return
    once_a_year = len({ways["day first"].year for ways in dates}) == len(dates)
    if once_a_year and any(ways["day first"] != ways["month first"] for ways in dates):
        raise _unclear_order(table)


def _unclear_order(table: DatedTable) -> UnclearTiming:
    return UnclearTiming(
        f"{table.grid.name}: the index's dates could have the day or the month first. "
        "Write them as 2019-03-31, or give its `timing`."
    )
