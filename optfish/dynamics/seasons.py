"""Months, and seasons that may cross New Year."""

from __future__ import annotations

import re
from dataclasses import dataclass

from optfish.errors import suggest

_NAMES = "January February March April May June July August September October November December"
MONTHS = tuple(name[:3] for name in _NAMES.split())
_NUMBERS = {
    spelling.casefold(): number
    for number, name in enumerate(_NAMES.split(), start=1)
    for spelling in (name, name[:3], str(number), f"{number:02}")
} | {"sept": 9}


def parse_month(text: str | int) -> int:
    """A month's number, from its number or its English name."""
    number = _NUMBERS.get(str(text).strip().casefold())
    if number is None:
        raise ValueError(f'"{text}" is not a month. {suggest(str(text), MONTHS)}')
    return number


@dataclass(frozen=True)
class Season:
    """`months` are the open ones, from the one in which the season opens. With none it lasts all year, and
    opens whenever the study's year does."""

    months: tuple[int, ...] = ()

    @classmethod
    def parse(cls, text: str) -> Season:
        """A season from "Nov-Jan", one month, or "all year"."""
        return cls() if text.strip().casefold() == "all year" else cls(_months(text))

    @property
    def open_months(self) -> frozenset[int]:
        return frozenset(self.months or range(1, 13))

    @property
    def length(self) -> int:
        """How many months are open."""
        return len(self.months) or 12

    @property
    def span(self) -> int:
        """The months from its opening to its close."""
        return (self.months[-1] - self.months[0]) % 12 + 1 if self.months else 12

    def opening(self, start_month: int) -> int:
        """How many months into a year that starts in `start_month` it opens."""
        return (self.months[0] - start_month) % 12 if self.months else 0

    def profile(self, month: int) -> float:
        """12/length in a month of the season and 0 outside it, so that it adds up to 1 over a year."""
        return 12 / self.length if month in self.months or not self.months else 0.0

    def __str__(self) -> str:
        ends = (MONTHS[month - 1] for month in (*self.months[:1], *self.months[-1:]))
        return "-".join(dict.fromkeys(ends)) or "all year"


def _months(text: str) -> tuple[int, ...]:
    ends = [end.strip() for end in re.split(r"[-–—]| to ", text)]
    numbers = [_NUMBERS.get(end.casefold(), 0) for end in ends]
    if len(ends) <= 2 and all(numbers):
        return tuple((numbers[0] + step - 1) % 12 + 1 for step in range((numbers[-1] - numbers[0]) % 12 + 1))
    guesses = [re.findall(r'"(\w+)"', suggest(end[:3], MONTHS)) for end in ends]
    if len(ends) <= 2 and all(guesses):
        way_out = f'Did you mean "{"-".join(guess[0] for guess in guesses)}"?'
    else:
        way_out = 'Write it as "Nov-Jan", "Sep" or "all year".'
    raise ValueError(f'"{text}" is not a range of months. {way_out}')
