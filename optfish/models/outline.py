"""What can be told of a declaration without any numbers, and the mistakes that show there."""

from __future__ import annotations

import keyword
import traceback
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from optfish.errors import InputError, suggest
from optfish.models.declaration import EATEN, Flow, Harvest, Model, Stock, Symbols, start_of
from optfish.models.functions import Probe


@dataclass(frozen=True)
class Outline:
    """A model's flows and harvests, whose amounts are `Probe`s.

    For each of them as declared, `fished_by` is the state in whose fishing season it happens: a harvest's
    own, or that of the control which a flow such as bycatch depends on. `tangled` has those that may fit
    no one season, each with the fished states that it involves. `renewed` are the states that the model's
    step at the year's end changes, and `computed_starts` the starting values that it has formulas for.
    """

    flows: tuple[Flow, ...]
    harvests: tuple[Harvest, ...]
    fished_by: tuple[str | None, ...]
    tangled: tuple[tuple[Flow | Harvest, frozenset[str]], ...]
    renewed: tuple[str, ...]
    computed_starts: tuple[str, ...]

    @property
    def seasons(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(flow.season for flow in self.flows if flow.season))

    @property
    def prey(self) -> tuple[str, ...]:
        """The states that are eaten."""
        return tuple(dict.fromkeys(flow.out_of for flow in self.flows if flow.name == EATEN and flow.out_of))

    @property
    def effort_states(self) -> dict[str, str]:
        """For each fished state whose effort follows a feedback rule, the state that holds the effort."""
        return {harvest.state: harvest.effort for harvest in self.harvests if harvest.effort}

    @property
    def used(self) -> frozenset[str]:
        """The symbols that some flow or harvest depends on."""
        amounts = [flow.amount for flow in self.flows] + [harvest.amount for harvest in self.harvests]
        return Probe().joined(*amounts).names


@lru_cache(maxsize=64)
def outline(model: Model) -> Outline:
    """The outline of a model. A mistake in the declaration is an InputError with its file and line."""
    states = Symbols({name: Probe(name) for name in model.states})
    values = Symbols({name: Probe(name) for name in (*model.parameters, *model.controls)})
    parameters = Symbols({name: Probe(name) for name in model.parameters})
    try:
        items = model.flows(states, values)
        if not isinstance(items, list | tuple) or not all(isinstance(item, Flow | Harvest) for item in items):
            raise TypeError("flows must return a list of Flow and Harvest objects")
        Probe().joined(*(item.amount for item in items))
        Probe().joined(
            *(taken for item in items if isinstance(item, Harvest) for taken in item.taken.values())
        )
        for condition in model.conditions.values():
            condition.tests(values)
    except Exception as error:
        raise InputError(blame(error, *_source(model.flows))) from error
    for stock in model.stocks.values():
        for formula in filter(None, (stock.biomass, *stock.measures.values())):
            _probed(lambda x, p, formula=formula: {"": formula(x, p)}, formula, states, parameters)
    for margin in (requirement.margin for requirement in model.requirements):
        _probed(lambda p, margin=margin: {"": margin(p)}, margin, parameters)
    renewed = _probed(model.year_end, model.year_end, states, parameters) if model.year_end else ()
    started = _probed(model.start, model.start, parameters) if model.start else ()
    found = Outline(
        tuple(item for item in items if isinstance(item, Flow)),
        tuple(item for item in items if isinstance(item, Harvest)),
        *_fishing(model, items),
        renewed,
        tuple(map(start_of, started)),
    )
    file, line = _source(model.flows)
    if mistakes := [f"{file}, line {line}: {model.name}: {text}" for text in _mistakes(model, found)]:
        raise InputError(*mistakes)
    return found


def usual_symbols(model: Model) -> list[str]:
    """The symbols to show a user: all but the starting values that the model works out itself."""
    return [name for name in model.symbols if name not in outline(model).computed_starts]


def _probed(
    formula: Callable[..., object], written: Callable[..., object], *given: Symbols
) -> tuple[str, ...]:
    """The names for which a formula gives values. A mistake is blamed on the function as it was `written`."""
    try:
        by_name = formula(*given)
        if not isinstance(by_name, Mapping):
            raise TypeError('this must return values by state, as {"x": ...}')
        Probe().joined(*by_name.values())
    except Exception as error:
        raise InputError(blame(error, *_source(written))) from error
    return tuple(by_name)


def _fishing(
    model: Model, items: Sequence[Flow | Harvest]
) -> tuple[tuple[str | None, ...], tuple[tuple[Flow | Harvest, frozenset[str]], ...]]:
    feedback = {item.state for item in items if isinstance(item, Harvest) and item.effort}
    fished_by: list[str | None] = []
    tangled: list[tuple[Flow | Harvest, frozenset[str]]] = []
    for item in items:
        names = Probe().joined(item.amount).names
        states = {own.state for name, own in model.controls.items() if name in names} - feedback
        if isinstance(item, Harvest):
            fished_by.append(item.state)
            if states - {item.state}:
                tangled.append((item, frozenset({item.state, *states})))
        else:
            plain = len(states) == 1 and not item.season
            fished_by.append(min(states) if plain else None)
            if states and not plain:
                tangled.append((item, frozenset(states)))
    return tuple(fished_by), tuple(tangled)


