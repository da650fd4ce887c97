"""The charts of a sweep, or of scenarios side by side. A point that failed leaves a gap."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array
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
from optfish.findings.phrases import MoneyScale
from optfish.study.comparison import Comparison
from optfish.study.point import Row

Label = str | int | float

_MOST_BARS = 120
_MOST_PARAMETERS = 12
_DECADES = 100
_CORNER = 0.33  # of a cell, clear of its number
_WHISKER = Look(colours.GREY, marker="|", width=1.2, size=5, hollow=True)


@dataclass(frozen=True)
class _Measure:
    """`values` are by panel and then by policy: [figure, low end and high end; point]."""

    name: str
    title: str
    label: str
    values: dict[str, dict[str, Array]]

    @property
    def is_gain(self) -> bool:
        return self.name.endswith("gain")

    @property
    def has_intervals(self) -> bool:
        return any(np.isfinite(own[1:]).any() for each in self.values.values() for own in each.values())


def comparison_charts(comparison: Comparison) -> dict[str, Chart]:
    """Those of next season's quota come first."""
    keys, points = comparison.keys, comparison.points
    columns = {key: [point.labels[place] for point in points] for place, key in enumerate(keys)}
    varied = {key: column for key, column in columns.items() if len(set(column)) > 1} or columns
    numeric = all(map(_numeric, varied.values()))
    names = [row["policy"] for point in points for row in point.rows]
    looks = policy_looks(dict.fromkeys([*names, *(row["rule"] for point in points for row in point.rules)]))
    charts: dict[str, Chart] = {}
    for measure in _measures(comparison):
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
    gaps = f" {failed} of the {len(points)} points failed and left a gap." * bool(failed)
    return {name: replace(chart, caption=chart.caption + gaps) for name, chart in charts.items()}


def _numeric(column: Sequence[Label]) -> bool:
    return all(isinstance(v, int | float) and not isinstance(v, bool) and np.isfinite(v) for v in column)


def _measures(comparison: Comparison) -> Iterator[_Measure]:
    points, units = comparison.points, comparison.inputs.scenario.units
    stocks, rules = [point.rows for point in points], [point.rules for point in points]
    fleets = [point.fleets for point in points if comparison.by_fleet]
    money = MoneyScale.of((row["npv"] for rows in stocks for row in rows), units.money)
    landings, chance = f"landings ({units.biomass}/{units.time})", "chance (%)"
    for name, table, column, title, label, size in (
        ("quota", stocks, "quota", "Next season's quota", f"quota ({units.biomass})", 1),
        ("npv", stocks, "npv", "Net present value", f"NPV ({money.unit})", money.size),
        ("gain", stocks, "gain", "Profit against the baseline", "gain in NPV (%)", 0.01),
        ("landings", stocks, "mean_landings", "Mean landings", landings, 1),
        ("biomass", stocks, "final_biomass", "Final biomass", f"biomass ({units.biomass})", 1),
        ("risk", stocks, "below_limit", "Chance of falling below the limit", chance, 0.01),
        ("fleet-npv", fleets, "npv", "Net present value by fleet", f"NPV ({money.unit})", money.size),
        ("fleet-gain", fleets, "gain", "Each fleet's profit against the baseline", "gain in NPV (%)", 0.01),
        ("rule-landings", rules, "mean_landings", "Mean landings in closed loop", landings, 1),
        ("rule-risk", rules, "below_limit", "Chance of falling below the limit in closed loop", chance, 0.01),
    ):
        values = _by_panel(table, column, size)
        if column == "mean_landings":
            values = {stock: own for stock, own in values.items() if np.nansum(list(own.values())) > 0}
        if values:
            yield _Measure(name, title, label, values)
    for name, diagnostic, title, label in (
        ("rho-biomass", "mohns_rho_biomass", "Retrospective bias in the biomass", "Mohn's rho"),
        ("rho-rate", "mohns_rho_rate", "Retrospective bias in the fishing mortality", "Mohn's rho"),
        ("mase", "mase", "Error of the forecasts, where under 1 beats no change", "MASE"),
    ):
        if values := _by_subject(comparison, diagnostic):
            yield _Measure(name, title, label, values)
    if values := _moved_parameters(comparison):
        yield _Measure("parameters", "Parameters that differ", "value", values)


