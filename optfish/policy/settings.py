"""The kinds of policy, and the settings of the economics, the advice and the frontier."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from optfish.dynamics.seasons import Season
from optfish.settings import (
    IS_LIST,
    IS_NUMBER,
    IS_TABLE,
    IS_TEXT,
    NUMBER_OR_TABLE,
    NUMBER_OR_TEXT,
    TABLE_OR_LIST,
    ByStock,
    Fraction,
    NonNegative,
    Settings,
    Years,
    for_stock,
)

RECENT_YEARS = 3

SeasonText = Annotated[str, AfterValidator(lambda text: str(Season.parse(text)))]
Rate = Annotated[Annotated[NonNegative, IS_NUMBER] | Annotated[Literal["fitted"], IS_TEXT], NUMBER_OR_TEXT]
Floor = Annotated[Annotated[NonNegative, IS_NUMBER] | Annotated[Literal["baseline"], IS_TEXT], NUMBER_OR_TEXT]
RiskFloor = Annotated[
    Annotated[NonNegative, IS_NUMBER] | Annotated[Literal["limit"], IS_TEXT], NUMBER_OR_TEXT
]
ByYear = Annotated[dict[int, NonNegative], IS_TABLE]
Amounts = Annotated[Annotated[NonNegative, IS_NUMBER] | ByYear, NUMBER_OR_TABLE]
Listed = Annotated[ByYear | Annotated[list[NonNegative], IS_LIST], TABLE_OR_LIST]


class Policy(Settings):
    """What every kind of policy may set."""

    season: dict[str, SeasonText] = Field(default_factory=dict)
    """Fishing seasons of this policy's own, by stock, as `{ anchovy = "Dec-Jan" }`."""


class Historical(Policy):
    """The yearly rates of the reconstructed history."""

    kind: Literal["historical"] = "historical"


class CarryOn(Policy):
    """The mean rates of the history's last years. It is the baseline of the advice."""

    kind: Literal["carry-on"] = "carry-on"
    years: int = Field(RECENT_YEARS, strict=True, ge=1)
    """How many of the last years the mean is taken over."""


class Constant(Policy):
    """The same rates every year."""

    kind: Literal["constant"] = "constant"
    rate: ByStock[Rate] = "fitted"
    """The control of each fishery. `"fitted"`, the default, is its value in `[parameters]` or the fit."""


class Quota(Policy):
    """Set landings. A quota that the stock cannot supply at `max_rate` is capped, and the shortfall
    reported."""

    kind: Literal["quota"] = "quota"
    quota: dict[str, Amounts] = Field(min_length=1)
    """By stock: the landings of each year (or season, in advice), as one number or a table by year."""
    max_rate: ByStock[Rate] | None = None
    """The most that a fleet can fish. The default gives a fishing mortality of 2."""
    rate: ByStock[Rate] | None = None
    """The rates of the stocks that have no quota. The default is `"fitted"` or, in advice, to carry on."""


class Table(Policy):
    """Rates given year by year. Past the years reported, the last one holds."""

    kind: Literal["table"] = "table"
    rates: dict[str, Listed] = Field(default_factory=dict)
    """By stock: a list of rates from the first year on, or a table of them by year."""
    file: str | None = None
    """A data file that holds the rates instead, in columns named after the stocks."""
    rate: ByStock[Rate] | None = None
    """The rates of the stocks that the table leaves out. The default is `"fitted"` or, in advice, to carry
    on."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.rates) == bool(self.file):
            raise ValueError("give either rates or file.")
        return self


class Closure(Policy):
    """No fishing of some stocks in some years."""

    kind: Literal["closure"] = "closure"
    stocks: tuple[str, ...] | None = Field(None, min_length=1)
    """The stocks whose fisheries close. The default is all."""
    years: Years | None = None
    """The first and last closed year (or season, in advice). The default is all."""
    rate: ByStock[Rate] | None = None
    """The rates wherever fishing goes on. The default is `"fitted"` or, in advice, to carry on."""


class Optimised(Policy):
    """What the policies that are solved for share."""

    max_rate: ByStock[Rate] | None = None
    """The cap on each rate. The default gives a fishing mortality of 2."""
    min_rate: ByStock[Rate] | None = None
    """The least rate. The default is 0."""
    step: Literal["year", "month", "constant"] = "year"
    """How often rates change. In advice, a `year`'s rate holds for a whole season."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        named = [
            stock
            for setting in (self.min_rate, self.max_rate)
            if isinstance(setting, dict)
            for stock in setting
        ]
        for stock in named or [""]:
            low, high = for_stock(self.min_rate, stock), for_stock(self.max_rate, stock)
            if isinstance(low, float) and isinstance(high, float) and low > high:
                raise ValueError(f"min_rate ({low:g}) is above max_rate ({high:g}). Swap them.")
        return self


