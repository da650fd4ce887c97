"""The finding, in the paragraphs that open the report. No plan is named without what counts against it."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.dynamics.steady.restless import no_steady_state
from optfish.errors import listed
from optfish.findings.phrases import counted, few, money_scale, percent, quoted, reported
from optfish.findings.ranking import direction, gain, leading, left, losers, merit
from optfish.findings.topics import doubts
from optfish.findings.topics.advice import quotas as advice
from optfish.findings.topics.advice import verdict
from optfish.findings.topics.advice.options import interim_in_words
from optfish.findings.topics.doubts import but
from optfish.findings.topics.past.status import in_words, unsound
from optfish.findings.topics.plans.fleets import for_everyone, stops
from optfish.policy.closed_loop.performance import on_shared_runs
from optfish.policy.plan import Plan
from optfish.rounding import number
from optfish.study.study import Study

_EITHER_WAY = 0.5
_MOST_FLEETS = 6


def lead(study: Study) -> list[str]:
    """The first paragraph is the finding."""
    status = " ".join(in_words(study))
    if study.advice:
        found = [" ".join(_advice(study)), status]
    elif len(study.plans) > 1:
        found = [*_ranking(study), status]
    elif study.plans:
        found = [status, _alone(study, *study.plans.values())]
    else:
        found = [status, _without_policies(study)]
    found = [paragraph for paragraph in found if paragraph]
    if unsound(study) not in ("", found[0]):
        found[0] += " These figures rest on a fit that cannot be relied on."
    if any(each.code == "unidentified" for each in study.warnings):
        found[0] += f" {doubts.UNIDENTIFIED}"
    stopped = stops(study, {leading(study).name: leading(study)}) if study.plans else ()
    found += [" ".join([for_everyone(study), *stopped]).strip()]
    found += [doubts.of_study(study), " ".join(_survival(study)), " ".join(_rules(study))]
    return [paragraph for paragraph in found if paragraph]


def _amount(study: Study, plan: Plan) -> str:
    if plan.npv is None:
        return f"mean landings of {number(merit(plan), 3)} {study.units.biomass} per {study.units.time}"
    money = money_scale(study)
    return f"a discounted profit of {number(money.scaled(plan.npv))} {money.unit}"


def _against_baseline(study: Study, plan: Plan) -> str:
    baseline = study.baseline or plan
    sign, share = direction(plan, baseline), gain(study, plan)
    size = "" if share is None else f"{percent(abs(share))} "
    if sign and share is None and plan.npv is not None:
        money = money_scale(study)
        size = f"{number(money.scaled(abs(merit(plan) - merit(baseline))), 3)} {money.unit} "
    how = f"{size}{'more' if sign > 0 else 'less'} than" if sign else "the same as"
    return f"{how} the baseline, {quoted(baseline.name)}"


def _fleets(study: Study, plan: Plan) -> str:
    money, baseline, each = money_scale(study), study.baseline or plan, []
    for fleet in plan.fleets:
        before, after = (number(merit(own, fleet) / money.size, 3) for own in (baseline, plan))
        share = gain(study, plan, fleet)
        each.append(
            f"{fleet} {f'from {before} to {after}' if share is None else percent(share, signed=True)}"
        )
    return f" ({', '.join(each)})" if 1 < len(each) <= _MOST_FLEETS else ""


def _ranking(study: Study) -> Iterator[str]:
    baseline, fleets = next(iter(study.plans.values())), study.fishery.fleets
    best, agreeable = max(study.plans.values(), key=merit), leading(study)
    verb = "lands" if best.npv is None else "earns"
    if direction(best, baseline) <= 0:
        yield (
            f"Over {reported(study)}, no policy {verb} more than the baseline, {quoted(baseline.name)}, with "
            f"{_amount(study, baseline)}.{but(study, baseline)}"
        )
        return
    most = f"{_amount(study, best)}, {_against_baseline(study, best)}"
    if not losers(study, best):
        everyone = f" No fleet loses{_fleets(study, best)}." * (len(fleets) > 1)
        yield (
            f"Over {reported(study)}, {quoted(best.name)} {verb} the most: {most}.{everyone}"
            f"{but(study, best)}"
        )
    elif direction(agreeable, baseline) > 0:
        yield (
            f"Over {reported(study)}, {quoted(agreeable.name)} is the best policy under which no fleet loses"
            f"{_fleets(study, agreeable)}. It gives {_amount(study, agreeable)}, "
            f"{_against_baseline(study, agreeable)}.{but(study, agreeable)}"
        )
        yield f"The policy {quoted(best.name)} {verb} the most in total: {most}.{but(study, best)}"
    else:
        yield (
            f"Over {reported(study)}, no policy beats the baseline without a fleet losing. "
            f"{quoted(best.name)} {verb} the most: {most}.{but(study, best)}"
        )


def _alone(study: Study, plan: Plan) -> str:
    stocks = [
        f"{number(left(own), 3)} {study.units.biomass} of {stock}" for stock, own in plan.stocks.items()
    ]
    return (
        f"Over {reported(study)}, the policy {quoted(plan.name)} gives {_amount(study, plan)} and leaves "
        f"{listed(stocks)}.{but(study, plan)} The scenario has no other policy to compare it with."
    )


def _advice(study: Study) -> Iterator[str]:
    yield from verdict.in_words(study)
    yield from advice.in_words(study)
    yield from filter(None, (against_carrying_on(study), but(study, leading(study)).strip()))
    yield from filter(None, (interim_in_words(study), advice.on_record(study)))


def against_carrying_on(study: Study) -> str:
    """What the advised plan gives, unless it is the baseline."""
    if (plan := leading(study)) is study.baseline:
        return ""
    baseline, limits = study.baseline or plan, study.horizon.limits[:, 0]
    low = [
        stock
        for (stock, own), limit in zip(baseline.stocks.items(), limits, strict=True)
        if own.final_biomass < limit <= plan.stocks[stock].final_biomass
    ]
    return (
        f"Over {reported(study)} the plan gives {_amount(study, plan)}, {_against_baseline(study, plan)}"
        f"{_fleets(study, plan)}."
    ) + f" The baseline ends with {listed(low)} below the limit, and the plan ends above it." * bool(low)


def _without_policies(study: Study) -> str:
    fishery = study.fishery
    opening = (
        "The scenario has no policy to run."
        if fishery.fished
        else "Nothing is fished, so there is no policy."
    )
    if study.stability.restless:
        return f"{no_steady_state(fishery.model, study.stability.restless)} {opening}"
    coexisting = [each for each in study.stability.equilibria if each.coexisting]
    if not coexisting:
        return f"The model has no equilibrium with every stock present. {opening}"
    point = max(coexisting, key=lambda each: each.stable)
    sizes = listed(
        f"{number(point.state[s.state], 3)} {study.units.biomass} of {s.name}" for s in fishery.stocks
    )
    return (
        f"The model balances at {sizes}, "
        f"and {'returns' if point.stable else 'need not return'} there after a small disturbance. {opening}"
    )


def _survival(study: Study) -> Iterator[str]:
    """Which conclusions hold across the ensemble, at the level that the intervals have."""
    if not study.risks:
        return
    level, plan = study.scenario.uncertainty.level, leading(study)
    risk = study.risks[plan.name]
    chances = {
        name: own.beats_baseline for name, own in study.risks.items() if own.beats_baseline is not None
    }
    fits = counted(risk.members, "plausible fit")
    yield f"To see what survives the uncertainty, each policy was run in {fits}."
    for words, low, high in (
        ("A gain over the baseline survives for", level, 2),
        ("A gain is more likely than not, but unsure, for", _EITHER_WAY, level),
        ("More often than not, there is no gain from", -1, _EITHER_WAY),
    ):
        if names := [name for name, chance in chances.items() if low <= chance < high]:
            named = [f"{quoted(name)} ({percent(chances[name])})" for name in names]
            named[0] = f"{quoted(names[0])} (ahead in {percent(chances[names[0]])} of the fits)"
            yield f"{words} {few(named)}."
    yield f"Under {quoted(plan.name)} a stock falls below its limit in {percent(risk.below_limit)} of them."
    if len(risk.fleets) > 1 and (
        fleets := [
            f"the {fleet} fleet gains in {percent(own.beats_baseline)}"
            for fleet, own in risk.fleets.items()
            if own.beats_baseline is not None
        ]
    ):
        yield f"Fleet by fleet, {few(fleets)}."
    if (least := min(own.below_limit for own in study.risks.values())) < risk.below_limit:
        safest = [quoted(name) for name, own in study.risks.items() if own.below_limit == least]
        which = "policy is" if len(safest) == 1 else "policies are"
        yield f"The safest {which} {few(safest)}, with a risk of {percent(least)}."


def _rules(study: Study) -> Iterator[str]:
    if (settings := study.scenario.closed_loop) is None or not (rules := study.closed_loop):
        return
    growth = study.scenario.fit.process_sd if settings.process_sd is None else settings.process_sd
    if settings.process_sd is None and study.posterior:
        growth = float(study.posterior.members.process_sd.max())
    sizes = {
        "growth": growth,
        "monitoring": settings.observation_sd,
        "enforcement": settings.implementation_sd,
    }
    errors = [name for name, size in sizes.items() if size]
    opening = f"With errors in {listed(errors)}" if errors else "With no errors"
    opening, limit = (
        opening + " but none in growth" * bool(errors and not growth) + ",",
        percent(settings.risk_limit),
    )
    # Means over fewer futures are not ranked among the rest.
    most = max(rule.runs for rule in rules.values())
    rules = {name: rule for name, rule in rules.items() if rule.runs == most}
    tried = " tried in full" * (len(rules) < len(study.closed_loop))
    if safe := [name for name, rule in rules.items() if rule.risk_any <= settings.risk_limit]:
        name = max(safe, key=lambda name: rules[name].mean_npv or sum(rules[name].mean_landings.values()))
        yield (
            f"{opening} {quoted(name)} does best of the harvest rules{tried} that keep the risk of a stock "
            f"falling below its limit within {limit}. Its risk is {percent(rules[name].risk_any)}."
        )
    else:
        name = min(rules, key=lambda name: rules[name].risk_any)
        yield (
            f"{opening} no harvest rule{tried} keeps the risk of a stock falling below its limit within "
            f"{limit}. The safest is {quoted(name)}, at {percent(rules[name].risk_any)}."
        )
    for name, rule in study.closed_loop.items():
        if note := on_shared_runs(name, study.closed_loop):
            yield f"The risk of {quoted(name)} is {percent(rule.risk_any)}. {note}"
