"""The advice on one page: what a manager is handed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from optfish.errors import listed
from optfish.findings.blocks import GAIN, RATIO, ROUGH, SHARE, AdviceSheet, Cell, Column, FindingTable
from optfish.findings.chart import policy_looks
from optfish.findings.charts.plans.sheet import MOST_STOCKS, plots
from optfish.findings.phrases import few, given_share, quoted, reported, span
from optfish.findings.ranking import leading, rounding
from optfish.findings.spread import NO_INTERVAL, chance
from optfish.findings.topics import assumptions, doubts
from optfish.findings.topics.advice import quotas as advice
from optfish.findings.topics.advice import verdict
from optfish.findings.topics.advice.options import (
    about_options,
    below_limit,
    interim_in_words,
    option_name,
    option_notes,
)
from optfish.findings.topics.opening.lead import against_carrying_on
from optfish.findings.topics.opening.plain_names import plain_names, reworded
from optfish.findings.topics.past import status
from optfish.findings.topics.plans.fleets import held_back, stops
from optfish.findings.topics.plans.meanings import meaning
from optfish.policy.keys import share_of
from optfish.policy.plan import Plan
from optfish.rounding import number
from optfish.study.names import in_words
from optfish.study.study import Study

_MOST_OPTIONS = 12
_NOTABLE_RISK = 0.05


def advice_sheet(study: Study) -> AdviceSheet | None:
    """In plain words, with no key and no name that only the analyst would know."""
    if study.advice is None or (checks := verdict.checklist(study)) is None:
        return None
    names = plain_names(study)

    def plain(sentences: Iterable[str]) -> list[str]:
        return [reworded(sentence, names) for sentence in sentences if sentence not in ("", NO_INTERVAL)]

    quota, change, *more = advice.in_words(study)
    more += [against_carrying_on(study), advice.on_record(study)]
    if status.unsound(study) and study.advice.verdict != "rejected":
        more.insert(0, "These figures rest on a fit that cannot be relied on.")
    *weaknesses, limits_of_model = plain(_weaknesses(study))
    return AdviceSheet(
        verdict=study.advice.verdict,
        headline=plain([*verdict.in_words(study), quota, change]),
        advice=plain(more),
        status=plain(status.in_words(study)),
        plots=plots(study, names),
        options=_options(study, names),
        checks=checks,
        assumptions=plain(_assumptions(study)),
        weaknesses=[*weaknesses, " ".join([*doubts.caveats(study), limits_of_model])],
    )


def _options(study: Study, names: dict[str, str]) -> FindingTable:
    """A row for each option, with the stocks side by side."""
    assert study.advice is not None
    options, lead, unit = study.advice.options, study.advice.policy, study.units.biomass
    stocks = study.fishery.fished_names[:MOST_STOCKS]
    kept = list(dict.fromkeys([lead, *list(study.plans)[:1], *options]))[:_MOST_OPTIONS]
    columns, rows = [Column("Option")], list[list[Cell | float | None]]()
    for stock in stocks:
        columns += [Column(f"{stock} landings", ROUGH, unit), Column("Against last", GAIN)]
        columns += [Column("F/Fmsy", RATIO), Column("B/Bmsy", RATIO)]
        if len(stocks) < MOST_STOCKS:
            columns.append(Column("Biomass after", ROUGH, unit))
        columns.append(Column("Chance below limit" if study.risks else "Below limit", SHARE))
    labels = {name: option_name(names[name], options[name]) for name in options if name in kept}
    for name, label in labels.items():
        rows.append([label])
        for own in (options[name][stock] for stock in stocks):
            rows[-1] += [own.landings, own.change, own.pressure_ratio, own.biomass_ratio]
            if len(stocks) < MOST_STOCKS:
                rows[-1].append(own.biomass_after)
            rows[-1].append(below_limit(study, own))
    notes = [reworded(note, names) for note in option_notes(study)]
    if len(kept) < len(options):
        notes.append("The report has the other options.")
    title = f"Catch options for {span(study, study.horizon.first_year, 1)}"
    if study.advice.is_illustration:
        title = f"{title}, as an illustration"
    ratios = "F/Fmsy is the season's fishing, and B/Bmsy the biomass after it, over their MSY levels."
    guide = f"{ratios} {about_options(study)}"
    looks = {labels[name]: look for name, look in policy_looks(study.plans).items() if name in labels}
    return FindingTable(title, columns, rows, notes, guide, looks, chosen=labels[lead])


def _about_model(study: Study) -> str:
    assert study.fit is not None
    task, data = study.fit.task, study.fit.task.observations
    sources = [f"the landings of {span(study, data.first_year, data.years)}"]
    if data.indices:
        sources.append("an index of abundance" if len(data.indices) == 1 else f"{len(data.indices)} indices")
    if task.priors:
        sources.append(f"assumptions on {few(in_words(study.fishery, task.priors))}")
    if not task.ranges:
        how = "with every parameter given"
    elif study.posterior:
        how = "fitted with good and bad years"
    else:
        how = "at its best fit"
    model = study.fishery.model.title or study.fishery.model.name
    return f"Model: {model}, {how}. It rests on {listed(sources)}."


def _assumptions(study: Study) -> Iterator[str]:
    plan, unit = leading(study), study.units.biomass
    yield f"{quoted(plan.name)}: {meaning(study, plan, plain=True)}"
    yield _about_model(study)
    yield interim_in_words(study)
    limits = []
    for stock, limit in zip(study.fishery.stock_names, study.horizon.limits[:, 0], strict=True):
        given = study.scenario.stock(stock).limit
        source = "" if given else " (from its history)"
        if isinstance(given, str):
            source = f" ({given_share(share_of(given)[0])} of the biomass at MSY)"
        limits.append(f"{number(limit, 3)} {unit} of {stock}{source}")
    yield f"Limit{'s' * (len(limits) > 1)}: {few(limits)}."
    if money := study.horizon.economics:
        catches, named = study.fishery.catches, bool(study.fishery.named_fleets)
        prices = [
            f"{number(price, 3)} for {stock}" + f" by {fleet}" * named
            for (fleet, stock), price in zip(catches.names, money.prices[0], strict=True)
        ]
        margin = given_share(study.scenario.economics.margin)
        costs = f" Costs are set so that past profit was {margin} of cost." * bool(
            assumptions.calibrated(study)
        )
        yield (
            f"Prices in {study.units.money}/{unit}: {few(prices)}.{costs} Money is discounted at "
            f"{given_share(money.discount_rate)} a {study.units.time}."
        )
    yield " ".join(f"{name}: {words}." for name, words in assumptions.markets(study))


def _weaknesses(study: Study) -> Iterator[str]:
    """The gravest first."""
    plan = leading(study)
    if not study.risks:
        yield "It rests on one fit, and how far off that may be was not computed."
    codes = {each.code for each in study.warnings}
    faults = [doubts.UNIDENTIFIED] * ("unidentified" in codes)
    if warned := doubts.warned(study):
        faults.append(f"The checks found that {doubts.clauses(warned)}.")
    of_plan = [*stops(study, {plan.name: plan}), *held_back(study, {plan.name: plan})]
    if drawbacks := [*doubts.drawbacks(study, plan), *_lean_years(plan)]:
        of_plan.insert(0, f"Under the plan, {doubts.clauses(drawbacks)}.")
    model = "The model has no ages, sizes or areas, and no interval allows for its being the wrong model."
    if study.wide_ranges:
        model = (
            "The model has no ages, sizes or areas, and every chance here assumes that it is right. A full "
            "assessment often finds a quite different status."
        )
    paragraphs = (
        _risk(study),
        faults,
        doubts.thin_evidence(study),
        of_plan,
        [model],
    )
    yield from filter(None, map(" ".join, paragraphs))


def _risk(study: Study) -> Iterator[str]:
    """Of the first quota as an amount landed, and then of the whole plan."""
    if not study.risks or study.baseline is None or study.advice is None or study.scenario.advice is None:
        return
    plan = leading(study)
    risk, usual, options = study.risks[plan.name], study.risks[study.baseline.name], study.advice.options
    closed = options["closed"] if "closed" not in (*study.plans, *study.scenario.advice.options) else {}
    if first := [
        f"{chance(own.below_limit, risk.members)} for {stock}"
        + (f" ({chance(closed[stock].below_limit, risk.members)} with no fishing)" if closed else "")
        for stock, own in options[plan.name].items()
    ]:
        yield (
            "If the quota is landed in full, the chance of being below the limit afterwards is "
            f"{listed(first)}."
        )
    if later := [
        f"{chance(own.below_limit, risk.members)} for {stock}"
        + f" (baseline {chance(usual.stocks[stock].below_limit, usual.members)})" * (risk is not usual)
        for stock, own in risk.stocks.items()
        if own.below_limit > _NOTABLE_RISK
    ]:
        how = "With the plan's rates kept to and never revised" if plan.optimum else "Under the plan"
        yield (
            f"{how}, the chance of being below the limit at some time in {reported(study)} is "
            f"{listed(later)}."
        )


def _lean_years(plan: Plan) -> Iterator[str]:
    """Losses that a positive NPV hides."""
    if plan.npv is not None:
        profits = plan.run.present_values.profit[: plan.run.horizon.reported, :, 0].T
        for (fleet, own), yearly in zip(plan.fleets.items(), profits, strict=True):
            years = np.flatnonzero(yearly < -rounding(plan)) + plan.run.horizon.first_year
            if len(years) and (own.npv or 0) > 0:
                yield f"the {fleet} fleet loses money in {few(list(map(str, years)))}"
