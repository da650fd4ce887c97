"""The figures of an analysis."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from optfish.analysis.along_control import FleetAnalysis
from optfish.analysis.analyse import Analysis
from optfish.analysis.past_years.accounts import Accounts
from optfish.analysis.region import Region
from optfish.analysis.run_end import Outcome
from optfish.dynamics.reference_points import NAMES
from optfish.dynamics.units import Units
from optfish.outputs import style
from optfish.outputs.analysis_phase import phase_lines, phase_planes, state_label

_THRESHOLDS = {"fold": ("s", "fold"), "transcritical": ("D", "transcritical"), "hopf": ("^", "Hopf")}
_POINTS = {"msy": "o", "mey": "s", "open_access": "v", "osy": "D"}


def analysis_figures(analysis: Analysis, units: Units) -> dict[str, Figure]:
    """Figures by name. Names hold only the model's symbols, so they can serve as file names."""
    if len(analysis.fishery.model.states) == 1:
        figures = {"phase-line": phase_lines(analysis, units)}
    else:
        figures = {"phase-plane": phase_planes(analysis, units)}
        if analysis.outcome:
            figures["run"] = _run(analysis, analysis.outcome, units)
    for own in analysis.fisheries:
        figures[f"bifurcation-{own.control}"] = _bifurcation(analysis, own, units)
        figures[f"yield-{own.control}"] = _yield(analysis, own, units)
        if own.accounts:
            figures[f"accounts-{own.control}"] = _accounts(own.stock.name, own.accounts, units)
    if analysis.region:
        figures["stable-region"] = _region(analysis, analysis.region)
    return figures


def _control_label(analysis: Analysis, symbol: str) -> str:
    model = analysis.fishery.model
    return f"{(model.controls.get(symbol) or model.states[symbol]).meaning}, {symbol}"


def _bifurcation(analysis: Analysis, own: FleetAnalysis, units: Units) -> Figure:
    names = list(analysis.fishery.model.states)
    title = f"Equilibria against the fishing of {own.stock.name}"
    size = (3.7, 3.3) if len(names) > 2 else (4.6, 3.3)
    made, panels = style.figure(len(names), columns=3, title=title, size=size)
    given = analysis.values[own.control]
    if own.effort == own.control:
        right = 1.02 * own.curve[-1].level
    else:
        right = 1.1 * max((given, *(threshold.value for threshold in own.thresholds))) or 1.0
    # Equilibria that no fishery meets can be a hundred times larger, and would flatten the others.
    met = [b.states[b.levels <= right] for b in own.branches if b.stable or b.coexisting]
    for row, (name, panel) in enumerate(zip(names, panels, strict=True)):
        for branch in own.branches:
            panel.plot(
                branch.levels,
                branch.states[:, row],
                color=style.BLUE if branch.stable else style.VERMILION,
                linestyle="-" if branch.stable else "--",
                linewidth=2 if branch.stable else 1.2,
                alpha=1 if branch.stable or branch.coexisting else 0.45,
                label="stable"
                if branch.stable
                else "unstable" + ("" if branch.coexisting else ", a stock absent"),
                zorder=3 if branch.stable else 2,
            )
        for threshold in own.thresholds:
            marker, label = _THRESHOLDS[threshold.kind]
            point = threshold.value, threshold.state[name]
            panel.plot(*point, marker, color=style.BLACK, markersize=5, label=label, zorder=4)
        panel.axvline(given, color=style.GREY, linestyle=":", label="as given")
        panel.set_xlim(0, right)
        if top := max((states[:, row].max(initial=0) for states in met), default=0):
            panel.set_ylim(-0.04 * top, 1.1 * top)
        style.label(panel, _control_label(analysis, own.control), state_label(analysis, name, units))
    style.legend(made, columns=3 if len(names) == 1 else 6)
    return made


