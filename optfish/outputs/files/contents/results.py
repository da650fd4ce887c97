"""A study as results.json and its CSV tables."""

from __future__ import annotations

from itertools import count
from typing import TypedDict

import numpy as np

from optfish.dynamics.grid import Array
from optfish.findings.spread import quantiles
from optfish.findings.topics.assumptions import versions
from optfish.nlp.ipopt import chosen
from optfish.outputs.files.formats.as_csv import csv_text
from optfish.outputs.files.formats.as_json import Json, json_text, plain_table
from optfish.policy.closed_loop.performance import RuleOutcome
from optfish.policy.optimal.frontier import Frontier
from optfish.policy.plan import ANNUAL, ANNUAL_EXTRA, FLEETS, FLEETS_MONTHLY, MONTHLY, Plan
from optfish.policy.stops import costly_stops
from optfish.study.decision_table import COLUMNS
from optfish.study.quota_advice import OPTIONS
from optfish.study.study import Study

FORMAT = 1


class Provenance(TypedDict):
    scenario: dict[str, Json]
    data_checksums: dict[str, str]
    seed: int
    solver: str
    versions: dict[str, str]


def result_files(study: Study) -> dict[str, str]:
    plans = study.plans.values()
    files = {
        "results.json": json_text(results(study)),
        "annual.csv": csv_text(
            (*ANNUAL, *ANNUAL_EXTRA), (row for plan in plans for row in plan.annual_rows())
        ),
        "monthly.csv": csv_text(MONTHLY, (row for plan in plans for row in plan.monthly_rows())),
    }
    if study.scenario.fleets:
        files["fleets.csv"] = csv_text(FLEETS, (row for plan in plans for row in plan.fleet_rows()))
        by_month = (row for plan in plans for row in plan.monthly_fleet_rows())
        files["fleets-monthly.csv"] = csv_text(FLEETS_MONTHLY, by_month)
    if study.advice:
        files["options.csv"] = csv_text(OPTIONS, study.advice.option_rows())
    if study.decision_table:
        files["alternatives.csv"] = csv_text(COLUMNS, study.decision_table.rows())
    if study.posterior:
        drawn = study.posterior.members.quantities
        rows = zip(count(1), *(draws.tolist() for draws in drawn.values()))
        files["posterior.csv"] = csv_text(("member", *drawn), rows)
    return files


def frontier_table(frontier: Frontier) -> str:
    rows = [
        (point, stock, npv)
        for point, pair in enumerate(frontier.npv.tolist(), 1)
        for stock, npv in zip(frontier.stocks, pair, strict=True)
    ]
    return csv_text(("point", "stock", "npv"), rows)


def results(study: Study) -> dict[str, Json]:
    """A section that the scenario does not call for is left out, or is empty."""
    money = study.horizon.economics if study.plans else None
    costs = {
        name: {"linear": money.linear[place, 0], "quadratic": money.quadratic[place, 0]}
        for place, name in enumerate(study.fishery.fleet_names)
        if money
    }
    sections = {
        "format": FORMAT,
        "title": study.title,
        "model": study.fishery.model.name,
        "units": study.units.model_dump(),
        "parameters": study.values,
        "fit": _fit(study),
        "stability": _stability(study),
        "history": _history(study),
        "varying": study.varying or None,
        "status": {stock: _status(study, stock) for stock in study.status},
        "costs": costs,
        **_uncertainty(study),
        "baseline": next(iter(study.plans), None),
        "policies": {name: _policy(study, plan) for name, plan in study.plans.items()},
        "advice": _advice(study),
        **_alternatives(study),
        "frontier": study.frontier if study.scenario.frontier else None,
        "diagnostics": _diagnostics(study),
        "closed_loop": _closed_loop(study),
        "warnings": study.warnings,
        "provenance": provenance(study),
    }
    return plain_table({key: value for key, value in sections.items() if value is not None})


