"""Figures that lie outside their own interval, as that of one fit can among those of an ensemble."""

from __future__ import annotations

from dataclasses import replace

from optfish.findings.blocks import ROUGH, Block, FindingTable, Number, Passage, Row
from optfish.findings.phrases import few, percent


def with_strays_noted(block: Block) -> Block:
    """A table gives such an interval in a note that says so, and not beside the figure."""
    if isinstance(block, FindingTable):
        return _in_summary_too(_noted(block))
    if isinstance(block, Passage):
        return _in_summary_too(block)
    return block


def _in_summary_too(block: FindingTable | Passage) -> FindingTable | Passage:
    if not block.in_short:
        return block
    return replace(
        block, in_short=[_noted(part) if isinstance(part, FindingTable) else part for part in block.in_short]
    )


def _noted(table: FindingTable) -> FindingTable:
    rows = list[Row]()
    strays = []
    level = None
    for row in table.rows:
        cells = list(row)
        for place, cell in enumerate(cells):
            if isinstance(cell, Number) and cell.interval and cell.is_stray:
                label = " ".join(word for word in row[:2] if isinstance(word, str))
                strays.append(f"{label}, {ROUGH(cell.value)} against {cell.interval}")
                cells[place] = replace(cell, interval=None)
                level = cell.interval.level
        rows.append(cells)
    if not strays:
        return table
    note = (
        f"These figures lie outside the {percent(level)} interval of the plausible fits, which do not bear "
        f"them out: {few(strays)}."
    )
    return replace(table, rows=rows, notes=[*table.notes, note])
