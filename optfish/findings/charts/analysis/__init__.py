"""The charts of an analysis."""

from __future__ import annotations

import numpy as np

from optfish.analysis.along_control import FleetAnalysis
from optfish.analysis.analyse import Analysis
from optfish.analysis.past_years.accounts import Accounts
from optfish.analysis.region import Region
from optfish.analysis.run_end import Outcome
from optfish.dynamics.steady.reference_points import NAMES
from optfish.dynamics.units import Units
from optfish.findings import colours
from optfish.findings.chart import Axis, Band, Chart, Contour, Line, Look, Mark, Panel, ReferenceLine, look
from optfish.findings.charts.analysis.phase import phase_lines, phase_planes, state_label, up_to
from optfish.rounding import number

_THRESHOLDS = {"fold": ("s", "fold"), "transcritical": ("D", "transcritical"), "hopf": ("^", "Hopf")}
_POINTS = {
    "msy": Look(colours.ORANGE, marker="o", size=14),
    "mey": Look(colours.SKY, marker="s", size=9),
    "open_access": Look(colours.PURPLE, marker="v", size=9),
    "osy": Look(colours.GREEN, marker="D", size=7),
}


def analysis_charts(analysis: Analysis) -> dict[str, Chart]:
    """Names hold only the model's symbols, so they can serve as file names."""
    if len(analysis.fishery.model.states) == 1:
        charts = {"phase-line": phase_lines(analysis)}
    else:
        charts = {"phase-plane": phase_planes(analysis)}
        if analysis.outcome:
            charts["run"] = _run(analysis, analysis.outcome)
    for own in analysis.fisheries:
        charts[f"bifurcation-{own.control}"] = _bifurcation(analysis, own)
        charts[f"yield-{own.control}"] = _yield(analysis, own)
        if own.accounts:
            charts[f"accounts-{own.control}"] = _accounts(own.stock.name, own.accounts, analysis.units)
    if analysis.region:
        charts["stable-region"] = _region(analysis, analysis.region)
    return charts


def _control_label(analysis: Analysis, symbol: str) -> str:
    model = analysis.fishery.model
    return f"{(model.controls.get(symbol) or model.states[symbol]).meaning}, {symbol}"


def _bifurcation(analysis: Analysis, own: FleetAnalysis) -> Chart:
    given, panels = analysis.values[own.control], []
    if own.effort == own.control:
        right = 1.02 * own.curve[-1].level
    else:
        right = 1.1 * max((given, *(threshold.value for threshold in own.thresholds))) or 1.0
    # Equilibria that no fleet meets can be a hundred times larger, and would flatten the others.
    met = [b.states[b.levels <= right] for b in own.branches if b.stable or b.coexisting]
    for row, name in enumerate(analysis.fishery.model.states):
        marks: list[Mark] = []
        for branch in sorted(own.branches, key=lambda branch: branch.stable):
            drawn = Look(colours.VERMILION, (4, 1.6), width=1.2, opacity=1 if branch.coexisting else 0.45)
            label = "unstable" + ", a stock absent" * (not branch.coexisting)
            if branch.stable:
                drawn, label = Look(colours.BLUE, width=2), "stable"
            marks.append(Line(branch.levels, branch.states[:, row], drawn, label))
        for threshold in own.thresholds:
            marker, label = _THRESHOLDS[threshold.kind]
            marks.append(Line([threshold.value], [threshold.state[name]], Look(marker=marker).point, label))
        marks.append(ReferenceLine(given, label="as given", upright=True))
        top, label = (
            max((states[:, row].max(initial=0) for states in met), default=0),
            state_label(analysis, name),
        )
        across = Axis(_control_label(analysis, own.control), limits=(0, right))
        panels.append(Panel("", across, up_to(label, 1.1 * top) if top else Axis(label), marks, 2.9))
    caption = "Stocks settle on a solid line, and move away from a dashed one."
    return Chart(f"Equilibria against the fishing of {own.stock.name}", caption, panels)


