"""Branches of equilibria along a control, cut at their folds, Hopf points and transcritical points."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Literal

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.steady.continuation import DEPTH, Curve, CurvePoint, distance, limit
from optfish.dynamics.steady.equilibria import rests
from optfish.dynamics.steady.linearised import ABSENT, Linearised, Mask
from optfish.dynamics.steady.roots import faces, points_on_branches
from optfish.models.declaration import Model

Kind = Literal["fold", "transcritical", "hopf"]

_MOST_CURVES = 4  # with the same states present


@dataclass(frozen=True)
class End:
    """Where an arc stops. `kind` is None at a control of zero, and where the arc goes on for ever."""

    level: float
    local: Linearised
    kind: Kind | None


@dataclass(frozen=True)
class Arc:
    """A piece of a branch with no bifurcation inside it, in order of rising control."""

    points: tuple[CurvePoint, ...]
    low: End
    high: End
    stable: bool
    coexisting: bool

    def roots(self, test: Callable[[CurvePoint], float]) -> Iterator[CurvePoint]:
        """The points at which a test changes sign."""
        for (first, before), (second, after) in pairwise((point, test(point)) for point in self.points):
            if (before > 0) != (after > 0) and np.isfinite([before, after]).all():
                yield first.curve.root(first, second, test)

    def at(self, level: float) -> Linearised | None:
        """The arc's equilibrium at a level of the control, if it has one there."""
        if not self.low.level * (1 - 1e-11) <= level <= self.high.level * (1 + 1e-11):
            return None
        for end in (self.low, self.high):
            if abs(level - end.level) <= 1e-11 * level:
                return end.local
        nearest = min(self.points[0], self.points[-1], key=lambda point: abs(point.level - level))
        return next(self.roots(lambda point: point.level - level), nearest).local


def arcs(
    model: Model, values: Mapping[str, float], control: str, coexisting: bool = False
) -> tuple[Arc, ...]:
    """The equilibria that a control moves, at all its levels; if asked, only those with every stock."""
    stocks = np.array([state.biomass for state in model.states.values()])
    among = faces(model)
    among = among[among[:, stocks].all(axis=1)] if coexisting else among
    values = {control: 0.0, **values}
    seeds = points_on_branches(model, values, control, among)
    all_arcs: list[Arc] = []
    for present in among:
        on_face = seeds[((seeds[:, :-1] > 0) == present).all(axis=1)][:, [*present, True]]
        if not len(on_face):
            continue
        above_zero_control = on_face[on_face[:, -1] > ABSENT**0.5]
        for points in _curves(Curve(model, values, control, present), np.log(above_zero_control)):
            all_arcs += _cut(model, points, stocks)
    return tuple(all_arcs)


def _curves(curve: Curve, seeds: Array) -> Iterator[list[CurvePoint]]:
    """The distinct curves through some points, starting from the point farthest from any end."""
    seeds = seeds[np.argsort(-seeds.sum(axis=1))]
    for _ in range(_MOST_CURVES):
        while len(seeds) and not np.abs(curve.slopes(seeds[0])[:, -1]).max() > 1e-9:
            seeds = seeds[1:]
        if not len(seeds):
            return
        points = curve.through(seeds[0])
        line = np.array([point.logs for point in points])
        if len(points) > 2:
            yield points
        seeds = seeds[1:][(line.max(axis=0) - seeds[1:]).max(axis=1) < DEPTH - 5]
        seeds = seeds[[distance(seed, line) > 0.1 for seed in seeds]]


def _cut(model: Model, points: list[CurvePoint], stocks: Mask) -> Iterator[Arc]:
    """A curve's arcs: its pieces between the points at which a test for a bifurcation changes sign."""
    piece, start = [points[0]], _end(points[0], points[1])
    pieces = []
    tests = [{kind: test(point) for kind, test in _TESTS.items()} for point in points]
    for (first, before), (second, after) in pairwise(zip(points, tests, strict=True)):
        crossed = [
            (kind, first.curve.root(first, second, test))
            for kind, test in _TESTS.items()
            if (before[kind] > 0) != (after[kind] > 0) and max(abs(before[kind]), abs(after[kind])) > 1e-9
        ]
        for kind, point in sorted(crossed, key=lambda crossing: crossing[1].logs @ first.tangent):
            if kind != "hopf" or _turns(point):
                end = End(point.level, point.local, kind)
                pieces.append(([*piece, point], start, end))
                piece, start = [point], end
        piece.append(second)
    pieces.append((piece, start, _end(points[-1], points[-2])))
    for piece, start, end in pieces:
        middle = max(piece, key=lambda point: abs(_leading(point.local))).local
        if not rests(model, piece[len(piece) // 2].local):
            continue
        if piece[0].level > piece[-1].level:
            piece, start, end = piece[::-1], end, start
        yield Arc(tuple(piece), start, end, _leading(middle) < 0, bool(middle.present[stocks].all()))


def _end(last: CurvePoint, before: CurvePoint) -> End:
    """The end that a curve tends to beyond its `last` point."""
    beyond = limit(last, before)
    if beyond is None:
        return End(last.level, last.local, None)
    state, level = beyond
    local = last.curve.linearise(state, {last.curve.control: level})
    return End(level, local, "transcritical" if level > 0 else None)


def _leading(local: Linearised) -> float:
    """The largest real part of any eigenvalue, which is negative at a stable equilibrium."""
    return float(max(local.eigenvalues.real.max(), local.invasion.real.max(initial=-np.inf)))


def _pair_sums(point: CurvePoint) -> float:
    """Changes sign where two eigenvalues add up to zero, as they do at a Hopf point."""
    sums = np.array([a + b for a, b in combinations(point.local.eigenvalues, 2)])
    if not len(sums):
        return 1.0
    sizes = np.abs(sums) + 1e-300
    return float(np.sign(np.prod(sums / sizes).real) * sizes.min() / np.abs(point.local.eigenvalues).max())


def _turns(point: CurvePoint) -> bool:
    """Tells a Hopf point from a saddle whose eigenvalues happen to cancel."""
    eigenvalues = point.local.eigenvalues
    return bool((np.abs(eigenvalues.real) < 1e-6 * np.abs(eigenvalues.imag)).any())


def _invasion(point: CurvePoint) -> float:
    """Positive where an absent state can grow."""
    local = point.local
    if local.present.all():
        return -1.0
    rates = local.invasion.real / local.rates[local.present].max()
    return float(np.arctan(np.concatenate([rates, local.change[local.pushed]])).max())


_TESTS: dict[Kind, Callable[[CurvePoint], float]] = {
    "fold": lambda point: float(point.tangent[-1]),
    "hopf": _pair_sums,
    "transcritical": _invasion,
}
