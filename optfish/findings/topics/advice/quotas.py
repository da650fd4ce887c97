"""The quotas for next season and for those after it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from optfish.errors import listed
from optfish.findings.blocks import (
    AMOUNT,
    COUNT,
    ROUGH,
    Column,
    FindingTable,
    Number,
    NumberInterval,
    Row,
)
from optfish.findings.chart import policy_looks
from optfish.findings.phrases import (
    counted,
    few,
    flow_unit,
    moment,
    percent,
    quoted,
)
from optfish.findings.spread import NO_INTERVAL
from optfish.findings.topics.plans.meanings import LIMITS, POLICY, msy_losses
from optfish.policy.advice.long_run import LongRun
from optfish.policy.kinds.catalogue import HockeyStick, Ices, IndexRule, Optimal
from optfish.rounding import number
from optfish.study.quota_advice import SeasonQuota
from optfish.study.study import Study

_SOURCES = LIMITS | {
    "max_landings_change": "limit on the change in landings",
    "max_rise": "limit on rises",
    "min_landings": "floor on landings",
    "min_rate": "floor on the rate",
    "quota": "quota",
    "rate": "rate",
    "rates": "table of rates",
    "stocks": "closure",
}


def quota_interval(study: Study, policy: str, stock: str) -> NumberInterval | None:
    if not study.risks or isinstance(study.plans[policy].policy, IndexRule):
        return None
    low, _, high = study.risks[policy].stocks[stock].first_landings
    return NumberInterval(low, high, study.scenario.uncertainty.level)


def about_interval(study: Study, name: str) -> str:
    """What the interval of a policy's quota is of."""
    assert study.advice is not None
    policy = study.plans[name].policy
    solved = study.risks[name].requoted
    if solved and isinstance(policy, Optimal):
        fits = counted(solved[0], "plausible fit")
        return f"what the policy would advise if solved afresh in each of {fits}"
    if isinstance(policy, Ices) and any(quota.unlimited for quota in study.advice.quotas[name].values()):
        return (
            "what each plausible fit would land under the fishing that the rule allows and its limit on "
            "rises, so a narrow one does not show that it is right"
        )
    if isinstance(policy, Ices):
        return (
            "what each plausible fit would land under the fishing that the rule allows, so a narrow one does "
            f"not show that it is right. {policy.percentile:g}% of the fits would land less than the quota"
        )
    if isinstance(policy, HockeyStick):
        percentile = policy.percentile or 50
        return f"what the rule gives in each plausible fit, and the quota is percentile {percentile:g}"
    if policy.responds:
        return "what the rule gives in each plausible fit"
    return "what the plan as it stands would land, so a narrow one does not show that it is right"


def headline(study: Study) -> str:
    """The quotas that lead."""
    assert study.advice is not None
    name = study.advice.policy
    stocks = study.advice.quotas[name]
    what = "quotas" if len(stocks) > 1 else "quota"
    verb = "would set" if study.advice.is_illustration else "sets"
    amounts = listed(_amount(study, name, stock) for stock in stocks)
    return f"For next season, {quoted(name)} {verb} the {what} at {amounts}."


def change_from_last(study: Study) -> str:
    assert study.advice is not None and study.horizon.present.last_landings is not None
    quotas = study.advice.quotas[study.advice.policy]
    unit = study.units.biomass
    changes = []
    for (stock, advised), last in zip(quotas.items(), study.horizon.present.last_landings, strict=True):
        whose = f" of {stock}" if len(quotas) > 1 else ""
        changes.append(f"{_compared(advised.quota, last)} the {number(last, 3)} {unit}{whose}")
    how = "assumed for" if study.interim else "landed in"
    return f"That is {', and '.join(changes)} {how} {moment(study, study.horizon.first_year - 1)}."


def _compared(quota: float, last: float) -> str:
    if math.isclose(quota, last, rel_tol=5e-4):
        return "the same as"
    if last == 0:
        return "up from"
    return f"{percent(abs(quota / last - 1))} {'more' if quota > last else 'less'} than"


