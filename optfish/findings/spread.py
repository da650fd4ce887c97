"""What an ensemble's members say together: intervals, bands and chances."""

from __future__ import annotations

import math

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import listed
from optfish.findings.phrases import few, percent, quoted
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
    if study.scenario.is_pooled:
        return "the base's central case" if study.posterior else "the base's best fit"
    return "the central case" if study.posterior else "the best fit"


def has_medians(study: Study) -> bool:
    """Whether the status and the catch options are the members' medians."""
    return study.posterior is not None or study.scenario.is_pooled


def pooled_shares(study: Study) -> dict[str, float]:
    """Each alternative's share of the pool. Empty unless the advice is pooled."""
    weights = study.scenario.weights if study.scenario.is_pooled else {}
    return {name: weight / sum(weights.values()) for name, weight in weights.items() if weight}


def _about_pool(study: Study) -> str:
    shares = pooled_shares(study)
    sources = few([f"{quoted(name)} ({percent(share)})" for name, share in shares.items()])
    sentence = f"The plausible fits are pooled from {sources}, and each is held to its own limit."
    single = [quoted(name) for name in shares if not study.alternatives[name].study.scenario.ensemble_size]
    if single:
        return f"{sentence} For {listed(single)} one fit is repeated, which leaves out its own uncertainty."
    return sentence


def about_members(study: Study) -> str:
    if study.scenario.is_pooled:
        return _about_pool(study)
    if not study.posterior:
        return "Each plausible fit is to data redrawn from the errors of the best one."
    if study.scenario.advice:
        return (
            "Each plausible fit is a draw from the posterior, with its own history, and its own good and "
            "bad years ahead."
        )
    return "Each plausible fit is a draw from the posterior, with its own history."
