"""An analysis as plain data, for `optfish analyse --json`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import fields

from optfish.analysis.along_control import FleetAnalysis
from optfish.analysis.analyse import Analysis
from optfish.analysis.past_years.accounts import Accounts
from optfish.analysis.past_years.regressions import Regression
from optfish.analysis.per_recruit import PerRecruit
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
            "thresholds": {fleet.control: fleet.thresholds for fleet in analysis.fisheries},
            "persistence": {fleet.control: fleet.persistence for fleet in analysis.fisheries},
            "reference_points": _points(lead) if lead else {},
            "taxes": lead and lead.taxes,
            "licences": analysis.licences,
            "conditions": analysis.conditions,
            "yearly_cycle": analysis.yearly_cycle,
            "collapse_thresholds": analysis.collapse_thresholds,
            "outcome": analysis.outcome and _outcome(analysis.outcome),
            "predation": analysis.focus and {"state": analysis.focus.state, "flows": analysis.predation},
            "fisheries": {fleet.stock.name: _fishery(fleet) for fleet in analysis.fisheries},
            "per_recruit": {stock: _per_recruit(each) for stock, each in analysis.per_recruit.items()},
            "notes": analysis.notes,
        }
    )


def _points(fleet: FleetAnalysis) -> dict[str, ReferencePoint]:
    return {name: point for name, point in fleet.reference_points.items() if point}


def _fishery(fleet: FleetAnalysis) -> dict[str, object]:
    return {
        "state": fleet.stock.symbol,
        "control": fleet.control,
        "reference_points": _points(fleet),
        "on_cycles": fleet.on_cycles,
        "taxes": fleet.taxes,
        "status": fleet.status,
        "regressions": {
            regression.method.lower(): _regression(regression) for regression in fleet.regressions
        },
        "accounts": fleet.accounts and _accounts(fleet.accounts),
        "yield_curve": {"along": fleet.effort, "points": fleet.curve},
    }


def _per_recruit(figures: PerRecruit) -> dict[str, object]:
    curves = _picked(figures.curves, ("rates", "yields", "spawning", "spawning_share"))
    return {**figures.rates, "curves": curves, "map": figures.by_selection}


def _regression(regression: Regression) -> dict[str, object]:
    estimates = regression.estimates and _picked(regression.estimates, ("law", "r", "K", "q", "msy"))
    return _picked(regression, ("pairs", "coefficients", "r_squared", "failure")) | {"estimates": estimates}


def _accounts(accounts: Accounts) -> dict[str, object]:
    yearly = ("landings", "sustainable", "depletion", "rent", "depreciation")
    totals = ("mean_unit_rent", "years_above", "total_depletion", "total_depreciation", "cpue_trend")
    return {"years": accounts.years.astype(int)} | _picked(accounts, (*yearly, *totals))


def _outcome(outcome: Outcome) -> dict[str, object]:
    return _picked(
        outcome, (field.name for field in fields(outcome) if field.name not in ("times", "states"))
    )


def _picked(source: object, names: Iterable[str]) -> dict[str, object]:
    return {name.rstrip("_"): getattr(source, name) for name in names}
