"""A model with its stocks named and its seasons set."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from optfish.dynamics.seasons import Season
from optfish.models.balance import fishing_season
from optfish.models.declaration import Model
from optfish.models.outline import outline

Stepping = Literal["continuous", "annual"]


@dataclass(frozen=True)
class Stock:
    """A biomass state under the name that the user gave it. `control` is None where it is not fished."""

    name: str
    state: str
    control: str | None


@dataclass(frozen=True)
class Fishery:
    """`names` maps states to the stocks' names. A season that is not listed lasts all year.

    With annual stepping every flow of a year is worked out from the states at that year's start.
    """

    model: Model
    names: Mapping[str, str] = field(default_factory=dict)
    seasons: Mapping[str, Season] = field(default_factory=dict)
    start_month: int = 1
    stepping: Stepping = "continuous"

    @property
    def stocks(self) -> tuple[Stock, ...]:
        """Every stock, in the order of the model's states. Arrays by stock follow this order."""
        controls = {control.state: name for name, control in self.model.controls.items()}
        return tuple(
            Stock(self.names.get(symbol, symbol), symbol, controls.get(symbol))
            for symbol, state in self.model.states.items()
            if state.biomass
        )

    @property
    def fished(self) -> tuple[Stock, ...]:
        """The fished stocks. Arrays of rates, landings and money follow this order."""
        return tuple(stock for stock in self.stocks if stock.control)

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
        return (*(fishing_season(stock.state) for stock in self.fished), *outline(self.model).seasons)

    def season(self, name: str) -> Season:
        return self.seasons.get(name, Season())

    def fishing(self, stock: Stock) -> Season:
        return self.season(fishing_season(stock.state))

    def calendar_month(self, month: int) -> int:
        """The calendar's number for a month counted from 0 at the start of the first year."""
        return (self.start_month - 1 + month) % 12 + 1

    def profile(self, season: str) -> list[float]:
        """A season's profile in the twelve months of this fishery's year."""
        return [self.season(season).profile(self.calendar_month(month)) for month in range(12)]

    def with_fishing(self, seasons: Mapping[str, Season]) -> Fishery:
        """The same fishery with other fishing seasons for the stocks named."""
        moved = {fishing_season(s.state): seasons[s.name] for s in self.fished if s.name in seasons}
        return replace(self, seasons={**self.seasons, **moved})
