"""From a scenario to the analysis of its model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optfish.analysis.analyse import Analysis, Money, Records, analyse, regression_estimates
from optfish.errors import listed
from optfish.estimation.effort import in_other_units
from optfish.estimation.history import History
from optfish.inputs.loading import Inputs
from optfish.inputs.scenario.model_setup import set_by_catch
from optfish.rounding import number
from optfish.study.fleet_history import by_fleet
from optfish.study.horizons import central_values, economics


def analysis(inputs: Inputs, fit_history: Callable[[], History | None]) -> Analysis:
    """The model's analysis, at the values that policies would use.

    With data and no ranges to fit in, a regression on the records supplies the values that are missing.
    """
    scenario = inputs.scenario
    fishery = inputs.fishery
    model = fishery.model
    given = {*model.completed(inputs.fixed), *set_by_catch(scenario, model)}
    can_be_fitted = scenario.ranges or set(model.symbols) <= given
    history = fit_history() if can_be_fitted else None
    records = _records(inputs, history)
    values = central_values(inputs, history)
    if records and not {*model.parameters, *model.controls} <= set(values):
        values = regression_estimates(fishery, records, inputs.fixed)
        records = {stock: replace(record, control=record.nominal_effort) for stock, record in records.items()}

    notes = []
    if history and any(values[name] != value for name, value in history.in_last_year(history.values).items()):
        records = {stock: replace(record, biomass=None) for stock, record in records.items()}
        notes.append("The diet is not that of the history, so a stock's status is that of the long run.")
    if history and scenario.varying:
        notes.append(f"These figures are for {listed(scenario.varying)} as in the last year of the data.")
    if scenario.changes or any(stock.demand for stock in scenario.stocks.values()):
        notes.append(
            "Changes and demand act on policies only. These figures are for steady conditions and prices."
        )
    money, money_notes = _money(inputs, history)
    analysed = analyse(
        fishery,
        values,
        money=money,
        discount_rate=scenario.economics.discount_rate,
        records=records,
        settings=scenario.analysis,
    )
    return replace(analysed, units=scenario.units, notes=(*analysed.notes, *notes, *money_notes))


def _money(inputs: Inputs, history: History | None) -> tuple[dict[str, Money], list[str]]:
    """The price and costs of each stock that has a fleet to itself, and notes on how they were chosen."""
    scenario = inputs.scenario
    fishery = inputs.fishery
    past = by_fleet(inputs, history.as_members)[1] if history else None
    calibrated = economics(inputs, past)
    money = {}
    notes: list[str] = []
    for catch, (fleet, stock) in enumerate(fishery.catches.names):
        place = fishery.catches.fleet[catch]
        settings = scenario.fleet(fleet)
        if fishery.fleets[place].catches != {stock: 1} or len(fishery.fleets_on(stock)) > 1:
            note = f"Money for {stock} is left out, since its rate is no one fleet's."
            if settings.price and note not in notes:
                notes.append(note)
            continue

        given_price = settings.price.get(stock)
        if isinstance(given_price, float) and scenario.stock(stock).exchange_rate is None:
            price = given_price
        elif inputs.data.prices is not None:
            price = float(inputs.data.prices[-1, catch])
            notes.append(f"Money for {stock} is at its last price, {number(price)}.")
        else:
            continue

        linear, quadratic = settings.cost_linear, settings.cost_quadratic
        if calibrated is not None and np.isfinite(calibrated.linear[place, 0]):
            linear = float(calibrated.linear[place, 0])
            quadratic = float(calibrated.quadratic[place, 0])
        if linear is not None or quadratic is not None:
            money[stock] = Money(price, linear or 0.0, quadratic or 0.0)
    return money, notes


def _records(inputs: Inputs, history: History | None) -> dict[str, Records]:
    """The yearly series of each stock that has landings on record, with what a history adds to them."""
    data = inputs.data.observations
    if data is None:
        return {}
    fishery = inputs.fishery
    years = data.first_year + np.arange(data.years)
    path = history.path() if history else None
    effort_in_other_units = in_other_units(inputs.data.efforts, history) if history else {}
    records = {}
    for place, stock in enumerate(fishery.fished_names):
        if np.isnan(data.landings[:, place]).all():
            continue
        index = next((index.values[:-1] for index in data.indices if index.stock == stock), None)
        effort = inputs.data.efforts.get(stock)
        biomass = control = production = None
        if path is not None:
            row = fishery.fished_places[place]
            biomass = path.typical_biomass[:, row, 0]
            control = path.yearly("effort")[:, place, 0]
            if effort is not None and stock not in effort_in_other_units:
                control = np.where(np.isnan(effort), control, effort)
            if len(fishery.stocks) > 1:
                production = path.yearly("landings")[:, place, 0] + np.diff(path.yearly_biomass[:, row, 0])
        records[stock] = Records(years, data.landings[:, place], effort, index, biomass, control, production)
    return records
