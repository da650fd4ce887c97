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
from optfish.analysis.yields import LongRunYield, Range, YieldPoint
from optfish.dynamics.fishery import Fishery, NamedStock
from optfish.dynamics.steady.branches import Arc, arcs
from optfish.dynamics.steady.reference_points import Money, ReferencePoint, SteadyFleet
from optfish.models.outline import outline
from optfish.models.variants import open_loop


@dataclass(frozen=True)
class FleetAnalysis:
    """What happens along one fleet's control, with the other controls held."""

    stock: NamedStock
    control: str
    thresholds: tuple[Threshold, ...]
    branches: tuple[Branch, ...]
    persistence: tuple[Range, ...]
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
    """Under feedback, thresholds are levels of the target, while yields are those of a constant effort."""
    model, control = fishery.model, stock.control
    assert control is not None
    feedback = outline(model).effort_states
    effort = feedback.get(stock.symbol, control)
    found = arcs(model, values, control)
    long_run = LongRunYield(model, values, control, found, money)
    # Slow feedback takes too long to settle at every level. A short run still shows who persists.
    curve = long_run.curve(steps=1000) if effort != control else long_run.curve()
    drawn = branches(model, values, control, found, np.array([point.level for point in curve]))
    persistence = long_run.persistence(curve, drawn)
    now = next(point for point in curve if point.level == values[control])
    if run and run.kind not in ("boundless", "unsettled"):
        now = replace(now, biomass=run.mean_biomass, effort=run.mean_effort[stock.symbol])

    fixed, fixed_arcs = model, found
    if effort != control:
        fixed = open_loop(model)
        # Other fleets' efforts are held where their feedback would have them rest.
        resting = next(filter(None, (arc.at(values[control]) for arc in found if arc.coexisting)), None)
        state = dict(zip(model.states, resting.state.tolist(), strict=True)) if resting else {}
        held = {**values, **{name: state.get(name, 0.0) for name in feedback.values()}, effort: now.effort}
        fixed_arcs = arcs(fixed, held, effort)
        long_run = LongRunYield(fixed, held, effort, fixed_arcs, money)
        curve = long_run.curve()
    steady = SteadyFleet(fixed, effort, fixed_arcs, money)
    points, on_cycles = _reference_points(steady, long_run, curve, money, discount_rate)
    if effort != control:
        row = list(model.states).index(effort)
        points = {
            name: point and replace(point, level=None if name in on_cycles else _target(found, row, point))
            for name, point in points.items()
        }
    catchability = values.get(model.controls[control].catchability or "")
    row = list(fixed.states).index(stock.symbol)
    return FleetAnalysis(
        stock,
        control,
        thresholds(fishery, found),
        drawn,
        persistence,
        effort,
        curve,
        points,
        on_cycles,
        taxes(points["msy"]),
        status(stock.name, stock.symbol, points["msy"], now, records, catchability),
        regressions(records) if records else (),
        accounts(records, row, fixed_arcs, curve, money) if records else None,
    )


def _reference_points(
    steady: SteadyFleet,
    long_run: LongRunYield,
    curve: Sequence[YieldPoint],
    money: Money | None,
    discount_rate: float | None,
) -> tuple[dict[str, ReferencePoint | None], tuple[str, ...]]:
    points = {"msy": steady.msy()}
    cycling = {"msy": long_run.on_cycles(curve, points["msy"], lambda point: point.yield_)}
    if money:
        points |= {"mey": steady.mey(), "open_access": steady.open_access()}
        cycling["mey"] = long_run.on_cycles(curve, points["mey"], lambda point: point.rent)
        if discount_rate is not None:
            points["osy"] = steady.osy(discount_rate)
    cycling = {name: point for name, point in cycling.items() if point}
    return points | cycling, tuple(cycling)


def _target(found: Sequence[Arc], row: int, wanted: ReferencePoint) -> float | None:
    """The level of a feedback rule's target at which the effort, in a `row` of the states, rests."""
    together = (arc for arc in found if arc.coexisting)
    places = [point for arc in together for point in arc.roots(lambda p: p.state[row] - wanted.effort)]
    best = min(places, key=lambda point: abs(point.local.landings.sum() - wanted.yield_), default=None)
    return best.level if best else None