def _yield(analysis: Analysis, own: FleetAnalysis) -> Chart:
    stocks, units = analysis.fishery.stocks, analysis.units
    levels = np.array([point.level for point in own.curve])
    landed = np.array([point.yield_ for point in own.curve])
    whole = np.array([point.all_persist for point in own.curve])
    # A stock is lost at the very edge of the range, which the line should still reach.
    edge = np.isin(levels, [0.0, *(threshold.value for threshold in own.thresholds)])
    whole |= edge & (np.append(whole[1:], False) | np.append(False, whole[:-1]))
    yields = [
        Line(levels, landed, Look(colours.GREY, width=1), "" if whole.all() else "a stock is lost"),
        Line(levels, np.where(whole, landed, np.nan), Look(), "all stocks persist"),
    ]
    if (cycling := np.array([point.cycling for point in own.curve])).any():
        yields.append(Line(levels[cycling], landed[cycling], Look(size=3.5).point, "mean over cycles"))
    for name, point in own.reference_points.items():
        if point and point.stable:
            label = NAMES[name].removeprefix("the ")
            yields.append(Line([point.effort], [point.yield_], _POINTS[name].point, label))
    biomass = np.array([[point.biomass[stock.state] for stock in stocks] for point in own.curve])
    peaks, sizes = biomass.max(axis=0), []
    # Stocks of very different sizes can share an axis only as shares.
    shares = bool(peaks.max() > 10 * peaks[peaks > 0].min(initial=np.inf))
    for place, (stock, peak) in enumerate(zip(stocks, peaks, strict=True)):
        label = stock.name + f" (peak {number(peak, 3)} {units.biomass})" * shares
        sizes.append(
            Line(levels, biomass[:, place] / (peak if shares and peak else 1), look(place).line, label)
        )
    along = Axis(_control_label(analysis, own.effort))
    size = Axis("mean biomass, as a share of its peak" if shares else f"mean biomass ({units.biomass})")
    return Chart(
        f"Long-run yield of {own.stock.name}",
        "What each constant level of fishing would land, and leave in the sea, once the stocks had settled.",
        [
            Panel("", along, Axis(f"yield ({units.biomass}/{units.time})"), yields, 2.9),
            Panel("", along, size, sizes),
        ],
    )


def _region(analysis: Analysis, region: Region) -> Chart:
    areas = (
        (region.feasible & ~region.stable, colours.ORANGE, "unstable equilibrium"),
        (region.stable, colours.SKY, "stable equilibrium"),
    )
    x, y = region.levels
    marks: list[Mark] = [
        Contour(x, y, cells - 0.5, Look(colour), label, filled=True)
        for cells, colour, label in areas
        if cells.any()
    ]
    first, second = (analysis.values[name] for name in region.controls)
    marks.append(Line([first], [second], Look(size=7).point, "as given"))
    stocks = {own.control: own.stock.name for own in analysis.fisheries}
    across, up = (
        up_to(f"{_control_label(analysis, name)} ({stocks[name]})", levels[-1])
        for name, levels in zip(region.controls, region.levels, strict=True)
    )
    caption = (
        "Outside the shading a stock is lost." if region.feasible.any() else "There are none in this range."
    )
    return Chart("Rates at which all stocks coexist", caption, [Panel("", across, up, marks, 3.6)])


def _run(analysis: Analysis, run: Outcome) -> Chart:
    # A settled run goes on far longer than there is anything to see.
    moving = (np.abs(run.states - run.states[-1]) > 0.005 * np.ptp(run.states, axis=0)).any(axis=1)
    end = 1.3 * run.times[np.flatnonzero(moving).max(initial=1) if len(moving) > 1 else 0]
    shown, panels = slice(int(np.searchsorted(run.times, min(end, 25 * (run.period or np.inf)))) + 1), []
    for row, name in enumerate(analysis.fishery.model.states):
        path = run.states[shown, row]
        log = bool(run.kind == "steady" and path.all() and path.max() > 10 * run.final_state[name] > 0)
        marks = [Line(run.times[shown], path, Look(look(row).colour, width=1))]
        panels.append(
            Panel(state_label(analysis, name), Axis(f"time ({analysis.units.time})"), Axis(log=log), marks)
        )
    return Chart(f"From the starting values: {run.description}", "The model run forward as given.", panels)


def _accounts(name: str, found: Accounts, units: Units) -> Chart:
    # Between the years too, so that the shading ends where the lines cross.
    times = np.linspace(found.years[0], found.years[-1], 24 * len(found.years))
    landed, lasting = (np.interp(times, found.years, each) for each in (found.landings, found.sustainable))
    marks: list[Mark] = [
        Line(found.years, found.landings, Look().dotted, "landings"),
        Line(found.years, found.sustainable, Look(colours.BLUE), "sustainable production"),
        Band(times, lasting, np.maximum(landed, lasting), Look(colours.VERMILION, opacity=0.4), "depletion"),
    ]
    panel = Panel("", Axis(units.time, whole=True), Axis(f"{units.biomass}/{units.time}"), marks, 2.9)
    caption = "Landings above the sustainable production deplete the stock."
    return Chart(f"Landings and sustainable production of {name}", caption, [panel])
