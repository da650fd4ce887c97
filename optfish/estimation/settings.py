"""The settings of a fit, of the history and of the checks on them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from optfish.fingerprint import parts
from optfish.settings import Flag, NonNegative, Number, Positive, Settings


class Range(Settings):
    """The bounds within which a parameter is estimated."""

    min: Number
    """The lower bound."""
    max: Number
    """The upper bound."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}). Swap them.")
        if self.min == self.max:
            raise ValueError(f"min and max are both {self.min:g}. To fix the value, give just that number.")
        return self

    @property
    def logged(self) -> bool:
        """Whether the search runs over the logarithm."""
        return self.min > 0


class Prior(Settings):
    """A log-normal prior on a parameter or a derived quantity."""

    median: Positive
    """The value that the prior pulls towards."""
    log_sd: Positive
    """The standard deviation of the logarithm: 0.2 is about 20%."""


class FitSettings(Settings):
    """How the parameters that are given as ranges are estimated."""

    method: Literal["landings", "index"] = "landings"
    """`landings`: least squares on landings at constant rates, joined by any index. `index`: the catch is
    taken as known, and the indices are fitted with log-normal error."""
    inference: Literal["best-fit", "posterior"] = "best-fit"
    """`best-fit` finds the one set of parameters that fits best. `posterior` draws many sets in proportion to
    their plausibility, and estimates the size of good and bad years with them."""
    stepping: Literal["continuous", "annual"] = "continuous"
    """`annual` works out each year's flows from the stocks at its start: the yearly difference form. It
    holds for every stage of the study."""
    stability: str | None = None
    """`exact` (a stable coexistence of the year-averaged model), `none`, or one of the model's own
    conditions, such as `published`. The default is `exact` for `predator-prey` and `food-chain`, else
    `none`."""
    use_priors: Flag = True
    """False leaves `[priors]` out."""
    starts: int = Field(512, strict=True, ge=1, le=100_000)
    """How many starting points are screened."""
    smooth_landings: int = Field(1, strict=True, ge=1, le=99)
    """Fit to a centred moving mean of this many years of landings (an odd number; 1 is no smoothing)."""
    process_sd: NonNegative = 0.0
    """Above 0, each stock's growth per head gets a deviation every year, estimated under this spread. A
    posterior estimates each stock's spread unless this key is given, even as 0."""
    process_correlation: Flag = False
    """In a posterior, whether good and bad years come in runs. Each stock's then follow an AR(1) process,
    whose correlation is estimated."""
    observation_sd: Positive | None = None
    """With `process_sd`: the relative error of the observations, which the data cannot tell from the
    deviations. It defaults to `process_sd`. A posterior estimates each index's error unless this is given."""
    landings_sd: float = Field(0.05, strict=True, ge=0.001, le=1)
    """In a posterior, the error of the logarithm of each year's recorded landings."""
    max_steps: int = Field(600, strict=True, ge=8, le=100_000)
    """The limit of a posterior's work: how many steps its chains may take to reach 400 effective draws."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.smooth_landings % 2 == 0:
            raise ValueError("smooth_landings must be odd, so that each mean is centred on its year.")
        if self.smooth_landings > 1 and self.method == "index":
            raise ValueError(
                'smooth_landings needs method = "landings": an index fit takes the catch as known.'
            )
        if self.inference == "posterior":
            if self.smooth_landings > 1:
                raise ValueError(
                    'smooth_landings needs inference = "best-fit": a posterior gives each year its own rate, '
                    "which takes up the swings in the landings. Remove it."
                )
        elif self.observation_sd and not self.process_sd:
            raise ValueError("observation_sd needs process_sd; without deviations the error is estimated.")
        return self

    @property
    def fixed_process_sd(self) -> float | None:
        """The spread of good and bad years, or None where a posterior estimates it."""
        estimated = self.inference == "posterior" and "process_sd" not in self.model_fields_set
        return None if estimated else self.process_sd

    @model_serializer(mode="wrap")
    def _written(self, write: SerializerFunctionWrapHandler) -> dict[str, object]:
        """Read back, a default of 0 would fix a spread that was estimated."""
        left_out = "process_sd" if self.fixed_process_sd is None else None
        return {key: value for key, value in write(self).items() if key != left_out}


@parts.register
def _(settings: FitSettings) -> Iterator[bytes]:
    """A process_sd of 0 that is written out differs from the default."""
    yield from parts([*settings, settings.fixed_process_sd])


class HistorySettings(Settings):
    """How each year's harvest rates are reconstructed after a fit to landings."""

    method: Literal["joint", "sequential"] = "joint"
    """`sequential` fits one stock's rates after another's, with no smoothing."""
    smoothing: NonNegative = 0.01
    """The weight of the pull of each year's rate towards the fitted constant."""
    max_rate: Positive | None = None
    """The highest yearly rate. The default is the rate that gives a fishing mortality of 2."""


class DietSettings(Settings):
    """The share of the predator's diet that the prey makes up."""

    rule: Literal["scale", "other-food"] = "scale"
    """`scale`: the predator's gain is multiplied by fraction/fitted_at for every policy, with no refit.
    `other-food`: the predator also grows on other food, and the model is refitted."""
    fitted_at: float | None = Field(None, strict=True, gt=0, le=1)
    """The share in the years of the data. It defaults to `fraction`."""
    fraction: float | None = Field(None, strict=True, gt=0, le=1)
    """The share to study. It defaults to `fitted_at`."""
    uplift_after_fit: Flag = False
    """Divide the gain by `fitted_at` after the fit. The model then no longer fits the landings."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.fitted_at is None and self.fraction is None:
            raise ValueError("give fraction, fitted_at or both.")
        if self.uplift_after_fit and self.rule == "other-food":
            raise ValueError('uplift_after_fit needs rule = "scale": both stand for the same other food.')
        return self

    @property
    def share(self) -> float:
        return self.fraction or self.fitted_at or 1.0

    @property
    def uplift(self) -> float:
        """The factor on the gain between the fit and the history."""
        return 1 / (self.fitted_at or self.share) if self.uplift_after_fit else 1.0

    @property
    def change(self) -> float:
        """The factor on the gain between the history and the policies."""
        return self.share / (self.fitted_at or self.share) if self.rule == "scale" else 1.0


class UncertaintySettings(Settings):
    """How far the data determine the answer."""

    profile: Flag = False
    """Find profile intervals for the parameters and derived quantities."""
    level: float = Field(0.9, strict=True, ge=0.5, lt=1)
    """The coverage of every interval."""
    ensemble: int = Field(0, strict=True, ge=0, le=100_000)
    """The number of members that the policies are judged over: bootstrap refits or, 500 by default, draws
    from a posterior."""


class DiagnosticsSettings(Settings):
    """Checks of the fit that need refits. Residuals and the runs test come with every fit."""

    retrospective: int = Field(0, strict=True, ge=0, le=50)
    """The number of final years to peel off, one by one, for Mohn's rho and the hindcast."""
