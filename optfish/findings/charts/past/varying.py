"""Each parameter that varies in time, year by year."""

from __future__ import annotations

from optfish.findings import colours
from optfish.findings.chart import Axis, Band, Chart, Line, Look, Mark
from optfish.findings.charts.axes import over_time
from optfish.findings.phrases import percent
from optfish.study.names import symbol_meanings
from optfish.study.study import Study

_LOOK = Look(colours.BLUE)


def courses(study: Study) -> Chart | None:
    if not study.varying:
        return None
    meanings = symbol_meanings(study.fishery)
    band_label = f"{percent(study.scenario.uncertainty.level)} of the plausible fits"
    panels = []
    for symbol, course in study.varying.items():
        marks: list[Mark] = [
            Line(course.years, course.value, _LOOK.dotted, "median" if study.posterior else "best fit")
        ]
        if course.low is not None and course.high is not None:
            marks.append(Band(course.years, course.low, course.high, _LOOK.pale, band_label))
        panels.append(over_time(study, f"{symbol}: {meanings[symbol]}", Axis(symbol, zero=True), marks, 2.1))
    return Chart(
        "How the parameters have varied",
        "The future goes on from the last year: a shift holds, a drift walks on, and a covariate takes its "
        "later rows or else the mean of its last five years.",
        panels,
    )
