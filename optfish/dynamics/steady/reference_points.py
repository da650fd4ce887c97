"""Reference points along one control: MSY, MEY, open access and the discounted optimum."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.steady.branches import Arc, End, arcs
from optfish.dynamics.steady.continuation import CurvePoint
from optfish.dynamics.steady.linearised import Linearised
from optfish.models.declaration import Model

ROUNDING = 1e-6
"""A stock this near its MSY level, in relative terms, is at it."""

NAMES = {"msy": "MSY", "mey": "MEY", "open_access": "open access", "osy": "the discounted optimum"}


@dataclass(frozen=True)
class Money:
    """A fleet's price per unit of landings, and its cost (cost_linear + cost_quadratic*u)*u at effort u."""

    price: float
    cost_linear: float = 0.0
    cost_quadratic: float = 0.0

    def rent(self, landings: float, effort: float) -> float:
        return self.price * landings - (self.cost_linear + self.cost_quadratic * effort) * effort


@dataclass(frozen=True)
class ReferencePoint:
    """A lasting state of one fleet. `yield_` and `rent` are per unit of time; `rent` needs a price."""

    biomass: float
    effort: float
    yield_: float
    rent: float | None = None
    level: float | None = None
    """The control that holds the fishery there. It is the effort, unless effort follows a feedback rule."""
    stable: bool = True
    """False for an equilibrium that the stocks would leave if the effort stayed constant."""


def msy(model: Model, values: Mapping[str, float], control: str) -> ReferencePoint | None:
    """The greatest yield of a stable equilibrium along one control, with the others held.

    Every stock is kept if any level of the control allows it. None if no stable equilibrium gives a yield.
    """
    for coexisting in (True, False):
        point = SteadyFleet(model, control, arcs(model, values, control, coexisting)).msy()
        if point:
            return point
    return None


class SteadyFleet:
    """One fleet's bioeconomic reference points, found on its arcs of equilibria. Rent is this fleet's
    alone."""

    def __init__(
        self, model: Model, control: str, all_arcs: Sequence[Arc], money: Money | None = None
    ) -> None:
        self._row = list(model.states).index(model.controls[control].state)
        self._columns = [*range(len(model.states)), len(model.states) + list(model.controls).index(control)]
        self._money = money
        fished = [arc for arc in all_arcs if any(p.local.landings[self._row] > 0 for p in arc.points)]
        together = [arc for arc in fished if arc.coexisting]
        relevant = [arc for arc in fished if arc.stable or arc.coexisting]
        self._arcs = together if any(arc.stable for arc in together) else relevant

    def msy(self) -> ReferencePoint | None:
        return max(self._candidates(Money(1.0)), key=lambda point: point.yield_, default=None)

    def mey(self) -> ReferencePoint | None:
        """The greatest steady rent. Where no effort pays, it is the unfished state."""
        if self._money is None:
            return None
        return max(self._candidates(self._money), key=lambda point: point.rent or 0.0, default=None)

    def open_access(self) -> ReferencePoint | None:
        """Where entry has used up the rent. None if fishing still pays as the stock collapses."""
        money = self._money
        if money is None or not self._pays():
            return self.mey()
        break_even = self._where(lambda point: self._margin(money, point.local))
        ends = [end for arc in self._arcs for end in (arc.low, arc.high)]
        # Free effort goes on until the stock is gone.
        free = not money.cost_linear and not money.cost_quadratic
        gone = [self._point(end) for end in ends if free and end.kind and end.local.state[self._row] == 0]
        best = max(break_even or gone, key=lambda point: point.biomass, default=None)
        return replace(best, rent=0.0) if best else None

    def osy(self, discount_rate: float) -> ReferencePoint | None:
        """The steady state of the policy with the greatest present value. None if that policy has none."""
        money = self._money
        if money is None or discount_rate == 0 or not self._pays():
            return self.mey()
        stationary = self._where(self._marginal(money, discount_rate))
        paying = [point for point in stationary if (point.rent or 0.0) > 1e-9 * money.price * point.yield_]
        return max(paying, key=lambda point: point.rent or 0.0, default=None)

    def _pays(self) -> bool:
        money = self._money
        points = (point for arc in self._arcs for point in arc.points)
        return money is not None and any(self._margin(money, point.local) > 1e-12 for point in points)

    def _where(self, test: Callable[[CurvePoint], float]) -> list[ReferencePoint]:
        return [replace(self._point(p), stable=arc.stable) for arc in self._arcs for p in arc.roots(test)]

    def _margin(self, money: Money, local: Linearised) -> float:
        """Rent as a share of turnover, which unlike rent does not vanish with the effort."""
        landings, effort = local.landings[self._row], local.effort[self._row]
        rent = money.rent(landings, effort)
        return rent / (2 * money.price * landings - rent + 1e-300)

    def _candidates(self, money: Money) -> Iterator[ReferencePoint]:
        """Where rent may be greatest: at its turning points on the stable arcs, and at their ends."""
        for arc in self._arcs:
            if arc.stable:
                yield from map(self._point, arc.roots(self._marginal(money, 0.0)))
                yield from map(self._point, (arc.low, arc.high))

    def _marginal(self, money: Money, discount_rate: float) -> Callable[[CurvePoint], float]:
        """Zero where a small lasting change of the control leaves the present value as it is.

        That is rent_u + rent_x (discount_rate - J)^-1 f_u = 0, as a determinant so that it holds at a fold.
        """

        def test(point: CurvePoint) -> float:
            local, row = point.local, self._row
            cost = money.cost_linear + 2 * money.cost_quadratic * local.effort[row]
            rent: Array = money.price * local.landings_slopes[row] - cost * local.effort_slopes[row]
            matrix = np.vstack([local.change_slopes, rent])[:, self._columns]
            matrix[:-1, :-1] -= discount_rate * np.eye(len(local.state))
            kept = np.append(local.present, True)
            return float(np.linalg.det(matrix[kept][:, kept]))

        return test

    def _point(self, place: CurvePoint | End) -> ReferencePoint:
        local, row = place.local, self._row
        landings, effort = float(local.landings[row]), float(local.effort[row])
        rent = self._money.rent(landings, effort) if self._money else None
        return ReferencePoint(float(local.state[row]), effort, landings, rent, place.level)
