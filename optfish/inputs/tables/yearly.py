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
from optfish.inputs.tables.cells import quoted
from optfish.inputs.tables.dated_table import Table
from optfish.inputs.tables.periods import Period, readings
from optfish.inputs.tables.selection import Selection
from optfish.inputs.tables.units import Unit
from optfish.inputs.tables.values import Parts, Record, unmatched_years, weighted_means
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
        found = set(unmatched_years(self.parts, other.parts))
        if self.parts.finer_than(other.parts):
            # With nothing to match its parts with, a year is judged by the others.
            ((usual, _),) = Counter(self.lacking.values()).most_common(1)
            found |= {y for y, lack in self.lacking.items() if lack not in ("", usual, other.lacking.get(y))}
        return found

    def place(self, year: int) -> str:
        """The file and the line or cell of a year's value, with the reason if the year is incomplete."""
        place = self.places.get(year, self.origin)
        return f"{place} ({self.incomplete[year]})" if year in self.incomplete else place


def to_years(
    source: Parts, chosen: Selection, series: Series, key: str, combine: Combine, by: Parts | None = None
) -> Yearly:
    """A mean is weighted `by` another series, in the years in which the two have parts in common."""
    table, first_month = source.table, source.first_month
    weighted = weighted_means(source, by) if by else {}
    matched = by is not None and not source.finer_than(by)
    times: dict[Period, list[Record]] = defaultdict(list)
    for record in source.records:
        times[record.time].append(record)
    _check_times(table, times, first_month)
    dated = any(len({_date(table, record) for record in found}) > 1 for found in times.values() if found[1:])
    _check_repeats(table, times, series, key, dated)
    years: dict[int, list[Period]] = defaultdict(list)
    for time in sorted(times):
        years[time.study_year(first_month)].append(time)

    def rows(found: list[Record]) -> int:
        """Months differ in their number of days, so among dates only other labels count."""
        return len({_labels(table, record) for record in found}) if dated else len(found)

    rows_each = max(map(rows, times.values()))
    parts_each = _parts_expected(times, chosen, combine)
    valued = [time for time, found in times.items() if any(not math.isnan(r.value) for r in found)]
    if combine != "sum" and len(valued) == len({time.study_year(first_month) for time in valued}):
        parts_each = Counter()  # one survey a year, whose date may move
    values, places, incomplete, lacking = [], {}, {}, {}
    for year, parts in years.items():
        known = [[r for r in times[part] if not math.isnan(r.value)] for part in parts]
        known = [found for found in known if found]
        first = times[parts[0]][0]
        places[year] = table.grid.place(first.row, first.column)
        lack = _lack(list(map(rows, known)), parts[0].months, parts_each[parts[0].months], rows_each)
        if combine == "sum" and (gaps := sum(len(times[part]) for part in parts) - sum(map(len, known))):
            lack = lack or f"{gaps} of its rows lack a value"
        if year in weighted and (matched or not lack):
            share = weighted[year][1]
            lack = f"{1 - share:.1%} of the catch has no value" if share < 0.999 else None
        lacking[year] = lack or ""
        if known and lack and not series.partial:
            incomplete[year] = f"{lack}; {key}.partial = true uses what there is"
        if not known or year in incomplete:
            values.append(math.nan)
        else:
            values.append(
                (weighted[year][0] if year in weighted else _combined(known, combine)) * series.scale
            )
            if math.isinf(values[-1]):
                raise InputError(f"{places[year]}: the total for {year} is too large. Check the values.")
    result = Yearly(tuple(years), tuple(values), chosen.origin, places, incomplete, source, lacking)
    if all(map(math.isnan, values)):
        if incomplete:
            raise InputError(f"{result.place(next(iter(incomplete)))}: {key}: no year is complete.")
        raise EmptySeriesError(f"{chosen.origin}: {key}: every value is missing. Choose another series.")
    return result


def _labels(table: Table, record: Record) -> tuple[object, ...]:
    return tuple(table.grid.cell(record.row, column) for column in table.label_columns)


def _date(table: Table, record: Record) -> object:
    """The day of a record whose time is a date, which its period no longer tells."""
    cell = "" if table.across else table.grid.cell(record.row, table.time_columns[0])
    return cell if any(time.months == 0 for time in readings(cell).values()) else None


def _combined(parts: list[list[Record]], combine: Combine) -> float:
    """Sums are in order of size, so that the order of the rows cannot change them."""
    totals = [
        sum(sorted(r.value for r in found)) / (len(found) if combine == "mean" else 1) for found in parts
    ]
    return sum(sorted(totals)) / (1 if combine == "sum" else len(parts))


def _parts_expected(
    times: Mapping[Period, list[Record]], chosen: Selection, combine: Combine
) -> Counter[int]:
    """For months, quarters and years, how many make a year. A survey need not run all year round."""
    if chosen.parts_chosen or combine != "sum":
        valued = (time for time, found in times.items() if any(not math.isnan(r.value) for r in found))
        used = {(time.months, time.month) for time in (times if chosen.parts_chosen else valued)}
        return Counter(months for months, _ in used)
    return Counter({1: 12, 3: 4, 6: 2, 12: 1})


def _lack(known: list[int], months: int, parts: int, rows: int) -> str | None:
    if len(known) < parts:
        return f"only {len(known)} of {parts} {PART_NAMES[months]} have values"
    fewest = min(known, default=rows)
    return f"only {fewest} of the {rows} rows to add have values" if fewest < rows else None


def _check_times(table: Table, times: Mapping[Period, list[Record]], first_month: int) -> None:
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
    table: Table, times: Mapping[Period, list[Record]], series: Series, key: str, dated: bool
) -> None:
    grid = table.grid
    counts = Counter(map(len, times.values()))
    most = max(counts)

    labels_of = partial(_labels, table)

    # Rows with the same labels are the rule among landing tickets, and a slip among areas.
    alike = sum(len(set(map(labels_of, found))) < len(found) for found in times.values()) if series.sum else 0
    labels_tell = bool(table.label_columns) and 2 * alike < len(times) and not series.partial
    for time, found in times.items():
        if len(found) == 1:
            continue
        if not series.sum:
            raise InputError(_repeated(table, time, found, key, rare=counts[1] > len(times) / 2))
        seen: dict[tuple[object, ...], Record] = {}
        for record in found:
            labels = [grid.cell(record.row, column) for column in table.other_columns]
            twin = seen.setdefault(labels_of(record) if labels_tell else (record.value, *labels), record)
            if twin is not record and (labels_tell or (record.value and 2 * alike < len(times))):
                raise InputError(_repeated(table, time, [twin, record], key, rare=True))
        if len(found) == most and counts[most] == 1 and len(times) > 2 and not (series.partial or dated):
            raise InputError(
                f"{grid.place(found[-1].row, found[-1].column)}: {time} has {most} rows to add, more than "
                f"any other. Remove a row that is listed twice, or set {key}.partial = true."
            )


def _repeated(table: Table, time: Period, found: list[Record], key: str, *, rare: bool) -> str:
    grid = table.grid
    one, two = found[:2]
    spots = [grid.spot(record.row, record.column) for record in (one, two)]
    if one.row == two.row and not grid.sheet:
        spots = [f"column {record.column + 1}" for record in (one, two)]
    count = "twice" if len(found) == 2 else f"{len(found)} times"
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
