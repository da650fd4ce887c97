"""What an ensemble's members say together: intervals, bands and chances."""

from __future__ import annotations

import math

import numpy as np

from optfish.dynamics.grid import Array
from optfish.findings.phrases import percent
from optfish.study.study import Study

POSTERIOR_KEY = 'fit.inference = "posterior"'
NO_INTERVAL = f"No interval or chance was computed. Set {POSTERIOR_KEY} to get them."


def quantiles(by_member: Array, level: float) -> Array:
    """The low end, the median and the high end, in the place of the last axis, which is the members."""
    return np.asarray(np.nanquantile(by_member, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=-1))


def chance(share: float, members: int) -> str:
    """No ensemble shows that a thing is certain, or impossible."""
    least = math.ceil(100 / members) / 100
    if min(share, 1 - share) < max(0.01, 1 / members) - 1e-9:
        return f"under {percent(least)}" if share < 0.5 else f"over {percent(1 - least)}"
    return percent(share)


def central_case(study: Study) -> str:
    return "the central case" if study.posterior else "the best fit"


def about_members(study: Study) -> str:
    if not study.posterior:
        return "Each plausible fit is to data redrawn from the errors of the best one."
    if study.scenario.advice:
        return (
            "Each plausible fit is a draw from the posterior, with its own history, and its own good and "
            "bad years ahead."
        )
    return "Each plausible fit is a draw from the posterior, with its own history."