def _yield(analysis: Analysis, own: FleetAnalysis, units: Units) -> Figure:
    stocks = analysis.fishery.stocks
    made, (yields, sizes) = style.figure(2, title=f"Long-run yield of {own.stock.name}")
    levels = np.array([point.level for point in own.curve])
    landed = np.array([point.yield_ for point in own.curve])
    whole = np.array([point.all_persist for point in own.curve])
    # A stock is lost at the very edge of the range, which the line should still reach.
    edge = np.isin(levels, [0.0, *(threshold.value for threshold in own.thresholds)])
    whole |= edge & (np.append(whole[1:], False) | np.append(False, whole[:-1]))
    cycling = np.array([point.cycling for point in own.curve])
    yields.plot(levels, landed, color=style.GREY, linewidth=1, label="" if whole.all() else "a stock is lost")
    yields.plot(levels, np.where(whole, landed, np.nan), color=style.BLACK, label="all stocks persist")
    if cycling.any():
        yields.plot(levels[cycling], landed[cycling], ".", color=style.BLACK, label="mean over cycles")
    for place, (name, point) in enumerate(own.reference_points.items()):
        if point and point.stable:
            marker, label = _POINTS[name], NAMES[name].removeprefix("the ")
            colour = (style.ORANGE, style.SKY, style.PURPLE, style.YELLOW)[place]
            yields.plot(
                point.effort, point.yield_, marker, color=colour, mec=style.BLACK, ms=9 - place, label=label
            )
    biomass = np.array([[point.biomass[stock.state] for stock in stocks] for point in own.curve])
    peaks = biomass.max(axis=0)
    # Stocks of very different sizes can share an axis only as shares.
    shares = peaks.max() > 10 * peaks[peaks > 0].min(initial=np.inf)
    for place, stock in enumerate(stocks):
        peak = (peaks[place] or 1.0) if shares else 1.0
        label = stock.name + (
            f" (peak {style.tick(float(f'{peaks[place]:.3g}'))} {units.biomass})" if shares else ""
        )
        sizes.plot(levels, biomass[:, place] / peak, color=style.colour(place), label=style.plain(label))
    along = _control_label(analysis, own.effort)
    style.label(yields, along, f"yield ({units.biomass}/{units.time})")
    style.label(
        sizes, along, "mean biomass, as a share of its peak" if shares else f"mean biomass ({units.biomass})"
    )
    style.legend(made)
    return made


def _region(analysis: Analysis, region: Region) -> Figure:
    made, (panel,) = style.figure(title="Rates at which all stocks coexist", size=(6.4, 4.2))
    areas = (
        (region.feasible & ~region.stable, style.ORANGE, "unstable equilibrium"),
        (region.stable, style.SKY, "stable equilibrium"),
    )
    for cells, colour, label in areas:
        if cells.any():
            panel.contourf(*region.levels, cells.astype(float), [0.5, 1.5], colors=[colour])
            panel.fill([], [], color=colour, label=label)
    given = [analysis.values[name] for name in region.controls]
    panel.plot(*given, "o", color=style.BLACK, label="as given", clip_on=False)
    panel.set(xlim=(0, region.levels[0][-1]), ylim=(0, region.levels[1][-1]))
    stocks = {own.control: own.stock.name for own in analysis.fisheries}
    across, up = (f"{_control_label(analysis, name)} ({stocks[name]})" for name in region.controls)
    style.label(panel, across, up, "" if region.feasible.any() else "There are none in this range")
    style.legend(made)
    return made


def _run(analysis: Analysis, run: Outcome, units: Units) -> Figure:
    names = list(analysis.fishery.model.states)
    title = f"From the starting values: {run.description}"
    made, panels = style.figure(len(names), columns=1, title=title, size=(7.5, 1.9))
    # A settled run goes on far longer than there is anything to see.
    moving = (np.abs(run.states - run.states[-1]) > 0.005 * np.ptp(run.states, axis=0)).any(axis=1)
    end = 1.3 * run.times[np.flatnonzero(moving).max(initial=1) if len(moving) > 1 else 0]
    shown = slice(int(np.searchsorted(run.times, min(end, 25 * (run.period or np.inf)))) + 1)
    for row, (name, panel) in enumerate(zip(names, panels, strict=True)):
        path = run.states[shown, row]
        panel.plot(run.times[shown], path, color=style.colour(row), linewidth=1)
        if run.kind == "steady" and path.all() and path.max() > 10 * run.final_state[name] > 0:
            panel.set_yscale("log")
        time = f"time ({units.time})" if panel is panels[-1] else ""
        style.label(panel, time, title=state_label(analysis, name, units))
    return made


def _accounts(name: str, found: Accounts, units: Units) -> Figure:
    made, (panel,) = style.figure(title=f"Landings and sustainable production of {name}")
    panel.plot(found.years, found.landings, "o-", color=style.BLACK, markersize=4, label="landings")
    panel.plot(found.years, found.sustainable, color=style.BLUE, label="sustainable production")
    panel.fill_between(
        found.years,
        found.sustainable,
        found.landings,
        where=(found.depletion > 0).tolist(),
        interpolate=True,
        color=style.VERMILION,
        alpha=0.4,
        linewidth=0,
        label="depletion",
    )
    panel.locator_params(axis="x", integer=True)
    style.label(panel, units.time, f"{units.biomass}/{units.time}")
    style.legend(made)
    return made
