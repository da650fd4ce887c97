"""How a run from the starting values ends: a steady fishery, a closed one, a cycle or a collapse."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optfish.analysis.long_run import Trajectory, long_runs
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.steady.equilibria import Equilibrium
from optfish.dynamics.steady.linearised import Lineariser
from optfish.errors import listed
from optfish.models.declaration import Model

Kind = Literal["steady", "closed", "cycle", "collapse", "boundless", "unsettled"]

_REMNANT = 0.01
_WORDS = {
    "steady": "steady fishery",
    "closed": "closed fishery",
    "cycle": "cycle",
    "boundless": "growth without limit",
    "unsettled": "not settled",
}


@dataclass(frozen=True)
class Collapse:
    """The `time` from which a stock stays below a `share` of its start.

    The share is 0 for a stock that runs out, and 1% for one that only dwindles towards zero.
    """

    state: str
    time: float
    share: float


@dataclass(frozen=True)
class Outcome:
    """A collapse is the loss of a fished stock. Means are by state symbol, over whole cycles if it cycles.

    `states` is [time, state], at the integrator's own `times`.
    """

    kind: Kind
    description: str
    final_state: dict[str, float]
    period: float | None
    mean_biomass: dict[str, float]
    mean_yield: dict[str, float]
    mean_effort: dict[str, float]
    collapses: tuple[Collapse, ...]
    times: Array
    states: Array


def outcome(
    fishery: Fishery,
    values: Mapping[str, float],
    known: Sequence[Equilibrium] = (),
    length: float | None = None,
) -> Outcome:
    """Run the year-averaged model at constant controls. `known` equilibria supply a steady end's digits."""
    model = fishery.model
    (run,) = long_runs(model, values, np.array([[values[name] for name in model.starts]]), length=length)
    lost = dict(zip(model.states, run.lost.tolist(), strict=True))
    final = run.states[-1]
    if length is None:
        final = np.where(run.lost, 0.0, final)
        if run.pattern == "steady":
            states = (np.array(list(equilibrium.state.values())) for equilibrium in known)
            final = next((state for state in states if np.allclose(state, final, rtol=1e-4, atol=0)), final)

    def means(tally: str) -> dict[str, float]:
        stocks = fishery.stocks if tally == "biomass" else fishery.fished
        by_stock = zip((stock.symbol for stock in stocks), run.means[tally].tolist(), strict=True)
        return {state: 0.0 if lost[state] and tally != "effort" else mean for state, mean in by_stock}

    landings = means("landings")
    fallen = collapses(model, run)
    gone = [collapse.state for collapse in fallen]
    kind: Kind = run.pattern
    if any(stock.symbol in gone for stock in fishery.fished):
        kind = "collapse"
    elif kind == "steady" and landings and not any(landings.values()):
        kind = "closed"
    elif kind == "unsettled" and run.swings and not _dying_down(run):
        kind = "cycle"
    return Outcome(
        kind=kind,
        description=_description(kind, [model.states[state].meaning for state in gone], run.period),
        final_state=dict(zip(model.states, final.tolist(), strict=True)),
        period=run.period,
        mean_biomass=means("biomass"),
        mean_yield=landings,
        mean_effort=means("effort"),
        collapses=fallen,
        times=run.times,
        states=run.states,
    )


def _description(kind: Kind, lost: Sequence[str], period: float | None) -> str:
    """How a run ends, in a few words."""
    if kind == "collapse":
        return f"{listed(lost)} lost"
    if kind == "cycle" and period is None:
        if lost:
            return f"cycle that has not come to repeat, with {listed(lost)} lost"
        return "cycle that has not come to repeat"
    if lost:
        return f"{_WORDS[kind]}, with {listed(lost)} lost"
    return _WORDS[kind]


def _dying_down(run: Trajectory) -> bool:
    """Whether every state swings less in the run's last quarter than in its second."""
    quarters = np.minimum(4 * run.times // run.times[-1], 3)
    early, late = (np.ptp(run.states[quarters == quarter], axis=0) for quarter in (1, 3))
    return bool((late <= 0.95 * early).all())


def collapses(model: Model, run: Trajectory) -> tuple[Collapse, ...]:
    """The stocks that a run starts with and loses."""
    fallen = []
    for (name, state), lost, path in zip(model.states.items(), run.lost, run.states.T, strict=True):
        runs_out = state.reaches_zero and path[-1] == 0
        if not state.biomass or path[0] == 0 or not (lost or runs_out):
            continue
        share = 0.0 if runs_out else _REMNANT
        last = min(int(np.flatnonzero(path > share * path[0])[-1]), len(path) - 2)
        time = run.times[last + 1]
        if share:
            logs = np.log(np.maximum(path[last : last + 2], 1e-300) / (share * path[0]))
            time = np.interp(0, -logs, run.times[last : last + 2])
        fallen.append(Collapse(name, float(time), share))
    return tuple(fallen)


def collapse_thresholds(
    model: Model, values: Mapping[str, float], equilibria: Sequence[Equilibrium]
) -> dict[str, float]:
    """For a model of one stock, the biomass below which it collapses, where there is such a biomass.

    With more states the edge is a curve or a surface, which no one number describes.
    """
    positive = [size for equilibrium in equilibria for size in equilibrium.state.values() if size > 0]
    if len(model.states) > 1 or not positive:
        return {}
    below = Lineariser(model, values)(np.array([min(positive) / 2]))
    return dict.fromkeys(model.states, min(positive)) if below.change[0] < 0 else {}
