"""Months, and seasons that may cross New Year."""

from __future__ import annotations

import re
from collections.abc import Sequence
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
    """The months in which something happens each year, such as a fleet's fishing.

    `months` are the open ones, from the one in which the season opens. With none it lasts all year, and opens
    whenever the study's year does. `weights` are by the calendar's months, where they are uneven.
    """

    months: tuple[int, ...] = ()
    weights: tuple[float, ...] = ()

    @classmethod
    def blend(cls, seasons: Sequence[Season], amounts: Sequence[float]) -> Season:
        """Several seasons as one, each counting by its amount, or all alike if those are 0."""
        if len(set(seasons)) == 1:
            return seasons[0]
        pairs = list(zip(seasons, amounts if sum(amounts) else [1.0] * len(seasons), strict=True))
        total = sum(amount for _, amount in pairs)
        weights = [
            sum(season.profile(month) * amount / total for season, amount in pairs) for month in range(1, 13)
        ]
        months = [month for month in range(1, 13) if weights[month - 1]]
        first = next((month for month in months if not weights[month - 2]), 1)
        return cls(tuple(sorted(months, key=lambda month: (month - first) % 12)), tuple(weights))

    @classmethod
    def parse(cls, text: str) -> Season:
        """A season from "Nov-Jan", one month, "all year", or several parts, as "Sep-Nov, Feb-Mar"."""
        if text.strip().casefold() == "all year":
            return cls()
        months = [month for part in text.split(",", 12) for month in _months(part.strip())]
        if len(set(months)) < len(months):
            raise ValueError(f'the parts of "{text}" overlap. Name each month once.')
        return cls(tuple(sorted(months, key=lambda month: (month - months[0]) % 12)))

    @property
    def parts(self) -> list[tuple[int, int]]:
        """The first and last of each run of open months, counted from its opening."""
        offsets = [(month - self.months[0]) % 12 for month in self.months] or list(range(12))
        firsts = [offset for offset in offsets if offset - 1 not in offsets]
        lasts = [offset for offset in offsets if offset + 1 not in offsets]
        return list(zip(firsts, lasts, strict=True))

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
        return self.parts[-1][1] + 1

    def opening(self, start_month: int) -> int:
        """How many months into a year that starts in `start_month` it opens."""
        return (self.months[0] - start_month) % 12 if self.months else 0

    def profile(self, month: int) -> float:
        """12/length in a month of the season and 0 outside it, so that it adds up to 1 over a year."""
        if self.weights:
            return self.weights[month - 1]
        return 12 / self.length if month in self.months or not self.months else 0.0

    def __str__(self) -> str:
        if not self.months:
            return "all year"
        named = ([MONTHS[(self.months[0] + end - 1) % 12] for end in part] for part in self.parts)
        return ", ".join("-".join(dict.fromkeys(ends)) for ends in named)


def _months(text: str) -> tuple[int, ...]:
    """The numbers of the months in one part of a season, such as "Nov-Jan" or "Sep"."""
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