def _by_panel(table: Sequence[Sequence[Row]], column: str, size: float) -> dict[str, dict[str, Array]]:
    """From each point's rows. The policy that leads the advice comes first, and the baseline has no gain."""
    values: dict[str, dict[str, Array]] = {}
    for place, rows in enumerate(table):
        for row in sorted(rows, key=lambda row: column == "quota" and not row.get("advised")):
            name = row.get("rule") or row["policy"]
            if row.get(column) is not None and (column != "gain" or name != rows[0]["policy"]):
                series = values.setdefault(row.get("fleet") or row["stock"], {})
                if name not in series:
                    series[name] = np.full((3, len(table)), np.nan)
                own = [row.get(f"{column}{end}") for end in ("", "_low", "_high")]
                series[name][:, place] = np.array(own, float) / size
    return values


def _by_subject(comparison: Comparison, diagnostic: str) -> dict[str, dict[str, Array]]:
    """A check on the fit has a panel for each stock or series, and no policy or interval."""
    values: dict[str, dict[str, Array]] = {}
    for place, point in enumerate(comparison.points):
        for row in point.diagnostics:
            if row["diagnostic"] == diagnostic:
                panel = values.setdefault(row["subject"], {"": np.full((3, len(comparison.points)), np.nan)})
                panel[""][0, place] = row["value"]
    return values


def _moved_parameters(comparison: Comparison) -> dict[str, dict[str, Array]]:
    points, unknown = comparison.points, (np.nan, np.nan)
    moved: dict[str, dict[str, Array]] = {}
    swept = comparison.keys if any(point.rows for point in points) else ()
    for name in dict.fromkeys(name for point in points for name in point.parameters or {}):
        own = np.array(
            [
                ((each.parameters or {}).get(name, np.nan), *each.intervals.get(name, unknown))
                for each in points
            ]
        ).T
        varies = np.nanmax(own[0]) - np.nanmin(own[0]) > 1e-6 * np.nanmax(abs(own[0]))
        if varies and f"parameters.{name}" not in swept and len(moved) < _MOST_PARAMETERS:
            moved[name] = {"": own}
    return moved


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
        marks: list[Mark] = [ReferenceLine(0)] if measure.is_gain else []
        for name, (values, low, high) in series.items():
            look = replace(looks.get(name, Look()).dotted, size=4.5)
            if joined and np.isfinite(low).any():
                marks.append(Band(x[order], low[order], high[order], look.pale))
            marks.append(Line(x[order], values[order], look if joined else look.point, name))
        panels.append(Panel(title, across, Axis(measure.label), marks))
    caption = "Each mark is one run of the study." + " The other settings make the spread." * (not joined)
    caption += " The shading is its interval." * (joined and measure.has_intervals)
    return Chart(measure.title, caption, panels)


def _heat_maps(
    measure: _Measure, varied: dict[str, list[Label]], comparison: Comparison
) -> Iterator[tuple[str, Chart]]:
    (x, column), (y, row) = (_levels(*pair) for pair in varied.items())
    across, up = x.names, y.names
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
                cells[row, column] = series[policy][0]
                marks: list[Mark] = [Cells(cells, measure.label, signed=measure.is_gain)]
                marks += [Line(column[gaining] + _CORNER, row[gaining] + _CORNER, dot, "all gain")] * bool(
                    gaining.any()
                )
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
            yield measure.name + "-map" * (not numeric), Chart(measure.title, caption, panels)


def _levels(key: str, column: list[Label]) -> tuple[Axis, NDArray[np.intp]]:
    """An axis of a heat map, and each point's place on it. Numbers are in order, and words as given."""
    numeric = _numeric(column)
    levels = sorted(set(column)) if numeric else dict.fromkeys(column)
    places = {level: place for place, level in enumerate(levels)}
    names = [f"{level:.6g}" if numeric else str(level) for level in levels]
    return Axis(key, names=names, limits=(-0.5, len(names) - 0.5)), np.array([places[v] for v in column])


def _bars(measure: _Measure, varied: dict[str, list[Label]], looks: dict[str, Look]) -> Chart:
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
        missing = np.flatnonzero(np.isnan([own[0] for own in series.values()]).all(axis=0))
        marks += [Note(0, float(row), "no result") for row in missing]
        panels.append(in_rows(title, Axis(measure.label, zero=True), names, marks, max(1, 0.5 * len(series))))
    caption = f"Each row is one run of the study, named by {', '.join(varied)}."
    return Chart(measure.title, caption + " A thin line is a bar's interval." * measure.has_intervals, panels)
