"""Profit, the frontier and shadow prices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from optfish.errors import NoSolutionError
from optfish.findings import colours
from optfish.findings.blocks import Passage
from optfish.findings.chart import (
    Axis,
    Box,
    Chart,
    Line,
    Look,
    Mark,
    Note,
    Panel,
    ReferenceLine,
    policy_looks,
)
from optfish.findings.charts.axes import changes, in_rows, over_time
from optfish.findings.phrases import MoneyScale, money_scale, percent
from optfish.findings.ranking import outside_the_fleets, parties
from optfish.policy.optimal.frontier import Frontier
from optfish.rounding import number
from optfish.study.study import Study

_FEW_PANELS = 3


def profit(study: Study) -> Chart | None:
    baseline = study.baseline
    if baseline is None or baseline.npv is None or len(study.plans) < 2:
        return None
    money = money_scale(study)
    looks = policy_looks(study.plans)
    plans = list(study.plans.values())[1:]
    party_names, values = zip(*parties(study, baseline, study.plans), strict=True)
    usual = np.array(values)
    gains = np.array([[value for _, value in parties(study, plan, study.plans)] for plan in plans]) - usual
    low, high = min(0, gains.min()) / money.size, max(0, gains.max()) / money.size
    span = high - low or 1.0
    x = Axis(f"change in present value ({money.unit})", limits=(low - 0.05 * span, high + 0.28 * span))

    def bar(plan: int, party: int, row: int) -> Iterator[Mark]:
        change = gains[plan, party]
        yield Box((0, change / money.size), (row - 0.32, row + 0.32), looks[plans[plan].name])
        if usual[party] > 0:
            yield Note(max(change / money.size, 0), row, percent(change / usual[party], signed=True))

    names = [plan.name for plan in plans]
    zero = ReferenceLine(0, Look(width=1), upright=True)
    by_policy = len(party_names) > max(len(plans), _FEW_PANELS)
    panels = []
    if by_policy:
        for plan, name in enumerate(names):
            bars = [mark for party in range(len(party_names)) for mark in bar(plan, party, row=party)]
            panels.append(in_rows(name, x, party_names, [zero, *bars]))
    else:
        for party, name in enumerate(party_names):
            bars = [mark for plan in range(len(plans)) for mark in bar(plan, party, row=plan)]
            panels.append(in_rows(name, x, names, [zero, *bars]))
    others = outside_the_fleets(study, baseline, study.plans)
    return Chart(
        "Gains and losses against the baseline" if others else "Profit against the baseline",
        f"A bar to the right is a gain in present value over “{baseline.name}”, and a bar to the left is a "
        "loss. A percentage is of what the baseline gives.",
        panels,
    )


def frontier(study: Study) -> Chart | Passage | None:
    """It only adds to a study, so its failure is something to tell and not to raise."""
    try:
        traced = study.frontier
    except NoSolutionError as error:
        return Passage([f"The frontier could not be traced: {error.reason}"])
    if traced is None:
        return None
    money = MoneyScale.of(traced.npv.sum(axis=1), study.units.money)
    first, second = traced.npv.T / money.size
    marks: list[Mark] = [Line(first, second, Look(colours.GREY).dotted, "the frontier")]
    for name, look in policy_looks(study.plans).items():
        x, y = study.plans[name].run.present_value(traced.years)[:2, 0] / money.size
        if study.plans[name] is study.baseline:
            marks += [ReferenceLine(y), ReferenceLine(x, upright=True)]
        marks.append(Line([x], [y], Look(look.colour, marker=look.marker, width=0, size=8), name))
    across, up = (Axis(f"{name} NPV ({money.unit})") for name in traced.stocks)
    caption = " ".join(_frontier_caption(study, traced))
    return Chart(
        "The frontier: the trade-off between the fleets", caption, [Panel("", across, up, marks, 3.0)]
    )


def _frontier_caption(study: Study, traced: Frontier) -> Iterator[str]:
    caps = " and ".join(
        f"{number(cap, 3)} for {name}" for name, cap in zip(traced.stocks, traced.max_rate, strict=True)
    )
    yield "The line is the most that one fleet can earn for each profit of the other's."
    yield "Both gain above and to the right of the dotted lines, which cross at the baseline."
    yield (
        f"The only limits on the line are rates of at most {caps}, so a policy that fishes harder may lie "
        "beyond it."
    )
    reported = study.horizon.reported
    if traced.years != reported:
        yield f"Profit here is over {traced.years} {study.units.time}s, and in the tables over {reported}."
    if any(plan.tax for plan in study.plans.values()):
        yield "The line has no tax."
    if not all(change.foreseen for change in study.horizon.changes):
        yield "It foresees every change."
    if len(study.fishery.fleets) > 2:
        yield "The other fleets fish as suits these two, whatever they earn."
    if traced.missed:
        yield f"{traced.missed} of its points could not be solved and are left out."


def shadow_prices(study: Study) -> Chart:
    """Only those in money: under an objective of landings they are in another unit."""
    horizon = study.horizon
    looks = policy_looks(study.plans)
    panels = []
    for place, stock in enumerate(study.fishery.stock_names):
        marks: list[Mark] = []
        for name, plan in study.plans.items():
            optimum = plan.optimum
            if (
                optimum
                and optimum.shadow_prices is not None
                and getattr(plan.policy, "objective", "") != "landings"
            ):
                shown = np.flatnonzero((optimum.times % 1 == 0) & (optimum.times <= horizon.reported))
                times = horizon.first_year + optimum.times[shown]
                marks.append(Line(times, optimum.shadow_prices[shown, place], looks[name].line, name))
        if marks:
            up = Axis(f"present value ({study.units.money}/{study.units.biomass})", zero=True)
            panels.append(over_time(study, stock, up, [*changes(study), *marks]))
    return Chart(
        "Shadow prices: what a fish is worth in the sea",
        "What one more unit of a stock would add to an optimised policy's objective, "
        "discounted to the start. "
        "The higher it is, the more reason to leave the stock unfished. Below zero, more of the stock would "
        "harm another fleet, or make a limit harder to meet, by more than it would earn.",
        panels,
    )
