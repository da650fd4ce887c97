"""A year of a fishery's dynamics, traced once as a CasADi formula.

A year has two parts. Within it, the states follow the model's flows, and landings and other tallies add up.
At its end come the model's own step, such as ageing, and any shocks.

`rates_of_change` is the first part. `Year` joins the two with a fixed number of steps, which
makes it a smooth formula that the posterior and the search for steady states can differentiate. The simulator
runs the same two parts, with steps that it lengthens and shortens to control their error.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import casadi
import numpy as np
from casadi import SX

from optfish.dynamics.equations import column, equations, symbols
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array, Grid
from optfish.models.balance import (
    ByName,
    after_year_end,
    balance,
    biomass_of,
    biomass_tallies,
    fishing_season,
)
from optfish.models.declaration import Model, Quantity

Tally = tuple[str, str]
"""What is added up over a year, and for which stock's symbol: ("landings", "A")."""
Slope = Callable[[SX], Sequence[SX]]

NEXT_TO_NOTHING = 1e-130
"""Stands for an absent state, since growth per head may be 0/0 at zero itself."""
_LONGEST_STEP = 4.0  # months
_LEAST_LEFT = 1e-4  # of a stock, after a yearly step that would take more than there is


def rates_of_change(
    model: Model, states: ByName, values: ByName, profile: Callable[[str], Quantity]
) -> tuple[dict[str, Quantity], dict[str, dict[str, Quantity]]]:
    """How fast each state changes at one instant, and how fast each tally grows, by kind and stock."""
    flows = balance(model, states, values, profile)
    effort = {stock: profile(fishing_season(stock)) * level for stock, level in flows.effort.items()}
    tallies = {
        "landings": flows.landings,
        "eaten": flows.eaten,
        "gained": flows.gained,
        "effort": effort,
        "effort_squared": {stock: effort[stock] * level for stock, level in flows.effort.items()},
    }
    for tally, measure in biomass_tallies(model).items():
        tallies[tally] = {stock: biomass_of(model, stock, states, values, measure) for stock in model.stocks}
    return flows.change, tallies


@dataclass(frozen=True)
class YearOutcome:
    """`end` is the start of the next year before any shock, in the year's coordinates. `within` holds the
    coordinates at the month of each cut, up to 12 just before the year's end. `overshoot` is above zero if a
    yearly step would have taken more of a stock than there was."""

    end: SX
    within: dict[float, SX]
    tallies: dict[Tally, SX]
    overshoot: SX


