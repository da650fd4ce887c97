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
    """`length` months in a row, from the month numbered `first`."""

    first: int = 1
    length: int = 12

    @classmethod
    def parse(cls, text: str) -> Season:
        """A season from "Nov-Jan", one month, or "all year"."""
        if text.strip().casefold() == "all year":
            return cls()
        ends = [end.strip() for end in re.split(r"[-–—]| to ", text)]
        numbers = [_NUMBERS.get(end.casefold(), 0) for end in ends]
        if len(ends) <= 2 and all(numbers):
            return cls(numbers[0], (numbers[-1] - numbers[0]) % 12 + 1)
        guesses = [re.findall(r'"(\w+)"', suggest(end[:3], MONTHS)) for end in ends]
        if len(ends) <= 2 and all(guesses):
            way_out = f'Did you mean "{"-".join(guess[0] for guess in guesses)}"?'
        else:
            way_out = 'Write it as "Nov-Jan", "Sep" or "all year".'
        raise ValueError(f'"{text}" is not a range of months. {way_out}')

    def profile(self, month: int) -> float:
        """12/length in a month of the season and 0 outside it, so that it adds up to 1 over a year."""
        return 12 / self.length if (month - self.first) % 12 < self.length else 0.0

    def __str__(self) -> str:
        if self.length == 12:
            return "all year"
        first, last = MONTHS[self.first - 1], MONTHS[(self.first + self.length - 2) % 12]
        return first if self.length == 1 else f"{first}-{last}"
