"""The policies whose rates are given, not solved for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import InputError, listed
from optfish.policy.calendar import Calendar
from optfish.policy.horizon import Horizon
from optfish.policy.quotas import rates_for_quotas
from optfish.policy.run import Run
from optfish.policy.settings import CarryOn, Closure, Constant, Historical, Policy, Quota, Table


def scheduled(policy: Policy, horizon: Horizon, key: str) -> Run:
    """The run of a policy, for every member. `key` names the policy in errors."""
    if isinstance(policy, Historical | CarryOn):
        return _from_history(policy, horizon, key)
    assert isinstance(policy, Constant | Quota | Table | Closure)
    if isinstance(policy, Quota):
        horizon = horizon.without_feedback()
    calendar, names = Calendar.of(horizon, policy.season), horizon.fishery.fished_names
    # A policy that changes one thing should be measured on that alone.
    usual = None if isinstance(policy, Constant) else horizon.carrying_on()
    levels = np.tile(horizon.rates(policy.rate, usual), (horizon.years, 1, 1))
    if isinstance(policy, Table):
        for name, rates in policy.rates.items():
            place = names.index(name)
            levels[:, place] = _by_year(rates, horizon, f"{key}.rates.{name}")[:, None] * horizon.scale[place]
    elif isinstance(policy, Closure):
        calendar = _closed(policy, horizon, calendar, key)
    elif isinstance(policy, Quota):
        wanted = np.full((horizon.years, len(names)), np.nan)
        for name, quota in policy.quota.items():
            wanted[:, names.index(name)] = _by_year(quota, horizon, f"{key}.quota.{name}")
        levels = rates_for_quotas(Run(horizon, calendar, levels, wanted), horizon.ceilings(policy.max_rate))
        return Run(horizon, calendar, levels, wanted)
    return Run(horizon, calendar, levels)


def _from_history(policy: Historical | CarryOn, horizon: Horizon, key: str) -> Run:
    past = horizon.past
    if past is None:
        raise InputError(
            f'{key}.kind: "{policy.kind}" needs a history, and this scenario has no landings. Use "constant".'
        )
    if isinstance(policy, Historical) and horizon.advice:
        raise InputError(f'{key}.kind: advice starts where the history ends. Use "carry-on".')
    horizon = replace(horizon, fishery=replace(horizon.fishery, model=past.fishery.model))
    levels = past.rates if isinstance(policy, Historical) else past.rates[-policy.years :].mean(axis=0)[None]
    return Run(horizon, Calendar.of(horizon, policy.season), levels)


def _closed(policy: Closure, horizon: Horizon, calendar: Calendar, key: str) -> Calendar:
    span = horizon.first_year, horizon.first_year + horizon.reported - 1
    first, last = policy.years or (span[0], span[0] + horizon.years)
    if first > span[1] or last < span[0]:
        raise InputError(
            f"{key}.years: {first}-{last} is outside the years of the plan, {span[0]}-{span[1]}."
        )
    named = np.array([name in (policy.stocks or [name]) for name in horizon.fishery.fished_names])
    years = calendar.years + horizon.first_year
    closed = named & (years >= max(first, horizon.first_year)) & (years <= last)
    return replace(calendar, fishing=np.where(closed, 0.0, calendar.fishing))


def _by_year(given: float | Sequence[float] | Mapping[int, float], horizon: Horizon, key: str) -> Array:
    if isinstance(given, float | int):
        return np.full(horizon.years, float(given))
    years = range(horizon.first_year, horizon.first_year + horizon.years)
    if not isinstance(given, Mapping):
        if len(given) > horizon.years:
            raise InputError(
                f"{key}: {len(given)} values are given for the {horizon.years} years from {years[0]}."
            )
        given = dict(zip(years, given, strict=False))
    if missing := [str(year) for year in years[: horizon.reported] if year not in given]:
        shown = listed(missing) if len(missing) <= 5 else f"{missing[0]} and {len(missing) - 1} more years"
        raise InputError(
            f"{key}: there is no value for {shown}. Give one for every year from {years[0]} to "
            f"{years[horizon.reported - 1]}."
        )
    found: list[float] = []
    for year in years:
        found.append(given[year] if year in given else found[-1])
    return np.array(found)
