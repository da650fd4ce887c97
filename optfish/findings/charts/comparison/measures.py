"""The figures of a comparison that are charted, gathered from its points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from optfish.dynamics.grid import Array
from optfish.findings.phrases import MoneyScale
from optfish.study.comparison import Comparison
from optfish.study.point import Row

_MOST_PARAMETERS = 12


@dataclass(frozen=True)
class Measure:
    """`values` are by panel and then by policy: [figure, low end and high end; point]."""

    name: str
    title: str
    label: str
    values: dict[str, dict[str, Array]]

    @property
    def is_gain(self) -> bool:
        return self.name.endswith("gain")

    @property
    def has_intervals(self) -> bool:
        return any(
            np.isfinite(figures[1:]).any() for panel in self.values.values() for figures in panel.values()
        )


def measures(comparison: Comparison) -> Iterator[Measure]:
    points = comparison.points
    units = comparison.inputs.scenario.units
    stocks = [point.rows for point in points]
    rules = [point.rules for point in points]
    fleets = [point.fleets for point in points if comparison.by_fleet]
    money = MoneyScale.of((row["npv"] for rows in stocks for row in rows), units.money)
    landings = f"landings ({units.biomass}/{units.time})"
    chance = "chance (%)"
    for name, table, column, title, label, size in (
        ("quota", stocks, "quota", "Next season's quota", f"quota ({units.biomass})", 1),
        ("npv", stocks, "npv", "Net present value", f"NPV ({money.unit})", money.size),
        ("gain", stocks, "gain", "Profit against the baseline", "gain in NPV (%)", 0.01),
        ("landings", stocks, "mean_landings", "Mean landings", landings, 1),
        ("biomass", stocks, "final_biomass", "Final biomass", f"biomass ({units.biomass})", 1),
        ("risk", stocks, "below_limit", "Chance of falling below the limit", chance, 0.01),
        ("fleet-npv", fleets, "npv", "Net present value by fleet", f"NPV ({money.unit})", money.size),
        ("fleet-gain", fleets, "gain", "Each fleet's profit against the baseline", "gain in NPV (%)", 0.01),
        ("rule-landings", rules, "mean_landings", "Mean landings in closed loop", landings, 1),
        ("rule-risk", rules, "below_limit", "Chance of falling below the limit in closed loop", chance, 0.01),
    ):
        values = _by_panel(table, column, size)
        if column == "mean_landings":
            values = {
                stock: series for stock, series in values.items() if np.nansum(list(series.values())) > 0
            }
        if values:
            yield Measure(name, title, label, values)
    for name, diagnostic, title, label in (
        ("rho-biomass", "mohns_rho_biomass", "Retrospective bias in the biomass", "Mohn's rho"),
        ("rho-rate", "mohns_rho_rate", "Retrospective bias in the fishing mortality", "Mohn's rho"),
        ("mase", "mase", "Error of the forecasts, where under 1 beats no change", "MASE"),
    ):
        values = _by_subject(comparison, diagnostic)
        if values:
            yield Measure(name, title, label, values)
    values = _moved_parameters(comparison)
    if values:
        yield Measure("parameters", "Parameters that differ", "value", values)


def _by_panel(table: Sequence[Sequence[Row]], column: str, size: float) -> dict[str, dict[str, Array]]:
    """From each point's rows. The policy that leads the advice comes first, and the baseline has no gain."""
    values: dict[str, dict[str, Array]] = {}
    for place, rows in enumerate(table):
        for row in sorted(rows, key=lambda row: column == "quota" and not row.get("advised")):
            name = row.get("rule") or row["policy"]
            if row.get(column) is not None and (column != "gain" or name != rows[0]["policy"]):
                series = values.setdefault(row.get("fleet") or row["stock"], {})
                if name not in series:
                    series[name] = np.full((3, len(table)), np.nan)
                figures = [row.get(f"{column}{end}") for end in ("", "_low", "_high")]
                series[name][:, place] = np.array(figures, float) / size
    return values


def _by_subject(comparison: Comparison, diagnostic: str) -> dict[str, dict[str, Array]]:
    """A check on the fit has a panel for each stock or series, and no policy or interval."""
    values: dict[str, dict[str, Array]] = {}
    for place, point in enumerate(comparison.points):
        for row in point.diagnostics:
            if row["diagnostic"] == diagnostic:
                panel = values.setdefault(row["subject"], {"": np.full((3, len(comparison.points)), np.nan)})
                panel[""][0, place] = row["value"]
    return values


def _moved_parameters(comparison: Comparison) -> dict[str, dict[str, Array]]:
    points = comparison.points
    unknown = (np.nan, np.nan)
    moved: dict[str, dict[str, Array]] = {}
    swept = comparison.keys if any(point.rows for point in points) else ()
    for name in dict.fromkeys(name for point in points for name in point.parameters or {}):
        figures = np.array(
            [
                ((point.parameters or {}).get(name, np.nan), *point.intervals.get(name, unknown))
                for point in points
            ]
        ).T
        varies = np.nanmax(figures[0]) - np.nanmin(figures[0]) > 1e-6 * np.nanmax(abs(figures[0]))
        if varies and f"parameters.{name}" not in swept and len(moved) < _MOST_PARAMETERS:
            moved[name] = {"": figures}
    return moved
