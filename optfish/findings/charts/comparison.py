"""The charts of a sweep, or of scenarios side by side. A point that failed leaves a gap."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.findings.chart import (
    OBSERVED,
    Axis,
    Box,
    Cells,
    Chart,
    Line,
    Look,
    Mark,
    Note,
    Panel,
    Rule,
    policy_looks,
)
from optfish.findings.charts.axes import in_rows
from optfish.findings.phrases import MoneyScale
from optfish.study.comparison import Comparison

Label = str | int | float

_MOST_BARS = 120
_MOST_PARAMETERS = 12
_DECADES = 100


@dataclass(frozen=True)
class _Measure:
    """`values` holds a number for each point, by panel and then by policy."""

    name: str
    title: str
    label: str
    values: dict[str, dict[str, Array]]


def comparison_charts(comparison: Comparison) -> dict[str, Chart]:
    keys, points = comparison.keys, comparison.points
    columns = {key: [point.labels[place] for point in points] for place, key in enumerate(keys)}
    varied = {key: column for key, column in columns.items() if len(set(column)) > 1} or columns
    numeric = all(map(_numeric, varied.values()))
    looks = policy_looks(dict.fromkeys(row["policy"] for point in points for row in point.rows))
    charts = {}
    for measure in _measures(comparison):
        if numeric and len(varied) == 1:
            charts[measure.name] = _against(measure, *next(iter(varied.items())), looks, joined=True)
        elif numeric and len(varied) == 2:
            charts |= dict(_heat_maps(measure, varied, comparison))
        elif len(points) * max(len(looks), 1) <= _MOST_BARS:
            charts[measure.name] = _bars(measure, varied, looks)
        else:
            for key, column in varied.items():
                charts[f"{measure.name}-by-{key}"] = _against(measure, key, column, looks, joined=False)
    failed = sum(bool(point.error) for point in points)
    gaps = f" {failed} of the {len(points)} points failed and left a gap." * bool(failed)
    return {name: replace(chart, caption=chart.caption + gaps) for name, chart in charts.items()}


def _numeric(column: Sequence[Label]) -> bool:
    return all(isinstance(v, int | float) and not isinstance(v, bool) and np.isfinite(v) for v in column)


def _measures(comparison: Comparison) -> Iterator[_Measure]:
    points, units = comparison.points, comparison.inputs.scenario.units
    money = MoneyScale.of((row["npv"] for point in points for row in point.rows), units.money)
    flow = f"{units.biomass}/{units.time}"
    for name, column, title, label, size in (
        ("npv", "npv", "Net present value", f"NPV ({money.unit})", money.size),
        ("gain", "gain", "Profit against the baseline", "gain in NPV (%)", 0.01),
        ("landings", "mean_landings", "Mean landings", f"landings ({flow})", 1),
        ("biomass", "final_biomass", "Final biomass", f"biomass ({units.biomass})", 1),
        ("risk", "below_limit", "Chance of falling below the limit", "chance (%)", 0.01),
    ):
        values: dict[str, dict[str, Array]] = {}
        for place, point in enumerate(points):
            for row in point.rows:
                if row[column] is not None and (name != "gain" or row["policy"] != point.rows[0]["policy"]):
                    series = values.setdefault(row["stock"], {})
                    if row["policy"] not in series:
                        series[row["policy"]] = np.full(len(points), np.nan)
                    series[row["policy"]][place] = row[column] / size
        if name == "landings":
            values = {stock: own for stock, own in values.items() if np.nansum(list(own.values())) > 0}
        if values:
            yield _Measure(name, title, label, values)
    names = dict.fromkeys(name for point in points for name in point.parameters or {})
    table = {
        name: np.array([(point.parameters or {}).get(name, np.nan) for point in points]) for name in names
    }
    moved = [
        name for name, own in table.items() if np.nanmax(own) - np.nanmin(own) > 1e-6 * np.nanmax(abs(own))
    ]
    if any(point.rows for point in points):
        moved = [name for name in moved if f"parameters.{name}" not in comparison.keys]
    if moved:
        values = {name: {"": table[name]} for name in moved[:_MOST_PARAMETERS]}
        yield _Measure("parameters", "Parameters that differ", "value", values)


def _against(measure: _Measure, key: str, column: list[Label], looks: dict[str, Look], joined: bool) -> Chart:
    if _numeric(column):
        x = np.array(column, float)
        across = Axis(key, log=bool(x.max() >= _DECADES * x.min() > 0), whole=bool((x % 1 == 0).all()))
    else:
        places = {value: place for place, value in enumerate(dict.fromkeys(column))}
        x, across = np.array([places[value] for value in column]), Axis(key, names=[str(v) for v in places])
    order, panels = np.argsort(x, kind="stable"), []
    if not across.log:
        room = 0.05 * np.ptp(x) or 1.0
        across = replace(across, limits=(x.min() - room, x.max() + room))
    for title, series in measure.values.items():
        marks: list[Mark] = [Rule(0)] if measure.name == "gain" else []
        for name, values in series.items():
            look = replace(looks.get(name, Look()).dotted, size=4.5)
            marks.append(Line(x[order], values[order], look if joined else look.point, name))
        panels.append(Panel(title, across, Axis(measure.label), marks))
    caption = "Each mark is one run of the study." + " The other settings make the spread." * (not joined)
    return Chart(measure.title, caption, panels)


def _heat_maps(
    measure: _Measure, varied: dict[str, list[Label]], comparison: Comparison
) -> Iterator[tuple[str, Chart]]:
    (across, column), (up, row) = (np.unique(values, return_inverse=True) for values in varied.values())
    x, y = (
        Axis(key, names=[f"{level:.4g}" for level in levels], limits=(-0.5, len(levels) - 0.5))
        for key, levels in zip(varied, (across, up), strict=True)
    )
    dot = replace(OBSERVED, size=min(7.0, 90 / max(len(across), len(up))))
    for policy in dict.fromkeys(name for series in measure.values.values() for name in series):
        gaining = np.array(
            [
                any(each["policy"] == policy and each["all_gain"] for each in point.rows)
                for point in comparison.points
            ]
        )
        panels = []
        for title, series in measure.values.items():
            if policy in series:
                cells = np.full((len(up), len(across)), np.nan)
                cells[row, column] = series[policy]
                marks: list[Mark] = [Cells(cells, measure.label, signed=measure.name == "gain")]
                marks += [Line(column[gaining], row[gaining], dot, "all gain")] * bool(gaining.any())
                panels.append(Panel(title, x, y, marks, 3.0))
        caption = "Each cell is one run of the study, and a grey one has no result."
        if gaining.any():
            caption += " A dot marks where every fleet gains over the baseline."
        elif measure.name == "gain":
            caption += " In none does every fleet gain over the baseline."
        if policy:
            yield f"{measure.name}-{policy}", Chart(f"{measure.title} under “{policy}”", caption, panels)
        else:
            yield measure.name, Chart(measure.title, caption, panels)


def _bars(measure: _Measure, varied: dict[str, list[Label]], looks: dict[str, Look]) -> Chart:
    names = [", ".join(map(str, labels)) for labels in zip(*varied.values(), strict=True)]
    panels = []
    for title, series in measure.values.items():
        marks: list[Mark] = [Rule(0, Look(width=1), upright=True)]
        thickness = 0.8 / len(series)
        for place, (name, values) in enumerate(series.items()):
            for row in np.flatnonzero(np.isfinite(values)):
                top = row - 0.4 + place * thickness
                marks.append(
                    Box((0, values[row]), (top, top + 0.9 * thickness), looks.get(name, Look()), name)
                )
        missing = np.flatnonzero(np.isnan(list(series.values())).all(axis=0))
        marks += [Note(0, float(row), "no result") for row in missing]
        panels.append(in_rows(title, Axis(measure.label, zero=True), names, marks, max(1, 0.5 * len(series))))
    return Chart(measure.title, f"Each row is one run of the study, named by {', '.join(varied)}.", panels)
