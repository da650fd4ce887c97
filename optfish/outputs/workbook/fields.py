"""Tables as a sheet's columns of real numbers, each with the Excel format that shows it as a report would."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from optfish.findings.blocks import Cell, Column, FindingTable, Format, Number
from optfish.findings.phrases import percent
from optfish.outputs.files.formats.as_csv import Value

_MOST_DECIMALS = 6


@dataclass(frozen=True)
class Field:
    """A column of a sheet. `formats` has Excel's code for each value."""

    heading: str
    values: Sequence[Value]
    formats: Sequence[str]


def of_table(table: FindingTable) -> list[Field]:
    """An interval's ends get a column each, and so do units that differ by row. An empty column goes."""
    cells = table.cells
    fields = [
        field
        for place, column in enumerate(table.columns)
        for field in _fields(column, [row[place] for row in cells])
    ]
    return [field for field in fields if any(value not in (None, "") for value in field.values)]


def _fields(column: Column, cells: list[Cell]) -> Iterator[Field]:
    numbers = [cell if isinstance(cell, Number) else Number(None, unit=column.unit) for cell in cells]
    units = {number.unit for number in numbers if number.value is not None}
    unit = next(iter(units)) if len(units) == 1 else ""

    def field(heading: str, values: Sequence[Value], marks: Sequence[str]) -> Field:
        formats = [
            _marked(_code(number.format, value), mark) if isinstance(value, float) else "General"
            for number, value, mark in zip(numbers, values, marks, strict=True)
        ]
        return Field(_headed(heading, unit), values, formats)

    yield field(
        column.name, [cell if isinstance(cell, str) else cell.value for cell in cells], [""] * len(cells)
    )
    intervals = [number.interval for number in numbers]
    first = next(filter(None, intervals), None)
    if first:
        for place, end in enumerate(("low", "high")):
            yield field(
                f"{percent(first.level)} interval, {end}",
                [float(getattr(interval, end)) if interval else None for interval in intervals],
                [interval.marks[place] if interval else "" for interval in intervals],
            )
    if len(units) > 1:
        yield Field("Unit", [number.unit for number in numbers], ["General"] * len(cells))


def of_tidy(column: Column, values: Sequence[Value]) -> Field:
    """One format serves the column, unless it holds figures of many kinds. Whole numbers, such as years,
    are shown as they are."""
    sizes = [abs(value) for value in values if isinstance(value, float) and value]
    if column.format is None or not any(isinstance(value, float) for value in values):
        formats = ["General"] * len(values)
    elif column.name == "value":
        formats = [_code(column.format, float(value or 0)) for value in values]
    else:
        formats = [_code(column.format, statistics.median(sizes or [0]))] * len(values)
    return Field(_headed(column.name, column.unit), values, formats)


def _headed(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _code(shown: Format, value: float) -> str:
    if shown.share:
        return "+0.0%;-0.0%;0.0%" if shown.signed else "0.0%"
    decimals = shown.decimals
    if decimals is None:
        sized = value and math.isfinite(value)
        decimals = shown.digits - 1 - math.floor(math.log10(abs(value))) if sized else 0
        if not -12 < decimals <= _MOST_DECIMALS:
            return f"0.{'0' * (shown.digits - 1)}E+00"
    return f"#,##0.{'0' * decimals}" if decimals > 0 else "#,##0"


def _marked(code: str, mark: str) -> str:
    """A format that shows some words after the number."""
    return f'{code}"{mark}"' if mark else code
