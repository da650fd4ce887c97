"""Workbooks and DataFrames into grids of cells."""

from __future__ import annotations

import datetime
import io
import math
import re
import zipfile
from decimal import Decimal
from numbers import Real
from typing import Any

from optfish.errors import InputError, suggest
from optfish.inputs.tables.grid import Cell, Grid, check_size
from optfish.inputs.tables.numbers import is_number
from optfish.inputs.tables.periods import likely_year
from optfish.inputs.tables.words import plain

MAX_UNPACKED_BYTES = 500_000_000
ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
FILLED_CELL = re.compile(rb'<(?:\w{1,9}:)?c r="([A-Z]{1,3})(\d{1,9})"[^<>/]{0,200}>')
FRAME_NAME = "the DataFrame"


def is_workbook(content: bytes) -> bool:
    """By content, since exports named .xls are often text."""
    return content.startswith((ZIP, OLD_EXCEL))


def workbook_grids(content: bytes, name: str, sheet: str | None, key: str) -> list[Grid]:
    """The sheet asked for, or else every sheet that is not hidden."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if content.startswith(ZIP):
            _check_unpacked_size(content, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
        if sheet is None:
            names = [about.name for about in sheets if about.visible == SheetVisibleEnum.Visible]
        else:
            names = [_find_sheet(sheet, [about.name for about in sheets], name, key)]
        return [_sheet_grid(book.get_sheet_by_name(title), name) for title in names]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise InputError(
            f"{name}: this cannot be read as a workbook ({error}). It may be damaged, locked with a "
            "password, or another kind of file. Save it again as .xlsx or CSV."
        ) from None


def _check_unpacked_size(content: bytes, name: str) -> None:
    """Calamine lays out the whole rectangle of a sheet, so one far cell could take all the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name}: the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. "
                "Keep just the part that is used."
            )
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                last_row, last_column = 0, (0, b"")
                for match in FILLED_CELL.finditer(archive.read(member)):
                    last_row = max(last_row, int(match[2]))
                    last_column = max(last_column, (len(match[1]), match[1]))
                columns = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(last_column[1])))
                check_size(name, last_row, columns)


def _find_sheet(wanted: str, names: list[str], file: str, key: str) -> str:
    for name in names:
        if plain(name) == plain(wanted):
            return name
    if re.fullmatch("[0-9]{1,4}", wanted) and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f'{file}: {key}.sheet: there is no sheet "{wanted}". {suggest(wanted, names)}')


def _sheet_grid(sheet: Any, file: str) -> Grid:
    name = f'{file}, sheet "{sheet.name}"'
    if sheet.end:
        check_size(name, sheet.end[0] + 1, sheet.end[1] + 1)
    rows = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, _) in getattr(sheet, "merged_cell_ranges", None) or ():
        label = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
        # A label merged down a column belongs to each row; an amount does not.
        if isinstance(label, str) or (likely_year(label) and not any(map(is_number, rows[top][:left]))):
            for row in rows[top + 1 : bottom + 1]:
                if any(cell != "" for cell in row) and left < len(row):
                    row[left] = label
    lines = [line for line, row in enumerate(rows, 1) if any(cell != "" for cell in row)]
    return Grid(name, [rows[line - 1] for line in lines], lines, sheet=sheet.name)


def frame_grid(frame: Any) -> Grid:
    """A DataFrame's headings and rows, counted from 1. An index that means something is a column."""
    import pandas as pd

    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"data: expected a pandas DataFrame, and got {type(frame).__name__}.")
    check_size(FRAME_NAME, *frame.shape)
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    dated = any(likely_year(_cell(label)) for label in frame.columns) or any(
        plain(str(label)) == "year" for label in frame.columns
    )
    levels = [
        level
        for level in levels
        if (level.name is not None and level.name not in frame.columns)
        or (level.name is None and level.dtype.kind not in "iu")
        or (level.name is None and not dated and len(level) and likely_year(_cell(level.min())))
    ]
    depth = frame.columns.nlevels
    rows = [
        [_cell(level.name) if row == depth - 1 else "" for level in levels]
        + [_cell(label) for label in frame.columns.get_level_values(row)]
        for row in range(depth)
    ]
    columns = [*levels, *(frame.iloc[:, column] for column in range(frame.shape[1]))]
    cells = [
        ["" if absent else _cell(value) for value, absent in zip(column, pd.isna(column), strict=True)]
        for column in columns
    ]
    rows += [list(row) for row in zip(*cells, strict=True)]
    kept = [row for row in range(len(rows)) if any(cell != "" for cell in rows[row])]
    return Grid(FRAME_NAME, [rows[row] for row in kept], [max(0, row + 1 - depth) for row in kept])


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    # pandas names a fiscal year or quarter for the year in which it ends.
    if re.fullmatch(r"[AQY]-(?!DEC)\w+", getattr(value, "freqstr", None) or "") and (
        start := getattr(value, "start_time", None)
    ):
        return _cell(start)
    return "" if value is None else str(value)
