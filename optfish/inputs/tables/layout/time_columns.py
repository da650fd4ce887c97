"""The further columns of a table that say when something was measured, and so are no series themselves."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from optfish.inputs.tables.cells.grid import Cell, text_of
from optfish.inputs.tables.cells.numbers import is_number, number
from optfish.inputs.tables.cells.periods import LIKELY_YEARS, counted_time, likely_year, part_of_year
from optfish.inputs.tables.cells.words import (
    MONTH_WORDS,
    QUARTER_WORDS,
    TIME_WORDS,
    YEAR_WORDS,
    dates_rows,
    heading_words,
    time_rank,
)

_DAY_WORDS = frozenset({"doy", "yday", "julian", "jday"})
_SHARE_WORDS = frozenset({"timing", "time", "fraction", "frac"})
_NO_SUBJECT = (
    YEAR_WORDS
    | TIME_WORDS
    | MONTH_WORDS
    | QUARTER_WORDS
    | _DAY_WORDS
    | _SHARE_WORDS
    | {"of", "the", "day", "decimal", "dec", "mid", "obs", "t", "when"}
)
_FURTHEST = 100
"""How many years a further column of times may lie outside the table's own."""


def subject_of(heading: str) -> frozenset[str]:
    """The words that say whose times a column holds: "survey" in `year.survey`, and "i" in `timeI`."""
    return frozenset(heading_words(heading)) - _NO_SUBJECT


def speaks_of_time(heading: str) -> bool:
    return not _NO_SUBJECT.isdisjoint(set(heading_words(heading)) - {"of", "the", "obs"})


def is_named_for(times: str, values: str) -> bool:
    """Whether the heading of a column of times names the column headed `values`."""
    subject = subject_of(times)
    return bool(subject) and subject <= set(heading_words(values))


def year_in(cell: Cell) -> int | None:
    """The year of a cell that is a year, a season, a month, a date or a decimal year."""
    year = likely_year(cell)
    if year:
        return year
    time = counted_time(cell)
    return time.year if time and time.months == 0 and time.year in LIKELY_YEARS else None


def holds_times(heading: str, cells: Mapping[int, Cell], years: Mapping[int, int], named: bool) -> bool:
    """Whether a column holds years or dates.

    `cells` are those that are not empty and `years` are the table's own, both by row. With `named`, the
    heading names another column.
    """
    if not any(map(year_in, list(cells.values())[:3])) or (time_rank(heading) and not dates_rows(heading)):
        return False
    first, last = min(years.values()) - _FURTHEST, max(years.values()) + _FURTHEST
    by_row = {row: year_in(cell) for row, cell in cells.items()}
    plausible = {row: year for row, year in by_row.items() if year and first <= year <= last}
    if len(plausible) < 0.8 * len(cells) or len(set(plausible.values())) < 3:
        return False
    if time_rank(heading) > 1 or not all(is_number(cells[row]) for row in plausible):
        return True
    # Under a heading such as "fishing time", bare numbers are amounts.
    if time_rank(heading) and (named or all(map(str.isdigit, subject_of(heading)))):
        return True
    if len(plausible) < len(cells) or len(plausible) < 5:
        return False
    if all(years.get(row) == year for row, year in plausible.items()):
        return True
    steps = [after - before for before, after in pairwise(plausible.values())]
    decimal = not any(map(likely_year, cells.values()))
    return decimal and min(steps) >= 0 and 2 * steps.count(1) > len(steps)


def shares_of_year(heading: str, cells: Sequence[Cell], named: bool) -> list[float] | None:
    """For a column of months, quarters, days of the year or shares of it: how much of the year has gone by.

    It is None for any other column. With `named`, the heading names another column.
    """
    words = set(heading_words(heading))
    # "Fishing time" may be an amount, but "Survey month" is a time whatever the survey's column is called.
    plainly_a_time = words & {"timing", "month", "quarter", "survey", *_DAY_WORDS}
    if not cells or (subject_of(heading) and not named and not plainly_a_time):
        return None
    if words & (MONTH_WORDS - {"mm", "months"} | QUARTER_WORDS) and not re.search(r"/|\bper\b", heading):
        months = 3 if words & QUARTER_WORDS else 1
        parts = list(filter(None, (part_of_year(cell, months) for cell in cells)))
        shares = [(part.month - 1 + part.months / 2) / 12 for part in parts]
    elif words & _DAY_WORDS or {"day", "year"} <= words or _is_survey_day(words, cells):
        shares = [(day - 1) / 365 for day in _numbers(cells) if 1 <= day <= 366]
    elif words & _SHARE_WORDS:
        shares = [share for share in _numbers(cells) if 0 <= share <= 1]
    else:
        return None
    return shares if len(shares) == len(cells) else None


def _is_survey_day(words: set[str], cells: Sequence[Cell]) -> bool:
    """Days up to 31 would be those of a month."""
    return words == {"survey", "day"} and max(_numbers(cells), default=0) > 31


def _numbers(cells: Sequence[Cell]) -> list[float]:
    values = (number(text_of(cell).replace(",", "."), ".") for cell in cells)
    return [value for value in values if value is not None]
