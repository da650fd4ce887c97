"""An analysis as plain data, for `optfish analyse --json`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import fields

from optfish.analysis.along_control import FleetAnalysis
from optfish.analysis.analyse import Analysis
from optfish.analysis.past_years.accounts import Accounts
from optfish.analysis.past_years.regressions import Regression
from optfish.analysis.run_end import Outcome
from optfish.dynamics.steady.reference_points import ReferencePoint
from optfish.outputs.files.formats.as_json import Json, plain_table


def analysis_json(analysis: Analysis) -> dict[str, Json]:
    """The top-level `reference_points` and `taxes` are the leading fishery's.

    A point that does not exist is left out.
    """
    lead = analysis.fisheries[0] if analysis.fisheries else None
    return plain_table(
        {
            "format": 1,
            "model": analysis.fishery.model.name,
            "parameters": analysis.values,
            "equilibria": analysis.equilibria,
            "thresholds": {own.control: own.thresholds for own in analysis.fisheries},
            "persistence": {own.control: own.persistence for own in analysis.fisheries},
            "reference_points": _points(lead) if lead else {},
            "taxes": lead and lead.taxes,
            "licences": analysis.licences,
            "conditions": analysis.conditions,
            "yearly_cycle": analysis.yearly_cycle,
            "collapse_thresholds": analysis.collapse_thresholds,
            "outcome": analysis.outcome and _outcome(analysis.outcome),
            "predation": analysis.focus and {"state": analysis.focus.state, "flows": analysis.predation},
            "fisheries": {own.stock.name: _fishery(own) for own in analysis.fisheries},
            "notes": analysis.notes,
        }
    )


def _points(own: FleetAnalysis) -> dict[str, ReferencePoint]:
    return {name: point for name, point in own.reference_points.items() if point}


def _fishery(own: FleetAnalysis) -> dict[str, object]:
    return {
        "state": own.stock.state,
        "control": own.control,
        "reference_points": _points(own),
        "on_cycles": own.on_cycles,
        "taxes": own.taxes,
        "status": own.status,
        "regressions": {found.method.lower(): _regression(found) for found in own.regressions},
        "accounts": own.accounts and _accounts(own.accounts),
        "yield_curve": {"along": own.effort, "points": own.curve},
    }


def _regression(found: Regression) -> dict[str, object]:
    estimates = found.estimates and _picked(found.estimates, ("law", "r", "K", "q", "msy"))
    return _picked(found, ("pairs", "coefficients", "r_squared", "failure")) | {"estimates": estimates}


def _accounts(found: Accounts) -> dict[str, object]:
    yearly = ("landings", "sustainable", "depletion", "rent", "depreciation")
    totals = ("mean_unit_rent", "years_above", "total_depletion", "total_depreciation", "cpue_trend")
    return {"years": found.years.astype(int)} | _picked(found, (*yearly, *totals))


def _outcome(found: Outcome) -> dict[str, object]:
    return _picked(found, (field.name for field in fields(found) if field.name not in ("times", "states")))


def _picked(source: object, names: Iterable[str]) -> dict[str, object]:
    return {name.rstrip("_"): getattr(source, name) for name in names}
