"""What the lead says of uncertainty: which gains survive it, and which harvest rule copes best."""

from __future__ import annotations

import math
from collections.abc import Iterator

from optfish.errors import listed
from optfish.findings.phrases import counted, few, percent, quoted
from optfish.findings.ranking import leading
from optfish.inputs.loop_checks import truth_names
from optfish.inputs.scenario.schema import BASE
from optfish.policy.closed_loop.performance import compare_on_shared_runs
from optfish.study.study import Study

_EITHER_WAY = 0.5


def what_survives(study: Study) -> Iterator[str]:
    """Which conclusions hold across the ensemble, at the level that the intervals have."""
    if not study.risks:
        return
    plan = leading(study)
    risk = study.risks[plan.name]
    fits = counted(risk.members, "plausible fit")
    if study.scenario.is_pooled:
        fits = f"{fits}, pooled from the alternatives"
    yield f"To see what survives the uncertainty, each policy was run in {fits}."
    yield from _chances_of_gain(study)
    yield f"Under {quoted(plan.name)} a stock falls below its limit in {percent(risk.below_limit)} of them."
    fleets = [
        f"the {fleet} fleet gains in {percent(fleet_risk.beats_baseline)}"
        for fleet, fleet_risk in risk.fleets.items()
        if fleet_risk.beats_baseline is not None
    ]
    if len(risk.fleets) > 1 and fleets:
        yield f"Fleet by fleet, {few(fleets)}."
    least = min(other.below_limit for other in study.risks.values())
    if least < risk.below_limit:
        safest = [quoted(name) for name, other in study.risks.items() if other.below_limit == least]
        if len(safest) == 1:
            yield f"The safest policy is {safest[0]}, with a risk of {percent(least)}."
        else:
            yield f"The safest policies are {few(safest)}, with a risk of {percent(least)}."


def _chances_of_gain(study: Study) -> Iterator[str]:
    level = study.scenario.uncertainty.level
    chances = {
        name: risk.beats_baseline for name, risk in study.risks.items() if risk.beats_baseline is not None
    }
    for sentence, low, high in (
        ("A gain over the baseline survives for {}.", level, math.inf),
        ("A gain is more likely than not, but unsure, for {}.", _EITHER_WAY, level),
        ("More often than not, there is no gain from {}.", -math.inf, _EITHER_WAY),
    ):
        names = [name for name, chance in chances.items() if low <= chance < high]
        if names:
            first = f"{quoted(names[0])} (ahead in {percent(chances[names[0]])} of the fits)"
            others = [f"{quoted(name)} ({percent(chances[name])})" for name in names[1:]]
            yield sentence.format(few([first, *others]))


def best_rule(study: Study) -> Iterator[str]:
    """The harvest rule that does best in closed loop within the limit on risk, or else the safest."""
    settings = study.scenario.closed_loop
    if settings is None or not study.closed_loop:
        return
    errors = _errors_simulated(study)
    limit = percent(settings.risk_limit)
    # Means over fewer futures are not ranked among the rest.
    most_runs = max(rule.runs for rule in study.closed_loop.values())
    rules = {name: rule for name, rule in study.closed_loop.items() if rule.runs == most_runs}
    all_ranked = len(rules) == len(study.closed_loop)
    safe = [name for name, rule in rules.items() if rule.risk_any <= settings.risk_limit]
    if safe:
        name = max(safe, key=lambda name: rules[name].mean_npv or sum(rules[name].mean_landings.values()))
        ranked = "the harvest rules" if all_ranked else "the harvest rules tried in full"
        yield (
            f"With {errors}, {quoted(name)} does best of {ranked} that keep the risk of a stock "
            f"falling below its limit within {limit}. Its risk is {percent(rules[name].risk_any)}."
        )
    else:
        name = min(rules, key=lambda name: rules[name].risk_any)
        none = "no harvest rule" if all_ranked else "no harvest rule tried in full"
        yield (
            f"With {errors}, {none} keeps the risk of a stock falling below its limit within "
            f"{limit}. The safest is {quoted(name)}, at {percent(rules[name].risk_any)}."
        )
    for name, rule in study.closed_loop.items():
        note = compare_on_shared_runs(name, study.closed_loop)
        if note:
            yield f"The risk of {quoted(name)} is {percent(rule.risk_any)}. {note}"


def _errors_simulated(study: Study) -> str:
    settings = study.scenario.closed_loop
    assert settings is not None
    growth_sd = settings.process_sd
    if growth_sd is None and study.posterior:
        growth_sd = float(study.posterior.members.process_sd.max())
    elif growth_sd is None:
        growth_sd = study.scenario.fit.process_sd
    is_surveyed_with_error = settings.draws_surveys and not (settings.survey and settings.survey.sd == 0)
    sizes = {
        "growth": growth_sd,
        "monitoring": settings.assessment or is_surveyed_with_error or settings.observation_sd,
        "enforcement": settings.implementation_sd,
    }
    sources = [name for name, size in sizes.items() if size]
    if any(name != BASE for name in truth_names(study.scenario)):
        return f"errors in {listed([*sources, 'the model itself'])}"
    if not sources:
        return "no errors"
    if growth_sd:
        return f"errors in {listed(sources)}"
    return f"errors in {listed(sources)} but none in growth"
