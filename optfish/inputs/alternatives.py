"""A scenario's alternatives: the document of each, and whether it is still of the same fishery.

An alternative has its own model, data and fit. Its policies, advice and money are always the base's.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.errors import InputError, listed
from optfish.inputs.scenario.document import Document, Key, dotted, parse_key, read_document
from optfish.inputs.scenario.mistakes import InputProblem
from optfish.inputs.scenario.schema import BASE, Scenario
from optfish.inputs.study_data import Data

_NOT_RUN = ("policies", "closed_loop", "frontier", "alternatives")
_SHARED = ("economics", "advice", "units", "seed", "solver")
_OF_POLICIES = ("policy", "fallback", "options", "pool")  # among the keys of [advice]
_COSTS = ("cost_linear", "cost_quadratic", "vessel_catch", "demand")
_PRICES = ("price", "exchange_rate")


def alternative_problems(scenario: Scenario) -> Iterator[InputProblem]:
    """The mistakes that show before any alternative is read."""
    for name, settings in scenario.alternatives.items():
        table = ("alternatives", name)
        differs = settings.set or settings.scenario
        if name == BASE and differs:
            yield InputProblem(
                table, "base is the scenario itself, and takes only a weight. Rename this one."
            )
        elif name != BASE and not differs:
            yield InputProblem(table, "it is the same as the base. Give set or scenario.", ((*table, "set"),))
        try:
            keys = [key for key, _ in _leaves(settings.set)]
        except InputError as error:
            yield InputProblem((*table, "set"), error.problems[0])
            continue
        for key in keys:
            is_money = key[0] in ("stocks", "fleets") and key[2:3] and key[2] in (*_PRICES, *_COSTS)
            if key[0] in (*_NOT_RUN, *_SHARED, "extends") or is_money:
                cause = f"{dotted(key)} is the base's in every alternative."
                yield InputProblem((*table, "set"), f"{cause} To vary it, use optfish sweep.")
    if not any(scenario.weights.values()):
        yield InputProblem(("alternatives",), "every weight is 0. Give some alternative a weight.")
    if scenario.is_pooled and list(scenario.weights) == [BASE]:
        cause = "there is nothing to pool."
        yield InputProblem(("advice", "pool"), f"{cause} Add [alternatives.NAME].", (("alternatives",),))


def _leaves(table: Mapping[str, Any], within: Key = ()) -> Iterator[tuple[Key, object]]:
    """Each value in a table of dotted keys, under its whole key."""
    for name, value in table.items():
        key = (*within, name) if within else parse_key(name)
        if isinstance(value, dict) and value:
            yield from _leaves(value, key)
        else:
            yield key, value


def alternative_document(base: Document, scenario: Scenario, name: str) -> Document:
    """The tables of one alternative, without the policies and with a stand-in for each price."""
    settings = scenario.alternatives[name]
    document = read_document(settings.scenario, {}) if settings.scenario else deepcopy(base)
    document.name = name
    content = document.content
    if settings.scenario:
        _inherit(content, base.content)
    for text, value in settings.set.items():
        _apply(document, parse_key(text), deepcopy(value))
    for table in (*_NOT_RUN, *_SHARED):
        content.pop(table, None)
    content |= {table: deepcopy(base.content[table]) for table in _SHARED if table in base.content}
    for key in _OF_POLICIES:
        content.get("advice", {}).pop(key, None)
    _require_same_fleets(content, base.content)
    for table in ("stocks", "fleets"):
        for own, theirs in _pairs(content, base.content, table):
            _share_money(own, theirs, by_stock=table == "fleets")
    return document


def _require_same_fleets(content: Mapping[str, Any], base: Mapping[str, Any]) -> None:
    """Otherwise the base's prices would have no place in it, and the mistake would seem to be in those."""
    own, theirs = content.get("fleets", {}), base.get("fleets", {})
    if isinstance(own, dict) and set(own) != set(theirs):
        cause = (
            f"its fleets are {listed(own) or 'unnamed'}, but the base's are {listed(theirs) or 'unnamed'}."
        )
        raise InputError(f"{cause} Give it the same fleets, in the same order.")


