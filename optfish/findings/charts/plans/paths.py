"""The stocks and the fleets through time, under each policy."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from optfish.dynamics.grid import Array, Grid
from optfish.dynamics.simulator import simulate
from optfish.errors import listed
from optfish.findings.chart import (
    OBSERVED,
    Axis,
    Band,
    Chart,
    Line,
    Look,
    Mark,
    Panel,
    ReferenceLine,
    policy_looks,
)
from optfish.findings.charts.axes import biomass_axis, changes, flow_axis, over_time, rate_name
from optfish.findings.charts.past import record
from optfish.findings.phrases import paragraph, percent
from optfish.findings.ranking import leading
from optfish.findings.spread import central_case
from optfish.models.outline import outline
from optfish.policy.plan import Plan
from optfish.policy.risk import Risk
from optfish.study.study import Study

_FEW_YEARS = 4
_MOST_PLANES = 6


def looks(study: Study) -> dict[str, Look]:
    return policy_looks(study.plans)


def _lines(
    study: Study, values: Callable[[Plan], Array], each_year: int = 1, names: Sequence[str] = ()
) -> Iterator[Mark]:
    for name in names or study.plans:
        series = values(study.plans[name])
        look = looks(study)[name]
        times = study.horizon.first_year + np.arange(len(series)) / each_year
        yield Line(times, series, look.line if len(series) > 1 else look.point, name)


def _banded(study: Study) -> list[str]:
    """More than two bands would hide each other."""
    names = list(study.risks)
    return names if len(names) < 3 else list(dict.fromkeys([names[0], leading(study).name]))


def _bands(study: Study, values: Callable[[Risk], Array], place: int, names: Sequence[str]) -> Iterator[Mark]:
    if not study.risks:
        return
    for name in names:
        low, _, high = values(study.risks[name])[..., place]
        yield Band(study.horizon.first_year + np.arange(len(low)), low, high, looks(study)[name].pale)


def _about_bands(study: Study) -> str:
    if not study.risks:
        return ""
    names = listed(f"“{name}”" for name in _banded(study))
    level = percent(study.scenario.uncertainty.level)
    if study.scenario.is_pooled:
        return f"Lines are {central_case(study)}. For {names}, shading ahead holds {level} of the pool."
    return f"Lines are {central_case(study)}. For {names}, shading holds {level} of the plausible fits."


def planned_biomass(
    study: Study, place: int, names: Sequence[str], banded: Sequence[str], each_year: int = 1
) -> list[Mark]:
    return [
        *_bands(study, lambda risk: risk.biomass, place, banded),
        *_lines(study, lambda plan: plan.run.biomass[:: 12 // each_year, place, 0], each_year, names),
    ]


def interim_biomass(study: Study, place: int) -> Iterator[Mark]:
    run = study.interim
    if run is None:
        return
    years = run.horizon.first_year + np.arange(run.horizon.reported + 1)
    yield Line(years, run.biomass[::12, place, 0], record.PAST)
    if study.risks and study.member_interim:
        yield record.band(study, years, study.member_interim.biomass[::12, place])


def biomass(study: Study) -> Chart:
    """In advice, it follows on from the history."""
    each_year = 12 if study.horizon.reported <= _FEW_YEARS else 1
    panels = []
    for place, name in enumerate(study.fishery.stock_names):
        marks = [
            *changes(study),
            *planned_biomass(study, place, list(study.plans), _banded(study), each_year),
            ReferenceLine(float(study.horizon.limits[place, 0]), label="the stock's limit"),
        ]
        if study.horizon.period.advice:
            marks += [
                *record.past_biomass(study, place, banded=bool(study.risks), central=True),
                *interim_biomass(study, place),
            ]
        panels.append(over_time(study, name, biomass_axis(study), marks))
    if each_year == 1:
        meaning = f"How much of each stock is in the sea at the start of each {study.units.time}."
    else:
        meaning = "How much of each stock is in the sea."
    caption = paragraph(meaning, "The limit is the level that risk is measured against.", _about_bands(study))
    if study.scenario.is_pooled:
        caption = paragraph(
            caption,
            "Each alternative in it counts its own kind of biomass, and has its own limit. The past and the "
            "limit shown are the base's.",
        )
    return Chart("Biomass under each policy", caption, panels)


def landings(study: Study) -> Chart:
    panels = []
    for fished, place in enumerate(study.fishery.fished_places):
        marks = [
            *changes(study, -0.5),
            *_bands(study, lambda risk: risk.landings, place, _banded(study)),
            *_lines(study, lambda plan: plan.run.yearly("landings")[:, fished, 0]),  # noqa: B023
        ]
        panels.append(over_time(study, study.fishery.stock_names[place], flow_axis(study), marks))
    sentences = [f"What is brought ashore of each stock in each {study.units.time}."]
    if study.advice and study.scenario.seasons:
        sentences.append("A quota covers a season, which may span two of these.")
    caption = paragraph(*sentences, "A line at zero means no fishing.", _about_bands(study))
    return Chart("Landings under each policy", caption, panels)


def consumption(study: Study) -> Chart:
    panels = [
        over_time(
            study,
            f"{name} eaten",
            flow_axis(study, "eaten"),
            [*changes(study, -0.5), *_lines(study, lambda plan: plan.run.yearly("eaten")[:, place, 0])],  # noqa: B023
        )
        for place, name in enumerate(study.fishery.stock_names)
        if any(plan.stocks[name].mean_eaten > 0 for plan in study.plans.values())
    ]
    return Chart(
        "Consumption by predators under each policy",
        "What predators take from each stock. Set it beside the landings to see whether predators or the "
        "fleet take more.",
        panels,
    )


def rates(study: Study) -> Chart:
    fishery = study.fishery
    panels = []
    for place, fleet in enumerate(fishery.fleet_names):
        marks = changes(study)
        for name, look in looks(study).items():
            yearly = study.plans[name].yearly_rates[:, place, 0]
            years = study.horizon.first_year + np.arange(len(yearly) + 1)
            marks.append(Line(years, np.append(yearly, yearly[-1]), look.line, name, steps=True))
        stock = fishery.fished[fishery.catches.main_stock[place]]
        rate = "the fleet's rate" if fishery.fleets_on(stock.name) else rate_name(study, stock)
        panels.append(over_time(study, fleet, Axis(rate, zero=True), marks))
    return Chart(
        "Fishing under each policy",
        f"How hard each fleet fishes, as the mean over its season in each {study.units.time}. Where "
        "policies agree, their lines lie on top of each other.",
        panels,
    )


def phase_plane(study: Study) -> Chart:
    """Of each pair of states. Effort that follows a feedback rule is one of them."""
    fishery = study.horizon.fishery
    panels = []
    states = fishery.model.shown
    stocks = fishery.model.stocks
    horizon = study.horizon
    names = [
        fishery.names.get(symbol, symbol) if symbol in stocks else meaning
        for symbol, meaning in states.items()
    ]
    axes = [
        biomass_axis(study, name) if symbol in stocks else Axis(f"{name}, {symbol}", zero=True)
        for name, symbol in zip(names, states, strict=True)
    ]
    seasonal = any(season.length < 12 for season in fishery.seasons.values()) or fishery.stepping == "annual"
    shown = slice(0, 12 * horizon.reported + 1, 12 if seasonal else 1)
    for pair in itertools.islice(itertools.combinations(range(len(states)), 2), _MOST_PLANES):
        marks = []
        symbols = [list(states)[place] for place in pair]
        for name, look in policy_looks(study.plans).items():
            path = study.plans[name].run.path
            run_states = path.fishery.model.shown
            if not set(symbols) <= set(run_states):
                continue  # A quota sets effort directly, which is then no state.
            x, y = (path.series(symbol)[shown, 0] for symbol in symbols)
            marks += [Line(x, y, replace(look.line, width=1.3), name), Line(x[-1:], y[-1:], look.point)]
        if marks:
            marks.append(Line(x[:1], y[:1], replace(OBSERVED, marker="*", size=12), "the start"))
            panels.append(Panel("", axes[pair[0]], axes[pair[1]], marks, 2.9))
    what = "stocks and effort" if outline(fishery.model).effort_states else "stocks"
    return Chart(
        "The phase plane",
        f"The {what} against each other. Every policy sets out from the star and ends at its own mark. "
        "A loop is a cycle, in which one rises and falls behind the other.",
        panels,
    )


def free_run(study: Study) -> Chart | None:
    """For a study that has neither data nor policies."""
    years = study.inputs.data.years
    fishery = study.fishery
    if study.plans or study.history or not years or not set(fishery.model.symbols) <= set(study.values):
        return None
    monthly = simulate(fishery, study.values, Grid(len(years))).biomass[..., 0]
    times = years[0] + np.arange(len(monthly)) / 12
    panels = [
        over_time(study, name, biomass_axis(study), [Line(times, of_stock, Look())])
        for name, of_stock in zip(fishery.stock_names, monthly.T, strict=True)
    ]
    return Chart("The stocks through time", "The model run forward from its starting values.", panels)