class Year:
    """Traces a fishery's year, from its states, parameters and rates to its next states and its tallies.

    The coordinates are the `states` that are present. Each is a logarithm, but for an effort that can run
    out. The year is cut where a season starts or ends and at the months in `cuts`, then into steps of at most
    four months, and each of those into `parts`. Beside the usual tallies, it keeps any `more_tallies`.
    """

    def __init__(
        self,
        fishery: Fishery,
        parts: int,
        absent: Collection[str] = (),
        cuts: Iterable[float] = (),
        more_tallies: Iterable[Tally] = (),
    ) -> None:
        self.fishery, self._parts = fishery, parts
        model = fishery.model
        self.states = [name for name in model.states if name not in absent]
        self._rows = [list(model.states).index(name) for name in self.states]
        self.logged = [name in model.stock_of or not model.states[name].reaches_zero for name in self.states]
        self.stocks = [stock for stock in fishery.stocks if set(stock.states) & set(self.states)]
        self.grid = Grid.seasonal(fishery, 1, cuts)
        self.tallies: list[Tally] = []
        for kind in ("eaten", "gained", "biomass"):
            self.tallies += [(kind, stock.symbol) for stock in fishery.stocks]
        for kind in ("landings", "effort"):
            self.tallies += [(kind, stock.symbol) for stock in fishery.fished]
        self.tallies += [tally for tally in dict.fromkeys(more_tallies) if tally not in self.tallies]

    def trace(self, start: SX, values: ByName, rates: SX, rough: bool = False) -> YearOutcome:
        """`rates` are the controls, by fished stock. A `rough` year is good enough for slopes."""
        values = {**values, **{name: rates[place] for place, name in enumerate(self.fishery.controls)}}
        if self.fishery.stepping == "annual":
            within, totals, overshoot = self._in_one_step(start, values)
        else:
            within, totals = self._in_short_steps(start, values, _midpoint if rough else _classical)
            overshoot = SX(0)
        tallies = dict(zip(self.tallies, casadi.vertsplit(totals), strict=True))
        return YearOutcome(self._year_end(within[12.0], values), within, tallies, overshoot)

    def sizes(self, coordinates: SX) -> dict[str, SX]:
        """Every state of the model, by name."""
        present = zip(self.states, casadi.vertsplit(self._unlogged(coordinates)), strict=True)
        return dict.fromkeys(self.fishery.model.states, SX(NEXT_TO_NOTHING)) | dict(present)

    def coordinates(self, states: Array) -> Array:
        """From all the model's states, [..., state, member]."""
        coordinates = states[..., self._rows, :]
        with np.errstate(divide="ignore", invalid="ignore"):
            coordinates[..., self.logged, :] = np.log(coordinates[..., self.logged, :])
        return coordinates

    def states_at(self, coordinates: Array) -> Array:
        """The reverse of `coordinates`. The states that are absent are zero."""
        present = coordinates.copy()
        present[..., self.logged, :] = np.exp(present[..., self.logged, :])
        states = np.zeros((*present.shape[:-2], len(self.fishery.model.states), present.shape[-1]))
        states[..., self._rows, :] = present
        return states

    def log_biomass(self, stock: str, coordinates: SX, values: ByName, measure: str | None = None) -> SX:
        if self.fishery.model.is_one_state(stock):
            return coordinates[self.states.index(stock)]
        return casadi.log(biomass_of(self.fishery.model, stock, self.sizes(coordinates), values, measure))

    def _segments(self, values: ByName) -> Iterable[tuple[float, float, Slope]]:
        """Each one's length in years, the month at which it ends, and the slope within it."""
        for begin, end in pairwise((*self.grid.cuts, 12.0)):
            yield (end - begin) / 12, end, self._slope(values, self.fishery.calendar_month(int(begin + 1e-9)))

    def _in_short_steps(
        self, start: SX, values: ByName, step: Callable[[Slope, SX, float], tuple[SX, SX]]
    ) -> tuple[dict[float, SX], SX]:
        point, totals, within = start, SX.zeros(len(self.tallies)), {0.0: start}
        for length, end, slope in self._segments(values):
            count = math.ceil(12 * length / _LONGEST_STEP - 1e-9) * self._parts
            for _ in range(count):
                point, added = step(slope, point, length / count)
                point, totals = self._by_row(lambda row: row, point), totals + added
            within[end] = point
        return within, totals

    def _in_one_step(self, start: SX, values: ByName) -> tuple[dict[float, SX], SX, SX]:
        """Annual stepping: every flow is worked out from the states at the year's start."""
        sizes = self._unlogged(start)
        floors = _LEAST_LEFT * sizes * column(map(float, self.logged))
        totals, within, overshoot = SX.zeros(len(self.tallies)), {0.0: start}, SX(0)
        for length, end, slope in self._segments(values):
            change, counted = slope(start)
            sizes, totals = sizes + length * change, totals + length * counted
            within[end] = self._by_row(casadi.log, casadi.fmax(sizes, floors))
            overshoot += sum(sizes[row] < floors[row] for row, logged in enumerate(self.logged) if logged)
        return within, totals, overshoot

    def _slope(self, values: ByName, month: int) -> Slope:
        """The rates of change of the coordinates (with annual stepping, of the states) and of the tallies."""
        fishery, point = self.fishery, column(symbols(self.states).values())
        sizes = self.sizes(point)

        def profile(season: str) -> float:
            return fishery.season(season).profile(month)

        by_state, tallies = rates_of_change(fishery.model, sizes, values, profile)
        of_one_head = balance(fishery.model, dict.fromkeys(sizes, SX(1)), values, profile).change
        changes = []
        for name, logged in zip(self.states, self.logged, strict=True):
            if not logged or fishery.stepping == "annual":
                changes.append(by_state[name])
            elif name in _in_proportion(fishery.model):
                changes.append(of_one_head[name])
            else:
                changes.append(by_state[name] / sizes[name])
        outputs = [column(changes), column(tallies[kind][stock] for kind, stock in self.tallies)]
        return lambda at: tuple(casadi.substitute(outputs, [point], [at]))

    def _year_end(self, coordinates: SX, values: ByName) -> SX:
        if self.fishery.model.year_end is None:
            return coordinates
        before = self.sizes(coordinates)
        after = after_year_end(self.fishery.model, before, values)
        return self._by_row(casadi.log, column(after[name] for name in self.states))

    def _by_row(self, if_logged: Callable[[SX], SX], point: SX) -> SX:
        """One function of each logged row. The others are only kept from falling below zero."""
        rows = zip(casadi.vertsplit(point), self.logged, strict=True)
        return column(if_logged(row) if logged else casadi.fmax(row, 0) for row, logged in rows)

    def _unlogged(self, point: SX) -> SX:
        return self._by_row(casadi.exp, point)


@lru_cache(maxsize=64)
def _in_proportion(model: Model) -> frozenset[str]:
    """The states whose change is in proportion to themselves, whatever the others are, as with the deaths
    at one age. Their growth per head is a constant, which makes a year a far shorter formula."""
    traced = equations(model)
    changes, states = casadi.vertsplit(traced.change), casadi.vertsplit(traced.states)
    return frozenset(
        name
        for name, change, state in zip(model.states, changes, states, strict=True)
        if not casadi.depends_on(casadi.jacobian(change, state), traced.states)
        and casadi.substitute(change, state, 0).is_zero()
        and casadi.is_linear(change, state)
    )


def _midpoint(slope: Slope, point: SX, size: float) -> tuple[SX, SX]:
    change, counted = slope(point + size / 2 * slope(point)[0])
    return point + size * change, size * counted


def _classical(slope: Slope, point: SX, size: float) -> tuple[SX, SX]:
    """A step of the fourth-order Runge-Kutta method: the new point, and what the tallies gain."""
    stages = [slope(point)]
    for share in (0.5, 0.5, 1.0):
        stages.append(slope(point + share * size * stages[-1][0]))
    change, counted = (size / 6 * (a + d + 2 * (b + c)) for a, b, c, d in zip(*stages, strict=True))
    return point + change, counted
