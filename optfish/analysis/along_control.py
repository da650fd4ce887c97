"""The analysis of one fleet along its control."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optfish.analysis.past_years.accounts import Accounts, accounts
from optfish.analysis.past_years.catch_series import Records, regressions
from optfish.analysis.past_years.regressions import Regression
from optfish.analysis.past_years.status import Status, status
from optfish.analysis.run_end import Outcome
from optfish.analysis.taxes_and_licences import Taxes, taxes
from optfish.analysis.thresholds import Branch, Threshold, branches, thresholds
from optfish.analysis.yields import LevelRange, LongRunYield, YieldPoint
from optfish.dynamics.fishery import Fishery, NamedStock
from optfish.dynamics.steady.branches import Arc, arcs
from optfish.dynamics.steady.reference_points import Money, ReferencePoint, SteadyFleet
from optfish.models.declaration import Model
from optfish.models.outline import outline
from optfish.models.variants import open_loop


@dataclass(frozen=True)
class FleetAnalysis:
    """What happens along one fleet's control, with the other controls held."""

    stock: NamedStock
    control: str
    thresholds: tuple[Threshold, ...]
    branches: tuple[Branch, ...]
    persistence: tuple[LevelRange, ...]
    """The levels at which all stocks can persist, steadily or in a cycle."""
    effort: str
    """The symbol that `curve` runs along: the control or, under feedback, the effort held constant."""
    curve: tuple[YieldPoint, ...]
    reference_points: dict[str, ReferencePoint | None]
    """Keys: "msy"; with a price "mey" and "open_access"; with a discount rate too, "osy"."""
    on_cycles: tuple[str, ...]
    """The reference points that are means over a cycle."""
    taxes: Taxes | None
    status: Status | None
    regressions: tuple[Regression, ...]
    accounts: Accounts | None


def along_control(
    fishery: Fishery,
    stock: NamedStock,
    values: Mapping[str, float],
    money: Money | None,
    discount_rate: float | None,
    records: Records | None,
    run: Outcome | None,
) -> FleetAnalysis:
    """One fleet's thresholds, yield curve and reference points.

    Under feedback, thresholds are levels of the target, while yields are those of a constant effort.
    """
    model = fishery.model
    control = stock.control
    assert control is not None
    effort = outline(model).effort_states.get(stock.symbol, control)
    has_feedback = effort != control
    control_arcs = arcs(model, values, control)
    long_run = LongRunYield(model, values, control, control_arcs, money)
    # Slow feedback takes too long to settle at every level. A short run still shows who persists.
    curve = long_run.curve(steps=1000) if has_feedback else long_run.curve()
    diagram = branches(model, values, control, control_arcs, np.array([point.level for point in curve]))
    persistence = long_run.persistence(curve, diagram)
    current = next(point for point in curve if point.level == values[control])
    if run and run.kind not in ("boundless", "unsettled"):
        current = replace(current, biomass=run.mean_biomass, effort=run.mean_effort[stock.symbol])

    effort_model = model
    effort_arcs = control_arcs
    if has_feedback:
        effort_model = open_loop(model)
        held = {**values, **_resting_efforts(model, control_arcs, values[control]), effort: current.effort}
        effort_arcs = arcs(effort_model, held, effort)
        long_run = LongRunYield(effort_model, held, effort, effort_arcs, money)
        curve = long_run.curve()
    steady = SteadyFleet(effort_model, effort, effort_arcs, money)
    points, on_cycles = _reference_points(steady, long_run, curve, money, discount_rate)
    if has_feedback:
        effort_row = list(model.states).index(effort)
        for name, point in points.items():
            if point:
                target = None if name in on_cycles else _target(control_arcs, effort_row, point)
                points[name] = replace(point, level=target)

    catchability = values.get(model.controls[control].catchability or "")
    stock_row = list(effort_model.states).index(stock.symbol)
    return FleetAnalysis(
        stock=stock,
        control=control,
        thresholds=thresholds(fishery, control_arcs),
        branches=diagram,
        persistence=persistence,
        effort=effort,
        curve=curve,
        reference_points=points,
        on_cycles=on_cycles,
        taxes=taxes(points["msy"]),
        status=status(stock.name, stock.symbol, points["msy"], current, records, catchability),
        regressions=regressions(records) if records else (),
        accounts=accounts(records, stock_row, effort_arcs, curve, money) if records else None,
    )


def _resting_efforts(model: Model, control_arcs: Sequence[Arc], level: float) -> dict[str, float]:
    """Where each effort under feedback rests, with all stocks present, at a `level` of the control."""
    efforts = outline(model).effort_states.values()
    for arc in control_arcs:
        resting = arc.at(level) if arc.coexisting else None
        if resting:
            state = dict(zip(model.states, resting.state.tolist(), strict=True))
            return {name: state[name] for name in efforts}
    return dict.fromkeys(efforts, 0.0)


def _reference_points(
    steady: SteadyFleet,
    long_run: LongRunYield,
    curve: Sequence[YieldPoint],
    money: Money | None,
    discount_rate: float | None,
) -> tuple[dict[str, ReferencePoint | None], tuple[str, ...]]:
    """The reference points by name, and the names of those at which a cycle beats every equilibrium."""
    points = {"msy": steady.msy()}
    cycling = {"msy": long_run.on_cycles(curve, points["msy"], lambda point: point.yield_)}
    if money:
        points |= {"mey": steady.mey(), "open_access": steady.open_access()}
        cycling["mey"] = long_run.on_cycles(curve, points["mey"], lambda point: point.rent)
        if discount_rate is not None:
            points["osy"] = steady.osy(discount_rate)
    cycling = {name: point for name, point in cycling.items() if point}
    return points | cycling, tuple(cycling)


def _target(control_arcs: Sequence[Arc], row: int, wanted: ReferencePoint) -> float | None:
    """The level of a feedback rule's target at which the effort, in a `row` of the states, rests."""
    together = (arc for arc in control_arcs if arc.coexisting)
    places = [point for arc in together for point in arc.roots(lambda p: p.state[row] - wanted.effort)]
    best = min(places, key=lambda point: abs(point.local.landings.sum() - wanted.yield_), default=None)
    return best.level if best else None
