"""Profit, the frontier and shadow prices."""

from __future__ import annotations

import numpy as np

from optfish.errors import NoSolutionError
from optfish.findings import colours
from optfish.findings.blocks import Passage
from optfish.findings.chart import Axis, Box, Chart, Line, Look, Mark, Note, Panel, Rule, policy_looks
from optfish.findings.charts.axes import in_rows, over_time
from optfish.findings.phrases import MoneyScale, money_scale, percent
from optfish.findings.ranking import merit
from optfish.rounding import number
from optfish.study.study import Study


def profit(study: Study) -> Chart | None:
    if (baseline := study.baseline) is None or baseline.npv is None or len(study.plans) < 2:
        return None
    money, looks, fished = money_scale(study), policy_looks(study.plans), study.fishery.fished_names
    plans, panels = list(study.plans.values())[1:], []
    for stock in (*fished, *[None] * (len(fished) > 1)):
        marks: list[Mark] = [Rule(0, Look(width=1), upright=True)]
        changes = [(merit(plan, stock) - merit(baseline, stock)) / money.size for plan in plans]
        for row, (plan, change) in enumerate(zip(plans, changes, strict=True)):
            marks.append(Box((0, change), (row - 0.32, row + 0.32), looks[plan.name]))
            if (gain := plan.gain(baseline, stock)) is not None:
                marks.append(Note(max(change, 0), row, percent(gain, signed=True)))
        low, high = min(0, *changes), max(0, *changes)
        span = high - low or 1.0
        x = Axis(f"change in NPV ({money.unit})", limits=(low - 0.05 * span, high + 0.28 * span))
        panels.append(in_rows(stock or "all fleets together", x, [plan.name for plan in plans], marks))
    return Chart(
        "Profit against the baseline",
        f"A bar to the right is a gain in net present value (NPV) over “{baseline.name}”, and a bar to the "
        "left is a loss.",
        panels,
    )


def frontier(study: Study) -> Chart | Passage | None:
    """It only adds to a study, so its failure is something to tell and not to raise."""
    try:
        if (found := study.frontier) is None:
            return None
    except NoSolutionError as error:
        return Passage([f"The frontier could not be traced: {error.reason}"])
    money, time = MoneyScale.of(found.npv.sum(axis=1), study.units.money), study.units.time
    first, second = found.npv.T / money.size
    marks: list[Mark] = [Line(first, second, Look(colours.GREY).dotted, "the frontier")]
    for name, look in policy_looks(study.plans).items():
        x, y = study.plans[name].run.present_value(found.years)[:2, 0] / money.size
        if study.plans[name] is study.baseline:
            marks += [Rule(y), Rule(x, upright=True)]
        marks.append(Line([x], [y], Look(look.colour, marker=look.marker, width=0, size=8), name))
    caps = " and ".join(
        f"{number(cap, 3)} for {name}" for name, cap in zip(found.stocks, found.max_rate, strict=True)
    )
    caption = (
        "The line is the most that one fleet can earn for each profit of the other's. Both gain above and to "
        "the right of the dotted lines, which cross at the baseline. "
        "The only limits on the line are rates of "
        f"at most {caps}, so a policy that fishes harder may lie beyond it."
    )
    if found.years != study.horizon.reported:
        caption += (
            f" Profit here is over {found.years} {time}s, and in the tables over {study.horizon.reported}."
        )
    if len(study.fishery.fished) > 2:
        caption += " The other fleets fish as suits these two, whatever they earn."
    if found.missed:
        caption += f" {found.missed} of its points could not be solved and are left out."
    across, up = (Axis(f"{name} NPV ({money.unit})") for name in found.stocks)
    return Chart(
        "The frontier: the trade-off between the fleets", caption, [Panel("", across, up, marks, 3.0)]
    )


def shadow_prices(study: Study) -> Chart:
    """Only those in money: under an objective of landings they are in another unit."""
    horizon, looks, panels = study.horizon, policy_looks(study.plans), []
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
            panels.append(over_time(study, stock, up, marks))
    return Chart(
        "Shadow prices: what a fish is worth in the sea",
        "What one more unit of a stock would add to an optimised policy's objective, "
        "discounted to the start. "
        "The higher it is, the more reason to leave the stock unfished. Below zero, more of the stock would "
        "harm another fleet, or make a limit harder to meet, by more than it would earn.",
        panels,
    )
