"""The four small plots of the advice sheet."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optfish.findings import colours
from optfish.findings.chart import OBSERVED, Axis, Box, Chart, Line, Look, Mark, Panel, ReferenceLine
from optfish.findings.charts.axes import changes, over_time
from optfish.findings.charts.past import record
from optfish.findings.charts.plans import paths
from optfish.findings.phrases import percent
from optfish.study.study import Study

MOST_STOCKS = 3
_HEIGHT = 1.2
_YEARS_BEFORE = 5


def plots(study: Study, names: Mapping[str, str]) -> Chart:
    """`names` are what the legend calls the policies."""
    stocks = study.fishery.fished_names[:MOST_STOCKS]
    sentences = ["Biomass is inferred, not measured."]
    if study.risks:
        sentences.append(f"Bands hold {percent(study.scenario.uncertainty.level)} of the plausible fits.")
    if study.scenario.is_pooled:
        sentences.append(
            "F/Fmsy and the band ahead are pooled, each model with its own kind of biomass. The rest is the "
            "main model's."
        )
    if len(study.fishery.fished) > MOST_STOCKS:
        sentences.append("The other stocks are in the report.")
    panels = [panel for stock in stocks for panel in _panels(study, stock, names)]
    return Chart("The stocks at a glance", " ".join(sentences), panels)


def _panels(study: Study, stock: str, names: Mapping[str, str]) -> list[Panel]:
    """Where a stock has an index, its whole history shares a panel with the outlook."""
    assert study.advice is not None and study.baseline is not None
    place = study.fishery.stock_names.index(stock)
    unit = study.units.biomass
    limit = ReferenceLine(float(study.horizon.limits[place, 0]), Look(dashes=(1, 1.5), width=1.1), "limit")
    levels = [*record.at_msy(study, stock), limit]
    shown = list(dict.fromkeys([study.baseline.name, study.advice.policy]))
    planned = [
        replace(mark, label=names[mark.label]) if isinstance(mark, Line) else mark
        for mark in paths.planned_biomass(study, place, shown, shown[-1:])
    ]
    ahead = [*changes(study), *paths.interim_biomass(study, place), *planned, *levels]
    pressure = "F/Fmsy" if stock in study.status else "harvest rate"
    marks = {f"landings ({unit})": _landings(study, stock)}
    index = _index_against_fit(study, stock)
    if index:
        marks["index and the fit"] = index
        marks[pressure] = record.past_pressure(study, stock)
        marks[f"biomass ({unit})"] = [*record.past_biomass(study, place, central=True), *ahead]
    else:
        marks[f"biomass ({unit})"] = [*record.past_biomass(study, place), *levels]
        marks[pressure] = record.past_pressure(study, stock)
        marks[f"outlook ({unit})"] = [*record.past_biomass(study, place, _YEARS_BEFORE, central=True), *ahead]
    return [
        over_time(study, f"{stock} {what}", Axis(zero=True), panel_marks, _HEIGHT)
        for what, panel_marks in marks.items()
    ]


def _index_against_fit(study: Study, stock: str) -> list[Mark]:
    """Several indices are each drawn in the units of the first."""
    indices = [series for series in study.fitted_series if series.kind == "index" and series.stock == stock]
    marks: list[Mark] = []
    for series in indices:
        scale = (indices[0].catchability or 1.0) / (series.catchability or 1.0)
        marks.append(Line(series.years, scale * series.fitted, record.PAST))
        marks.append(Line(series.years, scale * series.observed, replace(OBSERVED, size=2.5), "observed"))
    return marks


def _landings(study: Study, stock: str) -> list[Mark]:
    assert study.advice is not None and study.history is not None
    data = study.history.observations
    place = study.fishery.fished_names.index(stock)
    first = study.horizon.first_year
    run = study.interim
    assumed = run.quotas[: run.horizon.reported, place, 0] if run else np.zeros(0)
    quota = study.advice.quotas[study.advice.policy][stock].quota
    label = "illustrated" if study.advice.is_illustration else "advised"
    bars = (
        (data.first_year, data.landings[:, place], Look(colours.GREY), "landed"),
        (first - len(assumed), assumed, Look(colours.GREY, opacity=0.4), "assumed"),
        (first, [quota], Look(paths.looks(study)[study.advice.policy].colour), label),
    )
    return [
        Box((year - 0.4, year + 0.4), (0, landed), look, name)
        for start, amounts, look, name in bars
        for year, landed in enumerate(amounts, start)
        if np.isfinite(landed)
    ]
