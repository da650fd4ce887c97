"""The warnings about reference points that do not mean what a reader would take them for."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from optfish.errors import listed
from optfish.policy.conditions.changes import parameter_factors
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.kinds.base import named_values
from optfish.rounding import number
from optfish.study.stages import Stages
from optfish.study.warnings.warning import StudyWarning

_MOVED = 0.05  # of a reference point
_FAR_FROM_MEDIAN = 1.3  # the larger ratio over the smaller


def _changed_msy(study: Stages) -> Iterator[StudyWarning]:
    """A change to the parameters has moved the MSY, but the scenario's "msy" keeps its old level."""
    if not (study.scenario.changes and study.plans and _uses_msy(study)):
        return
    horizon = study.horizon
    last_year = horizon.period.span[horizon.reported - 1]
    in_force = [
        name
        for name, change in study.scenario.changes.items()
        if change.parameters
        and not change.moves_msy
        and change.strength(range(last_year, last_year + 1)).any()
    ]
    if not in_force:
        return
    moves = list(_moves(horizon, last_year, study.units.biomass))
    if moves:
        changes = listed(f'"{name}"' for name in in_force)
        yield StudyWarning(
            "changed-msy",
            f'"msy" still means its level before the change {changes}, although by {last_year} '
            f'{"; ".join(moves)}. Wherever "msy" sets a rate, a trigger or a limit, give a number or a share '
            "of it that suits the new conditions. A policy's follows a change that has moves_msy = true.",
            "policies",
        )


def _uses_msy(study: Stages) -> bool:
    """Whether any policy, rule or limit refers to MSY. Advice always has a catch option at the MSY rate."""
    rules = study.scenario.closed_loop.rules if study.scenario.closed_loop else {}
    policies = [*study.policies.values(), *rules.values()]
    words = [word for policy in policies for _, _, word in named_values(policy, study.fishery)]
    limits = [study.scenario.stock(name).limit for name in study.fishery.stock_names]
    if any(policy.aims_at_msy for policy in policies):
        return True
    return bool(study.scenario.advice) or "msy" in words or any(isinstance(limit, str) for limit in limits)


def _moves(horizon: Horizon, year: int, unit: str) -> Iterator[str]:
    """How each stock's MSY rate and biomass differ under a year's changes."""
    levels = horizon.in_year(year - horizon.first_year).msy
    if levels is None:
        return
    unheeded = [change for change in horizon.changes if not change.moves_msy]
    before = levels.table[..., 0]
    after = levels.times(parameter_factors(unheeded, range(year, year + 1))).table[..., 0]
    for place, stock in enumerate(horizon.fishery.fished_names):
        _, old_biomass, old_rate = before[:, place]
        _, new_biomass, new_rate = after[:, place]
        if np.isnan(old_rate):
            continue
        if np.isnan(new_rate):
            yield f"{stock} has no MSY at all"
        if abs(new_rate / old_rate - 1) > _MOVED:
            yield f"the MSY rate of {stock} has gone from {number(old_rate, 3)} to {number(new_rate, 3)}"
        if abs(new_biomass / old_biomass - 1) > _MOVED:
            old, new = number(old_biomass, 3), number(new_biomass, 3)
            yield f"the biomass of {stock} at MSY has gone from {old} to {new} {unit}"


def _far_from_medians(study: Stages) -> Iterator[StudyWarning]:
    """The status of the central case, on which plans are made, is not typical of the posterior."""
    if not ((study.posterior or study.scenario.is_pooled) and study.plans):
        return
    members = "pool" if study.scenario.is_pooled else "posterior"
    far = []
    for stock, median in study.status.items():
        central = study.central_status[stock]
        pairs = {
            "biomass": (central.biomass_ratio[-1], median.biomass_ratio[-1]),
            "fishing": (central.pressure_ratio[-1], median.pressure_ratio[-1]),
        }
        for quantity, (central_ratio, median_ratio) in pairs.items():
            if max(central_ratio, median_ratio) > _FAR_FROM_MEDIAN * min(central_ratio, median_ratio):
                far.append(
                    f"the {quantity} of {stock} at {number(central_ratio, 2)} times its MSY level, where the "
                    f"{members}'s median is {number(median_ratio, 2)}"
                )
    if far:
        yield StudyWarning(
            "central-case",
            f"Plans are made for the central case, which ends with {'; '.join(far)}. Their own figures may "
            f"then be far from typical. Go by the intervals and the chances, which cover the whole "
            f"{members}.",
            "policies",
        )


def _varied_too_far(study: Stages) -> Iterator[StudyWarning]:
    """Its factors take a parameter past the limits within which the model has a meaning."""
    history = study.history
    if history is None:
        return
    for symbol, factors in history.factors.items():
        declared, by_year = study.fishery.model.parameters[symbol], history.values[symbol] * factors
        least, most = (
            history.values[limit] if isinstance(limit, str) else limit
            for limit in (declared.least, declared.most or declared.below)
        )
        if least is not None and by_year.min() < least:
            breach = f"falls to {number(by_year.min(), 3)}, where the model needs at least {least:g}"
        elif most is not None and by_year.max() > most:
            breach = f"rises to {number(by_year.max(), 3)}, where the model allows at most {most:g}"
        else:
            continue
        yield StudyWarning(
            "varied-too-far",
            f"As it varies, {symbol} {breach}. The MSY and the plans may then mean nothing. Narrow the range "
            "of its shift or effect in [parameters], or let another parameter vary.",
        )


OF_REFERENCE_POINTS = (_changed_msy, _far_from_medians, _varied_too_far)
