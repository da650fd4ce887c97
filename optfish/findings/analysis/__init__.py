"""What is said of an analysis: equilibria, thresholds, reference points and accounts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from optfish.analysis.analyse import Analysis
from optfish.dynamics.units import Units
from optfish.errors import listed
from optfish.findings.analysis.fleet import fleet_statements, licences_in_words
from optfish.findings.analysis.per_recruit import per_recruit_table
from optfish.findings.analysis.statements import Statement, precise_column
from optfish.findings.blocks import Column, Finding, Findings, FindingTable, Passage, Row
from optfish.findings.charts.analysis import analysis_charts
from optfish.findings.phrases import precise
from optfish.study.warnings.warning import StudyWarning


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
        yield from fleet_statements(fleet, units)
        if fleet is analysis.fisheries[0] and analysis.licences:
            yield licences_in_words(analysis.licences, fleet.control)
    for stock, figures in analysis.per_recruit.items():
        yield per_recruit_table(stock, figures)
    yield from _predation(analysis, units)
    if analysis.notes:
        yield Passage([f"- {note}" for note in analysis.notes], "Notes")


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
        sizes = (equilibrium.state[symbol] for symbol in model.shown)
        rows.append((*sizes, verdict, _complex(equilibrium.eigenvalues)))
    names = [_symbol_and_name(analysis, state) for state in model.shown]
    note = "* Stable among the stocks present, but an absent one can invade." if marked else ""
    yield FindingTable(
        title, [*map(precise_column, names), Column("Stability"), Column("Eigenvalues")], rows, [note]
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
    stocks = listed(f"{stock.name} {precise(sizes[stock.symbol])}" for stock in analysis.fishery.stocks)
    yields = listed(f"{_name(analysis, state)} {precise(value)}" for state, value in run.mean_yield.items())
    yield f"{lead} biomass ({units.biomass}): {stocks}."
    if yields:
        yield f"Mean yield ({units.biomass}/{units.time}): {yields}."
    for collapse in run.collapses:
        what = f"falls below {collapse.share:.0%} of its start" if collapse.share else "runs out"
        yield f"At {units.time} {precise(collapse.time, 4)}, {_name(analysis, collapse.state)} {what}."


def _predation(analysis: Analysis, units: Units) -> Iterator[Statement]:
    meals = [meal for meal in analysis.predation if meal.amount]
    if meals and analysis.focus:
        sizes = analysis.focus.state
        where = ", ".join(f"{symbol} = {precise(sizes[symbol])}" for symbol in analysis.fishery.model.shown)
        rows = [
            (
                _name(analysis, meal.state),
                "loses to" if meal.kind == "loss" else "gains from",
                _name(analysis, meal.partner or "others"),
                meal.amount,
            )
            for meal in meals
        ]
        columns = Column("Stock"), Column(""), Column(""), precise_column("", f"{units.biomass}/{units.time}")
        yield FindingTable(f"Predation at {where}", columns, rows)
