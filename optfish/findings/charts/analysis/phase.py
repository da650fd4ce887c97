"""Phase lines and phase planes."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from optfish.analysis.analyse import Analysis
from optfish.analysis.long_run import long_runs
from optfish.analysis.run_end import Outcome
from optfish.dynamics.grid import Array
from optfish.dynamics.steady.equilibria import Equilibrium, equilibria
from optfish.dynamics.steady.linearised import Growth
from optfish.findings import colours
from optfish.findings.chart import Axis, Chart, Contour, Line, Look, Mark, Panel, ReferenceLine, Streams, look
from optfish.models.declaration import Model

_CELLS = 120
_MOST_PLANES = 6
_EQUILIBRIA = {"stable": Look(size=8).point, "unstable": Look(size=7, hollow=True).point}


def state_label(analysis: Analysis, state: str) -> str:
    declared = analysis.fishery.model.states[state]
    name = analysis.fishery.names.get(state, state)
    text = f"{declared.meaning if name == state else name}, {state}"
    return f"{text} ({analysis.units.biomass})" if declared.biomass else text


def up_to(label: str, top: float) -> Axis:
    """From just under zero, so that a mark on an axis is seen whole."""
    return Axis(label, limits=(-0.03 * top, top))


def phase_lines(analysis: Analysis) -> Chart:
    """The rate of change of a lone stock, and its paths, below, at and above the critical harvest."""
    model = analysis.fishery.model
    cases = _cases(analysis)
    units = analysis.units
    (state,) = model.states
    steady = {title: equilibria(model, values) for title, values in cases.items()}
    sizes = [point.state[state] for case in steady.values() for point in case]
    sizes += [branch.states.max() for fleet in analysis.fisheries for branch in fleet.branches]
    top = 1.1 * max(sizes, default=0) or 1.0
    biomass = np.linspace(1e-6, 1, 300) * top
    size = up_to(state_label(analysis, state), 1.02 * top)
    changes = [biomass * _growth(model, values, biomass[:, None])[:, 0] for values in cases.values()]
    length = 8 * top / (np.nanmax(np.abs(changes[0])) or 1.0)
    low, high = min(0, np.nanmin(changes)), max(0, np.nanmax(changes))
    room = 0.05 * (high - low) or 1.0
    up = Axis(f"change ({units.biomass}/{units.time})", limits=(low - room, high + room))
    lines = []
    paths = []
    for (title, values), change in zip(cases.items(), changes, strict=True):
        marks = _phase_line(biomass, change)
        marks += [_mark(point.state[state], 0, point) for point in steady[title]]
        lines.append(Panel(title, size, up, marks))
        runs = long_runs(model, values, np.linspace(0.1, 1, 6)[:, None] * top, length=length, tolerance=1e-11)
        marks = [Line(run.times, run.states[:, 0], Look(colours.BLUE, width=1)) for run in runs]
        paths.append(Panel("", Axis(f"time ({units.time})"), size, marks))
    caption = "The stock grows where its change is above zero. The paths start from six different sizes."
    return Chart("Phase lines and paths", caption, [*lines, *paths])


def _phase_line(biomass: Array, change: Array) -> list[Mark]:
    """The rate of change, with arrows along zero that show which way the stock moves."""
    marks: list[Mark] = [
        ReferenceLine(0, Look(colours.GREY, width=0.8)),
        Line(biomass, change, Look(colours.BLUE)),
    ]
    for place in range(20, len(biomass), 43):
        arrow = Look(colours.GREY, marker=">" if change[place] > 0 else "<", width=0, size=5)
        marks.append(Line([biomass[place]], [0], arrow))
    return marks


def _cases(analysis: Analysis) -> dict[str, dict[str, float]]:
    """Values by panel title. The given harvest stands for the side of the critical one that it is on."""
    if not analysis.fisheries:
        return {"": analysis.values}
    fleet = analysis.fisheries[0]
    given = analysis.values[fleet.control]
    critical = fleet.persistence[0].upper if fleet.persistence else None
    levels = {"as given": given}
    if critical:
        levels = {
            "below critical": given if given < 0.999 * critical else 0.7 * critical,
            "critical": critical,
            "above critical": given if given > 1.001 * critical else 1.2 * critical,
        }
    return {
        f"{fleet.control} = {level:.5g}, {name}": analysis.values | {fleet.control: level}
        for name, level in levels.items()
    }


def phase_planes(analysis: Analysis) -> Chart:
    """Streams and isoclines for each pair of states, with any others held at the leading equilibrium."""
    count = len(analysis.fishery.model.states)
    held = np.array(list(analysis.focus.state.values())) if analysis.focus else np.zeros(count)
    tops = _axis_tops(analysis, held)
    pairs = list(combinations(range(count), 2))[:_MOST_PLANES]
    panels = [_plane(analysis, list(pair), held, tops) for pair in pairs]
    title = "Phase plane" if count == 2 else "Phase planes, each a slice through the marked equilibrium"
    return Chart(title, "Arrows show how the states change. On a coloured line, one is steady.", panels)


def _bounded_run(analysis: Analysis) -> Outcome | None:
    run = analysis.outcome
    return run if run and run.kind != "boundless" else None


def _axis_tops(analysis: Analysis, held: Array) -> Array:
    """How far each state's axis goes, so as to show the equilibria and the run."""
    count = len(held)
    states = np.array([list(point.state.values()) for point in analysis.equilibria]).reshape(-1, count)
    tops = 1.15 * states.max(axis=0, initial=0)
    if count > 2:
        tops = np.where(held > 0, 2.2 * held, tops)
    run = _bounded_run(analysis)
    if run and count == 2:
        tops = np.fmax(tops, 1.1 * run.states.max(axis=0))
    elif run and run.kind == "cycle":
        tops = np.fmax(tops, 1.1 * run.states[len(run.times) // 2 :].max(axis=0))
    tops = np.maximum(tops, 1.8 * held)
    tops[tops == 0] = tops.max() or 1.0
    return tops


def _plane(analysis: Analysis, shown: list[int], held: Array, tops: Array) -> Panel:
    """Of the two states at the places `shown`."""
    model = analysis.fishery.model
    names = list(model.states)
    across, up = shown
    x, y = (np.linspace(1e-4, 1, _CELLS) * tops[row] for row in shown)
    points = np.tile(np.maximum(held, 1e-12 * tops), (_CELLS**2, 1))
    points[:, shown] = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    change = np.nan_to_num(points * _growth(model, analysis.values, points)).T.reshape(-1, _CELLS, _CELLS)
    marks: list[Mark] = [Streams(x, y, change[across], change[up])]
    for row in shown:
        if change[row].min() < 0 < change[row].max():
            marks.append(Contour(x, y, change[row], Look(look(row).colour), f"{names[row]} steady"))
    run = _bounded_run(analysis)
    if run and len(names) == 2:
        path = run.states[:5000]
        marks.append(Line(path[:, 0], path[:, 1], Look(colours.GREEN, width=0.9), "run from the start"))
    for equilibrium in analysis.equilibria:
        state = np.array(list(equilibrium.state.values()))
        if np.allclose(np.delete(state, shown), np.delete(held, shown)) and (state <= tops)[shown].all():
            marks.append(_mark(state[across], state[up], equilibrium))
    x_axis, y_axis = (up_to(state_label(analysis, names[row]), tops[row]) for row in shown)
    return Panel("", x_axis, y_axis, marks, 3.8 if len(names) == 2 else 3.0)


def _growth(model: Model, values: dict[str, float], points: Array) -> Array:
    growth = Growth(model, values, len(points))
    growth.states[:] = points
    growth.run()
    return growth.growth.copy()


def _mark(x: float, y: float, equilibrium: Equilibrium) -> Line:
    return Line(
        [x],
        [y],
        _EQUILIBRIA.get(equilibrium.stability, Look(colours.ORANGE, size=8).point),
        equilibrium.stability,
    )
