"""The base of every table of settings, and the kinds of number that they hold."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, Tag

T = TypeVar("T")

Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
NonNegative = Annotated[float, Field(strict=True, ge=0)]
Fraction = Annotated[float, Field(strict=True, ge=0, le=1)]
Flag = Annotated[bool, Field(strict=True)]
Whole = Annotated[int, Field(strict=True)]

MOST_YEARS = 1000
OTHER_STOCKS = "*"


def _kind_of(value: object) -> str:
    if isinstance(value, Mapping | BaseModel):
        return "<table>"
    if isinstance(value, list | tuple):
        return "<list>"
    return "<text>" if isinstance(value, str) else "<number>"


def _by_kind(*kinds: str) -> Discriminator:
    """Picks a union's member by the look of the value, so that a mistake gets one message and not several."""

    def pick(value: object) -> str:
        kind = _kind_of(value)
        return kind if kind in kinds else kinds[0]

    return Discriminator(pick)


IS_NUMBER, IS_TEXT, IS_LIST, IS_TABLE = (Tag(f"<{kind}>") for kind in ("number", "text", "list", "table"))
NUMBER_OR_TEXT = _by_kind("<number>", "<text>")
NUMBER_OR_TABLE = _by_kind("<number>", "<table>")
TABLE_OR_LIST = _by_kind("<table>", "<list>")

ByStock = Annotated[Annotated[T, IS_NUMBER] | Annotated[dict[str, T], IS_TABLE], NUMBER_OR_TABLE]
"""One value for every stock, or a table of values by stock, in which "*" stands for the rest."""


def _ordered(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError(f"the first year ({years[0]}) is after the last ({years[1]}). Swap them.")
    if years[1] - years[0] >= MOST_YEARS:
        raise ValueError(f"{years[1] - years[0] + 1} years are more than the limit of {MOST_YEARS}.")
    return years


Years = Annotated[tuple[Whole, Whole], AfterValidator(_ordered)]


def for_stock(setting: T | dict[str, T] | None, stock: str) -> T | None:
    """A stock's own value of a `ByStock` setting."""
    return setting.get(stock, setting.get(OTHER_STOCKS)) if isinstance(setting, dict) else setting


class Settings(BaseModel):
    """A frozen table that refuses unknown keys. A field's docstring is its entry in the reference."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def meanings(table: type[BaseModel]) -> dict[str, str]:
    """Each key's docstring on one line. Pydantic would read them at every start, which takes a seventh of a
    second."""
    owners = reversed(table.__mro__[: table.__mro__.index(BaseModel)])
    return {key: meaning for owner in owners for key, meaning in _own_meanings(owner).items()}


@cache
def _own_meanings(table: type) -> dict[str, str]:
    by_key = {}
    [declared] = ast.parse(inspect.getsource(table)).body
    for key, after in pairwise([*ast.iter_child_nodes(declared), None]):
        if isinstance(key, ast.AnnAssign):
            text = ast.literal_eval(after.value) if isinstance(after, ast.Expr) else ""
            by_key[ast.unparse(key.target)] = " ".join(text.split())
    return by_key
