"""Results as JSON."""

from __future__ import annotations

import dataclasses
import json
import math
import sys
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from optfish.dynamics.steady.equilibria import Equilibrium

Json: TypeAlias = "bool | int | float | str | list[Json] | dict[str, Json] | None"


def plain_table(table: object) -> dict[str, Json]:
    """A mapping or a dataclass, with each of its values made `plain`."""
    if isinstance(table, Mapping):
        return {str(key): plain(item) for key, item in table.items()}
    assert dataclasses.is_dataclass(table), f"JSON cannot hold a {type(table).__name__}"
    return {field.name.rstrip("_"): plain(getattr(table, field.name)) for field in dataclasses.fields(table)}


def plain(value: object) -> Json:
    """As JSON can hold it: arrays as lists, a complex number as a pair, and what is not finite as null."""
    if isinstance(value, Equilibrium):
        return plain(_equilibrium(value))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        # An eigenvalue's sign matters even where it is infinite, as for Gompertz growth at zero.
        largest = sys.float_info.max
        return plain(np.clip([value.real, value.imag], -largest, largest))
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else plain_table(value)


def _equilibrium(equilibrium: Equilibrium) -> dict[str, object]:
    names = "state", "eigenvalues", "stability", "stability_present", "kind", "coexisting"
    return {name: getattr(equilibrium, name) for name in names}


def json_text(content: Mapping[str, object]) -> str:
    return json.dumps(plain(content), indent=1, allow_nan=False) + "\n"
