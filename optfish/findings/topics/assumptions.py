"""What the results rest on: seasons, prices and costs, the other assumptions, and the provenance."""

from __future__ import annotations

import math
import platform
from collections.abc import Iterator
from importlib import metadata

from optfish.findings.blocks import FINE, ROUGH, Column, FindingTable
from optfish.findings.phrases import counted, few, file_only, flow_unit, given_share, moment, quoted, span
from optfish.nlp.ipopt import chosen
from optfish.rounding import number
from optfish.settings import OTHER_STOCKS, for_stock
from optfish.study.study import Study
from optfish.version import __version__


def calibrated(study: Study) -> list[str]:
    """The fleets whose costs are set from `economics.margin`."""
    names = study.fishery.fleet_names if study.policies and study.horizon.economics else ()
    return [name for name in names if not study.scenario.fleet(name).has_costs]


def stocks(study: Study) -> FindingTable:
    """A row for each fleet's catch of each stock, and one for a stock that is not fished."""
    fishery, money, units = study.fishery, study.horizon.economics if study.plans else None, study.units
    rows, from_margin, varies = list[list[str | float]](), calibrated(study), False
    catches, factors = fishery.catches, study.horizon.mix.factors[-1, :, 0] if study.plans else None
    for row, stock in enumerate(fishery.stock_names):
        limit = study.horizon.limits[row, 0] if study.plans else ""
        own = [catch for catch, (_, name) in enumerate(catches.names) if name == stock]
        for catch in own:
            fleet, place = fishery.fleets[catches.fleet[catch]], catches.fleet[catch]
            named: list[str | float] = ["", ""]
            if fishery.named_fleets:
                named = [
                    fleet.name,
                    fleet.catches[stock] if factors is None else factors[catch % len(factors)],
                ]
            sums: list[str | float] = [""] * 5
            if money:
                prices = money.prices_for(study.horizon.reported)[:, catch]
                sums[1:3], varies = (prices.min(), prices.max()), varies or bool(prices.min() < prices.max())
            if money and catch in catches.main:
                sums[0] = "calibrated" if fleet.name in from_margin else "given"
                sums[3:] = money.linear[place, 0], money.quadratic[place, 0]
            rows.append([stock, *named, str(fleet.season), *sums, limit if catch == own[0] else ""])
        rows += [[stock, "", "", "not fished", *[""] * 5, limit]] * (not own)
    columns = [Column("Stock", groups=True), Column("Fleet"), Column("Mortality per unit of rate", ROUGH)]
    columns += [Column("Season"), Column("Costs")]
    columns += [
        Column(name, FINE, f"{units.money}/{units.biomass}")
        for name in (("Lowest price", "Highest price") if varies else ("Price",))
    ]
    columns += [Column("c1", FINE, units.money), Column("c2", FINE, units.money)]
    columns += [Column("Limit", ROUGH, units.biomass)]
    guide = "Fishing at the rate u costs (c1 + c2 × u) × u in a season. " * bool(money)
    guide += "A fleet's costs stand beside its main stock. " * bool(
        money and len(catches) > len(fishery.fleets)
    )
    guide += f"Unless the scenario sets it, a stock's limit is {default_limit(study)}." * bool(study.plans)
    return FindingTable(
        "Stocks and fleets", columns, rows if varies else [r[:6] + r[7:] for r in rows], (), guide
    )


def default_limit(study: Study) -> str:
    if study.history:
        return "the lowest biomass in its history, and at least a fifth of the highest"
    return "a fifth of its starting biomass"


def changes_in_words(study: Study) -> dict[str, str]:
    """By name, what each change does and when."""
    found = {}
    for name, change in study.scenario.changes.items():
        factors = [f"{symbol} × {factor:g}" for symbol, factor in change.parameters.items()]
        for what, given in (("price", change.price), ("costs", change.cost)):
            for whose, factor in (given if isinstance(given, dict) else {OTHER_STOCKS: given}).items():
                label = (
                    f"{whose} {what}"
                    if whose != OTHER_STOCKS
                    else f"{'other' if isinstance(given, dict) else 'all'} {what.removesuffix('s')}s"
                )
                factors += [] if factor is None else [f"{label} × {factor:g}"]
        first, last = change.years[0], change.years[-1]
        when = (
            f"from {moment(study, first)}" if change.lasts else f"in {span(study, first, last - first + 1)}"
        )
        when += f", in full by {moment(study, last)}" * (change.ramp and last > first)
        found[name] = f"{few(factors)} {when}" + ", not foreseen" * (not change.foreseen)
    return found


def markets(study: Study) -> Iterator[tuple[str, str]]:
    """Changes and demand, which every policy meets."""
    for name, words in changes_in_words(study).items():
        yield f"Change {quoted(name)}", words
    for stock in study.fishery.fished_names:
        if demand := study.scenario.stock(stock).demand:
            usual = f"{number(demand.at)} {flow_unit(study)}"
            yield (
                f"Demand for {stock}",
                f"prices are as given at {usual}, and fall {demand.flexibility:g}% for each 1% more",
            )


def _taxes(study: Study) -> Iterator[tuple[str, str]]:
    for name, policy in study.policies.items():
        rates = {fleet: for_stock(policy.tax, fleet) for fleet in study.fishery.fleet_names}
        if taxed := [f"{given_share(rate)} for {fleet}" for fleet, rate in rates.items() if rate]:
            yield f"Tax under {quoted(name)}", f"{few(taxed)}, as a share of revenue"


def others(study: Study) -> FindingTable:
    return FindingTable(
        "Other assumptions", (Column("Assumption"), Column("Value")), list(_assumptions(study))
    )


def _assumptions(study: Study) -> Iterator[tuple[str, str]]:
    scenario, time = study.scenario, study.units.time
    if study.plans and (money := study.horizon.economics):
        yield "Discount rate", f"{given_share(money.discount_rate)} per {time}"
        if calibrated(study):
            margin, share = (
                given_share(scenario.economics.margin),
                given_share(scenario.economics.quadratic_share),
            )
            yield (
                "Calibrated costs",
                f"set so that history's profit is {margin} of its cost, with {share} of the cost from c2",
            )
    yield from markets(study)
    yield from _taxes(study)
    for name, months in scenario.seasons.items():
        yield f"Season of {name}", months
    if scenario.start_month != "Jan":
        yield f"A {time} starts in", scenario.start_month
    if diet := scenario.diet:
        fitted_at = given_share(diet.fitted_at or diet.share)
        yield (
            "The prey's share of the diet",
            f"{given_share(diet.share)} ({fitted_at} in the data; rule: {diet.rule})",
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
        if study.posterior:
            yield "Error of the landings", given_share(scenario.fit.landings_sd)
        if scenario.fit.smooth_landings > 1:
            yield "Landings smoothed over", counted(scenario.fit.smooth_landings, time)
    if loop := scenario.closed_loop:
        growth = scenario.fit.process_sd if loop.process_sd is None else loop.process_sd
        drawn = "as in each plausible fit" if study.posterior and loop.process_sd is None else f"{growth:g}"
        spreads = f"growth {drawn}, observation {loop.observation_sd:g}, "
        spreads += f"implementation {loop.implementation_sd:g}"
        yield "Spread of the errors in closed loop", spreads


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("pyomo", "casadi", "numpy")}
    return {"optfish": __version__, "python": platform.python_version(), **libraries}


def provenance(study: Study) -> FindingTable:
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
    return FindingTable("Provenance", (Column("Item"), Column("Value")), rows, guide=guide)
