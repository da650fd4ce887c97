"""The series that a table offers, for starting a scenario from a file."""

from __future__ import annotations

from functools import partial

from optfish.errors import InputError
from optfish.inputs.sources import Series, Source
from optfish.inputs.tables.grid import text_of
from optfish.inputs.tables.selection import rows_where
from optfish.inputs.tables.table import Table
from optfish.inputs.tables.words import is_total

MOST_SERIES = 500


def offered_series(table: Table, default: Source) -> dict[str, Series]:
    """Each series under a name, with the settings that pick it out from among the rows that are selected."""
    grid = table.grid
    rows = rows_where(table, default, "data")
    if not rows:
        return {}
    rows = [r for r in rows if not any(is_total(grid.cell(r, c)) for c in table.label_columns)] or rows
    keys = _telling_columns(table, rows) if not default.sum else []
    if table.across and not keys and not default.sum:
        keys = [column for column in table.label_columns if grid.cell(rows[0], column) != ""][:1]
    groups = dict.fromkeys(tuple(text_of(grid.cell(row, column)) for column in keys) for row in rows)
    if len(groups) <= MOST_SERIES:
        groups = dict.fromkeys(tuple(map(partial(_first_spelling, table), keys, labels)) for labels in groups)
    names: list[str | None] = [None]
    years: dict[str | None, str] = {}
    if not table.column_times:
        columns = [c for c in table.value_columns if c not in keys and table.years_beside(c) != c]
        names = [table.headings[column].name for column in columns]
        for name, beside in zip(names, map(table.years_beside, columns), strict=True):
            if beside is not None and default.year is None:
                years[name] = table.headings[beside].name
    if len(groups) * len(names) > MOST_SERIES:
        raise InputError(
            f"{grid.name}: it holds {len(groups) * len(names):,} series, and at most {MOST_SERIES} can be "
            "listed. Choose rows with data.where, or keep just the rows of your stocks."
        )
    offers = {}
    for labels in groups:
        where = {table.headings[column].name: label for column, label in zip(keys, labels, strict=True)}
        for name in names:
            title = " ".join([*labels, name] if name and (len(names) > 1 or not keys) else labels).strip()
            if len(keys) == len(names) == 1 and title:
                offers[title] = Series(column=title)
            else:
                settings = {"column": name, "where": where, "year": years.get(name)}
                offers[title or "total"] = Series.model_validate({k: v for k, v in settings.items() if v})
    return offers


def _first_spelling(table: Table, column: int, label: str) -> str:
    return text_of(table.grid.cell(table.rows_labelled(column, label, 0)[0], column))


def _telling_columns(table: Table, rows: list[int]) -> list[int]:
    """Enough columns of labels to tell apart the rows that share a time."""
    keys = table.stock_columns(rows)[:1]
    marks = [(table.row_times.get(row), *(table.grid.cell(row, key) for key in keys)) for row in rows]
    distinct = len(set(marks))
    for column in table.label_columns:
        if distinct == len(rows):
            break
        finer = [(*mark, table.grid.cell(row, column)) for mark, row in zip(marks, rows, strict=True)]
        if len(set(finer)) > distinct:
            keys.append(column)
            marks, distinct = finer, len(set(finer))
    return keys
