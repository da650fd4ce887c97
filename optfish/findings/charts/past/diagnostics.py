"""Checks on a fit: its residuals, its retrospective and hindcast, and its profile intervals."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optfish.findings import colours
from optfish.findings.chart import OBSERVED, Axis, Box, Chart, Line, Look, Mark, ReferenceLine
from optfish.findings.charts.axes import biomass_axis, flow_axis, in_rows, over_time
from optfish.findings.phrases import flow_unit, percent
from optfish.rounding import number
from optfish.study.study import Study

_OURS = Look(colours.BLUE)
_ENDS = {
    "data": (Look(colours.BLUE, marker="s", width=0, size=4.5), "set by the data"),
    "other bound": (Look(colours.ORANGE, marker="d", width=0), "stopped with another estimate on a bound"),
    "bound": (Look(colours.VERMILION, marker="D", width=0), "stopped by a bound"),
    "failed": (Look(colours.ORANGE, marker="X", width=0, size=7), "at least this far"),
}


def residuals(study: Study) -> Chart:
    panels = []
    for series in study.tested_series:
        marks: list[Mark] = [
            Box((year - 0.35, year + 0.35), (0, miss), Look(colours.BLUE if miss > 0 else colours.VERMILION))
            for year, miss in zip(series.years, series.residuals, strict=True)
        ]
        up = "ln(observed / fitted)" if series.kind == "index" else f"residual ({flow_unit(study)})"
        test = "" if series.runs_p is None else f" (runs test p = {number(series.runs_p, 2)})"
        marks.append(ReferenceLine(0, Look(width=0.8)))
        panels.append(over_time(study, series.name + test, Axis(up), marks, 2.1))
    return Chart(
        "What the fit misses",
        "A bar above zero is an observation above the fit. The bars should switch sides at random. "
        "Long runs on one side (p under 0.05) mean that the model lacks something.",
        panels,
    )


def retrospective(study: Study) -> Chart | None:
    peeled = study.retrospective
    if study.history is None or peeled is None or not peeled.peels:
        return None
    whole = study.history.path().yearly_biomass[..., 0]
    panels = []
    years = study.history.observations.first_year + np.arange(len(whole))
    for place, name in enumerate(study.fishery.stock_names):
        marks = [Line(years, whole[:, place], Look(width=2), "all the data")]
        for peel in peeled.peels:
            x, y = years[: len(peel.biomass)], peel.biomass[:, place]
            marks.append(Line(x, y, replace(_OURS, width=1), "without the latest data"))
            marks.append(Line(x[-1:], y[-1:], replace(_OURS.point, size=4.5)))
        rho = f" (Mohn's rho {peeled.biomass_rho[name]:+z.2f})" if name in peeled.biomass_rho else ""
        panels.append(over_time(study, name + rho, biomass_axis(study), marks))
    return Chart(
        "Retrospective: would less data have told the same story?",
        "Each thin line is a fit to the data up to its dot. "
        "Dots that fall to one side of the thick line show "
        "a bias. Mohn's rho is their mean relative gap, and beyond 0.2 either way is a concern.",
        panels,
    )


def hindcast(study: Study) -> Chart | None:
    peeled = study.retrospective
    if peeled is None:
        return None
    panels = []
    for series in study.fitted_series:
        peels = [peel for peel in peeled.peels if series.name in peel.forecasts]
        if peels:
            years = [peel.last_year + 1 for peel in peels]
            recent = series.years >= min(years) - max(len(years), 5)
            marks = [
                Line(series.years[recent], series.observed[recent], replace(OBSERVED, width=1), "observed"),
                Line(
                    years,
                    [peel.forecasts[series.name] for peel in peels],
                    replace(_OURS.point, marker="D"),
                    "forecast",
                ),
            ]
            up = Axis("index (its own units)", zero=True) if series.kind == "index" else flow_axis(study)
            skill = f" (MASE {peeled.mase[series.name]:.2f})" if series.name in peeled.mase else ""
            panels.append(over_time(study, series.name + skill, up, marks))
    return Chart(
        "Hindcast: could the model have seen it coming?",
        f"Each forecast uses only the data up to the {study.units.time} before. With a MASE under 1, "
        "the model forecasts better than assuming no change.",
        panels,
    )


def intervals(study: Study) -> Chart | None:
    if study.fit is None:
        return None
    best = study.fit.best.quantities
    shown = {
        name: interval
        for name, interval in study.intervals.items()
        if interval.low * best[name] > 0 < interval.high * best[name]
    }
    marks: list[Mark] = [ReferenceLine(1, upright=True)]
    for row, (name, interval) in enumerate(shown.items()):
        ends = interval.low / best[name], interval.high / best[name]
        marks += [Line(ends, [row, row], _OURS), Line([1], [row], OBSERVED, "estimate")]
        for end, why in zip(ends, (interval.low_end, interval.high_end), strict=True):
            marks.append(Line([end], [row], *_ENDS[why]))
    panel = in_rows("", Axis("multiple of the estimate", log=True), list(shown), marks)
    caption = "The longer a line, the less the data say. An end that a bound stopped could lie further out."
    if len(shown) < len(study.intervals):
        caption += " An interval that reaches zero is in the table only."
    return Chart(
        f"How well each quantity is known: {percent(study.scenario.uncertainty.level)} profile intervals",
        caption,
        [panel] if shown else [],
    )
