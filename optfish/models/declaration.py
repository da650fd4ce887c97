"""What a model is made of: states, stocks, parameters, harvest controls and named flows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

Quantity: TypeAlias = Any
"""A number, or the symbol that stands for one while a model is being compiled."""

EATEN = "eaten"
FEEDING = "feeding"
"""The names of the flows that are reported as predation."""


class Symbols:
    """Quantities by name, as in `x.A` and `p.r`."""

    def __init__(self, values: Mapping[str, Quantity]) -> None:
        self.__dict__.update(values)

    def __getattr__(self, name: str) -> Quantity:
        raise AttributeError(f'"{name}" is not declared here; the names are {", ".join(vars(self))}')


@dataclass(frozen=True)
class State:
    """A stock's biomass, a part of a `Stock` or, with `biomass=False`, another quantity such as effort.

    `start` names the parameter that it starts at where a scenario gives no starting value. A state that
    `reaches_zero` can run out in finite time, and then stays at zero for as long as its flows point down.
    Without a `free_start`, only the model's own formula may give its starting value.
    """

    meaning: str
    start: str | None = None
    reaches_zero: bool = False
    biomass: bool = True
    free_start: bool = True


Formula: TypeAlias = Callable[[Symbols, Symbols], Quantity]
"""A quantity from the states and the parameters."""


@dataclass(frozen=True)
class Stock:
    """A population of several `states`, such as its ages or stages.

    `biomass(x, p)` is what status, limits, rules and indices refer to. By default it is the sum of the
    states. Good and bad years fall on all of them alike or, if one is named, on the `recruits` at the year's
    end.

    `measures` are what an index may say that it is `of`, in the place of the biomass. The first is the
    default. `selection` names the parameter that a change of gear moves, for the map of yield per recruit.
    """

    meaning: str
    states: Sequence[str]
    biomass: Formula | None = None
    recruits: str | None = None
    measures: Mapping[str, Formula] = field(default_factory=dict)
    selection: str | None = None


@dataclass(frozen=True)
class Parameter:
    """A constant of the equations. Its `default` is a number or the name of another parameter.

    `typical` is a wide range to start a fit from, in units of (mean yearly landings) ** `biomass_power`.
    One that is known from outside the data has an `example` instead, and says where to `look_up` its value.
    It must be at `least`, at `most` or `below` any limit given, which is a number or another parameter.
    """

    meaning: str
    default: float | str | None = None
    sign: Literal["positive", "non-negative", "any"] = "non-negative"
    typical: tuple[float, float] | None = None
    biomass_power: float = 0
    least: float | str | None = None
    most: float | str | None = None
    below: float | str | None = None
    example: float | None = None
    look_up: str = ""


@dataclass(frozen=True)
class Size:
    """A whole-number `parameter` that sets how many states a model has, and how to `build` it for each."""

    parameter: str
    least: int
    most: int
    build: Callable[[int], Model] = field(repr=False)


@dataclass(frozen=True)
class Requirement:
    """The parameters make sense only where `margin(p)` is above zero. If it is not, a scenario is refused
    at the `parameter`, with the cause and the way out in `otherwise`."""

    parameter: str
    margin: Callable[[Symbols], Quantity]
    otherwise: str


@dataclass(frozen=True)
class Control:
    """What a policy sets for the fishing of one stock: a harvest rate, an effort or a target.

    `state` is that stock's symbol. `catchability` names the parameter that turns effort into fishing
    mortality, where there is one.
    """

    state: str
    meaning: str = "harvest rate"
    catchability: str | None = None
    typical: tuple[float, float] | None = (0.01, 1.5)
    biomass_power: float = 0


@dataclass(frozen=True)
class Flow:
    """An amount per unit of time, added to the state `into` and taken from the state `out_of`.

    Flows named "eaten" are reported as a stock's loss to predators, and those named "feeding" as a
    predator's gain; `partner` is the other state in that meal. A flow with a `season` runs in those
    months only, faster in proportion, so that its total over a year is unchanged.
    """

    name: str
    amount: Quantity
    into: str | None = None
    out_of: str | None = None
    season: str | None = None
    partner: str | None = None


@dataclass(frozen=True)
class Harvest:
    """Landings per unit of time from a stock, taken in its fishing season. `state` is the stock's symbol.

    Costs are charged on the stock's control, or on the state named by `effort`. For a `Stock` of several
    states, `out_of` gives what each loses per unit of time, in its own units.
    """

    state: str
    amount: Quantity
    effort: str | None = None
    out_of: Mapping[str, Quantity] | None = None

    @property
    def taken(self) -> Mapping[str, Quantity]:
        """What each state loses."""
        return {self.state: self.amount} if self.out_of is None else self.out_of


@dataclass(frozen=True)
class Diet:
    """Where a predator's diet enters a model: its gain from the prey, and its growth on other food."""

    predator: str
    gain: str
    other_food: str


@dataclass(frozen=True)
class Condition:
    """A closed-form test of coexistence, met where `value(p)` is below 1. `formula` is for people.

    If the test holds only `provided` that another quantity is below 1, a fit is held to that too.
    """

    formula: str
    value: Callable[[Symbols], Quantity]
    provided: Callable[[Symbols], Quantity] | None = None

    def tests(self, p: Symbols) -> list[Quantity]:
        return [self.value(p), *([self.provided(p)] if self.provided else [])]


Flows: TypeAlias = Callable[[Symbols, Symbols], Sequence[Flow | Harvest]]
YearEnd: TypeAlias = Callable[[Symbols, Symbols], Mapping[str, Quantity]]
Start: TypeAlias = Callable[[Symbols], Mapping[str, Quantity]]


