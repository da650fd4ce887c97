"""The parameters that vary in time, and whether the data support that."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.errors import listed
from optfish.findings.blocks import RATIO, Column, FindingTable, Number, NumberInterval, Row
from optfish.study.study import Study

_ANSWERS = {True: "yes", False: "no", None: "not tested"}


def variation(study: Study) -> FindingTable | None:
    if not study.varying:
        return None
    level = study.scenario.uncertainty.level
    rows: list[Row] = []
    for symbol, course in study.varying.items():
        for cause in course.causes:
            interval = None if cause.interval is None else NumberInterval(*cause.interval, level)
            rows.append((symbol, cause.cause, Number(cause.factor, interval), _ANSWERS[cause.is_supported]))
    columns = [
        Column("Parameter", groups=True),
        Column("Varies by"),
        Column("Factor", RATIO),
        Column("Supported by the data", short="supported"),
    ]
    guide = (
        "The data support a cause if the interval of its factor leaves out 1. A covariate's factor is for "
        "one standard deviation more of it. MSY and the status follow each year's values."
    )
    return FindingTable("Parameters that vary in time", columns, rows, list(_notes(study)), guide)


def _notes(study: Study) -> Iterator[str]:
    if not study.ensemble and not study.intervals:
        yield 'For an interval, set fit.inference = "posterior" or uncertainty.profile = true.'
    if study.retrospective is None:
        return
    with_it, without = study.retrospective.mase, study.skill_without_variation
    for series in (name for name in with_it if name in without):
        verb = "improves" if with_it[series] < without[series] else "does not improve"
        yield (
            f"Letting {listed(study.varying)} vary {verb} the forecast of {series}: its error (MASE) is "
            f"{RATIO(with_it[series])} with the variation, and {RATIO(without[series])} without."
        )
