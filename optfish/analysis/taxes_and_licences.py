"""Two ways to hold a fleet back: taxes that bring open access to rest at MSY, and a count of licences."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from optfish.dynamics.steady.reference_points import ReferencePoint
from optfish.errors import InputError

_MOST_TRIED = 200_000


@dataclass(frozen=True)
class Taxes:
    """Three alternatives, each of which takes all the rent at MSY. A negative tax is a subsidy."""

    landing: float
    """Per unit of landings."""
    effort: float
    """Per unit of effort."""
    entry: float
    """Per unit of time, for the whole fleet."""


def taxes(msy: ReferencePoint | None) -> Taxes | None:
    if msy is None or msy.rent is None or not (msy.yield_ > 0 and msy.effort > 0):
        return None
    return Taxes(msy.rent / msy.yield_, msy.rent / msy.effort, msy.rent)


@dataclass(frozen=True)
class Licences:
    """Each of `counts` has a number for each type, and reaches `total`, the most that is safe."""

    sizes: tuple[float, ...]
    critical: float
    total: float
    counts: tuple[tuple[int, ...], ...]


def safe_licences(critical: float, sizes: Sequence[float]) -> Licences:
    """The most licences that keep the harvest strictly below its critical level.

    They are counted in exact decimals, since a quota that divides that level must lose one licence.
    """
    # The critical level is found numerically, so its last digits are noise.
    limit = Fraction(f"{critical:.11g}")
    exact = [Fraction(repr(float(size))) for size in sizes]
    unit = math.lcm(limit.denominator, *(size.denominator for size in exact))
    room = int(limit * unit) - 1
    quotas = [int(size * unit) for size in exact]
    if len(quotas) == 1:
        counts: list[tuple[int, ...]] = [(room // quotas[0],)]
    else:
        small, large = sorted(quotas)
        if room // large > _MOST_TRIED:
            raise InputError(
                f"analysis.licences: more than {_MOST_TRIED:,} licences of each type fit below the critical "
                f"level of {critical:.6g}, which is too many to list. Give one type, or larger licences."
            )
        pairs = [((room - large * count) // small, count) for count in range(room // large + 1)]
        counts = [pair if quotas[0] == small else pair[::-1] for pair in pairs]
    totals = [sum(n * quota for n, quota in zip(count, quotas, strict=True)) for count in counts]
    most = max(totals)
    best = sorted(count for count, total in zip(counts, totals, strict=True) if total == most)
    return Licences(tuple(sizes), critical, float(Fraction(most, unit)), tuple(best))
