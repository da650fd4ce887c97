"""A comparison or a sweep on the terminal, and as tidy CSV tables."""

from __future__ import annotations

from collections import defaultdict

from rich.console import Console

from optfish.errors import listed
from optfish.outputs.files import csv_text
from optfish.outputs.terminal import say, table
from optfish.outputs.wording import MoneyScale, percent
from optfish.rounding import number
from optfish.study.comparison import COLUMNS, Comparison, Point


def comparison_tables(comparison: Comparison, name: str) -> dict[str, str]:
    return {
        f"{name}.csv": csv_text((*comparison.keys, *COLUMNS), comparison.rows()),
        f"{name}-parameters.csv": csv_text(
            (*comparison.keys, "parameter", "value"), comparison.parameter_rows()
        ),
    }


def _costs_recalibrated(comparison: Comparison) -> bool:
    scenario, seen = comparison.inputs.scenario, defaultdict(set)
    for point in comparison.points:
        for name, value in (point.parameters or {}).items():
            kind, _, stock = name.partition(".")
            given = scenario.stocks.get(stock)
            if kind == "cost_linear" and given and given.cost_linear is given.cost_quadratic is None:
                seen[stock].add(number(value))
    return any(len(values) > 1 for values in seen.values())


def print_comparison(comparison: Comparison, out: Console, errors: Console) -> None:
    units, keys = comparison.inputs.scenario.units, comparison.keys
    money = MoneyScale.of((row["npv"] for point in comparison.points for row in point.rows), units.money)
    several, rows = len(comparison.inputs.fishery.fished) > 1, []
    for point in comparison.points:
        labels, policy = [str(label) for label in point.labels], None
        if point.error:
            rows.append((*labels, "failed", *[""] * 7))
        for row in point.rows:
            first, policy = row["policy"] != policy, row["policy"]
            gain = "" if policy == point.rows[0]["policy"] else percent(row["gain"], signed=True)
            figures = (number(row[name] or None) for name in ("mean_landings", "mean_eaten", "final_biomass"))
            all_gain = "yes" * bool(first and several and row["all_gain"])
            rows.append((*labels, policy * first, row["stock"], money(row["npv"]), gain, all_gain, *figures))
            labels = [""] * len(keys)
    yearly = f"{units.biomass}/{units.time}"
    header = [key.replace(".", ".\n", key.count(".") * (len(key) > 16)) for key in keys]
    header += [
        "policy",
        "stock",
        f"NPV\n{money.unit}",
        "against\nbaseline",
        "all\ngain",
        f"landings\n{yearly}",
    ]
    table(out, (*header, f"eaten\n{yearly}", f"final\nbiomass, {units.biomass}"), rows, words=len(keys) + 2)
    periods = list(dict.fromkeys(row["period"] for point in comparison.points for row in point.rows))
    if len(periods) > 1:
        say(out, f"The periods differ ({listed(periods)}), so compare the gains and not the NPVs.")
    if _costs_recalibrated(comparison):
        say(
            out,
            "Costs differ between these, as each has its own set by economics.margin. To hold them, as when "
            "prices change, give each stock's cost_linear and cost_quadratic from the table of parameters.",
        )
    if not rows:
        say(out, "There are no policies to compare; the parameters are in the files.")
    out.file.flush()

    def named(point: Point) -> str:
        return ", ".join(f"{key}={label}" for key, label in zip(keys, point.labels, strict=True))

    for point in (point for point in comparison.points if point.error):
        say(errors, f"failed at {named(point)}: {point.error}", "red", "  ")
    for code in dict.fromkeys(code for point in comparison.points for code, _ in point.warnings):
        hit = [point for point in comparison.points if code in dict(point.warnings)]
        where = f"{len(hit)} of {len(comparison.points)}; at {named(hit[0])}"
        say(errors, f"warning [{code}] in {where}: {dict(hit[0].warnings)[code]}", "yellow", "  ")
