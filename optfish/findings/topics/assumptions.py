"""What the results rest on: the assumptions and the provenance."""

from __future__ import annotations

import math
import platform
from collections.abc import Iterator, Mapping
from importlib import metadata

from optfish.errors import listed
from optfish.findings.blocks import Column, FindingTable
from optfish.findings.phrases import counted, few, file_only, flow_unit, given_share, moment, quoted, span
from optfish.nlp.ipopt import chosen
from optfish.rounding import number
from optfish.settings import OTHER_STOCKS, for_stock
from optfish.study.names import in_words
from optfish.study.study import Study
from optfish.version import __version__


def calibrated(study: Study) -> list[str]:
    """The fleets whose costs are set from `economics.margin`."""
    names = study.fishery.fleet_names if study.policies and study.horizon.economics else ()
    return [name for name in names if not study.scenario.fleet(name).has_costs]


def changes_in_words(study: Study) -> dict[str, str]:
    """By name, what each change does and when."""
    descriptions = {}
    for name, change in study.scenario.changes.items():
        factors = [f"{symbol} × {factor:g}" for symbol, factor in change.parameters.items()]
        factors += _money_factors(change.price, "price", "prices")
        factors += _money_factors(change.cost, "costs", "costs")
        first = change.years[0]
        last = change.years[-1]
        if change.lasts:
            parts = [f"{few(factors)} from {moment(study, first)}"]
        else:
            parts = [f"{few(factors)} in {span(study, first, last - first + 1)}"]
        if change.ramp and last > first:
            parts.append(f"in full by {moment(study, last)}")
        if not change.foreseen:
            parts.append("not foreseen")
        if change.moves_msy:
            parts.append("with MSY following it")
        descriptions[name] = ", ".join(parts)
    return descriptions


def _money_factors(given: float | Mapping[str, float] | None, of_one: str, of_many: str) -> list[str]:
    """Such as "cod price × 1.2" and "other prices × 0.9"."""
    if given is None:
        return []
    if not isinstance(given, Mapping):
        return [f"all {of_many} × {given:g}"]
    return [
        f"other {of_many} × {factor:g}" if whose == OTHER_STOCKS else f"{whose} {of_one} × {factor:g}"
        for whose, factor in given.items()
        if factor is not None
    ]


def markets(study: Study) -> Iterator[tuple[str, str]]:
    """Changes and demand, which every policy meets."""
    for name, words in changes_in_words(study).items():
        yield f"Change {quoted(name)}", words
    for stock in study.fishery.fished_names:
        demand = study.scenario.stock(stock).demand
        if demand:
            usual = f"{number(demand.at)} {flow_unit(study)}"
            yield (
                f"Demand for {stock}",
                f"prices are as given at {usual}, and fall {demand.flexibility:g}% for each 1% more",
            )


def variation(study: Study) -> Iterator[tuple[str, str]]:
    """What varies in time, each with sentences that name no key or symbol."""
    time = study.units.time
    for symbol, settings in study.scenario.varying.items():
        subject = in_words(study.fishery, [symbol])[0].replace("the", "The", 1)
        sentences = []
        if settings.shift:
            years = listed([moment(study, year) for year in sorted(settings.shift)])
            sentences.append(f"{subject} shifts in {years}, and keeps its new level.")
        if settings.covariate:
            sentences.append(
                f"{subject} follows an outside series, which stays at its recent mean once its values end."
            )
        if settings.lag:
            sentences.append(f"That series acts {counted(settings.lag, time)} later.")
        if settings.drift:
            sentences.append(f"{subject} drifts at random, in the future too.")
        yield f"Variation in {symbol}", " ".join([*sentences, f"Each {time} has its own MSY."])
    if study.scenario.fit.process_correlation:
        yield "Process errors", "Good and bad years may come in runs, and the last run fades in the future."


def _taxes(study: Study) -> Iterator[tuple[str, str]]:
    for name, policy in study.policies.items():
        rates = {fleet: for_stock(policy.tax, fleet) for fleet in study.fishery.fleet_names}
        taxed = [f"{given_share(rate)} for {fleet}" for fleet, rate in rates.items() if rate]
        if taxed:
            yield f"Tax under {quoted(name)}", f"{few(taxed)}, as a share of revenue"


