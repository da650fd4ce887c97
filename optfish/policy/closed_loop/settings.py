"""The settings of the closed-loop tests."""

from __future__ import annotations

from pydantic import Field

from optfish.policy.kinds.catalogue import AnyRule
from optfish.settings import MOST_YEARS, Fraction, NonNegative, Settings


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
    """How many runs each setting is tried in while tuning. They are not the runs that are reported."""
    rules: dict[str, AnyRule] = Field(min_length=1)
    """The rules, by name. A number in one may be a range `{ min, max }`, to tune it for mean profit."""
