"""The warnings about data and quotas that a reviewer of the advice would stop at."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from optfish.dynamics.grid import Array
from optfish.rounding import number
from optfish.study.quota_advice import SeasonQuota
from optfish.study.stages import Stages
from optfish.study.warnings.warning import StudyWarning

_JUMP = 1.5  # times the last landings
_ROUNDING = 1 + 1e-4


def _prior_conflict(study: Stages) -> Iterator[StudyWarning]:
    """An estimate lies far out in the tail of its prior."""
    estimate = "the posterior's median" if study.posterior else "the estimate"
    for conflict in study.prior_conflicts:
        yield StudyWarning(
            "prior-conflict",
            f"The data contradict the prior on {conflict.name}: {estimate} is "
            f"{number(conflict.estimate, 2)}, and 95% of the prior lies from {number(conflict.low, 2)} to "
            f"{number(conflict.high, 2)}. The fit is a compromise that neither supports. Check the prior's "
            "source and units, and the data.",
        )


def _outlier(study: Stages) -> Iterator[StudyWarning]:
    """One value of an index is far from what the others imply."""
    for outlier in study.outliers:
        yield StudyWarning(
            "outlier",
            f"{outlier.index} is {number(outlier.observed, 3)} in {outlier.year}, where its other values "
            f"imply about {number(outlier.expected, 3)}. One such value can move the status and the quota a "
            "long way. Check it, and run again without it to see how far.",
        )


def _quota_jump(study: Stages) -> Iterator[StudyWarning]:
    """A first quota is far above the last landings, or above any on record."""
    advice = study.advice
    if advice is None:
        return
    past = study.horizon.present.past
    if past is None:
        return
    baseline = next(iter(advice.quotas))
    for name, quotas in advice.quotas.items():
        is_only_for_comparison = name == baseline and name != advice.policy
        if is_only_for_comparison:
            continue
        jumps = _jumps(quotas, past.landings, study.units.biomass)
        if jumps:
            yield StudyWarning(
                "quota-jump",
                f'Under "{name}", the quota of {", and that of ".join(jumps)}. If the fit is wrong, so large '
                "a step can do harm before new data show it. Move in smaller steps, as with max_rise.",
                "policies",
                name,
            )


def _jumps(quotas: Mapping[str, SeasonQuota], past_landings: Array, unit: str) -> list[str]:
    """In words, each of the `quotas` that is a large step from the `past_landings` [year, fished stock]."""
    jumps = []
    for (stock, season), landings in zip(quotas.items(), past_landings.T, strict=True):
        if not landings.any():
            continue
        last = landings[np.flatnonzero(landings)[-1]]
        record = landings.max()
        amount = f"{number(season.quota, 3)} {unit} of {stock}"
        if season.quota > _JUMP * last * _ROUNDING:
            jumps.append(f"{amount} is {number(season.quota / last, 2)} times the last landings")
        elif season.quota > record * _ROUNDING:
            jumps.append(f"{amount} is more than the record of {number(record, 3)} {unit}")
    return jumps


OF_DATA = (_prior_conflict, _outlier)
OF_QUOTAS = (_quota_jump,)
