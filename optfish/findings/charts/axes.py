"""The axes that a study's charts share."""

from __future__ import annotations

from optfish.dynamics.fishery import Stock
from optfish.findings.chart import Axis
from optfish.findings.phrases import flow_unit
from optfish.models.outline import outline
from optfish.study.study import Study


def time_axis(study: Study) -> Axis:
    return Axis(study.units.time, whole=True)


def biomass_axis(study: Study, name: str = "biomass") -> Axis:
    return Axis(f"{name} ({study.units.biomass})", zero=True)


def flow_axis(study: Study, name: str = "landings") -> Axis:
    return Axis(f"{name} ({flow_unit(study)})", zero=True)


def rate_name(study: Study, stock: Stock) -> str:
    """What a fleet's costs are charged on, in the model's own words."""
    model = study.horizon.fishery.model
    if effort := outline(model).effort_states.get(stock.state):
        return f"{model.states[effort].meaning}, {effort}"
    symbol, control = next(pair for pair in model.controls.items() if pair[1].state == stock.state)
    if control.catchability and study.horizon.numbers.get(control.catchability) == 1:
        return f"harvest rate, {symbol}"
    return f"{control.meaning}, {symbol}"
