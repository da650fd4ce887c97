"""The finding, in the paragraphs that open the report. No plan is named without what counts against it."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.errors import listed
from optfish.findings.phrases import counted, few, moment, money_scale, percent, quoted, reported
from optfish.findings.ranking import direction, leading, left, losers, merit, rounding
from optfish.findings.topics.advice import on_record, quota_interval
from optfish.findings.topics.fit import unsound
from optfish.policy.closed_loop.performance import on_shared_runs
from optfish.policy.kinds.catalogue import Optimal
from optfish.policy.plan import Plan
from optfish.rounding import number
from optfish.study.study import Study

_PLAN_DOUBTS = {
    "season-split": "its seasons do not line up with the baseline's",
    "rate-units": "its rates may be in the wrong units",
    "extrapolation": "the plan is an extrapolation: it takes a stock well outside its history",
    "failed-refits": "in some plausible fits no plan was found within its limits",
    "below-baseline": "its limits keep it below the baseline",
    "collapse": "a stock collapses",
    "shortfall": "a stock cannot supply its quota",
    "pulses": "it fishes in pulses, which only its yearly steps reward",
    "below-limit": "a stock falls below its limit",
    "fishing-at-a-loss": "a fleet fishes at a loss",
    "horizon": "its first quotas still depend on where the plan ends",
}
_STUDY_DOUBTS = {
    "at-bound": "an estimate is set by its bound and not by the data",
    "search": "the search may have missed a better fit",
    "unused-years": "later landings are on record but were not used",
    "poor-fit": "the model does not follow the data well",
    "understated-error": "the data are taken to be more exact than they are",
    "no-recent-data": "the last years of the history are assumed, not recorded",
    "history-misfit": "the reconstructed history misses the landings",
    "unstable": "a stock cannot last at the rates that were fitted or given",
    "retrospective": "the estimates shift as data are added",
}
_EITHER_WAY = 0.5


def lead(study: Study) -> list[str]:
    """The first paragraph is the finding."""
    status = unsound(study) or " ".join(_status(study))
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
        found[0] += " The data do not pin the model down: other values fit about as well."
    found += [_doubts(study), " ".join(_survival(study)), " ".join(_rules(study))]
    return [paragraph for paragraph in found if paragraph]


def _amount(study: Study, plan: Plan) -> str:
    if plan.npv is None:
        return f"mean landings of {number(merit(plan), 3)} {study.units.biomass} per {study.units.time}"
    money = money_scale(study)
    return f"a discounted profit of {number(money.scaled(plan.npv))} {money.unit}"


def _share(study: Study, plan: Plan, stock: str | None = None) -> float | None:
    theirs = merit(study.baseline or plan, stock)
    return merit(plan, stock) / theirs - 1 if theirs > 0 else None


def _against_baseline(study: Study, plan: Plan) -> str:
    baseline = study.baseline or plan
    sign, share = direction(plan, baseline), _share(study, plan)
    size = "" if share is None else f"{percent(abs(share))} "
    how = f"{size}{'more' if sign > 0 else 'less'} than" if sign else "the same as"
    return f"{how} the baseline, {quoted(baseline.name)}"


def _drawbacks(study: Study, plan: Plan) -> list[str]:
    found, said = [], set()
    for stock in losers(study, plan) if len(study.fishery.fished) > 1 else ():
        share, what = _share(study, plan, stock), "landings" if plan.npv is None else "profit"
        loss = what if share is None or share < -1 else f"{percent(-share)} of its {what}"
        found.append(f"the {stock} fleet loses {loss}")
    for stock, outcome in plan.stocks.items():
        if plan.npv is not None and (outcome.npv or 0) < -rounding(plan):
            found.append(f"the {stock} fleet fishes at a loss")
            said.add("fishing-at-a-loss")
        if outcome.years_closed and (plan is not study.baseline or study.advice):
            found.append(
                f"fishing for {stock} is closed for {counted(outcome.years_closed, study.units.time)}"
            )
    for (stock, outcome), limit in zip(plan.stocks.items(), study.horizon.limits[:, 0], strict=True):
        if outcome.highest_biomass > 0 and not left(outcome):
            found.append(f"the {stock} stock is wiped out")
        # With a history, the warning of an extrapolation says this and more.
        elif study.history is None and outcome.lowest_biomass < limit * (1 - 1e-6):
            found.append(f"the {stock} stock falls below its limit")
            said.add("below-limit")
    codes = dict.fromkeys(
        each.code for each in study.warnings if each.policy == plan.name and each.code not in said
    )
    return found + [_PLAN_DOUBTS.get(code, f"it carries the warning {quoted(code)}") for code in codes]


def _clauses(clauses: list[str]) -> str:
    return ", and ".join(clauses) if len(clauses) < 3 else f"{'; '.join(clauses[:-1])}; and {clauses[-1]}"


def _but(study: Study, plan: Plan) -> str:
    drawbacks = _drawbacks(study, plan)
    return f" But {_clauses(drawbacks)}." if drawbacks else ""


def _fleets(study: Study, plan: Plan) -> str:
    shares = {stock: _share(study, plan, stock) for stock in study.fishery.fished_names}
    known = [f"{stock} {percent(share, signed=True)}" for stock, share in shares.items() if share is not None]
    return f" ({', '.join(known)})" if known and len(shares) > 1 else ""


def _ranking(study: Study) -> Iterator[str]:
    baseline, fished = next(iter(study.plans.values())), study.fishery.fished_names
    best, agreeable = max(study.plans.values(), key=merit), leading(study)
    verb = "lands" if best.npv is None else "earns"
    if direction(best, baseline) <= 0:
        yield (
            f"Over {reported(study)}, no policy {verb} more than the baseline, {quoted(baseline.name)}, with "
            f"{_amount(study, baseline)}.{_but(study, baseline)}"
        )
        return
    most = f"{_amount(study, best)}, {_against_baseline(study, best)}"
    if not losers(study, best):
        everyone = f" No fleet loses{_fleets(study, best)}." * (len(fished) > 1)
        yield (
            f"Over {reported(study)}, {quoted(best.name)} {verb} the most: {most}.{everyone}"
            f"{_but(study, best)}"
        )
    elif direction(agreeable, baseline) > 0:
        yield (
            f"Over {reported(study)}, {quoted(agreeable.name)} is the best policy under which no fleet loses"
            f"{_fleets(study, agreeable)}. It gives {_amount(study, agreeable)}, "
            f"{_against_baseline(study, agreeable)}.{_but(study, agreeable)}"
        )
        yield f"The policy {quoted(best.name)} {verb} the most in total: {most}.{_but(study, best)}"
    else:
        yield (
            f"Over {reported(study)}, no policy beats the baseline without a fleet losing. "
            f"{quoted(best.name)} {verb} the most: {most}.{_but(study, best)}"
        )


def _alone(study: Study, plan: Plan) -> str:
    stocks = [
        f"{number(left(own), 3)} {study.units.biomass} of {stock}" for stock, own in plan.stocks.items()
    ]
    return (
        f"Over {reported(study)}, the policy {quoted(plan.name)} gives {_amount(study, plan)} and leaves "
        f"{listed(stocks)}.{_but(study, plan)} The scenario has no other policy to compare it with."
    )


def _advice(study: Study) -> Iterator[str]:
    assert study.advice is not None and study.baseline is not None
    plan, baseline, unit = leading(study), study.baseline, study.units.biomass
    quotas, before = study.advice.quotas[plan.name], study.advice.quotas[baseline.name]
    named = [f"{number(own.quota, 3)} {unit} of {stock} ({own.season})" for stock, own in quotas.items()]
    yield f"For next season, {quoted(plan.name)} sets the quota{'s' * (len(named) > 1)} at {listed(named)}."
    if plan is not baseline:
        usual = listed(f"{number(own.quota, 3)} {unit}" for own in before.values())
        yield f"The baseline would land {usual}."
        yield (
            f"Over {reported(study)} the plan gives {_amount(study, plan)}, {_against_baseline(study, plan)}"
            f"{_fleets(study, plan)}."
        )
    yield from filter(None, (_but(study, plan).strip(), on_record(study)))


def _status(study: Study) -> Iterator[str]:
    for place, (stock, found) in enumerate(study.status.items()):
        verdict = {
            (True, True): "overfished and still being fished too hard",
            (True, False): "overfished, though not being fished too hard",
            (False, True): "not overfished, but being fished too hard",
            (False, False): "neither overfished nor being fished too hard",
        }[found.overfished, found.overfishing]
        ratios = f"biomass {found.biomass_ratio[-1]:.2f} and fishing {found.pressure_ratio[-1]:.2f}"
        if place:
            yield f"The {stock} stock was {verdict} ({ratios})."
        else:
            yield (
                f"By the model, in {moment(study, found.years[-1])} the {stock} stock was {verdict}: "
                f"{ratios} times the levels that give the maximum sustainable yield."
            )
        if found.lost_at_msy:
            lost = listed(found.lost_at_msy)
            yield f"That is no safe target: fishing {stock} at its maximum yield would wipe out {lost}."


def _without_policies(study: Study) -> str:
    fishery = study.fishery
    opening = (
        "The scenario has no policy to run."
        if fishery.fished
        else "Nothing is fished, so there is no policy."
    )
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


def _doubts(study: Study) -> str:
    codes = {each.code for each in study.warnings}
    doubts = [words for code, words in _STUDY_DOUBTS.items() if code in codes]
    found = [f"Treat these figures with care: {_clauses(doubts)}."] * bool(doubts)
    if study.fit is None or not study.fit.task.ranges:
        found.append(
            "Every parameter was given, not fitted to data, so the results are only as good as those values."
        )
    elif not study.fit.task.observations.indices:
        priors = " and the priors" * bool(study.fit.task.priors)
        found.append(
            f"The stocks' sizes are inferred from landings{priors} alone, with no index of abundance."
        )
    if study.fit and study.fit.task.ranges and len(study.plans) > 1 and not study.risks:
        found.append("The policies were compared under the best fit only.")
    return " ".join(found)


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
    if len(study.fishery.fished) > 1 and (
        fleets := [
            f"the {stock} fleet gains in {percent(own.beats_baseline)}"
            for stock, own in risk.stocks.items()
            if own.beats_baseline is not None
        ]
    ):
        yield f"Fleet by fleet, {listed(fleets)}."
    safest = min(study.risks, key=lambda name: study.risks[name].below_limit)
    if (least := study.risks[safest].below_limit) < risk.below_limit:
        yield f"The safest policy is {quoted(safest)}, with a risk of {percent(least)}."
    if study.advice:
        ranges = [
            f"{quota_interval(study, plan.name, stock)} {study.units.biomass} of {stock}"
            for stock in study.fishery.fished_names
        ]
        found = f"{listed(ranges)} ({percent(level)} intervals)"
        if isinstance(plan.policy, Optimal):
            yield f"Solved afresh in other fits, {quoted(plan.name)} would advise for next season {found}."
        else:
            yield (
                f"Next season, {quoted(plan.name)} as it stands would land {found}; another fit might call "
                "for another plan."
            )


def _rules(study: Study) -> Iterator[str]:
    if (settings := study.scenario.closed_loop) is None or not (rules := study.closed_loop):
        return
    growth = study.scenario.fit.process_sd if settings.process_sd is None else settings.process_sd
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
