"""Results as JSON."""

from __future__ import annotations

import dataclasses
import json
import math
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from optfish.dynamics.equilibria import Equilibrium


def plain(value: Any) -> Any:
    """As JSON can hold it: arrays as lists, a complex number as a pair, and what is not finite as null."""
    if isinstance(value, Equilibrium):
        return plain(_equilibrium(value))
    if dataclasses.is_dataclass(value):
        return {
            field.name.rstrip("_"): plain(getattr(value, field.name)) for field in dataclasses.fields(value)
        }
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        # An eigenvalue's sign matters even where it is infinite, as for Gompertz growth at zero.
        largest = sys.float_info.max
        return plain(np.clip([value.real, value.imag], -largest, largest))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _equilibrium(found: Equilibrium) -> dict[str, Any]:
    names = "state", "eigenvalues", "stability", "stability_present", "kind", "coexisting"
    return {name: getattr(found, name) for name in names}


def json_text(content: Mapping[str, Any]) -> str:
    return json.dumps(plain(content), indent=1, allow_nan=False) + "\n"
