"""Equally weighted draws, each with a history that the simulator replays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import Path, simulate
from optfish.estimation.history import History
from optfish.estimation.observations import Observations
from optfish.estimation.posterior.chains import CHAINS, Job, Run, drawn_of, selected
from optfish.estimation.posterior.quantities import catchabilities, quantities
from optfish.estimation.posterior.replay import replayed
from optfish.estimation.task import FitTask

_STREAM = 13  # of the seed's random streams
MOST_GAP = 0.01

Batch = dict[str, dict[str, Array]]
"""Members as plain data: groups of named arrays, whose last axis is the members."""


@dataclass(frozen=True, repr=False)
class Members:
    """In random order. The last axis of every array is the members.

    `rates` is by year and fleet, and `deviations` by year and stock, as `simulate` takes them. `process_sd`
    is by stock, and `rate_sd` by fleet (0 in an index fit). `quantities` holds all that has quantiles.
    """

    fishery: Fishery
    observations: Observations
    values: Mapping[str, Array]
    quantities: Mapping[str, Array]
    observation_sd: Mapping[str, Array]
    catchability: Mapping[str, Array]
    rates: Array
    deviations: Array
    final_states: Array
    process_sd: Array
    rate_sd: Array

    def __len__(self) -> int:
        return self.final_states.shape[-1]

    def __repr__(self) -> str:
        return f"Members({len(self)})"

    def history(self, member: int) -> History:
        values = {name: float(each[member]) for name, each in self.values.items()}
        rates, deviations = self.rates[..., member], self.deviations[..., member]
        return History(self.fishery, self.observations, values, rates, deviations)

    def path(self, discount_rate: float = 0.0) -> Path:
        """Every member's history, month by month."""
        grid = Grid(len(self.rates))
        return simulate(
            self.fishery,
            self.values,
            grid,
            self.rates,
            deviations=self.deviations,
            discount_rate=discount_rate,
        )


def batch(job: Job, piece: tuple[Run, int]) -> Batch:
    """So many of a run's chains as they stand."""
    (run, count), model = piece, job.density
    task, fishery = job.task, job.task.fishery
    chosen = np.random.default_rng([task.seed, _STREAM, run["number"], run["legs"]]).permutation(CHAINS)[
        :count
    ]
    named, drawn = model.named(run["coordinates"][:, chosen]), selected(drawn_of(job, run), chosen)
    values = {name: each.copy() for name, each in model.values(named, count, drawn.totals).items()}
    replay = replayed(model, job.parts, values, drawn.course, task.observations.years)
    found = quantities(model, named, drawn)
    process_sd = np.zeros((len(fishery.stocks), count))
    process_sd[[fishery.stocks.index(s) for s in model.stepper.stocks]] = model.spreads(
        named, "process_sd", count
    )
    for stock in fishery.stocks:
        found[f"final_biomass.{stock.name}"] = replay.states[
            -1, list(fishery.model.states).index(stock.state)
        ]
    names = [index.name for index in task.observations.indices]
    return {
        "values": values,
        "quantities": found,
        "observation_sd": dict(zip(names, model.spreads(named, "observation_sd", count), strict=True)),
        "catchability": catchabilities(model, drawn.course),
        "arrays": {
            "rates": replay.rates,
            "deviations": replay.deviations,
            "final_states": replay.states[-1],
            "process_sd": process_sd,
            "rate_sd": model.spreads(named, "rate_sd", count) * (not task.catch_known),
            "gap": replay.gap,
        },
    }


def gathered(
    task: FitTask, generations: Sequence[Sequence[Batch]], count: int, names: Sequence[str]
) -> Members:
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
    return Members(
        task.fishery,
        task.recorded,
        groups["values"],
        {name: groups["quantities"][name] for name in names},
        groups["observation_sd"],
        groups["catchability"],
        **{name: array for name, array in groups["arrays"].items() if name != "gap"},
    )
