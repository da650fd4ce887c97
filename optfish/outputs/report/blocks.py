"""What the page is made of. Everything here is plain text, which the template escapes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from optfish.outputs.plots.chart import Chart, Look
from optfish.rounding import NONE


@dataclass(frozen=True)
class Table:
    """The first `words` columns hold words, and the rest numbers. `looks` marks the names in the first."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    words: int = 1
    looks: Mapping[str, Look] = field(default_factory=dict)

    @property
    def columns(self) -> list[int]:
        """Those with something in them."""
        return [
            place
            for place in range(len(self.header))
            if any(row[place] not in ("", NONE) for row in self.rows)
        ]


Block = Table | Chart | str


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def section(title: str, *blocks: Block | None) -> Section:
    """With only the blocks that have something to show."""
    return Section(
        title, [block for block in blocks if block and (not isinstance(block, Table) or block.rows)]
    )
