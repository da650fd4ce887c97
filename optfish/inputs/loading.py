"""A scenario and its data as one checked, frozen object, or else all of their mistakes at once."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

from optfish.dynamics.fishery import Fishery
from optfish.errors import InputError, listed, suggest
from optfish.inputs import checks
from optfish.inputs.checks import Purpose
from optfish.inputs.document import Document, dotted
from optfish.inputs.model_file import OwnCode
from optfish.inputs.policy_checks import compared, policy_problems, year_problems
from optfish.inputs.problems import METHOD, STOCK_NAMES, Problem, overlap
from optfish.inputs.schema import Scenario
from optfish.inputs.sources import Source
from optfish.inputs.study_data import Data, read_data, unreadable
from optfish.inputs.tables import Reader
from optfish.inputs.tables.words import bare, plain
from optfish.inputs.validation import MOST_REPORTED, validated
from optfish.models.catalogue import MODELS
from optfish.models.declaration import Model
from optfish.models.outline import outline
from optfish.policy.settings import Policy, Table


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
    document: Document, own: OwnCode | None = None, frame: Any = None, purpose: Purpose = "run"
) -> Inputs:
    own = own or OwnCode()
    scenario, problems, doubted = validated(document.content)
    found: list[Problem] = []
    inputs = None
    if scenario is not None and (model := _model(scenario, own, found)):
        fishery = checks.fishery_of(scenario, model)
        found += checks.stock_problems(scenario, fishery)
        unnamed = {
            ("stocks", problem.key[1], "state")
            for problem in found
            if problem.key[0] == "stocks" and problem.key[2:] in ((), ("state",))
        }
        named = not unnamed and not any(overlap(key, STOCK_NAMES) for key in doubted)
        found += checks.parameter_problems(scenario, fishery, purpose)
        later: list[Problem] = []
        data, mistakes = read_data(scenario, fishery, frame)
        if purpose != "data":
            later += checks.fit_problems(scenario, fishery)
        if (
            data.observations
            and not (mistakes or any(problem.key == METHOD for problem in later))
            and (purpose == "run" or (purpose == "analyse" and scenario.ranges))
        ):
            later += checks.count_problems(scenario, fishery, data.observations)
        checksums = dict(data.checksums)
        policies: dict[str, Policy] = {}
        if purpose == "run" and named:
            later += islice(policy_problems(scenario, fishery, own.functions), MOST_REPORTED)
            policies = _policies(scenario, fishery, data, checksums, later)
        found += [problem for problem in later if not problem.follows_from(unnamed)] + mistakes
        inputs = Inputs(
            document.name, document.label, scenario, fishery, data, policies, own.functions, checksums
        )
    elif scenario is not None:
        found += unreadable(scenario, frame)
    doubted |= {key for problem in found for key in problem.meant}
    problems += [problem for problem in found if not problem.follows_from(doubted)]
    if problems or found or inputs is None:
        raise InputError(*(_line(document, problem) for problem in (problems or found)[:MOST_REPORTED]))
    return inputs


def _policies(
    scenario: Scenario, fishery: Fishery, data: Data, checksums: dict[str, str], problems: list[Problem]
) -> dict[str, Policy]:
    policies = {}
    for name, policy in compared(scenario).items():
        try:
            policies[name] = with_rates(policy, fishery, checksums)
        except InputError as error:
            problems += [Problem(("policies", name, "file"), text) for text in error.problems]
            continue
        if years := data.years:
            years = range(years.stop, years.stop + scenario.advice.years) if scenario.advice else years
            setting = "rates" if policies[name] is policy else "file"
            problems += year_problems(name, policies[name], years, setting)
    return policies


def _line(document: Document, problem: Problem) -> str:
    key = dotted(problem.key)
    # The reader of tables names the key itself, after its own file.
    message = problem.message.replace(f": {key}: ", ": ").removeprefix(f"{key}: ")
    return f"{document.origin(problem.key)}: {key}: {message}"


def _model(scenario: Scenario, own: OwnCode, problems: list[Problem]) -> Model | None:
    models = {**MODELS, **own.models}
    if scenario.model not in models:
        way_out = suggest(scenario.model, models) + " A model of your own needs --model-file." * (
            not own.models
        )
        problems.append(Problem(("model",), f'"{scenario.model}" is not a model. {way_out}'))
        return None
    outline(models[scenario.model])
    return models[scenario.model]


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
    exact = {plain(name): name for name in fishery.fished_names}
    stocks = {bare(name) or name: name for name in fishery.fished_names}
    rates, others = {}, []
    try:
        columns = reader.columns()
    except InputError as error:
        raise InputError(*(problem.replace(": data: ", ": ") for problem in error.problems)) from error
    for column, series in columns.items():
        if (name := exact.get(plain(column)) or stocks.get(bare(column))) is None:
            others.append(f"{series.origin} is no fished stock's name. {suggest(column, stocks.values())}")
            continue
        if name in rates:
            raise InputError(f"{series.origin} is a second column for {name}. Keep one.")
        rates[name] = {
            year: rate for year, rate in zip(series.years, series.values, strict=True) if not math.isnan(rate)
        }
        if negative := [year for year, rate in rates[name].items() if rate < 0]:
            raise InputError(
                f"{series.place(negative[0])}: the rate in {negative[0]} is negative. Give 0 or more."
            )
    if others and len(rates) < len(stocks):
        raise InputError(*others)
    checksums |= reader.checksums()
    return policy.model_copy(update={"rates": rates, "file": None})
