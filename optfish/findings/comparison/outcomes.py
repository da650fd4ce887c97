"""What comes of the policies and harvest rules at each point of a comparison."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from optfish.errors import listed
from optfish.findings.blocks import (
    AMOUNT,
    FINE,
    GAIN,
    ROUGH,
    SHARE,
    Column,
    FindingTable,
    Row,
)
from optfish.findings.comparison.rows import differing_levels, key_columns, labelled_rows, with_spread
from optfish.findings.phrases import MoneyScale
from optfish.findings.topics.plans.meanings import POLICY
from optfish.findings.topics.plans.policies import outcome_columns
from optfish.rounding import number
from optfish.study.comparison import Comparison
from optfish.study.point import Row as Figures
from optfish.study.point import StudyPoint


def outcomes_table(comparison: Comparison, money: MoneyScale) -> FindingTable:
    units = comparison.inputs.scenario.units
    rows: list[Row] = []
    for point in comparison.points:
        labels = [str(label) for label in point.labels]
        policy = None
        several = len({row["fleet"] for row in point.fleets}) > 1
        if point.error:
            rows.append((*labels, "failed"))
        for row in point.rows:
            first = row["policy"] != policy
            policy = row["policy"]
            gain = "" if policy == point.rows[0]["policy"] else row["gain"]
            amounts = (row[name] or None for name in ("mean_landings", "mean_eaten", "final_biomass"))
            all_gain = "yes" if first and several and row["all_gain"] else ""
            npv, surplus = (money.scaled(row.get(name)) for name in ("npv", "consumer_surplus"))
            rows.append((*labels, policy, row["stock"], npv, gain, all_gain, surplus, *amounts))
    against, *of_stock = outcome_columns(f"{units.biomass}/{units.time}", units.biomass)
    columns = key_columns(comparison)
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
    scenario = comparison.inputs.scenario
    seen = defaultdict(set)
    fleets = comparison.inputs.fishery.fleet_names
    for point in comparison.points:
        for name, value in (point.parameters or {}).items():
            kind, _, fleet = name.partition(".")
            if kind == "cost_linear" and fleet in fleets and not scenario.fleet(fleet).has_costs:
                seen[fleet].add(number(value))
    return any(len(values) > 1 for values in seen.values())


def fleets_table(comparison: Comparison, money: MoneyScale) -> FindingTable:
    units = comparison.inputs.scenario.units
    rows = list[Row]()
    if comparison.by_fleet:
        rows = [_fleet_row(point, figures, money) for point in comparison.points for figures in point.fleets]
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
    return FindingTable("By fleet", [*key_columns(comparison), *columns], rows)


def _fleet_row(point: StudyPoint, figures: Figures, money: MoneyScale) -> Row:
    row = [*map(str, point.labels), figures["policy"], figures["fleet"], figures["stock"]]
    row += [figures["mean_landings"], figures.get("quota")]
    if "npv" not in figures:
        return row
    is_baseline = figures["policy"] == point.fleets[0]["policy"]
    against_baseline = ("", "") if is_baseline else (figures.get("gain"), figures.get("beats_baseline"))
    tax = money.scaled(figures.get("tax") or None)
    return [*row, with_spread(figures, "npv", money.size), *against_baseline, tax]


def risks_table(comparison: Comparison, money: MoneyScale) -> FindingTable:
    unit = comparison.inputs.scenario.units.biomass
    labelled = [(labels, row) for labels, row in labelled_rows(comparison) if "level" in row]
    rows = [
        (
            *(
                *labels,
                row["policy"],
                row["stock"],
                with_spread(row, "npv", money.size),
                row["beats_baseline"],
            ),
            *(with_spread(row, "final_biomass"), row["below_limit"]),
        )
        for labels, row in labelled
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
    notes = differing_levels(row for _, row in labelled)
    return FindingTable("Intervals and risks", [*key_columns(comparison), *columns], rows, notes, guide)


def rules_table(comparison: Comparison) -> FindingTable:
    units = comparison.inputs.scenario.units
    labelled = list(labelled_rows(comparison, lambda point: point.rules))
    money = MoneyScale.of((row["mean_npv"] for _, row in labelled), units.money)
    rows = list[Row]()
    for labels, row in labelled:
        first = not rows or list(rows[-1][: len(labels) + 1]) != [*labels, row["rule"]]
        figures = (
            row[name]
            for name in ("rule", "stock", "mean_landings", "variability", "below_limit", "yearly_risk")
        )
        rows.append((*labels, *figures, money.scaled(row["mean_npv"]) if first else ""))
    flow = f"{units.biomass}/{units.time}"
    columns = [
        Column("Rule", groups=True),
        Column("Stock"),
        Column("Mean landings", ROUGH, flow, f"landings\n{flow}"),
        Column("Typical change in landings", SHARE, short="yearly change\nin landings"),
        Column("Falls below its limit", SHARE, short="below\nlimit"),
        Column("Yearly risk", SHARE, short="yearly\nrisk"),
        Column("Mean NPV, all fleets", FINE, money.unit, f"mean NPV\n{money.unit}"),
    ]
    notes = dict.fromkeys(
        f"{', '.join(labels)}, {row['rule']}: {row['notes']}" for labels, row in labelled if row.get("notes")
    )
    return FindingTable(
        "Harvest rules in closed loop", [*key_columns(comparison), *columns], rows, list(notes)
    )


def frontier_table(comparison: Comparison, money: MoneyScale) -> FindingTable:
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
    return FindingTable(
        "The ends of the frontier between the fleets", [*key_columns(comparison), *columns], rows
    )
