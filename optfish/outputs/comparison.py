"""A comparison or a sweep as files: tidy CSV tables, plots and a workbook."""

from __future__ import annotations

from optfish.outputs.files import csv_text
from optfish.study.comparison import COLUMNS, Comparison


def comparison_files(comparison: Comparison, plots: bool, xlsx: bool) -> dict[str, str | bytes]:
    name, keys = comparison.command, comparison.keys
    files: dict[str, str | bytes] = {
        f"{name}.csv": csv_text((*keys, *COLUMNS), comparison.rows()),
        f"{name}-parameters.csv": csv_text((*keys, "parameter", "value"), comparison.parameter_rows()),
    }
    if xlsx:
        from optfish.findings.comparison import comparison_findings
        from optfish.outputs.workbook import workbook

        findings = comparison_findings(comparison, charts=False)
        files[f"{name}.xlsx"] = workbook(findings, files, comparison.inputs.scenario.units)
    if plots:
        from optfish.outputs.plots import images

        files |= {f"{name}-{file}": image for file, image in images(comparison).items()}
    return files
