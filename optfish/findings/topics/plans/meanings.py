"""What each policy is, with what each of its values by name came to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal

from optfish.errors import listed
from optfish.findings.blocks import Column, FindingTable, Passage
from optfish.findings.chart import Look, policy_looks
from optfish.findings.phrases import few, file_only, given_share, quoted, setting
from optfish.findings.spread import central_case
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
    lines = [
        f"{name}: {'; '.join(f'{key} {_value(study, plan, key)}' for key in keys)}."
        for name, plan in plans.items()
        if (keys := _keys_by_name(study, plan, ("msy", "last")))
    ]
    own = f"Values in brackets are those of {central_case(study)}." * bool(lines and study.risks)
    columns, looks = (POLICY, Column("Rule")), looks_of(study, plans)
    return FindingTable("What each policy is", columns, rows, (), own, looks, in_short=[Passage(lines)])


def meaning(study: Study, plan: Plan, plain: bool = False) -> str:
    """If `plain`, values by name are spelt out."""
    policy = plan.policy
    keys = [*policy.model_dump(exclude_defaults=True), *_keys_by_name(study, plan)]
    said = (
        f"{LIMITS.get(key, key.replace('_', ' ')).capitalize()}: {_value(study, plan, key)}."
        for key in type(policy).model_fields
        if key in keys and key not in _UNSAID and not ("biomass" in key and getattr(policy, key) == 0)
    )
    words = " ".join([f"{policy.meaning}.", *said])
    if plain:
        words = words.replace("% msy (", "% of the MSY level (").replace(" msy (", " the MSY level (")
        words = words.replace("% last (", "% of the last landings (").replace(
            " last (", " the last landings ("
        )
    return words


def _keys_by_name(study: Study, plan: Plan, words: tuple[str, ...] = ()) -> list[str]:
    found = named_values(plan.policy, study.fishery)
    return list(dict.fromkeys(key for key, _, word in found if word in words or not words))


def _value(study: Study, plan: Plan, key: str) -> str:
    policy = plan.policy
    given, declared = getattr(policy, key), type(policy).model_fields[key]
    if key == "file":
        return file_only(given)
    by, named = marked(declared, By), marked(declared, Named)
    if by is None or not (key in _SHARES or named):
        return given_share(given) if key in _SHARES else setting(given)
    since = ""
    if key == "max_landings_change":
        bound = plan.run.horizon.advice and getattr(policy, "from_last_landings", False)
        since = ", from the last landings on" if bound else f", after the first {study.units.time}"
    if not isinstance(given, dict) and key not in _keys_by_name(study, plan):
        return _entry(study, plan, key, "", given) + since
    default, names = getattr(policy, "named_defaults", {}).get(key), names_of(by, study.fishery)
    values = {name: default if (own := for_stock(given, name)) is None else own for name in names}
    entries = {name: _entry(study, plan, key, name, own) for name, own in values.items() if own is not None}
    if len(names) > 1 and any(isinstance(own, dict | list) for own in values.values()):
        return "; ".join(f"for {name}, {entry}" for name, entry in entries.items())
    return few([entry + f" for {name}" * (len(names) > 1) for name, entry in entries.items()]) + since


def _entry(study: Study, plan: Plan, key: str, name: str, given: object) -> str:
    if isinstance(given, dict):
        return few([f"{_entry(study, plan, key, name, own)} from {year}" for year, own in given.items()])
    if isinstance(given, list):
        return few([_entry(study, plan, key, name, own) for own in given])
    if key in _SHARES and isinstance(given, float | int):
        return given_share(given)
    what: Literal["rate", "biomass", "landings"] = "biomass"
    if "rate" in key or "landings" in key or key == "quota":
        what = "rate" if "rate" in key else "landings"
    unit = f" {study.units.biomass}" * (what != "rate")
    if not isinstance(given, str):
        return setting(given) + unit
    if share_of(given)[1] == "baseline" and study.baseline:
        value = study.baseline.stocks[name].final_biomass
    else:
        value = float(plan.run.horizon.number(given, what, name)[0])
    return f"{given} ({number(value, 3)}{unit})"


def msy_losses(study: Study, settings: Mapping[str, Settings]) -> list[str]:
    """For a table of those policies or rules."""
    return list(lost_at_msy(study, {name: at_msy_rate(own, study.fishery) for name, own in settings.items()}))


def lost_at_msy(study: Study, at_msy: Mapping[str, tuple[str, ...]]) -> Iterator[str]:
    """`at_msy` holds, for each row of a table, the stocks whose MSY rate it uses."""
    for stock in study.fishery.fished_names:
        rows = [quoted(name) for name, stocks in at_msy.items() if stock in stocks]
        if rows and (lost := study.lost_at_msy.get(stock)):
            yield (
                f"{few(rows)} use{'s' * (len(rows) == 1)} the MSY rate of {stock}, or a share of it. Kept up "
                f"in full, that rate would wipe out {listed(lost)}."
            )
