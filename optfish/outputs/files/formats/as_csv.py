"""Tables as CSV that a spreadsheet cannot mistake for formulas."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Callable, Container, Iterable, Sequence
from contextlib import suppress

Value = str | int | float | None

# Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
_CELL_START = r"(^|[;\t\r\n])"
_BEFORE_FORMULA = r"(?=[\s\"]*[=+\-@])"


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Numbers keep full precision, and a missing one is an empty cell."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [_cell(value) for value in row] for row in (header, *rows)
    )
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str):
        return re.sub(_CELL_START + _BEFORE_FORMULA, r"\1'", value)
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else ""
    return value


def csv_columns(text: str, names: Container[str]) -> dict[str, list[Value]]:
    """What `csv_text` was given, by column. Those in `names` are text, whatever they look like."""
    header, *rows = (row for row in csv.reader(io.StringIO(text, newline="")) if row)
    columns = zip(header, *rows, strict=True)
    return {_text(name): _values(cells, name in names) for name, *cells in columns}


def _values(cells: list[str], text: bool) -> list[Value]:
    readers: tuple[Callable[[str], Value], ...] = int, float, {"True": True, "False": False}.__getitem__
    # Python would read "1_000" as a number.
    if not text and not any("_" in cell for cell in cells):
        for read in readers:
            with suppress(ValueError, KeyError):
                return [read(cell) if cell else None for cell in cells]
    return [_text(cell) or None for cell in cells]


def _text(cell: str) -> str:
    return re.sub(rf"{_CELL_START}'{_BEFORE_FORMULA}", r"\1", cell)
