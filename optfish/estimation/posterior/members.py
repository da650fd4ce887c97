"""Equally weighted draws, each with a history that the simulator replays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.process import Process
from optfish.estimation.ensemble import FittedMembers
from optfish.estimation.posterior.chains import CHAINS, Job, Run, drawn_of, selected
from optfish.estimation.posterior.histories import simulated_histories
from optfish.estimation.posterior.quantities import catchabilities, quantities
from optfish.estimation.task import FitTask

_STREAM = 13  # of the seed's random streams
MOST_GAP = 0.01

Batch = dict[str, dict[str, Array]]
"""Members as plain data: groups of named arrays, whose last axis is the members."""


@dataclass(frozen=True, repr=False)
class PosteriorMembers(FittedMembers):
    """In random order. The last axis of every array is the members.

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


def batch(job: Job, piece: tuple[Run, int]) -> Batch:
    """So many of a run's chains as they stand."""
    (run, count), model = piece, job.density
    task, fishery = job.task, job.task.fishery
    chosen = np.random.default_rng([task.seed, _STREAM, run["number"], run["legs"]]).permutation(CHAINS)[
        :count
    ]
    named, drawn = model.named(run["coordinates"][:, chosen]), selected(drawn_of(job, run), chosen)
    values = {name: each.copy() for name, each in model.values(named, count, drawn.totals).items()}
    replay = simulated_histories(model, job.parts, values, drawn.course, task.observations.years)
    found = quantities(model, named, drawn)
    process_sd = np.zeros((len(fishery.stocks), count))
    process_sd[[fishery.stocks.index(s) for s in model.year.stocks]] = model.spreads(
        named, "process_sd", count
    )
    for name, biomass in zip(fishery.stock_names, fishery.biomass(replay.states[-1], values), strict=True):
        found[f"final_biomass.{name}"] = biomass
    names = [index.name for index in task.observations.indices]
    return {
        "values": values,
        "quantities": found,
        "observation_sd": dict(zip(names, model.spreads(named, "observation_sd", count), strict=True)),
        "catchability": catchabilities(model, drawn.course),
        "arrays": {
            "rates": replay.rates,
            "deviations": replay.shocks,
            "final_states": replay.states[-1],
            "process_sd": process_sd,
            "rate_sd": model.spreads(named, "rate_sd", count) * (not task.catch_known),
            "gap": replay.gap,
        },
    }


def gathered(
    task: FitTask, generations: Sequence[Sequence[Batch]], count: int, names: Sequence[str]
) -> PosteriorMembers:
    """The first members that the simulator follows, taken from the runs in turn."""

    def joined(group: str, name: str) -> Array:
        turns = [np.stack([each[group][name] for each in runs], axis=-1) for runs in generations]
        return np.concatenate(
            [each.reshape(*each.shape[:-2], each.shape[-2] * each.shape[-1]) for each in turns], -1
        )

    kept = np.flatnonzero(joined("arrays", "gap") <= MOST_GAP)[:count]
    groups = {
        group: {name: joined(group, name)[..., kept] for name in part}
        for group, part in generations[0][0].items()
    }
    arrays = groups["arrays"]
    return PosteriorMembers(
        task.fishery,
        values=groups["values"],
        rates=arrays["rates"],
        process=Process(arrays["deviations"], at_year_end=True, spread=arrays["process_sd"]),
        observations=task.recorded,
        quantities={name: groups["quantities"][name] for name in names},
        observation_sd=groups["observation_sd"],
        catchability=groups["catchability"],
        final_states=arrays["final_states"],
        rate_sd=arrays["rate_sd"],
    )
