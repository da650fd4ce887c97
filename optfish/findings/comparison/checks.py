"""The checks on the fit at each point of a comparison."""

from __future__ import annotations

from optfish.findings.blocks import (
    COUNT,
    ROUGH,
    Column,
    FindingTable,
    Format,
    Number,
    NumberInterval,
    Row,
)
from optfish.findings.comparison.rows import key_columns
from optfish.study.comparison import Comparison

_END_MARKS = {"data": "", "bound": " (bound)", "other bound": " (another's bound)", "failed": " (or beyond)"}
"""By what stopped an end of a profile interval."""


def retrospective_table(comparison: Comparison) -> FindingTable:
    rows: list[Row] = []
    for point in comparison.points:
        figures = {(row["diagnostic"], row["subject"]): row["value"] for row in point.diagnostics}
        if ("peels", "") not in figures:
            continue
        shown = ("mohns_rho_biomass", "mohns_rho_rate", "mase")
        subjects = dict.fromkeys(subject for diagnostic, subject in figures if diagnostic in shown)
        for subject in subjects or [""]:
            of_subject = (figures.get((diagnostic, subject), "") for diagnostic in shown)
            rows.append((*map(str, point.labels), subject, figures["peels", ""], *of_subject))
    rho = Format(decimals=2, signed=True)
    columns = [
        Column("Stock or series"),
        Column("Peels", COUNT),
        Column("Mohn's rho of biomass", rho, short="Mohn's rho,\nbiomass"),
        Column("Mohn's rho of fishing mortality", rho, short="Mohn's rho,\nfishing"),
        Column("MASE", Format(decimals=2), short="MASE"),
    ]
    note = (
        "Mohn's rho is near 0 where a new year of data does not revise the past. "
        'MASE is under 1 where the forecasts beat "next year is like this year".'
    )
    return FindingTable(
        "Retrospective analysis and hindcast", [*key_columns(comparison), *columns], rows, [note]
    )


def profiles_table(comparison: Comparison) -> FindingTable:
    rows: list[Row] = []
    for point in comparison.points:
        for row in point.profiled:
            marks = _END_MARKS[row["low_end"]], _END_MARKS[row["high_end"]]
            interval = NumberInterval(row["low"], row["high"], row["level"], marks)
            estimate = (point.parameters or {}).get(row["parameter"])
            rows.append((*map(str, point.labels), row["parameter"], Number(estimate, interval)))
    columns = [Column("Quantity"), Column("Estimate", ROUGH)]
    return FindingTable("Profile intervals", [*key_columns(comparison), *columns], rows)
