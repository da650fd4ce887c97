"""The cells of a file, a sheet or a DataFrame, before anything is known of their layout."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from optfish.errors import InputError

MAX_CELLS = 20_000_000
MAX_COLUMNS = 20_000
JOINED_KEYS = re.compile(r"(\w+(?:, ?\w+){1,20}|geo) ?\\ ?\w+")

Cell = str | float
"""Text without surrounding space, "" where empty; or a number that its file stored as a number."""


@dataclass(frozen=True, eq=False)
class CellGrid:
    """The rows that hold anything. They may differ in length."""

    name: str
    rows: list[list[Cell]]
    lines: list[int]
    """Each row's number as its user sees it."""
    delimiter: str | None = None
    """None for a sheet or a DataFrame."""
    sheet: str | None = None
    added: range = range(0)
    """The columns that were split from the one after them, and that the file does not have."""
    comments: Mapping[int, list[Cell]] = field(default_factory=dict)
    """The rows that start with `#`, by their numbers. They are not among `rows`."""

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def apart(self, above: int, below: int) -> bool:
        """Whether anything but comments lies between two rows, as an empty line does."""
        return any(line not in self.comments for line in range(self.lines[above] + 1, self.lines[below]))

    def line(self, row: int) -> str:
        return f"{'line' if self.delimiter else 'row'} {self.lines[row]}"

    def spot(self, row: int, column: int) -> str:
        column -= sum(added < column for added in self.added)
        return f"cell {column_letters(column)}{self.lines[row]}" if self.sheet else self.line(row)

    def place(self, row: int, column: int) -> str:
        return f"{self.name}, {self.spot(row, column)}"


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column counted from 0."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """A cell as a message shows it."""
    text = text_of(cell)
    text = " ".join(text[:80].split()) + ("..." if len(text) > 80 else "")
    return f'"{text}"'


def check_size(name: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name}: {rows:,} rows by {columns:,} columns is beyond the limit of {MAX_COLUMNS:,} columns "
            f"and {MAX_CELLS:,} cells. Keep just the part that is used."
        )


def with_keys_apart(grid: CellGrid) -> CellGrid:
    """Eurostat joins a row's labels under one heading, as `species,unit,geo\\time`. Each gets a column.

    The joined column stays, after them, so that a row can still be named by its whole key.
    """
    for header, cells in enumerate(grid.rows[:20]):
        for column, cell in enumerate(cells[:20]):
            joined = JOINED_KEYS.fullmatch(text_of(cell))
            if joined:
                names = joined[1].split(",")
                rows = []
                for row, old in enumerate(grid.rows):
                    parts = names if row == header else text_of(grid.cell(row, column)).split(",")
                    parts = parts if len(parts) == len(names) and row >= header else [""] * len(names)
                    rows.append([*old[:column], *(part.strip() for part in parts), *old[column:]])
                return replace(grid, rows=rows, added=range(column, column + len(names)))
    return grid
