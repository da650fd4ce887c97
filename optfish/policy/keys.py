"""The kinds of value that the keys of policies take."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self, TypeVar, get_args

import numpy as np
from pydantic import AfterValidator, Discriminator, Tag, model_validator
from pydantic.fields import FieldInfo

from optfish.dynamics.grid import Array
from optfish.dynamics.seasons import Season
from optfish.settings import IS_NUMBER, IS_TABLE, IS_TEXT, NUMBER_OR_TEXT, NonNegative, Settings

T = TypeVar("T")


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


@dataclass(frozen=True)
class By:
    """Marks a table by name with what its names are. Where it takes `others`, "*" stands for the rest."""

    what: Literal["stock", "fished stock", "fleet"]
    others: bool = True


def keyed_by(field: FieldInfo) -> By | None:
    """The mark on a key's type, at any depth."""
    parts = [*field.metadata, field.annotation]
    for part in parts:
        if isinstance(part, By):
            return part
        parts += get_args(part)
    return None


def _look(value: object) -> str:
    """A range is a table too, and only its keys tell it from one by name or by year."""
    if isinstance(value, Span) or (isinstance(value, Mapping) and {"min", "max"} & set(value)):
        return "<range>"
    return "<table>" if isinstance(value, Mapping) else "<number>"


_ONE_OR_RANGE = Discriminator(lambda value: "<number>" if _look(value) == "<number>" else "<range>")
_ONE_OR_TABLE = Discriminator(lambda value: "<table>" if _look(value) == "<table>" else "<number>")

Tunable = Annotated[Annotated[T, IS_NUMBER] | Annotated[Span, Tag("<range>")], _ONE_OR_RANGE]
Yearly = Annotated[Annotated[T, IS_NUMBER] | Annotated[dict[int, NonNegative], IS_TABLE], _ONE_OR_TABLE]
_ByName = Annotated[Annotated[T, IS_NUMBER] | Annotated[dict[str, T], IS_TABLE], _ONE_OR_TABLE]
ByStock = Annotated[_ByName[T], By("stock")]
ByFishedStock = Annotated[_ByName[T], By("fished stock")]
ByFleet = Annotated[_ByName[T], By("fleet")]
ForStocks = Annotated[dict[str, T], By("fished stock", others=False)]
ForFleets = Annotated[dict[str, T], By("fleet", others=False)]

SeasonText = Annotated[str, AfterValidator(lambda text: str(Season.parse(text)))]
Rate = Annotated[Annotated[NonNegative, IS_NUMBER] | Annotated[Literal["fitted"], IS_TEXT], NUMBER_OR_TEXT]
Rates = ByFleet[Tunable[Rate]]


def extent(setting: float | Span) -> tuple[float, float]:
    """The least and the most that a setting which may be tuned can be."""
    return (setting.min, setting.max) if isinstance(setting, Span) else (setting, setting)


def by_year(given: float | Sequence[float] | Mapping[int, float], years: range) -> Array:
    """A value for each year. A list starts in the first, and a year that has none keeps the one before."""
    if not isinstance(given, Mapping):
        given = dict(zip(years, np.atleast_1d(given).tolist(), strict=False))
    found: list[float] = []
    for year in years:
        found.append(given[year] if year in given else found[-1])
    return np.array(found)
