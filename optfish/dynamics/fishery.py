"""A model with its stocks named, its fleets and its seasons."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from optfish.dynamics.seasons import Season
from optfish.fingerprint import parts
from optfish.models.balance import biomass_of, fishing_season
from optfish.models.declaration import Model, Quantity
from optfish.models.outline import outline

Stepping = Literal["continuous", "annual"]
T = TypeVar("T", bound=np.generic)


@dataclass(frozen=True)
class NamedStock:
    """One of the model's stocks, under the `name` that the scenario gives it. `symbol` is the model's own
    name for it. `control` is None where it is not fished."""

    name: str
    symbol: str
    control: str | None
    states: tuple[str, ...]

    @property
    def state(self) -> str:
        """Its symbol, as a scenario's key calls it."""
        return self.symbol


@dataclass(frozen=True)
class Fleet:
    """Those who fish with one rate. `catches` holds, by stock, the control for each unit of that rate, or NaN
    where the history is to tell it. The first is its main stock."""

    name: str
    season: Season
    catches: Mapping[str, float]


class Catches:
    """A catch is one fleet's fishing of one stock. Arrays by catch go stock by stock, and end in the members.

    For each catch, `fleet` and `stock` are its places among the fleets and the fished stocks, and `names` and
    `factors` are as the fleet has them. `main` is each fleet's catch of its main stock.
    """

    def __init__(self, fleets: Sequence[Fleet], stocks: Sequence[str]) -> None:
        pairs = [
            (fleet_place, stock_place)
            for stock_place, stock in enumerate(stocks)
            for fleet_place, fleet in enumerate(fleets)
            if stock in fleet.catches
        ]
        self.fleet, self.stock = np.array(pairs, int).reshape(-1, 2).T
        catches = [(fleets[fleet_place], stocks[stock_place]) for fleet_place, stock_place in pairs]
        self.names = [(fleet.name, stock) for fleet, stock in catches]
        self.factors = np.array([fleet.catches[stock] for fleet, stock in catches], float)[:, None]
        main_catches = [(fleet.name, next(iter(fleet.catches))) for fleet in fleets]
        self.main = np.array([self.names.index(catch) for catch in main_catches], int)
        self.main_stock = self.stock[self.main]
        self._order = np.argsort(self.fleet, kind="stable")
        self._fleet_starts = np.searchsorted(self.fleet[self._order], range(len(fleets)))
        self._stock_starts = np.searchsorted(self.stock, range(len(stocks)))

    def __len__(self) -> int:
        return len(self.names)

    def by_stock(self, by_catch: NDArray[T], how: np.ufunc = np.add) -> NDArray[T]:
        """Each stock's catches summed, or combined as `how` says: [..., fished stock, member]."""
        return _gathered(by_catch, self._stock_starts, how)

    def by_fleet(self, by_catch: NDArray[T], how: np.ufunc = np.add) -> NDArray[T]:
        """Each fleet's catches summed, or combined as `how` says: [..., fleet, member]."""
        return _gathered(by_catch[..., self._order, :], self._fleet_starts, how)

    def shares(self, amounts: NDArray[np.float64]) -> NDArray[np.float64]:
        """Each catch's share of its stock's amount. They are equal where that is 0."""
        if len(self) == len(self._stock_starts):
            return np.ones((len(self), 1))
        total = self.by_stock(amounts)[..., self.stock, :]
        equal = 1 / np.bincount(self.stock)[self.stock, None]
        return np.where(total == 0, equal, amounts / np.where(total == 0, 1.0, total))


@parts.register
def _(catches: Catches) -> Iterator[bytes]:
    yield from parts(vars(catches))


def _gathered(by_catch: NDArray[T], starts: NDArray[np.intp], how: np.ufunc) -> NDArray[T]:
    return by_catch if by_catch.shape[-2] == len(starts) else how.reduceat(by_catch, starts, axis=-2)


