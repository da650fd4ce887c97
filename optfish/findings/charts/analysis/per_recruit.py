"""Charts of yield and spawning biomass per recruit."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from optfish.analysis.per_recruit import SPAWNING_SHARE, PerRecruit, SelectionMap
from optfish.dynamics.grid import Array
from optfish.findings import colours
from optfish.findings.chart import Axis, Cells, Chart, Contour, Line, Look, Mark, Panel, ReferenceLine, look

_YIELD = "yield per recruit"
_SPAWNING = "spawning, % of unfished"


def per_recruit_curves(stock: str, figures: PerRecruit, rate_label: str) -> Chart:
    curves, marked = figures.curves, figures.marked
    names = [name for name, rate in figures.rates.items() if rate is not None]
    panels = []
    for label, line, points in (
        (_YIELD, curves.yields, marked.yields),
        (_SPAWNING, 100 * curves.spawning_share, 100 * marked.spawning_share),
    ):
        marks: list[Mark] = [Line(curves.rates, line, Look())]
        marks += [
            Line([marked.rates[place]], [points[place]], look(place).point, name)
            for place, name in enumerate(names)
        ]
        marks.append(ReferenceLine(float(marked.rates[-1]), label="as given", upright=True))
        panels.append(Panel("", Axis(rate_label), Axis(label, zero=True), marks, 2.9))
    caption = "What one recruit gives to the catch and to the spawning stock in its life, at each rate."
    return Chart(f"Yield and spawning biomass per recruit of {stock}", caption, panels)


def per_recruit_map(
    stock: str, grid: SelectionMap, control: str, values: Mapping[str, float], rate_label: str
) -> Chart:
    """A heat map's axes count its cells, so the marks on it are placed by cell too."""
    overlay: list[Mark] = []
    if np.nanmin(grid.spawning_share) < SPAWNING_SHARE:
        columns, rows = np.arange(len(grid.rates)), np.arange(len(grid.selections))
        excess = grid.spawning_share - SPAWNING_SHARE
        overlay.append(
            Contour(columns, rows, excess, Look(colours.VERMILION), "40% of the unfished spawning")
        )
    given = [_place(values[control], grid.rates)], [_place(values[grid.parameter], grid.selections)]
    overlay.append(Line(*given, Look(size=8, hollow=True).point, "as given"))
    across, up = _cell_axis(rate_label, grid.rates), _cell_axis(grid.parameter, grid.selections)
    panels = [
        Panel("", across, up, [Cells(cells, meaning), *overlay], 3.4)
        for cells, meaning in ((grid.yields, _YIELD), (100 * grid.spawning_share, _SPAWNING))
    ]
    caption = "A larger mesh moves the fishery up the map, and more fishing moves it to the right."
    return Chart(f"Per recruit of {stock}, by rate and {grid.parameter}", caption, panels)


def _place(value: float, levels: Array) -> float:
    return float(np.interp(value, levels, np.arange(len(levels))))


def _cell_axis(label: str, levels: Array) -> Axis:
    return Axis(label, names=[f"{level:.4g}" for level in levels], limits=(-0.5, len(levels) - 0.5))
