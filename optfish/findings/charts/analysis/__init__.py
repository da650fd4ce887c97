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
from optfish.findings.charts.analysis.per_recruit import per_recruit_curves, per_recruit_map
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
    charts: dict[str, Chart]
    if analysis.fishery.model.is_structured:
        charts = {}
    elif len(analysis.fishery.model.states) == 1:
        charts = {"phase-line": phase_lines(analysis)}
    else:
        charts = {"phase-plane": phase_planes(analysis)}
        if analysis.outcome:
            charts["run"] = _run(analysis, analysis.outcome)
    for fleet in analysis.fisheries:
        if not analysis.fishery.model.is_structured:
            charts[f"bifurcation-{fleet.control}"] = _bifurcation(analysis, fleet)
        charts[f"yield-{fleet.control}"] = _yield(analysis, fleet)
        if fleet.accounts:
            charts[f"accounts-{fleet.control}"] = _accounts(fleet.stock.name, fleet.accounts, analysis.units)
    for stock, figures in analysis.per_recruit.items():
        control, label = figures.control, _control_label(analysis, figures.control)
        charts[f"per-recruit-{control}"] = per_recruit_curves(stock, figures, label)
        if figures.by_selection:
            charts[f"per-recruit-map-{control}"] = per_recruit_map(
                stock, figures.by_selection, control, analysis.values, label
            )
    if analysis.region:
        charts["stable-region"] = _region(analysis, analysis.region)
    return charts


def _control_label(analysis: Analysis, symbol: str) -> str:
    model = analysis.fishery.model
    return f"{(model.controls.get(symbol) or model.states[symbol]).meaning}, {symbol}"


def _bifurcation(analysis: Analysis, fleet: FleetAnalysis) -> Chart:
    given = analysis.values[fleet.control]
    if fleet.effort == fleet.control:
        right = 1.02 * fleet.curve[-1].level
    else:
        right = 1.1 * max((given, *(threshold.value for threshold in fleet.thresholds))) or 1.0
    across = Axis(_control_label(analysis, fleet.control), limits=(0, right))
    # Equilibria that no fleet meets can be a hundred times larger, and would flatten the others.
    met = [
        branch.states[branch.levels <= right]
        for branch in fleet.branches
        if branch.stable or branch.coexisting
    ]
    panels = []
    for row, name in enumerate(analysis.fishery.model.states):
        marks: list[Mark] = [
            Line(branch.levels, branch.states[:, row], *_branch_key(branch.stable, branch.coexisting))
            for branch in sorted(fleet.branches, key=lambda branch: branch.stable)
        ]
        for threshold in fleet.thresholds:
            marker, kind = _THRESHOLDS[threshold.kind]
            marks.append(Line([threshold.value], [threshold.state[name]], Look(marker=marker).point, kind))
        marks.append(ReferenceLine(given, label="as given", upright=True))
        top = max((states[:, row].max(initial=0) for states in met), default=0)
        label = state_label(analysis, name)
        panels.append(Panel("", across, up_to(label, 1.1 * top) if top else Axis(label), marks, 2.9))
    caption = "Stocks settle on a solid line, and move away from a dashed one."
    return Chart(f"Equilibria against the fishing of {fleet.stock.name}", caption, panels)


def _branch_key(stable: bool, coexisting: bool) -> tuple[Look, str]:
    """The look and the label of a branch of equilibria."""
    if stable:
        return Look(colours.BLUE, width=2), "stable"
    if coexisting:
        return Look(colours.VERMILION, (4, 1.6), width=1.2, opacity=1), "unstable"
    return Look(colours.VERMILION, (4, 1.6), width=1.2, opacity=0.45), "unstable, a stock absent"


def _yield(analysis: Analysis, fleet: FleetAnalysis) -> Chart:
    units = analysis.units
    across = Axis(_control_label(analysis, fleet.effort))
    return Chart(
        f"Long-run yield of {fleet.stock.name}",
        "What each constant level of fishing would land, and leave in the sea, once the stocks had settled.",
        [
            Panel("", across, Axis(f"yield ({units.biomass}/{units.time})"), _yield_lines(fleet), 2.9),
            _long_run_biomass(analysis, fleet, across),
        ],
    )


