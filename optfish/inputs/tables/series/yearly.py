"""Records into one value a year. A year that lacks a part is missing, and says why."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from optfish.errors import InputError, listed
from optfish.inputs.sources import Series
from optfish.inputs.tables.cells.grid import quoted
from optfish.inputs.tables.cells.periods import Period, readings
from optfish.inputs.tables.layout.dated_table import DatedTable
from optfish.inputs.tables.series.selection import Selection
from optfish.inputs.tables.series.units import Unit
from optfish.inputs.tables.series.values import Parts, Record, unmatched_years, weighted_means
from optfish.settings import MOST_YEARS

Combine = Literal["sum", "mean", "mean of sums"]
"""How a year's records become one value. In the last, the rows of one time are added first."""
PART_NAMES = {1: "months", 3: "quarters", 6: "half-years", 12: "years"}


class EmptySeriesError(InputError):
    """A series has no value in any year."""


@dataclass(frozen=True)
class Yearly:
    """A series for the years that its table lists, in ascending order. NaN is a missing value."""

    years: tuple[int, ...]
    values: tuple[float, ...]
    origin: str
    """Such as 'landings.csv, column "anchovy"'."""
    places: Mapping[int, str] = field(default_factory=dict, compare=False, repr=False)
    incomplete: Mapping[int, str] = field(default_factory=dict, compare=False, repr=False)
    """The years that are missing because only some of their parts have values, and the reason for each."""
    parts: Parts | None = field(default=None, compare=False, repr=False)
    lacking: Mapping[int, str] = field(default_factory=dict, compare=False, repr=False)
    """What each year lacks, if anything, whether or not it was used."""
    unit: Unit | None = field(default=None, compare=False, repr=False)
    """The unit that the file states, before any `scale`."""
    scale: float = field(default=1.0, compare=False, repr=False)
    dated_by: str | None = field(default=None, compare=False, repr=False)
    """The heading of its own column of times, where it was read by that in place of the table's."""
    left_out: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """A note for each kind of row that holds a value and was skipped."""
    remarks: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """How the file was understood, where no value was lost."""

    @property
    def known(self) -> dict[int, float]:
        """The values that are not missing, by year."""
        return {y: value for y, value in zip(self.years, self.values, strict=True) if not math.isnan(value)}

    def unlike(self, other: Yearly) -> set[int]:
        """The years in which it covers other months or rows than another series does."""
        if self.parts is None or other.parts is None:
            return set()
        differing = set(unmatched_years(self.parts, other.parts))
        if self.parts.finer_than(other.parts):
            # With nothing to match its parts with, a year is judged by the others.
            ((usual, _),) = Counter(self.lacking.values()).most_common(1)
            differing |= {
                year
                for year, lack in self.lacking.items()
                if lack not in ("", usual, other.lacking.get(year))
            }
        return differing

    def place(self, year: int) -> str:
        """The file and the line or cell of a year's value, with the reason if the year is incomplete."""
        place = self.places.get(year, self.origin)
        return f"{place} ({self.incomplete[year]})" if year in self.incomplete else place


def to_years(
    source: Parts, chosen: Selection, series: Series, key: str, combine: Combine, by: Parts | None = None
) -> Yearly:
    """A mean is weighted `by` another series, in the years in which the two have parts in common."""
    table = source.table
    weighted = weighted_means(source, by) if by else {}
    matched = by is not None and not source.finer_than(by)
    calendar = _Calendar(source, chosen, combine)
    _check_times(table, calendar.times, source.first_month)
    _check_repeats(table, calendar.times, series, key, calendar.dated)

    values = []
    places = {}
    incomplete = {}
    lacking = {}
    for year, periods in calendar.years.items():
        first = calendar.times[periods[0]][0]
        places[year] = table.grid.place(first.row, first.column)
        known = calendar.known(year)
        lack = calendar.lack(year, known)
        if year in weighted and (matched or not lack):
            share = weighted[year][1]
            lack = f"{1 - share:.1%} of the catch has no value" if share < 0.999 else None
        lacking[year] = lack or ""
        if known and lack and not series.partial:
            incomplete[year] = f"{lack}; {key}.partial = true uses what there is"
        if not known or year in incomplete:
            values.append(math.nan)
            continue
        value = weighted[year][0] if year in weighted else _combined(known, combine)
        values.append(value * series.scale)
        if math.isinf(values[-1]):
            raise InputError(f"{places[year]}: the total for {year} is too large. Check the values.")

    result = Yearly(tuple(calendar.years), tuple(values), chosen.origin, places, incomplete, source, lacking)
    if all(map(math.isnan, values)):
        if incomplete:
            raise InputError(f"{result.place(next(iter(incomplete)))}: {key}: no year is complete.")
        raise EmptySeriesError(f"{chosen.origin}: {key}: every value is missing. Choose another series.")
    return result


