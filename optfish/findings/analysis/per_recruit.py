"""What an analysis says of a stock's yield and spawning biomass per recruit."""

from __future__ import annotations

from optfish.analysis.per_recruit import PerRecruit
from optfish.findings.analysis.statements import precise_column
from optfish.findings.blocks import Column, FindingTable, Row

_MEANINGS = {
    "f_max": "most yield per recruit",
    "f_0.1": "a tenth of the first slope of that yield",
    "f_40": "40% of the unfished spawning",
}
_NEVER = {
    "f_max": "There is no f_max: yield per recruit only rises.",
    "f_0.1": "There is no f_0.1: yield per recruit never flattens so far.",
    "f_40": "There is no f_40: no rate takes spawning per recruit so low.",
}


def per_recruit_table(stock: str, figures: PerRecruit) -> FindingTable:
    names = [name for name, rate in figures.rates.items() if rate is not None]
    marked = figures.marked
    rows: list[Row] = [
        (name, float(rate), float(landed), float(100 * share), _MEANINGS.get(name, ""))
        for name, rate, landed, share in zip(
            [*names, "as given"], marked.rates, marked.yields, marked.spawning_share, strict=True
        )
    ]
    columns = [
        Column("Rate"),
        precise_column(figures.control),
        precise_column("Yield", "per recruit", digits=4),
        precise_column("Spawning", "% of unfished", digits=3),
        Column("Meaning"),
    ]
    notes = [_NEVER[name] for name in figures.rates if name not in names]
    notes.append("These rates ignore that fewer spawners give fewer recruits, so they may not be safe.")
    return FindingTable(f"Per recruit of {stock}", columns, rows, notes)
