"""Where the stocks would balance at the fitted values, and whether they would stay there."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.dynamics.steady.restless import no_steady_state
from optfish.errors import listed
from optfish.findings.blocks import ROUGH, Column, FindingTable, Passage, Row
from optfish.rounding import number
from optfish.study.study import Study


def equilibria(study: Study) -> FindingTable | Passage:
    fishery = study.fishery
    stability = study.stability
    states = study.fishery.model.shown
    if stability.restless:
        return Passage([no_steady_state(fishery.model, stability.restless)])
    names = {symbol: fishery.names.get(symbol, symbol) for symbol in states}
    columns = [
        Column(names[symbol], ROUGH, study.units.biomass)
        if symbol in fishery.model.stocks
        else Column(meaning, ROUGH)
        for symbol, meaning in states.items()
    ]
    rows = list[Row]()
    lines = []
    for equilibrium in stability.equilibria:
        kind = (
            equilibrium.kind
            if equilibrium.kind.startswith("saddle")
            else f"{equilibrium.stability} {equilibrium.kind}"
        )
        kind = kind.replace(" degenerate", "")
        rows.append((kind, *(equilibrium.state[symbol] for symbol in states)))
        sizes = ", ".join(f"{names[symbol]} {number(equilibrium.state[symbol])}" for symbol in states)
        lines.append(f"Equilibrium at {sizes}: {kind}.")
    tests = [
        f"{fishery.model.conditions[name].formula} = {number(value, 3)} ({name})"
        for name, value in stability.conditions.items()
    ]
    tested = [f"Stability, met below 1: {listed(tests)}."] if tests else []
    cycle = list(_yearly_cycle(study))
    if fishery.model.is_structured:
        caption = "Under constant fishing the stocks would come back to these sizes year after year."
    else:
        caption = "Here the stocks would balance under constant fishing, with any seasons averaged out."
    return FindingTable(
        "Equilibria",
        [Column("Stability"), *columns],
        rows,
        [*tested, *cycle],
        caption,
        in_short=[Passage([*tested, *lines, *cycle])],
    )


def _yearly_cycle(study: Study) -> Iterator[str]:
    cycle = study.stability.yearly_cycle
    annual = study.fishery.stepping == "annual"
    seasonal = any(season.length < 12 for season in study.fishery.seasons.values())
    if not cycle or not (annual or seasonal):
        return
    cause = "yearly steps" if annual else "seasons"
    stocks = "every stock" if cycle.persists else "not every stock"
    if cycle.multipliers:
        # A state that the year's end sets afresh has a multiplier of 0, but for rounding.
        sizes = listed(number(round(abs(multiplier), 12), 3) for multiplier in cycle.multipliers)
        yield f"With {cause}, {stocks} persists; the yearly cycle's Floquet multipliers have size {sizes}."
    else:
        yield f"With {cause}, {stocks} persists; there is no yearly cycle with every stock."
