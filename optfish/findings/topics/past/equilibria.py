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
    states = study.fishery.model.states
    if stability.restless:
        return Passage([no_steady_state(fishery.model, stability.restless)])
    names = {symbol: fishery.names.get(symbol, symbol) for symbol in states}
    columns = [
        Column(names[symbol], ROUGH, study.units.biomass) if state.biomass else Column(state.meaning, ROUGH)
        for symbol, state in states.items()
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
    return FindingTable(
        "Equilibria",
        [Column("Stability"), *columns],
        rows,
        [*tested, *cycle],
        "Here the stocks would balance under constant fishing, with any seasons averaged out.",
        in_short=[Passage([*tested, *lines, *cycle])],
    )


def _yearly_cycle(study: Study) -> Iterator[str]:
    annual = study.fishery.stepping == "annual"
    yearly = study.stability.yearly_cycle
    if yearly and (annual or any(season.length < 12 for season in study.fishery.seasons.values())):
        cycle = "there is no yearly cycle with every stock"
        if yearly.multipliers:
            sizes = listed(number(abs(multiplier), 3) for multiplier in yearly.multipliers)
            cycle = f"the yearly cycle's Floquet multipliers have size {sizes}"
        how = "yearly steps" if annual else "seasons"
        yield f"With {how}, {'every' if yearly.persists else 'not every'} stock persists; {cycle}."
