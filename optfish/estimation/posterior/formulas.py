"""Kernels with named parts, and the algebra of a quadratic that is solved for a few variables at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import casadi
from casadi import SX

from optfish.dynamics.equations import column
from optfish.dynamics.grid import Array
from optfish.dynamics.kernel import Kernel

_FURTHEST_CUT = 3.0  # standard deviations below the middle


@dataclass(frozen=True)
class Bound:
    """Fill `given`, call `run` and read `found`. Each part is [row, member]."""

    given: dict[str, Array]
    found: dict[str, Array]
    run: Callable[[], None]

    def fill(self, **parts: Array | float) -> None:
        for name, part in parts.items():
            self.given[name][:] = part


class Formula:
    """Named columns of results, from named columns of symbols."""

    def __init__(self, given: Mapping[str, SX], found: Mapping[str, SX]) -> None:
        self._kernel = Kernel(column(given.values()), column(found.values()))
        self._sizes = [{name: part.numel() for name, part in side.items()} for side in (given, found)]
        self._bound: dict[int, Bound] = {}

    def bind(self, members: int) -> Bound:
        """The same arrays for each call with as many members."""
        if members not in self._bound:
            inputs, outputs, run = self._kernel.bind(members)
            self._bound = {
                members: Bound(_parts(inputs, self._sizes[0]), _parts(outputs, self._sizes[1]), run)
            }
        return self._bound[members]


def _parts(rows: Array, sizes: Mapping[str, int]) -> dict[str, Array]:
    start = 0
    return {name: rows[start : (start := start + size)] for name, size in sizes.items()}


@dataclass(frozen=True)
class Quadratic:
    """The cost x'Hx/2 + g'x of the variables x: minus the logarithm of a Gaussian density."""

    curvature: SX
    slope: SX

    @classmethod
    def of_squares(cls, residuals: SX, slopes: SX) -> Quadratic:
        """Half the sum of squares of residuals + slopes @ x."""
        return cls(slopes.T @ slopes, slopes.T @ residuals)

    @classmethod
    def unpacked(cls, packed: SX, size: int) -> Quadratic:
        upper = SX(casadi.Sparsity.upper(size), packed[size:, 0])
        return cls(casadi.triu2symm(upper), packed[:size, 0])

    @staticmethod
    def packed_size(size: int) -> int:
        return size * (size + 3) // 2

    def packed(self) -> SX:
        return column([self.slope, *casadi.triu(casadi.densify(self.curvature)).nonzeros()])

    def __add__(self, other: Quadratic) -> Quadratic:
        return Quadratic(self.curvature + other.curvature, self.slope + other.slope)

    def through(self, matrix: SX, offset: SX | None = None) -> Quadratic:
        """The same cost as a function of y, where x = offset + matrix @ y."""
        slope = self.slope if offset is None else self.slope + self.curvature @ offset
        return Quadratic(matrix.T @ (self.curvature @ matrix), matrix.T @ slope)

    def without(self, count: int) -> tuple[Quadratic, SX]:
        """The cost with its first variables integrated out, and the rule by which `drawn` draws them."""
        curvature, slope, rule = self.curvature, self.slope, []
        for _ in range(count):
            curvature = casadi.triu2symm(casadi.triu(curvature))
            variance, coupling = 1 / curvature[0, 0], curvature[1:, 0]
            centre, gains = -variance * slope[0], -variance * coupling
            rule += [casadi.sqrt(variance), centre, casadi.densify(gains)]
            curvature, slope = curvature[1:, 1:] + coupling @ gains.T, slope[1:, 0] + coupling * centre
        return Quadratic(curvature, slope), column(rule)


def drawn(
    rule: SX, noise: SX, rest: SX, draw: Callable[[int, SX, SX, SX], tuple[SX, SX]] | None = None
) -> tuple[SX, SX]:
    """The variables that were integrated out, given the `rest`, and the product of their slopes against the
    noise. `draw(place, middle, spread, noise)` gives one with its slope, where it is not to be normal."""
    known, volume, end = rest, SX(1), rule.numel()
    for place in reversed(range(noise.numel())):
        start = end - 2 - known.numel()
        spread, middle = rule[start], rule[start + 1] + casadi.dot(rule[start + 2 : end, 0], known)
        value, slope = (
            draw(place, middle, spread, noise[place]) if draw else (middle + spread * noise[place], spread)
        )
        known, volume, end = column([value, known]), volume * slope, start
    return known[: noise.numel(), 0], volume


def truncated(middle: SX, spread: SX, noise: SX, highest: SX) -> tuple[SX, SX]:
    """The normal variable that is cut off at `highest` and has the noise's rank, and its slope against it."""
    end = (highest - middle) / spread
    # Further out, erf has too few digits left. The tail there is exponential, and is scaled from this one.
    kept = casadi.fmax(end, -_FURTHEST_CUT)
    spread = spread * _FURTHEST_CUT / casadi.fmax(-end, _FURTHEST_CUT)
    share = (1 + casadi.erf(kept / math.sqrt(2))) / 2
    score = math.sqrt(2) * casadi.erfinv(share * (1 + casadi.erf(noise / math.sqrt(2))) - 1)
    return highest + spread * (score - kept), spread * share * casadi.exp((score**2 - noise**2) / 2)
