"""The scenario file's tables. Each layer declares its own settings; this joins them."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from optfish.analysis.settings import AnalysisSettings
from optfish.dynamics.seasons import MONTHS, parse_month
from optfish.dynamics.units import Units
from optfish.estimation.settings import (
    DiagnosticsSettings,
    DietSettings,
    FitSettings,
    HistorySettings,
    Prior,
    Range,
    UncertaintySettings,
)
from optfish.inputs.scenario.varying_settings import VaryingSettings
from optfish.inputs.sources import Series, Source
from optfish.policy.closed_loop.settings import ClosedLoopSettings
from optfish.policy.conditions.changes import Change
from optfish.policy.keys import Named, SeasonText
from optfish.policy.kinds.catalogue import AnyPolicy
from optfish.policy.settings import AdviceSettings, Demand, EconomicsSettings, FrontierSettings
from optfish.settings import (
    IS_LIST,
    IS_NUMBER,
    IS_TABLE,
    IS_TEXT,
    NUMBER_OR_TABLE,
    NUMBER_OR_TEXT,
    OTHER_STOCKS,
    TABLE_OR_LIST,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Settings,
    Years,
)

BASE = "base"
POSTERIOR_MEMBERS = 500
MOST_ENTRIES = 200
MOST_FLEETS = 50
MOST_CHANGES = 100
MOST_PARAMETERS = 1000
MOST_VARYING = 20
MOST_ALTERNATIVES = 30
MOST_INDICES = 100
MOST_SERIES = 1000
FURTHEST_YEAR = 1_000_000


def _countable(years: tuple[int, int]) -> tuple[int, int]:
    if max(map(abs, years)) > FURTHEST_YEAR:
        raise ValueError(f"a year cannot be beyond {FURTHEST_YEAR:,}. Look for a mistyped one.")
    return years


def _readable(name: str) -> str:
    if not name.strip() or name == OTHER_STOCKS or len(name) > 200:
        raise ValueError(f'a name needs from 1 to 200 characters, and cannot be "{OTHER_STOCKS}".')
    if any(unicodedata.category(letter) == "Cc" for letter in name):
        raise ValueError("a name cannot hold a tab, a line break or another control character.")
    return name


def _number_years_or_series(value: object) -> str:
    if isinstance(value, Mapping) and any(str(key).isdecimal() for key in value):
        return "<years>"
    return "<table>" if isinstance(value, Mapping | str | Series) else "<number>"


Name = Annotated[str, AfterValidator(_readable)]
Month = Annotated[
    str, BeforeValidator(lambda month: MONTHS[parse_month(month) - 1], json_schema_input_type=str | int)
]
Timing = Annotated[Annotated[Fraction, IS_NUMBER] | Annotated[Literal["mean"], IS_TEXT], NUMBER_OR_TEXT]
Limit = Annotated[Annotated[Positive, IS_NUMBER] | Annotated[str, Named(("msy",)), IS_TEXT], NUMBER_OR_TEXT]
Value = Annotated[Annotated[Number, IS_NUMBER] | Annotated[Range, IS_TABLE], NUMBER_OR_TABLE]
Varying = Annotated[
    Annotated[NonNegative, IS_NUMBER]
    | Annotated[dict[int, NonNegative], Tag("<years>")]
    | Annotated[Series, IS_TABLE],
    Discriminator(_number_years_or_series),
]


class IndexSeries(Series):
    """An index of abundance. It takes every key of a series, and these."""

    name: Name | None = None
    """What results call it. The default is the stock's name and `index`, or its column where there are
    several."""
    se: Varying | None = None
    """Standard errors of its logarithm (about its CV): a number or a series. A further error is estimated."""
    catchability: Positive | None = None
    """The index over the biomass. It is estimated unless given: 1 makes the index an absolute measure."""
    timing: Timing | None = None
    """When it is taken, from 0 at the start of the year to 1 at its end, or `"mean"` for the year's mean.
    The default is the time that its file gives, or 0 where that gives only years."""
    of: str | None = None
    """What it measures, in a model with ages: the `"exploitable"` biomass (the default), the `"spawning"` or
    the `"total"`."""


Indices = Annotated[
    Annotated[IndexSeries, IS_TABLE]
    | Annotated[list[IndexSeries], Field(min_length=1, max_length=MOST_INDICES), IS_LIST],
    TABLE_OR_LIST,
]


class StockSettings(Settings):
    """A stock, under the name that results give it."""

    state: str | None = None
    """The model's state that it is. It may be left out where there is only one."""
    season: SeasonText = "all year"
    """When it is fished, as `"Nov-Jan"`, `"Sep"`, `"all year"` or, in parts, `"Sep-Nov, Feb-Mar"`. Where
    `[fleets]` catch it, the season, price, costs and `vessel_catch` are theirs instead."""
    landings: Series | None = None
    """Its landings by year: a column's name, or a series."""
    index: Indices | None = None
    """An index of its abundance, or a list of them."""
    effort: Series | None = None
    """Effort by year. With no `index`, an index fit uses landings over effort."""
    price: Varying | None = None
    """Per unit landed: a number, a table by year, or a series. The last year's holds from then on."""
    exchange_rate: Varying | None = None
    """Local money per unit of the study's money, by which `price` is divided."""
    cost_linear: NonNegative | None = None
    """c1 in a season's cost, (c1 + c2*u)*u at the rate u. If only one of the two is given, the other is 0."""
    cost_quadratic: NonNegative | None = None
    """c2 in that cost. With neither, both are calibrated to `economics.margin`."""
    vessel_catch: Positive | None = None
    """What one vessel lands in a season, for the number of vessels that a quota supports."""
    demand: Demand | None = None
    """Makes its prices fall as more is landed."""
    limit: Limit | None = None
    """The biomass that risk is measured against, as a number or as `"30% msy"`.
    The default is the lowest in its history, but at least a
    fifth of the highest; with no history, a fifth of its starting biomass."""

    @property
    def indices(self) -> list[IndexSeries]:
        if isinstance(self.index, list):
            return self.index
        return [self.index] if self.index else []

    def index_names(self, stock: str) -> list[str]:
        several = len(self.indices) > 1
        return [index.name or f"{stock}_{(several and index.column) or 'index'}" for index in self.indices]


