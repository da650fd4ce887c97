"""A comparison or a sweep as files: tidy CSV tables, plots and a workbook."""

from __future__ import annotations

from optfish.outputs.files import csv_text
from optfish.study.comparison import Comparison


def comparison_files(comparison: Comparison, plots: bool, xlsx: bool) -> dict[str, str | bytes]:
    name = comparison.command
    files: dict[str, str | bytes] = {}
    for table, (header, rows) in comparison.tidy().items():
        if rows and (table != "fleets" or comparison.by_fleet):
            files[f"{name}-{table}.csv" if table else f"{name}.csv"] = csv_text(header, rows)
    if xlsx:
        from optfish.findings.comparison import comparison_findings
        from optfish.outputs.workbook import workbook

        findings = comparison_findings(comparison, charts=False)
        files[f"{name}.xlsx"] = workbook(findings, files, comparison.inputs.scenario.units)
    if plots:
        from optfish.outputs.plots import images

        files |= {f"{name}-{file}": image for file, image in images(comparison).items()}
    return files
