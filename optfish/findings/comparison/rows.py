"""What the tables of a comparison share: each row starts with the labels of its point."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from optfish.errors import listed
from optfish.findings.blocks import (
    Column,
    Number,
    NumberInterval,
)
from optfish.findings.phrases import percent
from optfish.study.comparison import Comparison
from optfish.study.point import Row as Figures
from optfish.study.point import StudyPoint


def key_columns(comparison: Comparison) -> list[Column]:
    return [
        Column(key, short=key.replace(".", ".\n") if len(key) > 16 else key, groups=True)
        for key in comparison.keys
    ]


def labelled_rows(
    comparison: Comparison, table: Callable[[StudyPoint], Sequence[Figures]] = lambda point: point.rows
) -> Iterator[tuple[list[str], Figures]]:
    return ((list(map(str, point.labels)), row) for point in comparison.points for row in table(point))


def with_spread(row: Figures, name: str, size: float = 1.0) -> Number:
    """A figure of the central case, with its interval over the ensemble if there is one."""
    if row.get(name) is None:
        return Number(None)
    low, high = row.get(f"{name}_low"), row.get(f"{name}_high")
    interval = None if low is None or high is None else NumberInterval(low / size, high / size, row["level"])
    return Number(row[name] / size, interval)


def differing_levels(rows: Iterable[Figures]) -> list[str]:
    """A note, if the rows' intervals do not all hold the same share."""
    levels = sorted({row["level"] for row in rows if row.get("level")})
    if len(levels) < 2:
        return []
    return [
        f"The intervals differ in what they hold ({listed(map(percent, levels))}): see uncertainty.level."
    ]
