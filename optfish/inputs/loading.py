"""A scenario and its data as one checked, frozen object, or else all of their mistakes at once."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from optfish.dynamics.fishery import Fishery
from optfish.errors import InputError, listed, suggest
from optfish.inputs import checks
from optfish.inputs.checks import Purpose
from optfish.inputs.data import Data, read_data
from optfish.inputs.document import Document, Key, dotted
from optfish.inputs.model_file import OwnCode
from optfish.inputs.policy_checks import compared, policy_problems
from optfish.inputs.schema import Scenario
from optfish.inputs.sources import Source
from optfish.inputs.tables import Reader
from optfish.inputs.validation import Problem, validated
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
    scenario, problems = validated(document.content)
    # What is lacking may only be misspelt, or have been set aside above for another mistake.
    suspect = {problem.key[0] for problem in problems}
    found: list[Problem] = []
    inputs = None
    if scenario is not None and (model := _model(scenario, own, found)):
        fishery = checks.fishery_of(scenario, model)
        found += checks.stock_problems(scenario, fishery)
        named = not found and set(
            document.content.get("stocks", ()) if "stocks" not in suspect else ()
        ) <= set(scenario.stocks)
        found += checks.parameter_problems(scenario, fishery, purpose)
        if purpose != "data":
            found += checks.fit_problems(scenario, fishery)
        if purpose == "run" and named:
            found += policy_problems(scenario, fishery, own.functions)
        data, mistakes = read_data(scenario, fishery, frame) if "data" not in suspect else (Data(), [])
        found += mistakes
        checksums = dict(data.checksums)
        policies = {}
        for name, policy in compared(scenario).items() if purpose == "run" else ():
            try:
                policies[name] = with_rates(policy, fishery, checksums)
            except InputError as error:
                found += [Problem(("policies", name, "file"), text) for text in error.problems]
        inputs = Inputs(
            document.name, document.label, scenario, fishery, data, policies, own.functions, checksums
        )
    problems += [problem for problem in found if not (problem.lack and _may_follow(problem.key, suspect))]
    if problems or inputs is None:
        raise InputError(*(_line(document, problem) for problem in problems))
    return inputs


def _may_follow(key: Key, suspect: set[str]) -> bool:
    if key[0] == "parameters":
        return bool(suspect & {"parameters", "fit", "stocks"} or suspect - set(Scenario.model_fields))
    return bool(suspect)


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
    stocks = {name.strip().casefold(): name for name in fishery.fished_names}
    rates, others = {}, []
    for column, series in reader.columns().items():
        if (name := stocks.get(column.strip().casefold())) is None:
            others.append(f"{series.origin} is no fished stock's name. {suggest(column, stocks.values())}")
            continue
        rates[name] = {
            year: rate for year, rate in zip(series.years, series.values, strict=True) if not math.isnan(rate)
        }
        if negative := [year for year, rate in rates[name].items() if rate < 0]:
            raise InputError(f"{series.place(negative[0])}: the rate in {negative[0]} is negative.")
    if others and len(rates) < len(stocks):
        raise InputError(*others)
    checksums |= reader.checksums()
    return policy.model_copy(update={"rates": rates, "file": None})
