"""How long a stretch each date or decimal year stands for. That may change in the course of a table."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from optfish.inputs.tables.cells.periods import Period

_HALVES = ({1, 7}, {6, 12})


def with_lengths(times: Mapping[int, Period], new_year: bool) -> dict[int, Period]:
    """The times by row or column, with each date as the year, half, quarter or month that it stands for.

    If all that stand for years are `new_year`'s days, they only name their years.
    """
    months: dict[int, set[int]] = defaultdict(set)
    for time in times.values():
        if time.months == 0:
            months[time.year].add(time.month)
    lengths = _lengths_by_year(months)
    changes = len(set(lengths.values())) > 1

    def stretch(date: Period) -> Period:
        length = lengths[date.year]
        if length == 12:
            return date._replace(months=12, dated=not (new_year or (changes and date.month == 1)))
        return Period(date.year, (date.month - 1) // length * length + 1, length)

    return {place: stretch(time) if time.months == 0 else time for place, time in times.items()}


def even_length(months: set[int]) -> int | None:
    """The length of the equal stretches that dates in these months divide a year into, if they do."""
    if len(months) == 12:
        return 1
    if len(months) == 4 and months == set(range(min(months), 13, 3)):
        return 3
    return 6 if months in _HALVES else None


def _lengths_by_year(months: Mapping[int, set[int]]) -> dict[int, int]:
    """`months` are those in which each year has a date."""
    all_months = set().union(*months.values())
    if len(all_months) == 1:
        return dict.fromkeys(months, 12)
    finest = 3 if even_length(all_months) == 3 else 1
    even_lengths = {year: even_length(months_of_year) for year, months_of_year in months.items()}
    divided = {year: length for year, length in even_lengths.items() if length}
    # Dates in January and July alone may be two quarters of four. They are halves if a neighbour's are too.
    divided = {
        year: length
        for year, length in divided.items()
        if length != 6 or months[year] in (months.get(year - 1), months.get(year + 1))
    }
    if not divided:
        return dict.fromkeys(months, finest)
    lengths = {}
    for year, months_of_year in months.items():
        nearest = min(divided, key=lambda other: abs(other - year))
        if year not in divided and _stands_for_a_year(year, months):
            lengths[year] = 12
        else:
            lengths[year] = divided[nearest] if months_of_year <= months[nearest] else finest
    return lengths


def _stands_for_a_year(year: int, months: Mapping[int, set[int]]) -> bool:
    """A year's only date is the whole year's if a neighbour's is too, or if it opens the table in January.

    Any other may be all that has been reported so far of a year's months or quarters.
    """
    if len(months[year]) > 1:
        return False
    before = max((other for other in months if other < year), default=None)
    after = min((other for other in months if other > year), default=None)
    if before is None and months[year] == {1}:
        return True
    return any(other is not None and months[other] == months[year] for other in (before, after))
