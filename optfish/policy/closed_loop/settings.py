"""The settings of the closed-loop tests."""

from __future__ import annotations

from typing import Annotated

from pydantic import BeforeValidator, Field, model_validator

from optfish.policy.kinds.catalogue import AnyRule
from optfish.settings import MOST_YEARS, Fraction, NonNegative, Settings

ASSESSED_TUNING_RUNS = 60
_ONE_OR_SEVERAL = BeforeValidator(
    lambda given: [given] if isinstance(given, str) else given, json_schema_input_type=str | list[str]
)


class AssessmentSettings(Settings):
    """With this table a rule sees no biomass. The model is fitted again to each run's own catches and
    indices."""

    every: int = Field(1, strict=True, ge=1, le=MOST_YEARS)
    """The years from one assessment to the next. The quota holds between them."""
    lag: int = Field(0, strict=True, ge=0, le=20)
    """How many years before the last year fished the data end. Later years are taken to land their quotas."""


class SurveySettings(Settings):
    """How each index goes on in the closed loop. It is drawn from the truth, with the catchability, timing
    and error that it has there."""

    every: int = Field(1, strict=True, ge=1, le=MOST_YEARS)
    """The years from one survey to the next. The first is in the first year."""
    sd: NonNegative | None = Field(None, le=3)
    """The error of an index's logarithm, in place of its own."""
    cost: NonNegative = 0.0
    """What the surveys of one year cost together. It is taken off the NPV."""
    creep: float = Field(0.0, strict=True, ge=-0.5, le=0.5)
    """A yearly rise in catchability that the assessment does not know of, as 0.02 for 2%."""


class ClosedLoopSettings(Settings):
    """With this table, harvest rules are tried under process, observation and implementation error."""

    runs: int = Field(1000, strict=True, ge=1, le=100_000)
    """How many futures each rule is tried in."""
    years: int | None = Field(None, strict=True, ge=1, le=MOST_YEARS)
    """The length of a run. The default is the years that policies are reported over."""
    process_sd: NonNegative | None = Field(None, le=3)
    """The spread of the yearly deviations in each stock's growth per head. In a posterior it is that of the
    logarithm of a shock at each year's end. The default is the fit's, or each posterior member's own."""
    observation_sd: NonNegative = Field(0.2, le=3)
    """The spread of the logarithm of the observed biomass about the true one."""
    implementation_sd: NonNegative = Field(0.1, le=3)
    """The spread of the logarithm of the rate or quota that is fished about the one that was set."""
    risk_limit: Fraction = 0.1
    """In tuning: the largest share of runs in which any stock may fall below its limit."""
    tuning_runs: int = Field(500, strict=True, ge=1, le=100_000)
    """How many runs each setting is tried in while tuning. They are not the runs that are reported.
    With an `assessment` the default is 60."""
    truth: Annotated[tuple[str, ...], _ONE_OR_SEVERAL, Field(min_length=1)] | None = None
    """The alternatives that serve as the operating model, by weight. The default is all of them."""
    assessment: AssessmentSettings | None = None
    """How the model is fitted again in each run. Without it, a rule is shown the biomass."""
    survey: SurveySettings | None = None
    """How the indices go on in each run."""
    unreported: float = Field(0.0, strict=True, ge=0, le=0.9)
    """The share of all landings that is caught beyond the quota, and never recorded."""
    rules: dict[str, AnyRule] = Field(min_length=1)
    """The rules, by name. A number in one may be a range `{ min, max }`, to tune it for mean profit."""

    @model_validator(mode="before")
    @classmethod
    def _fewer_if_assessed(cls, given: object) -> object:
        if isinstance(given, dict) and given.get("assessment") is not None:
            return {"tuning_runs": ASSESSED_TUNING_RUNS} | given
        return given

    @property
    def draws_surveys(self) -> bool:
        return self.assessment is not None or self.survey is not None
