"""Phase lines and phase planes."""

from __future__ import annotations

from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optfish.analysis.analyse import Analysis
from optfish.analysis.long_run import long_runs
from optfish.dynamics.equilibria import Equilibrium, equilibria
from optfish.dynamics.grid import Array
from optfish.dynamics.linearised import Growth
from optfish.dynamics.units import Units
from optfish.models.declaration import Model
from optfish.outputs import style

_CELLS = 120
_MOST_PLANES = 6


def state_label(analysis: Analysis, state: str, units: Units) -> str:
    declared = analysis.fishery.model.states[state]
    name = analysis.fishery.names.get(state, state)
    text = f"{declared.meaning if name == state else name}, {state}"
    return f"{text} ({units.biomass})" if declared.biomass else text


def phase_lines(analysis: Analysis, units: Units) -> Figure:
    """The rate of change of a lone stock, and its paths, below, at and above the critical harvest."""
    model, cases = analysis.fishery.model, _cases(analysis)
    (state,) = model.states
    found = {title: equilibria(model, values) for title, values in cases.items()}
    sizes = [e.state[state] for own in found.values() for e in own]
    sizes += [branch.states.max() for own in analysis.fisheries for branch in own.branches]
    top = 1.1 * max(sizes, default=0) or 1.0
    made, panels = style.figure(
        2 * len(cases), columns=len(cases), title="Phase lines and paths", size=(3.3, 2.7)
    )
    biomass = np.linspace(1e-6, 1, 300) * top
    changes = [biomass * _growth(model, values, biomass[:, None])[:, 0] for values in cases.values()]
    length = 8 * top / (np.nanmax(np.abs(changes[0])) or 1.0)
    for place, (title, values) in enumerate(cases.items()):
        line, paths, change = panels[place], panels[len(cases) + place], changes[place]
        line.sharey(panels[0])
        line.axhline(0, color=style.GREY, linewidth=0.8)
        line.plot(biomass, change, color=style.BLUE)
        for at in range(20, len(biomass), 43):
            line.plot(biomass[at], 0, ">" if change[at] > 0 else "<", color=style.GREY, markersize=4)
        for equilibrium in found[title]:
            _mark(line, equilibrium.state[state], 0, equilibrium)
        for run in long_runs(
            model, values, np.linspace(0.1, 1, 6)[:, None] * top, length=length, tolerance=1e-11
        ):
            paths.plot(run.times, run.states, color=style.BLUE, linewidth=1)
        name = state_label(analysis, state, units)
        style.label(line, name, f"change ({units.biomass}/{units.time})" if place == 0 else "", title)
        style.label(paths, f"time ({units.time})", name if place == 0 else "")
        paths.set_ylim(-0.02 * top, 1.02 * top)
    style.legend(made)
    return made


def _cases(analysis: Analysis) -> dict[str, dict[str, float]]:
    """Values by panel title. The given harvest stands for the side of the critical one that it is on."""
    if not analysis.fisheries:
        return {"": analysis.values}
    own = analysis.fisheries[0]
    given, critical = analysis.values[own.control], own.persistence[0].upper if own.persistence else None
    levels = {"as given": given}
    if critical:
        levels = {
            "below critical": given if given < 0.999 * critical else 0.7 * critical,
            "critical": critical,
            "above critical": given if given > 1.001 * critical else 1.2 * critical,
        }
    return {
        f"{own.control} = {u:.5g}, {name}": analysis.values | {own.control: u} for name, u in levels.items()
    }


def phase_planes(analysis: Analysis, units: Units) -> Figure:
    """Streams and isoclines for each pair of states, with any others held at the leading equilibrium."""
    model, run = analysis.fishery.model, analysis.outcome
    run = None if run and run.kind == "boundless" else run
    names = list(model.states)
    pairs = list(combinations(range(len(names)), 2))[:_MOST_PLANES]
    states = np.array([list(found.state.values()) for found in analysis.equilibria]).reshape(-1, len(names))
    held = np.array(list(analysis.focus.state.values())) if analysis.focus else np.zeros(len(names))
    tops = 1.15 * states.max(axis=0, initial=0)
    if len(names) > 2:
        tops = np.where(held > 0, 2.2 * held, tops)
    if run and (len(names) == 2 or run.kind == "cycle"):
        tops = np.fmax(tops, 1.1 * run.states[0 if len(names) == 2 else len(run.times) // 2 :].max(axis=0))
    tops = np.maximum(tops, 1.8 * held)
    tops[tops == 0] = tops.max() or 1.0
    title = "Phase plane" if len(names) == 2 else "Phase planes, each a slice through the marked equilibrium"
    size = (6.4, 4.4) if len(names) == 2 else (3.7, 3.4)
    made, panels = style.figure(len(pairs), columns=3, title=title, size=size)
    for panel, pair in zip(panels, pairs, strict=True):
        shown, (across, up) = list(pair), pair
        axes = [np.linspace(1e-4, 1, _CELLS) * tops[row] for row in pair]
        points = np.tile(np.maximum(held, 1e-12 * tops), (_CELLS**2, 1))
        points[:, shown] = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        change = np.nan_to_num(points * _growth(model, analysis.values, points)).T.reshape(-1, _CELLS, _CELLS)
        streams = axes[0], axes[1], change[across], change[up]
        panel.streamplot(*streams, color="#BBBBBB", density=0.7, linewidth=0.7, arrowsize=0.8)
        for row in pair:
            if change[row].min() < 0 < change[row].max():
                panel.contour(*axes, change[row], [0], colors=[style.colour(row)], linewidths=1.8)
                panel.plot([], [], color=style.colour(row), label=style.plain(f"{names[row]} steady"))
        if run and len(names) == 2:
            panel.plot(*run.states[:5000].T, color=style.GREEN, linewidth=0.9, label="run from the start")
        for found, state in zip(analysis.equilibria, states, strict=True):
            if np.allclose(np.delete(state, shown), np.delete(held, shown)) and (state <= tops)[shown].all():
                _mark(panel, state[across], state[up], found)
        panel.set(xlim=(0, tops[across]), ylim=(0, tops[up]))
        panel.grid(False)
        style.label(panel, *(state_label(analysis, names[row], units) for row in pair))
    style.legend(made, columns=5)
    return made


def _growth(model: Model, values: dict[str, float], points: Array) -> Array:
    growth = Growth(model, values, len(points))
    growth.states[:] = points
    growth.run()
    return growth.growth.copy()


def _mark(panel: Axes, x: float, y: float, found: Equilibrium) -> None:
    face = {"stable": style.BLACK, "unstable": "white"}.get(found.stability, style.ORANGE)
    panel.plot(
        x, y, "o", color=style.BLACK, markerfacecolor=face, label=found.stability, clip_on=False, zorder=5
    )
