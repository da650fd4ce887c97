"""Years, seasons, quarters, months and dates as they are written in tables."""

from __future__ import annotations

import calendar
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from optfish.inputs.tables.cells.grid import Cell, text_of
from optfish.inputs.tables.cells.numbers import number
from optfish.inputs.tables.cells.words import bare

LIKELY_YEARS = range(1500, 2201)
MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "ocak subat mart nisan mayis haziran temmuz agustos eylul ekim kasim aralik",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
)
MONTHS = {
    spelling: month
    for names in MONTH_NAMES
    for month, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

NOTE = re.compile(r"\s?[*†‡¹²³⁴⁵⁶⁷⁸⁹]+$|(?<=\d)\s?(\([^()]*\)|\[[^\[\]]*\]|[a-fpr]|prov\w*\.?|prel\w*\.?)$")
YEAR = re.compile(r"(?:x|y|yr|fy|year)?[ _]?(\d{4})(?:[.,]0+)?|\[(\d{4})\]")
PAIR = re.compile(r"(\d{4}) ?[-/–—_] ?(\d{4}|\d\d?)")
ISO_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ t]\d\d?:[\d:.+z-]+)?")
LOCAL_DATE = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})(?: \d\d?:[\d:]+(?: [ap]m)?)?")
DAY_AND_MONTH = re.compile(
    r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]+(?P<month>[^\W\d_]+)[-/., ]+(?P<year>\d{4})"
)
MONTH_AND_DAY = re.compile(r"(?P<month>[^\W\d_]+)[-/. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{4})")
PACKED_DATE = re.compile(r"([12][0-9]{3})(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])?(?:\.0+)?")
DECIMAL_YEAR = re.compile(r"([0-9]{4})[.,]([0-9]{1,16})")
YEAR_FIRST = re.compile(r"(\d{4})[-/ _]?([^\W\d_].*)")
YEAR_LAST = re.compile(r"(.+?)[-/ _,]+(\d{4})")
SHORT_YEAR = re.compile(r"([^\W\d_]+)-(\d\d)")
QUARTER = re.compile(r"(?:q|qtr|quarter|ceyrek) ?([1-4])|([1-4]) ?(?:st|nd|rd|th)? ?(?:q|qtr|quarter|ceyrek)")


class Period(NamedTuple):
    """A stretch of time. A year has 12 `months`, a half 6, a quarter 3, a month 1 and a date 0.

    With `season`, its year was written as 2019/20, and so holds all the months that are listed under it.
    With `dated`, it is a year that is known by one date, in its `month`.
    """

    year: int
    month: int = 1
    months: int = 12
    season: bool = False
    dated: bool = False

    def within(self, year: Period) -> Period:
        """This month or quarter, of a year that is given apart from it."""
        return self._replace(year=year.year, season=year.season)

    def settled(self, first_month: int) -> Period:
        """The same time however it was written, once it is known in which month years start."""
        early = self.month < first_month
        if self.months == 12:
            return Period(self.year - (self.dated and early))
        return Period(self.year + (self.season and early), self.month, self.months)

    def study_year(self, first_month: int) -> int:
        """Of a settled time. Years are named for the calendar year in which they start."""
        return self.year - (self.months < 12 and self.month < first_month)

    def __str__(self) -> str:
        if self.months == 12:
            return str(self.year)
        if self.months == 6:
            return f"the {'first' if self.month == 1 else 'second'} half of {self.year}"
        if self.months == 3:
            return f"Q{(self.month + 2) // 3} {self.year}"
        return f"{MONTH_NAMES[0].split()[self.month - 1].title()} {self.year}"


class AmbiguousDates(ValueError):
    """Nothing shows whether the day or the month comes first."""