def in_words(study: Study) -> Iterator[str]:
    """The advised quotas, their change, what sets them, what their intervals are of, and the baseline's."""
    assert study.advice is not None and study.baseline is not None
    name = study.advice.policy
    unit = study.units.biomass
    yield headline(study)
    yield change_from_last(study)
    yield from set_by_scenario(study, name)
    yield from _by_fleet(study, study.advice.quotas[name])
    if not study.risks:
        yield NO_INTERVAL
    elif any(_varies(quota_interval(study, name, stock)) for stock in study.advice.quotas[name]):
        yield f"The interval is of {about_interval(study, name)}."
    if name != study.baseline.name:
        usual = study.advice.quotas[study.baseline.name].values()
        amounts = listed(f"{number(season.quota, 3)} {unit}" for season in usual)
        yield f"The baseline would land {amounts}."


def _varies(interval: NumberInterval | None) -> bool:
    return interval is not None and not math.isclose(interval.low, interval.high, rel_tol=1e-4)


def _amount(study: Study, policy: str, stock: str) -> str:
    """One stock's quota, with its season and its interval."""
    assert study.advice is not None
    advised = study.advice.quotas[policy][stock]
    unit = study.units.biomass
    details = [advised.season] if len(advised.fleets or ()) < 2 else []
    ends = quota_interval(study, policy, stock)
    if ends:
        if Number(advised.quota, ends).is_stray:
            details.append(f"{percent(ends.level)} of the plausible fits give other figures, {ends} {unit}")
        elif _varies(ends):
            details.append(f"{percent(ends.level)} interval {ends} {unit}")
        elif advised.set_by is None:
            details.append("the policy sets the same in nearly every plausible fit")
    amount = f"{number(advised.quota, 3)} {unit} of {stock}"
    return f"{amount} ({'; '.join(details)})" if details else amount


def set_by_scenario(study: Study, policy: str) -> Iterator[str]:
    """A sentence for each of a policy's quotas that an input decides, and not the fit."""
    assert study.advice is not None
    for stock, advised in study.advice.quotas[policy].items():
        if advised.set_by is None:
            continue
        if advised.set_by == "close_below":
            yield f"The {stock} stock is below the level at which {quoted(policy)} closes the fishery."
            continue
        source = f"the scenario's {_SOURCES[advised.set_by]}"
        if advised.set_by == "max_rate" and getattr(study.plans[policy].policy, "max_rate", None) is None:
            source = "the default cap on the rate"
        if advised.quota == 0:
            yield f"Under {quoted(policy)}, {source} closes the fishery for {stock}: that is not a finding."
        elif advised.set_by == "quota":
            yield f"Under {quoted(policy)}, the quota for {stock} is the scenario's own figure."
        elif advised.unlimited is not None:
            free = f"{number(advised.unlimited, 3)} {study.units.biomass}"
            yield f"Under {quoted(policy)}, {source} holds the quota for {stock} down from {free}."
        else:
            yield f"Under {quoted(policy)}, {source} sets the quota for {stock}."


def _by_fleet(study: Study, quotas: Mapping[str, SeasonQuota]) -> Iterator[str]:
    unit = study.units.biomass
    for stock, advised in quotas.items():
        fleets = advised.fleets or {}
        if len(fleets) > 1:
            parts = [
                f"{name} {number(part.quota, 3)} {unit} ({part.season})" for name, part in fleets.items()
            ]
            yield f"Of the {stock}, each fleet has: {few(parts)}."
        stopped = [name for name, part in fleets.items() if part.landings < part.quota]
        if stopped:
            landed = number(sum(part.landings for part in fleets.values()), 3)
            yield f"Only {landed} {unit} of {stock} is landed, as another quota stops {few(stopped)}."