class _Calendar:
    """A series' records by period, its periods by year, and how many of each make a complete year.

    It is `dated` where one period holds records of different days.
    """

    def __init__(self, source: Parts, chosen: Selection, combine: Combine) -> None:
        self._table = source.table
        self._combine = combine
        self.times: dict[Period, list[Record]] = defaultdict(list)
        for record in source.records:
            self.times[record.time].append(record)
        self.years: dict[int, list[Period]] = defaultdict(list)
        for time in sorted(self.times):
            self.years[time.study_year(source.first_month)].append(time)
        shared = [records for records in self.times.values() if len(records) > 1]
        self.dated = any(len({_date(self._table, record) for record in records}) > 1 for records in shared)

        self._rows_expected = max(map(self._count_rows, self.times.values()))
        self._parts_expected = _parts_expected(self.times, chosen, combine)
        valued = [time for time, records in self.times.items() if _with_values(records)]
        if combine != "sum" and len(valued) == len({time.study_year(source.first_month) for time in valued}):
            self._parts_expected = Counter()  # one survey a year, whose date may move

    def _count_rows(self, records: list[Record]) -> int:
        """Months differ in their number of days, so among dates only other labels count."""
        return len({_labels(self._table, record) for record in records}) if self.dated else len(records)

    def known(self, year: int) -> list[list[Record]]:
        """The records with values, for each of a year's periods that has any."""
        by_period = (_with_values(self.times[period]) for period in self.years[year])
        return [records for records in by_period if records]

    def lack(self, year: int, known: list[list[Record]]) -> str | None:
        """What keeps a year from being complete, if anything."""
        periods = self.years[year]
        months = periods[0].months
        if len(known) < self._parts_expected[months]:
            return f"only {len(known)} of {self._parts_expected[months]} {PART_NAMES[months]} have values"
        fewest = min(map(self._count_rows, known), default=self._rows_expected)
        if fewest < self._rows_expected:
            return f"only {fewest} of the {self._rows_expected} rows to add have values"
        gaps = sum(len(self.times[period]) for period in periods) - sum(map(len, known))
        if self._combine == "sum" and gaps:
            return f"{gaps} of its rows lack a value"
        return None


def _with_values(records: list[Record]) -> list[Record]:
    return [record for record in records if not math.isnan(record.value)]


def _labels(table: DatedTable, record: Record) -> tuple[object, ...]:
    return tuple(table.grid.cell(record.row, column) for column in table.label_columns)


def _date(table: DatedTable, record: Record) -> object:
    """The day of a record whose time is a date, which its period no longer tells."""
    cell = "" if table.across else table.grid.cell(record.row, table.time_columns[0])
    return cell if any(time.months == 0 for time in readings(cell).values()) else None


def _combined(parts: list[list[Record]], combine: Combine) -> float:
    """Sums are in order of size, so that the order of the rows cannot change them."""
    totals = [
        sum(sorted(r.value for r in records)) / (len(records) if combine == "mean" else 1)
        for records in parts
    ]
    return sum(sorted(totals)) / (1 if combine == "sum" else len(parts))