class Optimal(Optimised):
    """The rates that do best by an objective, within limits."""

    kind: Literal["optimal"] = "optimal"
    objective: Literal["profit", "landings", "fair"] = "profit"
    """`profit`: the total NPV. `landings`: the total landed. `fair`: the smallest relative gain in NPV
    over the baseline and, among equals, the total."""
    min_biomass: ByStock[NonNegative] | None = None
    """A floor on biomass at all times."""
    final_biomass: ByStock[Floor] | None = None
    """A floor on biomass at the end: a number, or `"baseline"` for what the baseline leaves."""
    max_landings_change: ByStock[Fraction] | None = None
    """The most that landings may rise or fall, as a fraction of the year before, from the second year."""
    min_landings: ByStock[NonNegative] | None = None
    """The least landings in any year."""
    min_profit: ByStock[NonNegative] | None = None
    """The least NPV, as a multiple of the baseline's: 1 is no worse off."""
    starts: int = Field(3, strict=True, ge=1, le=1000)
    """How many starting plans are tried, since the problem is not convex."""

    def against_baseline(self) -> list[str]:
        """The settings that are measured against the baseline."""
        floor = self.final_biomass
        uses = {
            "objective": self.objective == "fair",
            "min_profit": self.min_profit is not None,
            "final_biomass": "baseline" in (floor.values() if isinstance(floor, dict) else [floor]),
        }
        return [setting for setting, used in uses.items() if used]


class Robust(Optimised):
    """One plan with the best mean profit over the ensemble, under a floor that holds with a given chance."""

    kind: Literal["robust"] = "robust"
    min_biomass: ByStock[RiskFloor] = "limit"
    """The floor on biomass: a number, or `"limit"` for each stock's own `limit`."""
    probability: float = Field(0.9, strict=True, gt=0, le=1)
    """The share of members in which every floor must hold throughout."""
    members: int = Field(20, strict=True, ge=2, le=500)
    """How many members of the ensemble it is optimised on. Policies are judged on the others."""


AnyPolicy = Annotated[
    Historical | CarryOn | Constant | Quota | Table | Closure | Optimal | Robust, Field(discriminator="kind")
]


class EconomicsSettings(Settings):
    """Discounting, and the calibration of the costs that a scenario does not give."""

    discount_rate: NonNegative | None = Field(None, le=1)
    """The continuous rate per year, as a fraction: 0.03 is 3%. Policies with prices need it."""
    margin: float | None = Field(None, strict=True, gt=-1)
    """Profit over cost in the historical fishery. Costs that are not given are set to match it."""
    quadratic_share: Fraction = 0.1
    """The share of those costs that grows with the square of the rate."""


class AdviceSettings(Settings):
    """With this table, policies run forward from the end of the history, against carrying on."""

    years: int = Field(10, strict=True, ge=1, le=200)
    """The plan's period, which is reported. `final_biomass`, `min_profit` and the fair objective apply over
    it, so another period gives another plan."""
    beyond: int = Field(20, strict=True, ge=1, le=300)
    """The years optimised past those. More are added until ten more move the first five quotas by under
    1%."""
    policy: str | None = None
    """The policy whose quotas lead the summary and the report. The default is the last."""


class FrontierSettings(Settings):
    """The frontier of one fishery's profit against the other's. A report draws it even without this table."""

    points: int = Field(7, strict=True, ge=3, le=1000)
    """How many plans are solved along it."""
    max_rate: ByStock[Rate] | None = None
    """The caps. The default is the highest of the optimal policies', or else `"fitted"`."""