def quotas(study: Study) -> FindingTable | None:
    advice = study.advice
    if advice is None:
        return None
    unit = study.units.biomass
    names = sorted(advice.quotas, key=lambda name: name != advice.policy)
    rows = [
        row
        for name in names
        for stock, advised in advice.quotas[name].items()
        for row in _quota_rows(study, name, stock, advised)
    ]
    columns = [
        POLICY,
        Column("Stock", groups=True),
        Column("Fleet"),
        Column("Season"),
        Column("Quota", AMOUNT, unit, f"quota, {unit}"),
        Column("Landed before fleets are stopped", AMOUNT, unit, f"landed, {unit}"),
        Column("Rate", ROUGH),
        Column("Vessels it supports", COUNT, short="vessels"),
        Column("Landed on record", AMOUNT, unit, f"on record, {unit}"),
    ]
    notes = [*_interval_notes(study, names), on_record(study), *msy_losses(study, study.policies)]
    notes += [sentence for name in advice.quotas for sentence in set_by_scenario(study, name)]
    notes.append(_long_run(study, advice.long_run))
    title = f"Quotas for next season, with {advice.policy} first"
    if advice.is_illustration:
        title = f"{title}: an illustration, and not advice"
    return FindingTable(title, columns, rows, notes, looks=policy_looks(study.plans))


def _quota_rows(study: Study, policy: str, stock: str, advised: SeasonQuota) -> Iterator[Row]:
    """The stock's whole quota and then, where fleets share it, each one's part."""
    fleets = advised.fleets or {}
    quota = Number(advised.quota, quota_interval(study, policy, stock))
    stopped = any(part.landings < part.quota for part in fleets.values())
    landed = sum(part.landings for part in fleets.values()) if stopped else ""
    figures = quota, landed, advised.rate, advised.vessels, advised.recorded
    if len(fleets) < 2:
        yield policy, stock, listed(fleets), advised.season, *figures
        return
    yield policy, stock, "all", "", *figures
    for fleet, part in fleets.items():
        landed = part.landings if stopped else ""
        yield policy, stock, fleet, part.season, part.quota, landed, part.rate, part.vessels


def _interval_notes(study: Study, policies: list[str]) -> list[str]:
    """One for all the policies whose intervals are of the same thing."""
    by_meaning: dict[str, list[str]] = {}
    for name in policies:
        if study.risks and not isinstance(study.plans[name].policy, IndexRule):
            by_meaning.setdefault(about_interval(study, name), []).append(quoted(name))
    if not by_meaning:
        return [NO_INTERVAL]
    return [f"For {few(names)}, the interval is of {meaning}." for meaning, names in by_meaning.items()]


def on_record(study: Study) -> str:
    """What was landed, where the data go on into the year that the advice is for."""
    quotas = study.advice.quotas[study.advice.policy] if study.advice else {}
    landed = [
        f"{number(advised.recorded, 3)} {study.units.biomass} of {stock}"
        for stock, advised in quotas.items()
        if advised.recorded is not None
    ]
    if not landed:
        return ""
    return f"The data already hold landings for the year in which this season opens: {listed(landed)}."


def _long_run(study: Study, long_run: LongRun | None) -> str:
    if long_run is None:
        return "There is no long-run yield: at no constant rates within the caps do the stocks settle."
    yields = [
        f"{name} {number(steady.landings, 3)} {flow_unit(study)} at a rate of {number(steady.rate, 3)}"
        for name, steady in long_run.stocks.items()
        if name in study.fishery.fished_names
    ]
    aim = "profit" if study.horizon.economics else "landings"
    return f"Long-run yield at the constant rates with most {aim}: {listed(yields)}."


def later_quotas(study: Study) -> FindingTable | None:
    advice = study.advice
    if advice is None:
        return None
    by_stock = advice.quotas[advice.policy]
    seasons = zip(*(quota.later for quota in by_stock.values()), strict=True)
    return FindingTable(
        f"Quotas season by season under {quoted(advice.policy)}",
        [Column("Seasons ahead"), *(Column(stock, AMOUNT, study.units.biomass) for stock in by_stock)],
        [(str(ahead), *season) for ahead, season in enumerate(seasons, 1)],
        ["Only the first is advice. The rest assume that the stocks behave just as modelled."],
    )
