"""The catch options for the first season, and the years between the data and the advice."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from optfish.dynamics.grid import Array
from optfish.dynamics.seasons import MONTHS
from optfish.errors import listed
from optfish.findings.blocks import (
    AMOUNT,
    GAIN,
    RATIO,
    ROUGH,
    SHARE,
    Column,
    FindingTable,
    Number,
    NumberInterval,
    Passage,
    Row,
)
from optfish.findings.chart import policy_looks
from optfish.findings.phrases import MoneyScale, few, flow_unit, given_share, moment, quoted, setting, span
from optfish.findings.spread import central_case
from optfish.findings.topics.plans.fleets import stop_in_words
from optfish.findings.topics.plans.meanings import lost_at_msy
from optfish.policy.advice.options import CatchOption
from optfish.policy.keys import share_of
from optfish.policy.run import Run
from optfish.policy.stops import costly_stops
from optfish.rounding import number
from optfish.settings import for_stock
from optfish.study.study import Study

_CLEARLY = 1.002  # a ratio that shows in three digits


def interim_in_words(study: Study) -> str:
    """What is assumed of the years between the data and the advice, if there are any."""
    if (run := study.interim) is None:
        return ""
    when = span(study, run.horizon.first_year, run.horizon.reported)
    amounts = []
    for place, stock in enumerate(study.fishery.fished_names):
        landed = _by_year(study, run.quotas[: run.horizon.reported, place, 0])
        amounts.append(f"{landed} of {stock} ({_how_fished(study, run, stock)})")
    sentences = [
        f"In {when}, between the data and the advice, every policy is taken to land {listed(amounts)}."
    ]
    for fleet, stop in costly_stops(run).items():
        sentences.append(f"There {stop_in_words(study, fleet, stop)}.")
    return " ".join(sentences)


def _by_year(study: Study, landings: Array) -> str:
    amounts = [number(each, 3) for each in landings]
    if len(amounts) > 1 and len(set(amounts)) == 1:
        return f"{amounts[0]} {flow_unit(study)}"
    return f"{few(amounts)} {study.units.biomass}"


def _how_fished(study: Study, run: Run, stock: str) -> str:
    """What the scenario says of a stock's interim, and whether that could be kept to."""
    given = study.scenario.advice.interim if study.scenario.advice else None
    if given is None:
        return "carrying on"
    catches, place = study.fishery.catches, study.fishery.fished_names.index(stock)
    landings = for_stock(given.landings, stock)
    if landings is None:
        return _at_which_rate(study, given.rate, stock)
    if not catches.by_stock(run.left_of_quotas()[0])[:, place].any():
        return _share_of_last(landings) if isinstance(landings, str) else "as given"
    asked = _by_year(study, run.horizon.by_year(landings, "landings", stock)[: run.horizon.reported, 0])
    if run.shortfall[:, place].any():
        return f"{asked} was asked for, which is more than it can supply"
    return f"{asked} was asked for"


def _share_of_last(landings: str) -> str:
    share, _ = share_of(landings)
    return "the last on record" if share == 1 else f"{given_share(share)} of the last on record"


def _at_which_rate(study: Study, rates: object, stock: str) -> str:
    fleets = [fleet.name for fleet in study.fishery.fleets if stock in fleet.catches]
    given = [rate for fleet in fleets if (rate := for_stock(rates, fleet)) is not None]
    return f"at the rate {setting(given)}" if given else "carrying on"


def interim(study: Study) -> Passage | None:
    """For the summary alone, since a report's lead says as much."""
    if study.interim is None:
        return None
    return Passage([], in_short=[Passage([interim_in_words(study)], "Before the advice")])


def option_name(name: str, stocks: Mapping[str, CatchOption]) -> str:
    """With a mark for each note that applies to it."""
    if any(own.capped for own in stocks.values()):
        name += "*"
    if any(own.left_unfished for own in stocks.values()):
        name += "†"
    return name


def below_limit(study: Study, option: CatchOption) -> float | str:
    """With no ensemble there is no chance to give, only a fact."""
    if study.risks:
        return option.below_limit
    return "yes" if option.below_limit else "no"


