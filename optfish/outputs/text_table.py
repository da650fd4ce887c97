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
    """Those of one column. A group is named on its first row only."""
    cells: list[Cell] = []
    previous_group = None
    for row in rows:
        group = row[: place + 1]
        cells.append("" if groups and group == previous_group else row[place])
        previous_group = group
    return cells


def _columns(column: Column, cells: list[Cell], summary: bool) -> Iterator[tuple[str, list[str]]]:
    """The heading and the texts of a column, and then of its intervals if it has any."""
    yield _heading(column, summary), [_text(cell, column, summary) for cell in cells]
    intervals = [cell.interval if isinstance(cell, Number) else None for cell in cells]
    first = next(filter(None, intervals), None)
    if first:
        heading = f"{percent(first.level)} interval"
        if column.unit and not summary:
            heading += f" ({column.unit})"
        yield heading, [str(interval or "") for interval in intervals]


def _heading(column: Column, summary: bool) -> str:
    if not summary:
        return f"{column.name} ({column.unit})" if column.unit else column.name
    if column.short:
        return column.short
    return f"{column.name.lower()}\n{column.unit}" if column.unit else column.name.lower()


def _text(cell: Cell, column: Column, summary: bool) -> str:
    if isinstance(cell, str):
        return cell
    figure = cell.format(cell.value, summary)
    return figure if cell.unit == column.unit else f"{figure} {cell.unit}"