@dataclass(frozen=True, eq=False, init=False)
class Model:
    """A model, declared once. `flows(x, p)` gets the states as `x`, and parameters and controls as `p`.

    Plain text may stand for a `State` or `Parameter` (its meaning) and for a `Control` (the stock that
    it harvests). `stability` is the constraint on a fit whose scenario names none.

    `stocks` groups states into populations. A biomass state that is in none is a stock by itself, under its
    own symbol. `year_end(x, p)` gives the new value of each state that changes at the turn of a year, and
    `start(p)` gives starting values, for the states whose own a scenario may then leave out.

    A model with a `size` is built anew for each scenario. `no_annual_steps` is the reason why it cannot be
    run with annual stepping, if it cannot.
    """

    name: str
    states: Mapping[str, State]
    parameters: Mapping[str, Parameter]
    controls: Mapping[str, Control]
    flows: Flows = field(repr=False)
    title: str
    conditions: Mapping[str, Condition]
    stability: str
    diet: Diet | None
    stocks: Mapping[str, Stock]
    year_end: YearEnd | None = field(repr=False)
    start: Start | None = field(repr=False)
    size: Size | None
    requirements: tuple[Requirement, ...]
    no_annual_steps: str

    def __init__(
        self,
        name: str,
        *,
        states: Mapping[str, State | str],
        parameters: Mapping[str, Parameter | str],
        flows: Flows,
        controls: Mapping[str, Control | str] | None = None,
        title: str = "",
        conditions: Mapping[str, Condition] | None = None,
        stability: str = "none",
        diet: Diet | None = None,
        stocks: Mapping[str, Stock] | None = None,
        year_end: YearEnd | None = None,
        start: Start | None = None,
        size: Size | None = None,
        requirements: Sequence[Requirement] = (),
        no_annual_steps: str = "",
    ) -> None:
        def declared(kind: type, entries: Mapping[str, Any]) -> dict[str, Any]:
            return {key: entry if isinstance(entry, kind) else kind(entry) for key, entry in entries.items()}

        vars(self).update(
            name=name,
            states=declared(State, states),
            parameters=declared(Parameter, parameters),
            controls=declared(Control, controls or {}),
            flows=flows,
            title=title or name,
            conditions=dict(conditions or {}),
            stability=stability,
            diet=diet,
            stocks=_every_stock(declared(State, states), stocks or {}),
            year_end=year_end,
            start=start,
            size=size,
            requirements=tuple(requirements),
            no_annual_steps=no_annual_steps,
        )

    @cached_property
    def stock_of(self) -> dict[str, str]:
        """For each state that is part of a stock, that stock's symbol."""
        return {state: symbol for symbol, stock in self.stocks.items() for state in stock.states}

    def is_one_state(self, stock: str) -> bool:
        """Whether a stock is just the state of the same symbol."""
        return stock in self.states

    @cached_property
    def is_structured(self) -> bool:
        """Whether it has a declared `Stock` or a step at the year's end. Its steady states are then those
        that a whole year leads back to."""
        return self.year_end is not None or not all(map(self.is_one_state, self.stocks))

    @cached_property
    def shown(self) -> dict[str, str]:
        """What tables and plots of the states show, with its meaning: each stock, and each other state."""
        meanings = {}
        for name, state in self.states.items():
            symbol = self.stock_of.get(name, name)
            meanings[symbol] = self.stocks[symbol].meaning if name in self.stock_of else state.meaning
        return meanings

    def first_row(self, stock: str) -> int:
        """Where a stock's first state stands among the states."""
        return list(self.states).index(self.stocks[stock].states[0])

    def starts_of(self, stock: str) -> tuple[str, ...]:
        """The names of a stock's starting values."""
        return tuple(map(start_of, self.stocks[stock].states))

    def starting_at(self, states: Iterable[Quantity]) -> dict[str, Quantity]:
        """The starting values, by name, from one for each state in order."""
        return dict(zip(self.starts, states, strict=True))

    @cached_property
    def starts(self) -> tuple[str, ...]:
        """The names of the starting values, in the order of the states."""
        return tuple(start_of(state) for state in self.states)

    @property
    def symbols(self) -> tuple[str, ...]:
        """Every name that a scenario's `[parameters]` may hold."""
        return (*self.parameters, *self.controls, *self.starts)

    @property
    def defaults(self) -> dict[str, float | str]:
        """For each symbol that may be left out, its value or the symbol that it then equals."""
        found = {name: entry.default for name, entry in self.parameters.items()}
        found |= {start_of(name): state.start for name, state in self.states.items()}
        return {name: default for name, default in found.items() if default is not None}

    def completed(self, values: Mapping[str, Quantity]) -> dict[str, Quantity]:
        """`values` with the defaults and the starting values by formula filled in, in the order of
        `symbols`."""
        full = dict(values)
        for name, default in self.defaults.items():
            value = full.get(default) if isinstance(default, str) else default
            if value is not None:
                full.setdefault(name, value)
        if self.start is not None and all(name in full for name in self.parameters):
            parameters = Symbols({name: full[name] for name in self.parameters})
            for state, value in self.start(parameters).items():
                full.setdefault(start_of(state), value)
        return {name: full[name] for name in self.symbols if name in full}


def _every_stock(states: Mapping[str, State], declared: Mapping[str, Stock]) -> dict[str, Stock]:
    """The declared stocks and those of one state, in the order of the states."""
    owners = {state: symbol for symbol, stock in declared.items() for state in stock.states}
    stocks = {}
    for name, state in states.items():
        if name in owners:
            stocks[owners[name]] = declared[owners[name]]
        elif state.biomass:
            stocks[name] = Stock(state.meaning, (name,))
    return stocks | dict(declared)


def start_of(state: str) -> str:
    """The name of a state's starting value."""
    return f"{state}_0"