def options(study: Study) -> FindingTable | None:
    if (advice := study.advice) is None:
        return None
    unit, level, rows = study.units.biomass, study.scenario.uncertainty.level, list[Row]()
    profits = [own.profit for stocks in advice.options.values() for own in stocks.values()]
    money = MoneyScale.of(profits, study.units.money)
    for name, stocks in advice.options.items():
        for stock, own in stocks.items():
            low, high = own.biomass_after_low, own.biomass_after_high
            interval = None if low is None or high is None else NumberInterval(low, high, level)
            fishing = own.landings, own.change, own.rate, money.scaled(own.profit)
            left = Number(own.biomass_after, interval), own.biomass_change, below_limit(study, own)
            rows.append(
                (option_name(name, stocks), stock, *fishing, *left, own.pressure_ratio, own.biomass_ratio)
            )
    columns = [
        Column("Option", groups=True),
        Column("Stock"),
        Column("Landings", AMOUNT, unit),
        Column("Against last", GAIN, short="against\nlast"),
        Column("Rate", ROUGH),
        Column("Profit", ROUGH, money.unit),
        Column("Biomass after", AMOUNT, unit, f"biomass\nafter, {unit}"),
        Column("Change in biomass", GAIN, detail=True),
        Column("Chance below limit" if study.risks else "Below limit", SHARE, short="below\nlimit"),
        Column("F/Fmsy", RATIO, short="F/Fmsy"),
        Column("B/Bmsy", RATIO, short="B/Bmsy"),
    ]
    title = f"Catch options for {span(study, study.horizon.first_year, 1)}"
    notes = list(option_notes(study))
    return FindingTable(title, columns, rows, notes, about_options(study), policy_looks(study.plans))


def about_options(study: Study) -> str:
    """How to read the table."""
    assert study.advice is not None
    months = study.advice.months_until_after
    if len(set(months.values())) == 1:
        when = _start_of(study, max(months.values()))
    else:
        when = few([f"{_start_of(study, month)} for {stock}" for stock, month in months.items()])
    whose = "the median" if study.posterior else f"that of {central_case(study)}"
    sentences = [_about_last(study), f"Biomass is {whose} at the start of {when}."]
    if max(months.values()) > 12:
        sentences.append("No later season is fished until then.")
    if study.risks:
        sentences.append("For the chances, every plausible fit lands the same.")
    return " ".join(sentences)


def _start_of(study: Study, months_ahead: int) -> str:
    first = study.horizon.first_year
    if months_ahead % 12 == 0:
        return moment(study, first + months_ahead // 12)
    years, month = divmod(study.fishery.start_month - 1 + months_ahead, 12)
    return f"{MONTHS[month]} {first + years}"


def _about_last(study: Study) -> str:
    assert study.horizon.last_landings is not None and study.history is not None
    data, year_before = study.history.observations, moment(study, study.horizon.first_year - 1)
    last = _amounts(study, study.horizon.last_landings)
    if study.interim is None:
        return f"The last landings are {last}, as in {year_before}."
    if recorded := _amounts(study, data.landings[data.years - 1]):
        last_recorded = moment(study, data.first_year + data.years - 1)
        on_record = f"on record for {last_recorded}: {recorded}"
        return f"The last landings are {last}, as assumed for {year_before} ({on_record})."
    return f"The last landings are {last}, as assumed for {year_before}."


def _amounts(study: Study, by_stock: Array) -> str:
    pairs = zip(study.fishery.fished_names, by_stock, strict=True)
    unit = study.units.biomass
    return few([f"{number(amount, 3)} {unit} of {stock}" for stock, amount in pairs if np.isfinite(amount)])


def option_notes(study: Study) -> Iterator[str]:
    assert study.advice is not None
    capped = [
        f"{stock} under {quoted(name)}"
        for name, stocks in study.advice.options.items()
        for stock, own in stocks.items()
        if own.capped
    ]
    if capped:
        yield f"* The stock cannot supply what is asked, so the landings are less: {few(capped)}."
    for name, fleets in study.advice.stops.items():
        stops = [stop_in_words(study, fleet, stop) for fleet, stop in fleets.items()]
        yield f"† Under {quoted(name)}, {'; '.join(stops)}."
    yield from lost_at_msy(study, study.advice.at_msy_rate)
    if stocks := _where_more_leaves_more(study.advice.options):
        yield (
            f"Some options land more {listed(stocks)} and yet leave more, because they also differ in "
            f"{_other_differences(study)}."
        )


def _where_more_leaves_more(options: Mapping[str, Mapping[str, CatchOption]]) -> list[str]:
    stocks = []
    for stock in next(iter(options.values())):
        by_landings = sorted((each[stock] for each in options.values()), key=lambda own: own.landings)
        pairs = combinations(by_landings, 2)
        if any(
            more.landings > _CLEARLY * less.landings and more.biomass_after > _CLEARLY * less.biomass_after
            for less, more in pairs
        ):
            stocks.append(stock)
    return stocks


def _other_differences(study: Study) -> str:
    if len(study.fishery.stocks) > 1:
        return "what they leave of the other stocks, or in when they fish"
    return "when they fish"
