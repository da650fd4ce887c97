"""A scenario and its data as one checked, frozen object, or else all of their mistakes at once."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.seasons import parse_month
from optfish.errors import InputError, listed, suggest
from optfish.estimation.task import FitTask
from optfish.inputs.model_file import OwnCode
from optfish.inputs.policy_checks import change_problems, compared, located, policy_problems, year_problems
from optfish.inputs.scenario.cross_checks import Purpose, check_settings
from optfish.inputs.scenario.document import Document, Key, dotted
from optfish.inputs.scenario.mistakes import METHOD, STOCK_NAMES, Problem, overlap
from optfish.inputs.scenario.model_setup import (
    fishery_of,
    from_catch_alone,
    set_by_catch,
    set_by_fleets,
    with_fleets,
)
from optfish.inputs.scenario.schema import Scenario
from optfish.inputs.scenario.validation import MOST_REPORTED, validated
from optfish.inputs.series import fleet_series, read_series, stock_series
from optfish.inputs.sources import Source
from optfish.inputs.study_data import Data, Lineup, count_problems
from optfish.inputs.tables import Reader
from optfish.inputs.tables.words import bare, plain
from optfish.models.catalogue import MODELS
from optfish.models.outline import outline
from optfish.policy.kinds.base import Policy
from optfish.policy.kinds.catalogue import Table

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Inputs:
    """All that a study needs, with no file left to read. `policies` has the baseline first."""

    name: str
    label: str
    scenario: Scenario
    fishery: Fishery
    data: Data
    policies: Mapping[str, Policy]
    functions: Mapping[str, Callable[..., Any]]
    checksums: Mapping[str, str]

    @property
    def fixed(self) -> dict[str, float]:
        """The numbers among the parameters, and the controls that the fleets' rates set."""
        return self.scenario.fixed | set_by_fleets(self.scenario, self.fishery)

    @contextmanager
    def located(self) -> Iterator[None]:
        """Put the file's name before a later complaint about one of its keys."""
        try:
            yield
        except InputError as error:
            ours = rf"({'|'.join(Scenario.model_fields)})(\.\S.*?)?: "
            error.problems = error.args = tuple(
                f"{self.label}: {problem}"
                if re.match(ours, problem) and not problem.startswith(self.label)
                else problem
                for problem in error.problems
            )
            raise


def load_inputs(
    document: Document, own: OwnCode | None = None, frame: DataFrame | None = None, purpose: Purpose = "run"
) -> Inputs:
    """One pass: the settings, their series, and then the policies. Each step goes on with what is sound."""
    own = own or OwnCode()
    scenario, problems, doubted = validated(document.content)
    if scenario is None:
        raise _refusal(document, problems, [], doubted)

    reader = Reader(scenario.data, frame, parse_month(scenario.start_month))
    named = dict([*stock_series(scenario.stocks, scenario.data), *fleet_series(scenario.fleets)])
    series, unread = read_series(named, reader)
    models = {**MODELS, **own.models}
    if scenario.model not in models:
        way_out = suggest(scenario.model, models) + " A model of your own needs --model-file." * (
            not own.models
        )
        unknown = Problem(("model",), f'"{scenario.model}" is not a model. {way_out}')
        raise _refusal(document, problems, [unknown, *unread], doubted)
    outline(models[scenario.model])
    fishery = fishery_of(scenario, models[scenario.model])
    found, unnamed = check_settings(scenario, fishery, purpose)

    catch_known, advice = scenario.fit.method == "index", scenario.advice is not None
    posterior = scenario.fit.inference == "posterior"
    lineup = Lineup(series, scenario, fishery, scenario.years, catch_known, advice, posterior)
    data, in_data = lineup.data(all_read=not unread)
    data = replace(data, checksums=reader.checksums(), unused=(*data.unused, *reader.passed_over))
    if data.fleet_landings:
        landed = {pair: float(np.nansum(values)) for pair, values in data.fleet_landings.items()}
        fishery = with_fleets(scenario, fishery, landed)
    later: list[Problem] = []
    fits = purpose == "run" or (purpose == "analyse" and scenario.ranges)
    fits = fits and not (posterior or from_catch_alone(scenario, fishery))
    if fits and data.observations and not in_data and all(problem.key != METHOD for problem in found):
        by_catch = set_by_catch(scenario, fishery.model)
        ranges = {name: bounds for name, bounds in scenario.ranges.items() if name not in by_catch}
        later += count_problems(FitTask(fishery, data.observations, {}, ranges, settings=scenario.fit))

    policies, checksums = {}, dict(data.checksums)
    if purpose == "run" and not unnamed and not any(overlap(key, STOCK_NAMES) for key in doubted):
        later += islice(policy_problems(scenario, fishery, own.functions), MOST_REPORTED)
        later += change_problems(scenario, fishery, data.years)
        policies = _policies(scenario, fishery, data.years, checksums, later)
    found += [problem for problem in later if not problem.follows_from(unnamed)] + unread + in_data
    if problems or found:
        raise _refusal(document, problems, found, doubted)
    scenario = _with_timings(scenario, data)
    return Inputs(document.name, document.label, scenario, fishery, data, policies, own.functions, checksums)


