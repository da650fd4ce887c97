"""The warnings about data and quotas that a reviewer of the advice would stop at."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from optfish.rounding import number
from optfish.study.stages import Stages
from optfish.study.warnings.warning import StudyWarning

_JUMP = 1.5  # times the last landings
_ROUNDING = 1 + 1e-4


def _prior_conflict(study: Stages) -> Iterator[StudyWarning]:
    estimate = "the posterior's median" if study.posterior else "the estimate"
    for conflict in study.prior_conflicts:
        low, high = number(conflict.low, 2), number(conflict.high, 2)
        yield StudyWarning(
            "prior-conflict",
            f"The data contradict the prior on {conflict.name}: {estimate} is "
            f"{number(conflict.estimate, 2)}, and 95% of the prior lies from {low} to {high}. The fit is a "
            "compromise that neither supports. Check the prior's source and units, and the data.",
        )


def _outlier(study: Stages) -> Iterator[StudyWarning]:
    for outlier in study.outliers:
        yield StudyWarning(
            "outlier",
            f"{outlier.index} is {number(outlier.observed, 3)} in {outlier.year}, where its other values "
            f"imply about {number(outlier.expected, 3)}. One such value can move the status and the quota a "
            "long way. Check it, and run again without it to see how far.",
        )


def _quota_jump(study: Stages) -> Iterator[StudyWarning]:
    advice = study.advice
    if advice is None or (past := study.horizon.present.past) is None:
        return
    unit, baseline = study.units.biomass, next(iter(advice.quotas))
    for name, quotas in advice.quotas.items():
        if name == baseline and name != advice.policy:
            continue
        jumps = []
        for (stock, own), landings in zip(quotas.items(), past.landings.T, strict=True):
            if not landings.any():
                continue
            last, record = landings[np.flatnonzero(landings)[-1]], landings.max()
            amount = f"{number(own.quota, 3)} {unit} of {stock}"
            if own.quota > _JUMP * last * _ROUNDING:
                jumps.append(f"{amount} is {number(own.quota / last, 2)} times the last landings")
            elif own.quota > record * _ROUNDING:
                jumps.append(f"{amount} is more than the record of {number(record, 3)} {unit}")
        if jumps:
            yield StudyWarning(
                "quota-jump",
                f'Under "{name}", the quota of {", and that of ".join(jumps)}. If the fit is wrong, so large '
                "a step can do harm before new data show it. Move in smaller steps, as with max_rise.",
                "policies",
                name,
            )


OF_DATA = (_prior_conflict, _outlier)
OF_QUOTAS = (_quota_jump,)
