"""A table of findings as rows of text, for a terminal or a page."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from optfish.findings.blocks import Cell, Column, FindingTable, Number
from optfish.findings.phrases import percent
from optfish.rounding import NONE


@dataclass(frozen=True)
class TextTable:
    """`numbers` are the places of the columns that hold numbers."""

    header: list[str]
    rows: list[tuple[str, ...]]
    numbers: set[int]


def text_table(table: FindingTable, summary: bool = False) -> TextTable:
    """Intervals get a column of their own, and a column with nothing in it is left out."""
    cells = table.cells
    shown = [
        (heading, texts, column.format is not None)
        for place, column in enumerate(table.columns)
        if not (summary and column.detail)
        for heading, texts in _columns(column, _cells(cells, place, column.groups), summary)
        if any(text not in ("", NONE) for text in texts)
    ]
    return TextTable(
        [heading for heading, _, _ in shown],
        list(zip(*(texts for _, texts, _ in shown), strict=True)),
        {place for place, (_, _, numeric) in enumerate(shown) if numeric},
    )


def _cells(rows: list[list[Cell]], place: int, groups: bool) -> list[Cell]:
    """A group is named on its first row only."""
    return [
        "" if groups and at and rows[at - 1][: place + 1] == row[: place + 1] else row[place]
        for at, row in enumerate(rows)
    ]


def _columns(column: Column, cells: list[Cell], summary: bool) -> Iterator[tuple[str, list[str]]]:
    def headed(name: str) -> str:
        return name if not column.unit else f"{name}\n{column.unit}" if summary else f"{name} ({column.unit})"

    def text(cell: Cell) -> str:
        if isinstance(cell, str):
            return cell
        return cell.format(cell.value, summary) + f" {cell.unit}" * (cell.unit != column.unit)

    name = (column.short or headed(column.name.lower())) if summary else headed(column.name)
    yield name, [text(cell) for cell in cells]
    intervals = [cell.interval if isinstance(cell, Number) else None for cell in cells]
    if first := next(filter(None, intervals), None):
        name = f"{percent(first.level)} interval"
        yield name if summary else headed(name), [str(each or "") for each in intervals]
