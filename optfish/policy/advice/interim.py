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
    """The interim `years` under the given fishing, or else carrying on. One more year is modelled, in which
    the last season may end."""
    if fishing:
        require_meaning(fishing, horizon, "advice.interim")
    policy = fishing.policy(horizon.fishery) if fishing else CarryOn(years=horizon.present.recent_years)
    return policy.run(Situation("interim", "advice.interim", horizon.modelled_for(years + 1, reported=years)))


def after(horizon: Horizon, interim: Run) -> Horizon:
    """What is left of a horizon once the interim is over."""
    years = interim.horizon.reported
    fishery = interim.calendar.fishery
    last_rates = np.broadcast_to(interim.levels[min(years, len(interim.levels)) - 1], horizon.scale.shape)
    last_controls = interim.on_stocks(last_rates[None])[0]
    starts = {start_of(name): rate for name, rate in zip(fishery.controls, last_controls, strict=True)}
    starts |= fishery.model.starting_at(interim.path.states[12 * years])
    latest = RecordedRates(fishery, last_rates[None], last_effort=interim.yearly("effort")[-1])
    remaining = horizon.left_after(years, starts, latest)

    landings = interim.quotas[:years, :, 0]
    past = horizon.present.past
    if past is not None:
        past = replace(past, landings=np.vstack([past.landings, landings]))
    return replace(remaining, present=replace(remaining.present, last_landings=landings[-1], past=past))
