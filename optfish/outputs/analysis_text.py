"""An analysis for people to read in a terminal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from optfish.analysis.along_control import FleetAnalysis
from optfish.analysis.analyse import Analysis
from optfish.analysis.past_years.accounts import Accounts
from optfish.analysis.past_years.regressions import Regression
from optfish.analysis.taxes_and_licences import Licences
from optfish.analysis.yields import Range
from optfish.dynamics.reference_points import NAMES
from optfish.dynamics.units import Units
from optfish.errors import listed

Block = Text | Table | str

_MOST_PAIRS = 16


def print_analysis(analysis: Analysis, units: Units, console: Console) -> None:
    """Print the analysis. Everything goes out as `Text`, so that no name is read as markup."""
    blocks = [*_equilibria(analysis, units), *_coexistence(analysis, units), *_run(analysis, units)]
    for own in analysis.fisheries:
        blocks += _fishery(own, units)
        if own is analysis.fisheries[0] and analysis.licences:
            blocks.append(_licences(analysis.licences, own.control))
    blocks += _predation(analysis, units)
    if analysis.notes:
        blocks += [_heading("Notes"), *(f"- {note}" for note in analysis.notes)]
    for block in blocks:
        console.print(Text(block) if isinstance(block, str) else block)


def _number(value: float | None, digits: int = 5) -> str:
    if value is None or math.isnan(value):
        return "-"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e13 else f"{value + 0.0:,.{digits}g}"


def _complex(values: Iterable[complex]) -> str:
    """Each conjugate pair is given once."""
    return ", ".join(
        _number(value.real, 3) + (f"±{_number(value.imag, 3)}i" if value.imag else "")
        for value in values
        if value.imag >= 0
    )


def _heading(text: str) -> Text:
    return Text(f"\n{text}", style="bold")


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]], numeric: range) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, header in enumerate(headers):
        table.add_column(Text(header), justify="right" if place in numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def _name(analysis: Analysis, state: str) -> str:
    return analysis.fishery.names.get(state, state)


def _equilibria(analysis: Analysis, units: Units) -> Iterator[Block]:
    model = analysis.fishery.model
    rates = ", ".join(f"{name} = {_number(analysis.values[name])}" for name in model.controls)
    where = f" at {rates}" if rates else ""
    yield Text(f"Equilibria{where} (biomass in {units.biomass}, eigenvalues per {units.time})", style="bold")
    if not analysis.equilibria:
        yield "There is none."
        return
    rows, marked = [], False
    for found in analysis.equilibria:
        only_alone = found.stability_present == "stable" and not found.stable and any(found.state.values())
        marked |= only_alone
        kind = "" if found.kind == "degenerate" else f" {found.kind}"
        verdict = found.stability + kind + ("*" if only_alone else "")
        rows.append([*map(_number, found.state.values()), verdict, _complex(found.eigenvalues)])
    names = [
        f"{state} {name}" if (name := _name(analysis, state)) != state else state for state in model.states
    ]
    yield _table([*names, "stability", "eigenvalues"], rows, range(len(names)))
    if marked:
        yield "* Stable among the stocks present, but an absent one can invade."
    for state, size in analysis.collapse_thresholds.items():
        yield f"Below {_number(size)} {units.biomass}, {_name(analysis, state)} collapses."


def _coexistence(analysis: Analysis, units: Units) -> Iterator[Block]:
    for name, value in analysis.conditions.items():
        formula = analysis.fishery.model.conditions[name].formula
        yield f"The {name} condition {formula} < 1 {'holds' if value < 1 else 'fails'}: {_number(value, 4)}."
    if cycle := analysis.yearly_cycle:
        yield _heading("With seasons" if analysis.fishery.stepping == "continuous" else "With annual steps")
        rates = listed(f"{_name(analysis, state)} {rate:+.3g}" for state, rate in cycle.invasion.items())
        verdict = "All stocks can persist" if cycle.persists else "Not all stocks persist"
        yield f"{verdict}. Log growth per {units.time} when rare: {rates}."
        if cycle.multipliers is None:
            yield "There is no yearly cycle with all stocks."
        else:
            stable = "stable" if all(abs(multiplier) < 1 for multiplier in cycle.multipliers) else "unstable"
            yield f"The yearly cycle with all stocks is {stable}: multipliers {_complex(cycle.multipliers)}."


def _run(analysis: Analysis, units: Units) -> Iterator[Block]:
    run = analysis.outcome
    if run is None:
        return
    averaged = ", in the year-averaged model" * bool(analysis.yearly_cycle)
    yield _heading(f"From the starting values{averaged}: {run.description}")
    if run.period:
        yield f"Period ({units.time}): {_number(run.period)}."
    sizes, lead = (run.mean_biomass, "Mean") if run.kind == "cycle" else (run.final_state, "Final")
    stocks = listed(f"{stock.name} {_number(sizes[stock.state])}" for stock in analysis.fishery.stocks)
    yields = listed(f"{_name(analysis, state)} {_number(value)}" for state, value in run.mean_yield.items())
    yield f"{lead} biomass ({units.biomass}): {stocks}."
    if yields:
        yield f"Mean yield ({units.biomass}/{units.time}): {yields}."
    for collapse in run.collapses:
        what = f"falls below {collapse.share:.0%} of its start" if collapse.share else "runs out"
        yield f"At {units.time} {_number(collapse.time, 4)}, {_name(analysis, collapse.state)} {what}."


def _range(found: Range, control: str) -> str:
    if found.upper is None:
        return f"{control} > {_number(found.lower, 6)}" if found.lower else f"any {control}"
    return f"{f'{_number(found.lower, 6)} < ' if found.lower else ''}{control} < {_number(found.upper, 6)}"


def _fishery(own: FleetAnalysis, units: Units) -> Iterator[Block]:
    yield _heading(f"Fishery on {own.stock.name}, along {own.control}")
    if own.thresholds:
        rows = [(t.kind.replace("hopf", "Hopf"), _number(t.value, 6), t.meaning) for t in own.thresholds]
        yield _table(("threshold", own.control, "meaning"), rows, range(1, 2))
    ranges = " or ".join(_range(found, own.control) for found in own.persistence)
    yield f"All stocks can persist for {ranges}." if ranges else f"No {own.control} lets all stocks persist."
    points = {NAMES[name].removeprefix("the "): p for name, p in own.reference_points.items() if p}
    if points:
        columns = {
            "biomass": f"biomass\n{units.biomass}",
            "effort": own.effort,
            **({"level": own.control} if own.effort != own.control else {}),
            "yield_": f"yield\n{units.biomass}/{units.time}",
        }
        if any(point.rent is not None for point in points.values()):
            columns["rent"] = f"rent\n{units.money}/{units.time}"
        table = [[name, *(_number(getattr(p, key)) for key in columns)] for name, p in points.items()]
        yield ""
        yield _table(["", *columns.values()], table, range(1, 6))
    if own.status:
        yield own.status.statement
    if tax := own.taxes:
        yield (
            f"Any one of these {'taxes' if tax.entry >= 0 else 'subsidies'} brings open access to MSY: "
            f"{_number(abs(tax.landing))} {units.money} per {units.biomass} landed, "
            f"{_number(abs(tax.effort))} per unit of effort, or "
            f"{_number(abs(tax.entry))} per {units.time} for the whole fleet."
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
        f"{found.method} regression ({e.law} growth{fit}): r = {_number(e.r, 4)}, K = {_number(e.K, 4)}, "
        f"q = {_number(e.q, 4)}, MSY {_number(e.msy, 4)} {units.biomass}/{units.time}."
    )


def _accounts(found: Accounts, units: Units) -> Iterator[Block]:
    columns = {name: f"{name}\n{units.biomass}" for name in ("landings", "sustainable", "depletion")}
    if found.mean_unit_rent is not None:
        columns["depreciation"] = f"depreciation\n{units.money}"
    series = zip(found.years, *(getattr(found, name) for name in columns), strict=True)
    rows = [[f"{year:.0f}", *(_number(value, 4) for value in rest)] for year, *rest in series]
    yield ""
    yield _table([units.time, *columns.values()], rows, range(5))
    worth = found.total_depreciation
    yield (
        f"Landings exceeded the sustainable production {found.years_above} times in {len(rows)}, by "
        f"{_number(found.total_depletion, 4)} {units.biomass} in all"
        f"{'' if worth is None else f', worth {_number(worth, 4)} {units.money}'}."
    )
    if found.cpue_trend is not None and found.cpue_trend < -0.005:
        fall = -math.expm1(found.cpue_trend)
        yield f"Catch per unit of effort is falling by {fall:.1%} per {units.time}, a warning of overfishing."


def _licences(found: Licences, control: str) -> str:
    sizes = " and ".join(map(_number, found.sizes))
    total = f"{control} = {_number(found.total, 8)}, below the critical {_number(found.critical, 8)}"
    if len(found.sizes) == 1:
        return f"At most {found.counts[0][0]:,} licences of {sizes} each are safe: {total}."
    pairs = ", ".join(f"({first}, {second})" for first, second in found.counts[:_MOST_PAIRS])
    more = len(found.counts) - _MOST_PAIRS
    rest = f", and {more:,} more that --json lists" if more > 0 else ""
    return f"Licences of {sizes} can safely add up to {total}, in these numbers: {pairs}{rest}."


def _predation(analysis: Analysis, units: Units) -> Iterator[Block]:
    meals = [meal for meal in analysis.predation if meal.amount]
    if meals and analysis.focus:
        where = ", ".join(f"{state} = {_number(size)}" for state, size in analysis.focus.state.items())
        yield _heading(f"Predation at {where}")
        rows = [
            (
                _name(analysis, meal.state),
                "loses to" if meal.kind == "loss" else "gains from",
                _name(analysis, meal.partner or "others"),
                _number(meal.amount),
            )
            for meal in meals
        ]
        yield _table(("stock", "", "", f"{units.biomass}/{units.time}"), rows, range(3, 4))
