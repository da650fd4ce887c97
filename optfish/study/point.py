"""A study as one point of a sweep or a comparison: rows of plain data, which a worker can send back."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from optfish.rounding import number

if TYPE_CHECKING:
    from optfish.policy.plan import Plan
    from optfish.study.study import Study

Row = dict[str, Any]

_CENTRAL = ("npv", "gain", "mean_landings", "mean_eaten", "mean_rate", "final_biomass", "below_limit")
_SPREAD = ("npv", "mean_landings", "final_biomass")


def _ends(*names: str) -> tuple[str, ...]:
    return tuple(f"{name}_{end}" for name in names for end in ("low", "high"))


COLUMNS = (
    *("policy", "stock", "period", *_CENTRAL, "all_gain", "warnings", "error"),
    *("season", "advised", "quota", *_ends("quota", *_SPREAD), "beats_baseline", "level"),
    *("consumer_surplus", "verdict"),
)
FLEETS = (
    *("policy", "fleet", "stock", "mean_landings", "season", "quota"),
    *("npv", "gain", "tax", "mean_rate", *_ends("npv"), "beats_baseline", "level"),
)
_OF_A_RULES_STOCK = ("mean_landings", "variability", "years_closed")
RULES = (
    "rule",
    "stock",
    "mean_npv",
    *_OF_A_RULES_STOCK,
    "below_limit",
    "runs",
    "failed",
    "notes",
    "yearly_risk",
)
DIAGNOSTICS = ("diagnostic", "subject", "value")
OPTIONS = (
    *("option", "stock", "landings", "rate", "change", "profit", "biomass_after", "biomass_change"),
    *("below_limit", *_ends("biomass_after"), "capped", "level"),
    *("left_unfished", "pressure_ratio", "biomass_ratio"),
)
FRONTIER = ("point", "fleet", "npv")
NOT_FIGURES = (
    "policy",
    "rule",
    "fleet",
    "stock",
    "period",
    "all_gain",
    "warnings",
    "error",
    "season",
    "advised",
    "verdict",
    "notes",
    "diagnostic",
    "subject",
    "option",
    "capped",
    "point",
)


@dataclass(frozen=True)
class StudyPoint:
    """`rows` hold `COLUMNS` for each policy and stock, `fleets` hold `FLEETS` for each policy, fleet and
    stock that it catches, and `rules` hold `RULES` for each rule of the closed loop and stock. `diagnostics`,
    `options` and `frontier` hold the columns of those names. `intervals` are of `parameters`, and `profiled`
    holds those of a profile, with what stopped each end. `error` says why there is none of these."""

    labels: tuple[Any, ...]
    rows: tuple[Row, ...] = ()
    parameters: Mapping[str, float] | None = None
    warnings: tuple[tuple[str, str], ...] = ()
    error: str = ""
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    fleets: tuple[Row, ...] = ()
    rules: tuple[Row, ...] = ()
    diagnostics: tuple[Row, ...] = ()
    options: tuple[Row, ...] = ()
    frontier: tuple[Row, ...] = ()
    profiled: tuple[Row, ...] = ()


def point_fields(study: Study) -> dict[str, Any]:
    """All of a `StudyPoint` but its labels."""
    return {
        "warnings": tuple((warning.code, warning.message) for warning in study.warnings),
        "rows": tuple(row for plan in study.plans.values() for row in _rows(study, plan)),
        "fleets": tuple(row for plan in study.plans.values() for row in _fleets(study, plan)),
        "rules": tuple(_rules(study)),
        "parameters": _parameters(study),
        "intervals": _intervals(study),
        "diagnostics": tuple(_diagnostics(study)),
        "options": tuple(_options(study)),
        "frontier": tuple(_frontier(study)),
        "profiled": tuple(_profiled(study)),
    }


def _rows(study: Study, plan: Plan) -> Iterator[Row]:
    from optfish.nlp.refinement import LARGEST_GAP

    baseline = study.baseline
    horizon = study.horizon
    assert baseline is not None
    # A profit held at the baseline's is met only as closely as the replay asks, and is no gain.
    changes = (plan.run.npv - baseline.run.npv)[:, 0] - 2 * LARGEST_GAP * abs(baseline.run.npv[:, 0])
    of_plan = {
        "policy": plan.name,
        "period": f"{horizon.first_year}-{horizon.first_year + horizon.reported - 1}",
        "all_gain": None if plan.npv is None or plan is baseline else bool((changes > 0).all()),
        "warnings": " ".join(
            dict.fromkeys(warning.code for warning in study.warnings if warning.policy in (None, plan.name))
        ),
    }
    quotas = study.advice.quotas[plan.name] if study.advice else {}
    for stock, outcome in plan.stocks.items():
        row: Row = {name: value for name, value in vars(outcome).items() if name in _CENTRAL}
        row |= of_plan | {"stock": stock, "gain": plan.gain(baseline, stock)}
        if study.scenario.stock(stock).demand and plan.npv is not None:
            of_stock = [caught == stock for _, caught in study.fishery.catches.names]
            row["consumer_surplus"] = float(
                plan.run.present_values.surplus[: horizon.reported, of_stock].sum()
            )
        quota = quotas.get(stock)
        if study.advice and quota:
            row |= {"season": quota.season, "advised": plan.name == study.advice.policy, "quota": quota.quota}
            row["verdict"] = study.advice.verdict
        if study.risks:
            risk = study.risks[plan.name].stocks[stock]
            row |= {"below_limit": risk.below_limit, "beats_baseline": risk.beats_baseline}
            row["level"] = study.scenario.uncertainty.level
            spreads = {name: getattr(risk, name) for name in _SPREAD}
            if "quota" in row:
                spreads["quota"] = risk.first_landings
            for name, spread in spreads.items():
                if spread:
                    row |= zip(_ends(name), spread[::2], strict=True)
        yield row


def _fleets(study: Study, plan: Plan) -> Iterator[Row]:
    """A fleet's money and rate stand on its first row alone, so that a column can be summed."""
    assert study.baseline is not None
    for name, fleet in plan.fleets.items():
        of_fleet: Row = {"npv": fleet.npv, "gain": plan.fleet_gain(study.baseline, name)}
        of_fleet |= {"tax": fleet.tax, "mean_rate": fleet.mean_rate}
        risk = study.risks[plan.name].fleets.get(name) if study.risks else None
        if risk:
            of_fleet |= zip(_ends("npv"), risk.npv[::2], strict=True)
            of_fleet |= {"beats_baseline": risk.beats_baseline, "level": study.scenario.uncertainty.level}
        for stock, landings in fleet.mean_landings.items():
            row = {"policy": plan.name, "fleet": name, "stock": stock, "mean_landings": landings} | of_fleet
            if study.advice:
                of_stock = study.advice.quotas[plan.name][stock]
                quota = of_stock.fleets[name] if of_stock.fleets else of_stock
                row |= {"season": quota.season, "quota": quota.quota}
            yield row
            of_fleet = {}


