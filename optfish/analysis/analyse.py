"""The whole analysis of a model at given values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

from optfish.analysis.along_control import FleetAnalysis, along_control
from optfish.analysis.past_years.catch_series import Records, regression_estimates
from optfish.analysis.per_recruit import PerRecruit, per_recruit
from optfish.analysis.predation import Meal, predation, predation_over_a_year
from optfish.analysis.region import Region, stable_region
from optfish.analysis.run_end import Outcome, collapse_thresholds, outcome
from optfish.analysis.settings import AnalysisSettings
from optfish.analysis.structured import along_yearly_cycles
from optfish.analysis.taxes_and_licences import Licences, safe_licences
from optfish.display import Shown
from optfish.dynamics.fishery import Fishery
from optfish.dynamics.grid import Grid
from optfish.dynamics.steady.equilibria import Equilibrium, conditions_at, equilibria, fishery_equilibria
from optfish.dynamics.steady.reference_points import NAMES, Money
from optfish.dynamics.steady.restless import no_steady_state, restless_states
from optfish.dynamics.steady.yearly_cycle import YearlyCycle, yearly_cycle
from optfish.dynamics.units import Units
from optfish.errors import InputError, listed, suggest

__all__ = ["Analysis", "FleetAnalysis", "Money", "Records", "analyse", "regression_estimates"]

_DEFAULTS = AnalysisSettings()
_FINE = 1e-4  # the relative precision of a critical level with seasons


@dataclass(frozen=True)
class Analysis(Shown):
    """A model's equilibria, thresholds, yields and reference points, at given values.

    All is of the year-averaged model, but for `yearly_cycle`, which is there with seasons or annual steps.
    """

    fishery: Fishery
    values: dict[str, float]
    equilibria: tuple[Equilibrium, ...]
    conditions: dict[str, float]
    """The model's own tests of coexistence, each met below 1."""
    yearly_cycle: YearlyCycle | None
    fisheries: tuple[FleetAnalysis, ...]
    """One for each fleet. That of the stock which the settings name comes first."""
    region: Region | None
    licences: Licences | None
    collapse_thresholds: dict[str, float]
    outcome: Outcome | None
    """Of a run from the starting values, if all are known."""
    focus: Equilibrium | None
    """The equilibrium that matters most: that with most stocks among the stable ones, if there are any."""
    predation: tuple[Meal, ...]
    """At `focus`."""
    notes: tuple[str, ...]
    units: Units = field(default_factory=Units)
    per_recruit: dict[str, PerRecruit] = field(default_factory=dict)
    """By stock, in a model whose one stock gets its recruits at the year's end."""


def analyse(
    fishery: Fishery,
    values: Mapping[str, float],
    *,
    money: Mapping[str, Money] = MappingProxyType({}),
    discount_rate: float | None = None,
    records: Mapping[str, Records] = MappingProxyType({}),
    settings: AnalysisSettings = _DEFAULTS,
) -> Analysis:
    """Equilibria, thresholds, yields and reference points. `money` and `records` are by stock name."""
    model = fishery.model
    values = {name: float(value) for name, value in model.completed(values).items()}
    _check(fishery, values, settings)
    restless = restless_states(model, values)
    if restless:
        return _without_steady_state(fishery, values, restless)
    if model.is_structured:
        return _by_yearly_cycles(fishery, values, money, records, settings)

    steady = equilibria(model, values)
    has_starts = all(name in values for name in model.starts)
    run = outcome(fishery, values, steady, settings.run_length) if has_starts else None
    fleets = tuple(
        along_control(
            fishery, stock, values, money.get(stock.name), discount_rate, records.get(stock.name), run
        )
        for stock in sorted(fishery.fished, key=lambda stock: stock.name != settings.stock)
    )
    seasonal = fishery.stepping == "annual" or Grid.seasonal(fishery, 1).per_year > 1
    critical = _critical_level(fleets)
    if settings.licences and critical and seasonal:
        lowest = fleets[0].persistence[0].lower
        critical = _critical_with_seasons(fishery, values, fleets[0].control, lowest, critical)
    licences = safe_licences(critical, settings.licences) if settings.licences and critical else None
    focus = max(steady, key=lambda point: (*_importance(point), *point.state.values()), default=None)
    return Analysis(
        fishery,
        values,
        equilibria=steady,
        conditions=conditions_at(model, values),
        yearly_cycle=yearly_cycle(fishery, values) if seasonal else None,
        fisheries=fleets,
        region=stable_region(model, values, {fleet.control: fleet.branches for fleet in fleets}),
        licences=licences,
        collapse_thresholds=collapse_thresholds(model, values, steady),
        outcome=run,
        focus=focus,
        predation=predation(model, values, focus.state) if focus else (),
        notes=tuple(_notes(steady, fleets, seasonal, bool(settings.licences) and licences is None)),
    )


def _critical_level(fleets: tuple[FleetAnalysis, ...]) -> float | None:
    """The level of the first fleet's control above which some stock is lost, if there is one."""
    if fleets and fleets[0].persistence:
        return fleets[0].persistence[0].upper
    return None


def _importance(equilibrium: Equilibrium) -> tuple[bool, int]:
    """A stable equilibrium ranks above an unstable one, and then one with more stocks."""
    return equilibrium.stable, -len(equilibrium.absent)


