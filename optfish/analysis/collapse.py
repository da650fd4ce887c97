"""When a stock collapses, and the biomass below which it must."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optfish.analysis.long_run import LongRun
from optfish.dynamics.equilibria import Equilibrium
from optfish.dynamics.linearised import Lineariser
from optfish.models.declaration import Model

_REMNANT = 0.01


@dataclass(frozen=True)
class Collapse:
    """The `time` from which a stock stays below a `share` of its start.

    The share is 0 for a stock that runs out, and 1% for one that only dwindles towards zero.
    """

    state: str
    time: float
    share: float


def collapses(model: Model, run: LongRun) -> tuple[Collapse, ...]:
    """The stocks that a run starts with and loses."""
    found = []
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
        found.append(Collapse(name, float(time), share))
    return tuple(found)


def collapse_thresholds(
    model: Model, values: Mapping[str, float], found: Sequence[Equilibrium]
) -> dict[str, float]:
    """For a model of one stock, the biomass below which it collapses, where there is such a biomass.

    With more states the edge is a curve or a surface, which no one number describes.
    """
    positive = [size for e in found for size in e.state.values() if size > 0]
    if len(model.states) > 1 or not positive:
        return {}
    below = Lineariser(model, values)(np.array([min(positive) / 2]))
    return dict.fromkeys(model.states, min(positive)) if below.change[0] < 0 else {}
