"""Whether a history rides an unstable path: one that a tiny change at its start would lose."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.landing import rates_that_land
from optfish.dynamics.simulator import Path, Precision, simulate
from optfish.estimation.history import History

TINY = 1e-3
"""The relative change of a starting biomass that is tried."""
_MULTIPLIED = 2.0
_SETTLED = 1e-9  # in the logarithm of a rate
_LANDED = 1e-3  # of a catch
_HIGHEST_RISE = 100.0  # of a rate over the history's
_PATIENT = Precision(most_steps=500)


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
    if not fishery.fished:
        return []
    trials = [(stock, higher) for stock in fishery.stock_names for higher in (False, True)]
    changes = np.ones((len(fishery.stocks), len(trials)))
    for trial, (stock, higher) in enumerate(trials):
        changes[fishery.stock_names.index(stock), trial] += TINY if higher else -TINY
    states = fishery.scaled(usual.states[0], changes)
    edges: dict[int, KnifeEdge] = {}

    def note(trial: int, stock: str, year: int, factor: float) -> None:
        edges.setdefault(
            trial, KnifeEdge(*trials[trial], stock, history.observations.first_year + year, factor)
        )

    with np.errstate(all="ignore"):
        for year in range(years):
            states, shortfalls = _under_the_same_catch(history, year, states)
            for trial in np.flatnonzero(shortfalls.any(axis=0)).tolist():
                note(trial, fishery.fished_names[int(shortfalls[:, trial].argmax())], year, 0.0)
            # A trial that has ended keeps to the history, where it is no trouble to follow.
            states[:, list(edges)] = usual.states[(year + 1) * usual.grid.per_year]
        factors = fishery.biomass(states, history.values) / usual.biomass[-1]
        for place, trial in np.argwhere((factors > _MULTIPLIED) | (factors < 1 / _MULTIPLIED)).tolist():
            note(trial, fishery.stock_names[place], years - 1, max(float(factors[place, trial]), 0.0))
    return [edges[trial] for trial in sorted(edges)]


def _under_the_same_catch(history: History, year: int, starts: Array) -> tuple[Array, Array]:
    """The states at the end of a year that began at `starts` [state, trial], and the shortfall [fleet, trial]
    of any catch that no rate lands, in the logarithm."""
    fishery, catch = history.fishery, history.path().yearly("landings")[year]
    process = history.as_members.process.from_year(year)

    def one_year(rates: Array, trials: NDArray[np.intp]) -> Path:
        values = {**history.values, **fishery.model.starting_at(starts[:, trials])}
        grid = Grid.seasonal(fishery, 1)
        return simulate(fishery, values, grid, rates[None], process=process, tallies=(), precision=_PATIENT)

    def filled(rates: Array, trials: NDArray[np.intp]) -> Array:
        return np.asarray(one_year(rates, trials).yearly("landings")[0] / catch)

    usual = np.repeat(history.rates[year, :, None], starts.shape[1], axis=1)
    fishing = np.broadcast_to(catch > 0, usual.shape)
    rates = rates_that_land(filled, usual, _HIGHEST_RISE * usual, fishing, _SETTLED)
    path = one_year(rates, np.arange(starts.shape[1]))
    misses = np.where(fishing, np.abs(np.log(path.yearly("landings")[0] / catch)), 0.0)
    misses = np.nan_to_num(misses, nan=np.inf)
    return path.states[-1], np.where(misses < _LANDED, 0.0, misses)
