"""The data, the fit to them, and the history and status that follow from it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from optfish.dynamics.grid import Array
from optfish.findings import colours
from optfish.findings.chart import (
    OBSERVED,
    Axis,
    Band,
    Box,
    Chart,
    Line,
    Look,
    Mark,
    Note,
    Panel,
    ReferenceLine,
    look,
)
from optfish.findings.charts.axes import biomass_axis, flow_axis, over_time
from optfish.findings.phrases import percent
from optfish.findings.spread import quantiles
from optfish.policy.kinds.catalogue import Historical
from optfish.study.state_of_stocks import MemberStatus, StockStatus
from optfish.study.study import Study

FITTED = Look(colours.BLUE)
PAST = Look(colours.GREY)
_MEMBER = Look(colours.BLUE, marker="o", width=0, size=2.5, opacity=0.5)
_MSY = ReferenceLine(0, Look(colours.GREY, (4, 2), width=0.9), "at MSY")
_MOST_DOTS = 500


def relative_landings(study: Study) -> Chart | None:
    data = study.inputs.data.observations
    if data is None:
        return None
    years = data.first_year + np.arange(data.years)
    marks: list[Mark] = [
        Line(years, landed / np.nanmean(landed), look(place).dotted, name)
        for place, (name, landed) in enumerate(zip(study.fishery.fished_names, data.landings.T, strict=True))
        if np.nansum(landed) > 0
    ]
    panel = over_time(study, "", Axis("landings over their mean", zero=True), [*marks, ReferenceLine(1)])
    return Chart(
        "Recorded landings, each over its own mean",
        "At 1, landings were at their mean, and at 2 twice that. On this scale the good and bad times of "
        "large and small fleets can be compared.",
        [panel] if marks else [],
    )


def fit(study: Study) -> Chart | None:
    if study.history is None:
        return None
    panels = []
    landed = study.history.path().yearly("landings")[..., 0]
    unit = study.units.time
    for series in study.fitted_series:
        marks = [Line(series.years, series.fitted, FITTED, "the fit")]
        up = Axis("index (its own units)", zero=True)
        if series.kind == "landings" and study.posterior:
            up = flow_axis(study)
        elif series.kind == "landings":
            of_stock = landed[:, study.fishery.fished_names.index(series.stock)]
            years = study.history.observations.first_year + np.arange(len(of_stock))
            marks.append(Line(years, of_stock, Look(colours.GREY, (4, 1.5), width=1.1), "the history"))
            up = flow_axis(study)
        marks.append(Line(series.years, series.observed, OBSERVED, "observed"))
        panels.append(over_time(study, series.name, up, marks))
    caption = "The nearer the solid line runs to the dots, the more of the record the model explains."
    if any(series.kind == "landings" for series in study.fitted_series):
        whose = "The fit" if study.posterior else "The fit holds fishing constant. The history then"
        caption += (
            f" {whose} gives each {unit} a rate of its own, so its closeness to the landings is no test of "
            "the model."
        )
    return Chart("The model against the data", caption, panels)


def band(study: Study, years: ArrayLike, by_member: Array) -> Band:
    low, _, high = quantiles(by_member, study.scenario.uncertainty.level)
    return Band(years, low, high, replace(PAST, opacity=0.22))


def past_lines(study: Study) -> str:
    return "the posterior's medians" if study.posterior else "the best fit"


def past_biomass(
    study: Study, place: int, last: int | None = None, banded: bool = True, central: bool = False
) -> list[Mark]:
    """A stock at the start of each year of its history, or of the `last` ones.

    A posterior is drawn at its medians, but for a line that leads on to plans, which start from its `central`
    case.
    """
    assert study.history is not None
    biomass = study.history.path().yearly_biomass[:, place, 0]
    shown = slice(last and -last - 1, None)
    if study.posterior and study.histories and not central:
        biomass = np.nanmedian(study.histories.path().yearly_biomass[:, place], axis=-1)
    years = (study.history.observations.first_year + np.arange(len(biomass), dtype=float))[shown]
    marks: list[Mark] = [Line(years, biomass[shown], PAST, "the history")]
    if banded and study.histories:
        marks.append(band(study, years, study.histories.path().yearly_biomass[shown, place]))
    return marks


def past_pressure(study: Study, stock: str) -> list[Mark]:
    """Over its level at MSY or, for a stock that has none, as the rate itself."""
    assert study.history is not None
    years = study.history.observations.first_year + np.arange(len(study.history.rates), dtype=float)
    if stock not in study.status:
        rates = study.history.path().yearly("effort")[:, study.fishery.fished_names.index(stock), 0]
        return [Line(years, rates, PAST, "the history")]
    marks: list[Mark] = [
        Line(years, study.status[stock].pressure_ratio, PAST, "the history"),
        replace(_MSY, value=1),
    ]
    members = study.member_status.get(stock)
    return [*marks, band(study, years, members.pressure_ratio)] if members else marks


def at_msy(study: Study, stock: str) -> list[Mark]:
    """The scenario's own level, since a pool's may be of other kinds of biomass."""
    own = study.own_status
    return [replace(_MSY, value=own[stock].msy_biomass)] if stock in own else []


def history(study: Study) -> Chart | None:
    """Unless a policy replays it, and so shows it already, with no bands to add."""
    replayed = any(isinstance(policy, Historical) for policy in study.policies.values())
    if study.history is None or (replayed and not (study.histories or study.scenario.is_pooled)):
        return None
    panels = []
    for place, name in enumerate(study.fishery.stock_names):
        panels.append(
            over_time(study, name, biomass_axis(study), [*past_biomass(study, place), *at_msy(study, name)])
        )
        if name in study.member_status:
            up = Axis("fishing / fishing at MSY", zero=True)
            panels.append(over_time(study, f"fishing of {name}", up, past_pressure(study, name)))
    caption = f"Biomass at the start of each {study.units.time}. It is inferred from the data, not measured."
    level = percent(study.scenario.uncertainty.level)
    if study.scenario.is_pooled:
        caption += (
            " Biomass is the base's alone, and fishing is the median of the pool. "
            f"Any shading holds {level} of their plausible fits."
        )
    elif study.histories:
        caption += f" Lines are {past_lines(study)}, and shading holds {level} of the plausible fits."
    return Chart("The stocks' history, by the model", caption, panels)


def kobe(study: Study) -> Chart:
    caption = (
        "The line follows a stock through time, against its levels at the maximum sustainable yield (MSY). "
        "Left of 1 the stock is overfished. Above 1 it is being fished too hard. The lower right is safe."
    )
    if study.scenario.is_pooled:
        caption += " The line is the median over the pool of alternatives."
    if study.member_status:
        caption += " A few plausible fits may lie beyond the axes."
    panels = [_kobe(name, status, study.member_status.get(name)) for name, status in study.status.items()]
    return Chart("Stock status (Kobe plot)", caption, panels)


def _kobe(name: str, status: StockStatus, members: MemberStatus | None) -> Panel:
    across = status.biomass_ratio
    up = status.pressure_ratio
    cloud = np.array([members.biomass_ratio[-1], members.pressure_ratio[-1]]) if members else np.zeros((2, 1))
    reach = np.nanquantile(cloud, 0.98, axis=1)
    right, top = (
        max(2.0, 1.1 * float(np.nanmax([*ratios, far])))
        for ratios, far in zip((across, up), reach, strict=True)
    )
    bad, mixed, good = (
        Look(colour, opacity=0.3) for colour in (colours.VERMILION, colours.YELLOW, colours.SKY)
    )
    marks: list[Mark] = [
        Box((1, right), (0, 1), good, "safe"),
        Box((0, 1), (0, 1), mixed, "overfished, or fished too hard"),
        Box((1, right), (1, top), mixed),
        Box((0, 1), (1, top), bad, "both"),
    ]
    if members:
        marks.append(
            Line(cloud[0, :_MOST_DOTS], cloud[1, :_MOST_DOTS], _MEMBER, "latest, in each plausible fit")
        )
    marks.append(Line(across, up, Look(colours.GREY, marker="o", width=1, size=2.5)))
    for place, marker, label in ((0, "s", "first"), (-1, "o", "latest")):
        point = replace(OBSERVED, marker=marker, size=7, colour=colours.BLACK if place else colours.GREY)
        marks.append(Line([across[place]], [up[place]], point, label))
        marks.append(
            Note(across[place], up[place], f"{status.years[place]:.0f}", left=across[place] > 0.8 * right)
        )
    x = Axis("biomass / biomass at MSY", limits=(0, right))
    y = Axis("fishing / fishing at MSY", limits=(0, top))
    return Panel(name, x, y, marks, 2.8)
