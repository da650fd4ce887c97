"""The data, the fit to them, and the history and status that follow from it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optfish.findings import colours
from optfish.findings.chart import OBSERVED, Axis, Box, Chart, Line, Look, Mark, Note, Panel, Rule, look
from optfish.findings.charts.axes import biomass_axis, flow_axis, over_time
from optfish.policy.kinds.catalogue import Historical
from optfish.study.state_of_stocks import StockStatus
from optfish.study.study import Study

FITTED = Look(colours.BLUE)


def relative_landings(study: Study) -> Chart | None:
    if (data := study.inputs.data.observations) is None:
        return None
    years = data.first_year + np.arange(data.years)
    marks: list[Mark] = [
        Line(years, landed / np.nanmean(landed), look(place).dotted, name)
        for place, (name, landed) in enumerate(zip(study.fishery.fished_names, data.landings.T, strict=True))
        if np.nansum(landed) > 0
    ]
    panel = over_time(study, "", Axis("landings over their mean", zero=True), [*marks, Rule(1)])
    return Chart(
        "Recorded landings, each over its own mean",
        "At 1, landings were at their mean, and at 2 twice that. On this scale the good and bad times of "
        "large and small fleets can be compared.",
        [panel] if marks else [],
    )


def fit(study: Study) -> Chart | None:
    if study.history is None:
        return None
    panels, landed, unit = [], study.history.path().yearly("landings")[..., 0], study.units.time
    for series in study.fitted_series:
        marks = [Line(series.years, series.fitted, FITTED, "the fit")]
        up = Axis("index (its own units)", zero=True)
        if series.kind == "landings":
            own = landed[:, study.fishery.fished_names.index(series.stock)]
            years = study.history.observations.first_year + np.arange(len(own))
            marks.append(Line(years, own, Look(colours.GREY, (4, 1.5), width=1.1), "the history"))
            up = flow_axis(study)
        marks.append(Line(series.years, series.observed, OBSERVED, "observed"))
        panels.append(over_time(study, series.name, up, marks))
    caption = "The nearer the solid line runs to the dots, the more of the record the model explains."
    if any(series.kind == "landings" for series in study.fitted_series):
        caption += (
            f" The fit holds fishing constant. The history then gives each {unit} a rate of its own, so its "
            "closeness to the dots is no test of the model."
        )
    return Chart("The model against the data", caption, panels)


def history(study: Study) -> Chart | None:
    """Unless a policy replays it, and so shows it already."""
    if study.history is None or any(isinstance(policy, Historical) for policy in study.policies.values()):
        return None
    biomass = study.history.path().yearly_biomass[..., 0]
    years, panels = study.history.observations.first_year + np.arange(len(biomass)), []
    for name, own in zip(study.fishery.stock_names, biomass.T, strict=True):
        marks: list[Mark] = [Line(years, own, Look(), "estimated biomass")]
        if name in study.status:
            marks.append(Rule(study.status[name].msy_biomass, label="biomass at MSY"))
        panels.append(over_time(study, name, biomass_axis(study), marks))
    return Chart(
        "The stocks' history, by the model",
        f"Biomass at the start of each {study.units.time}. It is inferred from the data, not measured.",
        panels,
    )


def kobe(study: Study) -> Chart:
    return Chart(
        "Stock status (Kobe plot)",
        "The line follows a stock through time, against its levels at the maximum sustainable yield (MSY). "
        "Left of 1 the stock is overfished. Above 1 it is being fished too hard. The lower right is safe.",
        [_kobe(name, status) for name, status in study.status.items()],
    )


def _kobe(name: str, status: StockStatus) -> Panel:
    across, up = status.biomass_ratio, status.pressure_ratio
    right, top = (max(2.0, 1.1 * float(np.nanmax(ratios))) for ratios in (across, up))
    bad, mixed, good = (
        Look(colour, opacity=0.3) for colour in (colours.VERMILION, colours.YELLOW, colours.SKY)
    )
    marks: list[Mark] = [
        Box((1, right), (0, 1), good, "safe"),
        Box((0, 1), (0, 1), mixed, "overfished, or fished too hard"),
        Box((1, right), (1, top), mixed),
        Box((0, 1), (1, top), bad, "both"),
        Line(across, up, Look(colours.GREY, marker="o", width=1, size=2.5)),
    ]
    for at, marker, label in ((0, "s", "first"), (-1, "o", "latest")):
        point = replace(OBSERVED, marker=marker, size=7, colour=colours.BLACK if at else colours.GREY)
        marks.append(Line([across[at]], [up[at]], point, label))
        marks.append(Note(across[at], up[at], f"{status.years[at]:.0f}", left=across[at] > 0.8 * right))
    x, y = (
        Axis("biomass / biomass at MSY", limits=(0, right)),
        Axis("fishing / fishing at MSY", limits=(0, top)),
    )
    return Panel(name, x, y, marks, 2.8)
