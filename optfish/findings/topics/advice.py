"""The quotas for next season, and those that would follow."""

from __future__ import annotations

from optfish.errors import listed
from optfish.findings.blocks import AMOUNT, COUNT, ROUGH, Column, Interval, Number, Table
from optfish.findings.chart import policy_looks
from optfish.findings.phrases import flow_unit, quoted
from optfish.findings.topics.policies import POLICY
from optfish.policy.advice.long_run import LongRun
from optfish.rounding import number
from optfish.study.study import Study

_ABOUT_INTERVALS = (
    "An optimal policy's interval is of what other fits would advise. Any other's is only of what its plan "
    "would land, so a narrow one does not show that the plan is right."
)


def quota_interval(study: Study, policy: str, stock: str) -> Interval | None:
    if not study.risks:
        return None
    low, _, high = study.risks[policy].stocks[stock].first_landings
    return Interval(low, high, study.scenario.uncertainty.level)


def quotas(study: Study) -> Table | None:
    if (advice := study.advice) is None:
        return None
    unit = study.units.biomass
    rows = [
        (
            name,
            stock,
            own.season,
            Number(own.quota, quota_interval(study, name, stock)),
            own.rate,
            own.vessels,
            own.recorded,
        )
        for name in sorted(advice.quotas, key=lambda name: name != advice.policy)
        for stock, own in advice.quotas[name].items()
    ]
    columns = [POLICY, Column("Stock"), Column("Season"), Column("Quota", AMOUNT, unit, f"quota, {unit}")]
    columns += [Column("Rate", ROUGH), Column("Vessels it supports", COUNT, short="vessels")]
    columns += [Column("Landed on record", AMOUNT, unit, f"on record, {unit}")]
    notes = [_ABOUT_INTERVALS * bool(study.risks), on_record(study), _long_run(study, advice.long_run)]
    title = f"Quotas for next season, with {advice.policy} first"
    return Table(title, columns, rows, notes, looks=policy_looks(study.plans))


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
