"""How a run from the starting values ends: a steady fishery, a closed one, a cycle or a collapse."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optfish.analysis.collapse import Collapse, collapses
from optfish.analysis.long_run import LongRun, long_runs
from optfish.dynamics.equilibria import Equilibrium
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.errors import listed

Kind = Literal["steady", "closed", "cycle", "collapse", "boundless", "unsettled"]

_WORDS = {
    "steady": "steady fishery",
    "closed": "closed fishery",
    "cycle": "cycle",
    "boundless": "growth without limit",
    "unsettled": "not settled",
}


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
        states = (np.array(list(found.state.values())) for found in known if run.pattern == "steady")
        final = next((state for state in states if np.allclose(state, final, rtol=1e-4, atol=0)), final)

    def means(tally: str) -> dict[str, float]:
        stocks = fishery.stocks if tally == "biomass" else fishery.fished
        found = zip((stock.state for stock in stocks), run.means[tally].tolist(), strict=True)
        return {state: 0.0 if lost[state] and tally != "effort" else mean for state, mean in found}

    landings = means("landings")
    fallen = collapses(model, run)
    gone = [collapse.state for collapse in fallen]
    kind: Kind = run.pattern
    if any(stock.state in gone for stock in fishery.fished):
        kind = "collapse"
    elif kind == "steady" and landings and not any(landings.values()):
        kind = "closed"
    elif kind == "unsettled" and run.swings and not _dying_down(run):
        kind = "cycle"
    losses = f"{listed(model.states[state].meaning for state in gone)} lost"
    description = losses if kind == "collapse" else _WORDS[kind] + (f", with {losses}" if gone else "")
    if kind == "cycle" and run.period is None:
        description += " that has not come to repeat"
    return Outcome(
        kind,
        description,
        dict(zip(model.states, final.tolist(), strict=True)),
        run.period,
        means("biomass"),
        landings,
        means("effort"),
        fallen,
        run.times,
        run.states,
    )


def _dying_down(run: LongRun) -> bool:
    """Whether every state swings less in the run's last quarter than in its second."""
    quarters = np.minimum(4 * run.times // run.times[-1], 3)
    early, late = (np.ptp(run.states[quarters == quarter], axis=0) for quarter in (1, 3))
    return bool((late <= 0.95 * early).all())
