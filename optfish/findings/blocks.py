"""What findings are made of. All text is plain: whatever lays it out must escape it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from optfish.findings.chart import Chart, Look
from optfish.findings.phrases import percent, precise
from optfish.rounding import number
from optfish.study.fit_cautions import Caution


@dataclass(frozen=True)
class Format:
    """How a number reads: to significant `digits`, to fixed `decimals`, or as a `share` in per cent.

    `precise` rounds away no digit before the point. A summary gives `summary_digits`, where that is set.
    """

    digits: int = 3
    decimals: int | None = None
    share: bool = False
    signed: bool = False
    precise: bool = False
    summary_digits: int | None = None

    def __call__(self, value: float | None, summary: bool = False) -> str:
        if self.share:
            return percent(value, self.signed)
        if summary and self.summary_digits:
            return number(value, self.summary_digits)
        if self.decimals is None or value is None:
            return (precise if self.precise else number)(value, self.digits)
        return number(value, 2) if abs(value) < 10**-self.decimals else f"{value:,.{self.decimals}f}"


ROUGH, FINE, AMOUNT = Format(3), Format(4), Format(3, summary_digits=4)
COUNT, SHARE, GAIN = Format(decimals=0), Format(share=True), Format(share=True, signed=True)


@dataclass(frozen=True)
class Interval:
    """It holds the share `level`. `marks` follow an end that is not what it seems, such as " (bound)"."""

    low: float
    high: float
    level: float
    marks: tuple[str, str] = ("", "")

    def __str__(self) -> str:
        return f"{ROUGH(self.low)}{self.marks[0]} to {ROUGH(self.high)}{self.marks[1]}"


@dataclass(frozen=True)
class Number:
    """`value` is unrounded and in `unit`, or None where there is none. `Table.of` gives it its column's
    format, and its column's unit unless it has its own."""

    value: float | None
    interval: Interval | None = None
    unit: str = ""
    format: Format = ROUGH


Cell = str | Number
Row = Sequence[Cell | float | None]


@dataclass(frozen=True)
class Column:
    """With no `format` it holds words. A column that `groups` rows need not repeat a value.

    A summary leaves out `detail`, and heads the rest with `short`, or else with the name in lower case.
    """

    name: str
    format: Format | None = None
    unit: str = ""
    short: str = ""
    groups: bool = False
    detail: bool = False


@dataclass(frozen=True)
class Passage:
    """Sentences that belong together. A summary gives `in_short` in their place, where there is one."""

    sentences: Sequence[str]
    title: str = ""
    in_short: Sequence[Passage | Table] | None = None


@dataclass(frozen=True)
class Table:
    """`notes` are part of the finding, and `guide` only says how to read it. `looks` are those that charts
    give the names in the first column, and with `flags` a name that has a warning may be marked.

    A summary gives `in_short` in the table's place, where there is one.
    """

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    guide: str = ""
    looks: Mapping[str, Look] = field(default_factory=dict)
    flags: bool = False
    in_short: Sequence[Passage | Table] | None = None

    @classmethod
    def of(
        cls,
        title: str,
        columns: Sequence[Column],
        rows: Iterable[Row],
        notes: Iterable[str] = (),
        guide: str = "",
        looks: Mapping[str, Look] | None = None,
        flags: bool = False,
        in_short: Sequence[Passage | Table] | None = None,
    ) -> Table:
        """From rows of words and bare numbers. A row that ends early is blank from there on."""
        padded = ((*row, *[""] * (len(columns) - len(row))) for row in rows)
        cells = tuple(tuple(_cell(*pair) for pair in zip(row, columns, strict=True)) for row in padded)
        return cls(
            title, tuple(columns), cells, tuple(filter(None, notes)), guide, looks or {}, flags, in_short
        )


def _cell(given: Cell | float | None, column: Column) -> Cell:
    if isinstance(given, str):
        return given
    cell = given if isinstance(given, Number) else Number(given)
    value = float(cell.value) if cell.value is not None and math.isfinite(cell.value) else None
    return replace(cell, value=value, unit=cell.unit or column.unit, format=column.format or cell.format)


Block = Passage | Table | Chart


@dataclass(frozen=True)
class Finding:
    """`about` is the stage that it comes from: "fit", "history" or "policies". `section` is where a report
    has it."""

    block: Block
    name: str = ""
    about: str = ""
    section: str = ""


@dataclass(frozen=True)
class StatedWarning:
    """It qualifies the findings with the same `about`, or one `policy`. In a comparison, `where` says at
    which points it holds."""

    code: str
    message: str
    about: str = ""
    policy: str | None = None
    where: str = ""


def stated(warnings: Iterable[Caution]) -> list[StatedWarning]:
    return [StatedWarning(each.code, each.message, each.about, each.policy) for each in warnings]


@dataclass(frozen=True)
class Findings:
    """`found` is in the order of the stages. The first paragraph of `lead` is the conclusion. `failures` tell
    of parts that have no result."""

    title: str
    found: Sequence[Finding]
    warnings: Sequence[StatedWarning] = ()
    lead: Sequence[str] = ()
    subtitle: str = ""
    failures: Sequence[str] = ()
