"""Where the stocks stand against MSY, and how sure that is."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat

from optfish.dynamics.grid import Array
from optfish.errors import listed
from optfish.findings.blocks import ROUGH, SHARE, Column, FindingTable, Number, NumberInterval, Passage, Row
from optfish.findings.phrases import flow_unit, moment, percent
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
    codes = {each.code for each in study.warnings}
    if not (reasons := [words for code, words in _UNSOUND.items() if code in codes]):
        return ""
    stocks = listed(study.fishery.fished_names)
    return f"The status of {stocks} is not known, since the fit {listed(reasons)}."


def _figures(study: Study, stock: str) -> list[Number]:
    """The MSY, its biomass, and the last year's biomass and fishing over their MSY levels."""
    own, level = study.status[stock], study.scenario.uncertainty.level
    values = own.msy, own.msy_biomass, own.biomass_ratio[-1], own.pressure_ratio[-1]
    if (members := study.member_status.get(stock)) is None:
        return [Number(value) for value in values]

    def interval(by_member: Array) -> NumberInterval:
        low, _, high = quantiles(by_member, level)
        return NumberInterval(low, high, level)

    drawn = members.msy, members.msy_biomass, members.biomass_ratio[-1], members.pressure_ratio[-1]
    return [Number(value, interval(each)) for value, each in zip(values, drawn, strict=True)]


def _ratio(ratio: Number, named: bool = False) -> str:
    if (ends := ratio.interval) is None:
        return number(ratio.value, 2)
    value, between = number(ratio.value, 2), f"{number(ends.low, 2)} to {number(ends.high, 2)}"
    if ratio.is_stray:
        return f"{value} (but {percent(ends.level)} of the plausible fits give other figures, {between})"
    if named:
        return f"{value} ({percent(ends.level)} interval {between})"
    return f"{value} ({between})"


def _chances(study: Study, stock: str) -> str:
    if (members := study.member_status.get(stock)) is None:
        return ""
    count = len(members.msy)
    return (
        f" The chance that it was overfished is {chance(members.chance_overfished, count)}, and that it was "
        f"being fished too hard {chance(members.chance_overfishing, count)}."
    )


def _wide_range(study: Study, stock: str) -> str:
    if (wide := study.wide_ranges.get(stock)) is None:
        return ""
    biomass, fishing = (
        f"{number(low, 2)} to {number(high, 2)}" for low, _, high in (wide.biomass_ratio, wide.pressure_ratio)
    )
    return f" A full assessment might find anything from {biomass} for biomass, and {fishing} for fishing."


def _without_intervals(study: Study) -> str:
    if not (bare := [stock for stock in study.status if stock not in study.member_status]):
        return ""
    return (
        f"No plausible fit gives {listed(bare)} an MSY, or an interval." if study.histories else NO_INTERVAL
    )


def in_words(study: Study) -> Iterator[str]:
    """A sentence or two for each stock."""
    if doubt := unsound(study):
        yield doubt
        return
    for place, (stock, own) in enumerate(study.status.items()):
        *_, biomass, pressure = _figures(study, stock)
        ratios = f"biomass {_ratio(biomass, not place)} and fishing {_ratio(pressure)}"
        state = "had" if biomass.interval else f"was {_VERDICTS[own.overfished, own.overfishing]}, with"
        if place:
            words = f"The {stock} stock {state} {ratios} times its own levels."
        else:
            words = (
                f"By the model, in {moment(study, own.years[-1])} the {stock} stock {state} {ratios} times "
                "the levels that give the maximum sustainable yield (MSY)."
            )
        lost = (
            f" MSY is no safe target: fishing {stock} at that rate would wipe out {listed(own.lost_at_msy)}."
        )
        yield words + _chances(study, stock) + _wide_range(study, stock) + lost * bool(own.lost_at_msy)
    if study.history and (lacking := [s for s in study.fishery.fished_names if s not in study.status]):
        yield f"The model gives {listed(lacking)} no MSY, and so no status."
    yield from filter(None, [_without_intervals(study)])


def status(study: Study) -> FindingTable:
    unit, rows, lines, notes = study.units.biomass, list[Row](), [], []
    for stock, own in study.status.items():
        when, figures, lost = moment(study, own.years[-1]), _figures(study, stock), listed(own.lost_at_msy)
        members = study.member_status.get(stock)
        chances = (
            "",
            "",
            *((members.chance_overfished, members.chance_overfishing) if members else ("", "")),
        )
        measures = [f"MSY ({flow_unit(study)})", f"Biomass at MSY ({unit})", f"Biomass in {when}, over that"]
        measures += [f"Fishing in {when}, over its MSY level"]
        rows += zip(repeat(stock), measures, figures, chances)
        notes.append(f"At the MSY of {stock}, {lost} would be lost." * bool(lost))
        notes.append(_wide_range(study, stock).strip())
        at_msy = f"{number(own.msy)} {unit}" + f", at which {lost} is lost" * bool(lost)
        lines.append(
            f"{stock} in {when}: biomass {_ratio(figures[2], True)} and fishing pressure "
            f"{_ratio(figures[3])} "
            f"times their levels at MSY ({at_msy}).{_chances(study, stock)}{_wide_range(study, stock)}"
        )
    doubt, bare = unsound(study), _without_intervals(study)
    if doubt and rows:
        doubt += " These figures are only what that fit implies."
        notes, lines = [doubt, *notes], [doubt, *lines]
    columns = [Column("Stock", groups=True), Column("Measure"), Column("Value", ROUGH)]
    columns += [Column("Chance on the wrong side of 1", SHARE)]
    guide = "MSY is the maximum sustainable yield: the most that can be landed for ever."
    if study.posterior:
        guide += " Values are the posterior's medians."
    guide += " Each is found with the other stocks at their fitted rates." * (len(study.fishery.fished) > 1)
    return FindingTable(
        "Stock status", columns, rows, [*notes, bare], guide, in_short=[Passage([*lines, bare])]
    )
