"""What an analysis says of one fleet: its thresholds, reference points, taxes and accounts."""

from __future__ import annotations

import math
from collections.abc import Iterator

from optfish.analysis.along_control import FleetAnalysis
from optfish.analysis.past_years.accounts import Accounts
from optfish.analysis.past_years.regressions import Regression
from optfish.analysis.taxes_and_licences import Licences
from optfish.analysis.yields import LevelRange
from optfish.dynamics.steady.reference_points import NAMES
from optfish.dynamics.units import Units
from optfish.findings.analysis.statements import Statement, precise_column
from optfish.findings.blocks import Column, FindingTable, Passage
from optfish.findings.phrases import precise

_MOST_PAIRS = 16


def _range(bounds: LevelRange, control: str) -> str:
    if bounds.upper is None:
        return f"{control} > {precise(bounds.lower, 6)}" if bounds.lower else f"any {control}"
    if bounds.lower:
        return f"{precise(bounds.lower, 6)} < {control} < {precise(bounds.upper, 6)}"
    return f"{control} < {precise(bounds.upper, 6)}"


def fleet_statements(fleet: FleetAnalysis, units: Units) -> Iterator[Statement]:
    yield Passage([], f"Fishery on {fleet.stock.name}, along {fleet.control}")
    if fleet.thresholds:
        yield _thresholds(fleet)
    yield _persistence(fleet)
    yield from _reference_points(fleet, units)
    if fleet.status:
        yield fleet.status.statement
    yield from _taxes(fleet, units)
    for regression in fleet.regressions:
        yield _regression(regression, units)
    if fleet.accounts:
        yield from _accounts(fleet.accounts, units)


def _thresholds(fleet: FleetAnalysis) -> FindingTable:
    columns = [Column("Threshold"), precise_column(fleet.control, digits=6), Column("Meaning")]
    rows = [
        (threshold.kind.replace("hopf", "Hopf"), threshold.value, threshold.meaning)
        for threshold in fleet.thresholds
    ]
    return FindingTable("", columns, rows)


def _persistence(fleet: FleetAnalysis) -> str:
    if not fleet.persistence:
        return f"No {fleet.control} lets all stocks persist."
    ranges = " or ".join(_range(bounds, fleet.control) for bounds in fleet.persistence)
    return f"All stocks can persist for {ranges}."


def _reference_points(fleet: FleetAnalysis, units: Units) -> Iterator[FindingTable]:
    columns = {"biomass": precise_column("biomass", units.biomass), "effort": precise_column(fleet.effort)}
    if fleet.effort != fleet.control:
        columns["level"] = precise_column(fleet.control)
    columns["yield_"] = precise_column("yield", f"{units.biomass}/{units.time}")
    columns["rent"] = precise_column("rent", f"{units.money}/{units.time}")
    rows = [
        (NAMES[name].removeprefix("the "), *(getattr(point, field) for field in columns))
        for name, point in fleet.reference_points.items()
        if point
    ]
    if rows:
        yield FindingTable("", [Column("Reference point"), *columns.values()], rows)


def _taxes(fleet: FleetAnalysis, units: Units) -> Iterator[str]:
    tax = fleet.taxes
    if tax is None:
        return
    instruments = "taxes" if tax.entry >= 0 else "subsidies"
    yield (
        f"Any one of these {instruments} brings open access to MSY: "
        f"{precise(abs(tax.landing))} {units.money} per {units.biomass} landed, "
        f"{precise(abs(tax.effort))} per unit of effort, or "
        f"{precise(abs(tax.entry))} per {units.time} for the whole fleet."
    )


def _regression(regression: Regression, units: Units) -> str:
    estimates = regression.estimates
    if estimates is None:
        return f"The {regression.method} regression failed: {regression.failure}."
    details = f"{estimates.law} growth"
    if regression.r_squared is not None:
        details += f", R² {regression.r_squared:.2f}"
    return (
        f"{regression.method} regression ({details}): r = {precise(estimates.r, 4)}, "
        f"K = {precise(estimates.K, 4)}, q = {precise(estimates.q, 4)}, "
        f"MSY {precise(estimates.msy, 4)} {units.biomass}/{units.time}."
    )


def _accounts(accounts: Accounts, units: Units) -> Iterator[Statement]:
    columns = [precise_column(name, units.biomass, 4) for name in ("landings", "sustainable", "depletion")]
    if accounts.mean_unit_rent is not None:
        columns.append(precise_column("depreciation", units.money, 4))
    series = zip(accounts.years, *(getattr(accounts, column.name) for column in columns), strict=True)
    rows = [(f"{year:.0f}", *rest) for year, *rest in series]
    yield FindingTable("", [Column(units.time, short=units.time), *columns], rows)
    worth = accounts.total_depreciation
    excess = f"{precise(accounts.total_depletion, 4)} {units.biomass} in all"
    if worth is not None:
        excess += f", worth {precise(worth, 4)} {units.money}"
    times = f"{accounts.years_above} times in {len(rows)}"
    yield f"Landings exceeded the sustainable production {times}, by {excess}."
    if accounts.cpue_trend is not None and accounts.cpue_trend < -0.005:
        fall = -math.expm1(accounts.cpue_trend)
        yield f"Catch per unit of effort is falling by {fall:.1%} per {units.time}, a warning of overfishing."


def licences_in_words(licences: Licences, control: str) -> str:
    sizes = " and ".join(map(precise, licences.sizes))
    total = f"{control} = {precise(licences.total, 8)}, below the critical {precise(licences.critical, 8)}"
    if len(licences.sizes) == 1:
        return f"At most {licences.counts[0][0]:,} licences of {sizes} each are safe: {total}."
    pairs = ", ".join(f"({first}, {second})" for first, second in licences.counts[:_MOST_PAIRS])
    more = len(licences.counts) - _MOST_PAIRS
    if more > 0:
        pairs += f", and {more:,} more that --json lists"
    return f"Licences of {sizes} can safely add up to {total}, in these numbers: {pairs}."
