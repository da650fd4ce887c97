"""The settings of the economics, the advice and the frontier."""

from __future__ import annotations

from pydantic import Field

from optfish.policy.keys import ByFleet, Rate
from optfish.settings import Fraction, NonNegative, Settings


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
    """The frontier of one fleet's profit against the other's. A report draws it even without this table."""

    points: int = Field(7, strict=True, ge=3, le=1000)
    """How many plans are solved along it."""
    max_rate: ByFleet[Rate] | None = None
    """The caps. The default is the highest of the optimal policies', or else `"fitted"`."""
