"""Whether a history rides an unstable path: one that a tiny change at its start would lose."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import Path, simulate
from optfish.estimation.history import History

TINY = 1e-3
"""The relative change of a starting biomass that is tried."""
_MULTIPLIED = 2.0
_NUDGE, _LANDED, _ITERATIONS = 1e-6, 1e-7, 20


@dataclass(frozen=True)
class KnifeEdge:
    """With the start of the stock `changed` a little `higher` or lower, `stock` is `factor` times as large
    as in the history at the end of `year`. A factor of 0 means that it cannot supply that year's catch."""

    changed: str
    higher: bool
    stock: str
    year: int
    factor: float


def knife_edges(history: History) -> list[KnifeEdge]:
    """Each tiny change of one stock's start that, under the same catches, loses a stock or at least doubles
    or halves its last biomass. For the history of an index fit, whose rates follow from the catches."""
    fishery, usual, years = history.fishery, history.path(), len(history.rates)
    model = fishery.model
    if not fishery.fished:
        return []
    trials = [(stock, higher) for stock in fishery.stocks for higher in (False, True)]
    changes = [
        [(name == stock.state) * (TINY if higher else -TINY) for stock, higher in trials]
        for name in model.states
    ]
    states, catches = usual.states[0] * (1 + np.array(changes)), usual.yearly("landings")
    found: dict[int, KnifeEdge] = {}

    def one_year(year: int, starts: Array, rates: Array) -> Path:
        values = {**history.values, **dict(zip(model.starts, starts, strict=True))}
        deviations = None if history.deviations is None else history.deviations[[year]]
        return simulate(
            fishery,
            values,
            Grid.seasonal(fishery, 1),
            rates[None],
            deviations=deviations,
            tallies=(),
            most_steps=500,
        )

    def note(trial: int, stock: str, year: int, factor: float) -> None:
        changed, higher = trials[trial]
        found.setdefault(
            trial, KnifeEdge(changed.name, higher, stock, history.observations.first_year + year, factor)
        )

    with np.errstate(all="ignore"):
        for year in range(years):
            states, short = _landing(
                partial(one_year, year), states, history.rates[year, :, None], catches[year]
            )
            for trial in np.flatnonzero(short.any(axis=0)).tolist():
                note(trial, fishery.fished_names[int(short[:, trial].argmax())], year, 0.0)
            # A trial that has ended keeps to the history, where it is no trouble to follow.
            states[:, list(found)] = usual.states[(year + 1) * usual.grid.per_year]
        factors = states[[state.biomass for state in model.states.values()]] / usual.biomass[-1]
        for place, trial in np.argwhere((factors > _MULTIPLIED) | (factors < 1 / _MULTIPLIED)).tolist():
            note(trial, fishery.stock_names[place], years - 1, max(float(factors[place, trial]), 0.0))
    return [found[trial] for trial in sorted(found)]


def _landing(
    one_year: Callable[[Array, Array], Path], starts: Array, usual: Array, catch: Array
) -> tuple[Array, Array]:
    """A year from `starts` [state, trial], at the rates near `usual` that land `catch`, by Newton's method.

    It gives the states at the year's end, and the miss [fleet, trial] of any catch that no rate lands.
    """
    fleets, trials = len(catch), starts.shape[1]
    rates, fishing = np.repeat(usual, trials, axis=1), catch[..., None] > 0
    nudges = 1 + _NUDGE * np.eye(fleets, fleets + 1, 1)[..., None]
    for _ in range(_ITERATIONS):
        path = one_year(np.tile(starts, fleets + 1), (rates[:, None] * nudges).reshape(fleets, -1))
        landed = path.yearly("landings")[0].reshape(fleets, fleets + 1, trials)
        misses = np.where(fishing, np.log(landed / catch[..., None]), 0.0)
        errors = np.nan_to_num(np.abs(misses[:, 0]), nan=np.inf)
        if errors.max() < _LANDED:
            break
        slopes = np.nan_to_num((misses[:, 1:] - misses[:, :1]) / _NUDGE, posinf=0, neginf=0).transpose(
            2, 0, 1
        )
        steps = np.linalg.pinv(slopes) @ np.nan_to_num(misses[:, :1], posinf=0, neginf=0).transpose(2, 0, 1)
        rates *= np.exp(np.clip(-steps[..., 0].T, -3, 0.5))
    return path.states[-1, :, :trials], np.where(errors < 1e-3, 0.0, errors)
