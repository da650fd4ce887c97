"""The data as they were read."""

from __future__ import annotations

import math

from optfish.errors import InputError
from optfish.inputs.loading import Inputs
from optfish.outputs.files.formats.as_csv import csv_text


def data_csv(inputs: Inputs) -> str:
    """The same however the file was saved: 15 digits leave out what a spreadsheet's arithmetic adds."""
    years = inputs.data.years
    columns = inputs.data.columns
    if years is None or not columns:
        raise InputError(f"{inputs.label}: stocks: no stock names any data, such as landings or an index.")
    rows = []
    for place in range(max(map(len, columns.values()))):
        values = [series[place] if place < len(series) else math.nan for series in columns.values()]
        if place < len(years) or not all(map(math.isnan, values)):
            rows.append(
                (
                    years.start + place,
                    *("" if math.isnan(value) else f"{value + 0.0:.15g}" for value in values),
                )
            )
    return csv_text(("year", *columns), rows)
