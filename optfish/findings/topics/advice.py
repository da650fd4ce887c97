"""The quotas for next season, the catch options, and the years before and after."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from optfish.dynamics.grid import Array
from optfish.errors import listed
from optfish.findings.blocks import (
    AMOUNT,
    COUNT,
    GAIN,
    ROUGH,
    SHARE,
    Column,
    Interval,
    Number,
    Passage,
    Row,
    Table,
)
from optfish.findings.chart import policy_looks
from optfish.findings.phrases import (
    MoneyScale,
    counted,
    few,
    flow_unit,
    moment,
    percent,
    quoted,
    setting,
    span,
)
from optfish.findings.spread import NO_INTERVAL, central_case
from optfish.findings.topics.meanings import POLICY, lost_at_msy, msy_losses
from optfish.policy.advice.long_run import LongRun
from optfish.policy.advice.options import CatchOption, years_until_after
from optfish.policy.kinds.catalogue import HockeyStick, Optimal
from optfish.rounding import number
from optfish.settings import for_stock
from optfish.study.quota_advice import SeasonQuota
from optfish.study.study import Study


def quota_interval(study: Study, policy: str, stock: str) -> Interval | None:
    if not study.risks:
        return None
    low, _, high = study.risks[policy].stocks[stock].first_landings
    return Interval(low, high, study.scenario.uncertainty.level)


def about_interval(study: Study, name: str) -> str:
    """What the interval of a policy's quota is of."""
    policy, solved = study.plans[name].policy, study.risks[name].requoted
    if solved and isinstance(policy, Optimal):
        return (
            f"what the policy would advise if solved afresh in each of {counted(solved[0], 'plausible fit')}"
        )
    if solved and isinstance(policy, HockeyStick):
        held = ", before its limit on change" * (policy.max_landings_change is not None)
        return (
            f"what the rule gives in each plausible fit{held}, and the quota is percentile "
            f"{policy.percentile or 50:g}"
        )
    return "what the plan as it stands would land, so a narrow one does not show that it is right"


def in_words(study: Study) -> Iterator[str]:
    """The advised quotas, then what their intervals are of, and the baseline's."""
    assert study.advice is not None and study.baseline is not None
    name, unit, named = study.advice.policy, study.units.biomass, []
    for stock, own in study.advice.quotas[name].items():
        ends = quota_interval(study, name, stock)
        within = f"{percent(ends.level)} interval {ends} {unit}" if ends else ""
        if ends and math.isclose(ends.low, ends.high, rel_tol=1e-6):
            within = "the policy sets the same in nearly every plausible fit"
        details = "; ".join(filter(None, (own.season * (len(own.fleets or ()) < 2), within)))
        named.append(f"{number(own.quota, 3)} {unit} of {stock}" + f" ({details})" * bool(details))
    yield f"For next season, {quoted(name)} sets the quota{'s' * (len(named) > 1)} at {listed(named)}."
    yield from _by_fleet(study, study.advice.quotas[name])
    yield f"The interval is of {about_interval(study, name)}." if study.risks else NO_INTERVAL
    if name != study.baseline.name:
        usual = study.advice.quotas[study.baseline.name].values()
        yield f"The baseline would land {listed(f'{number(own.quota, 3)} {unit}' for own in usual)}."


def _by_fleet(study: Study, quotas: Mapping[str, SeasonQuota]) -> Iterator[str]:
    unit = study.units.biomass
    for stock, own in quotas.items():
        fleets = own.fleets or {}
        if len(fleets) > 1:
            parts = [
                f"{name} {number(part.quota, 3)} {unit} ({part.season})" for name, part in fleets.items()
            ]
            yield f"Of the {stock}, each fleet has: {few(parts)}."
        if stopped := [name for name, part in fleets.items() if part.landings < part.quota]:
            landed = number(sum(part.landings for part in fleets.values()), 3)
            yield f"Only {landed} {unit} of {stock} is landed, as another quota stops {few(stopped)}."