def _fit(study: Study) -> dict[str, object] | None:
    fit = study.fit
    if fit is None:
        return None
    scores = {name: value for name, value in (("misfit", fit.misfit), ("nll", fit.nll)) if value is not None}
    indices = [series for series in study.fitted_series if series.kind == "index"]
    return scores | {
        "method": fit.task.settings.method,
        "inference": fit.task.settings.inference,
        "objective": fit.best.objective,
        "estimated": list(fit.task.ranges),
        "at_bounds": fit.at_bounds,
        "derived": fit.derived,
        "indices": {
            index.name: {"stock": index.stock, "catchability": index.catchability, "sd": index.sd}
            for index in indices
        },
        "starts": None if study.posterior else fit.starts,
        "starts_agreed": None if study.posterior else fit.agreed,
        "rivals": [{"objective": rival.objective, "quantities": rival.quantities} for rival in fit.rivals],
        "replay_gap": fit.best.gap,
    }


def _stability(study: Study) -> dict[str, object]:
    stability = study.stability
    return {
        **stability.conditions,
        "equilibria": stability.equilibria,
        "yearly_cycle": stability.yearly_cycle,
        "restless": stability.restless,
    }


def _history(study: Study) -> dict[str, object] | None:
    history = study.history
    if history is None:
        return None
    path = history.path()
    fishery = history.fishery
    first = history.observations.first_year

    def by(names: tuple[str, ...], yearly: Array | None) -> dict[str, object] | None:
        return None if yearly is None else dict(zip(names, np.atleast_3d(yearly)[..., 0].T, strict=True))

    return {
        "misfit": history.misfit,
        "years": list(range(first, first + len(history.rates))),
        "mean_rates": dict(zip(fishery.fished_names, history.rates.mean(axis=0), strict=True)),
        "rates": by(fishery.fished_names, history.rates),
        "biomass": by(fishery.stock_names, path.yearly_biomass),
        "landings": by(fishery.fished_names, path.yearly("landings")),
        "eaten": by(fishery.stock_names, path.yearly("eaten")),
        "gained": by(fishery.stock_names, path.yearly("gained")),
        "deviations": by(fishery.stock_names, history.deviations),
    }


def _status(study: Study, stock: str) -> dict[str, object]:
    status = study.status[stock]
    section = vars(status) | {"overfished": status.overfished, "overfishing": status.overfishing}
    members = study.member_status.get(stock)
    if members:
        level = study.scenario.uncertainty.level
        section |= {
            "chance_overfished": members.chance_overfished,
            "chance_overfishing": members.chance_overfishing,
            "last_biomass_ratio": quantiles(members.biomass_ratio[-1], level),
            "last_pressure_ratio": quantiles(members.pressure_ratio[-1], level),
        }
    wide = study.wide_ranges.get(stock)
    if wide:
        section |= {
            "last_biomass_ratio_wide": wide.biomass_ratio,
            "last_pressure_ratio_wide": wide.pressure_ratio,
        }
    return section


def _uncertainty(study: Study) -> dict[str, object]:
    level = study.scenario.uncertainty.level
    ensemble = study.ensemble
    fit = study.fit
    posterior = study.posterior
    return {
        "posterior": posterior
        and {
            "level": level,
            "quantiles": posterior.quantiles(level),
            "effective_draws": posterior.effective_draws,
            "runs_agree": posterior.runs_agree,
            "narrowing": posterior.narrowing,
        },
        "intervals": {name: (ends.low, ends.high) for name, ends in study.intervals.items()},
        "interval_ends": {name: (ends.low_end, ends.high_end) for name, ends in study.intervals.items()}
        or None,
        "ensemble": ensemble
        and fit
        and {
            "members": len(ensemble.members),
            "failed": ensemble.failed,
            "level": level,
            "intervals": ensemble.intervals([*fit.task.ranges, *fit.derived], level),
        },
    }


