"""The table of stocks and fleets, with their seasons, prices, costs and limits."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from optfish.findings.blocks import FINE, ROUGH, Column, FindingTable
from optfish.findings.topics.assumptions import calibrated
from optfish.study.study import Study


def stocks(study: Study) -> FindingTable:
    """A row for each fleet's catch of each stock, and one for a stock that is not fished."""
    units = study.units
    money = study.horizon.economics if study.plans else None
    prices_vary = money is not None and bool(np.ptp(money.prices_for(study.horizon.reported), axis=0).any())
    price_names = ("Lowest price", "Highest price") if prices_vary else ("Price",)
    columns = [
        Column("Stock", groups=True),
        Column("Fleet"),
        Column("Mortality per unit of rate", ROUGH),
        Column("Season"),
        Column("Costs"),
        *(Column(name, FINE, f"{units.money}/{units.biomass}") for name in price_names),
        Column("c1", FINE, units.money),
        Column("c2", FINE, units.money),
        Column("Limit", ROUGH, units.biomass),
    ]
    rows = [[cells.get(column.name, "") for column in columns] for cells in _rows(study)]
    return FindingTable("Stocks and fleets", columns, rows, guide=" ".join(_guide(study)))


def _rows(study: Study) -> Iterator[dict[str, str | float]]:
    """Each row's cells, by the name of their column. A stock's limit is on its first row."""
    for place, stock in enumerate(study.fishery.stock_names):
        catches = [catch for catch, (_, name) in enumerate(study.fishery.catches.names) if name == stock]
        rows = [_catch_cells(study, stock, catch) | _money_cells(study, catch) for catch in catches]
        if not rows:
            rows = [{"Stock": stock, "Season": "not fished"}]
        if study.plans:
            rows[0]["Limit"] = study.horizon.limits[place, 0]
        yield from rows


def _catch_cells(study: Study, stock: str, catch: int) -> dict[str, str | float]:
    fishery = study.fishery
    fleet = fishery.fleets[fishery.catches.fleet[catch]]
    cells: dict[str, str | float] = {"Stock": stock, "Season": str(fleet.season)}
    if not fishery.named_fleets:
        return cells
    if study.plans:
        factors = study.horizon.present.mix.factors[-1, :, 0]
        mortality = factors[catch % len(factors)]
    else:
        mortality = fleet.catches[stock]
    return cells | {"Fleet": fleet.name, "Mortality per unit of rate": mortality}


def _money_cells(study: Study, catch: int) -> dict[str, str | float]:
    money = study.horizon.economics if study.plans else None
    if money is None:
        return {}
    prices = money.prices_for(study.horizon.reported)[:, catch]
    cells = {"Price": prices.min(), "Lowest price": prices.min(), "Highest price": prices.max()}
    catches = study.fishery.catches
    if catch in catches.main:
        fleet = catches.fleet[catch]
        cells["Costs"] = "calibrated" if study.fishery.fleets[fleet].name in calibrated(study) else "given"
        cells["c1"] = money.linear[fleet, 0]
        cells["c2"] = money.quadratic[fleet, 0]
    return cells


def _guide(study: Study) -> Iterator[str]:
    if not study.plans:
        return
    if study.horizon.economics:
        yield "Fishing at the rate u costs (c1 + c2 × u) × u in a season."
        if len(study.fishery.catches) > len(study.fishery.fleets):
            yield "A fleet's costs stand beside its main stock."
    yield f"Unless the scenario sets it, a stock's limit is {default_limit(study)}."


def default_limit(study: Study) -> str:
    if study.history:
        return "the lowest biomass in its history, and at least a fifth of the highest"
    return "a fifth of its starting biomass"