def _rules(study: Study) -> Iterator[Row]:
    for name, rule in study.closed_loop.items():
        tuned = [f"{key} was tuned to {number(value, 3)}." for key, value in rule.tuned.items()]
        of_rule = {"rule": name, "mean_npv": rule.mean_npv, "runs": rule.runs, "failed": rule.failed}
        of_rule["notes"] = " ".join([*tuned, *rule.notes])
        for stock, risk in rule.risk.items():
            of_stock = {key: getattr(rule, key).get(stock) for key in _OF_A_RULES_STOCK}
            yield (
                of_rule
                | of_stock
                | {"stock": stock, "below_limit": risk, "yearly_risk": rule.yearly_risk[stock]}
            )


def _diagnostics(study: Study) -> Iterator[Row]:
    """A `subject` is a stock or a series, and is empty for a figure of the whole fit."""
    figures: dict[str, Mapping[str, float | None]] = {}
    peeled = study.retrospective
    if peeled:
        figures["peels"] = {"": len(peeled.peels)}
        figures["failed_peels"] = {"": len(peeled.failed)}
        figures["mohns_rho_biomass"] = peeled.biomass_rho
        figures["mohns_rho_rate"] = peeled.rate_rho
        figures["mase"] = peeled.mase
    figures["runs_p"] = {series.name: series.runs_p for series in study.fitted_series}
    if study.posterior:
        figures["effective_draws"] = {"": study.posterior.effective_draws}
    elif study.ensemble:
        figures["failed_members"] = {"": study.ensemble.failed}
    for diagnostic, by_subject in figures.items():
        for subject, value in by_subject.items():
            if value is not None:
                yield {"diagnostic": diagnostic, "subject": subject, "value": float(value)}


