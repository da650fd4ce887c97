"""The taxes that bring open access to rest at MSY."""

from __future__ import annotations

from dataclasses import dataclass

from optfish.analysis.reference_points import ReferencePoint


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
