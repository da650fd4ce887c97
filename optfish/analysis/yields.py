"""Long-run yield along one control, and the levels at which every stock persists."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from optfish.analysis.long_run import LongRun, long_runs
from optfish.analysis.thresholds import Branch
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Array
from optfish.dynamics.steady.branches import Arc
from optfish.dynamics.steady.linearised import Linearised
from optfish.dynamics.steady.reference_points import Money, ReferencePoint
from optfish.models.declaration import Model

_LEVELS = 45
_STEPS = 4000
_MARGIN = 1.1  # shows what lies just past the last threshold


@dataclass(frozen=True)
class YieldPoint:
    """The long run at one level of a control. `biomass` is by state symbol; the rest is this fleet's.

    Where the stocks are `cycling`, all are means over whole cycles.
    """

    level: float
    effort: float
    yield_: float
    rent: float | None
    biomass: dict[str, float]
    cycling: bool

    @property
    def all_persist(self) -> bool:
        return all(size > 0 for size in self.biomass.values())


@dataclass(frozen=True)
class Range:
    """Levels of a control. `upper` is None where no level is too high."""

    lower: float
    upper: float | None


class LongRunYield:
    """Takes a stable equilibrium where there is one, and otherwise runs the model to see what it does.

    Of two stable equilibria it takes that with more stocks, and then that with more of the fished one.
    """

    def __init__(
        self,
        model: Model,
        values: Mapping[str, float],
        control: str,
        arcs: Sequence[Arc],
        money: Money | None,
    ) -> None:
        self._model, self._values, self._control, self._money = model, values, control, money
        self._fishery = Fishery(model)
        self._state = model.controls[control].state
        self._row = list(model.states).index(self._state)
        self._arcs = [arc for arc in arcs if arc.points[0].state[self._row] > 0]
        self._met = [arc for arc in self._arcs if arc.stable or arc.coexisting]
        ends = [end for arc in self._met for end in (arc.low, arc.high) if end.kind]
        self._edges = _merged([0.0, *(end.level for end in ends)])

    def curve(self, steps: int = _STEPS) -> tuple[YieldPoint, ...]:
        """From zero to a little past where the stock is lost, with each threshold and the given level."""
        given = self._values[self._control]
        top = max((self._reach(arc) for arc in self._met or self._arcs), default=given) or 1.0
        # Each stretch between thresholds gets its own levels, however short it is.
        inner = [x for pair in pairwise(self._edges) for x in np.linspace(*pair, 5)[1:-1]]
        spread = [x for x in (*np.linspace(0, _MARGIN * top, _LEVELS), *inner) if not self._on_edge(x)]
        return tuple(self.at(sorted({*spread, *self._edges, given}), steps))

    def at(self, levels: Sequence[float], steps: int = _STEPS) -> list[YieldPoint]:
        found = {level: self._steady(level, local) for level in levels if (local := self._stable(level))}
        rest = [level for level in levels if level not in found]
        if rest and len(self._model.states) > 1 and self._arcs:
            values: dict[str, float | Array] = {**self._values, self._control: np.array(rest)}
            starts = np.array([self._start(level) for level in rest])
            runs = long_runs(self._model, values, starts, most_steps=steps, tolerance=1e-7)
            found |= {level: self._averaged(level, run) for level, run in zip(rest, runs, strict=True)}
        nothing = dict.fromkeys((stock.symbol for stock in self._fishery.stocks), 0.0)
        return [found.get(u) or YieldPoint(u, u, 0.0, self._rent(0.0, u), nothing, False) for u in levels]

    def on_cycles(
        self, curve: Sequence[YieldPoint], steady: ReferencePoint | None, worth: Callable[..., float]
    ) -> ReferencePoint | None:
        """The best point of a cycling fishery, if it is `worth` more than the best `steady` one."""
        together = any(point.all_persist for point in curve)

        def merit(point: YieldPoint) -> float:
            return worth(point) if point.cycling and (point.all_persist or not together) else -np.inf

        best = max(curve, key=merit)
        if merit(best) <= (worth(steady) if steady else 0.0):
            return None
        reach = max(np.diff([point.level for point in curve if point.level != self._values[self._control]]))
        for _ in range(2):
            levels = (best.level + reach * np.array([-0.75, -0.5, -0.25, 0.25, 0.5, 0.75])).clip(0)
            best, reach = max(best, *self.at(levels.tolist()), key=merit), reach / 4
        return ReferencePoint(best.biomass[self._state], best.effort, best.yield_, best.rent, best.level)

    def persistence(self, curve: Sequence[YieldPoint], branches: Sequence[Branch]) -> tuple[Range, ...]:
        """An edge that is a threshold is exact. One where a cycle breaks is the last level tried."""

        def lasts(point: YieldPoint) -> bool:
            # A slow loss can outlast a run, but stocks that persist always surround an equilibrium.
            around = (b for b in branches if b.levels[0] <= point.level <= b.levels[-1] and b.coexisting)
            return point.all_persist and any(around)

        found = []
        for low, high in pairwise([*self._edges, np.inf]):
            inside = [point for point in curve if low < point.level < high and not self._on_edge(point.level)]
            for persists, group in groupby(inside, key=lasts):
                points = list(group)
                if persists:
                    lower = low if points[0] is inside[0] else points[0].level
                    found.append([lower, high if points[-1] is inside[-1] else points[-1].level])
        merged: list[list[float]] = []
        for lower, upper in found:
            if merged and merged[-1][1] == lower:
                merged[-1][1] = upper
            else:
                merged.append([lower, upper])
        return tuple(Range(float(lower), float(upper) if upper < np.inf else None) for lower, upper in merged)

    def _on_edge(self, level: float) -> bool:
        return bool(np.isclose(level, self._edges, rtol=1e-6, atol=0).any())

    def _reach(self, arc: Arc) -> float:
        """An arc's last level or, if it has none or a remote one, where the stock is down to a trace."""
        most = max(point.state[self._row] for point in arc.points)
        trace = max(point.level for point in arc.points if point.state[self._row] > 0.01 * most)
        return arc.high.level if arc.high.kind and arc.high.level < 5 * trace else trace

    def _stable(self, level: float) -> Linearised | None:
        found = [local for arc in self._arcs if arc.stable and (local := arc.at(level))]
        return max(found, key=lambda local: (local.present.sum(), local.state[self._row]), default=None)

    def _start(self, level: float) -> Array:
        """Beside the nearest equilibrium with most states, with a little of any state that it lacks."""
        points = [point for arc in self._arcs for point in arc.points]
        states = np.array([point.state for point in points])
        given = [self._values.get(name, 0.0) for name in self._model.starts]
        sizes = np.maximum(states.max(axis=0), given)
        sizes[sizes == 0] = sizes.max()
        fullest = (states > 0).sum(axis=1).max()
        gaps = [abs(p.level - level) if (p.state > 0).sum() == fullest else np.inf for p in points]
        return np.maximum(1.2 * states[np.argmin(gaps)], 0.01 * sizes)

    def _rent(self, landings: float, effort: float) -> float | None:
        return self._money.rent(landings, effort) if self._money else None

    def _steady(self, level: float, local: Linearised) -> YieldPoint:
        state = dict(zip(self._model.states, local.state.tolist(), strict=True))
        biomass = {stock.symbol: state[stock.symbol] for stock in self._fishery.stocks}
        landings, effort = float(local.landings[self._row]), float(local.effort[self._row])
        return YieldPoint(level, effort, landings, self._rent(landings, effort), biomass, False)

    def _averaged(self, level: float, run: LongRun) -> YieldPoint:
        lost = dict(zip(self._model.states, run.lost, strict=True))
        means = zip(self._fishery.stocks, run.means["biomass"].tolist(), strict=True)
        biomass = {stock.symbol: 0.0 if lost[stock.symbol] else mean for stock, mean in means}
        place = self._fishery.controls.index(self._control)
        landings, effort, squared = (
            float(run.means[n][place]) for n in ("landings", "effort", "effort_squared")
        )
        landings = 0.0 if lost[self._state] else landings
        rent = self._rent(landings, effort)
        if self._money and rent is not None:
            rent -= self._money.cost_quadratic * (squared - effort**2)
        return YieldPoint(level, effort, landings, rent, biomass, run.swings)


def _merged(levels: Sequence[float]) -> list[float]:
    """Sorted, with levels that differ by rounding taken as one."""
    ordered = sorted(levels)
    return [ordered[0], *(high for low, high in pairwise(ordered) if high - low > 1e-7 * high)]