def _options(study: Study) -> Iterator[Row]:
    """`asked_for` marks the options that the scenario itself lists."""
    if study.advice is None or study.scenario.advice is None:
        return
    level = study.scenario.uncertainty.level if study.risks else None
    for name, by_stock in study.advice.options.items():
        of_option = {"option": name, "level": level, "asked_for": name in study.scenario.advice.options}
        for stock, option in by_stock.items():
            yield vars(option) | of_option | {"stock": stock}


def _profiled(study: Study) -> Iterator[Row]:
    for name, interval in study.intervals.items():
        ends = {end: getattr(interval, end) for end in ("low", "high", "low_end", "high_end")}
        yield {"parameter": name, "level": study.scenario.uncertainty.level, **ends}


def _frontier(study: Study) -> Iterator[Row]:
    frontier = study.frontier if study.scenario.frontier else None
    if frontier:
        for place, pair in enumerate(frontier.npv.tolist(), 1):
            for fleet, npv in zip(frontier.stocks, pair, strict=True):
                yield {"point": place, "fleet": fleet, "npv": npv}


def _parameters(study: Study) -> dict[str, float]:
    figures = {"misfit": study.fit.misfit, "nll": study.fit.nll} if study.fit else {}
    money = study.horizon.economics if study.plans else None
    if money:
        for place, name in enumerate(study.fishery.fleet_names):
            figures[f"cost_linear.{name}"] = float(money.linear[place, 0])
            figures[f"cost_quadratic.{name}"] = float(money.quadratic[place, 0])
    for stock, status in study.status.items():
        last = status.msy, status.biomass_ratio[-1], status.pressure_ratio[-1]
        figures |= zip(_of_status(stock), map(float, last), strict=True)
    for stock, members in study.member_status.items():
        figures[f"chance_overfished.{stock}"] = float(members.chance_overfished)
        figures[f"chance_overfishing.{stock}"] = float(members.chance_overfishing)
    if study.fit:
        figures |= {name: value for name, value in study.fit.derived.items() if name in study.intervals}
    return study.values | {name: value for name, value in figures.items() if value is not None}


def _of_status(stock: str) -> tuple[str, str, str]:
    return f"msy.{stock}", f"last_biomass_ratio.{stock}", f"last_pressure_ratio.{stock}"


def _intervals(study: Study) -> dict[str, tuple[float, float]]:
    """From the posterior, or else from the profile, or else from the bootstrap."""
    level = study.scenario.uncertainty.level
    intervals: dict[str, tuple[float, float]] = {}
    for stock, status in study.member_status.items():
        last = status.msy, status.biomass_ratio[-1], status.pressure_ratio[-1]
        ends = np.nanquantile(last, [(1 - level) / 2, (1 + level) / 2], axis=-1).T.tolist()
        intervals |= dict(zip(_of_status(stock), map(tuple, ends), strict=True))
    if study.posterior:
        return intervals | {
            name: quantiles[::2] for name, quantiles in study.posterior.quantiles(level).items()
        }
    if study.ensemble and study.fit:
        intervals |= study.ensemble.intervals(list(study.fit.task.ranges), level)
    return intervals | {name: (profile.low, profile.high) for name, profile in study.intervals.items()}