@lru_cache(maxsize=4096)
def part_of_year(cell: Cell, months: int | None = None) -> Period | None:
    """A month or a quarter by name, or by number where the length in `months` is known. Its year is 0."""
    text = bare(text_of(cell)[:40].removesuffix(".0"))
    if text in MONTHS:
        return Period(0, MONTHS[text], 1)
    match = QUARTER.fullmatch(text)
    if match:
        return Period(0, 3 * int(match[1] or match[2]) - 2, 3)
    match = re.fullmatch(r"m(0[1-9]|1[0-2])", text)
    if match:
        return Period(0, int(match[1]), 1)
    count = int(text) if re.fullmatch("[0-9]{1,2}", text) else ROMAN.get(text, 0)
    if months and 1 <= count <= 12 // months:
        return Period(0, (count - 1) * months + 1, months)
    return None


@lru_cache(maxsize=16384)
def readings(cell: Cell) -> dict[str, Period]:
    """What a cell can mean, by convention: "2011-12" is a season or a month, and "01/02/2011" two dates."""
    if not 4 <= len(text_of(cell)) <= 40:
        return {}
    text = _without_note(cell)
    match = YEAR.fullmatch(text)
    if match:
        return {"": Period(int(match[1] or match[2]))}
    match = PAIR.fullmatch(text)
    if match:
        return _season_or_month(int(match[1]), match[2])
    match = ISO_DATE.fullmatch(text)
    if match:
        return {"": Period(int(match[1]), int(match[2]), 0)} if 1 <= int(match[2]) <= 12 else {}
    match = LOCAL_DATE.fullmatch(text)
    if match:
        orders = {"day first": int(match[2]), "month first": int(match[1])}
        return {order: Period(int(match[3]), m, 0) for order, m in orders.items() if 1 <= m <= 12}
    match = DAY_AND_MONTH.fullmatch(text) or MONTH_AND_DAY.fullmatch(text)
    if match:
        month = MONTHS.get(bare(match["month"]))
        return {"": Period(int(match["year"]), month, 0)} if month else {}
    period = _part_with_year(text)
    return {"": period} if period else {}


def _part_with_year(text: str) -> Period | None:
    """A month or a quarter that is written with its year, as "2019 q1", "mar-19" or "march 2019"."""
    match = YEAR_FIRST.fullmatch(text)
    if match:
        part = part_of_year(match[2])
        if part:
            return part._replace(year=int(match[1]))
    match = SHORT_YEAR.fullmatch(text)
    if match and bare(match[1]) in MONTHS:
        century = 2000 if int(match[2]) < 50 else 1900
        return Period(century + int(match[2]), MONTHS[bare(match[1])], 1)
    match = YEAR_LAST.fullmatch(text)
    if match and not re.fullmatch(r"-?[\d ]+[, ]\d+", text):
        part = part_of_year(match[1], 1)
        if part:
            return part._replace(year=int(match[2]))
    return None


def _without_note(cell: Cell) -> str:
    return unicodedata.normalize("NFKC", NOTE.sub("", text_of(cell).lower()))


def _season_or_month(year: int, rest: str) -> dict[str, Period]:
    meanings = {}
    if len(rest) > 1 and str(year + 1).endswith(rest):
        meanings["season"] = Period(year, season=True)
    if len(rest) <= 2 and 1 <= int(rest) <= 12:
        meanings["month"] = Period(year, int(rest), 1)
    return meanings


def likely_year(cell: Cell) -> int | None:
    """The year of a cell that could be taken for a time even without a heading."""
    for period in readings(cell).values():
        return period.year if period.year in LIKELY_YEARS else None
    return None


def counted_time(cell: Cell) -> Period | None:
    """A time that only a heading makes one: year 7 of a series, 2001.25, 200103, 20010315, or 2,001."""
    text = text_of(cell)
    packed = PACKED_DATE.fullmatch(text)
    if packed:
        return Period(int(packed[1]), int(packed[2]), 0)
    grouped = re.fullmatch(r"([12])[.,'\s]([0-9]{3})", text)
    if grouped:
        return Period(int(grouped[1] + grouped[2]))
    count = re.fullmatch(r"([0-9]{1,3})(?:\.0+)?", text)
    if count:
        return Period(int(count[1]))
    decimal = _decimal_year(text)
    if decimal is not None:
        # 2001.08 is February, written short.
        return Period(int(decimal), min(12, int(decimal % 1 * 12 + 0.06) + 1), 0)
    return None


