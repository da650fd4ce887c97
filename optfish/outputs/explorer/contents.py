"""All that the page knows of a study, as plain data."""

from __future__ import annotations

from collections.abc import Container

import numpy as np

from optfish.dynamics.grid import Array
from optfish.errors import InputError
from optfish.findings.topics.opening.sheet import advice_sheet
from optfish.outputs.explorer import controls
from optfish.outputs.explorer.members import Exporter, Plain
from optfish.policy.conditions.horizon import Horizon
from optfish.policy.conditions.pool import Pool
from optfish.settings import for_stock
from optfish.study.study import Study

MOST_MEMBERS = 1000
_MOST_NUMBERS = 250_000  # of all the members together, which is 1.3 MB in the page
_MOST_CAVEATS = 5


def contents(study: Study) -> tuple[Plain, list[str]]:
    """The page's data, and the formulas that they refer to by number."""
    if study.baseline is None:
        raise InputError(
            f"{study.inputs.label}: policies: there is no fishing to explore. The page needs a fished "
            "stock, and either data or `years` with a value for every parameter."
        )
    period = study.horizon.period
    # In advice, the last season may end in the year after those reported.
    years = period.reported + 1 if period.advice else period.reported
    horizon = study.horizon.without_feedback().modelled_for(years)
    fishery, catches = horizon.fishery, horizon.fishery.catches
    exporter = Exporter(years)
    data: Plain = {
        "firstYear": period.first_year,
        "reported": period.reported,
        "years": years,
        "isAdvice": period.advice,
        "level": study.scenario.uncertainty.level,
        "units": study.units.model_dump(),
        "stocks": fishery.stock_names,
        "fished": fishery.fished_places,
        "fleets": fishery.fleet_names,
        "catches": {
            "fleet": catches.fleet.tolist(),
            "stock": catches.stock.tolist(),
            "mainStock": catches.main_stock.tolist(),
            "shares": np.broadcast_to(horizon.present.mix.shares[:, 0], len(catches)).tolist(),
        },
        "hasFeedback": bool(study.fishery.feedback.any()),
        "central": exporter.group(horizon, fishery, horizon.limits),
        "baseline": _baseline(study, exporter),
        **_ensembles(study, exporter),
        "starts": list(controls.starts(study, horizon)),
        "lead": study.advice.policy if study.advice else study.baseline.name,
        "parameters": list(controls.parameters(study)),
        "record": controls.on_record(study),
        "policyName": _free_name(study.plans, study.scenario.advice.options if study.scenario.advice else ()),
        "changeName": _free_name(study.scenario.changes),
    }
    return data, exporter.formulas


def _free_name(*taken: Container[str]) -> str:
    name = "explored"
    while any(name in names for names in taken):
        name += "-again"
    return name


def _baseline(study: Study, exporter: Exporter) -> Plain:
    """Its rates month by month, which stay as they are when the reader changes the conditions. If the
    scenario names no policy, the copied lines must name this one first."""
    plan = study.baseline
    assert plan is not None
    run = plan.run
    return {
        "name": plan.name,
        "kindToName": None if study.inputs.policies else plan.policy.kind,
        "wouldRespond": plan.policy.responds or run.wanted is not None,
        "group": exporter.group(run.horizon, run.calendar.fishery, run.horizon.limits),
        "calendar": controls.calendar_of(run.calendar, exporter.years),
        "rates": run.rates[: 12 * exporter.years, :, 0].tolist(),
        "tax": [for_stock(plan.policy.tax, fleet) or 0.0 for fleet in study.fishery.fleet_names],
    }


def _ensembles(study: Study, exporter: Exporter) -> Plain:
    """The members that policies are judged on, and those of each alternative."""
    judged = study.judged_members()
    by_alternative = {
        name: alternative.judged_members(study.members_used())
        for name, alternative in study.alternatives.items()
    }
    every = [each for each in (judged, *by_alternative.values()) if each]
    numbers_a_member = sum(max(_numbers(part, exporter.years) for part in pool.parts) for pool, _ in every)
    most = max(min(MOST_MEMBERS, _MOST_NUMBERS // max(numbers_a_member, 1)), 1)

    def ensemble(pool: Pool, limits: Array) -> Plain:
        kept = pool.select(range(min(pool.members, most)))
        parts = [part.without_feedback() for part in kept.parts]
        by_part = zip(parts, kept.split(limits[:, : kept.members]), strict=True)
        groups = [exporter.group(part, part.fishery, own_limits) for part, own_limits in by_part]
        return {"groups": groups, "members": kept.members, "outOf": pool.members}

    return {
        "ensemble": ensemble(*judged) if judged else None,
        "isPooled": study.scenario.is_pooled,
        "alternatives": [{"name": name, **ensemble(*members)} for name, members in by_alternative.items()],
    }


def _numbers(horizon: Horizon, years: int) -> int:
    """About how many the page holds for each member."""
    differing = sum(bool(np.ptp(by_member)) for by_member in horizon.values.values())
    values = len(horizon.values) if differing else 0
    by_year = len(horizon.limits) + len(horizon.process.factors)
    return values + years * by_year + 8 * len(horizon.fishery.catches)


def caveats(study: Study) -> tuple[str, list[str]]:
    """The verdict on the fit, where there is advice, and what most weakens the figures."""
    sheet = advice_sheet(study)
    if sheet:
        return sheet.verdict, list(sheet.weaknesses)
    return "", [warning.message for warning in study.warnings if warning.policy is None][:_MOST_CAVEATS]
