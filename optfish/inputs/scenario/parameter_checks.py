"""Mistakes against what a model declares of its parameters: its size, their limits and its requirements."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from optfish.estimation.settings import Range
from optfish.inputs.scenario.document import Key
from optfish.inputs.scenario.mistakes import InputProblem
from optfish.inputs.scenario.schema import Scenario
from optfish.models.declaration import Model, Size, Symbols, start_of
from optfish.policy.conditions.changes import parameter_factors

Extent = tuple[float, float]
"""The lowest and the highest value that a parameter may take."""

_MOST_CORNERS = 4096


def parameter_problems(scenario: Scenario, model: Model, faulty: Collection[Key]) -> list[InputProblem]:
    """The keys that are already known to be `faulty` are passed over."""
    problems = [*_fixed_start_problems(scenario, model)]
    if model.size:
        problems += _size_problems(scenario, model, model.size)
    doubted = {*faulty, *(problem.key for problem in problems)}
    extents = {
        name: extent
        for name, extent in _extents(scenario, model).items()
        if ("parameters", name) not in doubted
    }
    problems += _limit_problems(scenario, model, extents)
    if not problems and len(extents) == len(model.parameters):
        problems += _unmet_requirements(model, extents)
        problems += _changes_beyond_limits(scenario, model, extents)
    return [problem for problem in problems if problem.key not in faulty]


def _fixed_start_problems(scenario: Scenario, model: Model) -> Iterator[InputProblem]:
    for name, state in model.states.items():
        if not state.free_start and start_of(name) in scenario.parameters:
            cause = f"{model.name} works this out from its parameters, to agree with its other states."
            yield InputProblem(("parameters", start_of(name)), f"{cause} Remove it.")


def _size_problems(scenario: Scenario, model: Model, size: Size) -> Iterator[InputProblem]:
    name = size.parameter
    key = ("parameters", name)
    way_out = f"Give a whole number from {size.least} to {size.most}."
    given = scenario.parameters.get(name, model.defaults.get(name))
    if given is None:
        yield InputProblem(key, f"is missing. It is the {model.parameters[name].meaning}. {way_out}")
    elif isinstance(given, Range):
        yield InputProblem(key, f"it sets the model's size, so it cannot be estimated. {way_out}")
    elif given not in range(size.least, size.most + 1):
        yield InputProblem(key, f"it sets the model's size, which cannot be {given:g}. {way_out}")
    for label, change in scenario.changes.items():
        if name in change.parameters:
            cause = "it sets the model's size, so it cannot change. Remove it."
            yield InputProblem(("changes", label, "parameters", name), cause)


def _extents(scenario: Scenario, model: Model) -> dict[str, Extent]:
    """Of the parameters that are given or have a default."""
    extents = {}
    for name, parameter in model.parameters.items():
        value = scenario.parameters.get(name, parameter.default)
        if isinstance(value, str):
            value = scenario.parameters.get(value)
        if isinstance(value, Range):
            extents[name] = (value.min, value.max)
        elif value is not None:
            extents[name] = (value, value)
    return extents


def _broken_limit(
    model: Model, name: str, extents: Mapping[str, Extent]
) -> tuple[str, float, float | str] | None:
    """How a parameter must stand to the first limit that it breaks, the value that breaks it, and the
    limit as it is declared."""

    def extent_of(limit: float | str | None) -> Extent:
        if isinstance(limit, str) or limit is None:
            return extents.get(limit or "", (np.inf, -np.inf))
        return limit, limit

    parameter, (low, high) = model.parameters[name], extents[name]
    if parameter.least is not None and low < extent_of(parameter.least)[1]:
        return "at least", low, parameter.least
    if parameter.most is not None and high > extent_of(parameter.most)[0]:
        return "at most", high, parameter.most
    if parameter.below is not None and high >= extent_of(parameter.below)[0]:
        return "below", high, parameter.below
    return None


def _in_words(limit: float | str, extents: Mapping[str, Extent]) -> str:
    if not isinstance(limit, str):
        return f"{limit:g}"
    low, high = extents[limit]
    return f"{limit} ({low:g})" if low == high else f"{limit} ({low:g} to {high:g})"


def _limit_problems(
    scenario: Scenario, model: Model, extents: Mapping[str, Extent]
) -> Iterator[InputProblem]:
    for name in extents:
        broken = _broken_limit(model, name, extents)
        if broken is None:
            continue
        relation, value, limit = broken
        parameter = model.parameters[name]
        way_out = "Narrow its range" if name in scenario.ranges else "Correct it"
        if isinstance(limit, str):
            way_out += f", or change {limit}"
        elif parameter.least is not None and parameter.most is not None:
            way_out += (
                f" to lie from {_in_words(parameter.least, extents)} to {_in_words(parameter.most, extents)}"
            )
        cause = (
            f"must be {relation} {_in_words(limit, extents)}, not {value:g}: it is the {parameter.meaning}."
        )
        yield InputProblem(("parameters", name), f"{cause} {way_out}.")


def _unmet_requirements(model: Model, extents: Mapping[str, Extent]) -> Iterator[InputProblem]:
    """One is unmet if it fails at every corner of the ranges. A fit keeps to the part where it holds."""
    if not model.requirements:
        return
    corners = itertools.product(*(sorted(set(extent)) for extent in extents.values()))
    values = np.array(list(itertools.islice(corners, _MOST_CORNERS)), float).T
    for requirement in model.requirements:
        with np.errstate(all="ignore"):
            margins = requirement.margin(Symbols(dict(zip(extents, values, strict=True))))
        if not np.any(margins > 0):
            yield InputProblem(("parameters", requirement.parameter), requirement.otherwise)


def _changes_beyond_limits(
    scenario: Scenario, model: Model, extents: Mapping[str, Extent]
) -> Iterator[InputProblem]:
    """Changes that overlap multiply, so they are tried together, in each year in which one starts or ends."""
    changes = scenario.changes
    turns = {year + step for change in changes.values() for year in change.years for step in (-1, 0, 1)}
    reported = set()
    for year in sorted(turns):
        factors = parameter_factors(list(changes.values()), range(year, year + 1))
        changed = dict(extents)
        for name in factors.keys() & extents.keys():
            changed[name] = (extents[name][0] * factors[name][0], extents[name][1] * factors[name][0])
        for name in factors:
            broken = _broken_limit(model, name, changed) if name in extents else None
            if broken is None or name in reported:
                continue
            reported.add(name)
            relation, value, limit = broken
            naming = [label for label, change in changes.items() if name in change.parameters]
            label = max(naming, key=lambda label: changes[label].strength(range(year, year + 1))[0])
            allowed = f"{relation} {_in_words(limit, changed)}"
            cause = f"it takes {name} to {value:g} in {year}, but that must be {allowed}."
            way_out = "Give a factor nearer to 1"
            if name in scenario.ranges:
                way_out += f", or narrow the range of parameters.{name}"
            yield InputProblem(("changes", label, "parameters", name), f"{cause} {way_out}.")
