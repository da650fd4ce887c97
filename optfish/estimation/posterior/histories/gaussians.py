"""The symbolic algebra of Gaussian densities in information form.

A density is held as its cost, which is minus its logarithm and so a quadratic. Multiplying densities adds
their costs. Integrating a variable out leaves a smaller quadratic, and a rule for drawing that variable once
the others are known: its conditional mean and standard deviation.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import casadi
from casadi import SX

from optfish.dynamics.equations import column

_FURTHEST_CUT = 3.0  # standard deviations below the mean

DrawVariable = Callable[[int, SX, SX, SX], tuple[SX, SX]]
"""From a variable's place, its conditional mean and standard deviation, and standard normal noise, to its
value and the derivative of that with respect to the noise."""


@dataclass(frozen=True)
class Quadratic:
    """The cost x'Hx/2 + g'x of the variables x. H is the `curvature`, or precision, and g is the `slope`."""

    curvature: SX
    slope: SX

    @classmethod
    def of_squares(cls, residuals: SX, slopes: SX) -> Quadratic:
        """Half the sum of squares of residuals + slopes @ x."""
        return cls(slopes.T @ slopes, slopes.T @ residuals)

    @classmethod
    def unpack(cls, packed: SX, size: int) -> Quadratic:
        upper = SX(casadi.Sparsity.upper(size), packed[size:, 0])
        return cls(casadi.triu2symm(upper), packed[:size, 0])

    @staticmethod
    def packed_size(size: int) -> int:
        return size * (size + 3) // 2

    def pack(self) -> SX:
        """One column that a kernel can take or give: the slope, and the curvature's upper triangle."""
        return column([self.slope, *casadi.triu(casadi.densify(self.curvature)).nonzeros()])

    def __add__(self, other: Quadratic) -> Quadratic:
        return Quadratic(self.curvature + other.curvature, self.slope + other.slope)

    def substitute(self, matrix: SX, offset: SX | None = None) -> Quadratic:
        """The same cost as a function of y, where x = offset + matrix @ y."""
        slope = self.slope if offset is None else self.slope + self.curvature @ offset
        return Quadratic(matrix.T @ (self.curvature @ matrix), matrix.T @ slope)

    def integrate_out(self, count: int) -> tuple[Quadratic, SX]:
        """The cost without its first `count` variables, and the rule by which `draw_by_rule` draws those.

        For each variable in turn the rule holds its standard deviation, its mean where all later variables
        are zero, and the gains by which those move the mean.
        """
        curvature, slope = self.curvature, self.slope
        rule = []
        for _ in range(count):
            curvature = casadi.triu2symm(casadi.triu(curvature))
            variance = 1 / curvature[0, 0]
            coupling = curvature[1:, 0]
            mean = -variance * slope[0]
            gains = -variance * coupling
            rule += [casadi.sqrt(variance), mean, casadi.densify(gains)]
            curvature = curvature[1:, 1:] + coupling @ gains.T
            slope = slope[1:, 0] + coupling * mean
        return Quadratic(curvature, slope), column(rule)


def _normal(place: int, mean: SX, sd: SX, noise: SX) -> tuple[SX, SX]:
    return mean + sd * noise, sd


def draw_by_rule(rule: SX, noise: SX, remaining: SX, draw: DrawVariable = _normal) -> tuple[SX, SX]:
    """The variables that were integrated out, given the `remaining` ones, and the determinant of their
    Jacobian with respect to the noise. They are drawn from the last to the first."""
    known = remaining
    determinant = SX(1)
    end = rule.numel()
    for place in reversed(range(noise.numel())):
        start = end - 2 - known.numel()
        sd = rule[start]
        mean = rule[start + 1] + casadi.dot(rule[start + 2 : end, 0], known)
        value, derivative = draw(place, mean, sd, noise[place])
        known = column([value, known])
        determinant = determinant * derivative
        end = start
    return known[: noise.numel(), 0], determinant


def sds_in_rule(rule: SX, count: int, remaining: int) -> SX:
    """The standard deviation of each of the `count` variables that a rule draws, given the later ones."""
    sds, start = [], 0
    for place in range(count):
        sds.append(rule[start])
        start += 2 + (count - place - 1) + remaining
    return column(sds)


def truncated_normal(mean: SX, sd: SX, noise: SX, highest: SX) -> tuple[SX, SX]:
    """The quantile of a normal cut off at `highest` that has the rank of the standard normal `noise`, and its
    derivative with respect to the noise."""
    true_cut = (highest - mean) / sd
    # Further out, erf has too few digits left. The tail there is exponential, and is scaled from this one.
    cut = casadi.fmax(true_cut, -_FURTHEST_CUT)
    sd = sd * _FURTHEST_CUT / casadi.fmax(-true_cut, _FURTHEST_CUT)
    share_kept = (1 + casadi.erf(cut / math.sqrt(2))) / 2
    score = math.sqrt(2) * casadi.erfinv(share_kept * (1 + casadi.erf(noise / math.sqrt(2))) - 1)
    return highest + sd * (score - cut), sd * share_kept * casadi.exp((score**2 - noise**2) / 2)
