"""The charts of a sweep, or of scenarios side by side. A point that failed leaves a gap."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from optfish.findings import colours
from optfish.findings.chart import (
    OBSERVED,
    Axis,
    Band,
    Box,
    Cells,
    Chart,
    Line,
    Look,
    Mark,
    Note,
    Panel,
    ReferenceLine,
    policy_looks,
)
from optfish.findings.charts.axes import in_rows
from optfish.findings.charts.comparison.measures import Measure, measures
from optfish.study.comparison import Comparison

Label = str | int | float

_MOST_BARS = 120
_DECADES = 100
_CORNER = 0.33  # of a cell, clear of its number
_WHISKER = Look(colours.GREY, marker="|", width=1.2, size=5, hollow=True)


def comparison_charts(comparison: Comparison) -> dict[str, Chart]:
    """Those of next season's quota come first."""
    keys = comparison.keys
    points = comparison.points
    columns = {key: [point.labels[place] for point in points] for place, key in enumerate(keys)}
    varied = {key: column for key, column in columns.items() if len(set(column)) > 1} or columns
    numeric = all(map(_numeric, varied.values()))
    names = [row["policy"] for point in points for row in point.rows]
    looks = policy_looks(dict.fromkeys([*names, *(row["rule"] for point in points for row in point.rules)]))
    charts: dict[str, Chart] = {}
    for measure in measures(comparison):
        if len(varied) == 2:
            charts |= dict(_heat_maps(measure, varied, comparison))
        if numeric and len(varied) == 2:
            continue
        if numeric and len(varied) == 1:
            charts[measure.name] = _against(measure, *next(iter(varied.items())), looks, joined=True)
        elif len(points) * max(len(set(names)), 1) <= _MOST_BARS:
            charts[measure.name] = _bars(measure, varied, looks)
        else:
            for key, column in varied.items():
                charts[f"{measure.name}-by-{key}"] = _against(measure, key, column, looks, joined=False)
    failed = sum(bool(point.error) for point in points)
    if not failed:
        return charts
    gaps = f"{failed} of the {len(points)} points failed and left a gap."
    return {name: replace(chart, caption=f"{chart.caption} {gaps}") for name, chart in charts.items()}


def _numeric(column: Sequence[Label]) -> bool:
    return all(
        isinstance(label, int | float) and not isinstance(label, bool) and np.isfinite(label)
        for label in column
    )


def _against(measure: Measure, key: str, column: list[Label], looks: dict[str, Look], joined: bool) -> Chart:
    if _numeric(column):
        x = np.array(column, float)
        across = Axis(key, log=bool(x.max() >= _DECADES * x.min() > 0), whole=bool((x % 1 == 0).all()))
    else:
        places = {value: place for place, value in enumerate(dict.fromkeys(column))}
        x = np.array([places[value] for value in column])
        across = Axis(key, names=[str(label) for label in places])
    order = np.argsort(x, kind="stable")
    panels = []
    if not across.log:
        room = 0.05 * np.ptp(x) or 1.0
        across = replace(across, limits=(x.min() - room, x.max() + room))
    for title, series in measure.values.items():
        marks: list[Mark] = [ReferenceLine(0)] if measure.is_gain else []
        for name, (values, low, high) in series.items():
            look = replace(looks.get(name, Look()).dotted, size=4.5)
            if joined and np.isfinite(low).any():
                marks.append(Band(x[order], low[order], high[order], look.pale))
            marks.append(Line(x[order], values[order], look if joined else look.point, name))
        panels.append(Panel(title, across, Axis(measure.label), marks))
    caption = "Each mark is one run of the study."
    if not joined:
        caption += " The other settings make the spread."
    elif measure.has_intervals:
        caption += " The shading is its interval."
    return Chart(measure.title, caption, panels)


def _heat_maps(
    measure: Measure, varied: dict[str, list[Label]], comparison: Comparison
) -> Iterator[tuple[str, Chart]]:
    (x, column), (y, row) = (_levels(*pair) for pair in varied.items())
    across = x.names
    up = y.names
    dot = replace(OBSERVED, size=min(7.0, 90 / max(len(across), len(up))))
    for policy in dict.fromkeys(name for series in measure.values.values() for name in series):
        gaining = np.array(
            [
                any(figures["policy"] == policy and figures["all_gain"] for figures in point.rows)
                for point in comparison.points
            ]
        )
        panels = []
        for title, series in measure.values.items():
            if policy in series:
                cells = np.full((len(up), len(across)), np.nan)
                cells[row, column] = series[policy][0]
                marks: list[Mark] = [Cells(cells, measure.label, signed=measure.is_gain)]
                if gaining.any():
                    marks.append(Line(column[gaining] + _CORNER, row[gaining] + _CORNER, dot, "all gain"))
                panels.append(Panel(title, x, y, marks, 3.0))
        caption = "Each cell is one run of the study, and a grey one has no result."
        if gaining.any():
            caption += " A dot marks where every fleet gains over the baseline."
        elif measure.is_gain:
            caption += " In none does every fleet gain over the baseline."
        if policy:
            yield f"{measure.name}-{policy}", Chart(f"{measure.title} under “{policy}”", caption, panels)
        else:
            numeric = all(map(_numeric, varied.values()))
            yield measure.name if numeric else f"{measure.name}-map", Chart(measure.title, caption, panels)


def _levels(key: str, column: list[Label]) -> tuple[Axis, NDArray[np.intp]]:
    """An axis of a heat map, and each point's place on it. Numbers are in order, and words as given."""
    numeric = _numeric(column)
    levels = sorted(set(column)) if numeric else dict.fromkeys(column)
    places = {level: place for place, level in enumerate(levels)}
    names = [f"{level:.6g}" if numeric else str(level) for level in levels]
    return Axis(key, names=names, limits=(-0.5, len(names) - 0.5)), np.array(
        [places[label] for label in column]
    )


def _bars(measure: Measure, varied: dict[str, list[Label]], looks: dict[str, Look]) -> Chart:
    names = [", ".join(map(str, labels)) for labels in zip(*varied.values(), strict=True)]
    panels = []
    for title, series in measure.values.items():
        marks: list[Mark] = [ReferenceLine(0, Look(width=1), upright=True)]
        thickness = 0.8 / len(series)
        for place, (name, (values, low, high)) in enumerate(series.items()):
            for row in np.flatnonzero(np.isfinite(values)):
                top = row - 0.4 + place * thickness
                marks.append(
                    Box((0, values[row]), (top, top + 0.9 * thickness), looks.get(name, Look()), name)
                )
                if np.isfinite(low[row]):
                    marks.append(Line([low[row], high[row]], [top + 0.45 * thickness] * 2, _WHISKER))
        missing = np.flatnonzero(np.isnan([figures[0] for figures in series.values()]).all(axis=0))
        marks += [Note(0, float(row), "no result") for row in missing]
        panels.append(in_rows(title, Axis(measure.label, zero=True), names, marks, max(1, 0.5 * len(series))))
    caption = f"Each row is one run of the study, named by {', '.join(varied)}."
    if measure.has_intervals:
        caption += " A thin line is a bar's interval."
    return Chart(measure.title, caption, panels)
