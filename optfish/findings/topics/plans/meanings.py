"""What each policy is, with what each of its values by name came to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal

from optfish.errors import listed
from optfish.findings.blocks import Column, FindingTable, Passage
from optfish.findings.chart import Look, policy_looks
from optfish.findings.phrases import few, file_only, given_share, quoted, setting
from optfish.findings.spread import central_case
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.keys import By, Named, marked, share_of
from optfish.policy.kinds.base import at_msy_rate, named_values, names_of
from optfish.policy.plan import Plan
from optfish.rounding import number
from optfish.settings import Settings, for_stock
from optfish.study.study import Study

POLICY = Column("Policy", groups=True)
LIMITS = {
    "max_rate": "cap on the rate",
    "min_rate": "least rate",
    "min_biomass": "floor on biomass",
    "final_biomass": "floor on final biomass",
    "max_landings_change": "largest change in landings",
    "max_rise": "largest rise in the quota",
    "close_below": "closed below",
    "multiplier": "share taken",
    "min_landings": "least landings",
    "min_profit": "least profit, as a multiple of the baseline's",
}
_SHARES = ("max_landings_change", "max_rise", "multiplier", "tax", "probability")
_UNSAID = ("kind", "objective", "starts", "from_last_landings")


def looks_of(study: Study, plans: Mapping[str, Plan]) -> dict[str, Look]:
    return policy_looks(dict.fromkeys([*study.policies, *plans]))


def meanings(study: Study, plans: Mapping[str, Plan] | None = None) -> FindingTable:
    """A summary gives only the values by name."""
    plans = plans or study.plans
    rows = [(name, meaning(study, plan)) for name, plan in plans.items()]
    summary = []
    for name, plan in plans.items():
        values = [f"{key} {_value(study, plan, key)}" for key in _keys_by_name(study, plan, ("msy", "last"))]
        if values:
            summary.append(f"{name}: {'; '.join(values)}.")
    guide = f"Values in brackets are those of {central_case(study)}." if summary and study.risks else ""
    return FindingTable(
        "What each policy is",
        (POLICY, Column("Rule")),
        rows,
        guide=guide,
        looks=looks_of(study, plans),
        in_short=[Passage(summary)],
    )


def meaning(study: Study, plan: Plan, plain: bool = False) -> str:
    """If `plain`, values by name are spelt out."""
    policy = plan.policy
    keys = [*policy.model_dump(exclude_defaults=True), *_keys_by_name(study, plan)]
    sentences = (
        f"{LIMITS.get(key, key.replace('_', ' ')).capitalize()}: {_value(study, plan, key)}."
        for key in type(policy).model_fields
        if key in keys and key not in _UNSAID and not ("biomass" in key and getattr(policy, key) == 0)
    )
    words = " ".join([f"{policy.meaning}.", *sentences])
    if plain:
        words = words.replace("% msy (", "% of the MSY level (").replace(" msy (", " the MSY level (")
        words = words.replace("% last (", "% of the last landings (").replace(
            " last (", " the last landings ("
        )
    return words


def _keys_by_name(study: Study, plan: Plan, words: tuple[str, ...] = ()) -> list[str]:
    named = named_values(plan.policy, study.fishery)
    return list(dict.fromkeys(key for key, _, word in named if word in words or not words))


def _value(study: Study, plan: Plan, key: str) -> str:
    policy = plan.policy
    given = getattr(policy, key)
    declared = type(policy).model_fields[key]
    if key == "file":
        return file_only(given)
    by = marked(declared, By)
    named = marked(declared, Named)
    if by is None or not (key in _SHARES or named):
        return given_share(given) if key in _SHARES else setting(given)
    since = ""
    if key == "max_landings_change":
        bound = plan.run.horizon.period.advice and getattr(policy, "from_last_landings", False)
        since = ", from the last landings on" if bound else f", after the first {study.units.time}"
    if not isinstance(given, dict) and key not in _keys_by_name(study, plan):
        return _entry(study, plan, key, "", given) + since
    default = getattr(policy, "named_defaults", {}).get(key)
    names = names_of(by, study.fishery)
    stated = {name: for_stock(given, name) for name in names}
    values = {name: default if value is None else value for name, value in stated.items()}
    entries = {
        name: _entry(study, plan, key, name, value) for name, value in values.items() if value is not None
    }
    if len(names) > 1 and any(isinstance(value, dict | list) for value in values.values()):
        return "; ".join(f"for {name}, {entry}" for name, entry in entries.items())
    if len(names) > 1:
        return few([f"{entry} for {name}" for name, entry in entries.items()]) + since
    return few(list(entries.values())) + since


def _entry(study: Study, plan: Plan, key: str, name: str, given: object) -> str:
    if isinstance(given, dict):
        return few([f"{_entry(study, plan, key, name, part)} from {year}" for year, part in given.items()])
    if isinstance(given, list):
        return few([_entry(study, plan, key, name, part) for part in given])
    if key in _SHARES and isinstance(given, float | int):
        return given_share(given)
    what: Literal["rate", "biomass", "landings"] = "biomass"
    if "rate" in key or "landings" in key or key == "quota":
        what = "rate" if "rate" in key else "landings"
    unit = "" if what == "rate" else f" {study.units.biomass}"
    if not isinstance(given, str):
        return setting(given) + unit
    if share_of(given)[1] == "baseline" and study.baseline:
        value = study.baseline.stocks[name].final_biomass
    else:
        value = float(GivenValues(plan.run.horizon).value(given, what, name)[0])
    return f"{given} ({number(value, 3)}{unit})"


def msy_losses(study: Study, settings: Mapping[str, Settings]) -> list[str]:
    """For a table of those policies or rules."""
    return list(
        lost_at_msy(study, {name: at_msy_rate(policy, study.fishery) for name, policy in settings.items()})
    )


def lost_at_msy(study: Study, at_msy: Mapping[str, tuple[str, ...]]) -> Iterator[str]:
    """`at_msy` holds, for each row of a table, the stocks whose MSY rate it uses."""
    for stock in study.fishery.fished_names:
        rows = [quoted(name) for name, stocks in at_msy.items() if stock in stocks]
        if not rows or not study.lost_at_msy.get(stock):
            continue
        danger = f"Kept up in full, that rate would wipe out {listed(study.lost_at_msy[stock])}."
        if len(rows) == 1:
            yield f"{rows[0]} uses the MSY rate of {stock}, or a share of it. {danger}"
        else:
            yield f"{few(rows)} use the MSY rate of {stock}, or a share of it. {danger}"
