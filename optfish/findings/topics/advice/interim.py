"""What is assumed of the years between the data and the advice."""

from __future__ import annotations

from optfish.dynamics.grid import Array
from optfish.errors import listed
from optfish.findings.blocks import (
    Passage,
)
from optfish.findings.phrases import few, flow_unit, given_share, setting, span
from optfish.findings.topics.plans.fleets import stop_in_words
from optfish.policy.conditions.given_values import GivenValues
from optfish.policy.keys import share_of
from optfish.policy.run import Run
from optfish.policy.stops import costly_stops
from optfish.rounding import number
from optfish.settings import for_stock
from optfish.study.study import Study


def interim(study: Study) -> Passage | None:
    """For the summary alone, since a report's lead says as much."""
    if study.interim is None:
        return None
    return Passage([], in_short=[Passage([interim_in_words(study)], "Before the advice")])


def interim_in_words(study: Study) -> str:
    """What is assumed of the years between the data and the advice, if there are any."""
    run = study.interim
    if run is None:
        return ""
    when = span(study, run.horizon.first_year, run.horizon.reported)
    amounts = []
    for place, stock in enumerate(study.fishery.fished_names):
        landed = _by_year(study, run.quotas[: run.horizon.reported, place, 0])
        amounts.append(f"{landed} of {stock} ({_how_fished(study, run, stock)})")
    sentences = [
        f"In {when}, between the data and the advice, every policy is taken to land {listed(amounts)}."
    ]
    for fleet, stop in costly_stops(run).items():
        sentences.append(f"There {stop_in_words(study, fleet, stop)}.")
    return " ".join(sentences)


def _by_year(study: Study, landings: Array) -> str:
    amounts = [number(landed, 3) for landed in landings]
    if len(amounts) > 1 and len(set(amounts)) == 1:
        return f"{amounts[0]} {flow_unit(study)}"
    return f"{few(amounts)} {study.units.biomass}"


def _how_fished(study: Study, run: Run, stock: str) -> str:
    """What the scenario says of a stock's interim, and whether that could be kept to."""
    given = study.scenario.advice.interim if study.scenario.advice else None
    if given is None:
        return "carrying on"
    catches = study.fishery.catches
    place = study.fishery.fished_names.index(stock)
    landings = for_stock(given.landings, stock)
    if landings is None:
        return _at_which_rate(study, given.rate, stock)
    if not catches.by_stock(run.left_of_quotas()[0])[:, place].any():
        return _share_of_last(landings) if isinstance(landings, str) else "as given"
    asked = _by_year(
        study, GivenValues(run.horizon).by_year(landings, "landings", stock)[: run.horizon.reported, 0]
    )
    if run.shortfall[:, place].any():
        return f"{asked} was asked for, which is more than it can supply"
    return f"{asked} was asked for"


def _share_of_last(landings: str) -> str:
    share, _ = share_of(landings)
    return "the last on record" if share == 1 else f"{given_share(share)} of the last on record"


def _at_which_rate(study: Study, rates: object, stock: str) -> str:
    fleets = [fleet.name for fleet in study.fishery.fleets if stock in fleet.catches]
    fleet_rates = (for_stock(rates, fleet) for fleet in fleets)
    given = [rate for rate in fleet_rates if rate is not None]
    return f"at the rate {setting(given)}" if given else "carrying on"
