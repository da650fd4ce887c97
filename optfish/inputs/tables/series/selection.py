"""The cells of a table that a series asks for, and the series that a table has to offer."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from optfish.errors import InputError, listed, suggest
from optfish.inputs.sources import Series, Source
from optfish.inputs.tables.cells.grid import quoted, text_of
from optfish.inputs.tables.cells.numbers import is_number, number
from optfish.inputs.tables.cells.words import SPELLINGS, is_summary, is_total, loose, plain
from optfish.inputs.tables.layout.dated_table import DatedTable, find_column
from optfish.inputs.tables.layout.own_times import likeliest_years, years_in_doubt
from optfish.inputs.tables.series.units import unit_columns

MOST_SERIES = 500
VALUE_HEADINGS = ("value", "obs value")
SERIES_HEADINGS = ("series", "variable", "indicator", "tsid")


class NotFoundError(InputError):
    """A table lacks what a series names. Another sheet may have it."""


@dataclass(frozen=True)
class Selection:
    """Every cell in these rows and columns belongs to the series."""

    rows: list[int]
    columns: list[int]
    origin: str
    parts_chosen: bool
    """Whether the scenario itself picked months or quarters, so that the others are not lacking."""
    undated: list[int]
    """The rows under the table that would belong to the series if they had a time."""


def select(table: DatedTable, series: Series, key: str) -> Selection:
    conditions = _conditions(table, series, key)
    described = [f"{name} {listed(map(quoted, labels))}" for name, labels in series.where.items()]
    named = None
    if series.column is not None and not table.across:
        named = find_column(table.grid, table.headings, series.column, key)
    if series.column is not None and named is None:
        column, labelled = _labelled(table, series.column, key, set(conditions))
        conditions[column] = list(set(labelled).intersection(conditions.pop(column, labelled)))
        described.insert(0, f"{'row' if table.across else 'rows'} {quoted(series.column)}")
    rows = _meeting(table, conditions)
    if not rows:
        cause = f"no row has {' and '.join(described)}" if described else "there are no rows of numbers"
        raise NotFoundError(f"{table.grid.name}: {key}: {cause}. Check {key}.where.")
    columns = _value_columns(table, series, named, conditions, key)
    if len(columns) == 1 and not table.across:
        described.insert(0, f'column "{table.headings[columns[0]].name}"')
    beside = years_in_doubt(table, columns[0]) if series.year is None else None
    if beside is not None:
        ours, theirs = (table.headings[column].name for column in (table.time_columns[0], beside))
        raise InputError(
            f'{table.grid.name}: {key}: its years could be those of "{ours}" or of "{theirs}", which differ. '
            f"Set {key}.year to the right one."
        )
    _check_unlabelled(table, conditions)
    undated = _undated_rows(table, rows, columns, conditions)
    if series.sum:
        _check_summable(table, rows, key)
    else:
        _check_one_stock(table, rows, {*conditions, *columns}, key)
    part_columns = table.time_columns if table.across else table.time_columns[1:]
    chosen = named in table.column_times or any(column in conditions for column in part_columns)
    return Selection(rows, columns, ", ".join([table.grid.name, *described]), chosen, undated)


def _check_one_stock(table: DatedTable, rows: list[int], used_columns: set[int], key: str) -> None:
    """Stocks whose years do not overlap would otherwise run together into one series."""
    mixed = [column for column in table.stock_columns(rows) if column not in used_columns]
    if mixed:
        name = table.headings[mixed[0]].name
        label = quoted(table.grid.cell(rows[0], mixed[0]))
        raise InputError(
            f'{table.grid.name}: {key}: the rows differ in "{name}". Choose with '
            f'{key}.where = {{ "{name}" = {label} }}, or add them up with {key}.sum = true.'
        )


def rows_where(table: DatedTable, source: Source, key: str) -> list[int]:
    return _meeting(table, _conditions(table, source, key))


def _conditions(table: DatedTable, source: Source, key: str) -> dict[int, list[int]]:
    """For each column that `where` names, the rows that pass."""
    conditions = {}
    for name, labels in source.where.items():
        column = _where_column(table, name, key)
        conditions[column] = [row for label in labels for row in _where_rows(table, column, label, key)]
    return conditions


def _meeting(table: DatedTable, conditions: dict[int, list[int]]) -> list[int]:
    return sorted(set.intersection(*map(set, conditions.values()))) if conditions else table.rows


def _where_column(table: DatedTable, name: str, key: str) -> int:
    column = find_column(table.grid, table.headings, name, f"{key}.where")
    if column is None:
        names = [table.headings[c].name for c in (*table.other_columns, *table.time_columns)]
        raise NotFoundError(
            f'{table.grid.name}: {key}.where: there is no column "{name}". {_advice(table, name, names, key)}'
        )
    return column


def _where_rows(table: DatedTable, column: int, label: str, key: str) -> list[int]:
    code = number(label, ".")
    if code is not None:
        # As text, 37.1 and 37.10 are two areas; a sheet, though, may have turned 07 into 7.
        rows = table.rows_labelled(column, label, 0) or [
            row for text, rows in table.labels(column).items() if number(text, ".") == code for row in rows
        ]
    else:
        by_spelling = (table.rows_labelled(column, label, spelling) for spelling in range(len(SPELLINGS)))
        rows = next(filter(None, by_spelling), [])
    if not rows:
        raise NotFoundError(
            f'{table.grid.name}: {key}.where: no row has "{label}" in the column '
            f'"{table.headings[column].name}". {_advice(table, label, table.written_labels(column), key)}'
        )
    return rows


def _labelled(table: DatedTable, label: str, key: str, selecting: set[int]) -> tuple[int, list[int]]:
    """The column in which a name is the label of rows, and those rows."""
    for spelling in range(len(SPELLINGS)):
        by_column = {column: table.rows_labelled(column, label, spelling) for column in table.label_columns}
        matches = {column: rows for column, rows in by_column.items() if rows}
        if len({tuple(rows) for rows in matches.values()}) > 1:
            names = listed(f'"{table.headings[column].name}"' for column in matches)
            raise InputError(
                f'{table.grid.name}: {key}: "{label}" is a label in the columns {names}. '
                f"Say which with {key}.where."
            )
        if matches:
            return next(iter(matches.items()))
    choices = [] if table.across else [table.headings[column].name for column in table.value_columns]
    if table.across or len(choices) <= 1:
        for column in table.label_columns:
            if column not in selecting:
                choices += [text for text in table.written_labels(column)[:2000] if not is_number(text)]
    advice = _advice(table, label, choices, key)
    if table.column_times and not table.across:
        advice += " Leave the name out to combine the months or quarters."
    kind = "row" if table.across else "column"
    raise NotFoundError(f'{table.grid.name}: {key}: there is no {kind} "{label}". {advice}')


def _advice(table: DatedTable, name: str, choices: list[str], key: str) -> str:
    advice = suggest(name, [choice[:100] for choice in choices[:5000]])
    if table.grid.delimiter and not name.isascii() and not all(choice.isascii() for choice in choices):
        advice += f" If letters look wrong, set {key}.encoding."
    return advice


def _value_columns(
    table: DatedTable, series: Series, named: int | None, conditions: dict[int, list[int]], key: str
) -> list[int]:
    if named in table.time_columns:
        raise InputError(
            f'{table.grid.name}: {key}: the column "{series.column}" was taken to hold the times. '
            f"Name a column of values, or set {key}.year to the column of years."
        )
    if named is not None:
        return [named]
    if table.column_times:
        return list(table.column_times)
    columns = [column for column in table.value_columns if column not in conditions]
    obvious = [column for column in columns if loose(table.headings[column].name) in VALUE_HEADINGS]
    if len(obvious or columns) == 1:
        return obvious or columns
    if not columns:
        raise NotFoundError(f"{table.grid.name}: {key}: no column holds numbers. Name one in {key}.column.")
    names = [table.headings[column].name for column in columns]
    advice = f"Set {key}.column."
    if series.column is not None:
        label = table.headings[next(reversed(conditions))].name
        advice = (
            f'Write {{ column = "{names[0]}", where = {{ "{label}" = "{series.column}" }} }} or the like.'
        )
    raise InputError(
        f"{table.grid.name}: {key}: several columns hold numbers ({', '.join(names[:12])}). {advice}"
    )


def _check_unlabelled(table: DatedTable, conditions: dict[int, list[int]]) -> None:
    """A label written on the first of its rows only would select that row alone."""
    grid = table.grid
    for column, rows in conditions.items():
        index = table.labels(column)
        blank = set(index.get("", ()))
        if blank and all(len(labelled) == 1 for label, labelled in index.items() if label):
            for row in rows:
                if row + 1 in blank and row not in blank and not any(map(is_summary, grid.rows[row + 1])):
                    if table.across and not any(grid.cell(row + 1, c) != "" for c in table.label_columns):
                        continue  # a total without a name
                    raise InputError(
                        f'{grid.place(row + 1, column)}: the column "{table.headings[column].name}" is '
                        f"empty, so the row may belong to {quoted(grid.cell(row, column))} above it. "
                        "Write the label on each of its rows."
                    )


def _undated_rows(
    table: DatedTable, rows: list[int], columns: list[int], selecting: Iterable[int]
) -> list[int]:
    """The rows under the table that hold a value and no time. Such a row within the table is refused."""
    if not table.strays:
        return []
    grid = table.grid
    undated = []
    wanted = {
        column: {plain(text_of(grid.cell(row, column))) for row in rows}
        for column in selecting
        if column not in table.time_columns
    }
    total = sum(number(grid.cell(row, columns[0]), ".") or 0 for row in rows)
    for row in table.strays:
        if not any(is_number(grid.cell(row, column)) for column in columns):
            continue
        if any(plain(text_of(grid.cell(row, column))) not in labels for column, labels in wanted.items()):
            continue
        label = " ".join(text_of(grid.cell(row, column)) for column in table.time_columns).strip()
        if row > table.rows[-1]:
            value = number(grid.cell(row, columns[0]), ".")
            apart = grid.apart(table.rows[-1], row)
            is_sum = value is not None and math.isclose(value, total, rel_tol=1e-3)
            if label[:3].isalpha() or (label and not label[0].isalnum()) or (not label and (is_sum or apart)):
                undated.append(row)
                continue
            if grid.delimiter == " " and len(grid.rows[row]) != len(table.headings):
                undated.append(row)
                continue
        cause = f"{quoted(label)} is not a year or a part of one" if label else "the year is empty"
        raise InputError(
            f"{grid.place(row, table.time_columns[0])}: {cause}, though the row holds a value. Write the "
            'time as 2019, 2019/20, 2019-03 or 2019 Q1, or write "Total" if the row is one.'
        )
    return undated


def _check_summable(table: DatedTable, rows: list[int], key: str) -> None:
    grid = table.grid
    for column in table.label_columns:
        if grid.added and column == grid.added.stop:
            continue
        labels = {plain(text_of(grid.cell(row, column))): row for row in rows}
        totals = [row for label, row in labels.items() if is_total(label)]
        if totals and len(totals) < len(labels):
            raise InputError(
                f"{grid.place(totals[0], column)}: {quoted(grid.cell(totals[0], column))} would be added to "
                f"the rows that it totals. Choose the rows to add with {key}.where."
            )


def offered_series(table: DatedTable, default: Source) -> dict[str, Series]:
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
        columns = [column for column in table.value_columns if column not in keys]
        names = [table.headings[column].name for column in columns]
        for name, column in zip(names, columns, strict=True):
            beside = years_in_doubt(table, column) if default.year is None else None
            if beside is not None:
                years[name] = table.headings[likeliest_years(table, column, beside)].name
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


def _first_spelling(table: DatedTable, column: int, label: str) -> str:
    return text_of(table.grid.cell(table.rows_labelled(column, label, 0)[0], column))


def _telling_columns(table: DatedTable, rows: list[int]) -> list[int]:
    """Enough columns of labels to tell apart the rows that share a time."""
    keys = table.stock_columns(rows)[:1]
    # A catch and a survey that are dated differently share no time, and are still two series.
    keys += [
        column
        for column in table.label_columns
        if loose(table.headings[column].name) in SERIES_HEADINGS
        and len({plain(text_of(table.grid.cell(row, column))) for row in rows}) > 1
    ]
    marks = [(table.row_times.get(row), *(table.grid.cell(row, key) for key in keys)) for row in rows]
    distinct = len(set(marks))
    # Rows that differ in both their fleet and their unit are named for the fleet.
    units = unit_columns(table)
    labels = [column for column in table.label_columns if column not in table.further_times]
    for column in sorted(labels, key=lambda column: column in units):
        if distinct == len(rows):
            break
        finer = [(*mark, table.grid.cell(row, column)) for mark, row in zip(marks, rows, strict=True)]
        if len(set(finer)) > distinct:
            keys.append(column)
            marks = finer
            distinct = len(set(finer))
    return keys
