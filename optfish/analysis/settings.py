"""The scenario's optional `[analysis]` table."""

from __future__ import annotations

from pydantic import Field, field_validator

from optfish.settings import Positive, Settings


class AnalysisSettings(Settings):
    """What `optfish analyse` needs beyond the model and its values."""

    stock: str | None = None
    """The fished stock whose licences are counted and whose reference points lead. The first by default."""
    licences: tuple[Positive, ...] = Field((), max_length=2)
    """What one licence adds to that stock's control, for each of one or two types of licence."""
    run_length: Positive | None = None
    """How long to follow the stocks from their starting values. By default, until they settle."""

    @field_validator("licences", mode="before", json_schema_input_type=Positive | list[Positive])
    @classmethod
    def _one_or_two(cls, given: object) -> object:
        return (given,) if isinstance(given, int | float) else given
