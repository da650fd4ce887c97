"""From a scenario to the analysis of its model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optfish.analysis.analyse import Analysis, Money, Records, analyse, regression_estimates
from optfish.estimation.effort import in_other_units
from optfish.estimation.history import History
from optfish.inputs.loading import Inputs
from optfish.inputs.scenario.model_setup import set_by_catch
from optfish.rounding import number
from optfish.study.fleet_history import by_fleet
from optfish.study.horizons import central_values, economics


def analysis(inputs: Inputs, fit_history: Callable[[], History | None]) -> Analysis:
    """At the values that policies would use. With data and no ranges, what is missing comes from a
    regression."""
    scenario, fishery, model = inputs.scenario, inputs.fishery, inputs.fishery.model
    given = {*model.completed(inputs.fixed), *set_by_catch(scenario, model)}
    history = fit_history() if scenario.ranges or set(model.symbols) <= given else None
    records, values = _records(inputs, history), central_values(inputs, history)
    if records and not {*model.parameters, *model.controls} <= set(values):
        values = regression_estimates(fishery, records, inputs.fixed)
        records = {name: replace(own, control=own.nominal_effort) for name, own in records.items()}
    notes = []
    if history and any(values[name] != value for name, value in history.values.items()):
        records = {name: replace(own, biomass=None) for name, own in records.items()}
        notes.append("The diet is not that of the history, so a stock's status is that of the long run.")
    rate = scenario.economics.discount_rate
    past = by_fleet(inputs, history.as_members)[1] if history else None
    calibrated = economics(inputs, past)
    if scenario.changes or any(stock.demand for stock in scenario.stocks.values()):
        notes.append(
            "Changes and demand act on policies only. These figures are for steady conditions and prices."
        )
    money = {}
    for catch, (fleet, name) in enumerate(fishery.catches.names):
        place, own = fishery.catches.fleet[catch], scenario.fleet(fleet)
        if fishery.fleets[place].catches != {name: 1} or len(fishery.fleets_on(name)) > 1:
            if (
                own.price
                and (note := f"Money for {name} is left out, since its rate is no one fleet's.") not in notes
            ):
                notes.append(note)
            continue
        costs, given_price = [own.cost_linear, own.cost_quadratic], own.price.get(name)
        if calibrated is not None and np.isfinite(calibrated.linear[place, 0]):
            costs = [float(calibrated.linear[place, 0]), float(calibrated.quadratic[place, 0])]
        price = (
            given_price
            if isinstance(given_price, float) and scenario.stock(name).exchange_rate is None
            else None
        )
        if price is None and inputs.data.prices is not None:
            price = float(inputs.data.prices[-1, catch])
            notes.append(f"Money for {name} is at its last price, {number(price)}.")
        if price is not None and costs != [None, None]:
            money[name] = Money(price, costs[0] or 0.0, costs[1] or 0.0)
    found = analyse(
        fishery, values, money=money, discount_rate=rate, records=records, settings=scenario.analysis
    )
    return replace(found, units=scenario.units, notes=(*found.notes, *notes))


def _records(inputs: Inputs, history: History | None) -> dict[str, Records]:
    data, fishery = inputs.data.observations, inputs.fishery
    if data is None:
        return {}
    years, path, found = data.first_year + np.arange(data.years), history.path() if history else None, {}
    unlike = in_other_units(inputs.data.efforts, history) if history else {}
    for place, name in enumerate(fishery.fished_names):
        index = next((index.values[:-1] for index in data.indices if index.stock == name), None)
        effort, biomass, control, production = inputs.data.efforts.get(name), None, None, None
        if path is not None:
            biomass = path.typical_biomass[:, fishery.fished_places[place], 0]
            control = path.yearly("effort")[:, place, 0]
            if effort is not None and name not in unlike:
                control = np.where(np.isnan(effort), control, effort)
            if len(fishery.stocks) > 1:
                change = np.diff(path.yearly_biomass[:, fishery.fished_places[place], 0])
                production = path.yearly("landings")[:, place, 0] + change
        if not np.isnan(data.landings[:, place]).all():
            found[name] = Records(years, data.landings[:, place], effort, index, biomass, control, production)
    return found
