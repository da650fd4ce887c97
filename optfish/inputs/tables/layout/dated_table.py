"""A grid with its layout known: the headings, the rows of data, and the time of each cell."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from optfish.errors import InputError, listed
from optfish.inputs.tables.cells.grid import Cell, CellGrid, text_of
from optfish.inputs.tables.cells.numbers import is_missing, is_number, marks_shown
from optfish.inputs.tables.cells.periods import Period
from optfish.inputs.tables.cells.words import (
    FLAG_WORDS,
    SPELLINGS,
    is_code,
    loose,
    names_stocks,
    plain,
)
from optfish.inputs.tables.layout.time_columns import (
    holds_times,
    is_named_for,
    shares_of_year,
    speaks_of_time,
)


@dataclass(frozen=True)
class Heading:
    name: str
    aliases: tuple[str, ...] = ()
    """What the other rows of a header call the column."""
    written: bool = True
    """False where the file gives no heading, and the name is the column's number."""


@dataclass(frozen=True, eq=False)
class DatedTable:
    """A cell's year comes from its row or its column, and so may its month or quarter."""

    grid: CellGrid
    headings: list[Heading]
    rows: list[int]
    row_times: dict[int, Period]
    column_times: dict[int, Period]
    time_columns: tuple[int, ...]
    """The columns that give `row_times`."""
    across: bool = False
    strays: list[int] = field(default_factory=list)
    """Rows that hold numbers and no time. They are an error only for a series that would lose a value."""
    dates: dict[int, tuple[Period, Cell]] = field(default_factory=dict)
    """For each row whose time is a date or a decimal year, that moment and its cell. Where the years run
    across, this is by column."""
    _indexes: dict[tuple[int, int], dict[str, list[int]]] = field(default_factory=dict)

    def time(self, row: int, column: int) -> Period:
        times = [time for time in (self.row_times.get(row), self.column_times.get(column)) if time]
        return min(times, key=lambda time: time.months).within(max(times, key=lambda time: time.year))

    @cached_property
    def further_times(self) -> list[int]:
        """The other columns of years or dates, as where a survey has its own beside those of the catch."""
        if self.across:
            return []
        years = {row: time.year for row, time in self.row_times.items()}
        return [
            column
            for column in self.other_columns
            if holds_times(self.headings[column].name, self._filled(column), years, self._is_named(column))
        ]

    @cached_property
    def parts_of_year(self) -> dict[int, dict[int, float]]:
        """The other columns that give a time of year, such as "Survey month", each with its shares by row."""
        if self.across:
            return {}
        by_column = {}
        for column in self.other_columns:
            cells = self._filled(column)
            heading = self.headings[column].name
            shares = shares_of_year(heading, list(cells.values()), self._is_named(column))
            if shares:
                by_column[column] = dict(zip(cells, shares, strict=True))
        return by_column

    def _filled(self, column: int) -> dict[int, Cell]:
        cells = {row: self.grid.cell(row, column) for row in sorted((*self.rows, *self.strays))}
        return {row: cell for row, cell in cells.items() if not is_missing(cell)}

    def _is_named(self, column: int) -> bool:
        return names_another(self.headings, column)

    @cached_property
    def flags(self) -> dict[int, int]:
        """For a column of values, the column beside it that qualifies them."""
        names = [{loose(name) for name in (heading.name, *heading.aliases)} for heading in self.headings]
        named = {column for column, spellings in enumerate(names) if spellings & FLAG_WORDS}
        if not self.across:
            return {column - 1: column for column in named}
        # FishStatJ heads its flags "S", which pandas numbers as "S.1" and so on.
        named.update(c for c, spellings in enumerate(names) if any(n.split()[:1] == ["s"] for n in spellings))
        before = min(self.column_times) - 1 in named and max(self.column_times) + 1 not in named
        side = -1 if before and max(self.column_times) - 1 in named else 1
        named.update(column for column, heading in enumerate(self.headings) if not heading.written)
        return {column: column + side for column in self.column_times if column + side in named}

    @cached_property
    def other_columns(self) -> list[int]:
        taken = {*self.time_columns, *self.column_times}
        if self.across:
            taken.update(self.flags.values())
        return [column for column in range(len(self.headings)) if column not in taken]

    @cached_property
    def value_columns(self) -> list[int]:
        """The columns that hold mostly numbers, without row numbers, codes and times."""
        times = {*self.further_times, *self.parts_of_year}
        numeric = [column for column in self._numeric_columns if column not in times]
        numeric = numeric or self._numeric_columns
        headed = [column for column in numeric if self.headings[column].written] or numeric
        return [column for column in headed if not is_code(self.headings[column].name)] or headed

    @cached_property
    def label_columns(self) -> list[int]:
        values = set() if self.across else set(self.value_columns)
        values.update({*self.further_times, *self.parts_of_year}.intersection(self._numeric_columns))
        return [column for column in self.other_columns if column not in values]

    @cached_property
    def _numeric_columns(self) -> list[int]:
        return [column for column in self.other_columns if self._is_numeric(column)]

    def _is_numeric(self, column: int) -> bool:
        cells = [self.grid.cell(row, column) for row in self.rows]
        cells = [cell for cell in cells if not is_missing(cell)] or list(self._filled(column).values())
        sample = cells[:: len(cells) // 500 + 1]
        return 2 * sum(map(is_number, sample)) > len(sample)

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks that the table's values show."""
        columns = [*self.column_times, *(() if self.across else self.value_columns)]
        return marks_shown(self.grid.cell(row, column) for row in self.rows for column in columns)

    def labels(self, column: int, spelling: int = 0) -> dict[str, list[int]]:
        """The rows that bear each label of a column, under one of the `SPELLINGS`."""
        if (column, spelling) not in self._indexes:
            index = defaultdict(list)
            for row in self.rows:
                index[SPELLINGS[spelling](text_of(self.grid.cell(row, column)))].append(row)
            self._indexes[column, spelling] = dict(index)
        return self._indexes[column, spelling]

    def stock_columns(self, rows: list[int]) -> list[int]:
        """The columns that show these rows to belong to more than one stock."""
        return [
            column
            for column in self.other_columns
            if names_stocks(self.headings[column].name)
            and len({plain(text_of(self.grid.cell(row, column))) for row in rows} - {""}) > 1
        ]

    def written_labels(self, column: int) -> list[str]:
        return [text_of(self.grid.cell(rows[0], column)) for key, rows in self.labels(column).items() if key]

    def rows_labelled(self, column: int, label: str, spelling: int) -> list[int]:
        """The rows with a label, and those where it is only typed another way, such as "Cod." for "cod"."""
        # A label's brackets tell it from its neighbours, so they are dropped from the file's side only.
        wanted = SPELLINGS[1 if spelling == len(SPELLINGS) - 1 else spelling](label)
        rows = self.labels(column, spelling).get(wanted, []) if wanted or not spelling else []
        if spelling and len({loose(text_of(self.grid.cell(row, column))) for row in rows}) > 1:
            return []
        if rows and self.row_times and not is_number(label):
            alike = self.labels(column, 1)[loose(text_of(self.grid.cell(rows[0], column)))]
            # Two spellings that have a time in common are two things, as "age 1" and "age 1+" are.
            times = {self.row_times[row] for row in rows}
            if not self.across and times.isdisjoint(self.row_times[row] for row in set(alike) - set(rows)):
                return alike
        return rows


def names_another(headings: list[Heading], column: int) -> bool:
    """Whether a heading speaks of time and names another column, as "Survey month" names "Survey"."""
    name = headings[column].name
    return speaks_of_time(name) and any(
        is_named_for(name, heading.name) for other, heading in enumerate(headings) if other != column
    )


def find_column(grid: CellGrid, headings: list[Heading], name: str, key: str) -> int | None:
    """The one column that a name fits best, or None where it fits none."""
    exact = [column for column, heading in enumerate(headings) if heading.name == name]
    if len(exact) == 1:
        return exact[0]
    for use_aliases in (False, True):
        for spell in SPELLINGS:
            wanted = loose(name) if spell is SPELLINGS[-1] else spell(name)
            fitting = [
                column
                for column, heading in enumerate(headings)
                if wanted and wanted in map(spell, heading.aliases if use_aliases else (heading.name,))
            ]
            if len(fitting) == 1:
                return fitting[0]
            if fitting:
                names = listed(f'{column + 1} ("{headings[column].name}")' for column in fitting[:6])
                raise InputError(
                    f'{grid.name}: {key}: "{name}" fits columns {names}. Give the whole heading, '
                    "or give the columns different headings."
                )
    return None