def blame(error: BaseException, file: str, line: int | None = None) -> str:
    """An error in an analyst's code, placed at the last line of `file` that ran."""
    for frame in traceback.extract_tb(error.__traceback__):
        if Path(frame.filename) == Path(file):
            line = frame.lineno
    cause = str(error)
    if isinstance(error, SyntaxError):
        line, cause = error.lineno, error.msg
    if "does not support ufuncs" in cause:
        cause = "NumPy's functions cannot take a symbol: use optfish.log, optfish.exp and optfish.sqrt"
    return f"{file}{f', line {line}' if line else ''}: {type(error).__name__}: {cause}"


def _source(function: Callable[..., object]) -> tuple[str, int | None]:
    code = getattr(function, "__code__", None)
    return (code.co_filename, code.co_firstlineno) if code else ("the model", None)


def acting_in_a_year(model: Model) -> frozenset[str]:
    """The symbols that a year's flows, its end or a measure of biomass depend on. Any other only sets a
    start."""
    states = Symbols({name: Probe(name) for name in model.states})
    parameters = Symbols({name: Probe(name) for name in model.parameters})
    formulas = [
        each for stock in model.stocks.values() for each in (stock.biomass, *stock.measures.values()) if each
    ]
    results = [formula(states, parameters) for formula in formulas]
    results += model.year_end(states, parameters).values() if model.year_end else ()
    return outline(model).used | Probe().joined(*results).names


def is_added(name: object) -> bool:
    """Whether a parameter is one that a scenario has added to its model: a shift, or a covariate's effect."""
    return str(name).startswith(("shift.", "effect."))


def _mistakes(model: Model, found: Outline) -> Iterator[str]:
    declared_stocks = [symbol for symbol, stock in model.stocks.items() if stock != _alone(model, symbol)]
    names = [*model.states, *declared_stocks, *(name for name in model.symbols if not is_added(name))]
    for name, count in Counter(names).items():
        if count > 1:
            yield f'"{name}" is declared twice; states, stocks, parameters and controls need different names.'
        if not isinstance(name, str) or not name.isidentifier() or keyword.iskeyword(name):
            yield f'"{name}" is not a name that Python allows.'
    yield from _stock_mistakes(model, found)
    if not model.stocks:
        yield "it has no stock among its states."
    fished = [control.state for control in model.controls.values()]
    harvested = [harvest.state for harvest in found.harvests]
    partners = [flow.partner for flow in found.flows if flow.partner]
    mentioned = [name for name in (*fished, *harvested, *partners) if name not in model.stocks]
    mentioned += [*found.effort_states.values(), *found.renewed]
    mentioned += [name.removesuffix(start_of("")) for name in found.computed_starts]
    for flow in found.flows:
        if not (flow.into or flow.out_of):
            yield f'the flow "{flow.name}" goes nowhere; give it into= or out_of=.'
        mentioned += [state for state in (flow.into, flow.out_of) if state]
    for state in dict.fromkeys(mentioned):
        if state not in model.states:
            yield f'"{state}" is not one of its states. {suggest(str(state), model.states)}'
    for state in dict.fromkeys([*fished, *harvested]):
        if state in model.stock_of and state not in model.stocks:
            yield f'"{state}" is part of a stock. Name that stock, "{model.stock_of[state]}", in its place.'
        elif state in (*model.states, *model.stocks) and (fished.count(state), harvested.count(state)) != (
            1,
            1,
        ):
            yield f'the fishery on "{state}" needs exactly one control and one Harvest.'
    for name in model.controls:
        if name not in found.used:
            yield f'the control "{name}" appears in no flow.'
    linked = [default for default in model.defaults.values() if isinstance(default, str)]
    linked += [control.catchability for control in model.controls.values() if control.catchability]
    linked += [model.diet.gain, model.diet.other_food] if model.diet else []
    linked += [model.size.parameter] if model.size else []
    linked += [requirement.parameter for requirement in model.requirements]
    linked += [stock.selection for stock in model.stocks.values() if stock.selection]
    for entry in model.parameters.values():
        linked += [limit for limit in (entry.least, entry.most, entry.below) if isinstance(limit, str)]
    for name in linked:
        if name not in model.parameters:
            yield f'"{name}" is not one of its parameters. {suggest(name, model.parameters)}'
    if model.stability not in ("none", "exact", *model.conditions):
        yield f'stability="{model.stability}" is neither "none", "exact" nor one of its conditions.'


def _alone(model: Model, symbol: str) -> Stock | None:
    """The stock that a state is by itself, if the symbol is a state's."""
    return Stock(model.states[symbol].meaning, (symbol,)) if symbol in model.states else None


def _stock_mistakes(model: Model, found: Outline) -> Iterator[str]:
    parts = Counter(state for stock in model.stocks.values() for state in stock.states)
    for state, count in parts.items():
        if state not in model.states:
            yield f'"{state}" is not one of its states. {suggest(str(state), model.states)}'
        elif count > 1:
            yield f'"{state}" is listed more than once among the states of its stocks.'
    for symbol, stock in model.stocks.items():
        if not stock.states:
            yield f'the stock "{symbol}" has no states.'
        if stock.recruits not in (None, *stock.states):
            way_out = suggest(str(stock.recruits), stock.states)
            yield f'the recruits of "{symbol}" must be one of its states. {way_out}'
    for harvest in found.harvests:
        harvested = model.stocks.get(harvest.state)
        if harvested and not (harvest.taken and set(harvest.taken) <= set(harvested.states)):
            states = ", ".join(harvested.states)
            yield f'the Harvest of "{harvest.state}" needs out_of=, with what it takes from some of {states}.'
