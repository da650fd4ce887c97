"""What is said of a sweep, or of scenarios side by side."""

from __future__ import annotations

from optfish.findings.blocks import (
    Finding,
    Findings,
    is_empty,
)
from optfish.findings.charts.comparison import comparison_charts
from optfish.findings.comparison.advice import options_table, quotas_table
from optfish.findings.comparison.checks import profiles_table, retrospective_table
from optfish.findings.comparison.outcomes import (
    fleets_table,
    frontier_table,
    outcomes_table,
    risks_table,
    rules_table,
)
from optfish.findings.phrases import MoneyScale, few
from optfish.findings.study import ADVICE, CHECKS, OUTCOMES, PROFIT
from optfish.study.comparison import Comparison
from optfish.study.point import StudyPoint
from optfish.study.warnings.warning import StudyWarning


def comparison_findings(comparison: Comparison, detail: bool = True, charts: bool = True) -> Findings:
    """Without `detail`, only what a summary shows: no title and no chart."""
    points = comparison.points
    npvs = (row["npv"] for point in points for row in point.rows)
    money = MoneyScale.of(npvs, comparison.inputs.scenario.units.money)
    optional = (
        Finding(fleets_table(comparison, money), "fleets", section=OUTCOMES),
        Finding(risks_table(comparison, money), "risks", section=OUTCOMES),
        Finding(rules_table(comparison), "rules", section=OUTCOMES),
        Finding(quotas_table(comparison), "quotas", section=ADVICE),
        Finding(options_table(comparison), "catch-options", section=ADVICE),
        Finding(frontier_table(comparison, money), "frontier", section=PROFIT),
        Finding(retrospective_table(comparison), "retrospective", section=CHECKS),
        Finding(profiles_table(comparison), "profiles", section=CHECKS),
    )
    contents = [Finding(outcomes_table(comparison, money), "outcomes", section=OUTCOMES)]
    contents += [finding for finding in optional if not is_empty(finding.block)]
    if detail and charts:
        contents += [Finding(chart, name) for name, chart in comparison_charts(comparison).items()]
    failures = [
        f"failed at {_point_name(comparison, point)}: {point.error}" for point in points if point.error
    ]
    title = _title(comparison) if detail else ""
    return Findings(title, contents, _warnings(comparison), failures=failures)


def _point_name(comparison: Comparison, point: StudyPoint) -> str:
    return ", ".join(f"{key}={label}" for key, label in zip(comparison.keys, point.labels, strict=True))


def _warnings(comparison: Comparison) -> list[StudyWarning]:
    """Each code is told once for each policy that it names, in the words of the first point to raise it."""
    alike: dict[tuple[str, str], dict[str, str]] = {}
    for point in comparison.points:
        for code, message in point.warnings:
            policy = next((row["policy"] for row in point.rows if f'"{row["policy"]}"' in message), "")
            by_point = alike.setdefault((code, policy), {})
            by_point.setdefault(_point_name(comparison, point), message)
    warnings = []
    for (code, _), by_point in alike.items():
        first_point, message = next(iter(by_point.items()))
        text = f"In {len(by_point)} of {len(comparison.points)}; at {first_point}: {message}"
        warnings.append(StudyWarning(code, text))
    return warnings


def _title(comparison: Comparison) -> str:
    if comparison.command == "compare":
        return f"{few([str(point.labels[0]) for point in comparison.points])}, side by side"
    return (
        f"{comparison.inputs.scenario.title or comparison.inputs.name}: a sweep of {few([*comparison.keys])}"
    )
