"""Which column of times goes with which column of values, in a table that has several."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from optfish.inputs.tables.cells.numbers import is_number
from optfish.inputs.tables.cells.periods import Period
from optfish.inputs.tables.cells.words import heading_words, loose
from optfish.inputs.tables.layout.dated_table import DatedTable
from optfish.inputs.tables.layout.time_columns import is_named_for, subject_of, year_in

_NOT_A_MEASUREMENT = re.compile(
    r"\b(start|end|from|to|assess\w*|report\w*|extract\w*|enter\w*|download\w*)\b"
)
_ERROR_WORDS = frozenset({"se", "cv", "sd", "stderr", "error"})


@dataclass(frozen=True)
class OwnTimes:
    """A column of times that goes with a column of values, and what shows that it does.

    The `sign` is "name" where its heading names the values, as `timeI` does `obsI`; "place" where it only
    stands beside them; and "row" where it says more of the whole row, as a date beside the year does.
    """

    column: int
    sign: Literal["name", "place", "row"]


def own_times(table: DatedTable, column: int) -> OwnTimes | None:
    """The column of years or dates, other than the table's own, that goes with a column of values."""
    if not table.further_times or column in table.further_times:
        return None
    main = table.time_columns[0]
    named = _named_for(table, column, [main, *table.further_times])
    if named is not None:
        return None if named == main else OwnTimes(named, "name")
    nearest = _nearest(table, column)
    if nearest != main:
        return OwnTimes(nearest, "place")
    general = [
        times
        for times in table.further_times
        if not _names_a_series(table, times)
        and _dates_a_measurement(table, times)
        and all(_nearest(table, values) != times for values in table.value_columns)
    ]
    return OwnTimes(general[0], "row") if general else None


def own_part_of_year(table: DatedTable, column: int) -> int | None:
    """The column of months, days or shares of the year that goes with a column of values."""
    candidates = list(table.parts_of_year)
    named = _named_for(table, column, candidates)
    if named is not None:
        return named
    general = [times for times in candidates if not _names_a_series(table, times)]
    return min(general, key=lambda times: abs(times - column), default=None)


def years_differ(table: DatedTable, column: int, times: int) -> bool:
    """Whether some value would fall in another year by the column `times` than by the table's own years."""
    for row in (*table.rows, *table.strays):
        year = year_in(table.grid.cell(row, times))
        agrees = row in table.row_times and table.row_times[row].year == year
        if year and not agrees and is_number(table.grid.cell(row, column)):
            return True
    return False


def years_in_doubt(table: DatedTable, column: int) -> int | None:
    """Another column of years that only stands beside a column of values, and disagrees with the table's."""
    dating = own_times(table, column)
    if dating and dating.sign == "place" and years_differ(table, column, dating.column):
        return dating.column
    return None


def likeliest_years(table: DatedTable, column: int, beside: int) -> int:
    """Of the table's years and those `beside` a column of values, the ones to start a scenario with."""
    main = table.time_columns[0]
    valued = [row for row in (*table.rows, *table.strays) if is_number(table.grid.cell(row, column))]
    if not all(row in table.row_times for row in valued):
        return beside
    if not all(year_in(table.grid.cell(row, beside)) for row in valued):
        return main
    is_error = _ERROR_WORDS.intersection(heading_words(table.headings[column].name))
    return main if _names_a_series(table, beside) and not is_error else beside


def years_to_read_by(table: DatedTable, column: int, calendar_years: bool) -> int | None:
    """The column that certainly dates a column of values, where the table's own years would not do.

    With `calendar_years`, a date's year is all that decides where its value belongs.
    """
    dating = own_times(table, column)
    if dating is None or dating.sign == "row":
        return None
    if years_differ(table, column, dating.column):
        return dating.column if dating.sign == "name" else None
    if len(table.time_columns) > 1 or (dating.sign == "place" and _names_a_series(table, dating.column)):
        return None
    plain_years = all(time == Period(time.year, season=time.season) for time in table.row_times.values())
    return None if plain_years and calendar_years else dating.column


def _named_for(table: DatedTable, column: int, candidates: list[int]) -> int | None:
    """The fullest name wins, so that `timeI2` and not `timeI` goes with `obsI2`. A date beats a year."""

    def fit(times: int) -> tuple[int, bool, int]:
        heading = table.headings[times].name
        return len(subject_of(heading)), "year" not in heading_words(heading), -abs(times - column)

    values = table.headings[column].name
    named = [times for times in candidates if is_named_for(table.headings[times].name, values)]
    return max(named, key=fit, default=None)


def _names_a_series(table: DatedTable, times: int) -> bool:
    heading = table.headings[times].name
    return any(is_named_for(heading, table.headings[values].name) for values in table.value_columns)


def _dates_a_measurement(table: DatedTable, times: int) -> bool:
    words = " ".join(heading_words(table.headings[times].name))
    return _NOT_A_MEASUREMENT.search(loose(words)) is None


def _nearest(table: DatedTable, column: int) -> int:
    """The column of times that a column of values stands under, as in tables that are set side by side."""
    main = table.time_columns[0]
    values = table.value_columns
    if not values:
        return main
    # Times that follow the table's own, with no values between, only describe its rows further.
    after_main = min((other for other in values if other > main), default=len(table.headings))
    starts = sorted([main, *(times for times in table.further_times if not main < times < after_main)])
    last = starts[-1]
    ends_the_table = last > values[-1] and (last == main or _dates_a_measurement(table, last))
    if ends_the_table and values[0] < starts[0]:
        return next((times for times in starts if times > column), main)
    before = max((times for times in starts if times < column), default=main)
    shares_its_times = any(before < other < column for other in values)
    if ends_the_table and column == values[-1] and shares_its_times and not _names_a_series(table, last):
        return last
    return before
