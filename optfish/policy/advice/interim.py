"""The years between the data and the advice, which are fished alike under every policy."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optfish.models.declaration import start_of
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.present import RecordedRates
from optfish.policy.kinds.base import Situation, require_meaning
from optfish.policy.kinds.given.historical import CarryOn
from optfish.policy.run import Run
from optfish.policy.settings import Fishing


def interim_run(horizon: Horizon, fishing: Fishing | None, years: int) -> Run:
    """It is followed for one more year, in which its last season may end."""
    if fishing:
        require_meaning(fishing, horizon, "advice.interim")
    policy = fishing.policy(horizon.fishery) if fishing else CarryOn(years=horizon.present.recent_years)
    return policy.run(Situation("interim", "advice.interim", horizon.modelled_for(years + 1, reported=years)))


def after(horizon: Horizon, interim: Run) -> Horizon:
    """What is left of a horizon once the interim is over."""
    years, fishery = interim.horizon.reported, interim.calendar.fishery
    levels = interim.levels[min(years, len(interim.levels)) - 1]
    levels = np.broadcast_to(levels, horizon.scale.shape)
    controls = interim.on_stocks(levels[None])[0]
    starts = {start_of(name): rate for name, rate in zip(fishery.controls, controls, strict=True)}
    starts |= fishery.model.starting_at(interim.path.states[12 * years])
    later = horizon.left_after(
        years, starts, RecordedRates(fishery, levels[None], interim.yearly("effort")[-1])
    )
    landed, past = interim.quotas[:years, :, 0], horizon.present.past
    past = past and replace(past, landings=np.vstack([past.landings, landed]))
    return replace(later, present=replace(later.present, last_landings=landed[-1], past=past))
