"""The settings of the closed-loop tests, and the kinds of harvest rule."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, model_validator

from optfish.policy.settings import Rate
from optfish.settings import (
    IS_NUMBER,
    IS_TABLE,
    MOST_YEARS,
    NUMBER_OR_TABLE,
    ByStock,
    Fraction,
    NonNegative,
    Settings,
)


class Span(Settings):
    """In the place of a number: the range within which that setting is tuned."""

    min: NonNegative
    """The lowest value tried."""
    max: NonNegative
    """The highest value tried."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min >= self.max:
            raise ValueError(f"min ({self.min:g}) must be below max ({self.max:g}).")
        return self


def _one_or_by_stock(value: Any) -> str:
    """A range is a table too, and only its keys tell it from a table by stock."""
    return "<table>" if isinstance(value, Mapping) and not {"min", "max"} & set(value) else "<number>"


Tunable = Annotated[Annotated[NonNegative, IS_NUMBER] | Annotated[Span, IS_TABLE], NUMBER_OR_TABLE]
TunableRate = Annotated[Annotated[Rate, IS_NUMBER] | Annotated[Span, IS_TABLE], NUMBER_OR_TABLE]
TunableRates = Annotated[
    Annotated[TunableRate, IS_NUMBER] | Annotated[dict[str, TunableRate], IS_TABLE],
    Discriminator(_one_or_by_stock),
]


class ConstantRule(Settings):
    """The same rates every year, whatever is observed."""

    kind: Literal["constant"] = "constant"
    rate: TunableRates = "fitted"
    """The rate of each fishery. `"fitted"`, the default, is its value in `[parameters]` or the fit."""


class QuotaRule(Settings):
    """The same landings every year, as far as the stock can supply them."""

    kind: Literal["quota"] = "quota"
    quota: dict[str, Tunable] = Field(min_length=1)
    """By stock: the landings of each year (or season, in advice)."""
    max_rate: ByStock[Rate] | None = None
    """The most that a fleet can fish. The default gives a fishing mortality of 2."""
    rate: TunableRates | None = None
    """The rates of the stocks that have no quota. The default is `"fitted"` or, in advice, to carry on."""


class HockeyStickRule(Settings):
    """A rate that falls in a straight line once the observed biomass is below a trigger."""

    kind: Literal["hockey-stick"] = "hockey-stick"
    trigger: dict[str, Tunable] = Field(min_length=1)
    """By stock: the biomass below which the rate is cut."""
    cutoff: dict[str, Tunable] = Field(default_factory=dict)
    """By stock: the biomass at which the fishery closes. The default is 0."""
    rate: TunableRates = "fitted"
    """The rate above the trigger, and that of the stocks that have none."""


class EscapementRule(Settings):
    """A quota of whatever is observed above a set biomass."""

    kind: Literal["escapement"] = "escapement"
    escapement: dict[str, Tunable] = Field(min_length=1)
    """By stock: the biomass that is left unfished."""
    max_rate: ByStock[Rate] | None = None
    """The most that a fleet can fish. The default gives a fishing mortality of 2."""
    rate: TunableRates | None = None
    """The rates of the stocks that have no escapement. The default is `"fitted"` or, in advice, to carry
    on."""


class FollowingRule(Settings):
    """What the rules whose effort follows a signal share."""

    gain: Tunable = 0.5
    """Each year the rate moves by gain × `rate` × (observed/target − 1)."""
    rate: TunableRates = "fitted"
    """The rates from which the rule starts, and those of the fisheries that it does not steer."""
    max_rate: ByStock[Rate] | None = None
    """The cap on a steered rate. The default gives a fishing mortality of 2."""


class CpueRule(FollowingRule):
    """Effort that rises while the catch per unit of effort is above a target, and falls below it."""

    kind: Literal["cpue"] = "cpue"
    target: dict[str, Tunable] = Field(min_length=1)
    """By stock: the target CPUE, given as the biomass that yields it."""


class PredatorRule(FollowingRule):
    """Effort that rises while a predator is above a target, and falls below it."""

    kind: Literal["predator"] = "predator"
    predator: str
    """The stock that is watched."""
    target: Tunable
    """Its target biomass."""
    stocks: tuple[str, ...] | None = Field(None, min_length=1)
    """The fisheries that are steered. The default is all but the predator's own."""


class ReoptimiseRule(Settings):
    """Each year, the optimal plan is solved again from the observed stocks, and its first rates are used."""

    kind: Literal["reoptimise"] = "reoptimise"
    objective: Literal["profit", "landings"] = "profit"
    """`profit`: the total NPV. `landings`: the total landed."""
    max_rate: ByStock[Rate] | None = None
    """The cap on each rate. The default gives a fishing mortality of 2."""
    min_biomass: ByStock[NonNegative] | None = None
    """A floor on biomass at all times in each plan."""
    final_biomass: ByStock[NonNegative] | None = None
    """A floor on biomass at the end of each plan."""
    runs: int = Field(20, strict=True, ge=1, le=100_000)
    """How many runs this slow rule gets, at most `closed_loop.runs`. They are the first of the others'."""


class PlanRule(Settings):
    """One of the scenario's policies, followed whatever is observed."""

    kind: Literal["plan"] = "plan"
    policy: str
    """The policy's name."""


class FunctionRule(Settings):
    """An analyst's own function of the year and the observed biomass by stock, which gives rates by stock."""

    kind: Literal["function"] = "function"
    function: str
    """The function's name."""
    rate: TunableRates | None = None
    """The rates of the stocks that the function leaves out. The default is `"fitted"` or, in advice, to carry
    on."""


Rule = (
    ConstantRule
    | QuotaRule
    | HockeyStickRule
    | EscapementRule
    | CpueRule
    | PredatorRule
    | ReoptimiseRule
    | PlanRule
    | FunctionRule
)
AnyRule = Annotated[Rule, Field(discriminator="kind")]


class ClosedLoopSettings(Settings):
    """With this table, harvest rules are tried under process, observation and implementation error."""

    runs: int = Field(1000, strict=True, ge=1, le=100_000)
    """How many futures each rule is tried in."""
    years: int | None = Field(None, strict=True, ge=1, le=MOST_YEARS)
    """The length of a run. The default is the years that policies are reported over."""
    process_sd: NonNegative | None = Field(None, le=3)
    """The spread of the yearly deviations in each stock's growth per head. The default is the fit's."""
    observation_sd: NonNegative = Field(0.2, le=3)
    """The spread of the logarithm of the observed biomass about the true one."""
    implementation_sd: NonNegative = Field(0.1, le=3)
    """The spread of the logarithm of the rate or quota that is fished about the one that was set."""
    risk_limit: Fraction = 0.1
    """In tuning: the largest share of runs in which any stock may fall below its limit."""
    tuning_runs: int = Field(500, strict=True, ge=1, le=100_000)
    """How many runs each setting is tried in while tuning. They are not the runs that are reported."""
    rules: dict[str, AnyRule] = Field(min_length=1)
    """The rules, by name. A number in one may be a range `{ min, max }`, to tune it for mean profit."""
