"""Where the stocks stand against MSY, and how sure that is."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.dynamics.grid import Array
from optfish.errors import listed
from optfish.findings.blocks import ROUGH, SHARE, Column, FindingTable, Number, NumberInterval, Passage, Row
from optfish.findings.phrases import flow_unit, moment, paragraph, percent
from optfish.findings.spread import NO_INTERVAL, chance, quantiles
from optfish.rounding import number
from optfish.study.study import Study

_UNSOUND = {
    "knife-edge": "rides an unstable path",
    "implausible": "gives an MSY far above any catch on record",
}
_VERDICTS = {
    (True, True): "overfished and still being fished too hard",
    (True, False): "overfished, though not being fished too hard",
    (False, True): "not overfished, but being fished too hard",
    (False, False): "neither overfished nor being fished too hard",
}


def unsound(study: Study) -> str:
    """Why the fit gives no status, if it does not."""
    codes = {warning.code for warning in study.warnings}
    reasons = [words for code, words in _UNSOUND.items() if code in codes]
    if not reasons:
        return ""
    stocks = listed(study.fishery.fished_names)
    return f"The status of {stocks} is not known, since the fit {listed(reasons)}."


def _figures(study: Study, stock: str) -> list[Number]:
    """The MSY, its biomass, and the last year's biomass and fishing over their MSY levels."""
    status = study.status[stock]
    level = study.scenario.uncertainty.level
    values = status.msy, status.msy_biomass, status.biomass_ratio[-1], status.pressure_ratio[-1]
    members = study.member_status.get(stock)
    if members is None:
        return [Number(value) for value in values]

    def interval(by_member: Array) -> NumberInterval:
        low, _, high = quantiles(by_member, level)
        return NumberInterval(low, high, level)

    drawn = members.msy, members.msy_biomass, members.biomass_ratio[-1], members.pressure_ratio[-1]
    return [Number(value, interval(by_member)) for value, by_member in zip(values, drawn, strict=True)]


def _ratio(ratio: Number, named: bool = False) -> str:
    ends = ratio.interval
    if ends is None:
        return number(ratio.value, 2)
    value = number(ratio.value, 2)
    between = f"{number(ends.low, 2)} to {number(ends.high, 2)}"
    if ratio.is_stray:
        return f"{value} (but {percent(ends.level)} of the plausible fits give other figures, {between})"
    if named:
        return f"{value} ({percent(ends.level)} interval {between})"
    return f"{value} ({between})"


def _chances(study: Study, stock: str) -> str:
    members = study.member_status.get(stock)
    if members is None:
        return ""
    count = len(members.msy)
    return (
        f"The chance that it was overfished is {chance(members.chance_overfished, count)}, and that it was "
        f"being fished too hard {chance(members.chance_overfishing, count)}."
    )


def _wide_range(study: Study, stock: str) -> str:
    wide = study.wide_ranges.get(stock)
    if wide is None:
        return ""
    biomass, fishing = (
        f"{number(low, 2)} to {number(high, 2)}" for low, _, high in (wide.biomass_ratio, wide.pressure_ratio)
    )
    return f"A full assessment might find anything from {biomass} for biomass, and {fishing} for fishing."


def _without_intervals(study: Study) -> str:
    stocks = [stock for stock in study.status if stock not in study.member_status]
    if not stocks:
        return ""
    if study.histories or study.scenario.is_pooled:
        return f"No plausible fit gives {listed(stocks)} an MSY, or an interval."
    return NO_INTERVAL


def in_words(study: Study) -> Iterator[str]:
    """A sentence or two for each stock."""
    doubt = unsound(study)
    if doubt:
        yield doubt
        return
    for place, stock in enumerate(study.status):
        yield paragraph(
            _standing(study, stock, is_first=place == 0),
            _chances(study, stock),
            _wide_range(study, stock),
            _unsafe_target(study, stock),
        )
    lacking = [stock for stock in study.fishery.fished_names if stock not in study.status]
    if study.history and lacking:
        yield f"The model gives {listed(lacking)} no MSY, and so no status."
    no_intervals = _without_intervals(study)
    if no_intervals:
        yield no_intervals


