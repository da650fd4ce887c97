"""The axes and panels that charts share."""

from __future__ import annotations

from collections.abc import Sequence

from optfish.dynamics.fishery import NamedStock
from optfish.findings import colours
from optfish.findings.chart import Axis, Look, Mark, Panel, ShadedPeriod
from optfish.findings.phrases import flow_unit
from optfish.models.outline import outline
from optfish.study.study import Study

_CHANGES = (colours.ORANGE, colours.GREY, colours.SKY, colours.PURPLE, colours.GREEN, colours.YELLOW)


def over_time(study: Study, title: str, up: Axis, marks: Sequence[Mark], height: float = 2.5) -> Panel:
    return Panel(title, Axis(study.units.time, whole=True), up, marks, height)


def changes(study: Study, shift: float = 0.0) -> list[Mark]:
    """The years of each change. A plot that has a year's value at its number wants a `shift` of -0.5."""
    horizon = study.horizon
    marks = list[Mark]()
    start = study.interim.horizon.first_year if study.interim else horizon.first_year
    end = horizon.first_year + horizon.reported
    for name, change in study.scenario.changes.items():
        first = max(change.years[0], start)
        last = end if change.lasts else min(change.years[-1] + 1, end)
        if first < last:
            look = Look(_CHANGES[len(marks) % len(_CHANGES)], opacity=0.6)
            marks.append(
                ShadedPeriod(
                    (first + shift, last + shift), look, f"change: {name}", len(marks) % len(_CHANGES)
                )
            )
    return marks


def in_rows(title: str, across: Axis, names: Sequence[str], marks: Sequence[Mark], depth: float = 1) -> Panel:
    """The names go from the top down, each in a row that is `depth` lines deep."""
    up = Axis(names=names, limits=(len(names) - 0.4, -0.6))
    return Panel(title, across, up, marks, max(1.5, 0.7 + 0.22 * depth * len(names)))


def biomass_axis(study: Study, name: str = "biomass") -> Axis:
    return Axis(f"{name} ({study.units.biomass})", zero=True)


def flow_axis(study: Study, name: str = "landings") -> Axis:
    return Axis(f"{name} ({flow_unit(study)})", zero=True)


def rate_name(study: Study, stock: NamedStock) -> str:
    """What a fleet's costs are charged on, in the model's own words."""
    model = study.horizon.fishery.model
    effort = outline(model).effort_states.get(stock.state)
    if effort:
        return f"{model.states[effort].meaning}, {effort}"
    symbol, control = next(pair for pair in model.controls.items() if pair[1].state == stock.state)
    if control.catchability and study.horizon.first_values.get(control.catchability) == 1:
        return f"harvest rate, {symbol}"
    return f"{control.meaning}, {symbol}"
