"""The levels of a control at which the fishery changes its nature, and the branches that show why."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.steady.branches import Arc, End, Kind
from optfish.dynamics.steady.continuation import CurvePoint
from optfish.dynamics.steady.equilibria import classified
from optfish.dynamics.steady.linearised import Lineariser
from optfish.dynamics.steady.roots import steady_states
from optfish.errors import listed
from optfish.models.declaration import Model


@dataclass(frozen=True)
class Threshold:
    """A bifurcation at a `value` of the control. `meaning` says what happens there."""

    kind: Kind
    value: float
    state: dict[str, float]
    meaning: str


@dataclass(frozen=True)
class Branch:
    """Equilibria [point, state] at rising `levels` of a control, all stable or all unstable."""

    levels: Array
    states: Array
    stable: bool
    coexisting: bool


def thresholds(fishery: Fishery, arcs: Sequence[Arc]) -> tuple[Threshold, ...]:
    """The bifurcations of equilibria that are stable or hold every stock. No fishery meets the others."""
    model = fishery.model
    ends = [(arc, end) for arc in arcs if arc.stable or arc.coexisting for end in (arc.low, arc.high)]
    # Arcs share their ends. The one that loses a state, or else the stable one, best says what happens.
    ends.sort(key=lambda pair: (not _vanishing(model, *pair), not pair[0].stable))
    distinct: list[Threshold] = []
    for arc, end in ends:
        known_levels = [threshold.value for threshold in distinct if threshold.kind == end.kind]
        if end.kind and not any(np.isclose(level, end.level, rtol=1e-7, atol=0) for level in known_levels):
            state = dict(zip(model.states, end.local.state.tolist(), strict=True))
            distinct.append(Threshold(end.kind, end.level, state, _meaning(fishery, arc, end)))
    return tuple(sorted(distinct, key=lambda threshold: threshold.value))


def _vanishing(model: Model, arc: Arc, end: End) -> list[str]:
    """The states that are present along an arc and gone at its `end`."""
    gone = arc.points[0].local.present & ~end.local.present
    return [name for name, vanishes in zip(model.states, gone, strict=True) if vanishes]


def _meaning(fishery: Fishery, arc: Arc, end: End) -> str:
    """What happens to the fishery at the `end` of an arc, in words."""
    model = fishery.model
    beyond = "above" if end is arc.high else "below"
    if end.kind == "fold":
        if arc.stable:
            return f"the stable equilibrium vanishes abruptly {beyond} this"
        return f"an unstable equilibrium vanishes abruptly {beyond} this"
    if end.kind == "hopf":
        if arc.stable:
            return f"the stocks swing instead of settling {beyond} this"
        return "an unstable equilibrium gains or loses a cycle"
    names = _vanishing(model, arc, end)
    if not names:
        return f"an absent stock can invade {beyond} this"
    if not any(model.states[name].biomass for name in names):
        return f"steady effort has fallen to zero {beyond} this"
    names = [fishery.names.get(name, name) for name in names]
    if arc.stable:
        verb = "is" if len(names) == 1 else "are"
        return f"{listed(names)} {verb} lost {beyond} this"
    return f"on one side of this, {listed(names)} cannot recover when rare"


def branches(
    model: Model, values: Mapping[str, float], control: str, arcs: Sequence[Arc], levels: Array
) -> tuple[Branch, ...]:
    """The arcs as arrays, with the equilibria that the control does not move judged at `levels`."""
    moved = []
    for arc in arcs:
        places: list[CurvePoint | End] = [arc.low, *arc.points, arc.high]
        states = np.array([place.local.state for place in places])
        moved.append(Branch(np.array([place.level for place in places]), states, arc.stable, arc.coexisting))
    return (*moved, *_unmoved(model, values, control, levels))


def _unmoved(model: Model, values: Mapping[str, float], control: str, levels: Array) -> Iterator[Branch]:
    """The equilibria that stay put as the control changes, cut where their stability does."""
    linearise = Lineariser(model, values)
    column = len(model.states) + list(model.controls).index(control)
    for state in (np.zeros(len(model.states)), *steady_states(model, values)):
        local = linearise(state, {control: values[control]})
        if local.change_slopes[local.present, column].any():
            continue
        verdicts = []
        for low, high in pairwise(levels):
            linearise(state, {control: (low + high) / 2})
            equilibrium = classified(model, linearise, state)
            verdict = (equilibrium.stable, equilibrium.coexisting) if equilibrium else None
            verdicts.append((low, high, verdict))
        for verdict, group in groupby(verdicts, key=lambda entry: entry[2]):
            spans = list(group)
            if verdict:
                yield Branch(np.array([spans[0][0], spans[-1][1]]), np.array([state, state]), *verdict)