class FleetSettings(Settings):
    """Those who fish with one rate. A fished stock that no such fleet catches has one of its own name."""

    season: SeasonText = "all year"
    """When it fishes."""
    catches: dict[str, Positive] = Field(default_factory=dict, max_length=MOST_ENTRIES)
    """By stock, the model's control for each unit of its rate. That is a fishing mortality, or an effort
    where the model has a catchability such as `q`. With `landings`, the default is the mean of the last three
    years, and 1 for the stock that it lands most of."""
    rate: NonNegative | None = None
    """Its present rate, which `"fitted"` stands for. With `landings`, the default is its recent share of the
    fitted rate. A fleet that has not yet fished has 0, and no `landings`."""
    landings: dict[str, Series] = Field(default_factory=dict, max_length=MOST_ENTRIES)
    """By stock, its landings: a column's name, or a series. A stock's landings are then its fleets' sum."""
    price: dict[str, Varying] = Field(default_factory=dict, max_length=MOST_ENTRIES)
    """By stock, per unit landed: a number, a table by year, or a series."""
    cost_linear: NonNegative | None = None
    """c1 in a season's cost, (c1 + c2*u)*u at the rate u. If only one of the two is given, the other is 0."""
    cost_quadratic: NonNegative | None = None
    """c2 in that cost. With neither, both are calibrated to `economics.margin`."""
    vessel_catch: Positive | None = None
    """What one vessel lands in a season, of all stocks together."""

    @property
    def stocks(self) -> list[str]:
        return list({**self.catches, **self.landings})

    @property
    def has_costs(self) -> bool:
        return self.cost_linear is not None or self.cost_quadratic is not None


class AlternativeSettings(Settings):
    """The same fishery under other assumptions. The scenario itself is the alternative `base`."""

    set: dict[str, Any] = Field(default_factory=dict, max_length=MOST_PARAMETERS)
    """What differs, by dotted key as for `--set`. `false` removes a key or a table."""
    scenario: Annotated[str, Field(min_length=1)] | None = None
    """Another scenario to take it from: a path, or a shipped scenario's name."""
    weight: NonNegative = 1.0
    """Its weight in a pool and in the closed loop. With 0 it is only compared."""


