"""A run after its warm-up, when each chain moves on its own and its places are draws from the posterior."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array
from optfish.estimation.posterior.histories.draws import WeightedHistories
from optfish.estimation.posterior.quantities import reported_quantities
from optfish.estimation.posterior.sampler.chains import Chains, tuned
from optfish.estimation.posterior.sampler.state import CHAINS, RunState, SamplerTask
from optfish.kernels.hot import hot
from optfish.parallel import Runner

_SNAPSHOTS_A_LEG = 8
_FEWEST_CHAINS = 16  # in a worker's share


class Leg(TypedDict):
    """The run after some steps, and each quantity [snapshot, chain] along the way."""

    run: RunState
    quantities: dict[str, Array]


class _Share(TypedDict):
    """What became of some of a run's chains in a leg. `snapshots` are [snapshot, row, chain], and `random` is
    the state in which the leg left its random numbers."""

    snapshots: Array
    noise: NDArray[np.float32]
    quantities: dict[str, Array]
    moves: Array
    random: Any


def mixing_legs(label: str, task: SamplerTask, runs: list[RunState], steps: int, runner: Runner) -> list[Leg]:
    """So many more steps of each run. The moves are tuned only at the end, which keeps the chains
    independent, and lets them be shared among the workers in any way."""
    count = min(max(math.ceil(runner.count_workers() / len(runs)), 1), CHAINS // _FEWEST_CHAINS)
    edges = np.linspace(0, CHAINS, count + 1).astype(int).tolist()
    pieces = [(run, steps, range(first, last)) for run in runs for first, last in pairwise(edges)]
    shares = runner.map(label, _move_share, task, pieces)
    return [
        _joined(run, shares[place * count : (place + 1) * count], steps) for place, run in enumerate(runs)
    ]


@hot()
def _move_share(task: SamplerTask, piece: tuple[RunState, int, range]) -> _Share:
    run, steps, share = piece
    chains = Chains(task, run, strict=True, share=share)
    snapshot_steps = np.linspace(0, steps, min(steps, _SNAPSHOTS_A_LEG) + 1).round().astype(int)
    own = np.array(share)
    snapshots = []
    histories = []
    with np.errstate(all="ignore"):
        for steps_between in np.diff(snapshot_steps):
            for _ in range(steps_between):
                chains.step()
            snapshots.append(chains.snapshot().take(own, axis=1))
            histories.append(chains.histories.select(own))
        batch = chains.density.batch_at(np.hstack(snapshots)[:-1])
        quantities = reported_quantities(chains.density, batch, WeightedHistories.concatenate(histories))
    return _Share(
        snapshots=np.array(snapshots),
        noise=chains.noise.take(own, axis=1),
        quantities={name: draws.reshape(-1, len(share)) for name, draws in quantities.items()},
        moves=chains.moves,
        random=chains.random.bit_generator.state,
    )


def _joined(run: RunState, shares: list[_Share], steps: int) -> Leg:
    snapshots = np.concatenate([share["snapshots"] for share in shares], axis=-1)
    random = np.random.default_rng(0)
    random.bit_generator.state = shares[0]["random"]
    with np.errstate(all="ignore"):
        moves = np.sum([share["moves"] for share in shares], axis=0)
        run = tuned(run, list(snapshots), moves, random, steps)
    run["coordinates"] = snapshots[-1, :-1]
    run["noise"] = np.hstack([share["noise"] for share in shares])
    run["legs"] += 1
    names = shares[0]["quantities"]
    return Leg(
        run=run,
        quantities={name: np.hstack([share["quantities"][name] for share in shares]) for name in names},
    )


def present_histories(task: SamplerTask, run: RunState) -> WeightedHistories:
    """The history of each of a run's chains as it stands."""
    return Chains(task, run, strict=True).histories
