"""The four small plots of the advice sheet."""

from __future__ import annotations

import numpy as np

from optfish.findings import colours
from optfish.findings.chart import Axis, Box, Chart, Look, Mark, Panel, Rule
from optfish.findings.charts import paths, record
from optfish.findings.charts.axes import changes, over_time
from optfish.findings.phrases import percent
from optfish.findings.spread import central_case
from optfish.study.study import Study

MOST_STOCKS = 3
_HEIGHT = 1.2
_YEARS_BEFORE = 5


def plots(study: Study) -> Chart:
    stocks = study.fishery.fished_names[:MOST_STOCKS]
    caption = f"Lines are {record.past_lines(study)}"
    if study.posterior:
        caption += f" or, in the outlook, {central_case(study)}"
    caption += f", and bands hold {percent(study.scenario.uncertainty.level)} of the plausible fits" * bool(
        study.risks
    )
    caption += ". Biomass is inferred, not measured."
    caption += " The other stocks are in the report." * (len(study.fishery.fished) > MOST_STOCKS)
    return Chart(
        "The stocks at a glance", caption, [panel for stock in stocks for panel in _panels(study, stock)]
    )


def _panels(study: Study, stock: str) -> list[Panel]:
    assert study.advice is not None and study.baseline is not None
    place, unit = study.fishery.stock_names.index(stock), study.units.biomass
    limit = Rule(float(study.horizon.limits[place, 0]), Look(dashes=(1, 1.5), width=1.1), "limit")
    shown = list(dict.fromkeys([study.baseline.name, study.advice.policy]))
    outlook = [
        *changes(study),
        *record.past_biomass(study, place, _YEARS_BEFORE, central=True),
        *paths.interim_biomass(study, place),
        *paths.planned_biomass(study, place, shown, shown[-1:]),
    ]
    marks = {
        f"landings ({unit})": _landings(study, stock),
        f"biomass ({unit})": [*record.past_biomass(study, place), *record.at_msy(study, stock), limit],
        "fishing / MSY level" if stock in study.status else "harvest rate": record.past_pressure(
            study, stock
        ),
        f"outlook ({unit})": [*outlook, *record.at_msy(study, stock), limit],
    }
    return [over_time(study, f"{stock} {what}", Axis(zero=True), own, _HEIGHT) for what, own in marks.items()]


def _landings(study: Study, stock: str) -> list[Mark]:
    assert study.advice is not None and study.history is not None
    data, place = study.history.observations, study.fishery.fished_names.index(stock)
    first, run = study.horizon.first_year, study.interim
    assumed = run.quotas[: run.horizon.reported, place, 0] if run else np.zeros(0)
    quota = study.advice.quotas[study.advice.policy][stock].quota
    bars = (
        (data.first_year, data.landings[:, place], Look(colours.GREY), "landed"),
        (first - len(assumed), assumed, Look(colours.GREY, opacity=0.4), "assumed"),
        (first, [quota], Look(paths.looks(study)[study.advice.policy].colour), "advised"),
    )
    return [
        Box((year - 0.4, year + 0.4), (0, landed), look, label)
        for start, amounts, look, label in bars
        for year, landed in enumerate(amounts, start)
        if np.isfinite(landed)
    ]