def _with_timings(scenario: Scenario, data: Data) -> Scenario:
    """The scenario with the timing that each index was given by its file, so that the results record it."""
    timings = {index.name: index.timing for index in data.observations.indices} if data.observations else {}
    stocks = dict(scenario.stocks)
    for name, stock in scenario.stocks.items():
        timed = [
            index.model_copy(update={"timing": timings.get(label, index.timing)})
            for index, label in zip(stock.indices, stock.index_names(name), strict=True)
        ]
        if timed:
            stocks[name] = stock.model_copy(
                update={"index": timed if isinstance(stock.index, list) else timed[0]}
            )
    return scenario.model_copy(update={"stocks": stocks})


def _refusal(
    document: Document, certain: list[Problem], found: list[Problem], doubted: set[Key]
) -> InputError:
    """Of the problems `found`, those that may only follow from a `doubted` key are left out."""
    doubted = doubted | {key for problem in found for key in problem.meant}
    told = certain + [problem for problem in found if not problem.follows_from(doubted)]
    return InputError(*(_line(document, problem) for problem in (told or found)[:MOST_REPORTED]))


def _policies(
    scenario: Scenario,
    fishery: Fishery,
    years: range | None,
    checksums: dict[str, str],
    problems: list[Problem],
) -> dict[str, Policy]:
    policies = {}
    if years and scenario.advice:
        found = list(scenario.advice.mistakes(fishery, years, compared(scenario)))
        problems += located(("advice",), found)
        years = None if any(each.key == ("first_year",) for each in found) else scenario.advice.span(years)
    for name, policy in compared(scenario).items():
        try:
            policies[name] = with_rates(policy, fishery, checksums)
        except InputError as error:
            problems += [Problem(("policies", name, "file"), text) for text in error.problems]
            continue
        if years:
            setting = "rates" if policies[name] is policy else "file"
            problems += year_problems(name, policies[name], years, setting)
    return policies


def _line(document: Document, problem: Problem) -> str:
    key = dotted(problem.key)
    # The reader of tables names the key itself, after its own file.
    message = problem.message.replace(f": {key}: ", ": ").removeprefix(f"{key}: ")
    return f"{document.origin(problem.key)}: {key}: {message}"


def require_used(own: OwnCode, inputs: list[Inputs]) -> None:
    """A model file whose models no scenario names would otherwise be ignored without a word."""
    used = any(each.scenario.model in own.models or each.scenario.closed_loop for each in inputs)
    if own.models and inputs and not used:
        raise InputError(
            f'{inputs[0].label}: model: it is "{inputs[0].scenario.model}", but {own.source} defines '
            f"{listed(own.models)}. Name that in the scenario, or add --set model={next(iter(own.models))}."
        )


def with_rates(policy: Policy, fishery: Fishery, checksums: dict[str, str]) -> Policy:
    """A policy with any file of rates read into it."""
    if not isinstance(policy, Table) or policy.file is None:
        return policy
    reader = Reader(Source(file=policy.file), first_month=fishery.start_month)
    exact = {plain(name): name for name in fishery.fleet_names}
    what = "fleet" if fishery.named_fleets else "fished stock"
    stocks = {bare(name) or name: name for name in fishery.fleet_names}
    rates, others = {}, []
    try:
        offers = reader.offers()
    except InputError as error:
        raise InputError(*(problem.replace(": data: ", ": ") for problem in error.problems)) from error
    for column, (_, series) in offers.items():
        if (name := exact.get(plain(column)) or stocks.get(bare(column))) is None:
            others.append(f"{series.origin} is no {what}'s name. {suggest(column, stocks.values())}")
            continue
        if name in rates:
            raise InputError(f"{series.origin} is a second column for {name}. Keep one.")
        rates[name] = series.known
        if negative := [year for year, rate in rates[name].items() if rate < 0]:
            raise InputError(
                f"{series.place(negative[0])}: the rate in {negative[0]} is negative. Give 0 or more."
            )
    if others and len(rates) < len(stocks):
        raise InputError(*others)
    checksums |= reader.checksums()
    return policy.model_copy(update={"rates": rates, "file": None})