def _yield_lines(fleet: FleetAnalysis) -> list[Line]:
    levels = np.array([point.level for point in fleet.curve])
    landed = np.array([point.yield_ for point in fleet.curve])
    persist = np.array([point.all_persist for point in fleet.curve])
    cycling = np.array([point.cycling for point in fleet.curve])
    # A stock is lost at the very edge of the range, which the line should still reach.
    edge = np.isin(levels, [0.0, *(threshold.value for threshold in fleet.thresholds)])
    persist |= edge & (np.append(persist[1:], False) | np.append(False, persist[:-1]))
    lines = [
        Line(levels, landed, Look(colours.GREY, width=1), "" if persist.all() else "a stock is lost"),
        Line(levels, np.where(persist, landed, np.nan), Look(), "all stocks persist"),
    ]
    if cycling.any():
        lines.append(Line(levels[cycling], landed[cycling], Look(size=3.5).point, "mean over cycles"))
    for name, point in fleet.reference_points.items():
        if point and point.stable:
            label = NAMES[name].removeprefix("the ")
            lines.append(Line([point.effort], [point.yield_], _POINTS[name].point, label))
    return lines


def _long_run_biomass(analysis: Analysis, fleet: FleetAnalysis, across: Axis) -> Panel:
    stocks = analysis.fishery.stocks
    unit = analysis.units.biomass
    levels = np.array([point.level for point in fleet.curve])
    biomass = np.array([[point.biomass[stock.symbol] for stock in stocks] for point in fleet.curve])
    peaks = biomass.max(axis=0)
    # Stocks of very different sizes can share an axis only as shares.
    as_shares = peaks.max() > 10 * peaks[peaks > 0].min(initial=np.inf)
    lines = []
    for place, (stock, peak) in enumerate(zip(stocks, peaks, strict=True)):
        if as_shares:
            label = f"{stock.name} (peak {number(peak, 3)} {unit})"
            lines.append(Line(levels, biomass[:, place] / (peak or 1), look(place).line, label))
        else:
            lines.append(Line(levels, biomass[:, place], look(place).line, stock.name))
    what = "mean biomass" if analysis.fishery.model.year_end is None else "biomass"
    up = Axis(f"{what}, as a share of its peak" if as_shares else f"{what} ({unit})")
    return Panel("", across, up, lines)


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
    stocks = {fleet.control: fleet.stock.name for fleet in analysis.fisheries}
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
    shown = slice(int(np.searchsorted(run.times, min(end, 25 * (run.period or np.inf)))) + 1)
    panels = []
    for row, name in enumerate(analysis.fishery.model.states):
        path = run.states[shown, row]
        log = bool(run.kind == "steady" and path.all() and path.max() > 10 * run.final_state[name] > 0)
        marks = [Line(run.times[shown], path, Look(look(row).colour, width=1))]
        panels.append(
            Panel(state_label(analysis, name), Axis(f"time ({analysis.units.time})"), Axis(log=log), marks)
        )
    return Chart(f"From the starting values: {run.description}", "The model run forward as given.", panels)


def _accounts(name: str, accounts: Accounts, units: Units) -> Chart:
    # Between the years too, so that the shading ends where the lines cross.
    times = np.linspace(accounts.years[0], accounts.years[-1], 24 * len(accounts.years))
    landed, sustainable = (
        np.interp(times, accounts.years, yearly) for yearly in (accounts.landings, accounts.sustainable)
    )
    marks: list[Mark] = [
        Line(accounts.years, accounts.landings, Look().dotted, "landings"),
        Line(accounts.years, accounts.sustainable, Look(colours.BLUE), "sustainable production"),
        Band(
            times,
            sustainable,
            np.maximum(landed, sustainable),
            Look(colours.VERMILION, opacity=0.4),
            "depletion",
        ),
    ]
    panel = Panel("", Axis(units.time, whole=True), Axis(f"{units.biomass}/{units.time}"), marks, 2.9)
    caption = "Landings above the sustainable production deplete the stock."
    return Chart(f"Landings and sustainable production of {name}", caption, [panel])
