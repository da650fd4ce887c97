"""The posterior as an ensemble: equally weighted draws, each with a history that the simulator replays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.process import Process, multiplied
from optfish.estimation.ensemble import FittedMembers
from optfish.estimation.posterior.estimates.replay import MOST_GAP, simulate_histories
from optfish.estimation.posterior.quantities import catchabilities, reported_quantities
from optfish.estimation.posterior.sampler.mixing import present_histories
from optfish.estimation.posterior.sampler.state import CHAINS, RunState, SamplerTask
from optfish.estimation.task import FitTask
from optfish.kernels.hot import hot

_STREAM = 13  # of the seed's random streams

MemberArrays = dict[str, dict[str, Array]]
"""Members as plain data that a worker can return: groups of named arrays, whose last axis is the members."""


@dataclass(frozen=True, repr=False)
class PosteriorMembers(FittedMembers):
    """Draws from a posterior, in random order. The last axis of every array is the members.

    `observation_sd` and `catchability` are by index, and `rate_sd` is by fleet (0 in an index fit).
    """

    observation_sd: Mapping[str, Array]
    catchability: Mapping[str, Array]
    final_states: Array
    rate_sd: Array

    @property
    def process_sd(self) -> Array:
        """The spread of each stock's good and bad years."""
        assert self.process.spread is not None
        return self.process.spread


@hot()
def take_members(task: SamplerTask, piece: tuple[RunState, int]) -> MemberArrays:
    """So many of a run's chains as they stand, chosen at random and replayed by the simulator."""
    run, count = piece
    density, fit, fishery = task.density, task.fit, task.fit.fishery
    random = np.random.default_rng([fit.seed, _STREAM, run["number"], run["legs"]])
    chosen = random.permutation(CHAINS)[:count]
    batch = density.batch_at(run["coordinates"][:, chosen])
    histories = present_histories(task, run).select(chosen)
    values = {name: draws.copy() for name, draws in batch.model_values(histories.totals).items()}
    replay = simulate_histories(task, values, histories.trajectory, fit.observations.years)

    quantities = reported_quantities(density, batch, histories)
    factors = density.smoother.factors(values, histories.trajectory, fit.observations.years)
    last_values = multiplied(values, Process(factors=factors).factors_in(fit.observations.years - 1))
    for name, biomass in zip(
        fishery.stock_names, fishery.biomass(replay.states[-1], last_values), strict=True
    ):
        quantities[f"final_biomass.{name}"] = biomass
    index_names = [index.name for index in fit.observations.indices]
    return {
        "values": values,
        "quantities": quantities,
        "observation_sd": dict(zip(index_names, batch.observation_sd(), strict=True)),
        "catchability": catchabilities(density, histories.trajectory),
        "factors": factors,
        "drift_sd": dict(zip(fit.drifting, batch.drift_sd(), strict=True)),
        "arrays": {
            "rates": replay.rates,
            "deviations": replay.shocks,
            "final_states": replay.states[-1],
            "process_sd": batch.process_sd(fishery.stock_names),
            "correlation": batch.correlation(fishery.stock_names),
            "rate_sd": np.zeros((len(fishery.fished), count)) if fit.catch_known else batch.rate_sd(),
            "gap": replay.gap,
        },
    }


def count_followed(members: MemberArrays) -> int:
    """How many of the members have a history that the simulator agrees with."""
    return int((members["arrays"]["gap"] <= MOST_GAP).sum())


def gather_members(
    task: FitTask, generations: Sequence[Sequence[MemberArrays]], count: int, quantity_names: Sequence[str]
) -> PosteriorMembers:
    """The first `count` members that the simulator follows. Each generation has some from every run.

    The sampler takes a year in fixed steps, and the simulator controls its error. A member is followed if the
    `gap` between their two histories is small.
    """
    kept = np.flatnonzero(_interleave(generations, "arrays", "gap") <= MOST_GAP)[:count]
    groups = {
        group: {name: _interleave(generations, group, name)[..., kept] for name in names}
        for group, names in generations[0][0].items()
    }
    arrays = groups["arrays"]
    return PosteriorMembers(
        task.fishery,
        values=groups["values"],
        rates=arrays["rates"],
        process=Process(
            arrays["deviations"],
            at_year_end=True,
            spread=arrays["process_sd"],
            factors=groups["factors"],
            memory=task.memory(arrays["correlation"], arrays["process_sd"]),
            drift_sd=groups["drift_sd"],
        ),
        observations=task.recorded,
        quantities={name: groups["quantities"][name] for name in quantity_names},
        observation_sd=groups["observation_sd"],
        catchability=groups["catchability"],
        final_states=arrays["final_states"],
        rate_sd=arrays["rate_sd"],
    )


def _interleave(generations: Sequence[Sequence[MemberArrays]], group: str, name: str) -> Array:
    """One array for all the members: generation by generation, and within each from the runs in turn."""
    by_generation = []
    for runs in generations:
        stacked = np.stack([members[group][name] for members in runs], axis=-1)
        *other_axes, members_a_run, run_count = stacked.shape
        by_generation.append(stacked.reshape(*other_axes, members_a_run * run_count))
    return np.concatenate(by_generation, -1)
