"""Parameters that take their own value in each year: by a shift, with a covariate, or by drifting.

Each is a factor on the value in `[parameters]`, and the factors multiply. The size of a shift and the effect
of a covariate are parameters like any other, under names such as `shift.r.2005` and `effect.r`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from optfish.dynamics.grid import Array
from optfish.models.declaration import Quantity
from optfish.models.functions import exp

FEWEST_YEARS = 3
"""Of data on each side of a shift."""


def shift_of(symbol: str, year: int) -> str:
    return f"shift.{symbol}.{year}"


def effect_of(symbol: str) -> str:
    return f"effect.{symbol}"


def drift_sd_of(symbol: str) -> str:
    return f"drift_sd.{symbol}"


@dataclass(frozen=True)
class Variation:
    """How one parameter varies. Years count from 0, which is the first year of the data."""

    symbol: str
    shifts: Mapping[str, int] = field(default_factory=dict)
    """By the shift's name, the year from which it holds."""
    covariate: Array | None = None
    """Its standardised value as it acts in each year, with any lag applied. The last holds from then on."""
    drifts: bool = False

    @property
    def neutral(self) -> dict[str, float]:
        """The values of its shifts and its effect at which they do nothing."""
        effect = {} if self.covariate is None else {effect_of(self.symbol): 0.0}
        return dict.fromkeys(self.shifts, 1.0) | effect

    @property
    def changing_years(self) -> int:
        """After so many years, nothing but drift changes it."""
        covered = 1 if self.covariate is None else len(self.covariate)
        return max([covered, *(year + 1 for year in self.shifts.values())])

    def factor(self, values: Mapping[str, Quantity], year: int) -> Quantity:
        """That of its shifts and its covariate in a year, for any kind of number."""
        factor: Quantity = 1.0
        for name, first_year in self.shifts.items():
            if year >= first_year:
                factor = factor * values[name]
        if self.covariate is not None:
            factor = factor * exp(
                values[effect_of(self.symbol)] * float(self.covariate.take(year, mode="clip"))
            )
        return factor


def yearly_factors(
    varying: Sequence[Variation], values: Mapping[str, Quantity], drift: Mapping[str, Array] | None = None
) -> dict[str, Array]:
    """By parameter, as [year, member], until the year from which they hold. `drift` is the logarithm of each
    drifting parameter's factor, by year or by [year, member]."""
    factors = {}
    for variation in varying:
        walk = (drift or {}).get(variation.symbol, np.zeros(1))
        years = range(max(variation.changing_years, len(walk)))
        by_year = np.broadcast_arrays(*(np.atleast_1d(variation.factor(values, year)) for year in years))
        drifted = np.exp(walk.take(years, axis=0, mode="clip")).reshape(len(years), -1)
        factors[variation.symbol] = np.array(by_year) * drifted
    return factors
