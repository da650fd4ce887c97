"""The settings that say where a series of data lies and how its file is written."""

from __future__ import annotations

import codecs
from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from optfish.settings import Flag, Positive, Settings

DELIMITER_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


def _as_text(value: object) -> object:
    """A code such as an area's is written as a number in TOML, and is text in a table."""
    return str(value) if isinstance(value, int | float) else value


def _as_texts(value: object) -> tuple[str, ...]:
    values = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str | int | float) for item in values):
        raise ValueError("must be text, a number or a list of them")
    return tuple(str(item) for item in values)


_Written = str | float
Name = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=_Written)]
Texts = Annotated[
    tuple[str, ...], BeforeValidator(_as_texts, json_schema_input_type=_Written | list[_Written])
]


class Source(Settings):
    """A data file. Every setting but `file` is found from the file itself where it can be."""

    file: Annotated[str, Field(min_length=1)] | None = None
    """A CSV, TSV or text file, or an Excel or OpenDocument workbook."""

    sheet: Name | None = None
    """The sheet of a workbook, by name or by number from 1. Needed where several hold the series."""

    encoding: str | None = None
    """The encoding of a text file, such as "windows-1254"."""

    delimiter: str | None = None
    """What parts the columns of a text file: one character, or "tab" or "space"."""

    decimal: Literal[".", ","] | None = None
    """The decimal mark. The other of the two then parts thousands."""

    year: Name | None = None
    """The name of the column that holds the years, seasons or dates."""

    where: dict[str, Texts] = Field(default_factory=dict)
    """The rows to use: for each column named, a value or a list of values."""

    sum: Flag = False
    """Combine the selected rows of a year, such as those of several areas: catches add, prices average."""

    partial: Flag = False
    """Use a year that lacks some of its months, quarters or summed rows. Otherwise it is missing."""

    missing: Texts = ()
    """More marks of a missing value, such as -999, beside an empty cell, NA, a dash and dots."""

    zero: Texts = ()
    """Marks that mean a true zero in this file, such as "-"."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                "a".encode(codecs.lookup(name).name)
        except (LookupError, ValueError):
            raise ValueError(
                f'"{name}" is not an encoding. Common ones are "utf-8", "windows-1252" and "windows-1254"'
            ) from None
        return name

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, given: str | None) -> str | None:
        if given is None:
            return None
        mark = DELIMITER_NAMES.get(given.lower(), given)
        if len(mark) != 1 or mark.isalnum() or mark in '"\r\n\0':
            raise ValueError('must be one character, such as "," or ";", or else "tab" or "space"')
        return mark

    @field_validator("where")
    @classmethod
    def _selects_something(cls, where: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        for column, values in where.items():
            if not values:
                raise ValueError(f'the list for "{column}" is empty, so it selects no row')
        return where


class Series(Source):
    """One series of yearly values. A plain string stands for its `column`."""

    column: Name | None = None
    """The series' name: a column's heading or, in a long table or one with years across, a row's label."""

    scale: Positive = 1.0
    """A factor for every value: 1000 turns thousands of tonnes into tonnes."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: object) -> object:
        return {"column": given} if isinstance(given, str) else given

    @model_serializer(mode="wrap")
    def _leaving_open(self, whole: SerializerFunctionWrapHandler) -> object:
        """A default that was written out would outrank `[data]` when it was read again."""
        unset = set(Source.model_fields) - self.model_fields_set
        return {name: value for name, value in whole(self).items() if name not in unset}

    def within(self, default: Source) -> Series:
        """This series with the settings that it leaves open taken from the scenario's `[data]` table.

        Those settings describe one table, so a series in another file takes none of them, and one on
        another sheet takes none that name columns or rows.
        """
        if self.file and default.file and self.file != default.file:
            return self
        shared = set(Source.model_fields)
        if self.sheet and default.sheet and self.sheet != default.sheet:
            shared -= {"year", "where", "sum"}
        given = {name for name in self.model_fields_set if getattr(self, name) is not None}
        update = {name: getattr(default, name) for name in shared - given}
        if "where" in shared:
            selected = {column.strip().casefold() for column in self.where}
            kept = {
                name: rows for name, rows in default.where.items() if name.strip().casefold() not in selected
            }
            update["where"] = kept | self.where
        return self.model_copy(update=update)
