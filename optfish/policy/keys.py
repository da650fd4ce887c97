"""The kinds of value that the keys of policies take."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, Self, TypeVar, get_args

from pydantic import (
    AfterValidator,
    Discriminator,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    Tag,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from optfish.dynamics.seasons import Season
from optfish.errors import suggest
from optfish.settings import IS_NUMBER, IS_TABLE, IS_TEXT, NUMBER_OR_TEXT, NonNegative, Settings

T = TypeVar("T")

_SHARED = ("msy", "last")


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


@dataclass(frozen=True)
class Named:
    """Marks text that stands for a number: one of the `words`, or a share of "msy" or "last"."""

    words: tuple[str, ...]

    @property
    def examples(self) -> list[str]:
        return [*self.words, *(f"80% {word}" for word in self.words if word in _SHARED)]

    @property
    def pattern(self) -> str:
        shares = (rf"([0-9]+(\.[0-9]+)? ?% ?)?{word}" if word in _SHARED else word for word in self.words)
        return f"^({'|'.join(shares)})$"

    def __get_pydantic_core_schema__(self, source: type, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_after_validator_function(self._checked, handler(source))

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        return {**handler(schema), "pattern": self.pattern, "examples": self.examples}

    def _checked(self, text: str) -> str:
        if len(text) < 40 and re.match(self.pattern, tidy := " ".join(text.casefold().split())):
            return tidy
        way_out = f"{suggest(text, self.examples)} A number, without quotes, is allowed too."
        raise ValueError(f'"{text[:80]}" is not allowed here. {way_out}')


def share_of(given: object) -> tuple[float, str | None]:
    """A number, or a share and the word for what it is a share of."""
    if not isinstance(given, str):
        assert isinstance(given, float | int)
        return given, None
    share, _, word = given.rpartition("%")
    return float(share) / 100 if share else 1.0, word.strip()


def marked(field: FieldInfo, mark: type[T]) -> T | None:
    """A mark on a key's type, at any depth."""
    parts = [*field.metadata, field.annotation]
    for part in parts:
        if isinstance(part, mark):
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
TunableOrYearly = Annotated[
    Annotated[Tunable[T], IS_NUMBER] | Annotated[dict[int, T], IS_TABLE], _ONE_OR_TABLE
]
Yearly = Annotated[Annotated[T, IS_NUMBER] | Annotated[dict[int, T], IS_TABLE], _ONE_OR_TABLE]
_ByName = Annotated[Annotated[T, IS_NUMBER] | Annotated[dict[str, T], IS_TABLE], _ONE_OR_TABLE]
ByStock = Annotated[_ByName[T], By("stock")]
ByFishedStock = Annotated[_ByName[T], By("fished stock")]
ByFleet = Annotated[_ByName[T], By("fleet")]
ForStocks = Annotated[dict[str, T], By("fished stock", others=False)]
ForFleets = Annotated[dict[str, T], By("fleet", others=False)]

SeasonText = Annotated[str, AfterValidator(lambda text: str(Season.parse(text)))]
_Number = Annotated[NonNegative, IS_NUMBER]
Rate = Annotated[_Number | Annotated[str, Named(("fitted", "msy")), IS_TEXT], NUMBER_OR_TEXT]
Biomass = Annotated[_Number | Annotated[str, Named(("msy",)), IS_TEXT], NUMBER_OR_TEXT]
Landings = Annotated[_Number | Annotated[str, Named(("last",)), IS_TEXT], NUMBER_OR_TEXT]
Rates = ByFleet[Tunable[Rate]]


def extent(setting: object) -> tuple[float, float]:
    """The least and the most that a setting can be, as far as that shows without a fit."""
    if isinstance(setting, Span):
        return setting.min, setting.max
    return (setting, setting) if isinstance(setting, float | int) else (-math.inf, math.inf)
