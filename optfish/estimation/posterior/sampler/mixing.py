"""A run after its warm-up, when each chain moves on its own and its places are draws from the posterior."""

from __future__ import annotations

from typing import TypedDict

import numpy as np

from optfish.dynamics.grid import Array
from optfish.estimation.posterior.histories.draws import WeightedHistories
from optfish.estimation.posterior.quantities import reported_quantities
from optfish.estimation.posterior.sampler.chains import Chains
from optfish.estimation.posterior.sampler.state import CHAINS, RunState, SamplerTask

_SNAPSHOTS_A_LEG = 8


class Leg(TypedDict):
    """The run after some steps, and each quantity [snapshot, chain] along the way."""

    run: RunState
    quantities: dict[str, Array]


def mixing_leg(task: SamplerTask, piece: tuple[RunState, int]) -> Leg:
    """So many more steps. The moves are tuned only at the end, to keep the chains independent."""
    run, steps = piece
    chains = Chains(task, run, strict=True)
    snapshot_steps = np.linspace(0, steps, min(steps, _SNAPSHOTS_A_LEG) + 1).round().astype(int)
    snapshots = []
    histories = []
    with np.errstate(all="ignore"):
        for steps_between in np.diff(snapshot_steps):
            for _ in range(steps_between):
                chains.step()
            snapshots.append(chains.snapshot())
            histories.append(chains.histories)
        batch = chains.density.batch_at(np.hstack(snapshots)[:-1])
        quantities = reported_quantities(chains.density, batch, WeightedHistories.concatenate(histories))
        chains.tune(snapshots)
    by_snapshot = {name: draws.reshape(-1, CHAINS) for name, draws in quantities.items()}
    return Leg(run=chains.end_leg(), quantities=by_snapshot)


def present_histories(task: SamplerTask, run: RunState) -> WeightedHistories:
    """The history of each of a run's chains as it stands."""
    return Chains(task, run, strict=True).histories
