"""One year of a fishery as a formula, in a fixed number of steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import casadi
from casadi import SX

from optfish.dynamics.equations import column, symbols
from optfish.dynamics.grid import Grid
from optfish.estimation.likelihood import index_cuts
from optfish.estimation.task import FitTask
from optfish.models.balance import balance, fishing_season
from optfish.models.declaration import Quantity

_LONGEST_STEP = 4.0  # months
_LEAST_LEFT = 1e-4  # of a stock, after a yearly step that would take more than there is

Tally = tuple[str, str]
"""What is added up over a year, and for which state: ("landings", "A")."""


@dataclass(frozen=True)
class Year:
    """`end` is in the year's coordinates. `logs` has the stocks' logarithms, by the month of each cut."""

    end: SX
    logs: dict[float, dict[str, SX]]
    tallies: dict[Tally, SX]


class Stepper:
    """Traces years of a task's fishery. Each step is cut into `parts`.

    The coordinates are the states that are present: their logarithms, but for an effort that can run out.
    """

    def __init__(self, task: FitTask, parts: int) -> None:
        self.fishery = fishery = task.fishery
        self.states = [name for name in fishery.model.states if name not in task.absent]
        declared = [fishery.model.states[name] for name in self.states]
        self.logged = [state.biomass or not state.reaches_zero for state in declared]
        self.stocks = [stock for stock in fishery.stocks if stock.state in self.states]
        self.rows = [self.states.index(stock.state) for stock in self.stocks]
        self.grid = Grid.seasonal(fishery, 1, index_cuts(task))
        self._parts = parts
        kinds = ("eaten", "gained", "biomass")
        self.tallies: list[Tally] = [(kind, stock.state) for kind in kinds for stock in fishery.stocks]
        self.tallies += [(kind, stock.state) for kind in ("landings", "effort") for stock in fishery.fished]

    def year(
        self,
        start: SX,
        values: Mapping[str, Quantity],
        rates: SX,
        deviations: SX | None = None,
        rough: bool = False,
    ) -> Year:
        """`deviations` add to the stocks' growth per head. A `rough` year is good enough for slopes."""
        fishery, point, totals = self.fishery, start, SX.zeros(len(self.tallies))
        annual = fishery.stepping == "annual"
        values = {**values, **{name: rates[place] for place, name in enumerate(fishery.controls)}}
        sizes = first = self._sizes(start)
        logs = {0.0: self._logs(point)}
        for begin, end in pairwise((*self.grid.cuts, 12.0)):
            month, length = fishery.calendar_month(int(begin + 1e-9)), (end - begin) / 12
            slope = self._slope(values, month, deviations)
            if annual:
                change, counted = slope(start)
                sizes, totals = sizes + length * change, totals + length * counted
                point = self._coordinates(sizes, first)
            else:
                steps = math.ceil((end - begin) / _LONGEST_STEP - 1e-9) * self._parts
                for _ in range(steps):
                    point, added = (_midpoint if rough else _classical)(slope, point, length / steps)
                    point, totals = self._floored(point), totals + added
            logs[end] = self._logs(point)
        return Year(point, logs, dict(zip(self.tallies, casadi.vertsplit(totals), strict=True)))

    def _slope(
        self, values: Mapping[str, Quantity], month: int, deviations: SX | None
    ) -> Callable[[SX], tuple[SX, SX]]:
        """The rates of change of the coordinates (with annual stepping, of the states) and of the tallies."""
        fishery, model = self.fishery, self.fishery.model
        point = column(symbols(self.states).values())
        sizes = dict(zip(self.states, casadi.vertsplit(self._sizes(point)), strict=True))
        states = dict.fromkeys(model.states, SX(1e-130)) | sizes
        flows = balance(model, states, values, lambda season: fishery.season(season).profile(month))
        change = [flows.change[name] for name in self.states]
        for place, row in enumerate([] if deviations is None else self.rows):
            change[row] += SX(deviations)[place] * sizes[self.states[row]]
        for row, name in enumerate([] if fishery.stepping == "annual" else self.states):
            change[row] = change[row] / sizes[name] if self.logged[row] else change[row]
        effort = {s: fishery.season(fishing_season(s)).profile(month) * e for s, e in flows.effort.items()}
        found = vars(flows) | {"biomass": states, "effort": effort}
        outputs = [column(change), column(found[kind][state] for kind, state in self.tallies)]
        return lambda at: tuple(casadi.substitute(outputs, [point], [at]))

    def _each(self, logged: Callable[[SX], SX], point: SX) -> SX:
        rows = zip(casadi.vertsplit(point), self.logged, strict=True)
        return column(logged(row) if log else casadi.fmax(row, 0) for row, log in rows)

    def _sizes(self, point: SX) -> SX:
        return self._each(casadi.exp, point)

    def _floored(self, point: SX) -> SX:
        return self._each(lambda row: row, point)

    def _coordinates(self, sizes: SX, first: SX) -> SX:
        return self._each(
            casadi.log, casadi.fmax(sizes, _LEAST_LEFT * first * column(map(float, self.logged)))
        )

    def _logs(self, point: SX) -> dict[str, SX]:
        return {self.states[row]: point[row] for row in self.rows}


def _midpoint(slope: Callable[[SX], Sequence[SX]], point: SX, size: float) -> tuple[SX, SX]:
    change, counted = slope(point + size / 2 * slope(point)[0])
    return point + size * change, size * counted


def _classical(slope: Callable[[SX], Sequence[SX]], point: SX, size: float) -> tuple[SX, SX]:
    stages = [slope(point)]
    for share in (0.5, 0.5, 1.0):
        stages.append(slope(point + share * size * stages[-1][0]))
    change, counted = (size / 6 * (a + d + 2 * (b + c)) for a, b, c, d in zip(*stages, strict=True))
    return point + change, counted
