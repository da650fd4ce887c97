"""What findings are made of. All text is plain: whatever lays it out must escape it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, repeat

from optfish.findings.chart import Chart, Look
from optfish.findings.phrases import percent, precise
from optfish.rounding import number
from optfish.study.warnings.warning import StudyWarning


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
        if self.signed:
            text = replace(self, signed=False)(value, summary)
            return f"+{text}" if (value or 0) > 0 else text
        if summary and self.summary_digits:
            return number(value, self.summary_digits)
        if self.decimals is None or value is None:
            return (precise if self.precise else number)(value, self.digits)
        return number(value, 2) if abs(value) < 10**-self.decimals else f"{value:,.{self.decimals}f}"


ROUGH = Format(3)
FINE = Format(4)
AMOUNT = Format(3, summary_digits=4)
RATIO = Format(decimals=2)
COUNT = Format(decimals=0)
SHARE = Format(share=True)
GAIN = Format(share=True, signed=True)


@dataclass(frozen=True)
class NumberInterval:
    """It holds the share `level`. `marks` follow an end that is not what it seems, such as " (bound)"."""

    low: float
    high: float
    level: float
    marks: tuple[str, str] = ("", "")

    def __str__(self) -> str:
        return f"{ROUGH(self.low)}{self.marks[0]} to {ROUGH(self.high)}{self.marks[1]}"


@dataclass(frozen=True)
class Number:
    """`value` is unrounded and in `unit`, or None where there is none.

    `FindingTable.cells` gives it its column's format, and its column's unit unless it has its own.
    """

    value: float | None
    interval: NumberInterval | None = None
    unit: str = ""
    format: Format = ROUGH

    @property
    def is_stray(self) -> bool:
        """Whether the value lies outside its interval, by enough to show."""
        if self.value is None or self.interval is None:
            return False
        nearest = min(max(self.value, self.interval.low), self.interval.high)
        return not math.isclose(self.value, nearest, rel_tol=5e-4) and math.isfinite(nearest)


Cell = str | Number
Row = Sequence[Cell | float | None]
"""Words and numbers, which may be bare. One that ends early is blank from there on."""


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
    in_short: Sequence[Passage | FindingTable] | None = None


@dataclass(frozen=True)
class FindingTable:
    """`notes` are part of the finding, and `guide` only says how to read it. `looks` are those that charts
    give the names in the first column, and with `flags` a name that has a warning may be marked.
    The row named `chosen` stands out.

    A summary gives `in_short` in the table's place, where there is one.
    """

    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    guide: str = ""
    looks: Mapping[str, Look] = field(default_factory=dict)
    flags: bool = False
    chosen: str = ""
    in_short: Sequence[Passage | FindingTable] | None = None

    @property
    def cells(self) -> list[list[Cell]]:
        """The rows at full length, with each number in its unit and format."""
        return [list(map(_cell, chain(row, repeat("")), self.columns)) for row in self.rows]


def _cell(given: Cell | float | None, column: Column) -> Cell:
    if isinstance(given, str):
        return given
    cell = given if isinstance(given, Number) else Number(given)
    value = float(cell.value) if cell.value is not None and math.isfinite(cell.value) else None
    return replace(cell, value=value, unit=cell.unit or column.unit, format=column.format or cell.format)


Block = Passage | FindingTable | Chart


def is_empty(block: Block) -> bool:
    if isinstance(block, Chart):
        return not block.panels
    if isinstance(block, FindingTable):
        return not block.rows
    return not block.sentences


@dataclass(frozen=True)
class Finding:
    """`about` is the stage that it comes from: "fit", "history" or "policies". `section` is where a report
    has it."""

    block: Block
    name: str = ""
    about: str = ""
    section: str = ""


@dataclass(frozen=True)
class AdviceSheet:
    """The advice on one page. `verdict` is the one word, and `headline` gives it with the quotas and their
    change. `advice` says more of those. `plots` has four panels for a stock."""

    verdict: str
    headline: Sequence[str]
    advice: Sequence[str]
    status: Sequence[str]
    plots: Chart
    options: FindingTable
    checks: FindingTable
    assumptions: Sequence[str]
    weaknesses: Sequence[str]


@dataclass(frozen=True)
class Findings:
    """`contents` is in the order of the stages. The first paragraph of `lead` is the conclusion. A warning
    qualifies the findings with its `about`, or one policy. `failures` tell of parts with no result."""

    title: str
    contents: Sequence[Finding]
    warnings: Sequence[StudyWarning] = ()
    lead: Sequence[str] = ()
    subtitle: str = ""
    failures: Sequence[str] = ()
    sheet: AdviceSheet | None = None
