"""What is said of a sweep, or of scenarios side by side."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from optfish.errors import listed
from optfish.findings.blocks import (
    AMOUNT,
    COUNT,
    FINE,
    GAIN,
    ROUGH,
    SHARE,
    Column,
    Finding,
    Findings,
    FindingTable,
    Format,
    Number,
    NumberInterval,
    Row,
    is_empty,
)
from optfish.findings.charts.comparison import comparison_charts
from optfish.findings.phrases import MoneyScale, few, percent
from optfish.findings.study import ADVICE, CHECKS, OUTCOMES, PROFIT
from optfish.findings.topics.plans.meanings import POLICY
from optfish.findings.topics.plans.policies import outcome_columns
from optfish.rounding import number
from optfish.study.comparison import Comparison
from optfish.study.point import Row as Figures
from optfish.study.point import StudyPoint
from optfish.study.warnings.warning import StudyWarning

_END_MARKS = {"data": "", "bound": " (bound)", "other bound": " (another's bound)", "failed": " (or beyond)"}
"""By what stopped an end of a profile interval."""


def comparison_findings(comparison: Comparison, detail: bool = True, charts: bool = True) -> Findings:
    """Without `detail`, only what a summary shows: no title and no chart."""
    points = comparison.points

    def named(point: StudyPoint) -> str:
        return ", ".join(f"{key}={label}" for key, label in zip(comparison.keys, point.labels, strict=True))

    warnings = []
    # Each code is told once for each policy that it names.
    alike: dict[tuple[str, str], dict[str, str]] = {}
    for point in points:
        for code, message in point.warnings:
            policies = [row["policy"] for row in point.rows if f'"{row["policy"]}"' in message]
            alike.setdefault((code, next(iter(policies), "")), {}).setdefault(named(point), message)
    for (code, _), hit in alike.items():
        at, message = next(iter(hit.items()))
        warnings.append(StudyWarning(code, f"In {len(hit)} of {len(points)}; at {at}: {message}"))
    money = MoneyScale.of(
        (row["npv"] for point in points for row in point.rows), comparison.inputs.scenario.units.money
    )
    found = [Finding(_outcomes(comparison, money), "outcomes", section=OUTCOMES)]
    others = (
        Finding(_fleets(comparison, money), "fleets", section=OUTCOMES),
        Finding(_risks(comparison, money), "risks", section=OUTCOMES),
        Finding(_rules(comparison), "rules", section=OUTCOMES),
        Finding(_quotas(comparison), "quotas", section=ADVICE),
        Finding(_options(comparison), "catch-options", section=ADVICE),
        Finding(_frontier(comparison, money), "frontier", section=PROFIT),
        Finding(_retrospective(comparison), "retrospective", section=CHECKS),
        Finding(_profiles(comparison), "profiles", section=CHECKS),
    )
    found += [each for each in others if not is_empty(each.block)]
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


def _keys(comparison: Comparison) -> list[Column]:
    return [
        Column(key, short=key.replace(".", ".\n") if len(key) > 16 else key, groups=True)
        for key in comparison.keys
    ]


def _labelled(
    comparison: Comparison, table: Callable[[StudyPoint], Sequence[Figures]] = lambda point: point.rows
) -> Iterator[tuple[list[str], Figures]]:
    return ((list(map(str, point.labels)), row) for point in comparison.points for row in table(point))


def _spread(row: Figures, name: str, size: float = 1.0) -> Number:
    """A figure of the central case, with its interval over the ensemble if there is one."""
    if row.get(name) is None:
        return Number(None)
    low, high = row.get(f"{name}_low"), row.get(f"{name}_high")
    interval = None if low is None or high is None else NumberInterval(low / size, high / size, row["level"])
    return Number(row[name] / size, interval)


def _levels(rows: Iterable[Figures]) -> list[str]:
    levels = sorted({row["level"] for row in rows if row.get("level")})
    said = f"The intervals differ in what they hold ({listed(map(percent, levels))}): see uncertainty.level."
    return [said] * (len(levels) > 1)


def _quotas(comparison: Comparison) -> FindingTable:
    unit = comparison.inputs.scenario.units.biomass

    def quotas(point: StudyPoint) -> list[Figures]:
        return sorted((row for row in point.rows if "quota" in row), key=lambda row: not row["advised"])

    found = list(_labelled(comparison, quotas))
    rows = [
        (
            *labels,
            row["policy"],
            row["stock"],
            row["season"],
            _spread(row, "quota"),
            row.get("below_limit"),
            row["verdict"],
        )
        for labels, row in found
    ]
    columns = [POLICY, Column("Stock"), Column("Season"), Column("Quota", AMOUNT, unit, f"quota, {unit}")]
    columns += [
        Column("Falls below its limit, in any year", SHARE, short="ever below\nits limit"),
        Column("The fit is"),
    ]
    notes, bare = _levels(row for _, row in found), ["level" not in row for _, row in found]
    if not all(bare):
        notes.append(
            "For a rule or an optimal policy the interval is of what each plausible fit would itself advise, "
            "and for any other of what its plan would land."
        )
    if any(bare):
        notes.append(
            f"No interval or risk was computed{' for some of these' * (not all(bare))}. "
            'fit.inference = "posterior" or uncertainty.ensemble gives them, where there are data.'
        )
    title = "Quotas for next season, with the policy that leads first"
    return FindingTable(title, [*_keys(comparison), *columns], rows, notes)


def _risks(comparison: Comparison, money: MoneyScale) -> FindingTable:
    unit = comparison.inputs.scenario.units.biomass
    found = [(labels, row) for labels, row in _labelled(comparison) if "level" in row]
    rows = [
        (
            *(*labels, row["policy"], row["stock"], _spread(row, "npv", money.size), row["beats_baseline"]),
            *(_spread(row, "final_biomass"), row["below_limit"]),
        )
        for labels, row in found
    ]
    columns = [
        POLICY,
        Column("Stock"),
        Column("NPV", ROUGH, money.unit, f"NPV\n{money.unit}"),
        Column("Beats the baseline", SHARE, short="beats\nbaseline"),
        Column("Final biomass", ROUGH, unit, f"final\nbiomass, {unit}"),
        Column("Falls below its limit", SHARE, short="below\nlimit"),
    ]
    guide = "Each figure is the central case's. Intervals and chances are over that point's own ensemble."
    notes = _levels(row for _, row in found)
    return FindingTable("Intervals and risks", [*_keys(comparison), *columns], rows, notes, guide)


def _fleets(comparison: Comparison, money: MoneyScale) -> FindingTable:
    units, rows = comparison.inputs.scenario.units, list[Row]()
    for point in comparison.points if comparison.by_fleet else ():
        for row in point.fleets:
            own = row["policy"], row["fleet"], row["stock"], row["mean_landings"], row.get("quota")
            gain = "" if row["policy"] == point.fleets[0]["policy"] else row.get("gain")
            whole = _spread(row, "npv", money.size), gain, row.get("beats_baseline") if gain != "" else ""
            tax = money.scaled(row.get("tax") or None)
            rows.append((*map(str, point.labels), *own, *((*whole, tax) if "npv" in row else ())))
    flow = f"{units.biomass}/{units.time}"
    columns = [
        *(POLICY, Column("Fleet", groups=True), Column("Stock")),
        Column("Mean landings", AMOUNT, flow, f"landings\n{flow}"),
        Column("Next season's quota", AMOUNT, units.biomass, f"quota, {units.biomass}"),
        Column("The fleet's NPV", FINE, money.unit, f"fleet's NPV\n{money.unit}"),
        Column("Against baseline", GAIN, short="against\nbaseline"),
        Column("Beats the baseline", SHARE, short="beats\nbaseline"),
        Column("Tax", FINE, money.unit, f"tax\n{money.unit}"),
    ]
    return FindingTable("By fleet", [*_keys(comparison), *columns], rows)


def _rules(comparison: Comparison) -> FindingTable:
    units, found = comparison.inputs.scenario.units, list(_labelled(comparison, lambda point: point.rules))
    money, rows = MoneyScale.of((row["mean_npv"] for _, row in found), units.money), list[Row]()
    for labels, row in found:
        first = not rows or list(rows[-1][: len(labels) + 1]) != [*labels, row["rule"]]
        own = (row[name] for name in ("rule", "stock", "mean_landings", "variability", "below_limit"))
        rows.append((*labels, *own, money.scaled(row["mean_npv"]) if first else ""))
    flow = f"{units.biomass}/{units.time}"
    columns = [
        Column("Rule", groups=True),
        Column("Stock"),
        Column("Mean landings", ROUGH, flow, f"landings\n{flow}"),
        Column("Typical change in landings", SHARE, short="yearly change\nin landings"),
        Column("Falls below its limit", SHARE, short="below\nlimit"),
        Column("Mean NPV, all fleets", FINE, money.unit, f"mean NPV\n{money.unit}"),
    ]
    notes = dict.fromkeys(
        f"{', '.join(labels)}, {row['rule']}: {row['notes']}" for labels, row in found if row.get("notes")
    )
    return FindingTable("Harvest rules in closed loop", [*_keys(comparison), *columns], rows, list(notes))


def _options(comparison: Comparison) -> FindingTable:
    """Those that a scenario lists. The usual ones are in the files."""
    unit, rows = comparison.inputs.scenario.units.biomass, list[Row]()
    for labels, row in _labelled(comparison, lambda point: point.options):
        if row["asked_for"]:
            option = f"{row['option']} (capped)" if row["capped"] else row["option"]
            after = _spread(row, "biomass_after")
            below = row["below_limit"] if row["level"] else None  # With no ensemble it is no chance.
            rows.append((*labels, option, row["stock"], row["landings"], after, below))
    columns = [
        Column("Option", groups=True),
        Column("Stock"),
        Column("Landings", AMOUNT, unit, f"landings, {unit}"),
        Column("Biomass after", AMOUNT, unit, f"biomass\nafter, {unit}"),
        Column("Chance below limit", SHARE, short="below\nlimit"),
    ]
    return FindingTable("The catch options that were asked for", [*_keys(comparison), *columns], rows)


def _frontier(comparison: Comparison, money: MoneyScale) -> FindingTable:
    rows: list[Row] = []
    for point in comparison.points:
        by_fleet: dict[str, list[float]] = defaultdict(list)
        for row in point.frontier:
            by_fleet[row["fleet"]].append(row["npv"])
        for fleet, npvs in by_fleet.items():
            rows.append((*map(str, point.labels), fleet, money.scaled(min(npvs)), money.scaled(max(npvs))))
    columns = [
        Column("Fleet"),
        Column("Least NPV", FINE, money.unit, f"least NPV\n{money.unit}"),
        Column("Most NPV", FINE, money.unit, f"most NPV\n{money.unit}"),
    ]
    return FindingTable("The ends of the frontier between the fleets", [*_keys(comparison), *columns], rows)


def _retrospective(comparison: Comparison) -> FindingTable:
    rows: list[Row] = []
    for point in comparison.points:
        figures = {(row["diagnostic"], row["subject"]): row["value"] for row in point.diagnostics}
        if ("peels", "") not in figures:
            continue
        shown = ("mohns_rho_biomass", "mohns_rho_rate", "mase")
        subjects = dict.fromkeys(subject for diagnostic, subject in figures if diagnostic in shown)
        for subject in subjects or [""]:
            of_subject = (figures.get((diagnostic, subject), "") for diagnostic in shown)
            rows.append((*map(str, point.labels), subject, figures["peels", ""], *of_subject))
    rho = Format(decimals=2, signed=True)
    columns = [
        Column("Stock or series"),
        Column("Peels", COUNT),
        Column("Mohn's rho of biomass", rho, short="Mohn's rho,\nbiomass"),
        Column("Mohn's rho of fishing mortality", rho, short="Mohn's rho,\nfishing"),
        Column("MASE", Format(decimals=2), short="MASE"),
    ]
    note = (
        "Mohn's rho is near 0 where a new year of data does not revise the past. "
        'MASE is under 1 where the forecasts beat "next year is like this year".'
    )
    return FindingTable("Retrospective analysis and hindcast", [*_keys(comparison), *columns], rows, [note])


def _profiles(comparison: Comparison) -> FindingTable:
    rows: list[Row] = []
    for point in comparison.points:
        for row in point.profiled:
            marks = _END_MARKS[row["low_end"]], _END_MARKS[row["high_end"]]
            interval = NumberInterval(row["low"], row["high"], row["level"], marks)
            estimate = (point.parameters or {}).get(row["parameter"])
            rows.append((*map(str, point.labels), row["parameter"], Number(estimate, interval)))
    columns = [Column("Quantity"), Column("Estimate", ROUGH)]
    return FindingTable("Profile intervals", [*_keys(comparison), *columns], rows)


def _outcomes(comparison: Comparison, money: MoneyScale) -> FindingTable:
    units = comparison.inputs.scenario.units
    rows: list[Row] = []
    for point in comparison.points:
        labels, policy = [str(label) for label in point.labels], None
        several = len({row["fleet"] for row in point.fleets}) > 1
        if point.error:
            rows.append((*labels, "failed"))
        for row in point.rows:
            first, policy = row["policy"] != policy, row["policy"]
            gain = "" if policy == point.rows[0]["policy"] else row["gain"]
            amounts = (row[name] or None for name in ("mean_landings", "mean_eaten", "final_biomass"))
            all_gain = "yes" * bool(first and several and row["all_gain"])
            npv, surplus = (money.scaled(row.get(name)) for name in ("npv", "consumer_surplus"))
            rows.append((*labels, policy, row["stock"], npv, gain, all_gain, surplus, *amounts))
    against, *of_stock = outcome_columns(f"{units.biomass}/{units.time}", units.biomass)
    columns = _keys(comparison)
    columns += [POLICY, Column("Stock"), Column("NPV", FINE, money.unit, f"NPV\n{money.unit}"), against]
    columns += [Column("All gain", short="all\ngain")]
    columns += [Column("Consumer surplus", FINE, money.unit, f"surplus\n{money.unit}")]
    return FindingTable(
        "Outcomes",
        [*columns, *of_stock],
        rows,
        list(_notes(comparison)),
    )


def _notes(comparison: Comparison) -> Iterator[str]:
    periods = list(dict.fromkeys(row["period"] for point in comparison.points for row in point.rows))
    if len(periods) > 1:
        yield f"The periods differ ({listed(periods)}), so compare the gains and not the NPVs."
    if _costs_recalibrated(comparison):
        yield (
            "Costs differ between these, as each has its own set by economics.margin. To hold them, as when "
            "prices change, give each fleet's cost_linear and cost_quadratic from the table of parameters."
        )
    if not any(point.rows or point.error for point in comparison.points):
        yield "There are no policies to compare; the parameters are in the files."


def _costs_recalibrated(comparison: Comparison) -> bool:
    scenario, seen = comparison.inputs.scenario, defaultdict(set)
    fleets = comparison.inputs.fishery.fleet_names
    for point in comparison.points:
        for name, value in (point.parameters or {}).items():
            kind, _, fleet = name.partition(".")
            if kind == "cost_linear" and fleet in fleets and not scenario.fleet(fleet).has_costs:
                seen[fleet].add(number(value))
    return any(len(values) > 1 for values in seen.values())
