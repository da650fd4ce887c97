"""Workbooks and DataFrames into grids of cells."""

from __future__ import annotations

import datetime
import io
import math
import re
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING

from optfish.errors import InputError, suggest
from optfish.inputs.tables.cells.comments import without_comments
from optfish.inputs.tables.cells.grid import Cell, CellGrid, check_size, column_letters
from optfish.inputs.tables.cells.numbers import is_number
from optfish.inputs.tables.cells.periods import likely_year
from optfish.inputs.tables.cells.words import plain
from optfish.inputs.tables.formats.workbooks import Extent, open_workbook

if TYPE_CHECKING:
    from pandas import DataFrame
    from python_calamine import CalamineSheet

MAX_SPARSE_CELLS = 5_000_000
LEAST_FILLED = 0.05
FRAME_NAME = "the DataFrame"


def workbook_grids(
    content: bytes, name: str, sheet: str | None, key: str
) -> tuple[list[CellGrid], list[str]]:
    """The sheet asked for, or else every sheet that is not hidden; and why any of those was left unread."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        file = open_workbook(content, name)
        listed = CalamineWorkbook.from_filelike(io.BytesIO(file.only(()))).sheets_metadata
        places = {about.name: n for n, about in enumerate(listed) if about.typ == SheetTypeEnum.WorkSheet}
        if sheet is None:
            titles = [title for title, n in places.items() if listed[n].visible == SheetVisibleEnum.Visible]
        else:
            titles = [_find_sheet(sheet, list(places), name, key)]
        extents: dict[str, Extent] = {}
        too_large: list[str] = []
        for title in titles:
            extent = file.extent(places[title])
            try:
                _check_extent(f'{name}, sheet "{title}"', extent, list(extents.values()))
                extents[title] = extent
            except InputError as error:
                too_large += error.problems
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.only([places[title] for title in extents])))
        return [_sheet_grid(book.get_sheet_by_name(t), extents[t], name) for t in extents], too_large
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise InputError(
            f"{name}: this cannot be read as a workbook ({error}). It may be damaged, locked with a "
            "password, or another kind of file. Save it again as .xlsx or CSV."
        ) from None


def _check_extent(name: str, extent: Extent, others: list[Extent]) -> None:
    """An empty cell takes as much memory as a full one. Sheets that are read together share the limit."""

    def sparse_cells(sheet: Extent) -> int:
        cells = sheet.rows * sheet.columns
        return cells if sheet.filled < LEAST_FILLED * cells else 0

    if sparse_cells(extent) and sum(map(sparse_cells, [extent, *others])) > MAX_SPARSE_CELLS:
        raise InputError(
            f"{name}: it reaches to row {extent.rows:,} and column {column_letters(extent.columns - 1)}, "
            f"which is beyond the limit of {MAX_SPARSE_CELLS:,} cells for sheets that are nearly empty. "
            "Delete the stray cells far below or beside the table."
        )
    check_size(name, extent.rows, extent.columns)


def _find_sheet(wanted: str, names: list[str], file: str, key: str) -> str:
    for name in names:
        if plain(name) == plain(wanted):
            return name
    if re.fullmatch("[0-9]{1,4}", wanted) and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f'{file}: {key}.sheet: there is no sheet "{wanted}". {suggest(wanted, names)}')


def _sheet_grid(sheet: CalamineSheet, extent: Extent, file: str) -> CellGrid:
    every = enumerate(sheet.to_python(skip_empty_area=False))
    rows = {n: [_cell(value) for value in row] for n, row in every if row.count("") < len(row)}
    rows = {n: row for n, row in rows.items() if row.count("") < len(row)}
    merged = [(top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()]
    for top, bottom, left in merged or extent.merged:
        if left >= len(rows.get(top, ())):
            continue
        label = rows[top][left]
        # A label merged down a column belongs to each row; an amount does not.
        is_year = likely_year(label) and not any(map(is_number, rows[top][:left]))
        if isinstance(label, str) or is_year:
            for row in rows.keys() & range(top + 1, min(bottom + 1, extent.rows)):
                rows[row][left] = label
    name = f'{file}, sheet "{sheet.name}"'
    return without_comments(CellGrid(name, list(rows.values()), [n + 1 for n in rows], sheet=sheet.name))


def frame_grid(frame: DataFrame) -> CellGrid:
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
    lines = [max(0, row + 1 - depth) for row in kept]
    return without_comments(CellGrid(FRAME_NAME, [rows[row] for row in kept], lines))


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    # pandas names a fiscal year or quarter for the year in which it ends.
    is_fiscal = re.fullmatch(r"[AQY]-(?!DEC)\w+", getattr(value, "freqstr", None) or "")
    start = getattr(value, "start_time", None) if is_fiscal else None
    if start:
        return _cell(start)
    return "" if value is None else str(value)
