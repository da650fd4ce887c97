"""Results that a notebook can show. How they look is decided far above, and set here by `lay_out_with`."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_layout: Callable[[object, object], str | None] | None = None


def lay_out_with(layout: Callable[[object, object], str | None]) -> None:
    """`layout` gives the HTML of a result, from the result and the study that it came from."""
    global _layout
    _layout = layout


class Shown:
    """Its study gives it units, a baseline and warnings, but is no part of it: not when it is compared,
    fingerprinted or sent to a worker."""

    def _repr_html_(self) -> str | None:
        return _layout(self, study_of(self)) if _layout else None

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_study"}


def study_of(result: Shown) -> object:
    return vars(result).get("_study")


def from_study(result: T, study: object) -> T:
    """A result, or a dict of them, that knows its study. It is a copy, since studies share results."""
    if isinstance(result, dict) and any(isinstance(item, Shown) for item in result.values()):
        return type(result)((name, from_study(item, study)) for name, item in result.items())
    if isinstance(result, Shown) and study_of(result) is not study:
        result = copy.copy(result)
        vars(result)["_study"] = study
    return result
