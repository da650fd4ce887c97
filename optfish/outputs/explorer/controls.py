"""What the reader can start from and move, and how far each setting goes before it leaves the data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from optfish.dynamics.grid import Array
from optfish.inputs.loading import Inputs
from optfish.inputs.scenario.parameter_checks import parameter_problems
from optfish.models.outline import acting_in_a_year, is_added
from optfish.outputs.explorer.members import Plain
from optfish.policy.conditions.calendar import Calendar
from optfish.policy.conditions.changes import Change
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.kinds.catalogue import CarryOn
from optfish.policy.plan import Plan
from optfish.settings import for_stock
from optfish.study.names import symbol_meanings
from optfish.study.study import Study

MOST_PARAMETERS = 12
_FACTORS = np.round(np.arange(0.5, 2.001, 0.05), 2)


def calendar_of(calendar: Calendar, years: int) -> Plain:
    first = calendar.first(years)
    return {"fishing": first.fishing.tolist(), "seasons": first.years.tolist()}


def starts(study: Study, horizon: Horizon) -> Iterator[Plain]:
    """Each policy as quotas and rates by season, and then each catch option."""
    for plan in study.plans.values():
        yield _from_plan(plan, horizon)
    options = study.advice.options if study.advice else {}
    for name, by_stock in options.items():
        if name not in study.plans:
            quotas = [[option.landings + option.left_unfished] for option in by_stock.values()]
            remark = "This option's landings next season, and then the fishing carries on as before."
            yield _start(name, "option", remark, horizon, {}) | {"quotas": quotas}


def _start(name: str, kind: str, remark: str, horizon: Horizon, seasons: Mapping[str, str]) -> Plain:
    """With no quota, and with each fleet at its usual rate."""
    fishery = horizon.fishery
    return {
        "name": name,
        "kind": kind,
        "remark": remark,
        "season": dict(seasons),
        "calendar": calendar_of(Calendar.of(horizon, seasons), horizon.years),
        "tax": [0.0] * len(fishery.fleets),
        "quotas": [[] for _ in fishery.fished],
        "rates": [None] * len(fishery.fleets),
    }


def _from_plan(plan: Plan, horizon: Horizon) -> Plain:
    """The page has no rules. One that sets quotas is its first quota, and then the effort that it expects."""
    run, policy, years = plan.run, plan.policy, horizon.reported
    fishery = run.calendar.fishery
    remark = f"{policy.meaning}."
    if policy.responds:
        remark += " Here its later years are fixed in advance, so its risk may be higher than in the report."
    start = _start(plan.name, "policy", remark, horizon, policy.season)
    start["tax"] = [for_stock(policy.tax, fleet) or 0.0 for fleet in fishery.fleet_names]
    efforts = run.season_efforts()[:years, :, 0]
    usual = GivenValues(horizon).usual_rates(None)[:, 0]
    is_usual = isinstance(policy, CarryOn) and np.allclose(efforts, usual, rtol=1e-6)
    if not is_usual:
        start["rates"] = efforts.T.tolist()
    if run.wanted is not None:
        wanted = fishery.catches.by_stock(np.nan_to_num(run.wanted))[: 1 if policy.responds else years, :, 0]
        has_quota = fishery.catches.by_stock(~np.isnan(run.wanted), np.logical_or)[: len(wanted), :, 0]
        start["quotas"] = [
            quotas[is_set].tolist() for quotas, is_set in zip(wanted.T, has_quota.T, strict=True)
        ]
    return start


def parameters(study: Study) -> Iterator[Plain]:
    """Those that every alternative has and that a change can move, the estimated ones first."""
    every = [study.inputs, *study.inputs.alternatives.values()]
    model, meanings = study.fishery.model, symbol_meanings(study.fishery)
    names = [name for name in model.parameters if all(_can_change(inputs, name) for inputs in every)]
    gain = model.diet.gain if model.diet else None
    names.sort(key=lambda name: (name != gain, name not in study.scenario.ranges))
    for name in names[:MOST_PARAMETERS]:
        allowed = [
            factor for factor in _FACTORS.tolist() if all(_allows(each, name, factor) for each in every)
        ]
        meaning = meanings[name]
        if model.diet and name == gain:
            meaning = f"{study.fishery.names.get(model.diet.predator, 'predator')}'s diet: {meaning}"
        if len(allowed) > 1:
            yield {
                "name": name,
                "meaning": meaning,
                "value": study.horizon.first_values[name],
                "least": allowed[0],
                "most": allowed[-1],
                "supported": _supported_factors(study, name),
            }


def _can_change(inputs: Inputs, name: str) -> bool:
    model = inputs.fishery.model
    if name not in model.parameters or is_added(name) or name not in acting_in_a_year(model):
        return False
    return inputs.scenario.parameters.get(name, model.parameters[name].default) != 0


def _allows(inputs: Inputs, name: str, factor: float) -> bool:
    """Whether `optfish run` would accept that factor as a change."""
    scenario = inputs.scenario
    years = inputs.data.years or range(1)
    change = Change(years=(years.start,), parameters={name: factor})
    changed = scenario.model_copy(update={"changes": {**scenario.changes, "": change}})
    return not parameter_problems(changed, inputs.fishery.model, ())


def _supported_factors(study: Study, name: str) -> list[float] | None:
    """The ensemble's interval of an estimate, over its central value. None where there is no interval."""
    if study.histories is None or study.history is None or name not in study.scenario.ranges:
        return None
    level = study.scenario.uncertainty.level
    ends = np.quantile(study.histories.values[name], [(1 - level) / 2, (1 + level) / 2])
    return list(map(float, ends / study.history.values[name]))


def on_record(study: Study) -> Plain | None:
    """The history's biomass and landings by year, and the highest rate of each fleet."""
    history, recorded = study.history, study.horizon.present.recorded
    if history is None or recorded is None:
        return None
    landings = history.observations.landings
    modelled = history.path().yearly("landings")[..., 0]
    in_effort = history.fishery.feedback.any()
    rates: Array = (
        history.path().yearly("effort") if in_effort and not study.scenario.fleets else recorded.rates
    )
    return {
        "firstYear": history.observations.first_year,
        "biomass": history.path().yearly_biomass[..., 0].T.tolist(),
        "landings": np.where(np.isnan(landings), modelled, landings).T.tolist(),
        "highestRates": rates[..., 0].max(axis=0).tolist(),
    }
