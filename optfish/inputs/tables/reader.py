"""The one reader of data: it opens each file once and gives the series that a scenario names."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from optfish.errors import InputError, listed
from optfish.inputs.decoding import decode, read_bytes
from optfish.inputs.sources import Series, Source
from optfish.inputs.tables.cells.grid import CellGrid, text_of, with_keys_apart
from optfish.inputs.tables.cells.words import SPELLINGS
from optfish.inputs.tables.formats.delimited import split_text
from optfish.inputs.tables.formats.sheets import frame_grid, workbook_grids
from optfish.inputs.tables.formats.workbooks import is_workbook
from optfish.inputs.tables.layout.dated_table import DatedTable, find_column
from optfish.inputs.tables.layout.finding import find_table
from optfish.inputs.tables.layout.own_times import years_to_read_by
from optfish.inputs.tables.layout.year_search import NoTableError
from optfish.inputs.tables.series.notes import comment_notes, period_notes, total_notes, undated_notes
from optfish.inputs.tables.series.selection import NotFoundError, Selection, offered_series, select
from optfish.inputs.tables.series.units import stated_unit
from optfish.inputs.tables.series.values import Parts, read_records, settled
from optfish.inputs.tables.series.yearly import Combine, EmptySeriesError, Yearly, to_years

if TYPE_CHECKING:
    from pandas import DataFrame


class Reader:
    """Reads series from the `default` file, from a DataFrame in its place, or from files of their own.

    Monthly and quarterly records are put into years that start in `first_month`, each named for the
    calendar year in which it starts.
    """

    def __init__(self, default: Source, frame: DataFrame | None = None, first_month: int = 1) -> None:
        self.default = default
        self.file = default.file
        self.from_frame = frame is not None
        self._frame = frame
        self._first_month = first_month
        self._contents: dict[Path, bytes] = {}
        self._frame_digest: str | None = None
        self._grids: dict[tuple[object, ...], tuple[list[CellGrid], list[str]]] = {}
        self._tables: dict[tuple[CellGrid, str | None], DatedTable] = {}

    @property
    def passed_over(self) -> list[str]:
        """A note for each sheet that was too large to be searched for a series."""
        sheets = (problem.partition('": ')[0] for _, unread in self._grids.values() for problem in unread)
        return [f'{sheet}" is beyond the limits of size, and was not searched' for sheet in sheets]

    def read(self, series: Series, key: str, *, combine: Combine = "sum", by: Yearly | None = None) -> Yearly:
        """One series. `key` is its dotted place in the scenario, by which messages name its settings.

        A mean is weighted `by` another series, where that has the same rows or months.
        """
        file_key = key if series.file not in (None, self.default.file) else "data"
        has_own_year = series.year is not None
        series = series.within(self.default)
        tables, unread = self._open(series, file_key, series.column)
        dated_by = None if has_own_year else self._own_years(tables, series, key, combine)
        if dated_by is not None:
            series = series.model_copy(update={"year": dated_by})
            tables, unread = self._open(series, file_key, series.column)
        table, chosen = _choose_sheet(tables, unread, series, key)
        records = settled(table, read_records(table, chosen, series, key, file_key), self._first_month)
        valued = [record for record in records if not math.isnan(record.value)]
        unit = stated_unit(table, [record.row for record in valued], chosen.columns[0], key)
        parts = Parts(table, records, self._first_month)
        left_out = (
            *comment_notes(table.grid, with_values=True),
            *undated_notes(table, chosen),
            *total_notes(table, chosen, {record.time.year for record in valued}),
        )
        return replace(
            to_years(parts, chosen, series, key, combine, by.parts if by else None),
            unit=unit,
            scale=series.scale,
            dated_by=dated_by,
            left_out=left_out,
            remarks=(*comment_notes(table.grid, with_values=False), *period_notes(parts, chosen)),
        )

    def checksums(self) -> dict[str, str]:
        """The SHA-256 of each file read so far, by its name, or by its path where two share a name."""
        uses = Counter(path.name for path in self._contents)
        digests = {
            path.name if uses[path.name] == 1 else path.as_posix(): hashlib.sha256(content).hexdigest()
            for path, content in self._contents.items()
        }
        return digests | ({"DataFrame": self._frame_digest} if self._frame_digest else {})

    def offers(self, combine: Combine = "sum") -> dict[str, tuple[Series, Yearly]]:
        """Every series in the default file, with the settings that read it. Rows' labels start its name."""
        tables, _ = self._open(self.default, "data")
        offered = {}
        problems: list[str] = []
        for table in tables:
            for name, series in offered_series(table, self.default).items():
                if len(tables) > 1:
                    name = f"{table.grid.sheet} {name}"
                    series = series.model_copy(update={"sheet": table.grid.sheet})
                try:
                    offered[name] = series, self.read(series, "data", combine=combine)
                except EmptySeriesError:
                    continue
                except InputError as error:
                    problems += error.problems
        # Leaving out a series that has a fault would hide the fault.
        if problems or not offered:
            raise InputError(*problems[:5] or [f"{tables[0].grid.name}: it holds no series of numbers."])
        return offered

    def _open(
        self, source: Source, key: str, sought: str | None = None
    ) -> tuple[list[DatedTable], list[str]]:
        """The tables in a source (one, or one for each sheet that has years), and why any sheet is unread.

        A fault in a sheet's layout matters only if the series that is `sought` may be on that sheet.
        """
        tables = []
        grids, unread = self._grids_of(source, key)
        failures = list(unread)
        for grid in grids:
            try:
                tables.append(self._table(grid, source.year, key))
            except NoTableError as error:
                failures += error.problems
            except InputError as error:
                if len(grids) == 1 or sought is None or _mentions(grid, sought):
                    raise _sheet_refusal(error, key, has_others=len(grids) > 1) from None
                failures += error.problems
        if not tables:
            raise InputError(*failures[:3] or [f"{source.file}: the workbook shows no sheet of cells."])
        return tables, unread

    def _table(self, grid: CellGrid, year: str | None, key: str) -> DatedTable:
        if (grid, year) not in self._tables:
            self._tables[grid, year] = find_table(with_keys_apart(grid), year, key)
        return self._tables[grid, year]

    def _own_years(self, tables: list[DatedTable], series: Series, key: str, combine: Combine) -> str | None:
        """The heading of the series' own column of times, where it must be read by that."""
        for table in tables:
            if series.column is None or not table.further_times:
                continue
            column = find_column(table.grid, table.headings, series.column, key)
            if column is not None:
                times = years_to_read_by(table, column, combine == "sum" or self._first_month == 1)
                return None if times is None else table.headings[times].name
        return None

    def _grids_of(self, source: Source, key: str) -> tuple[list[CellGrid], list[str]]:
        if self._frame is not None and source.file in (None, self.default.file):
            if () not in self._grids:
                grid = frame_grid(self._frame)
                self._grids[()] = [grid], []
                self._frame_digest = hashlib.sha256(repr(grid.rows).encode()).hexdigest()
            return self._grids[()]
        if source.file is None:
            raise InputError(f'{key}.file: no data file is named. Add one, such as file = "landings.csv".')
        path = Path(source.file)
        if path not in self._contents:
            self._contents[path] = read_bytes(path, what="data file")
        content = self._contents[path]
        if is_workbook(content):
            entry: tuple[object, ...] = (path, source.sheet)
            if entry not in self._grids:
                self._grids[entry] = workbook_grids(content, path.name, source.sheet, key)
        else:
            entry = (path, source.encoding, source.delimiter)
            if entry not in self._grids:
                text = decode(content, name=path.name, what="data file", encoding=source.encoding)
                self._grids[entry] = [split_text(text, path.name, source.delimiter)], []
        return self._grids[entry]


def _sheet_refusal(error: InputError, key: str, has_others: bool) -> InputError:
    if not has_others:
        return InputError(*error.problems)
    way_out = f"To read another sheet, name it in {key}.sheet."
    return InputError(*(f"{problem} {way_out}" for problem in error.problems))


def _mentions(grid: CellGrid, name: str) -> bool:
    texts = {text_of(cell) for row in grid.rows for cell in row}
    return any(spell(text) == spell(name) for text in texts for spell in SPELLINGS)


def _choose_sheet(
    tables: list[DatedTable], unread: list[str], series: Series, key: str
) -> tuple[DatedTable, Selection]:
    matches = []
    failures = list(unread)
    for table in tables:
        try:
            matches.append((table, select(table, series, key)))
        except NotFoundError as error:
            failures += error.problems
    if not matches:
        raise InputError(*failures[:5])
    if len(matches) > 1:
        sheets = listed(f'"{table.grid.sheet}"' for table, _ in matches[:10])
        raise InputError(
            f"{Path(series.file or '').name}: {key}: the sheets {sheets} each hold such a series. "
            f"Name one in data.sheet or {key}.sheet."
        )
    return matches[0]