def _inherit(content: dict[str, Any], base: Mapping[str, Any]) -> None:
    """Another scenario meets the base's changes and checks, and has its limits, unless it has its own."""
    for table in ("changes", "diagnostics"):
        if table in base and isinstance(content.get(table, {}), dict):
            content[table] = deepcopy(base[table]) | content.get(table, {})
    for own, theirs in _pairs(content, base, "stocks"):
        if "limit" in theirs:
            own.setdefault("limit", theirs["limit"])


def _pairs(
    content: Mapping[str, Any], base: Mapping[str, Any], table: str
) -> Iterator[tuple[dict[str, Any], Mapping[str, Any]]]:
    """The settings of each stock or fleet that both have."""
    entries = content.get(table)
    for name, own in entries.items() if isinstance(entries, dict) else ():
        if isinstance(own, dict) and name in base.get(table, {}):
            yield own, base[table][name]


def _apply(document: Document, key: Key, value: object) -> None:
    """As `--set`, but `false` removes whatever is there, unless that is itself true or false."""
    if isinstance(value, dict):
        for inner_key, inner in list(_leaves(value, key)):
            if inner is False and document.remove(inner_key):
                _drop(value, inner_key[len(key) :])
    elif value is False and document.remove(key):
        return
    document.override(key, value, "set")


def _drop(table: dict[str, Any], key: Key) -> None:
    for part in key[:-1]:
        table = table[part]
    del table[key[-1]]


def _share_money(own: dict[str, Any], base: Mapping[str, Any], by_stock: bool) -> None:
    """The base's prices may be series in a file of its own, so `with_prices_of` puts them in afterwards."""
    for key in (*_COSTS, *_PRICES):
        own.pop(key, None)
    own |= {key: deepcopy(base[key]) for key in _COSTS if key in base}
    if "price" in base:
        own["price"] = dict.fromkeys(base["price"], 1.0) if by_stock else 1.0


def with_prices_of(base: Data, data: Data) -> Data:
    """An alternative's data with the base's prices. Before the base's first year, that year's hold."""
    if base.prices is None:
        return data
    later_start = data.years.start - base.years.start if base.years and data.years else 0
    rows = np.arange(later_start, max(len(base.prices), later_start + 1))
    return replace(data, prices=base.prices.take(rows, axis=0, mode="clip"))


def differences(
    fishery: Fishery, data: Data, base_fishery: Fishery, base_data: Data, has_advice: bool
) -> Iterator[str]:
    """Why the base's plans cannot be carried over to an alternative, each with the way out."""
    if fishery.stock_names != base_fishery.stock_names:
        way_out = "Give them the same names, with the models' states in the same order."
        ours, theirs = listed(fishery.stock_names), listed(base_fishery.stock_names)
        yield f"its stocks are {ours}, but the base's are {theirs}. {way_out}"
    elif fishery.catches.names != base_fishery.catches.names:
        ours, theirs = (
            listed(f"{stock} by {fleet}" for fleet, stock in each.catches.names)
            for each in (fishery, base_fishery)
        )
        yield f"it fishes {ours}, but the base fishes {theirs}. Give it the same fleets, in the same order."
    elif (fishery.feedback != base_fishery.feedback).any():
        cause = (
            "effort follows a feedback rule in only one of it and the base, so a rate means something else."
        )
        yield f"{cause} Use optfish compare for these two."
    if fishery.start_month != base_fishery.start_month:
        yield "its year starts in another month than the base's. Give it the same start_month."
    if (data.observations is None) != (base_data.observations is None):
        yield "only one of it and the base has data. Give both some, or neither."
    elif data.years and base_data.years:
        last, base_last = data.years[-1], base_data.years[-1]
        if has_advice and last != base_last:
            way_out = "Set `years` so that they end together."
            yield f"its data end in {last}, but the base's end in {base_last}. {way_out}"
        elif not has_advice and data.years != base_data.years:
            yield f"its years are not the base's, {base_data.years[0]} to {base_last}. Set `years` to those."
