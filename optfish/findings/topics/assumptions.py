"""What the results rest on: seasons, prices and costs, the other assumptions, and the provenance."""

from __future__ import annotations

import math
import platform
from collections.abc import Iterator
from importlib import metadata

from optfish.findings.blocks import FINE, ROUGH, Column, Table
from optfish.findings.phrases import counted, file_only
from optfish.nlp.ipopt import chosen
from optfish.rounding import number
from optfish.study.study import Study
from optfish.version import __version__


def calibrated(study: Study) -> list[str]:
    """The fleets whose costs are set from `economics.margin`."""
    names = study.fishery.fleet_names if study.policies and study.horizon.economics else ()
    return [name for name in names if not study.scenario.fleet(name).has_costs]


def stocks(study: Study) -> Table:
    fishery, money, units = study.fishery, study.horizon.economics if study.plans else None, study.units
    rows, from_margin, varies = [], calibrated(study), False
    for row, stock in enumerate(fishery.stocks):
        source, sums = "", list[str | float](["", "", "", ""])
        if stock.control and money and not fishery.fleets_on(stock.name):
            place = fishery.fleet_names.index(stock.name)
            prices = money.prices_for(study.horizon.reported)[:, fishery.catches.main[place]]
            source = "calibrated" if stock.name in from_margin else "given"
            sums = [prices.min(), prices.max(), money.linear[place, 0], money.quadratic[place, 0]]
            varies |= bool(prices.min() < prices.max())
        season = str(fishery.fishing(stock)) if stock.control else "not fished"
        rows.append([stock.name, season, source, *sums, study.horizon.limits[row, 0] if study.plans else ""])
    columns = [Column("Stock"), Column("Season"), Column("Costs")]
    columns += [
        Column(name, FINE, f"{units.money}/{units.biomass}")
        for name in (("Lowest price", "Highest price") if varies else ("Price",))
    ]
    columns += [Column("c1", FINE, units.money), Column("c2", FINE, units.money)]
    columns += [Column("Limit", ROUGH, units.biomass)]
    guide = "Fishing at the rate u costs (c1 + c2 × u) × u in a season. " * bool(money)
    if study.plans:
        default = (
            "the lowest biomass in its history, and at least a fifth of the highest"
            if study.history
            else "a fifth of its starting biomass"
        )
        guide += f"Unless the scenario sets it, a stock's limit is {default}."
    return Table("Stocks and fleets", columns, rows if varies else [r[:4] + r[5:] for r in rows], (), guide)


def others(study: Study) -> Table:
    return Table("Other assumptions", (Column("Assumption"), Column("Value")), list(_assumptions(study)))


def _given(share: float | None) -> str:
    """An input as a percentage, unrounded."""
    return f"{100 * (share or 0):g}%"


def _assumptions(study: Study) -> Iterator[tuple[str, str]]:
    scenario, time = study.scenario, study.units.time
    if study.plans and (money := study.horizon.economics):
        yield "Discount rate", f"{_given(money.discount_rate)} per {time}"
        if calibrated(study):
            margin, share = _given(scenario.economics.margin), _given(scenario.economics.quadratic_share)
            yield (
                "Calibrated costs",
                f"set so that history's profit is {margin} of its cost, with {share} of the cost from c2",
            )
    for name, months in scenario.seasons.items():
        yield f"Season of {name}", months
    if scenario.start_month != "Jan":
        yield f"A {time} starts in", scenario.start_month
    if diet := scenario.diet:
        fitted_at = _given(diet.fitted_at or diet.share)
        yield (
            "The prey's share of the diet",
            f"{_given(diet.share)} ({fitted_at} in the data; rule: {diet.rule})",
        )
    if (own := study.fishery.model.diet) and study.plans and own.gain in study.values:
        used = study.horizon.numbers[own.gain]
        if not math.isclose(used, study.values[own.gain]):
            yield f"{own.gain} in the policies", f"{number(used)}, after the change of diet and any uplift"
    yield "Time", f"in whole steps of one {time}" if study.fishery.stepping == "annual" else "continuous"
    if fit := study.fit:
        yield "Stability required of the fit", fit.task.stability
        if scenario.fit.process_sd:
            yield "Spread of the deviations in growth", number(scenario.fit.process_sd)
        if scenario.fit.smooth_landings > 1:
            yield "Landings smoothed over", counted(scenario.fit.smooth_landings, time)
    if loop := scenario.closed_loop:
        growth = scenario.fit.process_sd if loop.process_sd is None else loop.process_sd
        spreads = f"growth {growth:g}, observation {loop.observation_sd:g}, "
        spreads += f"implementation {loop.implementation_sd:g}"
        yield "Spread of the errors in closed loop", spreads


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("pyomo", "casadi", "numpy")}
    return {"optfish": __version__, "python": platform.python_version(), **libraries}


def provenance(study: Study) -> Table:
    rows = [
        ("Scenario", file_only(study.inputs.label)),
        ("Model", study.fishery.model.name),
        *(
            ("Data", f"{file_only(name)}, SHA-256 {digest}")
            for name, digest in study.inputs.checksums.items()
        ),
        ("Seed", str(study.scenario.seed)),
        ("Solver", f"Ipopt, through {chosen(study.scenario.solver)}"),
        ("Versions", ", ".join(f"{name} {version}" for name, version in versions().items())),
    ]
    guide = "results.json holds the whole scenario, and every figure in full precision."
    return Table("Provenance", (Column("Item"), Column("Value")), rows, guide=guide)