def _decimal_year(text: str) -> float | None:
    """2001.25, also where a spreadsheet has formatted it as an amount: 2,001.25 or 2.00125E+03."""
    match = DECIMAL_YEAR.fullmatch(text)
    if match:
        return float(f"{match[1]}.{match[2]}")
    values = (number(text, mark) for mark in ".,")
    return next((value for value in values if value and value % 1 and int(value) in LIKELY_YEARS), None)


def months_gone(cell: Cell, month: int) -> float:
    """How many months of the calendar year have gone by at a date or a decimal year that is in `month`."""
    text = _without_note(cell)
    decimal = _decimal_year(text)
    if decimal is not None:
        return 12 * round(decimal % 1, 9)
    if YEAR.fullmatch(text):
        return 0.0
    day = _day_in(text, month)
    days = calendar.monthrange(2001, month)[1]
    return month - 0.5 if day is None else month - 1 + min(max(int(day) - 1, 0) / days, 1)


def _day_in(text: str, month: int) -> str | None:
    """The day of the month, in a date that is known to be in `month`."""
    match = ISO_DATE.fullmatch(text) or PACKED_DATE.fullmatch(text)
    if match:
        return match[3]
    match = LOCAL_DATE.fullmatch(text)
    if match:
        return match[1] if int(match[2]) == month else match[2]
    match = DAY_AND_MONTH.fullmatch(text) or MONTH_AND_DAY.fullmatch(text)
    return match["day"] if match else None


def names_its_year(cell: Cell) -> bool:
    """Whether a cell is a whole year or 1 January, which is how software often writes a year."""
    times: list[Period | None] = [*readings(cell).values()] or [counted_time(cell)]
    return all(time and time.month == 1 and months_gone(cell, 1) == 0 for time in times)


def read_times(cells: Mapping[int, Cell], *, headed: bool = False) -> dict[int, Period]:
    """The time of each cell that has one, under the one convention that suits them all.

    A date or a decimal year is not yet given a length.
    """
    options = {cell: readings(cell) for cell in dict.fromkeys(cells.values())}
    conventions = ("", _pair_convention(options.values()), _date_convention(options.values()))
    times = {
        cell: next((ways[convention] for convention in conventions if convention in ways), None)
        for cell, ways in options.items()
    }
    if headed:
        unread = {cell: counted_time(cell) for cell in times if not times[cell]}
        counted = {cell: time for cell, time in unread.items() if time}
        if any(_decimal_year(text_of(cell)) for cell in counted):
            # Beside 2001.25, 2001 is the moment at which the year starts.
            whole = [cell for cell, time in times.items() if time and time == Period(time.year)]
            times |= {cell: readings(cell)[""]._replace(months=0) for cell in whole}
        # Among calendar years, 201 is a slip of the hand.
        has_years = any(times.values())
        times |= {cell: time for cell, time in counted.items() if time.year >= 1000 or not has_years}
    by_place = {place: times[cell] for place, cell in cells.items()}
    return {place: time for place, time in by_place.items() if time}


def _pair_convention(options: Iterable[dict[str, Period]]) -> str:
    votes = [next(iter(ways)) for ways in options if len(ways) == 1]
    both = sum(len(ways) == 2 and "season" in ways for ways in options)
    return "month" if votes.count("month") > votes.count("season") + both else "season"


def _date_convention(options: Iterable[dict[str, Period]]) -> str:
    orders = ("day first", "month first")
    dates = [ways for ways in options if any(order in ways for order in orders)]
    possible = [order for order in orders if all(order in ways for ways in dates)]
    if len(possible) < 2:
        return max(orders, key=lambda order: sum(order in ways for ways in dates))
    # Monthly records keep their day and change their month.
    varying = [order for order in orders if len({ways[order].month for ways in dates}) > 1]
    if len(varying) == 2:
        raise AmbiguousDates
    return varying[0] if varying else orders[0]