def _policy(study: Study, plan: Plan) -> dict[str, object]:
    horizon = plan.run.horizon
    optimum = plan.optimum
    section: dict[str, object] = {
        "kind": getattr(plan.policy, "kind", None),
        "years": (horizon.first_year, horizon.first_year + horizon.reported - 1),
        "npv": plan.npv,
        "consumer_surplus": plan.consumer_surplus,
        "tax": plan.tax,
        "stocks": plan.stocks,
        "fleets": plan.fleets,
    }
    if optimum:
        section["limits"] = [vars(limit) | {"per_percent": limit.per_percent} for limit in optimum.limits]
        section["solution"] = {
            "starts": optimum.starts,
            "starts_agreed": optimum.agreed,
            "replay_gap": optimum.gap,
            "years_optimised": horizon.years,
            "gain_over_horizon": plan.gain_over_horizon(study.baseline) if study.baseline else None,
            "horizon_drift": optimum.drift,
        }
    if optimum and optimum.shadow_prices is not None:
        shown = optimum.times <= horizon.reported
        prices = dict(zip(study.fishery.stock_names, optimum.shadow_prices[shown].T, strict=True))
        section["shadow_prices"] = {"time": horizon.first_year + optimum.times[shown], "stocks": prices}
    if plan.name in study.risks:
        section["risk"] = {
            key: value
            for key, value in vars(study.risks[plan.name]).items()
            if key not in ("biomass", "landings")
        }
    return section


def _advice(study: Study) -> dict[str, object] | None:
    advice = study.advice
    if advice is None:
        return None
    section = {
        "first_year": study.horizon.first_year,
        "verdict": advice.verdict,
        "checks": advice.checks,
        "is_illustration": advice.is_illustration,
        "policy": advice.policy,
        "interim": _interim(study),
        "quotas": advice.quotas,
        "options": advice.options,
        "stops": advice.stops,
        "months_until_after": advice.months_until_after,
        "long_run": advice.long_run,
    }
    return {key: value for key, value in section.items() if value is not None}


def _interim(study: Study) -> dict[str, object] | None:
    run = study.interim
    if run is None:
        return None
    first = run.horizon.first_year
    years = run.horizon.reported
    fishery = study.fishery
    return {
        "years": list(range(first, first + years)),
        "landings": dict(zip(fishery.fished_names, run.quotas[:years, :, 0].T, strict=True)),
        "biomass": dict(zip(fishery.stock_names, run.biomass[::12, :, 0].T, strict=True)),
        "stops": costly_stops(run),
    }


def _diagnostics(study: Study) -> dict[str, object] | None:
    if not study.fitted_series:
        return None
    series = {
        fitted.name: {
            "years": fitted.years.astype(int),
            "observed": fitted.observed,
            "fitted": fitted.fitted,
            "runs_p": fitted.runs_p,
        }
        for fitted in study.fitted_series
    }
    retrospective = study.retrospective
    if retrospective is None:
        return {"series": series}
    peeled = {
        "last_years": [peel.last_year for peel in retrospective.peels],
        "failed": retrospective.failed,
        "mohns_rho": {"biomass": retrospective.biomass_rho, "rate": retrospective.rate_rho},
        "mase": retrospective.mase,
    }
    if study.skill_without_variation:
        peeled["mase_without_variation"] = study.skill_without_variation
    return {"series": series, "retrospective": peeled}


def _alternatives(study: Study) -> dict[str, object]:
    table = study.decision_table
    if table is None:
        return {}
    regret = {"worst": table.worst_regret, "least": table.least_regret}
    return {"alternatives": table.alternatives, "regret": regret}


def _closed_loop(study: Study) -> dict[str, dict[str, object]] | None:
    level = study.scenario.uncertainty.level
    return {name: _rule(rule, level) for name, rule in study.closed_loop.items()} or None


def _rule(rule: RuleOutcome, level: float) -> dict[str, object]:
    left_out = ("npv", "worth", "biomass_bands", "landings_bands", "alternatives")
    section = {key: value for key, value in vars(rule).items() if key not in left_out}
    if rule.npv is not None and rule.failed < rule.runs:
        spread = np.nanquantile(rule.npv, [(1 - level) / 2, 0.5, (1 + level) / 2])
        section |= {"mean_npv": rule.mean_npv, "npv": spread.tolist()}
    if rule.alternatives:
        section["alternatives"] = {name: _rule(outcome, level) for name, outcome in rule.alternatives.items()}
    return section


def provenance(study: Study) -> Provenance:
    """`scenario` is whole, with every default filled in, and can be loaded again as it stands."""
    return {
        "scenario": study.scenario.model_dump(mode="json", exclude_none=True),
        "data_checksums": dict(study.inputs.checksums),
        "seed": study.scenario.seed,
        "solver": chosen(study.scenario.solver),
        "versions": versions(),
    }