@dataclass(frozen=True)
class Fishery:
    """A model with its stocks named, its fleets and its seasons.

    `names` maps the stocks' symbols to their names. A season that is not listed lasts all year. With annual
    stepping every flow of a year is worked out from the states at that year's start. A fished stock that none
    of the `named_fleets` catches has a fleet of its own name.
    """

    model: Model
    names: Mapping[str, str] = field(default_factory=dict)
    seasons: Mapping[str, Season] = field(default_factory=dict)
    start_month: int = 1
    stepping: Stepping = "continuous"
    named_fleets: tuple[Fleet, ...] = ()

    @cached_property
    def stocks(self) -> tuple[NamedStock, ...]:
        """Every stock, in the order of the model's states. Arrays by stock follow this order."""
        controls = {control.state: name for name, control in self.model.controls.items()}
        return tuple(
            NamedStock(self.names.get(symbol, symbol), symbol, controls.get(symbol), tuple(stock.states))
            for symbol, stock in self.model.stocks.items()
        )

    @cached_property
    def fished(self) -> tuple[NamedStock, ...]:
        """The fished stocks. Arrays of controls and landings follow this order."""
        return tuple(stock for stock in self.stocks if stock.control)

    def stock(self, name: str) -> NamedStock:
        return self.stocks[self.stock_names.index(name)]

    def start(self, values: Mapping[str, Quantity]) -> NDArray[np.float64]:
        """The states at the start, [state, member]."""
        return np.array(
            np.broadcast_arrays(*(np.atleast_1d(values[name]) for name in self.model.starts)), float
        )

    def biomass(
        self, states: NDArray[np.float64], values: Mapping[str, Quantity], measure: str | None = None
    ) -> NDArray[np.float64]:
        """Each stock's, or a `measure` of it, [..., stock, member], from states [..., state, member]."""
        sizes = dict(zip(self.model.states, np.moveaxis(states, -2, 0), strict=True))
        with np.errstate(all="ignore"):
            by_stock = [biomass_of(self.model, stock, sizes, values, measure) for stock in self.model.stocks]
        return np.stack(np.broadcast_arrays(*by_stock), axis=-2)

    def scaled(self, states: NDArray[np.float64], factors: NDArray[np.float64]) -> NDArray[np.float64]:
        """The states [..., state, member], with those of each stock times its factor [..., stock, member]."""
        stocks = list(self.model.stocks)
        places = [
            stocks.index(self.model.stock_of[name]) if name in self.model.stock_of else -1
            for name in self.model.states
        ]
        # A state that is in no stock takes the last row, of ones.
        and_one = np.concatenate([factors, np.ones_like(factors[..., :1, :])], axis=-2)
        return np.asarray(states * and_one[..., places, :])

    @cached_property
    def fleets(self) -> tuple[Fleet, ...]:
        """Arrays of a policy's rates, efforts and costs follow this order."""
        unnamed_fleets = [
            Fleet(stock.name, self.fishing(stock), {stock.name: 1.0})
            for stock in self.fished
            if not self.fleets_on(stock.name)
        ]
        return (*self.named_fleets, *unnamed_fleets)

    def fleets_on(self, stock: str) -> list[Fleet]:
        """The named fleets that catch a stock."""
        return [fleet for fleet in self.named_fleets if stock in fleet.catches]

    @property
    def fleet_names(self) -> tuple[str, ...]:
        return tuple(fleet.name for fleet in self.fleets)

    @cached_property
    def catches(self) -> Catches:
        return Catches(self.fleets, self.fished_names)

    @cached_property
    def feedback(self) -> NDArray[np.bool_]:
        """The fleets whose effort follows a feedback rule."""
        efforts = outline(self.model).effort_states
        return np.array([self.fished[place].symbol in efforts for place in self.catches.main_stock], bool)

    def fleet_profiles(self, years: int) -> NDArray[np.float64]:
        """The profile of each fleet's season over some years, [month, fleet]."""
        months = [self.calendar_month(month) for month in range(12)]
        return np.tile(
            [[fleet.season.profile(month) for fleet in self.fleets] for month in months], (years, 1)
        )

    @property
    def controls(self) -> tuple[str, ...]:
        return tuple(stock.control for stock in self.stocks if stock.control)

    @property
    def stock_names(self) -> tuple[str, ...]:
        return tuple(stock.name for stock in self.stocks)

    @property
    def fished_names(self) -> tuple[str, ...]:
        return tuple(stock.name for stock in self.fished)

    @property
    def fished_places(self) -> list[int]:
        """Where the fished stocks stand among all stocks."""
        return [place for place, stock in enumerate(self.stocks) if stock.control]

    @property
    def season_names(self) -> tuple[str, ...]:
        """The fishing seasons, then the model's own."""
        return (*(fishing_season(stock.symbol) for stock in self.fished), *outline(self.model).seasons)

    def season(self, name: str) -> Season:
        return self.seasons.get(name, Season())

    def fishing(self, stock: NamedStock) -> Season:
        """The season in which a stock is fished."""
        return self.season(fishing_season(stock.symbol))

    def calendar_month(self, month: int) -> int:
        """The calendar's number for a month counted from 0 at the start of the first year."""
        return (self.start_month - 1 + month) % 12 + 1

    def profile(self, season: str) -> list[float]:
        """A season's profile in the twelve months of this fishery's year."""
        if season not in self._profiles:
            self._profiles[season] = [
                self.season(season).profile(self.calendar_month(month)) for month in range(12)
            ]
        return list(self._profiles[season])

    @cached_property
    def _profiles(self) -> dict[str, list[float]]:
        return {}

    def with_fishing(self, seasons: Mapping[str, Season]) -> Fishery:
        """The same fishery with other fishing seasons for the fleets named."""
        if not seasons:
            return self
        of_unnamed_fleets = {
            fishing_season(stock.symbol): seasons[stock.name]
            for stock in self.fished
            if stock.name in seasons and not self.fleets_on(stock.name)
        }
        fleets = [replace(fleet, season=seasons.get(fleet.name, fleet.season)) for fleet in self.named_fleets]
        return replace(self, seasons={**self.seasons, **of_unnamed_fleets}, named_fleets=tuple(fleets))

    def with_fleets(self, fleets: Sequence[Fleet], amounts: Mapping[tuple[str, str], float]) -> Fishery:
        """Each stock's season becomes that of its fleets, weighted by their `amounts` by fleet and stock."""
        fishery = replace(self, named_fleets=tuple(fleets))
        seasons = dict(self.seasons)
        for stock in self.fished:
            on_stock = fishery.fleets_on(stock.name)
            if on_stock:
                weights = [amounts.get((fleet.name, stock.name), 0.0) for fleet in on_stock]
                blend = Season.blend([fleet.season for fleet in on_stock], weights)
                seasons[fishing_season(stock.symbol)] = blend
        return replace(fishery, seasons=seasons)
