"""The catch options for the first season."""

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
    Row,
)
from optfish.findings.chart import policy_looks
from optfish.findings.phrases import MoneyScale, few, moment, quoted, span
from optfish.findings.spread import central_case
from optfish.findings.topics.plans.fleets import stop_in_words
from optfish.findings.topics.plans.meanings import lost_at_msy
from optfish.policy.advice.options import CatchOption
from optfish.rounding import number
from optfish.study.study import Study

_CLEARLY = 1.002  # a ratio that shows in three digits


def option_name(name: str, stocks: Mapping[str, CatchOption]) -> str:
    """With a mark for each note that applies to it."""
    if any(option.capped for option in stocks.values()):
        name += "*"
    if any(option.left_unfished for option in stocks.values()):
        name += "†"
    return name


def below_limit(study: Study, option: CatchOption) -> float | str:
    """With no ensemble there is no chance to give, only a fact."""
    if study.risks:
        return option.below_limit
    return "yes" if option.below_limit else "no"


def options(study: Study) -> FindingTable | None:
    advice = study.advice
    if advice is None:
        return None
    unit = study.units.biomass
    profits = [option.profit for stocks in advice.options.values() for option in stocks.values()]
    money = MoneyScale.of(profits, study.units.money)
    rows = [
        (option_name(name, stocks), stock, *_figures(study, option, money))
        for name, stocks in advice.options.items()
        for stock, option in stocks.items()
    ]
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


def _figures(study: Study, option: CatchOption, money: MoneyScale) -> Row:
    low, high = option.biomass_after_low, option.biomass_after_high
    interval = (
        None if low is None or high is None else NumberInterval(low, high, study.scenario.uncertainty.level)
    )
    return (
        option.landings,
        option.change,
        option.rate,
        money.scaled(option.profit),
        Number(option.biomass_after, interval),
        option.biomass_change,
        below_limit(study, option),
        option.pressure_ratio,
        option.biomass_ratio,
    )


def about_options(study: Study) -> str:
    """How to read the table."""
    assert study.advice is not None
    months = study.advice.months_until_after
    if len(set(months.values())) == 1:
        when = _start_of(study, max(months.values()))
    else:
        when = few([f"{_month_and_year(study, month)} for {stock}" for stock, month in months.items()])
    if study.scenario.is_pooled:
        whose = "the median over the pooled models, each in its own terms,"
    elif study.posterior:
        whose = "the median"
    else:
        whose = f"that of {central_case(study)}"
    sentences = [_about_last(study), f"Biomass is {whose} at the start of {when}."]
    if max(months.values()) > 12:
        sentences.append("No later season is fished until then.")
    if study.risks:
        sentences.append("For the chances, every plausible fit lands the same.")
    return " ".join(sentences)


def _start_of(study: Study, months_ahead: int) -> str:
    if months_ahead % 12 == 0:
        return moment(study, study.horizon.first_year + months_ahead // 12)
    return _month_and_year(study, months_ahead)


def _month_and_year(study: Study, months_ahead: int) -> str:
    years, month = divmod(study.fishery.start_month - 1 + months_ahead, 12)
    return f"{MONTHS[month]} {study.horizon.first_year + years}"


def _about_last(study: Study) -> str:
    assert study.horizon.present.last_landings is not None and study.history is not None
    data = study.history.observations
    year_before = moment(study, study.horizon.first_year - 1)
    last = _amounts(study, study.horizon.present.last_landings)
    if study.interim is None:
        return f"The last landings are {last}, as in {year_before}."
    recorded = _amounts(study, data.landings[data.years - 1])
    if recorded:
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
        for stock, option in stocks.items()
        if option.capped
    ]
    if capped:
        yield f"* The stock cannot supply what is asked, so the landings are less: {few(capped)}."
    for name, fleets in study.advice.stops.items():
        stops = [stop_in_words(study, fleet, stop) for fleet, stop in fleets.items()]
        yield f"† Under {quoted(name)}, {'; '.join(stops)}."
    yield from lost_at_msy(study, study.advice.at_msy_rate)
    stocks = _where_more_leaves_more(study.advice.options)
    if stocks:
        yield (
            f"Some options land more {listed(stocks)} and yet leave more, because they also differ in "
            f"{_other_differences(study)}."
        )


def _where_more_leaves_more(options: Mapping[str, Mapping[str, CatchOption]]) -> list[str]:
    stocks = []
    for stock in next(iter(options.values())):
        by_landings = sorted(
            (by_stock[stock] for by_stock in options.values()), key=lambda option: option.landings
        )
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