def _standing(study: Study, stock: str, is_first: bool) -> str:
    """The sentence on the first stock also explains the terms."""
    status = study.status[stock]
    *_, biomass, pressure = _figures(study, stock)
    ratios = f"biomass {_ratio(biomass, named=is_first)} and fishing {_ratio(pressure)}"
    state = "had" if biomass.interval else f"was {_VERDICTS[status.overfished, status.overfishing]}, with"
    if is_first:
        source = "Pooled over the alternative models" if study.scenario.is_pooled else "By the model"
        return (
            f"{source}, in {moment(study, status.years[-1])} the {stock} stock {state} {ratios} times "
            "the levels that give the maximum sustainable yield (MSY)."
        )
    return f"The {stock} stock {state} {ratios} times its own levels."


def _unsafe_target(study: Study, stock: str) -> str:
    lost = study.status[stock].lost_at_msy
    if not lost:
        return ""
    return f"MSY is no safe target: fishing {stock} at that rate would wipe out {listed(lost)}."


def status(study: Study) -> FindingTable:
    rows = [row for stock in study.status for row in _rows(study, stock)]
    summary = [_summary_line(study, stock) for stock in study.status]
    if summary and study.scenario.is_pooled:
        summary.insert(0, "The status is pooled over the alternatives.")
    notes = []
    for stock, standing in study.status.items():
        if standing.lost_at_msy:
            notes.append(f"At the MSY of {stock}, {listed(standing.lost_at_msy)} would be lost.")
        notes.append(_wide_range(study, stock))
    doubt = unsound(study)
    if doubt and rows:
        caution = f"{doubt} These figures are only what that fit implies."
        notes.insert(0, caution)
        summary.insert(0, caution)
    no_intervals = _without_intervals(study)
    notes.append(no_intervals)
    summary.append(no_intervals)

    columns = [
        Column("Stock", groups=True),
        Column("Measure"),
        Column("Value", ROUGH),
        Column("Chance on the wrong side of 1", SHARE),
    ]
    guide = "MSY is the maximum sustainable yield: the most that can be landed for ever."
    if study.scenario.is_pooled:
        guide += " Values are medians over the pool of alternatives, each in its own kind of biomass."
    elif study.posterior:
        guide += " Values are the posterior's medians."
    if len(study.fishery.fished) > 1:
        guide += " Each is found with the other stocks at their fitted rates."
    return FindingTable("Stock status", columns, rows, notes, guide, in_short=[Passage(summary)])


def _rows(study: Study, stock: str) -> list[Row]:
    year = moment(study, study.status[stock].years[-1])
    msy, msy_biomass, biomass, pressure = _figures(study, stock)
    members = study.member_status.get(stock)
    return [
        (stock, f"MSY ({flow_unit(study)})", msy, ""),
        (stock, f"Biomass at MSY ({study.units.biomass})", msy_biomass, ""),
        (stock, f"Biomass in {year}, over that", biomass, members.chance_overfished if members else ""),
        (
            stock,
            f"Fishing in {year}, over its MSY level",
            pressure,
            members.chance_overfishing if members else "",
        ),
    ]


def _summary_line(study: Study, stock: str) -> str:
    status = study.status[stock]
    *_, biomass, pressure = _figures(study, stock)
    msy = f"{number(status.msy)} {study.units.biomass}"
    if status.lost_at_msy:
        msy = f"{msy}, at which {listed(status.lost_at_msy)} is lost"
    standing = (
        f"{stock} in {moment(study, status.years[-1])}: biomass {_ratio(biomass, named=True)} and fishing "
        f"pressure {_ratio(pressure)} times their levels at MSY ({msy})."
    )
    return paragraph(standing, _chances(study, stock), _wide_range(study, stock))