def quotas(study: Study) -> Table | None:
    if (advice := study.advice) is None:
        return None
    unit, rows, intervals = study.units.biomass, list[Row](), dict[str, list[str]]()
    for name in sorted(advice.quotas, key=lambda name: name != advice.policy):
        for stock, own in advice.quotas[name].items():
            quota, fleets = Number(own.quota, quota_interval(study, name, stock)), own.fleets or {}
            whose = ("all", "") if len(fleets) > 1 else (listed(fleets), own.season)
            stopped = any(part.landings < part.quota for part in fleets.values())
            landed = sum(part.landings for part in fleets.values()) if stopped else ""
            rows.append((name, stock, *whose, quota, landed, own.rate, own.vessels, own.recorded))
            for fleet, part in fleets.items() if len(fleets) > 1 else ():
                landed = part.landings if stopped else ""
                rows.append((name, stock, fleet, part.season, part.quota, landed, part.rate, part.vessels))
        if study.risks:
            intervals.setdefault(about_interval(study, name), []).append(quoted(name))
    columns = [POLICY, Column("Stock", groups=True), Column("Fleet"), Column("Season")]
    columns += [Column("Quota", AMOUNT, unit, f"quota, {unit}")]
    columns += [Column("Landed before fleets are stopped", AMOUNT, unit, f"landed, {unit}")]
    columns += [Column("Rate", ROUGH), Column("Vessels it supports", COUNT, short="vessels")]
    columns += [Column("Landed on record", AMOUNT, unit, f"on record, {unit}")]
    notes = [f"For {few(names)}, the interval is of {words}." for words, names in intervals.items()]
    notes = [*(notes or [NO_INTERVAL]), on_record(study), *msy_losses(study, study.policies)]
    notes.append(_long_run(study, advice.long_run))
    title = f"Quotas for next season, with {advice.policy} first"
    return Table(title, columns, rows, notes, looks=policy_looks(study.plans))


def interim_in_words(study: Study) -> str:
    """What is assumed of the years between the data and the advice, if there are any."""
    if (run := study.interim) is None or study.scenario.advice is None:
        return ""
    given, years, unit, parts = study.scenario.advice.interim, run.horizon.reported, study.units.biomass, []
    for place, stock in enumerate(study.fishery.fished_names):
        fleets = [fleet.name for fleet in study.fishery.fleets if stock in fleet.catches]
        rates = [rate for fleet in fleets if given and (rate := for_stock(given.rate, fleet)) is not None]
        how = f"at the rate {setting(rates)}" if rates else "carrying on"
        if given and (landings := for_stock(given.landings, stock)) is not None:
            how = quoted(landings) if isinstance(landings, str) else "as given"
        how += ", but more than it can supply" * bool(run.shortfall[:, place].any())
        landed = [number(each, 3) for each in run.quotas[:years, place, 0]]
        amount = (
            f"{few(landed)} {unit}"
            if len(set(landed)) > 1 or years == 1
            else f"{landed[0]} {flow_unit(study)}"
        )
        parts.append(f"{amount} of {stock} ({how})")
    when = span(study, run.horizon.first_year, years)
    return f"In {when}, between the data and the advice, every policy is taken to land {listed(parts)}."


def interim(study: Study) -> Passage:
    """A report's lead says as much."""
    return Passage(
        [], in_short=[Passage([interim_in_words(study)], "Before the advice")] * bool(study.interim)
    )


def option_name(name: str, stocks: dict[str, CatchOption]) -> str:
    return name + "*" * any(own.capped for own in stocks.values())


def below_limit(study: Study, own: CatchOption) -> float | str:
    """With no ensemble there is no chance to give, only a fact."""
    return own.below_limit if study.risks else "yes" if own.below_limit else "no"


