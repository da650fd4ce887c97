"""Long-run yield along one control, and the levels at which every stock persists."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from optfish.analysis.long_run import Trajectory, long_runs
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
class LevelRange:
    """Levels of a control. `upper` is None where no level is too high."""

    lower: float
    upper: float | None


class LongRunYield:
    """The yield curve of one fleet: what it lands in the long run at each level of its control.

    It takes a stable equilibrium where there is one, and otherwise runs the model to see what it does. Of two
    stable equilibria it takes that with more stocks, and then that with more of the fished one.
    """

    def __init__(
        self,
        model: Model,
        values: Mapping[str, float],
        control: str,
        arcs: Sequence[Arc],
        money: Money | None,
    ) -> None:
        self._model = model
        self._values = values
        self._control = control
        self._money = money
        self._fishery = Fishery(model)
        self._state = model.controls[control].state
        self._row = list(model.states).index(self._state)
        self._arcs = [arc for arc in arcs if arc.points[0].state[self._row] > 0]
        self._relevant_arcs = [arc for arc in self._arcs if arc.stable or arc.coexisting]
        ends = [end for arc in self._relevant_arcs for end in (arc.low, arc.high) if end.kind]
        self._edges = _merged([0.0, *(end.level for end in ends)])

    def curve(self, steps: int = _STEPS) -> tuple[YieldPoint, ...]:
        """From zero to a little past where the stock is lost, with each threshold and the given level."""
        given = self._values[self._control]
        top = max((self._reach(arc) for arc in self._relevant_arcs or self._arcs), default=given) or 1.0
        # Each stretch between thresholds gets its own levels, however short it is.
        inner = [x for pair in pairwise(self._edges) for x in np.linspace(*pair, 5)[1:-1]]
        spread = [x for x in (*np.linspace(0, _MARGIN * top, _LEVELS), *inner) if not self._on_edge(x)]
        return tuple(self.at(sorted({*spread, *self._edges, given}), steps))

    def at(self, levels: Sequence[float], steps: int = _STEPS) -> list[YieldPoint]:
        """The long run at each of the `levels`. Any run of the model takes at most so many `steps`."""
        by_level = {}
        for level in levels:
            equilibrium = self._stable_equilibrium(level)
            if equilibrium:
                by_level[level] = self._steady(level, equilibrium)
        unsteady = [level for level in levels if level not in by_level]
        # A model of one state cannot cycle, so with no stable equilibrium it has no lasting yield.
        if unsteady and len(self._model.states) > 1 and self._arcs:
            values: dict[str, float | Array] = {**self._values, self._control: np.array(unsteady)}
            starts = np.array([self._start(level) for level in unsteady])
            runs = long_runs(self._model, values, starts, most_steps=steps, tolerance=1e-7)
            for level, run in zip(unsteady, runs, strict=True):
                by_level[level] = self._averaged(level, run)
        return [by_level.get(level) or self._empty_sea(level) for level in levels]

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
            best = max(best, *self.at(levels.tolist()), key=merit)
            reach = reach / 4
        return ReferencePoint(best.biomass[self._state], best.effort, best.yield_, best.rent, best.level)

    def persistence(self, curve: Sequence[YieldPoint], branches: Sequence[Branch]) -> tuple[LevelRange, ...]:
        """The ranges of the control in which every stock lasts.

        An edge that is a threshold is exact. One where a cycle breaks is the last level tried.
        """
        coexisting = [branch.levels for branch in branches if branch.coexisting]

        def lasts(point: YieldPoint) -> bool:
            # A slow loss can outlast a run, but stocks that persist always surround an equilibrium.
            return point.all_persist and any(levels[0] <= point.level <= levels[-1] for levels in coexisting)

        spans: list[tuple[float, float]] = []
        for low, high in pairwise([*self._edges, np.inf]):
            inside = [point for point in curve if low < point.level < high and not self._on_edge(point.level)]
            for persists, group in groupby(inside, key=lasts):
                if not persists:
                    continue
                points = list(group)
                lower = low if points[0] is inside[0] else points[0].level
                upper = high if points[-1] is inside[-1] else points[-1].level
                if spans and spans[-1][1] == lower:
                    lower, _ = spans.pop()
                spans.append((lower, upper))
        return tuple(
            LevelRange(float(lower), float(upper) if upper < np.inf else None) for lower, upper in spans
        )

    def _on_edge(self, level: float) -> bool:
        return bool(np.isclose(level, self._edges, rtol=1e-6, atol=0).any())

    def _reach(self, arc: Arc) -> float:
        """An arc's last level or, if it has none or a remote one, where the stock is down to a trace."""
        most = max(point.state[self._row] for point in arc.points)
        trace = max(point.level for point in arc.points if point.state[self._row] > 0.01 * most)
        return arc.high.level if arc.high.kind and arc.high.level < 5 * trace else trace

    def _stable_equilibrium(self, level: float) -> Linearised | None:
        stable = filter(None, (arc.at(level) for arc in self._arcs if arc.stable))
        return max(stable, key=lambda local: (local.present.sum(), local.state[self._row]), default=None)

    def _empty_sea(self, level: float) -> YieldPoint:
        biomass = {stock.symbol: 0.0 for stock in self._fishery.stocks}
        return YieldPoint(level, level, 0.0, self._rent(0.0, level), biomass, cycling=False)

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

    def _averaged(self, level: float, run: Trajectory) -> YieldPoint:
        lost = dict(zip(self._model.states, run.lost, strict=True))
        means = zip(self._fishery.stocks, run.means["biomass"].tolist(), strict=True)
        biomass = {stock.symbol: 0.0 if lost[stock.symbol] else mean for stock, mean in means}
        place = self._fishery.controls.index(self._control)
        landings = 0.0 if lost[self._state] else float(run.means["landings"][place])
        effort = float(run.means["effort"][place])
        squared = float(run.means["effort_squared"][place])
        rent = self._rent(landings, effort)
        if self._money and rent is not None:
            # With a quadratic cost, an effort that swings costs more than its mean would.
            rent -= self._money.cost_quadratic * (squared - effort**2)
        return YieldPoint(level, effort, landings, rent, biomass, run.swings)


def _merged(levels: Sequence[float]) -> list[float]:
    """Sorted, with levels that differ by rounding taken as one."""
    ordered = sorted(levels)
    return [ordered[0], *(high for low, high in pairwise(ordered) if high - low > 1e-7 * high)]
