"""A scenario and its data as one checked, frozen object, or else all of their mistakes at once."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from optfish.dynamics.fishery import Fishery
from optfish.dynamics.seasons import parse_month
from optfish.dynamics.varying import Variation
from optfish.errors import InputError, listed, suggest
from optfish.estimation.task import FitTask
from optfish.inputs.alternatives import (
    alternative_document,
    alternative_problems,
    differences,
    with_prices_of,
)
from optfish.inputs.lineup import Lineup
from optfish.inputs.loop_checks import loop_problems
from optfish.inputs.model_file import OwnCode
from optfish.inputs.policy_checks import change_problems, compared, located, policy_problems, year_problems
from optfish.inputs.scenario.cross_checks import Purpose, check_settings
from optfish.inputs.scenario.document import Document, Key, dotted
from optfish.inputs.scenario.mistakes import METHOD, STOCK_NAMES, InputProblem, overlap
from optfish.inputs.scenario.model_setup import (
    at_its_size,
    fishery_of,
    from_catch_alone,
    set_by_catch,
    set_by_fleets,
    with_fleets,
)
from optfish.inputs.scenario.schema import BASE, Scenario
from optfish.inputs.scenario.validation import MOST_REPORTED, validated
from optfish.inputs.series import fleet_series, read_series, stock_series
from optfish.inputs.sources import Source
from optfish.inputs.study_data import Data, count_problems
from optfish.inputs.tables import Reader, Yearly
from optfish.inputs.tables.cells.words import bare, plain
from optfish.inputs.varying import covariate_series, variations, varying_problems, with_variation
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
    is_one_of_many: bool = False
    """Whether it is a point of a sweep."""
    varying: tuple[Variation, ...] = ()
    alternatives: Mapping[str, Inputs] = field(default_factory=dict)
    """Those other than the scenario itself. They have no policies but the baseline of any advice."""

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
    document: Document,
    own_code: OwnCode | None = None,
    frame: DataFrame | None = None,
    purpose: Purpose = "run",
) -> Inputs:
    """One pass: the settings, their series, and then the policies. Each step goes on with what is sound."""
    own_code = own_code or OwnCode()
    scenario, schema_problems, doubted = validated(document.content)
    if scenario is None:
        raise _refusal(document, schema_problems, [], doubted)

    reader = Reader(scenario.data, frame, parse_month(scenario.start_month))
    named = dict([*stock_series(scenario.stocks, scenario.data), *fleet_series(scenario.fleets)])
    series, reading_problems = read_series(named | dict(covariate_series(scenario)), reader)
    covariates = {key: series.pop(key) for key, _ in covariate_series(scenario) if key in series}

    models = {**MODELS, **own_code.models}
    if scenario.model not in models:
        unknown = _unknown_model(scenario.model, own_code)
        raise _refusal(document, schema_problems, [unknown, *reading_problems], doubted)
    model = at_its_size(scenario, models[scenario.model])
    outline(model)  # raises if the model's declaration is at fault
    if scenario.has_data:
        scenario, model = with_variation(scenario, model)
    fishery = fishery_of(scenario, model)
    problems, unmatched = check_settings(scenario, fishery, purpose)
    problems += varying_problems(scenario, model)
    problems += alternative_problems(scenario)

    data, data_problems = Lineup(series, scenario, fishery).line_up(all_read=not reading_problems)
    data = replace(data, checksums=reader.checksums(), unused=(*data.unused, *reader.passed_over))
    data = _with_covariates(data, covariates)
    varying: tuple[Variation, ...] = ()
    if data.years and data.observations:
        varying, problems_in_time = variations(scenario, covariates, data.years)
        data_problems += problems_in_time
    if data.fleet_landings:
        landed = {pair: float(np.nansum(values)) for pair, values in data.fleet_landings.items()}
        fishery = with_fleets(scenario, fishery, landed)

    stage_problems: list[InputProblem] = []
    if not data_problems and all(problem.key != METHOD for problem in problems):
        stage_problems += _too_few_observations(scenario, fishery, data, purpose)
    policies: dict[str, Policy] = {}
    checksums = dict(data.checksums)
    if purpose == "run" and not unmatched and not any(overlap(key, STOCK_NAMES) for key in doubted):
        stage_problems += islice(policy_problems(scenario, fishery, own_code.functions), MOST_REPORTED)
        stage_problems += change_problems(scenario, fishery, data.years)
        policies = _read_policies(scenario, fishery, data.years, checksums, stage_problems)

    problems += [problem for problem in stage_problems if not problem.follows_from(unmatched)]
    problems += reading_problems + data_problems
    if schema_problems or problems:
        raise _refusal(document, schema_problems, problems, doubted)
    scenario = _with_timings(scenario, data)
    inputs = Inputs(
        document.name,
        document.label,
        scenario,
        fishery,
        data,
        policies,
        own_code.functions,
        checksums,
        varying=varying,
    )
    return _with_alternatives(inputs, document, own_code, frame) if purpose == "run" else inputs


def _with_alternatives(
    base: Inputs, document: Document, own_code: OwnCode, frame: DataFrame | None
) -> Inputs:
    alternatives = {}
    checksums = dict(base.checksums)
    problems: list[str] = []
    for name, settings in base.scenario.alternatives.items():
        if name == BASE:
            continue
        key = ("alternatives", name)
        place = f"{document.origin(key)}: {dotted(key)}"
        try:
            own_document = alternative_document(document, base.scenario, name)
            loaded = load_inputs(own_document, own_code, None if settings.scenario else frame)
        except InputError as error:
            problems += [
                f"{place}: {problem.removeprefix(f'{document.label}: ')}" for problem in error.problems
            ]
            continue
        has_advice = base.scenario.advice is not None
        found = differences(loaded.fishery, loaded.data, base.fishery, base.data, has_advice)
        problems += [f"{place}: {difference}" for difference in found]
        alternatives[name] = replace(loaded, label=place, data=with_prices_of(base.data, loaded.data))
        checksums |= loaded.checksums
    if not problems:
        scenarios = {name: each.scenario for name, each in alternatives.items()}
        problems += [
            _message_line(document, each) for each in loop_problems(base.scenario, base.fishery, scenarios)
        ]
    if problems:
        raise InputError(*problems[:MOST_REPORTED])
    return replace(base, alternatives=alternatives, checksums=checksums)


def _with_covariates(data: Data, covariates: Mapping[Key, Yearly]) -> Data:
    """The data with each covariate among their columns, and with what was noted in reading it."""
    for (_, symbol, _), series in covariates.items():
        known = series.known
        column = np.array([known.get(year, np.nan) for year in data.years or ()])
        data = replace(
            data,
            columns={**data.columns, f"{symbol}_covariate": column},
            unused=(*data.unused, *series.left_out),
            remarks=(*data.remarks, *series.remarks),
        )
    return data


def _unknown_model(name: str, own_code: OwnCode) -> InputProblem:
    sentences = [f'"{name}" is not a model.', suggest(name, {**MODELS, **own_code.models})]
    if not own_code.models:
        sentences.append("A model of your own needs --model-file.")
    return InputProblem(("model",), " ".join(sentences))


def _too_few_observations(
    scenario: Scenario, fishery: Fishery, data: Data, purpose: Purpose
) -> Iterator[InputProblem]:
    """A best fit needs as many observations as estimates. A fit that rests on priors does not."""
    is_fitted = purpose == "run" or (purpose == "analyse" and scenario.ranges)
    if not is_fitted or not data.observations:
        return
    if scenario.fit.inference == "posterior" or from_catch_alone(scenario, fishery):
        return
    by_catch = set_by_catch(scenario, fishery.model)
    ranges = {name: bounds for name, bounds in scenario.ranges.items() if name not in by_catch}
    yield from count_problems(FitTask(fishery, data.observations, {}, ranges, settings=scenario.fit))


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
    document: Document, certain: list[InputProblem], possible: list[InputProblem], doubted: set[Key]
) -> InputError:
    """Of the `possible` problems, those that may only follow from a `doubted` key are left out."""
    doubted = doubted | {key for problem in possible for key in problem.meant}
    reported = certain + [problem for problem in possible if not problem.follows_from(doubted)]
    return InputError(
        *(_message_line(document, problem) for problem in (reported or possible)[:MOST_REPORTED])
    )


def _read_policies(
    scenario: Scenario,
    fishery: Fishery,
    years: range | None,
    checksums: dict[str, str],
    problems: list[InputProblem],
) -> dict[str, Policy]:
    """The policies with their files read. It adds to `checksums` and `problems` as it goes."""
    policies = {}
    if years and scenario.advice:
        mistakes = list(scenario.advice.mistakes(fishery, years, compared(scenario)))
        problems += located(("advice",), mistakes)
        has_wrong_start = any(mistake.key == ("first_year",) for mistake in mistakes)
        years = None if has_wrong_start else scenario.advice.span(years)
    for name, policy in compared(scenario).items():
        try:
            policies[name] = with_rates(policy, fishery, checksums)
        except InputError as error:
            problems += [InputProblem(("policies", name, "file"), text) for text in error.problems]
            continue
        if years:
            setting = "rates" if policies[name] is policy else "file"
            problems += year_problems(name, policies[name], years, setting)
    return policies


def _message_line(document: Document, problem: InputProblem) -> str:
    key = dotted(problem.key)
    # The reader of tables names the key itself, after its own file.
    message = problem.message.replace(f": {key}: ", ": ").removeprefix(f"{key}: ")
    return f"{document.origin(problem.key)}: {key}: {message}"


def require_used(own_code: OwnCode, inputs: list[Inputs]) -> None:
    """A model file whose models no scenario names would otherwise be ignored without a word."""
    every = [each for loaded in inputs for each in (loaded, *loaded.alternatives.values())]
    used = any(loaded.scenario.model in own_code.models or loaded.scenario.closed_loop for loaded in every)
    if own_code.models and inputs and not used:
        raise InputError(
            f'{inputs[0].label}: model: it is "{inputs[0].scenario.model}", but {own_code.source} defines '
            f"{listed(own_code.models)}. Name that in the scenario, "
            f"or add --set model={next(iter(own_code.models))}."
        )


def with_rates(policy: Policy, fishery: Fishery, checksums: dict[str, str]) -> Policy:
    """A policy with any file of rates read into it."""
    if not isinstance(policy, Table) or policy.file is None:
        return policy
    reader = Reader(Source(file=policy.file), first_month=fishery.start_month)
    by_exact_name = {plain(name): name for name in fishery.fleet_names}
    what = "fleet" if fishery.named_fleets else "fished stock"
    by_bare_name = {bare(name) or name: name for name in fishery.fleet_names}
    rates = {}
    unmatched = []
    try:
        offers = reader.offers()
    except InputError as error:
        raise InputError(*(problem.replace(": data: ", ": ") for problem in error.problems)) from error
    for column, (_, series) in offers.items():
        name = by_exact_name.get(plain(column)) or by_bare_name.get(bare(column))
        if name is None:
            unmatched.append(f"{series.origin} is no {what}'s name. {suggest(column, by_bare_name.values())}")
            continue
        if name in rates:
            raise InputError(f"{series.origin} is a second column for {name}. Keep one.")
        rates[name] = series.known
        negative = [year for year, rate in rates[name].items() if rate < 0]
        if negative:
            raise InputError(
                f"{series.place(negative[0])}: the rate in {negative[0]} is negative. Give 0 or more."
            )
    if unmatched and len(rates) < len(by_bare_name):
        raise InputError(*unmatched)
    checksums |= reader.checksums()
    return policy.model_copy(update={"rates": rates, "file": None})