class Scenario(Settings):
    """The top of a scenario file."""

    format: Literal[1] = 1
    """The version of the file format."""
    title: str = Field("", max_length=1000)
    """The study's title. The default is the file's name."""
    extends: str | None = None
    """A scenario to start from: a path, or a shipped scenario's name. Tables merge key by key, but an
    entry of `[parameters]` or `[priors]` is replaced whole."""
    model: str
    """A shipped model's name (see `optfish list`), or that of a model in the `--model-file`."""
    years: Annotated[Years, AfterValidator(_countable)] | None = None
    """The first and last year. The default is the years of the data."""
    start_month: Month = "Jan"
    """The month in which a year starts. A year is named for the calendar year in which it starts."""
    seed: int = Field(0, strict=True, ge=0)
    """The seed of every random draw."""
    solver: Literal["cyipopt", "casadi"] | None = None
    """The way to Ipopt. The default is cyipopt wherever it is installed, and CasADi's quicker build for the
    members of an ensemble, sweeps and frontiers."""
    units: Units = Units()
    data: Source = Source()
    stocks: dict[Name, StockSettings] = Field(default_factory=dict, max_length=MOST_ENTRIES)
    fleets: dict[Name, FleetSettings] = Field(default_factory=dict, max_length=MOST_FLEETS)
    seasons: dict[str, SeasonText] = Field(default_factory=dict, max_length=MOST_ENTRIES)
    """The months of the model's own seasons, as `predation = "Oct-Dec"`. The default is all year."""
    parameters: dict[str, Value] = Field(default_factory=dict, max_length=MOST_PARAMETERS)
    """The model's symbols, with `X_0` for the start of state X. A number is fixed, and a range estimated."""
    priors: dict[str, Prior] = Field(default_factory=dict, max_length=MOST_PARAMETERS)
    varying: dict[str, VaryingSettings] = Field(default_factory=dict, max_length=MOST_VARYING)
    fit: FitSettings = FitSettings()
    history: HistorySettings = HistorySettings()
    diet: DietSettings | None = None
    economics: EconomicsSettings = EconomicsSettings()
    changes: dict[Name, Change] = Field(default_factory=dict, max_length=MOST_CHANGES)
    policies: dict[Name, AnyPolicy] = Field(default_factory=dict, max_length=MOST_ENTRIES)
    alternatives: dict[Name, AlternativeSettings] = Field(default_factory=dict, max_length=MOST_ALTERNATIVES)
    advice: AdviceSettings | None = None
    frontier: FrontierSettings | None = None
    uncertainty: UncertaintySettings = UncertaintySettings()
    diagnostics: DiagnosticsSettings = DiagnosticsSettings()
    closed_loop: ClosedLoopSettings | None = None
    analysis: AnalysisSettings = AnalysisSettings()

    @property
    def index_names(self) -> dict[str, list[str]]:
        """By stock. With effort and no index, catch over effort is the index."""
        return {
            name: stock.index_names(name) or ([f"{name}_cpue"] if stock.effort else [])
            for name, stock in self.stocks.items()
        }

    @property
    def has_data(self) -> bool:
        by_fleet = any(fleet.landings for fleet in self.fleets.values())
        return by_fleet or any(stock.landings or stock.index for stock in self.stocks.values())

    def stock(self, name: str) -> StockSettings:
        return self.stocks.get(name) or StockSettings()

    def fleet(self, name: str) -> FleetSettings:
        """One that it names, or else the fleet of a stock, from that stock's own keys."""
        if name in self.fleets:
            return self.fleets[name]
        shared_keys = self.stock(name).model_dump(
            include={"season", "cost_linear", "cost_quadratic", "vessel_catch"}
        )
        price = self.stock(name).price
        return FleetSettings.model_construct(
            catches={name: 1.0}, price={} if price is None else {name: price}, **shared_keys
        )

    def has_landings(self, stock: str) -> bool:
        return bool(self.stock(stock).landings) or any(
            stock in fleet.landings for fleet in self.fleets.values()
        )

    @property
    def ensemble_size(self) -> int:
        if self.uncertainty.ensemble:
            return self.uncertainty.ensemble
        return POSTERIOR_MEMBERS if self.fit.inference == "posterior" else 0

    @property
    def is_pooled(self) -> bool:
        return bool(self.advice and self.advice.pool)

    @property
    def pool_size(self) -> int:
        """How many members the policies are judged over."""
        return self.ensemble_size or (POSTERIOR_MEMBERS if self.is_pooled else 0)

    @property
    def weights(self) -> dict[str, float]:
        """Those of the alternatives, with the scenario itself first."""
        return {BASE: 1.0} | {name: settings.weight for name, settings in self.alternatives.items()}

    @property
    def fixed(self) -> dict[str, float]:
        return {name: value for name, value in self.parameters.items() if not isinstance(value, Range)}

    @property
    def ranges(self) -> dict[str, Range]:
        return {name: value for name, value in self.parameters.items() if isinstance(value, Range)}
