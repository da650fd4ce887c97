"""The advice on one page: what a manager is handed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from optfish.errors import listed
from optfish.findings.blocks import GAIN, ROUGH, SHARE, AdviceSheet, Cell, Column, Table
from optfish.findings.chart import policy_looks
from optfish.findings.charts.sheet import MOST_STOCKS, plots
from optfish.findings.phrases import few, given_share, quoted, reported, span
from optfish.findings.ranking import leading, rounding
from optfish.findings.spread import POSTERIOR_KEY, chance
from optfish.findings.topics import advice, assumptions, doubts, status
from optfish.findings.topics.fleets import held_back, stops
from optfish.findings.topics.lead import against_carrying_on
from optfish.findings.topics.meanings import meaning
from optfish.findings.topics.options import (
    about_options,
    below_limit,
    interim_in_words,
    option_name,
    option_notes,
)
from optfish.policy.plan import Plan
from optfish.rounding import number
from optfish.study.study import Study

_MOST_OPTIONS = 12
_NOTABLE_RISK = 0.05


def advice_sheet(study: Study) -> AdviceSheet | None:
    if study.advice is None:
        return None
    said = [*advice.in_words(study), against_carrying_on(study), advice.on_record(study)]
    if status.unsound(study):
        said[0] += " These figures rest on a fit that cannot be relied on."
    return AdviceSheet(
        list(filter(None, said)),
        list(status.in_words(study)),
        plots(study),
        _options(study),
        list(filter(None, _assumptions(study))),
        list(_weaknesses(study)),
    )


def _options(study: Study) -> Table:
    """A row for each option, with the stocks side by side."""
    assert study.advice is not None
    options, unit, stocks = (
        study.advice.options,
        study.units.biomass,
        study.fishery.fished_names[:MOST_STOCKS],
    )
    kept = list(dict.fromkeys([study.advice.policy, *list(study.plans)[:1], *options]))[:_MOST_OPTIONS]
    columns, rows = [Column("Option")], list[list[Cell | float | None]]()
    for stock in stocks:
        columns += [Column(f"{stock} landings", ROUGH, unit), Column("Against last", GAIN)]
        columns += [Column("Biomass after", ROUGH, unit)]
        columns += [Column("Chance below limit" if study.risks else "Below limit", SHARE)]
    for name in (name for name in options if name in kept):
        rows.append([option_name(name, options[name])])
        for own in (options[name][stock] for stock in stocks):
            rows[-1] += [own.landings, own.change, own.biomass_after, below_limit(study, own)]
    notes = [*option_notes(study), "The report has the other options." * (len(kept) < len(options))]
    title = f"Catch options for {span(study, study.horizon.first_year, 1)}"
    advised = option_name(study.advice.policy, options[study.advice.policy])
    guide = about_options(study)
    return Table(title, columns, rows, notes, guide, policy_looks(study.plans), chosen=advised)


def _assumptions(study: Study) -> Iterator[str]:
    assert study.fit is not None
    plan, data, unit = leading(study), study.fit.task.observations, study.units.biomass
    yield f"{quoted(plan.name)}: {meaning(study, plan)}"
    indices = few([index.name for index in data.indices])
    how = "by a posterior with good and bad years" if study.posterior else "by the best fit"
    how = how if study.fit.task.ranges else "with every parameter given"
    priors = f", and priors on {few(list(study.fit.task.priors))}" * bool(study.fit.task.priors)
    yield (
        f"Model: {study.fishery.model.name}, {how}, from the landings of "
        f"{span(study, data.first_year, data.years)}{f' and {indices}' * bool(indices)}{priors}."
    )
    yield interim_in_words(study)
    limits = []
    for stock, limit in zip(study.fishery.stock_names, study.horizon.limits[:, 0], strict=True):
        given = study.scenario.stock(stock).limit
        source = f" ({given})" if isinstance(given, str) else "" if given else " (from its history)"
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
        yield f"It rests on one fit, and how far off that may be was not computed. Set {POSTERIOR_KEY}."
    codes = {each.code for each in study.warnings}
    faults = [doubts.UNIDENTIFIED] * ("unidentified" in codes)
    if warned := doubts.warned(study):
        faults.append(f"The checks found that {doubts.clauses(warned)}.")
    of_plan = [*stops(study, {plan.name: plan}), *held_back(study, {plan.name: plan})]
    if drawbacks := [*doubts.drawbacks(study, plan), *_lean_years(plan)]:
        of_plan.insert(0, f"Under the plan, {doubts.clauses(drawbacks)}.")
    model = "The model has no ages, sizes or areas, and no interval allows for its being the wrong model."
    paragraphs = (
        _risk(study),
        faults,
        doubts.thin_evidence(study),
        of_plan,
        [*doubts.caveats(study), model],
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
