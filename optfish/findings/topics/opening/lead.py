"""The finding, in the paragraphs that open the report. No plan is named without what counts against it."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.dynamics.steady.restless import no_steady_state
from optfish.errors import listed
from optfish.findings.phrases import money_scale, paragraph, percent, quoted, reported
from optfish.findings.ranking import biomass_left, direction, gain, leading, losers, merit
from optfish.findings.topics import doubts
from optfish.findings.topics.advice import quotas, verdict
from optfish.findings.topics.advice.interim import interim_in_words
from optfish.findings.topics.doubts import with_drawbacks
from optfish.findings.topics.opening.uncertainty import best_rule, what_survives
from optfish.findings.topics.past.status import in_words, unsound
from optfish.findings.topics.plans.fleets import for_everyone, stops
from optfish.policy.plan import Plan
from optfish.rounding import number
from optfish.study.study import Study

_MOST_FLEETS = 6


def lead(study: Study) -> list[str]:
    """The first paragraph is the finding."""
    finding, *rest = [text for text in _main_paragraphs(study) if text]
    if unsound(study) not in ("", finding):
        finding += " These figures rest on a fit that cannot be relied on."
    if any(warning.code == "unidentified" for warning in study.warnings):
        finding += f" {doubts.UNIDENTIFIED}"
    stopped = stops(study, {leading(study).name: leading(study)}) if study.plans else ()
    paragraphs = [
        finding,
        *rest,
        paragraph(for_everyone(study), *stopped),
        doubts.of_study(study),
        paragraph(*what_survives(study)),
        paragraph(*best_rule(study)),
    ]
    return [text for text in paragraphs if text]


def _main_paragraphs(study: Study) -> list[str]:
    status = paragraph(*in_words(study))
    if study.advice:
        return [_advice(study), status]
    if len(study.plans) > 1:
        return [*_ranking(study), status]
    if study.plans:
        return [status, _alone(study, *study.plans.values())]
    return [status, _without_policies(study)]


def _amount(study: Study, plan: Plan) -> str:
    if plan.npv is None:
        return f"mean landings of {number(merit(plan), 3)} {study.units.biomass} per {study.units.time}"
    money = money_scale(study)
    return f"a discounted profit of {number(money.scaled(plan.npv))} {money.unit}"


def _against_baseline(study: Study, plan: Plan) -> str:
    baseline = study.baseline or plan
    name = quoted(baseline.name)
    sign = direction(plan, baseline)
    if sign == 0:
        return f"the same as the baseline, {name}"
    more_or_less = "more" if sign > 0 else "less"
    share = gain(study, plan)
    if share is not None:
        return f"{percent(abs(share))} {more_or_less} than the baseline, {name}"
    if plan.npv is None:
        return f"{more_or_less} than the baseline, {name}"
    money = money_scale(study)
    difference = number(money.scaled(abs(merit(plan) - merit(baseline))), 3)
    return f"{difference} {money.unit} {more_or_less} than the baseline, {name}"


def _fleets(study: Study, plan: Plan) -> str:
    """Each fleet's gain, in brackets, unless there is one fleet or too many to list."""
    if not 1 < len(plan.fleets) <= _MOST_FLEETS:
        return ""
    money = money_scale(study)
    gains = []
    for fleet in plan.fleets:
        share = gain(study, plan, fleet)
        if share is None:
            before = number(merit(study.baseline or plan, fleet) / money.size, 3)
            after = number(merit(plan, fleet) / money.size, 3)
            gains.append(f"{fleet} from {before} to {after}")
        else:
            gains.append(f"{fleet} {percent(share, signed=True)}")
    return f" ({', '.join(gains)})"


def _ranking(study: Study) -> Iterator[str]:
    baseline = next(iter(study.plans.values()))
    best = max(study.plans.values(), key=merit)
    period = reported(study)
    verb = "lands" if best.npv is None else "earns"
    if direction(best, baseline) <= 0:
        text = (
            f"Over {period}, no policy {verb} more than the baseline, {quoted(baseline.name)}, with "
            f"{_amount(study, baseline)}."
        )
        yield with_drawbacks(text, study, baseline)
        return

    agreeable = leading(study)
    most = f"{_amount(study, best)}, {_against_baseline(study, best)}"
    if not losers(study, best):
        text = f"Over {period}, {quoted(best.name)} {verb} the most: {most}."
        if len(study.fishery.fleets) > 1:
            text += f" No fleet loses{_fleets(study, best)}."
    elif direction(agreeable, baseline) > 0:
        text = (
            f"Over {period}, {quoted(agreeable.name)} is the best policy under which no fleet loses"
            f"{_fleets(study, agreeable)}. It gives {_amount(study, agreeable)}, "
            f"{_against_baseline(study, agreeable)}."
        )
        yield with_drawbacks(text, study, agreeable)
        text = f"The policy {quoted(best.name)} {verb} the most in total: {most}."
    else:
        text = (
            f"Over {period}, no policy beats the baseline without a fleet losing. "
            f"{quoted(best.name)} {verb} the most: {most}."
        )
    yield with_drawbacks(text, study, best)


def _alone(study: Study, plan: Plan) -> str:
    stocks = [
        f"{number(biomass_left(outcome), 3)} {study.units.biomass} of {stock}"
        for stock, outcome in plan.stocks.items()
    ]
    text = (
        f"Over {reported(study)}, the policy {quoted(plan.name)} gives {_amount(study, plan)} and leaves "
        f"{listed(stocks)}."
    )
    return paragraph(
        with_drawbacks(text, study, plan), "The scenario has no other policy to compare it with."
    )


def _advice(study: Study) -> str:
    advice = paragraph(*verdict.in_words(study), *quotas.in_words(study), against_carrying_on(study))
    return paragraph(
        with_drawbacks(advice, study, leading(study)), interim_in_words(study), quotas.on_record(study)
    )


def against_carrying_on(study: Study) -> str:
    """What the advised plan gives, unless it is the baseline."""
    plan = leading(study)
    if plan is study.baseline:
        return ""
    baseline = study.baseline or plan
    rebuilt = [
        stock
        for (stock, outcome), limit in zip(baseline.stocks.items(), study.horizon.limits[:, 0], strict=True)
        if outcome.final_biomass < limit <= plan.stocks[stock].final_biomass
    ]
    text = (
        f"Over {reported(study)} the plan gives {_amount(study, plan)}, {_against_baseline(study, plan)}"
        f"{_fleets(study, plan)}."
    )
    if rebuilt:
        text += f" The baseline ends with {listed(rebuilt)} below the limit, and the plan ends above it."
    return text


def _without_policies(study: Study) -> str:
    fishery = study.fishery
    no_policy = (
        "The scenario has no policy to run."
        if fishery.fished
        else "Nothing is fished, so there is no policy."
    )
    if study.stability.restless:
        return f"{no_steady_state(fishery.model, study.stability.restless)} {no_policy}"
    coexisting = [equilibrium for equilibrium in study.stability.equilibria if equilibrium.coexisting]
    if not coexisting:
        return f"The model has no equilibrium with every stock present. {no_policy}"
    point = max(coexisting, key=lambda equilibrium: equilibrium.stable)
    sizes = listed(
        f"{number(point.state[stock.symbol], 3)} {study.units.biomass} of {stock.name}"
        for stock in fishery.stocks
    )
    return (
        f"The model balances at {sizes}, "
        f"and {'returns' if point.stable else 'need not return'} there after a small disturbance. {no_policy}"
    )
