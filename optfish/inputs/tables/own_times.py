"""Which column of times goes with which column of values, in a table that has several."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from optfish.inputs.tables.dated_table import Table
from optfish.inputs.tables.numbers import is_number
from optfish.inputs.tables.periods import Period
from optfish.inputs.tables.time_columns import is_named_for, subject_of, year_in
from optfish.inputs.tables.words import heading_words, loose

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


def own_times(table: Table, column: int) -> OwnTimes | None:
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


def own_part_of_year(table: Table, column: int) -> int | None:
    """The column of months, days or shares of the year that goes with a column of values."""
    candidates = list(table.parts_of_year)
    if (named := _named_for(table, column, candidates)) is not None:
        return named
    general = [times for times in candidates if not _names_a_series(table, times)]
    return min(general, key=lambda times: abs(times - column), default=None)


def years_differ(table: Table, column: int, times: int) -> bool:
    """Whether some value would fall in another year by the column `times` than by the table's own years."""
    for row in (*table.rows, *table.strays):
        year = year_in(table.grid.cell(row, times))
        agrees = row in table.row_times and table.row_times[row].year == year
        if year and not agrees and is_number(table.grid.cell(row, column)):
            return True
    return False


def years_in_doubt(table: Table, column: int) -> int | None:
    """Another column of years that only stands beside a column of values, and disagrees with the table's."""
    own = own_times(table, column)
    if own and own.sign == "place" and years_differ(table, column, own.column):
        return own.column
    return None


def likeliest_years(table: Table, column: int, beside: int) -> int:
    """Of the table's years and those `beside` a column of values, the ones to start a scenario with."""
    main = table.time_columns[0]
    valued = [row for row in (*table.rows, *table.strays) if is_number(table.grid.cell(row, column))]
    if not all(row in table.row_times for row in valued):
        return beside
    if not all(year_in(table.grid.cell(row, beside)) for row in valued):
        return main
    is_error = _ERROR_WORDS.intersection(heading_words(table.headings[column].name))
    return main if _names_a_series(table, beside) and not is_error else beside


def years_to_read_by(table: Table, column: int, calendar_years: bool) -> int | None:
    """The column that certainly dates a column of values, where the table's own years would not do.

    With `calendar_years`, a date's year is all that decides where its value belongs.
    """
    own = own_times(table, column)
    if own is None or own.sign == "row":
        return None
    if years_differ(table, column, own.column):
        return own.column if own.sign == "name" else None
    if len(table.time_columns) > 1 or (own.sign == "place" and _names_a_series(table, own.column)):
        return None
    plain_years = all(time == Period(time.year, season=time.season) for time in table.row_times.values())
    return None if plain_years and calendar_years else own.column


def _named_for(table: Table, column: int, candidates: list[int]) -> int | None:
    """The fullest name wins, so that `timeI2` and not `timeI` goes with `obsI2`. A date beats a year."""

    def fit(times: int) -> tuple[int, bool, int]:
        heading = table.headings[times].name
        return len(subject_of(heading)), "year" not in heading_words(heading), -abs(times - column)

    values = table.headings[column].name
    named = [times for times in candidates if is_named_for(table.headings[times].name, values)]
    return max(named, key=fit, default=None)


def _names_a_series(table: Table, times: int) -> bool:
    heading = table.headings[times].name
    return any(is_named_for(heading, table.headings[values].name) for values in table.value_columns)


def _dates_a_measurement(table: Table, times: int) -> bool:
    words = " ".join(heading_words(table.headings[times].name))
    return _NOT_A_MEASUREMENT.search(loose(words)) is None


def _nearest(table: Table, column: int) -> int:
    """The column of times that a column of values stands under, as in tables that are set side by side."""
    main, values = table.time_columns[0], table.value_columns
    if not values:
        return main
    # Times that follow the table's own, with no values between, only describe its rows further.
    after_main = min((each for each in values if each > main), default=len(table.headings))
    starts = sorted([main, *(times for times in table.further_times if not main < times < after_main)])
    last = starts[-1]
    ends_the_table = last > values[-1] and (last == main or _dates_a_measurement(table, last))
    if ends_the_table and values[0] < starts[0]:
        return next((times for times in starts if times > column), main)
    before = max((times for times in starts if times < column), default=main)
    shares_its_times = any(before < each < column for each in values)
    if ends_the_table and column == values[-1] and shares_its_times and not _names_a_series(table, last):
        return last
    return before