def others(study: Study) -> FindingTable:
    return FindingTable(
        "Other assumptions", (Column("Assumption"), Column("Value")), list(_assumptions(study))
    )


def _assumptions(study: Study) -> Iterator[tuple[str, str]]:
    yield from _economics(study)
    yield from variation(study)
    yield from markets(study)
    yield from _taxes(study)
    yield from _calendar(study)
    yield from _diet(study)
    if study.fishery.stepping == "annual":
        yield "Time", f"in whole steps of one {study.units.time}"
    else:
        yield "Time", "continuous"
    yield from _fitting(study)
    yield from _closed_loop(study)


def _economics(study: Study) -> Iterator[tuple[str, str]]:
    if not study.plans or study.horizon.economics is None:
        return
    yield "Discount rate", f"{given_share(study.horizon.economics.discount_rate)} per {study.units.time}"
    if calibrated(study):
        margin = given_share(study.scenario.economics.margin)
        share = given_share(study.scenario.economics.quadratic_share)
        yield (
            "Calibrated costs",
            f"set so that history's profit is {margin} of its cost, with {share} of the cost from c2",
        )


def _calendar(study: Study) -> Iterator[tuple[str, str]]:
    for name, months in study.scenario.seasons.items():
        yield f"Season of {name}", months
    if study.scenario.start_month != "Jan":
        yield f"A {study.units.time} starts in", study.scenario.start_month


def _diet(study: Study) -> Iterator[tuple[str, str]]:
    diet = study.scenario.diet
    if diet:
        fitted_at = given_share(diet.fitted_at or diet.share)
        yield (
            "The prey's share of the diet",
            f"{given_share(diet.share)} ({fitted_at} in the data; rule: {diet.rule})",
        )
    symbols = study.fishery.model.diet
    if symbols and study.plans and symbols.gain in study.values:
        used = study.horizon.first_values[symbols.gain]
        if not math.isclose(used, study.values[symbols.gain]):
            yield (
                f"{symbols.gain} in the policies",
                f"{number(used)}, after the change of diet and any uplift",
            )


def _fitting(study: Study) -> Iterator[tuple[str, str]]:
    if study.fit is None:
        return
    settings = study.scenario.fit
    yield "Stability required of the fit", study.fit.task.stability
    if settings.process_sd:
        yield "Spread of the deviations in growth", number(settings.process_sd)
    if study.posterior:
        yield "Error of the landings", given_share(settings.landings_sd)
    if settings.smooth_landings > 1:
        yield "Landings smoothed over", counted(settings.smooth_landings, study.units.time)


def _closed_loop(study: Study) -> Iterator[tuple[str, str]]:
    loop = study.scenario.closed_loop
    if loop is None:
        return
    if loop.process_sd is not None:
        growth = f"{loop.process_sd:g}"
    elif study.posterior:
        growth = "as in each plausible fit"
    else:
        growth = f"{study.scenario.fit.process_sd:g}"
    if loop.process_sd is None and study.alternatives:
        growth = "as in each truth"
    observation = "through the surveys" if loop.assessment else f"{loop.observation_sd:g}"
    yield (
        "Spread of the errors in closed loop",
        f"growth {growth}, observation {observation}, implementation {loop.implementation_sd:g}",
    )
    time = study.units.time
    if loop.assessment:
        every, lag = (counted(years, time) for years in (loop.assessment.every, loop.assessment.lag))
        yield (
            "Assessments in closed loop",
            f"by the scenario's own model, {every} apart, with data {lag} late",
        )
    if loop.survey:
        error = "their own errors" if loop.survey.sd is None else f"an error of {loop.survey.sd:g}"
        yield (
            "Surveys in closed loop",
            f"{counted(loop.survey.every, time)} apart, with {error}, a cost of {number(loop.survey.cost)} "
            f"{study.units.money} and a creep of {given_share(loop.survey.creep)} a {time}",
        )
    if loop.unreported:
        yield "Share of the landings that is never recorded", given_share(loop.unreported)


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
