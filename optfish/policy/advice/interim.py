"""The years between the data and the advice, which are fished alike under every policy."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optfish.policy.horizon import Horizon
from optfish.policy.kinds.base import Situation, require_meaning
from optfish.policy.kinds.given.historical import CarryOn
from optfish.policy.present import RecordedRates
from optfish.policy.run import Run
from optfish.policy.settings import Fishing


def interim_run(horizon: Horizon, fishing: Fishing | None, years: int) -> Run:
    """It is followed for one more year, in which its last season may end."""
    if fishing:
        require_meaning(fishing, horizon, "advice.interim")
    policy = fishing.policy(horizon.fishery) if fishing else CarryOn(years=horizon.recent_years)
    return policy.run(
        Situation("interim", "advice.interim", replace(horizon.lasting(years + 1), reported=years))
    )


def after(horizon: Horizon, interim: Run) -> Horizon:
    """What is left of a horizon once the interim is over."""
    years, fishery = interim.horizon.reported, interim.calendar.fishery
    levels = interim.levels[min(years, len(interim.levels)) - 1]
    levels = np.broadcast_to(levels, horizon.scale.shape)
    controls = interim.on_stocks(levels[None])[0]
    starts = {f"{name}_0": rate for name, rate in zip(fishery.controls, controls, strict=True)}
    starts |= dict(zip(fishery.model.starts, interim.path.states[12 * years], strict=True))
    later = horizon.later(years, starts, RecordedRates(fishery, levels[None], interim.yearly("effort")[-1]))
    landed, past = interim.quotas[:years, :, 0], horizon.past
    past = past and replace(past, landings=np.vstack([past.landings, landed]))
    return replace(later, last_landings=landed[-1], past=past)