def _by_yearly_cycles(
    fishery: Fishery,
    values: dict[str, float],
    money: Mapping[str, Money],
    records: Mapping[str, Records],
    settings: AnalysisSettings,
) -> Analysis:
    """That of a structured model, in which every figure allows for the seasons."""
    steady = fishery_equilibria(fishery, values)
    fleets = tuple(
        along_yearly_cycles(fishery, name, values, money.get(name), records.get(name))
        for name in sorted(fishery.fished_names, key=lambda name: name != settings.stock)
    )
    critical = _critical_level(fleets)
    licences = safe_licences(critical, settings.licences) if settings.licences and critical else None
    focus = max(steady, key=_importance, default=None)
    notes = _notes(steady, fleets, False, bool(settings.licences) and licences is None)
    return Analysis(
        fishery,
        values,
        equilibria=steady,
        conditions=conditions_at(fishery.model, values),
        yearly_cycle=None,
        fisheries=fleets,
        region=None,
        licences=licences,
        collapse_thresholds={},
        outcome=None,
        focus=focus,
        predation=predation_over_a_year(fishery, values, focus.state) if focus else (),
        notes=("An equilibrium here is a cycle that repeats each year, with its seasons.", *notes),
        per_recruit=per_recruit(fishery, values),
    )


def _without_steady_state(fishery: Fishery, values: dict[str, float], restless: tuple[str, ...]) -> Analysis:
    return Analysis(
        fishery,
        values,
        equilibria=(),
        conditions={},
        yearly_cycle=None,
        fisheries=(),
        region=None,
        licences=None,
        collapse_thresholds={},
        outcome=None,
        focus=None,
        predation=(),
        notes=(no_steady_state(fishery.model, restless),),
    )


def _critical_with_seasons(
    fishery: Fishery, values: Mapping[str, float], control: str, low: float, high: float
) -> float:
    """The year-averaged critical level, `high`, or a lower one where the seasons call for it."""

    def lasts(level: float) -> bool:
        return yearly_cycle(fishery, {**values, control: level}).persists

    if lasts(high * (1 - _FINE)):
        return high
    while high - low > _FINE * high and high > 1e-12:
        middle = (low + high) / 2
        if lasts(middle):
            low = middle
        else:
            high = middle
    return low


def _check(fishery: Fishery, values: Mapping[str, float], settings: AnalysisSettings) -> None:
    """Raise an error that lists everything which stands in the way of an analysis."""
    model = fishery.model
    problems = []
    needed = (*model.parameters, *model.controls)
    missing = [name for name in needed if not math.isfinite(values.get(name, math.nan))]
    if missing:
        problems.append(f"parameters: {model.name} needs {listed(missing)}. It takes {listed(needed)}.")
    if settings.stock is not None and settings.stock not in fishery.fished_names:
        way_out = suggest(settings.stock, fishery.fished_names)
        problems.append(f'analysis.stock: "{settings.stock}" is not a fished stock. {way_out}')
    missing_starts = [name for name in model.starts if name not in values]
    if settings.run_length and missing_starts:
        problems.append(f"analysis.run_length: a run needs {listed(missing_starts)} in [parameters].")
    if settings.run_length and model.is_structured:
        problems.append(
            f"analysis.run_length: {model.name} is analysed by its yearly cycles, with no run. Remove this "
            "key, and follow the stocks with a constant policy in `optfish run`."
        )
    if problems:
        raise InputError(*problems)


def _notes(
    steady: tuple[Equilibrium, ...], fleets: tuple[FleetAnalysis, ...], seasonal: bool, uncounted: bool
) -> Iterator[str]:
    """Sentences that keep the figures from being misread. Licences may be asked for and go `uncounted`."""
    if sum(equilibrium.stable for equilibrium in steady) > 1:
        yield "More than one equilibrium is stable, so where the stocks end depends on where they start."
    if seasonal:
        yield "All but the yearly cycle and licences is of the year-averaged model. Real timing shifts it."
    if uncounted:
        yield "Licences are not counted: no level of the control divides a safe harvest from a fatal one."
    for fleet in fleets:
        yield from _notes_on_reference_points(fleet)


def _notes_on_reference_points(fleet: FleetAnalysis) -> Iterator[str]:
    name = fleet.stock.name
    points = fleet.reference_points
    msy = points["msy"]
    if msy is None:
        yield f"No level of {fleet.control} gives a lasting yield of {name}."
        return
    for threshold in fleet.thresholds:
        if math.isclose(threshold.value, msy.level or 0.0, rel_tol=1e-6):
            yield f"The MSY of {name} lies on a threshold, with no margin for error: {threshold.meaning}."
    peak = max(fleet.curve, key=lambda point: point.yield_)
    if peak.yield_ > 1.001 * msy.yield_ and not peak.all_persist:
        yield f"{fleet.effort} = {peak.level:.3g} yields more {name} than its MSY, but loses another stock."
    unstable = [NAMES[key] for key, point in points.items() if point and not point.stable]
    if unstable:
        yield f"Constant effort would not hold {name} at {listed(unstable)}: the equilibrium is unstable."
    if fleet.on_cycles:
        yield f"The stocks cycle at the MSY or MEY of {name}, so its figures are means over whole cycles."
    mey = points.get("mey")
    if mey and mey.effort == 0:
        yield f"No effort on {name} pays at this price and cost."
    if "open_access" in points and points["open_access"] is None:
        yield f"Open access to {name} has no resting point: fishing still pays as a stock is lost."
    if "osy" in points and points["osy"] is None:
        yield f"The discounted optimum for {name} is no steady state that keeps every stock."
