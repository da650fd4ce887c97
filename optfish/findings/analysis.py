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

Said = FindingTable | Passage | str

_MOST_PAIRS = 16


def analysis_findings(
    analysis: Analysis, title: str = "", warnings: Iterable[StudyWarning] = (), detail: bool = True
) -> Findings:
    """Without `detail`, there are no charts."""
    units = analysis.units
    said = [*_equilibria(analysis, units), *_coexistence(analysis, units), *_run(analysis, units)]
    for own in analysis.fisheries:
        said += _fleet(own, units)
        if own is analysis.fisheries[0] and analysis.licences:
            said.append(_licences(analysis.licences, own.control))
    said += _predation(analysis, units)
    if analysis.notes:
        said.append(Passage([f"- {note}" for note in analysis.notes], "Notes"))
    found = [Finding(Passage([each]) if isinstance(each, str) else each) for each in said]
    found += [Finding(chart, name) for name, chart in (analysis_charts(analysis) if detail else {}).items()]
    return Findings(title, found, tuple(warnings))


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


def _equilibria(analysis: Analysis, units: Units) -> Iterator[Said]:
    model = analysis.fishery.model
    rates = ", ".join(f"{name} = {precise(analysis.values[name])}" for name in model.controls)
    where = f" at {rates}" if rates else ""
    title = f"Equilibria{where} (biomass in {units.biomass}, eigenvalues per {units.time})"
    if not analysis.equilibria:
        yield Passage(["There is none."], title)
        return
    rows, marked = list[Row](), False
    for found in analysis.equilibria:
        only_alone = found.stability_present == "stable" and not found.stable and any(found.state.values())
        marked |= only_alone
        kind = "" if found.kind == "degenerate" else f" {found.kind}"
        verdict = found.stability + kind + ("*" if only_alone else "")
        rows.append((*found.state.values(), verdict, _complex(found.eigenvalues)))
    names = [
        f"{state} {name}" if (name := _name(analysis, state)) != state else state for state in model.states
    ]
    note = "* Stable among the stocks present, but an absent one can invade." * marked
    yield FindingTable(
        title, [*map(_column, names), Column("Stability"), Column("Eigenvalues")], rows, [note]
    )
    for state, size in analysis.collapse_thresholds.items():
        yield f"Below {precise(size)} {units.biomass}, {_name(analysis, state)} collapses."


def _coexistence(analysis: Analysis, units: Units) -> Iterator[Said]:
    for name, value in analysis.conditions.items():
        formula = analysis.fishery.model.conditions[name].formula
        yield f"The {name} condition {formula} < 1 {'holds' if value < 1 else 'fails'}: {precise(value, 4)}."
    if cycle := analysis.yearly_cycle:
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


def _run(analysis: Analysis, units: Units) -> Iterator[Said]:
    run = analysis.outcome
    if run is None:
        return
    averaged = ", in the year-averaged model" * bool(analysis.yearly_cycle)
    yield Passage([], f"From the starting values{averaged}: {run.description}")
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


def _range(found: Range, control: str) -> str:
    if found.upper is None:
        return f"{control} > {precise(found.lower, 6)}" if found.lower else f"any {control}"
    return f"{f'{precise(found.lower, 6)} < ' if found.lower else ''}{control} < {precise(found.upper, 6)}"


def _fleet(own: FleetAnalysis, units: Units) -> Iterator[Said]:
    yield Passage([], f"Fishery on {own.stock.name}, along {own.control}")
    if own.thresholds:
        rows = [(t.kind.replace("hopf", "Hopf"), t.value, t.meaning) for t in own.thresholds]
        yield FindingTable("", (Column("Threshold"), _column(own.control, digits=6), Column("Meaning")), rows)
    ranges = " or ".join(_range(found, own.control) for found in own.persistence)
    yield f"All stocks can persist for {ranges}." if ranges else f"No {own.control} lets all stocks persist."
    points = {NAMES[name].removeprefix("the "): p for name, p in own.reference_points.items() if p}
    if points:
        columns = {
            "biomass": _column("biomass", units.biomass),
            "effort": _column(own.effort),
            **({"level": _column(own.control)} if own.effort != own.control else {}),
            "yield_": _column("yield", f"{units.biomass}/{units.time}"),
            "rent": _column("rent", f"{units.money}/{units.time}"),
        }
        table = [(name, *(getattr(p, key) for key in columns)) for name, p in points.items()]
        yield FindingTable("", [Column("Reference point"), *columns.values()], table)
    if own.status:
        yield own.status.statement
    if tax := own.taxes:
        yield (
            f"Any one of these {'taxes' if tax.entry >= 0 else 'subsidies'} brings open access to MSY: "
            f"{precise(abs(tax.landing))} {units.money} per {units.biomass} landed, "
            f"{precise(abs(tax.effort))} per unit of effort, or "
            f"{precise(abs(tax.entry))} per {units.time} for the whole fleet."
        )
    for regression in own.regressions:
        yield _regression(regression, units)
    if own.accounts:
        yield from _accounts(own.accounts, units)


def _regression(found: Regression, units: Units) -> str:
    if (e := found.estimates) is None:
        return f"The {found.method} regression failed: {found.failure}."
    fit = "" if found.r_squared is None else f", R² {found.r_squared:.2f}"
    return (
        f"{found.method} regression ({e.law} growth{fit}): r = {precise(e.r, 4)}, K = {precise(e.K, 4)}, "
        f"q = {precise(e.q, 4)}, MSY {precise(e.msy, 4)} {units.biomass}/{units.time}."
    )


def _accounts(found: Accounts, units: Units) -> Iterator[Said]:
    columns = [_column(name, units.biomass, 4) for name in ("landings", "sustainable", "depletion")]
    if found.mean_unit_rent is not None:
        columns.append(_column("depreciation", units.money, 4))
    series = zip(found.years, *(getattr(found, column.name) for column in columns), strict=True)
    rows = [(f"{year:.0f}", *rest) for year, *rest in series]
    yield FindingTable("", [Column(units.time, short=units.time), *columns], rows)
    worth = found.total_depreciation
    yield (
        f"Landings exceeded the sustainable production {found.years_above} times in {len(rows)}, by "
        f"{precise(found.total_depletion, 4)} {units.biomass} in all"
        f"{'' if worth is None else f', worth {precise(worth, 4)} {units.money}'}."
    )
    if found.cpue_trend is not None and found.cpue_trend < -0.005:
        fall = -math.expm1(found.cpue_trend)
        yield f"Catch per unit of effort is falling by {fall:.1%} per {units.time}, a warning of overfishing."


def _licences(found: Licences, control: str) -> str:
    sizes = " and ".join(map(precise, found.sizes))
    total = f"{control} = {precise(found.total, 8)}, below the critical {precise(found.critical, 8)}"
    if len(found.sizes) == 1:
        return f"At most {found.counts[0][0]:,} licences of {sizes} each are safe: {total}."
    pairs = ", ".join(f"({first}, {second})" for first, second in found.counts[:_MOST_PAIRS])
    more = len(found.counts) - _MOST_PAIRS
    rest = f", and {more:,} more that --json lists" if more > 0 else ""
    return f"Licences of {sizes} can safely add up to {total}, in these numbers: {pairs}{rest}."


def _predation(analysis: Analysis, units: Units) -> Iterator[Said]:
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