def _parts_expected(
    times: Mapping[Period, list[Record]], chosen: Selection, combine: Combine
) -> Counter[int]:
    """For months, quarters and years, how many make a year. A survey need not run all year round."""
    if chosen.parts_chosen or combine != "sum":
        counted = [time for time, records in times.items() if chosen.parts_chosen or _with_values(records)]
        used = {(time.months, time.month) for time in counted}
        return Counter(months for months, _ in used)
    return Counter({1: 12, 3: 4, 6: 2, 12: 1})


def _check_times(table: DatedTable, times: Mapping[Period, list[Record]], first_month: int) -> None:
    def place(time: Period) -> str:
        return table.grid.place(times[time][0].row, times[time][0].column)

    first, last = min(times), max(times)
    if last.year - first.year >= MOST_YEARS:
        raise InputError(
            f"{place(last)}: the years run from {first.year} to {last.year}, beyond the limit of "
            f"{MOST_YEARS:,} years. Look for a mistyped year."
        )
    seen: dict[int, Period] = {}
    for time in times:
        if time.months in (3, 6) and (first_month - 1) % time.months:
            raise InputError(
                f"{place(time)}: {PART_NAMES[time.months]} cannot be put into years that start in month "
                f"{first_month}. Start the year with one of them, or give monthly or yearly values."
            )
        other = seen.setdefault(time.study_year(first_month), time)
        if other.months != time.months:
            raise InputError(
                f"{place(time)}: there are values both for {time} and for {other}, which may overlap. "
                "Keep one kind of record for the year."
            )


def _check_repeats(
    table: DatedTable, times: Mapping[Period, list[Record]], series: Series, key: str, dated: bool
) -> None:
    grid = table.grid
    counts = Counter(map(len, times.values()))
    most = max(counts)

    labels_of = partial(_labels, table)

    # Rows with the same labels are the rule among landing tickets, and a slip among areas.
    alike = (
        sum(len(set(map(labels_of, records))) < len(records) for records in times.values())
        if series.sum
        else 0
    )
    labels_tell = bool(table.label_columns) and 2 * alike < len(times) and not series.partial
    for time, records in times.items():
        if len(records) == 1:
            continue
        if not series.sum:
            raise InputError(_repeat_message(table, time, records, key, rare=counts[1] > len(times) / 2))
        seen: dict[tuple[object, ...], Record] = {}
        for record in records:
            labels = [grid.cell(record.row, column) for column in table.other_columns]
            twin = seen.setdefault(labels_of(record) if labels_tell else (record.value, *labels), record)
            if twin is not record and (labels_tell or (record.value and 2 * alike < len(times))):
                raise InputError(_repeat_message(table, time, [twin, record], key, rare=True))
        if len(records) == most and counts[most] == 1 and len(times) > 2 and not (series.partial or dated):
            raise InputError(
                f"{grid.place(records[-1].row, records[-1].column)}: {time} has {most} rows to add, "
                f"more than any other. Remove a row that is listed twice, or set {key}.partial = true."
            )


def _repeat_message(table: DatedTable, time: Period, records: list[Record], key: str, *, rare: bool) -> str:
    grid = table.grid
    one, two = records[:2]
    spots = [grid.spot(record.row, record.column) for record in (one, two)]
    if one.row == two.row and not grid.sheet:
        spots = [f"column {record.column + 1}" for record in (one, two)]
    count = "twice" if len(records) == 2 else f"{len(records)} times"
    start = f"{grid.name}: {key}: {time} is listed {count} ({listed(spots)})."
    differing = [c for c in table.label_columns if grid.cell(one.row, c) != grid.cell(two.row, c)]
    if rare and not differing:
        return f"{start} Correct the year, or remove one of the two."
    if not differing:
        return f"{start} Choose rows with {key}.where, or add them up with {key}.sum = true."
    name = table.headings[differing[0]].name
    labels = [quoted(grid.cell(record.row, differing[0])) for record in (one, two)]
    return (
        f'{start} The rows differ in "{name}" ({listed(labels)}). Choose with '
        f'{key}.where = {{ "{name}" = {labels[0]} }}, or add them up with {key}.sum = true.'
    )
