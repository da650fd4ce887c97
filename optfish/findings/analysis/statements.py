"""What the parts of an analysis's findings share."""

from __future__ import annotations

from optfish.findings.blocks import Column, FindingTable, Format, Passage

Statement = FindingTable | Passage | str


def precise_column(name: str, unit: str = "", digits: int = 5) -> Column:
    return Column(name, Format(digits, precise=True), unit, f"{name}\n{unit}".strip())
