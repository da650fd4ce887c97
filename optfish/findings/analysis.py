"""What is said of an analysis: equilibria, thresholds, reference points and accounts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from optfish.analysis.along_control import FleetAnalysis
from optfish.analysis.analyse import Analysis
from optfish.analysis.past_years.accounts import Accounts
from optfish.analysis.past_years.regressions import Regression
from optfish.analysis.taxes_and_licences import Licences
from optfish.analysis.yields import Range
from optfish.dynamics.steady.reference_points import NAMES
from optfish.dynamics.units import Units
from optfish.errors import listed
from optfish.findings.blocks import Column, Finding, Findings, FindingTable, Format, Passage, Row
from optfish.findings.charts.analysis import analysis_charts
from optfish.findings.phrases import precise
from optfish.study.warnings.warning import StudyWarning

Statement = FindingTable | Passage | str

_MOST_PAIRS = 16


def analysis_findings(
    analysis: Analysis, title: str = "", warnings: Iterable[StudyWarning] = (), detail: bool = True
) -> Findings:
    """Without `detail`, there are no charts."""
    contents = [
        Finding(Passage([statement]) if isinstance(statement, str) else statement)
        for statement in _statements(analysis)
    ]
    if detail:
        contents += [Finding(chart, name) for name, chart in analysis_charts(analysis).items()]
    return Findings(title, contents, tuple(warnings))


def _statements(analysis: Analysis) -> Iterator[Statement]:
    units = analysis.units
    yield from _equilibria(analysis, units)
    yield from _coexistence(analysis, units)
    yield from _run(analysis, units)
    for fleet in analysis.fisheries:
        yield from _fleet(fleet, units)
        if fleet is analysis.fisheries[0] and analysis.licences:
            yield _licences(analysis.licences, fleet.control)
    yield from _predation(analysis, units)
    if analysis.notes:
        yield Passage([f"- {note}" for note in analysis.notes], "Notes")


def _column(name: str, unit: str = "", digits: int = 5) -> Column:
    return Column(name, Format(digits, precise=True), unit, f"{name}\n{unit}".strip())


def _complex(values: Iterable[complex]) -> str:
    """Each conjugate pair is given once."""
    return ", ".join(
        precise(value.real, 3) + (f"±{precise(value.imag, 3)}i" if value.imag else "")
        for value in values
        if value.imag >= 0
    )


def _name(analysis: Analysis, state: str) -> str:
    return analysis.fishery.names.get(state, state)


def _symbol_and_name(analysis: Analysis, state: str) -> str:
    name = _name(analysis, state)
    return state if name == state else f"{state} {name}"


def _equilibria(analysis: Analysis, units: Units) -> Iterator[Statement]:
    model = analysis.fishery.model
    rates = ", ".join(f"{name} = {precise(analysis.values[name])}" for name in model.controls)
    where = f" at {rates}" if rates else ""
    title = f"Equilibria{where} (biomass in {units.biomass}, eigenvalues per {units.time})"
    if not analysis.equilibria:
        yield Passage(["There is none."], title)
        return
    rows = list[Row]()
    marked = False
    for equilibrium in analysis.equilibria:
        only_alone = (
            equilibrium.stability_present == "stable"
            and not equilibrium.stable
            and any(equilibrium.state.values())
        )
        marked |= only_alone
        kind = "" if equilibrium.kind == "degenerate" else f" {equilibrium.kind}"
        verdict = equilibrium.stability + kind + ("*" if only_alone else "")
        rows.append((*equilibrium.state.values(), verdict, _complex(equilibrium.eigenvalues)))
    names = [_symbol_and_name(analysis, state) for state in model.states]
    note = "* Stable among the stocks present, but an absent one can invade." if marked else ""
    yield FindingTable(
        title, [*map(_column, names), Column("Stability"), Column("Eigenvalues")], rows, [note]
    )
    for state, size in analysis.collapse_thresholds.items():
        yield f"Below {precise(size)} {units.biomass}, {_name(analysis, state)} collapses."


def _coexistence(analysis: Analysis, units: Units) -> Iterator[Statement]:
    for name, value in analysis.conditions.items():
        formula = analysis.fishery.model.conditions[name].formula
        yield f"The {name} condition {formula} < 1 {'holds' if value < 1 else 'fails'}: {precise(value, 4)}."
    cycle = analysis.yearly_cycle
    if cycle:
        yield Passage(
            [], "With seasons" if analysis.fishery.stepping == "continuous" else "With annual steps"
        )
        rates = listed(f"{_name(analysis, state)} {rate:+.3g}" for state, rate in cycle.invasion.items())
        verdict = "All stocks can persist" if cycle.persists else "Not all stocks persist"
        yield f"{verdict}. Log growth per {units.time} when rare: {rates}."
        if cycle.multipliers is None:
            yield "There is no yearly cycle with all stocks."
        else:
            stable = "stable" if all(abs(multiplier) < 1 for multiplier in cycle.multipliers) else "unstable"
            yield f"The yearly cycle with all stocks is {stable}: multipliers {_complex(cycle.multipliers)}."


def _run(analysis: Analysis, units: Units) -> Iterator[Statement]:
    run = analysis.outcome
    if run is None:
        return
    if analysis.yearly_cycle:
        yield Passage([], f"From the starting values, in the year-averaged model: {run.description}")
    else:
        yield Passage([], f"From the starting values: {run.description}")
    if run.period:
        yield f"Period ({units.time}): {precise(run.period)}."
    sizes, lead = (run.mean_biomass, "Mean") if run.kind == "cycle" else (run.final_state, "Final")
    stocks = listed(f"{stock.name} {precise(sizes[stock.state])}" for stock in analysis.fishery.stocks)
    yields = listed(f"{_name(analysis, state)} {precise(value)}" for state, value in run.mean_yield.items())
    yield f"{lead} biomass ({units.biomass}): {stocks}."
    if yields:
        yield f"Mean yield ({units.biomass}/{units.time}): {yields}."
    for collapse in run.collapses:
        what = f"falls below {collapse.share:.0%} of its start" if collapse.share else "runs out"
        yield f"At {units.time} {precise(collapse.time, 4)}, {_name(analysis, collapse.state)} {what}."


def _range(bounds: Range, control: str) -> str:
    if bounds.upper is None:
        return f"{control} > {precise(bounds.lower, 6)}" if bounds.lower else f"any {control}"
    if bounds.lower:
        return f"{precise(bounds.lower, 6)} < {control} < {precise(bounds.upper, 6)}"
    return f"{control} < {precise(bounds.upper, 6)}"


def _fleet(fleet: FleetAnalysis, units: Units) -> Iterator[Statement]:
    yield Passage([], f"Fishery on {fleet.stock.name}, along {fleet.control}")
    if fleet.thresholds:
        rows = [
            (threshold.kind.replace("hopf", "Hopf"), threshold.value, threshold.meaning)
            for threshold in fleet.thresholds
        ]
        yield FindingTable(
            "", (Column("Threshold"), _column(fleet.control, digits=6), Column("Meaning")), rows
        )
    ranges = " or ".join(_range(bounds, fleet.control) for bounds in fleet.persistence)
    yield (
        f"All stocks can persist for {ranges}." if ranges else f"No {fleet.control} lets all stocks persist."
    )
    points = {
        NAMES[name].removeprefix("the "): point for name, point in fleet.reference_points.items() if point
    }
    if points:
        columns = {
            "biomass": _column("biomass", units.biomass),
            "effort": _column(fleet.effort),
            **({"level": _column(fleet.control)} if fleet.effort != fleet.control else {}),
            "yield_": _column("yield", f"{units.biomass}/{units.time}"),
            "rent": _column("rent", f"{units.money}/{units.time}"),
        }
        table = [(name, *(getattr(point, key) for key in columns)) for name, point in points.items()]
        yield FindingTable("", [Column("Reference point"), *columns.values()], table)
    if fleet.status:
        yield fleet.status.statement
    tax = fleet.taxes
    if tax:
        yield (
            f"Any one of these {'taxes' if tax.entry >= 0 else 'subsidies'} brings open access to MSY: "
            f"{precise(abs(tax.landing))} {units.money} per {units.biomass} landed, "
            f"{precise(abs(tax.effort))} per unit of effort, or "
            f"{precise(abs(tax.entry))} per {units.time} for the whole fleet."
        )
    for regression in fleet.regressions:
        yield _regression(regression, units)
    if fleet.accounts:
        yield from _accounts(fleet.accounts, units)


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
    columns = [_column(name, units.biomass, 4) for name in ("landings", "sustainable", "depletion")]
    if accounts.mean_unit_rent is not None:
        columns.append(_column("depreciation", units.money, 4))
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


def _licences(licences: Licences, control: str) -> str:
    sizes = " and ".join(map(precise, licences.sizes))
    total = f"{control} = {precise(licences.total, 8)}, below the critical {precise(licences.critical, 8)}"
    if len(licences.sizes) == 1:
        return f"At most {licences.counts[0][0]:,} licences of {sizes} each are safe: {total}."
    pairs = ", ".join(f"({first}, {second})" for first, second in licences.counts[:_MOST_PAIRS])
    more = len(licences.counts) - _MOST_PAIRS
    rest = f", and {more:,} more that --json lists" if more > 0 else ""
    return f"Licences of {sizes} can safely add up to {total}, in these numbers: {pairs}{rest}."


def _predation(analysis: Analysis, units: Units) -> Iterator[Statement]:
    meals = [meal for meal in analysis.predation if meal.amount]
    if meals and analysis.focus:
        where = ", ".join(f"{state} = {precise(size)}" for state, size in analysis.focus.state.items())
        rows = [
            (
                _name(analysis, meal.state),
                "loses to" if meal.kind == "loss" else "gains from",
                _name(analysis, meal.partner or "others"),
                meal.amount,
            )
            for meal in meals
        ]
        columns = Column("Stock"), Column(""), Column(""), _column("", f"{units.biomass}/{units.time}")
        yield FindingTable(f"Predation at {where}", columns, rows)
