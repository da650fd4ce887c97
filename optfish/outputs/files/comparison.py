"""A comparison or a sweep as tidy CSV tables."""

from __future__ import annotations

from optfish.outputs.files import csv_text
from optfish.study.comparison import COLUMNS, Comparison


def comparison_tables(comparison: Comparison, name: str) -> dict[str, str]:
    return {
        f"{name}.csv": csv_text((*comparison.keys, *COLUMNS), comparison.rows()),
        f"{name}-parameters.csv": csv_text(
            (*comparison.keys, "parameter", "value"), comparison.parameter_rows()
        ),
    }
