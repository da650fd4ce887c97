"""The advice on one page: what a manager is handed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from optfish.errors import listed
from optfish.findings.blocks import GAIN, RATIO, ROUGH, SHARE, AdviceSheet, Cell, Column, FindingTable
from optfish.findings.chart import policy_looks
from optfish.findings.charts.plans.sheet import MOST_STOCKS, plots
from optfish.findings.phrases import counted, few, given_share, plural, quoted, span
from optfish.findings.ranking import leading
from optfish.findings.spread import NO_INTERVAL, has_medians, pooled_shares
from optfish.findings.topics import assumptions, doubts
from optfish.findings.topics.advice import quotas, verdict
from optfish.findings.topics.advice.interim import interim_in_words
from optfish.findings.topics.advice.options import about_options, below_limit, option_name, option_notes
from optfish.findings.topics.opening.lead import against_carrying_on
from optfish.findings.topics.opening.plain_names import plain_names, reworded
from optfish.findings.topics.opening.weaknesses import weaknesses
from optfish.findings.topics.past import status
from optfish.findings.topics.plans.meanings import meaning
from optfish.policy.keys import share_of
from optfish.rounding import number
from optfish.study.names import in_words
from optfish.study.study import Study

_MOST_OPTIONS = 12


def advice_sheet(study: Study) -> AdviceSheet | None:
    """In plain words, with no key and no name that only the analyst would know."""
    checks = verdict.checklist(study)
    if study.advice is None or checks is None:
        return None
    names = plain_names(study)

    def plain(sentences: Iterable[str]) -> list[str]:
        return [reworded(sentence, names) for sentence in sentences if sentence not in ("", NO_INTERVAL)]

    quota, change, *more = quotas.in_words(study)
    more += [against_carrying_on(study), quotas.on_record(study)]
    if status.unsound(study) and study.advice.verdict != "rejected":
        more.insert(0, "These figures rest on a fit that cannot be relied on.")
    *faults, limits_of_model = plain(weaknesses(study))
    return AdviceSheet(
        verdict=study.advice.verdict,
        headline=plain([*verdict.in_words(study), quota, change]),
        advice=plain(more),
        status=plain(status.in_words(study)),
        plots=plots(study, names),
        options=_options(study, names),
        checks=checks,
        assumptions=plain(_assumptions(study)),
        weaknesses=[*faults, " ".join([*doubts.caveats(study), limits_of_model])],
    )


def _options(study: Study, names: dict[str, str]) -> FindingTable:
    """A row for each option, with the stocks side by side."""
    assert study.advice is not None
    options = study.advice.options
    lead = study.advice.policy
    unit = study.units.biomass
    stocks = study.fishery.fished_names[:MOST_STOCKS]
    kept = list(dict.fromkeys([lead, *list(study.plans)[:1], *options]))[:_MOST_OPTIONS]
    columns = [Column("Option")]
    rows = list[list[Cell | float | None]]()
    for stock in stocks:
        columns += [Column(f"{stock} landings", ROUGH, unit), Column("Against last", GAIN)]
        columns += [Column("F/Fmsy", RATIO), Column("B/Bmsy", RATIO)]
        if len(stocks) < MOST_STOCKS:
            columns.append(Column("Biomass after", ROUGH, unit))
        columns.append(Column("Chance below limit" if study.risks else "Below limit", SHARE))
    labels = {name: option_name(names[name], options[name]) for name in options if name in kept}
    for name, label in labels.items():
        rows.append([label])
        for option in (options[name][stock] for stock in stocks):
            rows[-1] += [option.landings, option.change, option.pressure_ratio, option.biomass_ratio]
            if len(stocks) < MOST_STOCKS:
                rows[-1].append(option.biomass_after)
            rows[-1].append(below_limit(study, option))
    notes = [reworded(note, names) for note in option_notes(study)]
    if len(kept) < len(options):
        notes.append("The report has the other options.")
    title = f"Catch options for {span(study, study.horizon.first_year, 1)}"
    if study.advice.is_illustration:
        title = f"{title}, as an illustration"
    ratios = "F/Fmsy is the season's fishing, and B/Bmsy the biomass after it, over their MSY levels."
    if has_medians(study):
        ratios = f"{ratios} They are medians for those landings, so F/Fmsy need not be 1 at the MSY rate."
    guide = f"{ratios} {about_options(study)}"
    looks = {labels[name]: look for name, look in policy_looks(study.plans).items() if name in labels}
    return FindingTable(title, columns, rows, notes, guide, looks, chosen=labels[lead])


def _about_model(study: Study) -> str:
    assert study.fit is not None
    task = study.fit.task
    data = study.fit.task.observations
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
    if study.scenario.is_pooled:
        return (
            f"Main model: {model}, {how}. It rests on {listed(sources)}. The plans, limits and checks "
            "are its own. The status, its precision and the chances are pooled over "
            f"{counted(len(pooled_shares(study)), 'model')}."
        )
    return f"Model: {model}, {how}. It rests on {listed(sources)}."


def _assumptions(study: Study) -> Iterator[str]:
    plan = leading(study)
    yield f"{quoted(plan.name)}: {meaning(study, plan, plain=True)}"
    yield _about_model(study)
    yield " ".join(sentences for _, sentences in assumptions.variation(study))
    yield interim_in_words(study)
    yield _limits(study)
    yield _prices_and_costs(study)
    yield " ".join(f"{name}: {words}." for name, words in assumptions.markets(study))


def _limits(study: Study) -> str:
    unit = study.units.biomass
    limits = []
    for stock, limit in zip(study.fishery.stock_names, study.horizon.limits[:, 0], strict=True):
        given = study.scenario.stock(stock).limit
        source = "" if given else " (from its history)"
        if isinstance(given, str):
            source = f" ({given_share(share_of(given)[0])} of the biomass at MSY)"
        limits.append(f"{number(limit, 3)} {unit} of {stock}{source}")
    return f"{plural(len(limits), 'Limit')}: {few(limits)}."


def _prices_and_costs(study: Study) -> str:
    money = study.horizon.economics
    if money is None:
        return ""
    units = study.units
    prices = []
    for (fleet, stock), price in zip(study.fishery.catches.names, money.prices[0], strict=True):
        if study.fishery.named_fleets:
            prices.append(f"{number(price, 3)} for {stock} by {fleet}")
        else:
            prices.append(f"{number(price, 3)} for {stock}")
    sentences = [f"Prices in {units.money}/{units.biomass}: {few(prices)}."]
    if assumptions.calibrated(study):
        margin = given_share(study.scenario.economics.margin)
        sentences.append(f"Costs are set so that past profit was {margin} of cost.")
    sentences.append(f"Money is discounted at {given_share(money.discount_rate)} a {units.time}.")
    return " ".join(sentences)
