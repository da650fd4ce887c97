"""What is said of a sweep, or of scenarios side by side."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from optfish.errors import listed
from optfish.findings.blocks import FINE, Column, Finding, Findings, Row, Table
from optfish.findings.charts.comparison import comparison_charts
from optfish.findings.phrases import MoneyScale, few
from optfish.findings.topics.policies import POLICY, outcome_columns
from optfish.rounding import number
from optfish.study.comparison import Comparison, Point
from optfish.study.warnings.warning import StudyWarning


def comparison_findings(comparison: Comparison, detail: bool = True, charts: bool = True) -> Findings:
    """Without `detail`, only what a summary shows: no title and no chart."""
    points = comparison.points

    def named(point: Point) -> str:
        return ", ".join(f"{key}={label}" for key, label in zip(comparison.keys, point.labels, strict=True))

    warnings = []
    for code in dict.fromkeys(code for point in points for code, _ in point.warnings):
        hit = [point for point in points if code in dict(point.warnings)]
        where = f"In {len(hit)} of {len(points)}; at {named(hit[0])}"
        warnings.append(StudyWarning(code, f"{where}: {dict(hit[0].warnings)[code]}"))
    found = [Finding(_outcomes(comparison), "outcomes")]
    found += [
        Finding(chart, name)
        for name, chart in (comparison_charts(comparison) if detail and charts else {}).items()
    ]
    failures = [f"failed at {named(point)}: {point.error}" for point in points if point.error]
    return Findings(_title(comparison) * detail, found, warnings, failures=failures)


def _title(comparison: Comparison) -> str:
    if comparison.command == "compare":
        return f"{few([str(point.labels[0]) for point in comparison.points])}, side by side"
    return (
        f"{comparison.inputs.scenario.title or comparison.inputs.name}: a sweep of {few([*comparison.keys])}"
    )


def _outcomes(comparison: Comparison) -> Table:
    units, several = comparison.inputs.scenario.units, len(comparison.inputs.fishery.fished) > 1
    money = MoneyScale.of((row["npv"] for point in comparison.points for row in point.rows), units.money)
    rows: list[Row] = []
    for point in comparison.points:
        labels, policy = [str(label) for label in point.labels], None
        if point.error:
            rows.append((*labels, "failed"))
        for row in point.rows:
            first, policy = row["policy"] != policy, row["policy"]
            gain = "" if policy == point.rows[0]["policy"] else row["gain"]
            amounts = (row[name] or None for name in ("mean_landings", "mean_eaten", "final_biomass"))
            all_gain = "yes" * bool(first and several and row["all_gain"])
            rows.append((*labels, policy, row["stock"], money.scaled(row["npv"]), gain, all_gain, *amounts))
    against, *of_stock = outcome_columns(f"{units.biomass}/{units.time}", units.biomass)
    columns = [
        Column(key, short=key.replace(".", ".\n") if len(key) > 16 else key, groups=True)
        for key in comparison.keys
    ]
    columns += [POLICY, Column("Stock"), Column("NPV", FINE, money.unit, f"NPV\n{money.unit}"), against]
    return Table(
        "", [*columns, Column("All gain", short="all\ngain"), *of_stock], rows, list(_notes(comparison))
    )


def _notes(comparison: Comparison) -> Iterator[str]:
    periods = list(dict.fromkeys(row["period"] for point in comparison.points for row in point.rows))
    if len(periods) > 1:
        yield f"The periods differ ({listed(periods)}), so compare the gains and not the NPVs."
    if _costs_recalibrated(comparison):
        yield (
            "Costs differ between these, as each has its own set by economics.margin. To hold them, as when "
            "prices change, give each stock's cost_linear and cost_quadratic from the table of parameters."
        )
    if not any(point.rows or point.error for point in comparison.points):
        yield "There are no policies to compare; the parameters are in the files."


def _costs_recalibrated(comparison: Comparison) -> bool:
    scenario, seen = comparison.inputs.scenario, defaultdict(set)
    for point in comparison.points:
        for name, value in (point.parameters or {}).items():
            kind, _, stock = name.partition(".")
            given = scenario.stocks.get(stock)
            if kind == "cost_linear" and given and given.cost_linear is given.cost_quadratic is None:
                seen[stock].add(number(value))
    return any(len(values) > 1 for values in seen.values())