def options(study: Study) -> Table | None:
    if (advice := study.advice) is None:
        return None
    unit, level, rows = study.units.biomass, study.scenario.uncertainty.level, list[Row]()
    every = [own for stocks in advice.options.values() for own in stocks.values()]
    money = MoneyScale.of((own.profit for own in every), study.units.money)
    for name, stocks in advice.options.items():
        for stock, own in stocks.items():
            low, high = own.biomass_after_low, own.biomass_after_high
            after = Number(
                own.biomass_after, None if low is None or high is None else Interval(low, high, level)
            )
            fishing = own.landings, own.change, own.rate, money.scaled(own.profit)
            rows.append(
                (
                    option_name(name, stocks),
                    stock,
                    *fishing,
                    after,
                    own.biomass_change,
                    below_limit(study, own),
                )
            )
    columns = [Column("Option", groups=True), Column("Stock"), Column("Landings", AMOUNT, unit)]
    columns += [Column("Against last", GAIN, short="against\nlast"), Column("Rate", ROUGH)]
    columns += [
        Column("Profit", ROUGH, money.unit),
        Column("Biomass after", AMOUNT, unit, f"biomass\nafter, {unit}"),
    ]
    columns += [Column("Change in biomass", GAIN, detail=True)]
    columns += [Column("Chance below limit" if study.risks else "Below limit", SHARE, short="below\nlimit")]
    title = f"Catch options for {span(study, study.horizon.first_year, 1)}"
    return Table(
        title, columns, rows, list(option_notes(study)), about_options(study), policy_looks(study.plans)
    )


def about_options(study: Study) -> str:
    assert study.horizon.last_landings is not None and study.history is not None
    stocks, first, data = study.fishery.fished_names, study.horizon.first_year, study.history.observations

    def amounts(by_stock: Array) -> str:
        pairs = zip(stocks, by_stock, strict=True)
        return few([f"{number(own, 3)} {study.units.biomass} of {stock}" for stock, own in pairs if own >= 0])

    words = f"“last” is {amounts(study.horizon.last_landings)}, "
    words += f"as {'assumed for' if study.interim else 'in'} {moment(study, first - 1)}"
    if study.interim and (recorded := amounts(data.landings[data.years - 1])):
        words += f" (on record for {moment(study, data.first_year + data.years - 1)}: {recorded})"
    ends = {stock: years_until_after(study.fishery, stock) for stock in stocks}
    when = [
        moment(study, first + end)
        + f" for {stock}" * (len(set(ends.values())) > 1)
        + " (with the option kept up until then)" * (end > 1)
        for stock, end in ends.items()
    ]
    words += f". Biomass is that of {central_case(study)} at the start of {few(list(dict.fromkeys(when)))}."
    return words + " For the chances, every plausible fit lands the same." * bool(study.risks)


def option_notes(study: Study) -> Iterator[str]:
    assert study.advice is not None
    if capped := [
        f"{stock} under {quoted(name)}"
        for name, stocks in study.advice.options.items()
        for stock, own in stocks.items()
        if own.capped
    ]:
        yield f"* The stock cannot supply what is asked, so the landings are less: {few(capped)}."
    yield from lost_at_msy(study, study.advice.at_msy_rate)


def on_record(study: Study) -> str:
    """What was landed, where the data go on into the year that the advice is for."""
    quotas = study.advice.quotas[study.advice.policy] if study.advice else {}
    landed = [
        f"{number(own.recorded, 3)} {study.units.biomass} of {stock}"
        for stock, own in quotas.items()
        if own.recorded is not None
    ]
    return (
        f"The data already hold landings for the year in which this season opens: {listed(landed)}."
        * bool(landed)
    )


def _long_run(study: Study, found: LongRun | None) -> str:
    if found is None:
        return "There is no long-run yield: at no constant rates within the caps do the stocks settle."
    yields = [
        f"{name} {number(own.landings, 3)} {flow_unit(study)} at a rate of {number(own.rate, 3)}"
        for name, own in found.stocks.items()
        if name in study.fishery.fished_names
    ]
    aim = "profit" if study.horizon.economics else "landings"
    return f"Long-run yield at the constant rates with most {aim}: {listed(yields)}."


def later_quotas(study: Study) -> Table | None:
    if (advice := study.advice) is None:
        return None
    own = advice.quotas[advice.policy]
    seasons = zip(*(quota.later for quota in own.values()), strict=True)
    return Table(
        f"Quotas season by season under {quoted(advice.policy)}",
        [Column("Seasons ahead"), *(Column(stock, AMOUNT, study.units.biomass) for stock in own)],
        [(str(ahead), *season) for ahead, season in enumerate(seasons, 1)],
        ["Only the first is advice. The rest assume that the stocks behave just as modelled."],
    )
