"""The table that makes a parameter vary in time."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from optfish.inputs.sources import Series
from optfish.settings import Flag, Settings, Whole

MOST_SHIFTS = 20

_ONE_OR_SEVERAL = BeforeValidator(
    lambda given: given if isinstance(given, list | tuple) else [given],
    json_schema_input_type=int | list[int],
)


class VaryingSettings(Settings):
    """Factors that give a positive parameter its own value in each year. They multiply, and `[parameters]`
    holds the value before them."""

    shift: Annotated[tuple[Whole, ...], _ONE_OR_SEVERAL, Field(max_length=MOST_SHIFTS)] = ()
    """A year, or a list of years, from which a factor holds. Each is estimated as `shift.SYMBOL.YEAR`."""
    covariate: Series | None = None
    """A series, such as a temperature: a column's name, or a table. The factor is exp(effect × z), where z is
    the series in standard deviations from its mean, and `effect.SYMBOL` is estimated."""
    lag: int = Field(0, strict=True, ge=0, le=50)
    """How many years later the covariate acts."""
    drift: Flag = False
    """In a posterior, whether the logarithm takes a random step each year, of the size `drift_sd.SYMBOL`."""

    @model_validator(mode="after")
    def _varies(self) -> Self:
        if self.lag and self.covariate is None:
            raise ValueError("lag is that of a covariate. Give one, or remove lag.")
        if not (self.shift or self.covariate or self.drift):
            raise ValueError("nothing varies. Give shift, covariate or drift, or remove this table.")
        return self
